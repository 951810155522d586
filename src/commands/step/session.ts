/**
 * A run that a user extends and undoes, one step at a time. It is independent of the screen, and each call has a time
 * limit.
 */
import { type Model, WELL_DEFINED } from "../../asm/core/model.js";
import type { State } from "../../asm/core/value.js";
import { equal } from "../../asm/interpret/collections.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { knownValues } from "../../asm/interpret/knowledge.js";
import { showLocation, valueIn } from "../../asm/interpret/layout.js";
import { show } from "../../asm/interpret/show.js";
import { recordParams, shownParams } from "../../check/params.js";
import { positionOf } from "../../result/problems.js";
import type { ShownParams, Trace, TypeId } from "../../result/result.js";
import { TypeTable } from "../../result/type-table.js";
import { oneLine } from "../../trace/explain/evidence.js";
import { argsOf } from "../../trace/explain/states.js";
import { type TakenStep, traceOf } from "../../trace/explain/trace.js";
import { errorFinding, followSavedTrace, type ReplayFinding } from "../../trace/saved/follow.js";
import type { Header, SavedTrace } from "../../trace/saved/format.js";
import { refuse } from "../../trace/saved/read.js";
import { queryOf } from "../eval/query.js";
import { isJudged, judge } from "../replay/judge.js";
import { interpretersFor, type Overrides } from "../replay/run.js";
import { type EnabledStep, type EnabledSteps, enabledSteps, labelOf } from "./enabled-steps.js";
import { runToEnd, timeBudget, type TimeLimiter } from "./time-limit.js";

export interface Snapshot extends Pick<Header, "machine">, ShownParams {
  /** The label of the start, and then of each step. It is empty while there is a start state to choose. */
  readonly history: readonly string[];
  readonly state: readonly ShownLocation[];
  readonly properties: readonly PropertyStatus[];
}

export interface ShownLocation {
  readonly place: string;
  readonly variable: string;
  readonly args: readonly string[];
  /** The first argument, if there is one. */
  readonly party?: { readonly type: TypeId; readonly key: string };
  readonly value: string;
  /** The earlier value, if the last step changed it. */
  readonly was?: string;
}

/** A property in the current state, and on the step into it. */
export interface PropertyStatus {
  readonly name: string;
  readonly status: "true" | "violated" | "reached" | "not reached" | "too slow to tell" | "about whole runs";
  readonly finding?: ReplayFinding;
  /** For a violated property: what is wrong, and the clause. */
  readonly why?: string;
}

/** The milliseconds that one rule or one property may take. */
export const TIME_LIMIT = 300;
/** A task that the user has asked for may take this many times as long. */
const REQUEST_FACTOR = 16;

export class Session {
  private interpreter: Interpreter;
  /** The start, then the steps. */
  private taken: TakenStep[] = [];
  private undone: TakenStep[] = [];
  /** How many of `taken` cannot be undone: 1 if the machine has only one start state, and otherwise 0. */
  private permanent = 0;

  /** Throws a `ModelError` if the overrides are wrong. */
  constructor(
    private readonly model: Model,
    private readonly overrides: Overrides = {},
    private readonly timeLimit = TIME_LIMIT,
    private readonly within: TimeLimiter = runToEnd,
  ) {
    [this.interpreter] = interpretersFor(model, overrides);
    this.interpreter.initial();
    const { moves, incomplete } = this.moves("");
    if (moves.length === 1 && incomplete.length === 0) this.permanent = this.taken.push(moves[0].outcome);
  }

  moves(filter: string): EnabledSteps {
    const last = this.taken.at(-1);
    return last?.kind === "failed"
      ? { moves: [], incomplete: [] }
      : enabledSteps(this.interpreter, last?.state, filter, this.timeLimit, this.within);
  }

  /** Takes one of the current `moves`. */
  fire({ outcome }: EnabledStep): void {
    this.taken.push(outcome);
    this.undone = [];
  }

  undo(): void {
    if (this.taken.length > this.permanent) this.undone.push(...this.taken.splice(-1));
  }

  redo(): void {
    this.taken.push(...this.undone.splice(-1));
  }

  snapshot(): Snapshot {
    const { interpreter } = this;
    const { machine, layout, instance } = interpreter;
    const now = this.stateAt(-1);
    const before = this.taken.length > 1 ? this.stateAt(-2) : now;
    const types = new TypeTable();
    const state = layout.locations.flatMap((location): ShownLocation[] => {
      const [value, old] = [valueIn(now, location), valueIn(before, location)];
      if (location.variable === machine.attacker) {
        const terms = (of: typeof value): string[] =>
          knownValues(of, location.groundType).map((term) => show(term.value, term.groundType));
        const known = new Set(terms(old));
        return terms(value).map((term) => ({
          place: "attacker knows",
          variable: location.variable.name,
          args: [],
          value: term,
          was: known.has(term) ? undefined : "unknown",
        }));
      }
      if (location.variable.hidden || location.variable.channel?.kind === "hostile") return [];
      const was = equal(value, old) ? undefined : show(old, location.groundType);
      const { variable, args, argTypes } = location;
      const party = args.length > 0 && {
        type: types.idOf(argTypes[0]),
        key: JSON.stringify(argsOf(location)[0]),
      };
      return [
        {
          place: showLocation(location),
          variable: variable.name,
          args: args.map((arg, i) => show(arg, argTypes[i])),
          ...(party && { party }),
          value: show(value, location.groundType),
          was,
        },
      ];
    });
    const history = this.taken.map((outcome) => labelOf(interpreter, outcome));
    return {
      machine: machine.name,
      ...shownParams(instance, [machine]),
      history,
      state,
      properties: this.propertyStatuses(),
    };
  }

