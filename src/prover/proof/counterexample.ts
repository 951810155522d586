/** Confirms the solver's witness by running it on the interpreter. No counterexample is reported without that. */
import type { Expr } from "../../asm/core/expr.js";
import type { Condition, Machine } from "../../asm/core/model.js";
import type { State, Value } from "../../asm/core/value.js";
import { nodesIn } from "../../asm/core/walk.js";
import { type Loss, losses, lossesTo } from "../../asm/interpret/channels.js";
import { equal } from "../../asm/interpret/collections.js";
import type { Guide } from "../../asm/interpret/executor.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { type StateLocation, valueIn } from "../../asm/interpret/layout.js";
import { endingOf, type Outcome } from "../../asm/interpret/outcome.js";
import { fits } from "../../asm/semantics/domain.js";
import { ReferenceSimulation, type SimulationViolation } from "../../refinement/simulation/reference.js";
import type { Failure, Obligation, Trace } from "../../result/result.js";
import { TypeTable } from "../../result/type-table.js";
import { type Explanation, explainCondition, explainError } from "../../trace/explain/explanation.js";
import { explainProperty } from "../../trace/explain/claims.js";
import { explainBrokenClause, explainClauseOfFailure } from "../../trace/explain/clauses.js";
import { explainObligation } from "../../trace/explain/obligations.js";
import { failureOf } from "../../trace/explain/confirm.js";
import { type Behaviour, statesOf, traceOf } from "../../trace/explain/trace.js";
import type { ProofObligation, SolverWitness } from "../encode/obligations.js";
import { confirmDataFault } from "./data-counterexample.js";
import { breachOf } from "./simulation-breach.js";

/** A run on the interpreter that refutes an obligation. */
export interface Counterexample {
  /** The interpreter for the size at which the run was found. */
  readonly interpreter: Interpreter;
  /** The states in order. The obligation fails in the last one, or on a step from it that has an error. */
  readonly states: readonly State[];
  /** The last of `states`, as a `step` property reads it. */
  readonly ending: State;
  explain(): { readonly trace: Trace; readonly failure: Failure; readonly obligation?: Obligation };
}

interface Violation {
  readonly blame: () => Explanation;
  readonly refinement?: { readonly simulation: ReferenceSimulation; readonly breach: SimulationViolation };
}

const EVERY_CHOICE: Guide = { shortlist: () => undefined, admits: () => true };

/** How many ways of losing messages are tried before the one that the witness takes. */
const MAX_LOSSES = 32;

export function beginsAtStart(obligation: ProofObligation): boolean {
  if (obligation.kind === "contract") return obligation.at === "start";
  if (obligation.kind === "wellDefined") return obligation.rule === undefined;
  return obligation.kind === "simulation" ? obligation.part === "initialisation" : obligation.kind !== "step";
}

/** Whether the condition evaluates to true without an error. */
export function isTrueIn(interpreter: Interpreter, condition: Expr, state: State, old?: State): boolean {
  return attempt(() => interpreter.evaluate(condition, state, { old })) === true;
}

/** Runs the witness's rules and arguments from its first state, trying every choice, until the obligation fails. */
export function confirm(
  interpreter: Interpreter,
  obligation: ProofObligation,
  witness: SolverWitness,
): Counterexample | undefined {
  const assumed = "assumed" in obligation && !beginsAtStart(obligation) ? obligation.assumed : [];
  const isAssumed = (state: State): boolean => assumed.every((expr) => isTrueIn(interpreter, expr, state));

  function extend(behaviour: Behaviour): Counterexample | undefined {
    if (obligation.kind === "contract")
      return confirmDataFault(interpreter, obligation, behaviour, witness.steps.at(0)?.args);
    const done = behaviour.steps.length;
    if (done === witness.steps.length) {
      const violation = violationOf(interpreter, obligation, behaviour);
      return violation && counterexampleOf(interpreter, behaviour, violation);
    }
    const state = statesOf(behaviour).at(done);
    if (state === undefined || (done > 0 && !isAssumed(state))) return undefined;
    for (const outcome of outcomesOf(interpreter, state, witness, done)) {
      const found = outcome.kind !== "cut" && extend({ ...behaviour, steps: [...behaviour.steps, outcome] });
      if (found) return found;
    }
    return undefined;
  }

  const [initial] = witness.states;
  if (beginsAtStart(obligation)) {
    const fixed = initial && ((location: StateLocation): Value => valueIn(initial, location));
    for (const start of interpreter.starts(interpreter.initials({ fixed }))) {
      if (start.kind === "step" && obligation.kind !== "wellDefined" && start.state.equals(initial))
        return extend({ initial, sentAtStart: start.sent, steps: [] });
      if (start.kind === "failed" && obligation.kind === "wellDefined") {
        const behaviour = { initial: start.initial as State, sentAtStart: [], steps: [] };
        return counterexampleOf(interpreter, behaviour, errorViolation(interpreter, start.error));
      }
    }
    return undefined;
  }
  const isState =
    interpreter.transients.every((at) => equal(valueIn(initial, at), valueIn(interpreter.initial(), at))) &&
    interpreter.layout.locations.every((location) => fits(valueIn(initial, location), location.groundType)) &&
    interpreter.machine.assumptions.every(({ condition }) => isTrueIn(interpreter, condition, initial)) &&
    interpreter.machine.bounds.every(({ condition }) => isTrueIn(interpreter, condition, initial));
  return isState && isAssumed(initial) ? extend({ initial, sentAtStart: [], steps: [] }) : undefined;
}

