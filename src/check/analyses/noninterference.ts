import { List, Map as ValueMap } from "immutable";
import type { Caveat } from "../../asm/core/codes.js";
import type { Rule } from "../../asm/core/model.js";
import type { NonInterference } from "../../asm/core/properties.js";
import type { Value } from "../../asm/core/value.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import { type StateLocation, valueIn } from "../../asm/interpret/layout.js";
import { endingOf, type StepOutcome } from "../../asm/interpret/outcome.js";
import { show } from "../../asm/interpret/show.js";
import { Halt } from "../../explorer/system.js";
import {
  findLeak,
  HIDDEN,
  type LabelledStep,
  type LabelledSteps,
  type Leak,
  ORIGIN,
} from "../../refinement/noninterference/leak.js";
import type { Trace } from "../../result/result.js";
import { TypeTable } from "../../result/type-table.js";
import { type Explanation, explainError } from "../../trace/explain/explanation.js";
import { failureOf } from "../../trace/explain/confirm.js";
import { traceOf } from "../../trace/explain/trace.js";
import { InterpretedGraph } from "../interpreted-graph.js";
import type { Analysis, AnalysisContext, Conclusion } from "./analysis.js";

export const analyseNonInterference: Analysis<NonInterference> = (property, context) => {
  const machine = new ClassifiedSteps(property, context);
  try {
    const outcome = findLeak(
      (state) => machine.stepsFrom(state),
      context.budget,
      context.depth,
      (state) => machine.atHorizon.has(state),
    );
    if (outcome.kind !== "secure") return violation(outcome, machine, property, context);
    if (outcome.varied) return { verdict: "holds", caveats: unobservedResults(machine, context) };
    return {
      verdict: "inconclusive",
      reason:
        "no two runs differ only in secrets, so nothing was compared; let 'init' choose a secret var, or name the rule or parameter that sets it",
    };
  } catch (thrown) {
    if (!(thrown instanceof Unobservable)) throw thrown;
    const types = new TypeTable();
    const trace = traceOfRun(thrown.run, types, context);
    const explanation = explainError(context.interpreter.evaluator, thrown.error);
    return { verdict: "violated", trace, failure: failureOf(explanation, undefined, [], types) };
  }
};

/** Searches again, with an observer who also sees how each public step ends. */
function unobservedResults(
  machine: ClassifiedSteps,
  { interpreter, budget, depth }: AnalysisContext,
): Caveat[] {
  if (machine.endings.size === 0 || interpreter.machine.allowed?.includes("result-not-observed")) return [];
  const caveat = (leak: string): Caveat => ({
    code: "result-not-observed",
    message:
      `${leak}, but only 'observing' is compared; store it in a var and observe that too, ` +
      "or name the rule after 'secret' if the observer cannot call it",
  });
  try {
    const { stepsFrom, ruleOf } = machine.withEndings();
    const outcome = findLeak(stepsFrom, budget, depth);
    if (outcome.kind === "secure") return [];
    const rule = outcome.first.map(ruleOf).findLast((rule) => rule !== undefined);
    const what = [rule?.result && "result", rule?.thrown && "exception"].filter(Boolean).join(" or ");
    return [
      caveat(
        rule
          ? `the ${what} of '${rule.name}' gives a secret away`
          : "a rule's result or exception gives a secret away",
      ),
    ];
  } catch (thrown) {
    // The verdict is decided, and no limit that is met here may change it.
    if (!(thrown instanceof Halt)) throw thrown;
    return [caveat("a rule's result or exception may give a secret away")];
  }
}

class Unobservable extends Error {
  constructor(
    readonly error: EvalError,
    readonly run: readonly StepOutcome[],
  ) {
    super(error.message);
  }
}

/** Gives equal values equal numbers, from 0. */
class Numbering<T extends Value> {
  readonly values: T[] = [];
  private readonly numbers = ValueMap<T, number>().asMutable();

  numberOf(value: T): number {
    if (!this.numbers.has(value)) this.numbers.set(value, this.values.push(value) - 1);
    return this.numbers.get(value) as number;
  }
}

/** About what the interpreter's states and the labelled steps take. */
const LOCATION_BYTES = 32;
const STEP_BYTES = 96;

/** The ending of a step whose rule neither returns nor throws. */
const NO_ENDING = -1;

/** The machine's steps, each labelled with what the observer sees of it and what is secret. */
class ClassifiedSteps {
  readonly observations = new Numbering<Value>();
  /** For each public step of a rule that can return or throw: the rule, and the number of how it ended. */
  readonly endings = new Map<LabelledStep, { readonly rule: Rule; readonly ending: number }>();
  /** The expanded states whose steps a `horizon` bound cuts. */
  readonly atHorizon = new Set<number>();
  private readonly graph: InterpretedGraph;
  private readonly labels = new Numbering<List<Value>>();
  private readonly endingLabels = new Numbering<List<Value>>();
  private readonly expanded = new Map<number, LabelledStep[]>();
  /** For each state, the number of its observation. */
  private readonly shown: number[] = [];
  private readonly secretLocations: readonly StateLocation[];

  constructor(
    private readonly property: NonInterference,
    private readonly context: AnalysisContext,
  ) {
    const { locations } = context.interpreter.layout;
    this.graph = new InterpretedGraph(context.interpreter);
    this.secretLocations = locations.filter(({ variable }) => property.variables.includes(variable));
  }