  /**
   * The value of an expression in the current state, or an error whose message is for the user. Unlike a model, the
   * expression may name a symmetric value.
   */
  evaluate(text: string): string {
    const { interpreter } = this;
    const { machine, instance, evaluator } = interpreter;
    const frame = interpreter.frame(this.stateAt(-1));
    const expr = queryOf(instance, machine, text);
    const answer = this.within(REQUEST_FACTOR * this.timeLimit, () =>
      show(evaluator.evaluate(expr, frame), instance.groundType(expr.type)),
    );
    return answer?.value ?? refuse("too-slow", "the expression is too large to evaluate");
  }

  /** The run so far, with the first property that its last state violates. */
  saved(): {
    readonly header: Pick<Header, "machine" | "params" | "qualifiedParams" | "property">;
    readonly trace: Trace;
  } {
    const [start, ...steps] = this.taken;
    if (start === undefined) refuse("no-start", "choose a start state first");
    const { interpreter } = this;
    const property = this.propertyStatuses().find(({ status }) => status === "violated")?.finding?.property;
    return {
      header: {
        machine: interpreter.machine.name,
        ...recordParams(interpreter.instance, [interpreter.machine]),
        property,
      },
      trace: traceOf(
        interpreter,
        { initial: this.stateAt(0), sentAtStart: start.sent, steps },
        new TypeTable(),
      ),
    };
  }

  /** Follows a saved trace as `replay` does, and says how far it got. If it throws, nothing has changed. */
  load(saved: SavedTrace): string {
    const interpreters = interpretersFor(this.model, this.overrides, saved);
    const followed = this.within(REQUEST_FACTOR * this.timeLimit, () =>
      interpreters.map((interpreter) => ({
        interpreter,
        ...followSavedTrace(interpreter, saved, () => undefined),
      })),
    );
    const runs = followed?.value ?? refuse("too-slow", "the trace takes too long to follow");
    const [{ interpreter, start, behaviour, departure }] = runs.toSorted(
      (a, b) => b.behaviour.steps.length - a.behaviour.steps.length,
    );
    this.interpreter = interpreter;
    this.taken = [start, ...behaviour.steps];
    this.undone = [];
    this.permanent = interpreter.machine.init || interpreter.statics.length > 0 ? 0 : 1;
    const loaded = `loaded ${behaviour.steps.length} of ${saved.steps.length} steps`;
    if (departure === undefined) return loaded;
    const { file, line } = positionOf(departure.span);
    return `${loaded}; the next is stopped at ${file}:${line}: ${departure.message}`;
  }

  /**
   * The state after `taken[index]`, where a negative index counts from the end. A step that failed leaves the state as
   * it was.
   */
  private stateAt(index: number): State {
    const upTo = this.taken.slice(0, index + 1 || undefined);
    return (
      upTo.findLast((outcome) => outcome.kind === "step")?.state ??
      upTo.at(0)?.initial ??
      this.interpreter.initial()
    );
  }

  private propertyStatuses(): PropertyStatus[] {
    const { interpreter } = this;
    const last = this.taken.at(-1);
    if (last === undefined) return [];
    if (last.kind === "failed") return [statusOf(WELL_DEFINED, errorFinding(interpreter, last.error))];
    const old = this.taken.length > 1 ? this.stateAt(-2) : undefined;
    const budget = timeBudget(4 * this.timeLimit, 2 * this.timeLimit);
    return interpreter.machine.properties.map((property): PropertyStatus => {
      const { name, kind } = property;
      if (!isJudged(property)) return { name, status: "about whole runs" };
      const judged = this.within(budget(), () => judge(interpreter, property, last, old));
      if (judged === undefined) return { name, status: "too slow to tell" };
      const finding = judged.value;
      if (finding === undefined) return { name, status: kind === "reachable" ? "not reached" : "true" };
      return statusOf(name, finding);
    });
  }
}

function statusOf(name: string, finding: ReplayFinding): PropertyStatus {
  if (finding.explanation === undefined) return { name, status: "reached", finding };
  return {
    name,
    status: "violated",
    finding,
    why: `${finding.explanation.message}, in ${oneLine(finding.explanation.span)}`,
  };
}
