import { afterAll, describe, expect, test } from "vitest";
import { runCheck } from "../../dist/check/run.js";
import { runProof } from "../../dist/commands/prove/run.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { renderTables } from "../../dist/report/text/proof-table.js";
import { renderProof } from "../../dist/report/text/proof.js";
import { engineHere } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";

const solver = new Z3Solver();
afterAll(() => solver.close());

const TERMINAL = { columns: 100, color: false, measured: false, interactive: false };

const prove = (text, request = {}, listener = undefined) =>
  runProof(modelFromText(text), { model: "m", timeout: 20, ...request }, solver, listener);
const refinementIn = ({ checks }) => checks[0].properties.find(({ name }) => name === "R");
const failingRows = (result) =>
  refinementIn(result)
    .rows.filter(({ cells }) => cells.some(({ verdict }) => verdict !== "holds"))
    .map(({ clause }) => clause);

/** A counter and one that stores twice the count, with any of their parts replaced. */
function doubled({
  direction = "backward",
  add = "require count + n <= top; count += n",
  start = "0",
  put = "require twice + 2 * k <= 2 * top; twice += 2 * k",
  input = "1..2",
  clauses = "",
  global = "",
  end = "2 * A.count == twice",
  members = "invariant Even: twice mod 2 == 0",
} = {}) {
  return `param top: 3.. = 3
machine A {
  var count: 0..top = 0
  rule add(n: 1..2) { ${add} }
}
machine M {
  var twice: 0..2 * top = ${start}
  rule put(k: ${input}) { ${put} }
  ${members}
  refinement R: ${direction} contract to A {
    relation { A.count := twice / 2 }
    pair put(k) with add(n) { ${clauses} }
    ${global}
  } finally ${end}
}
check M`;
}

const OUTPUT = "output c = twice as a: 0..top = count where c == 2 * a";

describe.each(["backward", "forward"])("a %s contract, at any size", (direction) => {
  const proveWith = (parts) =>
    prove(doubled({ ...parts, direction }), { unbounded: true, property: ["Even", "R"] });

  test("is proved with every clause written out", async () => {
    const result = await proveWith({
      clauses: `input n == k; global input i: 1..2 where k == i as n == i
        ${OUTPUT}; global output o: 0..top where c == 2 * o as a == o`,
      global: "global state s: 0..top where twice == 2 * s as count == s",
    });
    expect([result.verdict, refinementIn(result).rows.length]).toEqual(["holds", 11]);
  });

  test("leaves the concrete rule free outside the precondition", async () => {
    const put = "twice := if twice + 2 * k <= 2 * top then twice + 2 * k else 0";
    expect((await proveWith({ put })).verdict).toBe("holds");
  });

  test.each([
    ["initialisation", { start: "2" }],
    ["input totality", { input: "1..3" }],
    ["global input totality", { clauses: "global input i: 1..3 where k == i as n == i" }],
    ["input initialisation", { clauses: "global input i: 1..2 where k == i as n == 3 - i" }],
    ["finalisation", { end: "A.count == twice" }],
    ["finalisation", { global: "global state s: 0..2 * top where twice == s as count == s" }],
    ["finalisation totality", { global: "global state s: 0..3 where twice == 2 * s as count == s" }],
    ["applicability", { put: "require twice + 2 * k <= 6; twice += 2 * k" }],
    ["correctness", { put: "require twice + 2 * k <= 2 * top; twice += 2" }],
    ["correctness", { clauses: "output twice as count" }],
    ["output finalisation", { clauses: `${OUTPUT}; global output o: 0..2 * top where c == o as a == o` }],
    ["output totality", { clauses: `${OUTPUT}; global output o: 0..3 where c == 2 * o as a == o` }],
  ])("fails only %s with %j", async (obligation, parts) => {
    const result = await proveWith(parts);
    expect(failingRows(result)).toEqual([obligation]);
    expect(refinementIn(result)).toMatchObject({ verdict: "violated", obligation });
  });

  test.each([{ add: "count += n" }, { put: "twice += 2 * k" }, { clauses: "output 0 / (twice - 2) as 0" }])(
    "is not proved where a search meets an error: %j",
    async (parts) => {
      const result = await proveWith(parts);
      expect(failingRows(result)).toContain("no operation has an error");
      expect(renderProof(result, TERMINAL)).toContain("R can meet an error on put");
    },
  );
});

describe("a proof agrees with a search", () => {
  const contract = (abstract, concrete, relation, pair = "") => `type Fault = full | empty
machine A { ${abstract} }
machine M {
  ${concrete}
  refinement R: DIRECTION contract to A { relation { ${relation} }; pair go with go${pair} } finally true
}
check M`;
  const counter = (more, body = "require x < 2; x += 1") => `var x: 0..2 = 0; rule go { ${body} }; ${more}`;
  const wire = (kind) => `channel c: ${kind}<0..1>; rule go { send 1 on c }`;
  const thrower = counter("", "if x < 2 { x += 1 } else { throw full }");

  test.each([
    ["holds", "a concrete step that a bound cuts", counter(""), counter("bound B: x < 2"), "A.x := x"],
    ["violated", "an abstract step that a bound cuts", counter("bound B: x < 2"), counter(""), "A.x := x"],
    ["holds", "abstract losses", wire("LossyReplay"), wire("LossyReplay"), "A.c := c"],
    ["violated", "concrete losses", wire("Replay"), wire("LossyReplay"), "A.c := c"],
    [
      "holds",
      "outputs after losses",
      wire("LossyReplay"),
      wire("LossyReplay"),
      "A.c := c",
      " { output size(c) as size(c) }",
    ],
    ["holds", "equal exceptions", thrower, thrower, "A.x := x", " { output thrown as thrown }"],
    ["violated", "other exceptions", thrower, thrower, "A.x := x", " { output thrown as none }"],
  ])("both say %s for %s", async (verdict, _, ...parts) => {
    for (const direction of ["backward", "forward"]) {
      const text = contract(...parts).replace("DIRECTION", direction);
      expect(refinementIn(runCheck(modelFromText(text), {}, engineHere())).verdict).toBe(verdict);
      expect(refinementIn(await prove(text)).verdict).toBe(verdict);
    }
  });
});

