import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CODES } from "../../dist/asm/core/codes.js";
import { reported } from "../../dist/cli/reporting.js";
import { findingsOfCheck, findingsOfTests } from "../../dist/report/ci/findings.js";
import { githubOf } from "../../dist/report/ci/github.js";
import { junitOf } from "../../dist/report/ci/junit.js";
import { located } from "../../dist/report/ci/locate.js";
import { markdownOf } from "../../dist/report/ci/markdown.js";
import { findingsOfProof } from "../../dist/report/ci/proof.js";
import { sarifOf } from "../../dist/report/ci/sarif.js";
import { ROOT } from "../helpers/cli.js";
import { checkText } from "../helpers/engine.js";

const ODD = '<b>&"%0A::</script>```{0}';
const result = checkText(`machine M {
  var n: 0..3 = 0
  rule up() { require n < 3; n := n + 1 }
  /// ${ODD}
  invariant Small: n < 2
  invariant Fine: n < 9
}`);
const findings = findingsOfCheck(result);
const position = { file: "a b,c#.mcheck", line: 1, column: 2, endLine: 1, endColumn: 3 };
const odd = { status: "failed", group: ODD, name: ODD, rule: "x", message: `${ODD}\n\x01`, position };

test("JUnit counts an undecided property as an error, and escapes text", () => {
  expect(junitOf(findings, "t")).toContain('<testsuite name="M" tests="3" failures="1" errors="2"');
  const xml = junitOf([odd], "t");
  expect(xml).toContain('message="&lt;b&gt;&amp;&quot;%0A::&lt;/script&gt;```{0}&#10;\ufffd"');
  expect(xml).not.toContain("<b>");
});

test("SARIF points at the property, and escapes paths and placeholders", () => {
  const { results } = JSON.parse(sarifOf([...findings, odd])).runs[0];
  expect(results[0]).toMatchObject({ ruleId: "invariant", level: "error" });
  expect(results[0].locations[0].physicalLocation.region.startLine).toBe(5);
  expect(results[0].message.text).toContain("{{0}}");
  expect(results.at(-1).locations[0].physicalLocation.artifactLocation.uri).toBe("a%20b%2Cc%23.mcheck");
});

test("an annotation is one line, whatever it says", () => {
  expect(githubOf(findings, "t")).toMatch(/^::error file=model.mcheck,line=5,/);
  expect(githubOf([odd], "t").split("\n")).toEqual([
    '::error file=a b%2Cc#.mcheck,line=1,endLine=1,col=2,endColumn=3,title=<b>&"%250A%3A%3A</script>```{0}::<b>&"%250A::</script>```{0}%0A\ufffd',
    "t: 1 failed",
    "",
  ]);
});

