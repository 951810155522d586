/** Confirms on the interpreter what a search found, and turns it into a trace with its failure. */
import type { Condition, Searched, Refinement, Rule } from "../../asm/core/model.js";
import { assertNever } from "../../asm/core/source.js";
import type { State, Value } from "../../asm/core/value.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { endingOf, type Outcome, type StepOutcome } from "../../asm/interpret/outcome.js";
import { type SimulationViolation, ReferenceSimulation } from "../../refinement/simulation/reference.js";
import { excerptOf } from "../../result/problems.js";
import type { Failure, Obligation, Step, Trace } from "../../result/result.js";
import { AttackerHistory } from "./attacker.js";
import { type Explanation, explainCondition, explainError } from "./explanation.js";
import { explainProperty } from "./claims.js";
import { explainBrokenClause, explainFailedStep, contractBlameOf } from "./clauses.js";
import { oneLine } from "./evidence.js";
import { abstractViewOf, explainObligation } from "./obligations.js";
import { prefixesOf, type TracePrefix } from "./prefix.js";
import { type Behaviour, compact, statesOf, traceOf } from "./trace.js";
import { TypeTable } from "../../result/type-table.js";

/** A start state and its successors; `rules[i]` leads from `states[i]` to `states[i + 1]`. */
export interface StatePath {
  readonly states: readonly State[];
  readonly rules: readonly Rule[];
  /** Picks among the steps of `rules[index]` between the same two states. Without it, any of them will do. */
  readonly admits?: (step: StepOutcome, index: number) => boolean;
  /** For as many of the first steps as it has, the messages that each receives. They need not be representatives. */
  readonly messages?: readonly (readonly Value[])[];
}

/** What the compiled engine found in the last state of a path, or on some step from it. */
export type SearchFinding =
  /** An invariant is false, or a `reachable` true. */
  | { readonly kind: "state"; readonly property: Condition }
  | { readonly kind: "step"; readonly property: Condition }
  | { readonly kind: "obligation"; readonly property: Refinement; readonly obligation: Obligation }
  /** An error in a rule, or in `init`, for which the path is empty. */
  | { readonly kind: "error"; readonly at: "init" | "rule" }
  | { readonly kind: "error"; readonly at: "state" | "step"; readonly property: Searched };

/** A finding as the interpreter sees it. */
interface Confirmed {
  /** The step from the path's last state that the finding is about. */
  readonly step?: Behaviour["steps"][number];
  /** For an error in `init`, the state before it. */
  readonly initial?: State;
  /** Absent for the witness of a `reachable`. */
  readonly explanation?: Explanation;
  readonly refinement?: { readonly simulation: ReferenceSimulation; readonly breach: SimulationViolation };
}

/** How a path continues earlier ones, and who wants to continue it in turn. */
export interface Extension {
  /** The trace that leads to the path's first state, which then need not be a start state. */
  readonly from?: TracePrefix;
  /** Is given the trace to each state of the path that is new, with the index of that state. */
  readonly onPrefix?: (prefix: TracePrefix, index: number) => void;
  /** Called with the index of each step of the path, before it is confirmed. */
  readonly onStep?: (index: number) => void;
}

/**
 * Confirms a finding on the interpreter and explains it. It throws if the interpreter disagrees, so a fault of
 * the compiler never becomes a verdict.
 */
export function confirmFinding(
  interpreter: Interpreter,
  path: StatePath,
  finding: SearchFinding,
  { from, onPrefix, onStep }: Extension = {},
): { trace: Trace; failure?: Failure } {
  const earlier = from ? prefixesOf(from) : [];
  const isAtInit = finding.kind === "error" && finding.at === "init";
  const outcomes = isAtInit
    ? []
    : [
        ...(from ? earlier.map(({ outcome }) => outcome) : [confirmStart(interpreter, path)]),
        ...confirmSteps(interpreter, path, onStep),
      ];
  const prefix: Behaviour = isAtInit
    ? { initial: interpreter.initial(), sentAtStart: [], steps: [] }
    : { initial: outcomes[0].state, sentAtStart: outcomes[0].sent, steps: outcomes.slice(1) };
  const {
    step,
    initial = prefix.initial,
    explanation,
    refinement,
  } = confirm(interpreter, statesOf(prefix), finding);
  const behaviour = { ...prefix, initial, steps: step ? [...prefix.steps, step] : prefix.steps };
  const states = statesOf(behaviour);
  const types = new TypeTable(from?.types);
  const attacker = new AttackerHistory(interpreter, behaviour, types);
  const written = earlier.slice(1).map((one) => one.step as Step);
  let last = from;
  const extend = (steps: readonly Step[]): void => {
    if (steps.length < earlier.length || steps.length >= outcomes.length) return;
    const table = last?.types.length === types.types.length ? last.types : [...types.types];
    last = { before: last, step: steps.at(-1), outcome: outcomes[steps.length], types: table };
    onPrefix?.(last, steps.length - written.length);
  };
  const trace = traceOf(interpreter, behaviour, types, written, onPrefix && extend);
  return explanation
    ? { trace, failure: failureOf(explanation, refinement, states, types, attacker) }
    : { trace };
}

