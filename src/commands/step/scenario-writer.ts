/** Writes a run as the lines of a scenario that ends in the run's last state, and in no other. */
import type { Condition } from "../../asm/core/model.js";
import type { State } from "../../asm/core/value.js";
import { attempt } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { TakenStep } from "../../trace/explain/trace.js";
import { refuse } from "../../trace/saved/read.js";
import type { ScenarioFailure } from "../../trace/scenario/failure.js";
import { followLine, startRuns } from "../../trace/scenario/follow.js";
import { type Run, truthOf } from "../../trace/scenario/runs.js";
import { differences, parsedLine, stepLines, type WrittenLine } from "./scenario-lines.js";

/** The most work that may go into showing that one `require` is not needed. After that it is kept. */
const MAX_TRIAL_WORK = 5_000;

/** How many conditions are compared, to find the one that removes the most runs. */
const MAX_CONDITIONS = 12;

/** A line, with the state that the given run is in after it. */
interface Entry extends WrittenLine {
  readonly state: State;
}

class TrialTooLong extends Error {}

/** `taken` is the start and then the steps. Throws a `ModelError` if no scenario passes on that run. */
export function scenarioLinesOf(interpreter: Interpreter, taken: readonly TakenStep[]): string[] {
  return new ScenarioWriter(interpreter).write(taken);
}

export function notWritable(why: string): never {
  return refuse(
    "not-a-scenario",
    `this run cannot be saved as a scenario: ${why}`,
    "save it as a trace, in a .json file",
  );
}

/** It first narrows the runs to one after every step, and then takes out each `require` that later lines make up for. */
class ScenarioWriter {
  private readonly entries: Entry[] = [];
  private readonly starts: readonly Run[];
  /** The invariants and `step` properties that the given run has kept so far. */
  private readonly kept: Set<Condition>;

  constructor(private readonly interpreter: Interpreter) {
    const { properties, span } = interpreter.machine;
    this.starts = runsOrRefuse(startRuns(interpreter, span), "the start");
    this.kept = new Set(
      properties.filter((one) => one.kind === "invariant" || one.kind === "step") as Condition[],
    );
  }

  write([start, ...steps]: readonly TakenStep[]): string[] {
    if (start.kind === "failed") return notWritable("it has no start state");
    let own: Run = { last: start };
    let runs = this.narrow(this.starts, own);
    for (const step of steps) {
      if (step.kind === "step") own = { before: own, last: step };
      runs = this.narrow(this.take(runs, step, own.last.state), own);
    }
    if (!allEndIn(runs, own.last.state))
      notWritable("another run has the same steps, and no condition tells their last states apart");
    return this.needed().map(({ text }) => text);
  }

  private take(runs: readonly Run[], step: TakenStep, state: State): readonly Run[] {
    const name = `'${step.rule?.name}'`;
    let best: { line: WrittenLine; after: readonly Run[] | ScenarioFailure } | undefined;
    for (const line of stepLines(this.interpreter, step)) {
      if (best && !("kind" in best.after) && allEndIn(best.after, state)) break;
      const after = followLine(this.interpreter, runs, line.line);
      if (!best || countIfReaching(after, state) < countIfReaching(best.after, state)) best = { line, after };
    }
    if (best === undefined) return notWritable(`a scenario cannot name the step ${name}`);
    const after = runsOrRefuse(best.after, `'${best.line.text}'`);
    if (countIfReaching(after, state) === Infinity)
      notWritable(`a scenario cannot give the values of the step ${name}`);
    this.entries.push({ ...best.line, state });
    return after;
  }

  /** Names the properties that `own` has just broken, and removes the runs that are in another state, as far as it can. */
  private narrow(given: readonly Run[], own: Run): readonly Run[] {
    const { interpreter } = this;
    const { state } = own.last;
    let runs = given;
    const add = (line: WrittenLine): void => {
      this.entries.push({ ...line, state });
      runs = runsOrRefuse(followLine(interpreter, runs, line.line), `'${line.text}'`);
    };
    for (const property of this.kept) {
      const truth = truthOf(interpreter, property, own);
      if (truth !== true) this.kept.delete(property);
      const line = truth === false && parsedLine(interpreter, `violates ${property.name}`);
      if (line) add(line);
    }
    for (let alike = 0; ;) {
      const others = runs.filter((run) => !run.last.state.equals(state));
      if (alike >= others.length) return runs;
      const line = this.conditionAgainst(others[alike].last.state, others, state);
      if (line) add(line);
      alike = line ? 0 : alike + 1;
    }
  }

  /** A `require` that is true in `state`, and false in `other` and in as many of the `others` as possible. */
  private conditionAgainst(other: State, others: readonly Run[], state: State): WrittenLine | undefined {
    const { interpreter } = this;
    let best: { line: WrittenLine; left: number } | undefined;
    let tried = 0;
    for (const text of differences(interpreter, state, other)) {
      const line = parsedLine(interpreter, `require ${text}`);
      if (line?.line.kind !== "require") continue;
      const { condition } = line.line;
      const truthIn = (some: State): unknown => attempt(() => interpreter.evaluate(condition, some));
      if (truthIn(state) !== true || truthIn(other) !== false) continue;
      const left = others.filter((run) => truthIn(run.last.state) !== false).length;
      if (left < (best?.left ?? Infinity)) best = { line, left };
      if (left === 0 || ++tried === MAX_CONDITIONS) break;
    }
    return best?.line;
  }

  private needed(): Entry[] {
    let runs = this.starts;
    return this.entries.filter(({ line, text }, i) => {
      if (line.kind === "require" && this.converges(runs, i + 1, this.entries[i].state)) return false;
      runs = runsOrRefuse(followLine(this.interpreter, runs, line), `'${text}'`);
      return true;
    });
  }

  /** Whether the entries from `first` on bring all these runs together with the given one, which is in `state`. */
  private converges(given: readonly Run[], first: number, state: State): boolean {
    const { interpreter, entries } = this;
    let work = 0;
    const poll = (): void => {
      if (++work > MAX_TRIAL_WORK) throw new TrialTooLong();
    };
    try {
      for (let [i, runs, own] = [first, given, state]; ; own = entries[i++].state) {
        const line = entries.at(i)?.line;
        // A scenario warns of a broken property just before a step, and at its end.
        if (line === undefined || line.kind === "step") {
          if (runs.some((run) => (poll(), this.breaksMore(run)))) return false;
          if (line === undefined || allEndIn(runs, own)) return allEndIn(runs, own);
        }
        const after = followLine(interpreter, runs, line, poll);
        if ("kind" in after) return false;
        runs = after;
      }
    } catch (thrown) {
      if (thrown instanceof TrialTooLong) return false;
      throw thrown;
    }
  }

  private breaksMore(run: Run): boolean {
    return [...this.kept].some((property) => truthOf(this.interpreter, property, run) !== true);
  }
}

function allEndIn(runs: readonly Run[], state: State): boolean {
  return runs.every((run) => run.last.state.equals(state));
}

/** How many runs there are, if one of them ends in the state, and otherwise `Infinity`. */
function countIfReaching(runs: readonly Run[] | ScenarioFailure, state: State): number {
  return "kind" in runs || !runs.some((run) => run.last.state.equals(state)) ? Infinity : runs.length;
}

function runsOrRefuse(runs: readonly Run[] | ScenarioFailure, what: string): readonly Run[] {
  return "kind" in runs ? notWritable(`${what} ${runs.complaint}: ${runs.explanation.message}`) : runs;
}
