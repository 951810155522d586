import { afterAll, expect, test } from "vitest";
import { attempt, EvalError } from "../../dist/asm/interpret/frame.js";
import { valuesOf } from "../../dist/asm/semantics/domain.js";
import { InterpretedGraph } from "../../dist/check/interpreted-graph.js";
import { runCheck } from "../../dist/check/run.js";
import { runProof } from "../../dist/commands/prove/run.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { ReferenceDataRefinement } from "../../dist/refinement/data/reference.js";
import { engineHere } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";
import { seedsOr } from "../helpers/seeds.js";
import { contractModel, interpreterOf } from "../refinement/random-models.js";

const solver = new Z3Solver();
afterAll(() => solver.close());

function referenceOf(interpreter) {
  return new ReferenceDataRefinement(interpreter, interpreter.machine.properties[0], {
    charge() {},
    poll() {},
  });
}

/** Every obligation in every state, on the interpreter. It gives the steps to the nearest violation of each. */
function bruteForce(interpreter, depth = Infinity) {
  const reference = referenceOf(interpreter);
  const graph = new InterpretedGraph(interpreter);
  Array.from(graph.edgesFrom());
  for (const state of graph.statesBefore(depth)) Array.from(graph.edgesFrom(state));
  const nearest = new Map();
  const note = (violations, distance) => {
    for (const { obligation, step } of violations)
      nearest.set(obligation, Math.min(nearest.get(obligation) ?? Infinity, distance + (step ? 1 : 0)));
  };
  note(reference.checkInputs(), 0);
  for (const { state, depth: distance } of graph.reached) {
    if (distance === 0) note(reference.checkStart(state), 0);
    note(reference.checkFinalisation(state), distance);
    note(reference.checkOperations(state, distance < depth), distance);
  }
  return nearest;
}

const seeds = seedsOr(120);
const timeout = 60_000 + 1_000 * seeds.length;

test("random contracts fail the obligations that brute force finds, as early", { timeout }, () => {
  const engine = engineHere();
  const seen = new Set();
  for (const seed of seeds) {
    const [text, depth] = [contractModel(seed), seed % 4 === 0 ? seed % 3 : undefined];
    const { checks } = runCheck(modelFromText(text), { depth, keepGoing: true }, engine);
    const { verdict, obligations, trace } = checks[0].properties[0];
    const nearest = attempt(() => bruteForce(interpreterOf(text), depth));
    if (nearest instanceof EvalError) {
      expect(verdict, text).toBe("violated");
      seen.add("error");
      continue;
    }
    const violated = obligations.filter((one) => one.verdict === "violated").map(({ name }) => name);
    expect(new Set(violated), text).toEqual(new Set(nearest.keys()));
    expect(trace?.steps.length ?? Infinity, text).toBe(Math.min(...nearest.values()));
    for (const outcome of [verdict, ...violated]) seen.add(outcome);
  }
  const ofStates = ["initialisation", "applicability", "correctness", "finalisation", "output finalisation"];
  expect([...seen]).toEqual(expect.arrayContaining(["holds", "inconclusive", "error", ...ofStates]));
});

/** The obligations that fail in some state within the types and the bounds, reachable or not. */
function failingAnywhere(interpreter) {
  const reference = referenceOf(interpreter);
  const states = interpreter.layout.locations
    .reduce(
      (partial, { index, groundType }) =>
        partial.flatMap((state) => Array.from(valuesOf(groundType), (value) => state.set(index, value))),
      [interpreter.initial()],
    )
    .filter((state) =>
      interpreter.machine.bounds.every(({ condition }) => interpreter.evaluate(condition, state)),
    );
  const starts = [...interpreter.starts()].filter(({ kind }) => kind === "step");
  const violations = [
    ...reference.checkInputs(),
    ...starts.flatMap(({ state }) => [...reference.checkStart(state)]),
    ...states.flatMap((state) => [
      ...reference.checkFinalisation(state),
      ...reference.checkOperations(state, true),
    ]),
  ];
  return new Set(violations.map(({ obligation }) => obligation));
}

const proofSeeds = seedsOr(60);
const proofTimeout = 120_000 + 10_000 * proofSeeds.length;