  stepsFrom(state: number): readonly LabelledStep[] {
    let steps = this.expanded.get(state);
    if (steps === undefined) {
      const { budget, interpreter } = this.context;
      steps = Array.from(this.outcomesFrom(state), ([outcome, target]) =>
        this.classify(state, outcome, target),
      );
      budget.charge(STEP_BYTES * steps.length + LOCATION_BYTES * interpreter.layout.locations.length);
      this.expanded.set(state, steps);
    }
    return steps;
  }

  /** The same steps, between states that also hold, and show, how the last public step ended. */
  withEndings(): { stepsFrom: LabelledSteps; ruleOf: (step: LabelledStep) => Rule | undefined } {
    const pairs = new Numbering<List<number>>();
    const shown = new Numbering<List<number>>();
    const expanded = new Map<number, LabelledStep[]>();
    const rules = new Map<LabelledStep, Rule | undefined>();
    const expand = (pair: number): LabelledStep[] => {
      const [state, before] = pair === ORIGIN ? [ORIGIN, NO_ENDING] : pairs.values[pair];
      this.context.budget.charge(STEP_BYTES * this.stepsFrom(state).length);
      return this.stepsFrom(state).map((step) => {
        const ended = this.endings.get(step);
        const ending = step.event === HIDDEN ? before : (ended?.ending ?? NO_ENDING);
        const target = pairs.numberOf(List([step.target, ending]));
        const copy = { ...step, target, shown: shown.numberOf(List([step.shown, ending])) };
        rules.set(copy, ended?.rule);
        return copy;
      });
    };
    return {
      stepsFrom(pair) {
        const steps = expanded.get(pair) ?? expand(pair);
        expanded.set(pair, steps);
        return steps;
      },
      ruleOf: (step) => rules.get(step),
    };
  }

  /** The interpreter's start and steps for a run of labelled steps. */
  outcomes(run: readonly LabelledStep[]): StepOutcome[] {
    return run.map((step, i) => {
      const from = i === 0 ? ORIGIN : run[i - 1].target;
      return [...this.outcomesFrom(from)][this.stepsFrom(from).indexOf(step)][0];
    });
  }

  private *outcomesFrom(state: number): Iterable<[outcome: StepOutcome, target: number]> {
    for (const { outcome, to } of this.graph.edgesFrom(state === ORIGIN ? undefined : state)) {
      this.context.budget.poll();
      if (outcome.kind === "step") yield [outcome, to as number];
      if (outcome.kind === "cut" && "horizon" in outcome.cause) this.atHorizon.add(state);
    }
  }

  private classify(from: number, outcome: StepOutcome, target: number): LabelledStep {
    const { rule, args, state } = outcome;
    const { rules, params, variables } = this.property;
    if (target === this.shown.length) this.shown.push(this.observe(target));
    const index = rule ? this.context.interpreter.machine.rules.indexOf(rule) : -1;
    const isHidden =
      from !== ORIGIN &&
      rule &&
      (rule.disturbs ? variables.includes(rule.disturbs.channel) : rules.includes(rule.name));
    const publicArgs = args.filter(
      (_, i) => !params.some((param) => param.rule === rule?.name && param.index === i),
    );
    const stored = this.secretLocations.map((location) => valueIn(state, location));
    const step = {
      target,
      event: isHidden ? HIDDEN : this.labels.numberOf(List([index, ...publicArgs])),
      secrets: this.labels.numberOf(List([index, ...args, ...stored])),
      shown: this.shown[target],
    };
    const { layout } = this.context.interpreter;
    const ending = [rule?.result ?? [], rule?.thrown ?? []]
      .flat()
      .map((variable) => valueIn(endingOf(outcome), layout.locate(variable, [])));
    if (rule && !isHidden && ending.length > 0)
      this.endings.set(step, { rule, ending: this.endingLabels.numberOf(List([index, ...ending])) });
    return step;
  }

  private observe(number: number): number {
    const { state } = this.graph.reached[number];
    const value = attempt(() => this.context.interpreter.evaluate(this.property.observation, state));
    if (value instanceof EvalError) throw new Unobservable(value, this.graph.runTo(number));
    return this.observations.numberOf(value);
  }
}

function traceOfRun(
  [start, ...steps]: readonly StepOutcome[],
  types: TypeTable,
  context: AnalysisContext,
): Trace {
  return traceOf(context.interpreter, { initial: start.state, sentAtStart: start.sent, steps }, types);
}

function violation(
  leak: Leak,
  machine: ClassifiedSteps,
  property: NonInterference,
  context: AnalysisContext,
): Conclusion {
  const [first, second] = [leak.first, leak.second].map((run) => machine.outcomes(run));
  const groundType = context.interpreter.instance.groundType(property.observation.type);
  const [one, two] = [leak.first, leak.second].map(
    (run) => machine.observations.values[run[run.length - 1].shown],
  );
  const rule = first[first.length - 1].rule?.name;
  const messages = {
    hidden: `the secret step '${rule}' changes the observation from ${show(two, groundType)} to ${show(one, groundType)}`,
    refused: `the first run can take this public step of '${rule}', and no run with the second's secrets can`,
    shown: `the first run shows ${show(one, groundType)}, which no run with the second's secrets can show here`,
  };
  const explanation: Explanation = {
    message: messages[leak.kind],
    span: property.observation.span,
    facts: [
      { text: "observed in the first run", value: one, groundType },
      { text: "observed in the second run", value: two, groundType },
    ],
  };
  const types = new TypeTable();
  const trace = traceOfRun(first, types, context);
  const other = { trace: traceOfRun(second, types, context), aligned: leak.aligned };
  return { verdict: "violated", trace, failure: { ...failureOf(explanation, undefined, [], types), other } };
}
