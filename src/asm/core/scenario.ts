import type { Expr, Local, Pattern } from "./expr.js";
import type { Condition, Declared, Expectation, Machine, Rule, Variable } from "./model.js";
import type { Span } from "./source.js";

/** A script, which denotes the runs of its machine that fit its lines. They all have the same number of steps. */
export interface Scenario extends Declared {
  /** From `scenario` up to the opening brace. */
  readonly heading: Span;
  readonly machine: Machine;
  /** Those of `base` too. */
  readonly settings: Expectation["settings"];
  /** The scenario, of the same machine, whose lines come first. */
  readonly base?: Scenario;
  readonly lines: readonly ScenarioLine[];
  /** Whether the main file declares it. */
  readonly isOwn: boolean;
  /** The same text as a scenario of another machine. Throws a `ModelError` if it has no meaning there. */
  readonly about: (machine: Machine) => Scenario;
}

/**
 * After each line some run must fit. Expressions read the last state of a run, and may hold literals of symmetric
 * types. An error in one of them, or in a step that fits, fails the scenario unless a case says otherwise.
 */
export type ScenarioLine = { readonly span: Span } &
  /** Extends each run by each step that fits and is not cut. */
  (
    | { readonly kind: "step"; readonly step: StepPattern }
    /** No run has a step that fits, not even one that fails or is cut. */
    | { readonly kind: "refuse"; readonly step: StepPattern }
    /** Keeps the runs that have a failing step that fits. It does not extend them. */
    | { readonly kind: "fails"; readonly step: StepPattern }
    /** It is true on every run. */
    | { readonly kind: "check"; readonly condition: Expr }
    /** Keeps the runs on which it is true. */
    | { readonly kind: "require"; readonly condition: Expr }
    /** Keeps the runs whose last state breaks this invariant, or whose last step breaks this `step` property. */
    | { readonly kind: "violates"; readonly property: Condition }
  );

export interface StepPattern {
  /** Several queued steps can have one name. */
  readonly rules: readonly Rule[];
  readonly pins: readonly Pin[];
}

/** What gives a step a value: a parameter, a name that `choose` or `receive` binds, or a channel's message. */
export type PinSource = Local | Variable;

/** A constraint on one value of a step. Of those that these sources give, the one at `index` must match its pattern. */
export interface Pin {
  readonly span: Span;
  readonly sources: readonly { readonly source: PinSource; readonly pattern: Pattern }[];
  readonly index: number;
}

/** The lines of a scenario, after those of its bases. */
export function linesOf(scenario: Scenario): ScenarioLine[] {
  const chain: Scenario[] = [];
  for (let one: Scenario | undefined = scenario; one; one = one.base) chain.push(one);
  return chain.reverse().flatMap(({ lines }) => lines);
}