describe("a fault that needs more than the default size is found", () => {
  const counter = (more = "", guard = "x < top") =>
    `var x: 0..top = 0; rule go { require ${guard}; x += 1 }; ${more}`;
  const limit = "static limit: 0..top";
  const idle = "var x: 0..top = 0; rule go { skip }";
  const looping =
    "var x: 0..top = 0; var f(0..top): 0..top = 0; rule go { forall i in 0..top { choose v in i..2; f(i) := v } }";

  test.each([
    ["applicability", counter(limit, "x < limit"), counter(limit, "x < limit and limit != 3")],
    ["applicability", idle, looping],
    ["initialisation", counter(`${limit}; assume Small: limit < 3`), counter(limit)],
    ["correctness", counter("bound B: x < 3"), counter()],
    ["no operation has an error", counter("", "1 / (3 - x) >= 0 and x < top"), counter()],
    ["no operation has an error", counter(), counter("", "1 / (3 - x) >= 0 and x < top")],
  ])("in %s, for %s and %s", async (row, abstract, concrete) => {
    const text = `param top: 2.. = 2
machine A { ${abstract} }
machine M {
  ${concrete}
  refinement R: backward contract to A { relation { A.x := x }; pair go with go } finally true
}
check M`;
    expect(refinementIn(runCheck(modelFromText(text), {}, engineHere())).verdict).toBe("holds");
    expect(failingRows(await prove(text, { unbounded: true }))).toContain(row);
  });
});

describe("a contract that is not asked for", () => {
  const WEAK = "invariant Small: twice <= 2 * top";

  test("counts if it is proved", async () => {
    const result = await prove(doubled(), { strict: true });
    expect([result.verdict, result.checks[0].notAttempted]).toEqual(["holds", []]);
    expect(refinementIn(result)).toMatchObject({ verdict: "holds", decides: true });
  });

  test("is left out, with a caveat, if the invariants are too weak", async () => {
    const result = await prove(doubled({ members: WEAK }));
    expect([result.verdict, result.checks[0].notAttempted]).toEqual(["holds", ["R"]]);
    expect(result.checks[0].properties[0].caveats).toMatchObject([{ code: "not-attempted" }]);
    expect(renderProof(result, TERMINAL)).toContain("Proved, but R was not proved");
  });

  test("fails --strict then, unless the caveat is allowed", async () => {
    const verdictWith = async (members) => (await prove(doubled({ members }), { strict: true })).verdict;
    expect(await verdictWith(WEAK)).toBe("inconclusive");
    expect(await verdictWith(`${WEAK}; allow not-attempted`)).toBe("holds");
  });

  test.each([
    ["a start state breaks it", { start: "2" }],
    ["there is nothing else to prove", { members: "" }],
  ])("counts if %s", async (_, parts) => {
    expect((await prove(doubled(parts))).verdict).toBe("violated");
  });

  test("counts as soon as a start state breaks it, since the time may run out", async () => {
    const partials = [];
    await prove(doubled({ start: "2" }), {}, { onPartial: (partial) => partials.push(partial) });
    const broken = partials.filter((partial) => refinementIn(partial).verdict === "violated");
    expect(new Set(broken.map(({ verdict }) => verdict))).toEqual(new Set(["violated"]));
  });

  test("counts if an abstract start fails, though an earlier row is not inductive", async () => {
    const init = "init { choose fails in Bool; assert not fails }";
    const result = await prove(doubled({ members: WEAK }).replace("rule add", `${init}\n  rule add`));
    expect(result.verdict).toBe("violated");
    expect(refinementIn(result).counterexample.reachable).toBe(true);
  });

  test("is left out if an operation takes several steps", async () => {
    const result = await prove(doubled({ put: "stepwise { twice := 0; twice := 2 }", members: WEAK }));
    expect(result.verdict).toBe("holds");
    expect(refinementIn(result).reason).toContain("an operation of several steps");
  });

  test("waits for the other machines, and its rows go at the end of the tables", async () => {
    const text = doubled().replace("check M", "machine N extends M {}\ncheck M, N");
    const partials = [];
    const result = await prove(text, {}, { onPartial: (partial) => partials.push(partial) });
    const begun = partials.filter((partial) => refinementIn(partial).rows.length > 0);
    expect(new Set([...begun, result].map(({ verdict }) => verdict))).toEqual(new Set(["holds"]));
    for (const partial of partials)
      expect(renderTables(result, TERMINAL).startsWith(renderTables(partial, TERMINAL))).toBe(true);
  });
});
