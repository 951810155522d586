import { afterAll, expect, test } from "vitest";
import { textOf } from "../../dist/asm/core/source.js";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { modelFromText } from "../helpers/models.js";
import { splitConjuncts } from "../../dist/prover/encode/conjuncts.js";
import { encodeObligation } from "../../dist/prover/encode/obligations.js";
import { simulationObligations } from "../../dist/prover/encode/simulation/obligations.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { Translator } from "../../dist/prover/encode/expr/translator.js";

const solver = new Z3Solver();
afterAll(() => solver.close());

function load(members, others = "") {
  const model = modelFromText(
    `param n: 2.. = 2\ntype P = symmetric n\n${others}\nmachine M {\n${members}\n}`,
  );
  const machine = model.machines.find(({ name }) => name === "M");
  return { model, machine, instance: instantiate(model, new Map()) };
}

/** The witness if the obligation fails; at an open size, just `true`. */
async function refute({ model, machine, instance }, obligation, open = false) {
  const translator = new Translator(
    instance,
    new Set(open ? model.constants.filter(({ param }) => param) : []),
  );
  const query = encodeObligation(machine, obligation, translator, !open);
  if (query.trivial) return undefined;
  const answer = await solver.check(query.script, 20);
  expect(answer.kind).not.toBe("unknown");
  if (answer.kind === "unsat") return undefined;
  return open || query.read((name) => answer.constants.get(name) ?? 0);
}

test("a condition is split through all, implies and calls, and keeps the names that it binds", () => {
  const { machine } = load(`var x(P): Bool? = none
    def ok(p: P, b: Bool) = b and x(p) != none
    invariant I: all(x(p) is some(?b) and (b implies ok(p, b)) for p in P)`);
  const clauses = splitConjuncts(machine.properties[0].condition);
  expect(clauses.map(({ span }) => textOf(span))).toEqual(["x(p) is some(?b)", "b", "x(p) != none"]);
});

const VARIABLES = `var a: 0..3 = 0; var b: 0..3 = 0; var f(P): 0..3 = 0; var s: Set<P> = {}
  var r: (0..3, 0..3) = (0, 0); var m: Map<Bool, 0..3> = {}; var l: Seq<0..3, 2> = []
  channel q: Queue<0..3, 2>; channel g: Bag<0..3, 2>; channel e: LossyReplay<P>`;

/** So many assignments that they are not compared in pairs. */
const many = (statement) => Array.from({ length: 40 }, (_, i) => statement(i)).join("; ");

// A rule, what is true after each of its steps, whether a step can fail, and whether to leave the size open too.
test.each([
  ["a := b; b := a", "a == old(b) and b == old(a)", false],
  [many((i) => `if b == ${i} { a := ${i % 4} }`), "a == old(b)", false],
  [many((i) => `if b >= ${i} { a := ${i % 2} }`), "a == 0 and b == 0", true],
  [`choose p in P; choose o in P; ${many(() => "f(p) := a")}; f(o) := b`, "any(f(p) == b for p in P)", true],
  [
    `choose p in P; choose o in P with o != p; ${many(() => "f(p) := a")}; f(o) := b`,
    "any(f(p) == a for p in P)",
    false,
  ],
  ["a := 1; a := b", "a == 1 and b == 1", true],
  ["require a < 2; a += 1; a += 1", "a == old(a) + 2", false],
  ["a += 1; require a < 3", "a == old(a) + 1", false],
  ["require a == 0; seq { a += 1; b := a }; a += 1", "a == 2 and b == 1", false],
  ["r.0 := a; r := (b, 1)", "a == b and r == (a, 1)", true],
  ["m[true] := 1; m[false] := none", "m == {true: 1}", false],
  ["l[a] := 2", "l[a] == 2 and size(l) == old(size(l))", true],
  ["receive ?x on q; receive ?y on q; send y on q; a := x", "a == old(q)[0] and size(q) == 1", false],
  ["send 1 on g; send a on g", "old(size(g)) == 0 and size(g) == 2", false],
  [
    "forall p in P { choose v in 0..3 with v >= f(p); f(p) := v }",
    "all(f(p) >= old(f(p)) for p in P)",
    false,
    true,
  ],
  [
    "forall p in P with f(p) > 0 { s += {p} }",
    "all(p in s iff f(p) > 0 or p in old(s) for p in P)",
    false,
    true,
  ],
  ["require b == 0; forall p in s { b += 1 }", "b == size(s)", false, true],
  ["forall p in s { a := f(p) }", "all(a == f(p) for p in s)", true, true],
  ["require size(g) == 0; forall p in s { send 1 on g }", "size(g) == size(s)", false, true],
  ["forall p in P { m[p in s] := 1 }", "s == {} or m[true] == 1", false, true],
  ["forall p in s { send p on e }", "all(p in s or old(p in e) for p in e)", false, true],
])("%s", { timeout: 30_000 }, async (body, fact, canFail, alsoOpen) => {
  const loaded = load(`${VARIABLES}\nrule go { ${body} }\nstep Fact: ${fact}\nstep Never: false`);
  const [rule] = loaded.machine.rules;
  const [holds, never] = loaded.machine.properties.map(({ condition }) => ({
    kind: "step",
    rule,
    assumed: [],
    goals: [condition],
  }));
  const interpreter = new Interpreter(loaded.instance, loaded.machine);
  expect(await refute(loaded, holds)).toBeUndefined();
  const { states } = await refute(loaded, never);
  expect([...interpreter.stepsTo(...states)]).not.toEqual([]);
  const failure = await refute(loaded, { kind: "wellDefined", rule, assumed: [] });
  const fails = failure && [...interpreter.steps(failure.states[0])].some(({ kind }) => kind === "failed");
  expect(fails).toBe(canFail || undefined);
  if (!alsoOpen) return;
  expect(await refute(loaded, holds, true)).toBeUndefined();
  expect(await refute(loaded, never, true)).toBe(true);
});

