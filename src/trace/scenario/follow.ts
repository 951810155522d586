/** Follows a scenario on the interpreter, line by line, with all the runs that fit so far. */
import type { Expr } from "../../asm/core/expr.js";
import type { Bound, Condition, Variable } from "../../asm/core/model.js";
import { linesOf, type Scenario, type ScenarioLine, type StepPattern } from "../../asm/core/scenario.js";
import { assertNever, type Span } from "../../asm/core/source.js";
import { comparedBy } from "../../asm/core/walk.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Outcome } from "../../asm/interpret/outcome.js";
import { requireNumberedValues } from "../../asm/semantics/numbered-values.js";
import { explainCut } from "../explain/blocked.js";
import { explainFailedStep } from "../explain/clauses.js";
import { type Explanation, explainCondition, explainError } from "../explain/explanation.js";
import { type Break, FirstBreaks } from "./breaks.js";
import { failed, fitsNoRun, notRefused, type ScenarioFailure } from "./failure.js";
import { FittingSteps, PinError } from "./fitting-steps.js";
import { obstacleTo } from "./obstacle.js";
import { DistinctRuns, type Run, truthOf } from "./runs.js";

export interface ScenarioEnd {
  readonly kind: "ended";
  readonly steps: number;
  /** One run for each state in which the scenario ends. */
  readonly runs: readonly Run[];
  /** What has removed a step that would have fitted. */
  readonly cuts: readonly (Bound | Variable)[];
  /** The first break of each invariant or `step` property that no `violates` line names. */
  readonly breaks: readonly Break[];
}

/**
 * `onWork` is called often, with the steps and the runs so far, and may throw to end the work. Throws a `ModelError` if
 * the scenario names a value that the instance lacks, and a `LimitError` at one of the checker's limits.
 */
export function followScenario(
  interpreter: Interpreter,
  scenario: Scenario,
  onWork: (steps: number, runs: number) => void = () => {},
): ScenarioEnd | ScenarioFailure {
  const lines = linesOf(scenario);
  requireNumberedValues(interpreter.instance, lines.flatMap(expressionsOf));
  const follower = new Follower(interpreter, lines, onWork);
  let failure = follower.start(scenario.heading);
  for (const line of lines) failure ??= follower.follow(line);
  return failure ?? follower.end();
}

/** The runs that a scenario begins with. A failure is reported at `span`. */
export function startRuns(interpreter: Interpreter, span: Span): readonly Run[] | ScenarioFailure {
  const follower = new Follower(interpreter, [], () => {});
  return follower.start(span) ?? follower.runs;
}

/** What one more line makes of these runs. It throws as `followScenario` does. */
export function followLine(
  interpreter: Interpreter,
  runs: readonly Run[],
  line: ScenarioLine,
  onWork: () => void = () => {},
): readonly Run[] | ScenarioFailure {
  requireNumberedValues(interpreter.instance, expressionsOf(line));
  const follower = new Follower(interpreter, [line], onWork);
  follower.runs = runs;
  return follower.follow(line) ?? follower.runs;
}

function expressionsOf(line: ScenarioLine): Expr[] {
  if ("condition" in line) return [line.condition];
  const pins = "step" in line ? line.step.pins : [];
  return pins.flatMap(({ sources }) => sources.flatMap(({ pattern }) => comparedBy(pattern)));
}

type StepLine = Extract<ScenarioLine, { step: StepPattern }>;

class Follower {
  runs: readonly Run[] = [];
  private steps = 0;
  /** The runs that the current line has made so far. */
  private next: DistinctRuns;
  private readonly stepProperties: readonly Condition[];
  private readonly breaks: FirstBreaks;
  private readonly cuts = new Set<Bound | Variable>();
  private readonly poll = (): void =>
    this.onWork(this.steps, Math.max(this.runs.length, this.next.all.length));

  constructor(
    private readonly interpreter: Interpreter,
    lines: readonly ScenarioLine[],
    private readonly onWork: (steps: number, runs: number) => void,
  ) {
    const conditions = interpreter.machine.properties.filter(
      (property): property is Condition => property.kind === "invariant" || property.kind === "step",
    );
    const expected = new Set(lines.flatMap((line) => (line.kind === "violates" ? line.property : [])));
    const unexpected = conditions.filter((property) => !expected.has(property));
    this.breaks = new FirstBreaks(interpreter, unexpected, this.poll);
    this.stepProperties = conditions.filter(({ kind }) => kind === "step");
    this.next = new DistinctRuns(interpreter, []);
  }

  start(span: Span): ScenarioFailure | undefined {
    const { interpreter } = this;
    const failure = (
      complaint: string,
      explanation: Explanation,
      initial = interpreter.initial(),
    ): ScenarioFailure => ({
      kind: "failed",
      span,
      complaint,
      explanation,
      behaviour: { initial, sentAtStart: [], steps: [] },
    });
    for (const start of interpreter.starts(interpreter.initials({ limited: true }))) {
      this.poll();
      if (start.kind === "failed")
        return failure(
          "meets an error in 'init'",
          explainError(interpreter.evaluator, start.error),
          start.initial,
        );
      if (start.kind === "cut") this.cuts.add(start.cause);
      else this.next.add({ last: start });
    }
    this.runs = this.next.all;
    if (this.runs.length > 0) return undefined;
    const { name, init, span: machine } = interpreter.machine;
    return failure("fits no run", {
      message: `${name} has no start state`,
      span: init?.span ?? machine,
      facts: [],
    });
  }

