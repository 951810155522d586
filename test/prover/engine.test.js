import { afterAll, describe, expect, test } from "vitest";
import { runProof } from "../../dist/commands/prove/run.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { Queries } from "../../dist/prover/proof/queries.js";
import { renderProof } from "../../dist/report/text/proof.js";
import { renderTables } from "../../dist/report/text/proof-table.js";
import { modelFromText } from "../helpers/models.js";

const solver = new Z3Solver(2);
afterAll(() => solver.close());

const TERMINAL = { columns: 100, color: false, measured: false, interactive: false };
const HARD = "(declare-const a Int)(declare-const b Int)(assert (= (* a a) (+ (* b b b) 7)))";

const prove = (text, { using = solver, listener, ...request } = {}) =>
  runProof(modelFromText(text), { model: "m", ...request }, using, listener);

/** The solver, with a list of the scripts that it is asked. */
function recording(inner) {
  const asked = [];
  return { asked, check: (script, ...limits) => (asked.push(script), inner.check(script, ...limits)) };
}

describe("the pool of solvers", () => {
  test("answers in the order asked, though a later query is quicker", async () => {
    const order = [];
    const asked = [solver.check(HARD, 1.5), solver.check("(assert false)"), solver.check("(assert true)")];
    await Promise.all(asked.map((answer) => answer.then(({ kind }) => order.push(kind))));
    expect(order).toEqual(["unknown", "unsat", "sat"]);
  });

  test("answers the open queries when it is closed", async () => {
    const closed = new Z3Solver(2);
    const asked = [closed.check(HARD), closed.check(HARD)];
    closed.close();
    const stopped = { kind: "unknown", reason: "the solver was stopped" };
    expect(await Promise.all([...asked, closed.check(HARD)])).toEqual([stopped, stopped, stopped]);
  });
});

test("a query is asked once, and one without a limit on its effort waits for the others", async () => {
  const spy = recording({ check: async () => ({ kind: "unknown", reason: "none" }) });
  const queries = new Queries(spy);
  const limited = { seconds: 1, effort: 1 };
  await Promise.all([
    queries.ask("long", { seconds: 1 }),
    queries.ask("first", limited).then(() => queries.ask("second", limited)),
    queries.ask("first", limited),
  ]);
  expect(spy.asked).toEqual(["first", "second", "long"]);
});

test("a proof takes the same course however quickly the solver answers", async () => {
  const text = `param n: 1.. = 2
    type P = symmetric n
    machine M {
      var x(P): 0..9 = 0
      var y(P): 0..9 = 0
      rule up(p: P) { require x(p) < 9; x(p) += 1 }
      rule copy(p: P, q: P) { y(p) := x(q) }
      invariant Low: all(x(p) < 5 and y(p) < 4 for p in P)
      invariant Behind: all(any(y(p) <= x(q) for q in P) for p in P)
    }`;
  const run = async (using) => {
    const scripts = [];
    const listener = { onScript: (...script) => scripts.push(script) };
    return { result: await prove(text, { unbounded: true, using, listener }), scripts };
  };
  const single = new Z3Solver(1);
  const [one, two] = await Promise.all([run(single), run(solver)]).finally(() => single.close());
  expect(one.result.checks[0].properties.map(({ verdict }) => verdict)).toEqual([
    "violated",
    "holds",
    "holds",
  ]);
  expect(two).toEqual(one);
});

test("many invariants share their queries, and a false one among them is found", async () => {
  const text = (top) => `machine M {
    var x: 0..999 = 0
    rule up { require x < ${top}; x += 1 }
    ${Array.from({ length: 64 }, (_, i) => `invariant Not${2 * i + 10}: x != ${2 * i + 10}`).join("\n")}
  }`;
  const using = recording(solver);
  expect((await prove(text(9), { using })).verdict).toBe("holds");
  expect(using.asked.length).toBeLessThan(20);
  const { properties } = (await prove(text(10))).checks[0];
  expect(properties.filter(({ verdict }) => verdict !== "holds")).toMatchObject([
    { name: "Not10", verdict: "violated" },
  ]);
});

test("the text shows a clause once, with the worst of its rows, and never takes a row back", async () => {
  const text = `machine M {
    var x: 0..9 = 0
    var y: 0..9 = 0
    rule up { require y < 9; y += 1 }
    def small(n: Int): Bool =
      n < 5
      and n != 7 and n != 8  // S-1
    invariant Small: small(x) and small(y)
  }`;
  const tables = [];
  const listener = { onPartial: (partial) => tables.push(renderTables(partial, TERMINAL)) };
  const result = await prove(text, { listener });
  const report = renderProof(result, TERMINAL);
  expect(report).toContain("Small\n  · ✗   n < 5\n  · ✓   n != 7 and n != 8  // S-1\n  │ │  WellDefined");
  expect(tables.filter((table) => !report.startsWith(table))).toEqual([]);
  expect(result.checks[0].properties[0]).toMatchObject({ rows: { length: 6 }, counterexample: { row: 3 } });
});

test("a proof reports how many of its cells are decided", async () => {
  const seen = [];
  const text = "machine M { var x: 0..3 = 0\nrule up { require x < 2; x += 1 }\ninvariant Low: x < 3 }";
  await prove(text, { listener: { onProgress: (progress) => seen.push(progress) } });
  expect(seen).toContainEqual(expect.objectContaining({ machine: "M", property: "Low", done: 1, total: 2 }));
});
