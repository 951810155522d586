import { List } from "immutable";
import { withClauseErrorsFailing } from "../core/contract-checks.js";
import type { Expr } from "../core/expr.js";
import type { Machine, Refinement, Relation, Rule } from "../core/model.js";
import { ModelError } from "../core/source.js";
import { Data, type State, type Value } from "../core/value.js";
import type { Instance } from "../semantics/instance.js";
import { argumentsFor } from "./arguments.js";
import { delivered, type Loss, losses, lossesTo, overflows } from "./channels.js";
import { equal } from "./collections.js";
import { Evaluator } from "./evaluator.js";
import { type Execution, Executor, type Guide } from "./executor.js";
import { attempt, EvalError, Frame, type View } from "./frame.js";
import { initialState } from "./initial.js";
import {
  helpFor,
  type Interpretation,
  type InterpretationOptions,
  Interpretations,
} from "./interpretations.js";
import { afterLearning } from "./knowledge.js";
import { showLocation, StateLayout, type StateLocation, valueIn } from "./layout.js";
import type { Events, Outcome, StepOutcome } from "./outcome.js";
import { storeAll, type Write } from "./updates.js";

export { EvalError, type Outcome };

/** The states that `old(...)` and a `finally` read. */
interface OtherStates {
  readonly old?: State;
  readonly abstract?: State;
  /** The refinement whose abstract machine `abstract` belongs to. It can be left out for a whole `finally`. */
  readonly refinement?: Pick<Relation, "abstract">;
}

/**
 * The meaning of a machine, in the plainest terms. Outcomes come one at a time, in the order of the rules, their
 * arguments and their choices; several may lead to the same state.
 */
export class Interpreter {
  readonly layout: StateLayout;
  readonly evaluator: Evaluator;
  private readonly executor: Executor;
  readonly lossy: readonly StateLocation[];
  readonly transients: readonly StateLocation[];
  readonly statics: readonly StateLocation[];
  readonly interpretations: Interpretations;
  private readonly abstracts = new Map<Machine, Interpreter>();
  private initialState?: State;

  /** Throws a `ModelError` if the machine has more than `MAX_LOCATIONS`. */
  constructor(
    readonly instance: Instance,
    readonly machine: Machine,
  ) {
    this.layout = new StateLayout(instance, machine);
    this.evaluator = new Evaluator(instance);
    this.executor = this.executorWith();
    this.lossy = this.layout.locations.filter(({ variable }) => variable.channel?.kind === "lossyReplay");
    this.transients = this.layout.locations.filter(({ variable }) => variable.transient);
    this.statics = this.layout.locations.filter(({ variable }) => variable.static);
    this.interpretations = new Interpretations(machine, this.layout, this.evaluator);
  }

  /**
   * The first of `initials`. Throws a `ModelError` if nothing satisfies the assumptions, or if the state has an error
   * or a value outside its type.
   */
  initial(): State {
    return (this.initialState ??= this.initialWith(this.interpretations.first()));
  }

  /** The states before `init`: one for each interpretation of the statics. Throws as `initial` does. */
  *initials(options: InterpretationOptions = {}): Iterable<State> {
    if (this.statics.length === 0) return void (yield this.initial());
    let isEmpty = true;
    for (const statics of this.interpretations.all(options)) {
      isEmpty = false;
      yield this.initialWith(statics);
    }
    // This throws. With fixed values, it may be only those that the assumptions do not allow.
    if (isEmpty && options.fixed === undefined) this.initial();
  }

  /** Throws what a search would throw on one of `initials`. */
  requireInitials(): void {
    const initials = this.initials({ limited: true })[Symbol.iterator]();
    while (!initials.next().done);
  }

  /** The one of `initials` that has the statics of `state`, if the assumptions allow them. */
  initialLike(state: State): State | undefined {
    const [initial] = this.initials({ fixed: (location) => valueIn(state, location) });
    return initial;
  }

  *starts(initials = this.initials()): Iterable<Outcome> {
    for (const initial of initials)
      for (const outcome of this.fireInit(initial)) yield { ...this.checkBounds(outcome), initial };
  }

  /** The first of `starts` that is a step to `target`, found without trying every value of the statics and inputs. */
  startAt(target: State): StepOutcome | undefined {
    const initial = this.initialLike(target);
    for (const fired of initial ? this.fireInit(initial, this.executorTowards(target)) : []) {
      const outcome =
        fired.kind === "step" && fired.state.equals(target) ? this.checkBounds(fired) : undefined;
      if (outcome?.kind === "step") return { ...outcome, initial };
    }
    return undefined;
  }

  steps(state: State, rule?: Rule): Iterable<Outcome> {
    return this.stepsWithLosses(state, rule, (after) => losses(after, this.lossy));
  }