test("Markdown has a chart, keeps text in its fence, and fits a comment", () => {
  expect(markdownOf(findings, "t")).toContain("```mermaid\n");
  expect(markdownOf(findings, "t")).toContain(`\`\`\`\`text\n${ODD}`);
  expect(markdownOf([odd], "t")).not.toMatch(/<b>|```/);
  const long = markdownOf(Array(2000).fill(odd), "t");
  expect(long.length).toBeLessThan(65_536);
  expect(long).toMatch(/no room for [\d,]+ more/);
});

test("a report replaces the text, and one that cannot be written does not", async () => {
  const outcome = { code: 1, stdout: "text" };
  expect(await reported(outcome, result, { reporter: "sarif" }, false)).toEqual({
    code: 1,
    stdout: sarifOf(located(findings, () => undefined)),
  });
  expect(await reported(outcome, result, { reporter: "sarif", output: "." }, false)).toMatchObject({
    code: 2,
    stdout: "text",
  });
  await expect(reported(outcome, result, { reporter: "sarif" }, true)).rejects.toThrow("standard output");
  await expect(reported(outcome, result, { output: "r.xml" }, false)).rejects.toThrow("needs --reporter");
});

test("a failed expectation points at the property only if that broke, and is in the project", () => {
  const [property] = result.checks[0].properties;
  const outside = { ...property, position: { ...property.position, file: "/elsewhere/m.mcheck" } };
  const expectations = [{ property }, { property, actual: 2 }, { property: outside }, {}].map((rest) => ({
    status: "failed",
    text: "expect",
    message: "",
    position,
    ...rest,
  }));
  const found = findingsOfTests({ files: [{ file: "f", expectations }], errors: [], warnings: [] });
  const placed = located(found, (file) => (file.startsWith("/") ? undefined : file));
  expect(placed.map((finding) => finding.position.line)).toEqual([5, 1, 1, 1]);
});

test("every SARIF rule has the three texts that code scanning requires, and a title of its own", () => {
  const ids = [...CODES, "invariant", "secret", "well-defined", "expectation", "behaviour", "proof"];
  const { rules } = JSON.parse(sarifOf(ids.map((rule) => ({ ...odd, rule })))).runs[0].tool.driver;
  const text = { text: expect.stringMatching(/^.{10,1024}$/) };
  expect(rules).toEqual(ids.map((id) => ({ id, shortDescription: text, fullDescription: text, help: text })));
  expect(new Set(rules.map((rule) => rule.shortDescription.text)).size).toBe(ids.length);
  const pass = { ...odd, status: "passed", caveats: [{ code: "never-judged", message: "" }] };
  expect(sarifOf([pass])).toContain("allow never-judged");
});

/** The message of the first error, as the runner decodes it, once it is seen to fit. */
function errorOf(findings) {
  const [, message] = /^::error .*?::(.*)$/m.exec(githubOf(findings, "t"));
  expect(message.length).toBeLessThanOrEqual(4096);
  return decodeURIComponent(message);
}

test("the annotation of the attack on Needham-Schroeder has every step, and the explanation", () => {
  const nspk = readFileSync(join(ROOT, "models/protocols/nspk.mcheck"), "utf8");
  const message = errorOf(findingsOfCheck(checkText(nspk)));
  expect(message.match(/^ {2}\d {2}\w+/gm)).toHaveLength(4);
  expect(message).not.toContain("left out");
  expect(message).toMatch(/ResponderSecrecy fails: the attacker can derive[^]*decrypting with sk\(eve\)$/);
});

test("an annotation that is too long keeps its start, its last steps and its explanation", () => {
  const long = checkText(`machine M {
    var n: 0..900 = 0
    rule up() { require n < 900; n := n + 1 }
    ${"/// 100% of a long comment\n".repeat(400)}
    invariant Small: n < 900
  }`);
  expect(errorOf(findingsOfCheck(long))).toMatch(
    /^Small is violated after 900 steps[^]*100% of[^]*start {2}n = 0[^]*lines left out[^]*899 → 900[^]*Small fails/,
  );
  expect(errorOf([{ ...odd, message: "😀%".repeat(5000) }])).toMatch(/^(😀%){800,}😀?…$/u);
});

test("a step gets ten errors and ten warnings at most, and the rest are in the log as plain text", () => {
  const many = (status, count) =>
    Array.from({ length: count }, (_, i) => ({ ...odd, status, message: `${status} ${i}\n::a ##[b]` }));
  const lines = githubOf(
    [...many("warning", 30), ...many("failed", 500), ...many("inconclusive", 1)],
    "t",
  ).split("\n");
  const [errors, warnings] = ["::error", "::warning"].map((kind) =>
    lines.filter((one) => one.startsWith(kind)),
  );
  expect([errors.length, warnings.length]).toEqual([10, 10]);
  expect(errors[9]).toMatch(/^::error title=491 more::.{1000,4096}$/);
  expect(warnings[0]).toContain("inconclusive 0");
  const logged = lines.filter((one) => one.startsWith("- "));
  expect(logged).toHaveLength(491 + 22);
  expect(logged[0]).toBe("- a b,c#.mcheck:1: failed 9 ::a ## [b]");
  expect(githubOf(many("failed", 10), "t")).not.toContain("more");
});

test("the report of a proof counts only what decides it, and is no pass if the proof ended early", () => {
  const [violated] = result.checks[0].properties;
  const proved = { name: "Ok", kind: "invariant", verdict: "holds", position, decides: true, rows: [] };
  const proofOf = (verdict, properties, rest) =>
    findingsOfProof({ ...result, verdict, open: [], checks: [{ name: "M", properties }], ...rest });
  const notInductive = { ...violated, decides: true, rows: [], counterexample: { row: 0, params: {} } };
  const markdown = markdownOf(proofOf("violated", [notInductive]), "t");
  expect(markdown).toContain("Small is not inductive: up breaks it");
  expect(markdown).not.toContain("violated");
  expect(proofOf("holds", [proved, { ...notInductive, decides: false }])).toMatchObject([
    { status: "passed" },
  ]);
  expect(proofOf("inconclusive", [proved], { stopped: { message: "the time ran out" } })).toMatchObject([
    { status: "passed" },
    { status: "inconclusive", message: "the proof is inconclusive: the time ran out" },
  ]);
});

test.each([
  ["inconclusive", false],
  ["warning", true],
])("a SARIF run whose only finding is %s and has no place is successful: %s", (status, isSuccessful) => {
  const finding = { status, group: "mcheck", name: "proof", rule: "proof", message: "the time ran out" };
  const [run] = JSON.parse(sarifOf([finding])).runs;
  expect([run.results, run.invocations[0].executionSuccessful]).toEqual([[], isSuccessful]);
});
