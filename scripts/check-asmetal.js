/**
 * Checks AsmetaL files against their known verdicts: node scripts/check-asmetal.js FOLDER
 *
 * The folder's `expected.tsv` has a header, and then a file, a kind of property and its verdicts on each line. Those
 * are `all-true`, `all-false`, a list such as `T,F`, or `parses` if none is known. Every other property must hold.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { check } from "../dist/index.js";

const [folder] = process.argv.slice(2);
let rows;
try {
  rows = readFileSync(join(folder, "expected.tsv"), "utf8").trim().split(/\r?\n/).slice(1);
} catch {
  console.error("usage: node scripts/check-asmetal.js FOLDER, where the folder has an expected.tsv");
  process.exit(2);
}

const LETTERS = { holds: "T", violated: "F", inconclusive: "?" };

/** What is wrong with the result, if anything. */
function faultOf({ errors, checks }, kind, expected) {
  const refusals = errors.filter(({ code }) => expected !== "parses" || code !== "needs-bound");
  if (refusals.length > 0) return refusals.map(({ line, message }) => `line ${line}: ${message}`).join("; ");
  if (expected === "parses") return undefined;
  const { properties } = checks[0];
  const found = properties
    .filter((property) => property.kind === kind)
    .map(({ verdict }) => LETTERS[verdict]);
  const all = { "all-true": "T", "all-false": "F" }[expected];
  const wanted = all ? found.map(() => all).join() : expected;
  if (found.length === 0 || found.join() !== wanted)
    return `expected ${expected}, found ${found.join() || "no property"}`;
  const other = properties.find((property) => property.kind !== kind && property.verdict !== "holds");
  return other && `${other.name} is ${other.verdict}`;
}

let failed = 0;
for (const row of rows) {
  const [file, kind, expected] = row.split("\t");
  const began = performance.now();
  const fault = faultOf(await check(join(folder, file), { keepGoing: true, timeout: 120 }), kind, expected);
  if (fault) failed++;
  console.log(
    `${fault ? "✗" : "✓"} ${file} (${((performance.now() - began) / 1000).toFixed(1)} s)${fault ? `: ${fault}` : ""}`,
  );
}
console.log(`${rows.length - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 || rows.length === 0 ? 1 : 0;
