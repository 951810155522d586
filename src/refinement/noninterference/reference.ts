/** Non-interference on the interpreter, which confirms a leak. */

import { is, List, Set as ValueSet } from "immutable";
import type { Variable } from "../../asm/core/model.js";
import type { NonInterference } from "../../asm/core/properties.js";
import type { State, Value } from "../../asm/core/value.js";
import { attempt } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { valueIn } from "../../asm/interpret/layout.js";
import type { Outcome, StepOutcome } from "../../asm/interpret/outcome.js";
import type { Leak } from "./leak.js";
import { publicArguments, publicStatics } from "./policy.js";

/** A start has no rule here, so it has no arguments either. */
export type RunStep = Pick<StepOutcome, "rule" | "args" | "state">;

export class ReferenceInterference {
  constructor(
    private readonly property: NonInterference,
    private readonly interpreter: Interpreter,
    private readonly poll: () => void,
  ) {}

  /** Whether two runs, each with its start as its first step, are a leak of this kind. */
  isLeak(kind: Leak["kind"], first: readonly RunStep[], second: readonly RunStep[]): boolean {
    const last = first[first.length - 1];
    const [before, alike] = [first.slice(0, -1), kind === "shown" ? second.slice(0, -1) : second];
    if (!is(this.viewOf(before), this.viewOf(alike))) return false;
    const event = this.eventOf(last);
    if (kind === "hidden") return event === undefined && !this.showSame(last, before[before.length - 1]);
    const answers = this.continuations(alike, last).filter((step) => is(this.eventOf(step), event));
    if (event === undefined || kind === "refused") return event !== undefined && answers.length === 0;
    const answer = second[second.length - 1];
    if (!is(this.eventOf(answer), event)) return false;
    const secrets = this.secretsOf(answer);
    const withSecrets = answers.filter((step) => is(this.secretsOf(step), secrets));
    return withSecrets.length > 0 && !withSecrets.some((step) => this.showSame(step, last));
  }

  /** The steps by the rule of `next`, after any run that has the secrets and the observations of this one. */
  private continuations(run: readonly RunStep[], next: RunStep): RunStep[] {
    let states: Iterable<State> = [];
    for (const taken of run) {
      const [event, secrets] = [this.eventOf(taken), this.secretsOf(taken)];
      const alike = this.stepsLike(taken, states).filter(
        (step) =>
          is(this.eventOf(step), event) && is(this.secretsOf(step), secrets) && this.showSame(step, taken),
      );
      states = ValueSet(alike.map(({ state }) => state));
    }
    return this.stepsLike(next, states);
  }

  /** All the starts if `like` is one, and otherwise the steps by its rule from these states. */
  private stepsLike({ rule }: RunStep, states: Iterable<State>): RunStep[] {
    const steps: RunStep[] = [];
    const add = (outcomes: Iterable<Outcome>): void => {
      for (const outcome of outcomes) {
        this.poll();
        if (outcome.kind === "step") steps.push({ rule, args: outcome.args, state: outcome.state });
      }
    };
    if (rule === undefined) add(this.interpreter.starts());
    else for (const state of states) add(this.interpreter.steps(state, rule));
    return steps;
  }

  private viewOf(run: readonly RunStep[]): List<unknown> {
    return List(run).flatMap((step) => {
      const event = this.eventOf(step);
      return event ? [List([event, this.observe(step)])] : [];
    });
  }

  private eventOf({ rule, args, state }: RunStep): List<unknown> | undefined {
    const { property, interpreter } = this;
    const seen = rule
      ? publicArguments(property, rule, args)
      : this.valuesIn(state, publicStatics(property, interpreter.machine));
    return seen && List([rule, ...seen]);
  }

  private secretsOf({ args, state }: RunStep): List<Value> {
    return List([...args, ...this.valuesIn(state, this.property.variables)]);
  }

  private valuesIn(state: State, variables: readonly Variable[]): Value[] {
    const { locations } = this.interpreter.layout;
    return locations.filter(({ variable }) => variables.includes(variable)).map((at) => valueIn(state, at));
  }

  private showSame(a: RunStep, b: RunStep): boolean {
    return is(this.observe(a), this.observe(b));
  }

  private observe({ state }: RunStep): unknown {
    return attempt(() => this.interpreter.evaluate(this.property.observation, state));
  }
}