  /**
   * Those of `steps` that lead to `target`, found without trying every loss of messages or every input. If `messages`
   * are those that the step receives, the attacker tries no others.
   */
  *stepsTo(state: State, target: State, rule?: Rule, messages?: readonly Value[]): Iterable<StepOutcome> {
    for (const outcome of this.stepsWithLosses(
      state,
      rule,
      (after) => lossesTo(after, this.lossy, target),
      this.executorTowards(target, messages),
    )) {
      if (outcome.kind === "step") yield outcome;
    }
  }

  /**
   * Those of `steps` that fire a rule with these arguments, make choices that `guide` admits, and lose as `lose`
   * says.
   */
  *guided(
    state: State,
    rule: Rule,
    args: readonly Value[],
    guide: Guide,
    lose: (after: State) => Iterable<Loss>,
  ): Iterable<Outcome> {
    yield* this.withLosses(this.fireWith(this.executorWith(guide), rule, args, state), lose);
  }

  /** Throws an `EvalError` where the model has an error. */
  evaluate(expr: Expr, state: State, others: OtherStates = {}): Value {
    const refinement =
      others.refinement ??
      (others.abstract &&
        this.machine.properties.find((p): p is Refinement => p.kind === "refinement" && p.finally === expr));
    return this.evaluator.evaluate(expr, this.frame(state, { ...others, refinement }));
  }

  /** A frame in which `evaluator` reads these states. */
  frame(state: State, { old, abstract, refinement }: OtherStates = {}): Frame {
    return new Frame({
      current: this.view(state),
      old: old && this.view(old),
      abstract: abstract && refinement && this.abstractOf(refinement).view(abstract),
    });
  }

  /** The abstract side of a refinement of any kind. */
  abstractOf({ abstract }: Pick<Relation, "abstract">): Interpreter {
    const interpreter =
      this.abstracts.get(abstract) ?? new Interpreter(this.instance, withClauseErrorsFailing(abstract));
    this.abstracts.set(abstract, interpreter);
    return interpreter;
  }

  /** The abstract states that a relation gives for `state`: one outcome for each execution that its `where` keeps. */
  *related(refinement: Relation, state: State): Iterable<Outcome> {
    const { layout, executor } = this.abstractOf(refinement);
    // A hostile channel holds the empty tuple. Every other location is overwritten whole, or the execution fails.
    const blank = List<Value>(layout.locations.map(() => new Data(0, [])));
    const required = layout.locations.filter(({ variable }) => variable.channel?.kind !== "hostile");
    for (const execution of executor.executions(refinement.body, blank, this.frame(state))) {
      const events = eventsOf(execution, undefined, []);
      const stored = storeAll(blank, execution.writes);
      const written = new Set(execution.writes.map((write) => write.location));
      const unset = required.find((location) => !written.has(location));
      const error = execution.error ?? stored.fault ?? (unset && leftUnset(refinement, unset));
      const { where } = refinement;
      const others = { abstract: stored.state, refinement };
      const kept = error ?? (where === undefined || attempt(() => this.evaluate(where, state, others)));
      if (kept instanceof EvalError) yield { ...events, kind: "failed", error: kept };
      else if (kept) yield { ...events, kind: "step", state: stored.state };
    }
  }

  private initialWith(statics: Interpretation): State {
    try {
      return initialState(this.machine, this.layout, this.evaluator, statics);
    } catch (error) {
      if (!(error instanceof ModelError) || statics.size === 0) throw error;
      throw new ModelError(error.diagnostics.map((one) => ({ ...one, help: helpFor(statics) })));
    }
  }

  private fireInit(state: State, executor = this.executor): Iterable<Outcome> {
    const { init } = this.machine;
    if (init) return this.fire(init, state, executor);
    return [{ kind: "step", state, args: [], choices: [], sent: [], received: [], lost: [] }];
  }

  private executorWith(guide?: Guide): Executor {
    return new Executor(this.evaluator, this.layout, (state) => this.view(state), guide);
  }

  /** An executor that drops an execution at its next choice, once it has set an input differently from `target`. */
  private executorTowards(target: State, messages?: readonly Value[]): Executor {
    if (!messages && !this.machine.variables.some(({ input }) => input)) return this.executor;
    const contradictsTarget = ({ location, value }: Write): boolean =>
      location.variable.input === true && !equal(value, valueIn(target, location));
    return this.executorWith({
      shortlist: (_stmt, _members, { writes }) => (writes.some(contradictsTarget) ? [] : undefined),
      admits: () => true,
      message: (_stmt, { received }) => messages?.[received.size],
    });
  }

