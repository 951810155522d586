/** The syntax tree of a `scenario`. */

import type { Span } from "../core/source.js";
import type { ExpectSyntax, Name, TermSyntax } from "./tree.js";

export interface ScenarioSyntax {
  readonly name: Name;
  readonly doc?: string;
  readonly heading: Span;
  /** It has at least one of `machine` and `base`. */
  readonly machine?: TermSyntax;
  readonly base?: TermSyntax;
  readonly settings: ExpectSyntax["settings"];
  readonly lines: readonly ScenarioLineSyntax[];
}

export type ScenarioLineSyntax = { readonly span: Span } & (
  | { readonly kind: "step" | "refuse" | "fails"; readonly step: StepSyntax }
  | { readonly kind: "check" | "require"; readonly condition: TermSyntax }
  | { readonly kind: "violates"; readonly property: Name }
);

/** `rule(a, name = b) with name = c`, as a trace writes a step. */
export interface StepSyntax {
  readonly rule: Name;
  readonly args: readonly PinSyntax[];
  readonly choices: readonly NamedPinSyntax[];
}

/** A pattern for one of a step's arguments or choices. */
export interface PinSyntax {
  readonly name?: Name;
  /** The 2 in `n#2`, which means the second value that the step binds to `n`. */
  readonly occurrence?: number;
  readonly pattern: TermSyntax;
}

export type NamedPinSyntax = PinSyntax & { readonly name: Name };