function outcomesOf(
  interpreter: Interpreter,
  state: State,
  witness: SolverWitness,
  step: number,
): Iterable<Outcome> {
  const { rule, args } = witness.steps[step];
  if (!rule.params.every(({ type }, i) => fits(args[i], interpreter.instance.groundType(type)))) return [];
  const { lossy } = interpreter;
  const target = witness.states.at(step + 1);
  return interpreter.guided(state, rule, args, EVERY_CHOICE, function* (after): Iterable<Loss> {
    let tried = 0;
    for (const loss of losses(after, lossy)) {
      yield loss;
      if (++tried < MAX_LOSSES) continue;
      if (target) yield* lossesTo(after, lossy, target);
      return;
    }
  });
}

function violationOf(
  interpreter: Interpreter,
  obligation: ProofObligation,
  behaviour: Behaviour,
): Violation | undefined {
  const step = behaviour.steps.at(-1);
  const states = statesOf(behaviour);
  if (step?.kind === "failed") {
    if (obligation.kind !== "wellDefined") return undefined;
    const { preconditions } = obligation;
    if (preconditions === undefined) return errorViolation(interpreter, step.error);
    const broken = explainClauseOfFailure(interpreter, states[states.length - 1], step, (one) =>
      preconditions.has(one),
    );
    return broken && { blame: () => broken };
  }
  const [state, old] = [states[states.length - 1], states.at(-2)];
  if (obligation.kind === "simulation") {
    const simulation = new ReferenceSimulation(interpreter, obligation.refinement);
    const breach = breachOf(interpreter, simulation, obligation.part, states);
    if (breach === undefined) return undefined;
    if (breach instanceof EvalError) return errorViolation(interpreter, breach);
    const blame = (): Explanation => explainObligation(interpreter, simulation, breach, state);
    return { blame, refinement: { simulation, breach } };
  }
  const ending = step?.kind === "step" ? endingOf(step) : state;
  for (const expr of "goals" in obligation ? obligation.goals : []) {
    const truth = attempt(() => interpreter.evaluate(expr, ending, { old }));
    if (truth instanceof EvalError) return errorViolation(interpreter, truth);
    if (truth === true) continue;
    const contract = interpreter.machine.properties.find(
      (property) =>
        property.kind === "step" && property.claim === "contract" && nodesIn([property.condition]).has(expr),
    );
    const broken =
      contract &&
      old &&
      step &&
      explainBrokenClause(interpreter, old, step, ({ property }) => property === contract.name);
    if (broken) return { blame: () => broken };
    const frame = interpreter.frame(ending, { old });
    const claim = securityClaimOf(interpreter.machine, expr);
    if (claim) return { blame: () => explainProperty(interpreter.evaluator, claim, frame) };
    return { blame: () => explainCondition(interpreter.evaluator, { expr, frame }) };
  }
  return undefined;
}

/** The `secret` or `agreement` that the goal states. Such a claim has one conjunct, which keeps the claim's body. */
function securityClaimOf({ properties }: Machine, goal: Expr): Condition | undefined {
  const bodyOf = (expr: Expr): Expr => (expr.kind === "fold" ? expr.body : expr);
  return properties
    .filter((property): property is Condition => property.kind === "invariant")
    .find(({ claim, condition }) => claim && claim !== "contract" && bodyOf(condition) === bodyOf(goal));
}

function errorViolation({ evaluator }: Interpreter, error: EvalError): Violation {
  return { blame: () => explainError(evaluator, error) };
}

function counterexampleOf(
  interpreter: Interpreter,
  behaviour: Behaviour,
  violation: Violation,
): Counterexample {
  const states = statesOf(behaviour);
  const explain: Counterexample["explain"] = () => {
    const types = new TypeTable();
    const trace = traceOf(interpreter, behaviour, types);
    return { trace, failure: failureOf(violation.blame(), violation.refinement, states, types) };
  };
  const step = behaviour.steps.at(-1);
  const ending = step?.kind === "step" ? endingOf(step) : states[states.length - 1];
  return { interpreter, states, ending, explain };
}