/** Explains a run of the interpreter whose last state breaks an invariant or is the witness of a `reachable`. */
export function explainBehaviour(
  interpreter: Interpreter,
  behaviour: Behaviour,
  property: Condition,
): { trace: Trace; failure?: Failure } {
  const states = statesOf(behaviour);
  const { explanation } = confirmState(interpreter, states[states.length - 1], property);
  return explainRun(interpreter, behaviour, explanation);
}

/** The trace of a run of the interpreter, with what is wrong at its end. */
export function explainRun(
  interpreter: Interpreter,
  behaviour: Behaviour,
  explanation: Explanation | undefined,
): { trace: Trace; failure?: Failure } {
  const types = new TypeTable();
  const attacker = new AttackerHistory(interpreter, behaviour, types);
  const trace = traceOf(interpreter, behaviour, types);
  return explanation
    ? { trace, failure: failureOf(explanation, undefined, statesOf(behaviour), types, attacker) }
    : { trace };
}

/** Confirms a path on the interpreter, and returns its trace. It throws if the interpreter disagrees. */
export function traceOfPath(interpreter: Interpreter, path: StatePath, types: TypeTable): Trace {
  return traceOf(interpreter, confirmPath(interpreter, path), types);
}

export function failureOf(
  explanation: Explanation,
  refinement: Confirmed["refinement"],
  states: readonly State[],
  types: TypeTable,
  attacker?: AttackerHistory,
): Failure {
  const derivation = explanation.exposed && attacker?.derivation(explanation.exposed);
  return {
    message: explanation.message,
    clause: oneLine(explanation.span),
    position: excerptOf(explanation.span),
    values: explanation.facts.map((fact) => ({ text: fact.text, ...types.typed(fact) })),
    ...(derivation && { derivation }),
    ...(explanation.blamed && { blame: contractBlameOf(explanation.blamed) }),
    ...(refinement && { abstract: abstractViewOf(refinement.simulation, refinement.breach, states, types) }),
  };
}

export function disagree(claim: string): never {
  throw new Error(`internal error: the interpreter and the compiled engine disagree: ${claim}`);
}

/** The first answer that `examine` gives for any outcome. */
function firstOf<T>(
  outcomes: Iterable<Outcome>,
  examine: (outcome: Outcome) => T | false | undefined,
): T | undefined {
  for (const outcome of outcomes) {
    const answer = examine(outcome);
    if (answer) return answer;
  }
  return undefined;
}

/** The interpreter's steps along a path, preferring those that lose no message. It throws if a step is missing. */
export function confirmPath(interpreter: Interpreter, path: StatePath): Behaviour {
  const start = confirmStart(interpreter, path);
  return { initial: start.state, sentAtStart: start.sent, steps: confirmSteps(interpreter, path) };
}

function confirmStart(interpreter: Interpreter, { states, rules }: StatePath): StepOutcome {
  if (states.length !== rules.length + 1) disagree("the path does not have one rule for each step");
  return interpreter.startAt(states[0]) ?? disagree("the first state is no start state");
}

function confirmSteps(
  interpreter: Interpreter,
  { states, rules, admits, messages }: StatePath,
  onStep?: Extension["onStep"],
): StepOutcome[] {
  return rules.map((rule, i) => {
    onStep?.(i);
    let lossy: StepOutcome | undefined;
    for (const step of interpreter.stepsTo(states[i], states[i + 1], rule, messages?.[i])) {
      if (admits?.(step, i) === false) continue;
      if (step.lost.length === 0) return compacted(step, states[i + 1]);
      lossy ??= step;
    }
    return compacted(
      lossy ?? disagree(`'${rule.name}' does not lead to the state after step ${i + 1}`),
      states[i + 1],
    );
  });
}

/** The same step in less memory. `state` is equal to its own. */
function compacted({ kind, rule, ending, ...events }: StepOutcome, state: State): StepOutcome {
  return {
    kind,
    rule,
    state,
    ending,
    args: compact(events.args),
    choices: compact(events.choices),
    sent: compact(events.sent),
    received: compact(events.received),
    lost: compact(events.lost),
  };
}

