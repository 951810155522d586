import { readFileSync } from "node:fs";
import { join } from "node:path";
import { brotliDecompressSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { loadModel } from "../../../dist/asm/source/load.js";
import { replayTraces } from "../../../dist/commands/replay/run.js";
import { check } from "../../../dist/index.js";
import { FILE_SYSTEM } from "../../../dist/node/file-system.js";
import { parseTraces } from "../../../dist/trace/saved/read.js";
import { folderWith, ROOT } from "../../helpers/cli.js";

// What the first release stored for its bundled models. Never make it anew. A checkpoint has the levels up to depth 2,
// with each file's bytes as Latin-1, and `expected` is that release's result at depth 3. A trace is the output of --json.
const ARCHIVE = join(ROOT, "test/node/scale/fixtures/all-bundled-version-1.json.br");
const { checkpoints, traces } = JSON.parse(brotliDecompressSync(readFileSync(ARCHIVE)));

function restored({ files }) {
  const entries = Object.entries(files).map(([path, bytes]) => [path, Buffer.from(bytes, "latin1")]);
  return { checkpoint: folderWith(Object.fromEntries(entries)), resume: true, depth: 3, workers: 1 };
}

const codesOf = (problems) => problems.map(({ code }) => code);

test.each(checkpoints)("the first release's checkpoint of $model goes on", async (saved) => {
  const { errors, warnings, checks } = await check(saved.model, { ...saved.options, ...restored(saved) });
  expect(errors).toEqual([]);
  expect(codesOf(warnings).filter((code) => code !== "earlier-model")).toEqual([]);
  const found = checks.map(({ name, states, properties }) => ({
    name,
    states,
    verdicts: Object.fromEntries(properties.map(({ name, verdict }) => [name, verdict])),
  }));
  expect(found).toEqual(saved.expected);
});

test("a checkpoint of a bundled model that was edited within one version is refused", async () => {
  const text = readFileSync(join(ROOT, "models/classics/die-hard.mcheck"), "utf8");
  const edited = text.replace(/^machine \w+ \{/m, "$&\n  var unused: Bool = false");
  const copy = "models/classics/die-hard.mcheck";
  const options = { checkpoint: folderWith({}), depth: 2, workers: 1 };
  const first = await check(join(folderWith({ [copy]: edited }), copy), options);
  expect(first.errors).toEqual([]);
  const { errors } = await check("classics/die-hard", { ...options, resume: true });
  expect(codesOf(errors)).toEqual(["other-checkpoint"]);
});

describe("a checkpoint of a bundled model that has gained invariants", () => {
  const paxos = checkpoints.find(({ model }) => model === "classics/paxos");

  test("goes on with a warning, and claims nothing of them", async () => {
    const { warnings, checks } = await check(paxos.model, restored(paxos));
    expect(codesOf(warnings)).toEqual(["earlier-model"]);
    expect(checks[0].properties.map(({ name }) => name)).not.toContain("VotesAreProposed");
  });

  test.each([
    ["classics/paxos", { property: ["VotesAreProposed"] }],
    ["classics/paxos", { set: { quorum: 1 } }],
    ["classics/die-hard", {}],
  ])("is refused for %s with %j", async (model, options) => {
    const { errors } = await check(model, { ...options, ...restored(paxos) });
    expect(codesOf(errors)).toEqual(["other-checkpoint"]);
  });
});

test.each(traces)("the first release's traces of $model still end as they did", ({ model, text }) => {
  const { replays } = replayTraces(loadModel(FILE_SYSTEM, model), parseTraces(text, "saved.json"));
  expect(replays).not.toEqual([]);
  for (const { outcome } of replays) expect(["violated", "reached"]).toContain(outcome);
});