  private view(state: State): View {
    return {
      read: (variable, args) => valueIn(state, this.layout.locate(variable, args)),
      enabled: () => {
        for (const rule of this.machine.rules) {
          for (const outcome of this.fire(rule, state)) if (outcome.kind !== "cut") return true;
        }
        return false;
      },
    };
  }

  private *stepsWithLosses(
    state: State,
    only: Rule | undefined,
    lose: (after: State) => Iterable<Loss>,
    executor = this.executor,
  ): Iterable<Outcome> {
    for (const rule of only === undefined ? this.machine.rules : [only]) {
      yield* this.withLosses(this.fire(rule, state, executor), lose);
    }
  }

  private *withLosses(
    outcomes: Iterable<Outcome>,
    lose: (after: State) => Iterable<Loss>,
  ): Iterable<Outcome> {
    for (const outcome of outcomes) {
      if (outcome.kind !== "step") {
        yield outcome;
        continue;
      }
      for (const loss of lose(outcome.state)) {
        const ending = outcome.ending && { ending: this.withTransients(loss.state, outcome.ending) };
        yield this.checkBounds({
          ...outcome,
          ...ending,
          state: loss.state,
          lost: [...outcome.lost, ...loss.lost],
        });
      }
    }
  }

  /** A rule's outcomes, before messages are lost and bounds are checked. */
  private *fire(rule: Rule, state: State, executor = this.executor): Iterable<Outcome> {
    for (const args of argumentsFor(rule, this.evaluator, this.frame(state))) {
      yield* this.fireWith(executor, rule, args, state);
    }
  }

  private *fireWith(executor: Executor, rule: Rule, args: readonly Value[], state: State): Iterable<Outcome> {
    for (const execution of executor.executions(
      rule.body,
      state,
      this.frame(state).bindAll(rule.params, args),
    )) {
      yield this.outcomeOf(execution, this.withDisturbance(eventsOf(execution, rule, args), execution));
    }
  }

  private withDisturbance(events: Events, execution: Execution): Events {
    const disturbs = events.rule?.disturbs;
    const message = disturbs && execution.frame.lookup(disturbs.message);
    if (disturbs === undefined || message === undefined) return events;
    const transfers = [{ location: this.layout.locate(disturbs.channel, events.args), message }];
    return disturbs.how === "lose" || disturbs.how === "suppress"
      ? { ...events, lost: transfers }
      : { ...events, sent: transfers };
  }

  private outcomeOf(execution: Execution, events: Events): Outcome {
    if (execution.error) return { ...events, kind: "failed", error: execution.error };
    const stored = storeAll(execution.state, execution.writes);
    const state = delivered(stored.state, execution.received, execution.sent);
    const touched = [...execution.sent, ...execution.writes].map(({ location }) => location);
    const [full] = touched.filter((location) => overflows(state, location)).sort((a, b) => a.index - b.index);
    if (full)
      return { ...events, kind: "cut", by: "channel", cause: full.variable, name: full.variable.name };
    const error = execution.fault ?? stored.fault;
    if (error) return { ...events, kind: "failed", error };
    const ending = this.afterEavesdropping(state, execution);
    if (this.transients.length === 0) return { ...events, kind: "step", state: ending };
    return { ...events, kind: "step", state: this.withTransients(ending, this.initial()), ending };
  }

  private withTransients(state: State, source: State): State {
    return this.transients.reduce((to, location) => to.set(location.index, valueIn(source, location)), state);
  }

  private afterEavesdropping(state: State, execution: Execution): State {
    const wires = execution.sent.toArray().flatMap(({ wire }) => (wire ? [wire] : []));
    if (this.machine.attacker === undefined || wires.length === 0) return state;
    const attacker = this.layout.locate(this.machine.attacker, []);
    return state.set(attacker.index, afterLearning(valueIn(state, attacker), attacker.groundType, wires));
  }

  private checkBounds(outcome: Outcome): Outcome {
    if (outcome.kind !== "step") return outcome;
    const { state, ...events } = outcome;
    for (const bound of this.machine.bounds) {
      const within = attempt(() => this.evaluator.evaluate(bound.condition, this.frame(state)));
      if (within instanceof EvalError) return { ...events, kind: "failed", error: within };
      if (!within) return { ...events, kind: "cut", by: "bound", cause: bound, name: bound.name };
    }
    return outcome;
  }
}

function eventsOf(
  { choices, sent, received }: Execution,
  rule: Rule | undefined,
  args: readonly Value[],
): Events {
  return { rule, args, choices: [...choices], sent: [...sent], received: [...received], lost: [] };
}

function leftUnset({ name, abstract, span }: Relation, location: StateLocation): EvalError {
  return new EvalError(span, `${name} leaves ${abstract.name}.${showLocation(location)} unset`);
}
