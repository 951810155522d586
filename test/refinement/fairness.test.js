import { describe, expect, test } from "vitest";
import { folderWith, mcheck } from "../helpers/cli.js";
import { checkText } from "../helpers/engine.js";

const SPEC = "var done: Bool = false\nrule finish { require not done; done := true }";
const FAIR = `${SPEC}\nfair F: weak finish`;
const IDLE = "var done: Bool = false";
const SPINS = `${SPEC}\nvar odd: Bool = false\nrule spin { odd := not odd }`;

function textOf(abstract, concrete, head = "with fairness", body = "A.done := done") {
  return `machine A {\n${abstract}\n}
machine C {\n${concrete}\nrefinement R: forward to A ${head} { ${body} } finally true\n}
check C`;
}

const resultOf = (text, options) => checkText(text, options).checks[0].properties[0];

/** The verdict, with the reason, the message of the failure, or the codes of the caveats. */
function outcomeOf(text, options) {
  const { verdict, reason, failure, caveats = [] } = resultOf(text, options);
  return [verdict, reason ?? failure?.message ?? [], caveats.map(({ code }) => code)].flat().join(": ");
}

describe("each machine has its own runs", () => {
  test.each([
    ["a run that ends too early", FAIR, IDLE, /^violated.*starving 'F': 'finish' is possible for ever/],
    ["a run that must go on", FAIR, SPEC, /^holds$/],
    ["a run that may stand still", FAIR, `stuttering\n${SPEC}`, /^violated.*'F'/],
    ["a run that fairness moves on", `stuttering\n${FAIR}`, `stuttering\n${FAIR}`, /^holds$/],
    ["a run that spins", FAIR, SPINS, /^violated.*'F'/],
    ["an abstract machine that must go on", SPEC, SPINS, /^violated.*standing still for ever/],
    ["an abstract machine that may stand still", `stuttering\n${SPEC}`, SPINS, /^holds$/],
    ["an abstract self-loop", `${SPEC}\nrule idle { skip }`, IDLE, /^holds$/],
    ["a fair self-loop", `${SPEC}\nrule idle { skip }\nfair F: weak idle, finish`, IDLE, /^holds$/],
    [
      "a self-loop under stuttering",
      `stuttering\n${SPEC}\nrule idle { skip }\nfair F: weak idle, finish`,
      IDLE,
      /^violated/,
    ],
    [
      "a change that two rules can make",
      `${IDLE}\nrule a { done := not done }\nrule b { done := not done }\nfair F: weak a, weak b`,
      `${IDLE}\nrule flip { done := not done }`,
      /^holds$/,
    ],
  ])("%s", (_, abstract, concrete, outcome) => {
    expect(outcomeOf(textOf(abstract, concrete))).toMatch(outcome);
  });
});

describe("an abstract loop that fits in one diagram", () => {
  const loop = `${IDLE}\nrule flip { done := not done }`;
  test.each([
    ["does not match a run that has ended", IDLE, /^violated.*'F'/],
    ["does not match a run that stands still", `stuttering\n${loop}`, /^violated.*'F'/],
    ["matches a step that changes nothing", `${IDLE}\nrule both { skip }`, /^holds$/],
  ])("%s", (_, concrete, outcome) => {
    const text = textOf(`${loop}\nfair F: weak flip`, concrete, "in 0..2 steps with fairness");
    expect(outcomeOf(text)).toMatch(outcome);
  });
});

test("names the instance that is starved", () => {
  const serving = (fairness) => `var waits(0..1): Bool = false
    rule ask(c: 0..1) { require not waits(c); waits(c) := true }
    rule serve(c: 0..1) { require waits(c); waits(c) := false }
    fair Service: ${fairness}`;
  const body = "forall c in 0..1 { A.waits(c) := waits(c) }";
  const text = textOf(
    serving("weak serve(c) for c in 0..1"),
    serving("weak serve(0)"),
    "with fairness",
    body,
  );
  expect(resultOf(text)).toMatchObject({
    obligation: "fairness",
    failure: { clause: "Service", values: [{ text: "c", value: 1 }], abstract: { machine: "A" } },
  });
});

test("tells apart more than 32 constraints", () => {
  const ring = (fairness) => `stuttering\nvar at: 0..39 = 0
    rule move(i: 0..39) { require at == i; at := (i + 1) % 40 }
    fair F: weak move(i) for i in 0..39 if ${fairness}`;
  const result = (fairness) => resultOf(textOf(ring("true"), ring(fairness), "with fairness", "A.at := at"));
  expect(result("true").verdict).toBe("holds");
  for (const i of [31, 37]) expect(result(`i != ${i}`).failure.values).toMatchObject([{ value: i }]);
});