test("a call that leads to too many others is not translated", async () => {
  const procs = Array.from({ length: 40 }, (_, i) => `proc p${i + 1} { p${i}(); p${i}() }`).join("\n");
  const loaded = load(`var a: 0..3 = 0\nproc p0 { assert a < 3 }\n${procs}\nrule go { p40() }`);
  const obligation = { kind: "wellDefined", rule: loaded.machine.rules[0], assumed: [] };
  await expect(refute(loaded, obligation)).rejects.toThrow(/more than 20,000 others/);
});

test("the calls that the rounds of a loop make are all translated", async () => {
  const loaded = load(`var a: 0..3 = 0
    proc cell(n: Int) { assert n < 87 }
    proc table { forall i in 0..29, j in 0..29, k in 0..29 { cell(i + j + k) } }
    rule go { table() }`);
  const obligation = { kind: "wellDefined", rule: loaded.machine.rules[0], assumed: [] };
  expect(await refute(loaded, obligation)).toHaveProperty("states");
});

test("a loop over an open type may send on a queue only where the order of its rounds cannot show", async () => {
  const attempt = (body) => {
    const loaded = load(
      `channel q(P, P): Queue<Bool, 4>\nrule go { ${body} }\nstep S: all(size(q(p, p)) > 0 for p in P)`,
    );
    const { rules, properties } = loaded.machine;
    return refute(
      loaded,
      { kind: "step", rule: rules[0], assumed: [], goals: [properties[0].condition] },
      true,
    );
  };
  expect(await attempt("forall p in P, r in P { send true on q(p, r) }")).toBeUndefined();
  await expect(
    attempt("forall p in P, r in P { send true on q(p, r); send false on q(r, p) }"),
  ).rejects.toThrow("order");
});

test("induction over two states proves what one state cannot", async () => {
  const loaded = load(
    "var a: Bool = false; var b: Bool = false\nrule go { a := b; b := a }\ninvariant I: not a",
  );
  const goals = [loaded.machine.properties[0].condition];
  const step = { kind: "step", rule: loaded.machine.rules[0], assumed: goals, goals };
  expect((await refute(loaded, step)).broken).toEqual([0]);
  expect(await refute(loaded, { ...step, depth: 2 })).toBeUndefined();
  expect(await refute(loaded, { kind: "start", goals, depth: 1 })).toBeUndefined();
});

test.each([
  ["backward", []],
  ["forward", ["correctness of look", "finalisation"]],
])("a late choice, simulated %s", { timeout: 30_000 }, async (direction, expected) => {
  const loaded = load(
    `var flying: Bool = false; var side: Bool? = none
    rule throw { require side == none and not flying; flying := true }
    rule look(s: Bool) { require flying; flying := false; side := s }
    refinement R: ${direction} to Toss {
      if flying { choose s in Bool; Toss.side := s } else { Toss.side := side }
    } finally not flying or Toss.side == true`,
    "machine Toss { var side: Bool? = none; rule toss(s: Bool) { require side == none; side := s } }",
  );
  const broken = [];
  for (const obligation of simulationObligations(loaded.machine, loaded.machine.properties[0], [])) {
    const { part, rule } = obligation;
    if (await refute(loaded, obligation)) broken.push(rule ? `${part} of ${rule.name}` : part);
  }
  expect(broken).toEqual(expected);
});