test("a proof refutes just the obligations that fail in some state", { timeout: proofTimeout }, async () => {
  const seen = new Set();
  for (const seed of proofSeeds) {
    const text = contractModel(seed);
    // The states of a bag cannot be listed.
    if (text.includes("Bag<")) continue;
    const request = { model: "random", property: ["R"], timeout: 30 };
    const { verdict, rows } = (await runProof(modelFromText(text), request, solver)).checks[0].properties[0];
    const failing = attempt(() => failingAnywhere(interpreterOf(text)));
    if (failing instanceof EvalError) {
      expect(verdict, text).toBe("violated");
      seen.add("error");
      continue;
    }
    const rowsWith = (wanted) => rows.filter(({ cells }) => cells.some((cell) => cell.verdict === wanted));
    expect(rowsWith("inconclusive"), text).toEqual([]);
    expect(new Set(rowsWith("violated").map(({ clause }) => clause)), text).toEqual(failing);
    expect(verdict, text).toBe(failing.size === 0 ? "holds" : "violated");
    for (const outcome of [verdict, ...failing]) seen.add(outcome);
  }
  const common = ["holds", "error", "initialisation", "applicability", "correctness", "finalisation"];
  expect([...seen]).toEqual(expect.arrayContaining(common));
});

/**
 * The model with an open size in place of 0..2, and with an invariant that may help its proof. Its arithmetic is made
 * linear, since the solver seldom decides any other at an open size.
 */
function withOpenSize(text, seed) {
  const invariant = ["true", "z <= top", "true", "true", "y == 0"][seed % 5];
  const members = text
    .replaceAll("0..2", "0..top")
    .replaceAll(/\((\w \+ \w)\) mod 3/g, "min($1, top)")
    .replaceAll(/\((\w) \* (\w)\) mod 3/g, "top - min($1, $2)")
    .replace(/}\ncheck M/, `  invariant I: ${invariant}\n$&`);
  return `param top: 2.. = 2\n${members}`;
}

/** Changes to one machine that do nothing at the default size, so that only an unbounded proof can notice them. */
const LATENT_FAULTS = [
  (text) => text,
  (text) => text.replace(/(machine M[^]*?rule one.*?{)/, "$1 require top < 3;"),
  (text) => text.replace(/(machine M[^]*?[xy] := )([^;}]*)/, "$1if top < 3 then $2 else 1"),
  (text) => text.replace(/(rule one.*?{)/, "$1 assert top < 3;"),
  (text) => text.replace(/(machine M[^]*?var x: 0..top = )0/, "$1top - 2"),
  (text) => text.replace("} finally ", "} finally top < 3 and "),
];

test("a proof without bounds agrees with a search at each size", { timeout: proofTimeout }, async () => {
  const engine = engineHere();
  const seen = new Set();
  for (const seed of seedsOr(18)) {
    const text = LATENT_FAULTS[seed % LATENT_FAULTS.length](withOpenSize(contractModel(seed, 0.04), seed));
    if (/ \/ [(a-z]/.test(text)) continue;
    const model = modelFromText(text);
    const request = { model: "random", property: ["I", "R"], unbounded: true, timeout: 10 };
    const [invariant, { verdict, rows }] = (await runProof(model, request, solver)).checks[0].properties;
    const proved = rows.filter(({ cells }) => cells.every((cell) => cell.verdict === "holds"));
    const searches = [2, 3].map((top) => {
      const { checks } = runCheck(model, { set: { top }, property: ["R"], keepGoing: true }, engine);
      return checks[0].properties.find(({ name }) => name === "R");
    });
    for (const searched of searches) {
      if (verdict === "holds") expect(searched.verdict, text).toBe("holds");
      if (invariant.verdict !== "holds") continue;
      for (const { name } of searched.obligations.filter((one) => one.verdict === "violated"))
        expect(
          proved.map(({ clause }) => clause),
          text,
        ).not.toContain(name);
    }
    seen.add(`${searches.map((one) => one.verdict).join(", ")}: ${verdict}`);
  }
  expect([...seen]).toEqual(expect.arrayContaining(["holds, holds: holds", "holds, violated: violated"]));
});
