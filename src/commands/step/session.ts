/**
 * A run that a user extends and undoes, one step at a time. It is independent of the screen, and each call has a time
 * limit.
 */
import { type Machine, type Model, WELL_DEFINED } from "../../asm/core/model.js";
import type { Scenario, ScenarioLine } from "../../asm/core/scenario.js";
import { LimitError } from "../../asm/core/source.js";
import type { State } from "../../asm/core/value.js";
import { beforeSearch } from "../../asm/interpret/instantiate.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import type { StepOutcome } from "../../asm/interpret/outcome.js";
import { show } from "../../asm/interpret/show.js";
import { analysisOf } from "../../check/deciders.js";
import { instanceOf } from "../../check/declared-settings.js";
import { withRepresentatives } from "../../check/open-parts.js";
import { originOf } from "../../check/origin.js";
import { recordParams, shownParams } from "../../check/params.js";
import { scenarioFor } from "../../check/select.js";
import { settingsFrom } from "../../check/settings.js";
import type { CheckOptions } from "../../result/options.js";
import { positionOf } from "../../result/problems.js";
import type { Trace } from "../../result/result.js";
import { TypeTable } from "../../result/type-table.js";
import { type TakenStep, traceOf } from "../../trace/explain/trace.js";
import { errorFinding, followSavedTrace } from "../../trace/saved/follow.js";
import type { Header, SavedTrace } from "../../trace/saved/format.js";
import { refuse } from "../../trace/saved/read.js";
import type { ScenarioFailure } from "../../trace/scenario/failure.js";
import { followLine, startRuns } from "../../trace/scenario/follow.js";
import type { Run } from "../../trace/scenario/runs.js";
import { queryOf } from "../eval/query.js";
import { isJudged, judge } from "../replay/judge.js";
import { interpretersFor, type Overrides } from "../replay/run.js";
import { type EnabledStep, type EnabledSteps, enabledSteps, labelOf } from "./enabled-steps.js";
import type { SessionRun } from "./scenario-file.js";
import { type PropertyStatus, shownLocations, type Snapshot, statusOf } from "./snapshot.js";
import { runToEnd, timeBudget, type TimeLimiter } from "./time-limit.js";

/** What a line of a scenario has done. `fitting` counts the states that it allows, of which the session has the first. */
interface FollowedLine {
  readonly hasMoved: boolean;
  readonly fitting: number;
}

/** The milliseconds that one rule or one property may take. */
export const TIME_LIMIT = 300;
/** A task that the user has asked for may take this many times as long. */
const REQUEST_FACTOR = 16;
/** The same for a task on a whole scenario. */
const SCENARIO_FACTOR = 100;

export class Session {
  private interpreter: Interpreter;
  /** The start, then the steps. */
  private taken: TakenStep[] = [];
  private undone: TakenStep[] = [];
  /** How many of `taken` cannot be undone: 1 if the machine has only one start state, and otherwise 0. */
  private permanent = 0;
  /** The other steps that fit the line by which the last one was taken. */
  private alternatives: readonly StepOutcome[] = [];

  /** Throws a `ModelError` if the overrides are wrong. */
  constructor(
    private readonly model: Model,
    private readonly overrides: Overrides & Pick<CheckOptions, "from"> = {},
    private readonly timeLimit = TIME_LIMIT,
    private readonly within: TimeLimiter = runToEnd,
  ) {
    const scenario = scenarioFor(model, overrides);
    const instance = scenario && instanceOf(model, scenario, settingsFrom(overrides.set));
    this.interpreter = instance
      ? withRepresentatives(new Interpreter(instance, scenario.machine)).interpreter
      : interpretersFor(model, overrides)[0];
    this.interpreter.initial();
    const { moves, incomplete } = this.moves("");
    if (moves.length === 1 && incomplete.length === 0) this.permanent = this.taken.push(moves[0].outcome);
    if (scenario) this.taken = this.runOf(scenario);
  }

  get machine(): Machine {
    return this.interpreter.machine;
  }

  /** The number of steps so far, or undefined while there is a start state to choose. */
  get steps(): number | undefined {
    return this.taken.length > 0 ? this.taken.length - 1 : undefined;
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
    [this.undone, this.alternatives] = [[], []];
  }

  /**
   * Follows a line of a scenario from the current state or, while none is chosen, from every start state. Of several
   * steps that fit it takes the first, and a `require` or `violates` line can then put another in its place.
   */
  follow(line: ScenarioLine): FollowedLine | ScenarioFailure {
    const { interpreter, taken } = this;
    const [before, last] = [taken.at(-2), taken.at(-1)] as (TakenStep | undefined)[];
    if (last?.kind === "failed")
      refuse("line-fails", "the run has ended in an error", "'undo' takes that step back");
    const narrows = line.kind === "require" || line.kind === "violates";
    const previous = before && { last: before as StepOutcome };
    const runs = this.request("the line takes too long to follow", () => {
      const given = last
        ? [last, ...(narrows ? this.alternatives : [])].map((step): Run => ({ before: previous, last: step }))
        : startRuns(interpreter, line.span);
      return "kind" in given ? given : followLine(interpreter, given, line);
    });
    if ("kind" in runs) return runs;
    const [first] = runs;
    if (!narrows && line.kind !== "step") return { hasMoved: false, fitting: runs.length };
    const hasMoved = first.last !== last;
    if (hasMoved) {
      if (narrows) taken.pop();
      else if (!last) taken.push((first.before as Run).last);
      taken.push(first.last);
      this.undone = [];
    }
    const siblings = runs.filter((run) => run.before === first.before);
    this.alternatives = siblings.slice(1).map((run) => run.last);
    return { hasMoved, fitting: siblings.length };
  }