describe("bounds and depth", () => {
  const COUNT = "var n: Int = 0\nrule up { n += 1 }";
  const TWICE = "var n: Int = 0\nrule up { require n < 2; n += 1 }";
  const counting = (abstract, concrete) => textOf(abstract, concrete, "with fairness", "A.n := n");

  test.each([
    ["an endless abstract machine", `${COUNT}\nrule idle { skip }\nfair F: weak up`, TWICE, /^violated.*'F'/],
    ["an abstract bound", `stuttering\n${COUNT}\nfair F: weak up\nbound B: n <= 2`, TWICE, /^violated.*'F'/],
    [
      "a concrete bound that cuts every step",
      COUNT,
      `${COUNT}\nbound B: n <= 2`,
      /^inconclusive.*cuts every step/,
    ],
    [
      "a concrete bound that cuts a fair step",
      `stuttering\n${COUNT}\nfair F: weak up`,
      `${COUNT}\nrule idle { skip }\nfair F: weak up\nbound B: n <= 2`,
      /^inconclusive: the bound 'B' cuts a step that fairness demands/,
    ],
    [
      "a concrete bound that leaves no fair run",
      `${COUNT}\nrule idle { skip }`,
      `${COUNT}\nrule idle { skip }\nfair F: weak up\nbound B: n <= 2`,
      /^inconclusive: the bound 'B' cuts every fair run/,
    ],
    [
      "a concrete bound that cuts some run",
      `${COUNT}\nrule reset { n := 0 }`,
      `${COUNT}\nrule reset { n := 0 }\nbound B: n <= 2`,
      /^holds: bound-cuts-run$/,
    ],
  ])("%s", (_, abstract, concrete, outcome) => {
    expect(outcomeOf(counting(abstract, concrete))).toMatch(outcome);
  });

  test("--depth finds a lasso, but gives no pass", () => {
    expect(outcomeOf(counting(COUNT, COUNT), { depth: 3 })).toMatch(/^inconclusive.*depth 3/);
    const idles = `${COUNT}\nrule idle { skip }`;
    expect(outcomeOf(counting(COUNT, idles), { depth: 3 })).toMatch(/^violated/);
  });
});

test("a relation that leaves the abstract machine a choice is no violation", () => {
  const body = "choose b in Bool; A.done := b";
  expect(outcomeOf(textOf(FAIR, IDLE, "with fairness", body))).toMatch(/^inconclusive.*fairly and unfairly/);
});

test.each([{ symmetry: true }, { reduce: true }])("%o loses no lasso", (options) => {
  const serving = (fairness) => `var waits(P): Bool = false
    rule ask(c: P) { require not waits(c); waits(c) := true }
    rule serve(c: P) { require waits(c); waits(c) := false }
    fair Service: ${fairness}`;
  const each = serving("weak serve(c) for c in P");
  const verdict = (concrete) =>
    resultOf(
      `type P = symmetric 2\n${textOf(each, concrete, "with fairness", "forall c in P { A.waits(c) := waits(c) }")}`,
      options,
    ).verdict;
  expect([each, serving("weak serve")].map(verdict)).toEqual(["holds", "violated"]);
});

test("it goes with 'without divergence' in either order", () => {
  for (const head of ["with fairness without divergence", "without divergence with fairness"]) {
    expect(resultOf(textOf(FAIR, IDLE, head)).obligation).toBe("fairness");
    expect(resultOf(textOf(FAIR, `${SPINS}\nfair F: weak finish`, head)).obligation).toBe("divergence");
  }
});

test.each([
  "traces to A with fairness observing done as A.done",
  "traces to A observing done as A.done with fairness",
  "forward contract to A with fairness { relation { A.done := done } }",
  "implements A with fairness",
])("refuses '%s'", (refinement) => {
  expect(() =>
    checkText(`machine A { ${FAIR} }\nmachine C { ${SPEC}\nrefinement R: ${refinement} }`),
  ).toThrow(/cannot keep fairness/);
});

describe("a refinement that ignores fairness", () => {
  test("has a caveat, which 'allow' accepts", () => {
    expect(outcomeOf(textOf(FAIR, IDLE, ""))).toBe("holds: fairness-not-refined");
    expect(outcomeOf(textOf(SPEC, IDLE, ""))).toBe("holds");
    expect(outcomeOf(textOf(FAIR, `${IDLE}\nallow fairness-not-refined`, ""))).toBe("holds");
    const traces = `machine A { ${FAIR} }\nmachine C { ${IDLE}\nrefinement R: traces to A observing done as A.done }\ncheck C`;
    expect(outcomeOf(traces)).toBe("holds: fairness-not-refined");
  });

  test("has it in a proof too, and 'with fairness' is never proved", async () => {
    const cwd = folderWith({ "plain.mcheck": textOf(FAIR, IDLE, ""), "fair.mcheck": textOf(FAIR, IDLE) });
    const plain = await mcheck(["prove", "plain.mcheck", "--strict"], { cwd });
    expect(plain).toMatchObject({ code: 3, stdout: expect.stringContaining("fairness-not-refined") });
    const fair = await mcheck(["prove", "fair.mcheck"], { cwd });
    expect(fair).toMatchObject({ code: 3, stdout: expect.stringContaining("with fairness") });
  });
});

test("a saved lasso is replayed until it is unfair, or has a fair match", async () => {
  const cwd = folderWith({
    "broken.mcheck": textOf(FAIR, SPINS),
    "mended.mcheck": textOf(FAIR, `${SPINS}\nfair F: weak finish`),
    "lenient.mcheck": textOf(`stuttering\n${SPEC}`, SPINS),
  });
  expect((await mcheck(["check", "broken.mcheck", "--trace-out", "run.itf.json"], { cwd })).code).toBe(1);
  const replay = (model) => mcheck(["replay", `${model}.mcheck`, "run.itf.json"], { cwd });
  expect(await replay("broken")).toMatchObject({ code: 1, stdout: expect.stringContaining("starving 'F'") });
  expect((await replay("mended")).code).toBe(0);
  expect((await replay("lenient")).code).toBe(0);
});
