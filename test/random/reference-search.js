import { Set as ValueSet } from "immutable";
import { attempt, EvalError } from "../../dist/asm/interpret/frame.js";
import { ReferenceSimulation } from "../../dist/refinement/simulation/reference.js";
import { brokenPrecondition } from "./reference-blame.js";
import { judgeDiagrams } from "./reference-diagrams.js";

/**
 * A breadth-first search on the interpreter alone, as `--keep-going` would run it. It ends after the level that
 * takes it past `maxOutcomes`, and gives that depth, with each state that it expanded and that state's outcomes.
 *
 * A search reports one of the nearest errors, and a precondition that was broken on the way to that error is violated
 * too. So `allowed` has the verdicts for each choice of that error, and `verdicts` is the first of them. A clause that
 * is violated in no other way is violated by the nearest failing step that broke it.
 */
export function referenceSearch(interpreter, maxOutcomes) {
  const { properties } = interpreter.machine;
  const simulations = new Map(
    properties
      .filter((p) => p.kind === "refinement")
      .map((p) => [p, new ReferenceSimulation(interpreter, p)]),
  );
  const decidedAt = new Map();
  const tainted = new Set();
  /** For each of the nearest errors, the precondition that led to it, or `undefined`. */
  const blamed = new Set();
  const brokenByFailureAt = new Map();
  const seen = ValueSet().asMutable();
  const [levels, expanded] = [[], []];
  let depth = 0;
  let work = 0;

  const decide = (name) => decidedAt.has(name) || decidedAt.set(name, depth);
  const fail = (precondition) => {
    decide("WellDefined");
    if (decidedAt.get("WellDefined") === depth) blamed.add(precondition());
  };
  const open = () => properties.filter(({ name }) => (decidedAt.get(name) ?? depth) === depth);
  const note = (property, { error, isDecisive }) => {
    if (error) fail(() => undefined);
    if (error) tainted.add(property.name);
    if (isDecisive) decide(property.name);
  };
  const evaluate = (property, state, old) => {
    const truth = attempt(() => interpreter.evaluate(property.condition, state, { old }));
    note(property, {
      error: truth instanceof EvalError,
      isDecisive: truth === (property.kind === "reachable"),
    });
  };
  const inspect = (state) => {
    for (const property of open()) {
      if (property.kind === "refinement") {
        const { error, violations } = simulations.get(property).checkState(state, depth === 0);
        note(property, {
          error,
          isDecisive: violations.length > 0 && (depth === 0 || property.concreteSteps === 1),
        });
      } else if (property.kind !== "step") evaluate(property, state);
    }
  };
  const visit = (from, outcomes, next) => {
    work += outcomes.length;
    for (const outcome of outcomes) {
      const { kind, state, ending } = outcome;
      if (kind === "failed") fail(() => from && brokenPrecondition(interpreter, from, outcome));
      for (const { name, claim } of kind === "failed" && from ? open() : []) {
        if (claim !== "contract" || brokenByFailureAt.has(name)) continue;
        if (outcome.error.clause?.property === name || brokenPrecondition(interpreter, from, outcome, name))
          brokenByFailureAt.set(name, depth);
      }
      if (kind !== "step") continue;
      for (const property of from ? open() : []) {
        if (property.kind === "step") evaluate(property, ending ?? state, from);
        if (property.concreteSteps === 1 && simulations.get(property).checkStep(from, state))
          decide(property.name);
      }
      if (seen.has(state)) continue;
      seen.add(state);
      next.push(state);
      inspect(state);
    }
  };

  let frontier = [];
  const starts = [...interpreter.starts()];
  visit(undefined, starts, frontier);
  while (frontier.length > 0) {
    levels.push(frontier.length);
    if (work + (frontier.length * work) / (expanded.length + 1) > maxOutcomes) break;
    depth++;
    const next = [];
    for (const state of frontier) {
      const outcomes = [...interpreter.steps(state)];
      expanded.push({ state, outcomes });
      visit(state, outcomes, next);
    }
    frontier = next;
  }

  const complete = frontier.length === 0;
  const verdictOf = (property) => {
    const { name, kind } = property;
    if (decidedAt.has(name))
      return `${kind === "reachable" ? "holds" : "violated"} in ${decidedAt.get(name)}`;
    if (brokenByFailureAt.has(name)) return `violated in ${brokenByFailureAt.get(name)}`;
    if (tainted.has(name)) return "inconclusive";
    if (property.concreteSteps > 1 || property.mayDiverge === false)
      return judgeDiagrams(
        interpreter,
        simulations.get(property),
        { starts, expanded },
        complete ? Infinity : depth,
      );
    return kind !== "reachable" ? "holds" : complete ? "violated" : "inconclusive";
  };
  const verdicts = Object.fromEntries(
    [...properties, { name: "WellDefined" }].map((p) => [p.name, verdictOf(p)]),
  );
  const errorDepth = decidedAt.get("WellDefined");
  const allowed = (blamed.size > 0 ? [...blamed] : [undefined]).map((name) =>
    name === undefined || decidedAt.get(name) <= errorDepth
      ? verdicts
      : { ...verdicts, [name]: `violated in ${errorDepth}` },
  );
  return { starts, expanded, levels, depth: complete ? undefined : depth, verdicts: allowed[0], allowed };
}
