import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadModel } from "../../helpers/models.js";
import { Session } from "../../../dist/commands/step/session.js";
import { check } from "../../../dist/index.js";
import { folderWith, mcheck } from "../../helpers/cli.js";
import { asm, lettersOf } from "./support.js";

const LIFT = asm(
  "domain Floor subsetof Integer controlled at: Floor controlled last: Floor monitored up: Boolean",
  `domain Floor = {0:3}
invariant inv_low over at: at < 2
CTLSPEC ag(at < 2)
LTLSPEC g(f(at = 0))
main rule r_Main = if up and at < 3 then par at := at + 1 last := at endpar endif`,
  "function at = 0",
);

test("files as people have them: other line ends and encodings, backslashes, a name that differs", async () => {
  const counter = `// Contatore, perch\xe8 s\xec
module Counter
import "C:\\\\Program Files\\\\asmeta\\\\StandardLibrary"
export r_tick, n
signature: domain D subsetof Integer controlled n: D static limit: Integer
definitions: domain D = {0..2} function limit = 2
rule r_tick = n := (n + 1) mod (limit + 1)
invariant over n: n <= limit`;
  const main = `asyncr asm Another
import ..\\..\\STDL\\CTLlibrary // built in
import Parts\\counter (r_tick, n)
signature: enum domain D = {ON | OFF} controlled mode: D static limit: Integer
definitions: function limit = 1
CTLSPEC ag(n <= limit)
main rule r_Main = r_tick[]
default init s0: function n = 0 function mode = ON`;
  const folder = folderWith({
    "parts/Counter.asm": Buffer.from(counter.replaceAll("\n", "\r"), "latin1"),
    "main.ASM": `\uFEFF${main.replaceAll("\n", "\r\n")}`,
  });
  const result = await check(join(folder, "main.ASM"));
  expect([result.checks[0].name, lettersOf(result)]).toEqual(["Another", "FT/T"]);
  expect(result.checks[0].properties.slice(0, 2).map(({ position }) => position.line)).toEqual([6, 8]);
});

test("a missing import and a cycle are errors at the import", async () => {
  const module = (name, other) => `asm ${name}\nimport ${other}\nsignature: definitions:`;
  const folder = folderWith({
    "a.asm": module("a", "b"),
    "b.asm": module("b", "a"),
    "c.asm": module("c", "gone"),
  });
  const results = await Promise.all(["a.asm", "c.asm"].map((file) => check(join(folder, file))));
  expect(results.map(({ errors }) => errors)).toMatchObject([
    [{ code: "import-cycle", line: 2 }],
    [{ code: "missing-file", line: 2, column: 8 }],
  ]);
});

test("the result is the same for any number of workers", async () => {
  const file = join(folderWith({ "lift.asm": LIFT }), "lift.asm");
  expect(await check(file, { keepGoing: true, workers: 3 })).toEqual(
    await check(file, { keepGoing: true, workers: 1 }),
  );
});

test.each(["inv_low", "CTLSPEC1", "LTLSPEC1"])(
  "a trace of %s replays, until the model is fixed",
  async (property) => {
    const cwd = folderWith({ "lift.asm": LIFT });
    const found = await mcheck(["lift.asm", "--property", property, "--trace-out", "t.itf.json"], { cwd });
    expect([found.code, found.stdout]).toEqual([1, expect.stringContaining("last undef → 0")]);
    expect((await mcheck(["replay", "lift.asm", "t.itf.json"], { cwd })).code).toBe(1);
    writeFileSync(join(cwd, "lift.asm"), LIFT.replace("at < 3", "at < 0"));
    expect((await mcheck(["replay", "lift.asm", "t.itf.json"], { cwd })).code).toBe(0);
  },
);

test("simulate, graph, reports and pictures take the file", async () => {
  const cwd = folderWith({ "lift.asm": LIFT });
  const run = (...args) => mcheck(args, { cwd });
  const [simulated, graph, sarif] = await Promise.all([
    run("simulate", "lift.asm", "--seed", "1"),
    run("graph", "lift.asm"),
    run("lift.asm", "--reporter", "sarif", "--trace-out", "t.html"),
  ]);
  expect([simulated.code, simulated.stdout]).toEqual([1, expect.stringContaining("inv_low is violated")]);
  expect([graph.code, graph.stdout]).toEqual([0, expect.stringContaining("r_Main")]);
  expect(JSON.parse(sarif.stdout).runs[0].results[0].locations[0].physicalLocation).toMatchObject({
    artifactLocation: { uri: "lift.asm" },
    region: { startLine: 7 },
  });
  expect(readFileSync(join(cwd, "t.html"), "utf8")).toContain("undef");
});

test("stepping by hand evaluates AsmetaL", () => {
  const session = new Session(loadModel(join(folderWith({ "lift.asm": LIFT }), "lift.asm")), {});
  const fire = (filter) => session.fire(session.moves(filter).moves[0]);
  fire("up=true");
  expect(session.evaluate("(last, {$f in Floor | $f > at : $f})")).toBe("(undef, {1, 2, 3})");
  fire("up'=false");
  expect(session.evaluate("at = 1 and isDef(last) and not up")).toBe("true");
});
