import { is, Map as ValueMap } from "immutable";
import type { Expr } from "../../asm/core/expr.js";
import type { Inclusion } from "../../asm/core/properties.js";
import type { Value } from "../../asm/core/value.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import { show } from "../../asm/interpret/show.js";
import type { StateGraph } from "../../explorer/graph/state-graph.js";
import { ABSENT, checkInclusion, type ObservedGraph } from "../../refinement/inclusion/inclusion.js";
import { alternativesAfter, ObservedMachine } from "../../refinement/inclusion/reference.js";
import { PROBE_ERROR } from "../../refinement/probe.js";
import { positionOf } from "../../result/problems.js";
import { TypeTable } from "../../result/type-table.js";
import { type Explanation, explainError } from "../../trace/explain/explanation.js";
import { disagree, failureOf, traceOfPath, type StatePath } from "../../trace/explain/confirm.js";
import type { Analysis, AnalysisContext, Conclusion } from "./analysis.js";
import type { MachineGraph } from "./machine-graph.js";

/** A failure lists this many of the observations that the abstract machine could have shown. */
const MAX_ALTERNATIVES = 6;

export const analyseInclusion: Analysis<Inclusion> = (property, context) => {
  const { interpreter, budget, depth } = context;
  const numbers = ValueMap<Value, number>().asMutable();
  const concrete = new Observer(context.sharedGraphOf(interpreter), property.observation, numbers);
  const abstract = new Observer(
    context.graphOf(interpreter.abstractOf(property)),
    property.abstractObservation,
    numbers,
  );
  try {
    const outcome = checkInclusion(concrete, abstract, budget, depth);
    if (outcome.kind === "unmatched") {
      const path = concrete.machine.path(outcome);
      return {
        ...violation(path, blameMismatch(concrete, abstract, path, context), context),
        obligation: "inclusion",
      };
    }
    if (outcome.observed) return { verdict: "holds" };
    const where = outcome.complete ? "every state" : `every state to depth ${depth}`;
    return {
      verdict: "inconclusive",
      reason: `the observation is none in ${where}, so nothing was compared`,
    };
  } catch (thrown) {
    if (!(thrown instanceof Unobservable)) throw thrown;
    const { observer, state } = thrown;
    const error = attempt(() => observer.shown(observer.machine.state(state)));
    if (!(error instanceof EvalError)) return disagree("the observation has no error here");
    const path = observer.machine.path(observer.graph.shortestRunTo(state));
    if (observer === concrete) return violation(path, explainError(interpreter.evaluator, error), context);
    const when =
      path.rules.length === 0 ? "at its start" : `after ${path.rules.map(({ name }) => name).join(", ")}`;
    const { line } = positionOf(error.span);
    return {
      verdict: "violated",
      reason: `observing ${property.abstract.name} ${when} meets an error on line ${line}: ${error.message}`,
    };
  }
};

class Unobservable extends Error {
  constructor(
    readonly observer: Observer,
    readonly state: number,
  ) {
    super("an observation has an error");
  }
}

/** One machine's observation, both compiled and interpreted. */
class Observer extends ObservedMachine implements ObservedGraph {
  readonly graph: StateGraph;
  readonly observe: ObservedGraph["observe"];

  /** `numbers` gives equal observations equal numbers, so the concrete and the abstract observer must share it. */
  constructor(
    readonly machine: MachineGraph,
    expr: Expr,
    numbers: ValueMap<Value, number>,
  ) {
    super(machine.interpreter, expr);
    this.graph = machine.graph;
    const probe = machine.probe(expr);
    const byWord = new Map<number, number>();
    const numberOf = (value: Value | undefined): number => {
      if (value === undefined) return ABSENT;
      if (!numbers.has(value)) numbers.set(value, numbers.size);
      return numbers.get(value) as number;
    };
    this.observe = (state) => {
      const word = probe.word(state);
      if (word === PROBE_ERROR) throw new Unobservable(this, state);
      if (!byWord.has(word)) byWord.set(word, numberOf(this.present(probe.value(word))));
      return byWord.get(word) as number;
    };
  }
}

function violation(path: StatePath, explanation: Explanation, { interpreter }: AnalysisContext): Conclusion {
  const types = new TypeTable();
  const trace = traceOfPath(interpreter, path, types);
  return { verdict: "violated", trace, failure: failureOf(explanation, undefined, path.states, types) };
}

function blameMismatch(
  concrete: Observer,
  abstract: Observer,
  path: StatePath,
  { budget }: AnalysisContext,
): Explanation {
  const shown = path.states.map((state) => concrete.shown(state));
  const [last, earlier] = [shown[shown.length - 1], shown.slice(0, -1)];
  const alternatives = alternativesAfter(abstract, earlier, budget.poll);
  if (last === undefined || alternatives === undefined || alternatives.has(last))
    return disagree("this is not the first observation that the abstract machine cannot match");

  const { groundType } = concrete;
  const { name } = abstract.interpreter.machine;
  const since = earlier.findLastIndex((value) => value !== undefined);
  const before = earlier[since];
  const isGap = since < earlier.length - 1;
  const message =
    before === undefined
      ? `${name} cannot ${isGap ? "reach" : "start with"} the observation ${show(last, groundType)}`
      : `after this run's earlier observations, ${name} cannot go from ${show(before, groundType)} to ${show(last, groundType)} in ${isGap ? "any number of steps" : "one visible step"}`;
  const observed = shown.flatMap((value, step) =>
    value === undefined || (step > 0 && is(value, shown[step - 1]))
      ? []
      : [{ text: step === 0 ? "observed at the start" : `observed after step ${step}`, value, groundType }],
  );
  const instead = alternatives
    .toArray()
    .slice(0, MAX_ALTERNATIVES)
    .map((value, i) => ({
      text: `${name} could show (${i + 1} of ${alternatives.size})`,
      value,
      groundType,
    }));
  return { message, span: concrete.expr.span, facts: [...observed, ...instead] };
}