function confirm(interpreter: Interpreter, states: readonly State[], finding: SearchFinding): Confirmed {
  const last = states[states.length - 1];
  switch (finding.kind) {
    case "state":
      return confirmState(interpreter, last, finding.property);
    case "step":
      return confirmStep(interpreter, last, finding.property);
    case "obligation":
      return confirmObligation(interpreter, states, finding.property, finding.obligation);
    case "error":
      return "property" in finding
        ? confirmPropertyError(interpreter, last, finding.property, finding.at)
        : confirmRuleError(interpreter, last, finding.at);
    default:
      return assertNever(finding);
  }
}

function confirmState(interpreter: Interpreter, state: State, property: Condition): Confirmed {
  const { kind, name, condition } = property;
  const expected = kind === "reachable";
  if (attempt(() => interpreter.evaluate(condition, state)) !== expected) {
    disagree(`'${name}' is not ${expected} in the last state`);
  }
  if (expected) return {};
  return {
    explanation: explainProperty(interpreter.evaluator, property, interpreter.frame(state)),
  };
}

function confirmStep(interpreter: Interpreter, old: State, { name, condition, claim }: Condition): Confirmed {
  const breaks = (step: StepOutcome): boolean =>
    attempt(() => interpreter.evaluate(condition, endingOf(step), { old })) === false;
  const step =
    firstOf(interpreter.steps(old), (outcome) => outcome.kind === "step" && breaks(outcome) && outcome) ??
    disagree(`no step from the last state breaks '${name}'`);
  if (claim === "contract") {
    const explanation = explainBrokenClause(interpreter, old, step, ({ property }) => property === name);
    return { step, explanation: explanation ?? disagree(`the last step breaks no clause of '${name}'`) };
  }
  const frame = interpreter.frame(endingOf(step), { old });
  return { step, explanation: explainCondition(interpreter.evaluator, { expr: condition, frame }) };
}

function confirmObligation(
  interpreter: Interpreter,
  states: readonly State[],
  property: Refinement,
  obligation: Obligation,
): Confirmed {
  const simulation = new ReferenceSimulation(interpreter, property);
  const last = states[states.length - 1];
  const confirmed = (breach: SimulationViolation | undefined, step?: StepOutcome): Confirmed | undefined =>
    breach && {
      step,
      explanation: explainObligation(interpreter, simulation, breach, step?.state ?? last),
      refinement: { simulation, breach },
    };
  const inState = (): SimulationViolation | undefined =>
    simulation
      .checkState(last, states.length === 1)
      .violations.find((breach) => breach.obligation === obligation);
  const found =
    obligation === "correctness"
      ? firstOf(
          interpreter.steps(last),
          (step) => step.kind === "step" && confirmed(simulation.checkStep(last, step.state), step),
        )
      : confirmed(inState());
  return found ?? disagree(`'${property.name}' does not fail ${obligation} here`);
}

function confirmRuleError(interpreter: Interpreter, state: State, at: "init" | "rule"): Confirmed {
  const outcomes = at === "init" ? interpreter.starts() : interpreter.steps(state);
  const failed =
    firstOf(outcomes, (outcome) => outcome.kind === "failed" && outcome) ??
    disagree(at === "init" ? "the start has no error" : "no step from the last state fails");
  return {
    step: at === "rule" ? failed : undefined,
    initial: failed.initial,
    explanation:
      at === "rule"
        ? explainFailedStep(interpreter, state, failed)
        : explainError(interpreter.evaluator, failed.error),
  };
}

function confirmPropertyError(
  interpreter: Interpreter,
  last: State,
  property: Searched,
  at: "state" | "step",
): Confirmed {
  const explainErrorIn = (state: State, old?: State): Explanation | undefined => {
    const result =
      property.kind === "refinement"
        ? new ReferenceSimulation(interpreter, property).checkState(state, false).error
        : attempt(() => interpreter.evaluate(property.condition, state, { old }));
    return result instanceof EvalError ? explainError(interpreter.evaluator, result) : undefined;
  };
  const confirmed = (explanation: Explanation | undefined, step?: StepOutcome): Confirmed | undefined =>
    explanation && { step, explanation };
  const found =
    at === "state"
      ? confirmed(explainErrorIn(last))
      : firstOf(
          interpreter.steps(last),
          (step) =>
            step.kind === "step" &&
            confirmed(explainErrorIn(property.kind === "step" ? endingOf(step) : step.state, last), step),
        );
  return found ?? disagree(`'${property.name}' has no error here`);
}