  /** Gives whether there was a step to take back. */
  undo(): boolean {
    if (this.taken.length <= this.permanent) return false;
    this.undone.push(...this.taken.splice(-1));
    this.alternatives = [];
    return true;
  }

  redo(): boolean {
    const steps = this.undone.splice(-1);
    this.taken.push(...steps);
    return steps.length > 0;
  }

  /** The history goes back at most `labels` entries. */
  snapshot(labels = Infinity): Snapshot {
    const { interpreter } = this;
    const { machine, instance } = interpreter;
    const now = this.stateAt(-1);
    const before = this.taken.length > 1 ? this.stateAt(-2) : now;
    const history = this.taken
      .slice(Math.max(0, this.taken.length - labels))
      .map((outcome) => labelOf(interpreter, outcome));
    return {
      machine: machine.name,
      ...shownParams(instance, [machine]),
      history,
      state: shownLocations(interpreter, now, before),
      properties: this.propertyStatuses(),
    };
  }

  /**
   * The value of an expression in the current state, or an error whose message is for the user. Unlike a model, the
   * expression may name a symmetric value. It shows at most so many `members` of a collection.
   */
  evaluate(text: string, members?: number): string {
    const { interpreter } = this;
    const { machine, instance, evaluator } = interpreter;
    const frame = interpreter.frame(this.stateAt(-1));
    const expr = queryOf(instance, machine, text);
    return this.request("the expression is too large to evaluate", () =>
      show(
        beforeSearch(expr, () => evaluator.evaluate(expr, frame)),
        instance.groundType(expr.type),
        members,
      ),
    );
  }

  /** Has `write` make a scenario of the run so far, within the time limit. */
  writeRun(write: (run: SessionRun) => string): string {
    const { interpreter, taken } = this;
    if (taken.length === 0) refuse("no-start", "choose a start state first");
    return this.request(
      "the scenario takes too long to write",
      () => write({ interpreter, taken }),
      SCENARIO_FACTOR,
    );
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
    const runs = this.request("the trace takes too long to follow", () =>
      interpreters.map((interpreter) => ({
        interpreter,
        ...followSavedTrace(interpreter, saved, () => undefined),
      })),
    );
    const [{ interpreter, start, behaviour, departure }] = runs.toSorted(
      (a, b) => b.behaviour.steps.length - a.behaviour.steps.length,
    );
    this.interpreter = interpreter;
    this.taken = [start, ...behaviour.steps];
    [this.undone, this.alternatives] = [[], []];
    this.permanent = interpreter.machine.init || interpreter.statics.length > 0 ? 0 : 1;
    const loaded = `loaded ${behaviour.steps.length} of ${saved.steps.length} steps`;
    if (departure === undefined) return loaded;
    const { file, line } = positionOf(departure.span);
    return `${loaded}; the next is stopped at ${file}:${line}: ${departure.message}`;
  }

  /** The first of the runs that fit a scenario. */
  private runOf(scenario: Scenario): TakenStep[] {
    const { states, pathTo } = this.request(
      `the scenario ${scenario.name} takes too long to follow`,
      () => originOf(new Interpreter(this.interpreter.instance, scenario.machine), scenario),
      SCENARIO_FACTOR,
    );
    return pathTo(states[0]).map(({ outcome }) => outcome);
  }

  /** Does what the user has asked for, or throws a `ModelError` with the complaint if that takes too long. */
  private request<T>(complaint: string, work: () => T, factor = REQUEST_FACTOR): T {
    const limited = (): T => {
      try {
        return work();
      } catch (thrown) {
        if (thrown instanceof LimitError) refuse("too-slow", thrown.message);
        throw thrown;
      }
    };
    return (this.within(factor * this.timeLimit, limited) ?? refuse("too-slow", complaint)).value;
  }

  /**
   * The state after `taken[index]`, where a negative index counts from the end. A step that failed leaves the state as
   * it was.
   */
  private stateAt(index: number): State {
    const { taken } = this;
    const at = index < 0 ? taken.length + index : index;
    const step = [taken[at], taken[at - 1]].find((outcome) => outcome?.kind === "step");
    return step?.state ?? taken.at(0)?.initial ?? this.interpreter.initial();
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
      if (finding === undefined && analysisOf(property)) return { name, status: "about whole runs" };
      if (finding === undefined) return { name, status: kind === "reachable" ? "not reached" : "true" };
      return statusOf(name, finding);
    });
  }
}
