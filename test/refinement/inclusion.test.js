import { describe, expect, it } from "vitest";
import { modelFromText } from "../helpers/models.js";
import { runCheck } from "../../dist/check/run.js";
import { Random } from "../../dist/explorer/random.js";
import { ABSENT, checkInclusion } from "../../dist/refinement/inclusion/inclusion.js";
import { engineHere } from "../helpers/engine.js";
import { problemsOf } from "./problems.js";

const engine = engineHere();
const budget = { charge() {}, poll() {} };
const times = (n, make) => Array.from({ length: n }, (_, i) => make(i));

function randomMachine(random, fanOut) {
  const size = 2 + random.below(5);
  return {
    starts: 1 + random.below(2),
    next: times(size, () => times(1 + random.below(fanOut), () => random.below(size))),
    shown: times(size, (state) => (state === 0 && random.below(4) > 0 ? 0 : random.below(4) - 1)),
  };
}

function observed({ starts, next, shown }) {
  const firstStep = (state) => next.slice(0, state).flat().length;
  const graph = { starts, targets: { items: next.flat() }, firstStep, endStep: (s) => firstStep(s + 1) };
  return { graph, observe: (state) => shown[state] };
}

/** Whether some abstract run can be laid beside these observations. `at` is the next one to be matched. */
function canMatch({ starts, next, shown }, word) {
  const tried = new Set();
  const from = (state, at) => {
    if (at === word.length) return true;
    if (word[at] === ABSENT) return from(state, at + 1);
    if (tried.has(`${state} ${at}`)) return false;
    tried.add(`${state} ${at}`);
    if (shown[state] === word[at] && from(state, at + 1)) return true;
    const mayLeave = shown[state] === ABSENT || word[at - 1] === ABSENT || shown[state] === word[at - 1];
    return mayLeave && next[state].some((target) => from(target, at));
  };
  return times(starts, (start) => from(start, 0)).includes(true);
}

function shortestUnmatched(concrete, abstract, depth) {
  let runs = times(concrete.starts, (start) => [start]);
  for (let steps = 0; steps <= depth; steps++) {
    const words = runs.map((run) => run.map((state) => concrete.shown[state]));
    if (words.some((word) => !canMatch(abstract, word))) return steps;
    runs = runs.flatMap((run) => concrete.next[run.at(-1)].map((target) => [...run, target]));
  }
  return undefined;
}

function textOf(name, { starts, next, shown }, property = "") {
  return `machine ${name} {
    var s: 0..${next.length - 1} = 0
    init { choose first in 0..${starts - 1}; s := first }
    rule move { choose to in [${next.map((targets) => `{${targets}}`)}][s]; s := to }
    def shown: Int = [${shown}][s]
    def view: Int? = if shown < 0 then none else some(shown)
    ${property}
  }\n`;
}

describe("traces to, against brute force", () => {
  it("finds a shortest unmatched run of random graphs", () => {
    const random = new Random(1, 0);
    const lengths = new Set();
    for (let i = 0; i < 1500; i++) {
      const [concrete, abstract] = [randomMachine(random, 2), randomMachine(random, 3)];
      const side = observed(concrete);
      const { kind, start, steps } = checkInclusion(side, observed(abstract), budget, 6);
      expect(steps?.length, `case ${i}`).toBe(shortestUnmatched(concrete, abstract, 6));
      lengths.add(steps?.length);
      if (kind === "included") continue;
      const run = [start, ...steps.map((step) => side.graph.targets.items[step])];
      expect(run.slice(1).every((state, j) => concrete.next[run[j]].includes(state))).toBe(true);
      expect(canMatch(abstract, run.map(side.observe))).toBe(false);
    }
    expect([...lengths]).toEqual(expect.arrayContaining([undefined, 0, 1, 2, 3, 4, 5]));
  });

  it("agrees on random models, with the interpreter confirming", () => {
    const random = new Random(2, 0);
    for (let i = 0; i < 50; i++) {
      const [concrete, abstract] = [randomMachine(random, 2), randomMachine(random, 3)];
      const property = "refinement R: traces to A observing view as A.view";
      const text = textOf("A", abstract) + textOf("C", concrete, property) + "check C";
      const [{ verdict, trace, reason }] = runCheck(modelFromText(text), {}, engine).checks[0].properties;
      expect(trace?.steps.length, text).toBe(shortestUnmatched(concrete, abstract, 8));
      if (verdict === "inconclusive") expect(reason).toMatch(/nothing was compared/);
    }
  });
});

describe("traces to", () => {
  const model = (observing, { by = 1 } = {}) => `
machine A { var n: 0..9 = 0; rule up { require n < 9; n := n + 1 } }
machine C {
  var n: 0..9 = 0
  var busy: Bool = false
  def twice: Int = 2 * n
  rule begin { require not busy and n + ${by} <= 9; busy := true }
  rule end { require busy; busy := false; n := n + ${by} }
  refinement R: traces to A observing ${observing}
}
check C`;
  const resultOf = (text, options = {}) =>
    runCheck(modelFromText(text), options, engine).checks[0].properties[0];

  it("allows stuttering", () => expect(resultOf(model("n as A.n")).verdict).toBe("holds"));

  it("shows the observations and the alternatives", () => {
    const { verdict, obligation, trace, failure } = resultOf(model("n as A.n", { by: 5 }));
    expect([verdict, obligation, trace.steps.length]).toEqual(["violated", "inclusion", 2]);
    expect(failure.message).toMatch("A cannot go from 0 to 5 in one visible step");
    expect(failure.values.map(({ value }) => value)).toEqual([0, 5, 0, 1]);
  });

  it("allows any abstract steps across a gap, whatever the depth", () => {
    const text = model("if busy then none else some(n) as A.n", { by: 4 });
    expect(resultOf(text, { depth: 2 }).verdict).toBe("holds");
  });

  it("does not pass an observation that is never present", () => {
    const { verdict, reason } = resultOf(model("if n > 9 then some(n) else none as A.n"));
    expect([verdict, reason]).toEqual(["inconclusive", expect.stringMatching("none in every state")]);
  });

  it("does not pass an error on either side", () => {
    const concrete = resultOf(model("n + 0 / (n - 2) as A.n"));
    expect([concrete.verdict, concrete.trace.steps.length]).toEqual(["violated", 4]);
    expect(concrete.failure.message).toMatch("division by zero");
    const { verdict, reason } = resultOf(model("n as A.n + 0 / (A.n - 2)"));
    expect([verdict, reason]).toEqual([
      "violated",
      expect.stringMatching("after up, up .* line 9: division"),
    ]);
  });

  it.each([
    ["n as n", 44, "of A cannot read the state of C"],
    ["n as twice", 44, "of A cannot read the state of C"],
    ["A.n as A.n", 39, "of C cannot read the state of A"],
    ["busy as A.n", 47, "expected Bool"],
    ["old(n) as A.n", 39, "cannot use 'old'"],
    ["n A.n", 41, "expected 'as'"],
  ])("refuses 'observing %s'", (observing, column, message) => {
    expect(problemsOf(model(observing))).toMatchObject([
      { line: 9, column, message: expect.stringContaining(message) },
    ]);
  });
});