  follow(line: ScenarioLine): ScenarioFailure | undefined {
    switch (line.kind) {
      case "step":
        return this.take(line);
      case "refuse":
        return this.forEachStep(line, (run, outcome) => notRefused(this.interpreter, line, run, outcome));
      case "fails":
        return this.keepFailing(line);
      case "check":
      case "require":
        return this.test(line);
      case "violates":
        return this.keepViolating(line);
      default:
        return assertNever(line);
    }
  }

  end(): ScenarioEnd {
    this.breaks.seekIn(this.runs);
    const distinct = new DistinctRuns(this.interpreter, []);
    for (const run of this.runs) distinct.add(run);
    return {
      kind: "ended",
      steps: this.steps,
      runs: distinct.all,
      cuts: [...this.cuts],
      breaks: this.breaks.all,
    };
  }

  private take(line: StepLine): ScenarioFailure | undefined {
    const { interpreter } = this;
    // Breaks are sought only now, when a `require` has removed the runs that the scenario is not about.
    this.breaks.seekIn(this.runs);
    this.next = new DistinctRuns(interpreter, this.stepProperties);
    let firstCut: { run: Run; explanation: Explanation } | undefined;
    const failure = this.forEachStep(line, (run, outcome) => {
      if (outcome.kind === "failed")
        return failed(
          line,
          "meets an error",
          run,
          explainFailedStep(interpreter, run.last.state, outcome),
          outcome,
        );
      if (outcome.kind === "step") return void this.next.add({ before: run, last: outcome });
      this.cuts.add(outcome.cause);
      firstCut ??= { run, explanation: explainCut(outcome.cause) };
      return undefined;
    });
    if (failure) return failure;
    if (this.next.all.length === 0) {
      const { run, explanation } = firstCut ?? obstacleTo(interpreter, line, this.runs, this.poll);
      return failed(line, fitsNoRun(explanation), run, explanation);
    }
    this.runs = this.next.all;
    this.steps++;
    return undefined;
  }

  private keepFailing(line: StepLine): ScenarioFailure | undefined {
    const failing = new Set<Run>();
    let other: { run: Run; outcome: Outcome } | undefined;
    const failure = this.forEachStep(line, (run, outcome) => {
      if (outcome.kind === "failed") failing.add(run);
      else other ??= { run, outcome };
      return undefined;
    });
    if (failure) return failure;
    if (failing.size > 0) return void (this.runs = [...failing]);
    if (other)
      return { ...notRefused(this.interpreter, line, other.run, other.outcome), complaint: "meets no error" };
    const { run, explanation } = obstacleTo(this.interpreter, line, this.runs, this.poll);
    return failed(line, fitsNoRun(explanation), run, explanation);
  }

  /** Visits each step that fits, from each run, until a visit gives a failure. */
  private forEachStep(
    line: StepLine,
    visit: (run: Run, outcome: Outcome) => ScenarioFailure | undefined,
  ): ScenarioFailure | undefined {
    const { interpreter } = this;
    for (const run of this.runs) {
      this.poll();
      try {
        for (const outcome of new FittingSteps(
          interpreter,
          line.step,
          run.last.state,
          this.poll,
        ).outcomes()) {
          const failure = visit(run, outcome);
          if (failure) return failure;
        }
      } catch (thrown) {
        if (!(thrown instanceof PinError)) throw thrown;
        return failed(line, "cannot be evaluated", run, explainError(interpreter.evaluator, thrown.error));
      }
    }
    return undefined;
  }

  private test(line: Extract<ScenarioLine, { condition: Expr }>): ScenarioFailure | undefined {
    const { interpreter } = this;
    const { evaluator } = interpreter;
    const falseOn = (run: Run, complaint: string): ScenarioFailure =>
      failed(
        line,
        complaint,
        run,
        explainCondition(evaluator, { expr: line.condition, frame: interpreter.frame(run.last.state) }),
      );
    const kept: Run[] = [];
    for (const run of this.runs) {
      this.poll();
      const truth = attempt(() => interpreter.evaluate(line.condition, run.last.state));
      if (truth instanceof EvalError)
        return failed(line, "cannot be evaluated", run, explainError(evaluator, truth));
      if (truth) kept.push(run);
      else if (line.kind === "check") return falseOn(run, "is false");
    }
    if (kept.length === 0) return falseOn(this.runs[0], "fits no run");
    this.runs = kept;
    return undefined;
  }

  private keepViolating(line: Extract<ScenarioLine, { kind: "violates" }>): ScenarioFailure | undefined {
    const { property, span } = line;
    const kept = this.runs.filter((run) => {
      this.poll();
      return truthOf(this.interpreter, property, run) === false;
    });
    if (kept.length > 0) return void (this.runs = kept);
    const message = `${property.name} is not false ${property.kind === "step" ? "on the last step" : "in the last state"}`;
    return failed(line, "fits no run", this.runs[0], { message, span, facts: [] });
  }
}
