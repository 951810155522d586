/** Source text, places in it, and the errors that point to them. */

import type { DiagnosticCode } from "./codes.js";
import { locate } from "./lines.js";

/** A model's file, decoded, with every line end as `\n`. */
export interface Source {
  /** The path to show in messages: relative to the working folder when the file is below it. */
  readonly name: string;
  readonly text: string;
}

/** Offsets into a source's text; `end` is exclusive. */
export interface Span {
  readonly source: Source;
  readonly start: number;
  readonly end: number;
}

/** A mistake in a model or in the call: where it is, what is wrong, and what to do. */
export interface Diagnostic {
  /** Stable, in kebab case, such as `unknown-name`. */
  readonly code: DiagnosticCode;
  readonly message: string;
  readonly span?: Span;
  readonly help?: string;
  readonly note?: Note;
  /** The notes after the first. */
  readonly moreNotes?: readonly Note[];
}

/** Another place that explains a diagnostic. */
export interface Note {
  readonly message: string;
  readonly span: Span;
}

/** Ends a phase that found mistakes; the run then has exit code 2. */
export class ModelError extends Error {
  constructor(readonly diagnostics: readonly Diagnostic[]) {
    super(diagnostics.map((diagnostic) => diagnostic.message).join("\n"));
  }
}

/** A search met one of the checker's own limits. It says nothing about the model, so it is inconclusive. */
export class LimitError extends Error {}

export function textOf(span: Span): string {
  return span.source.text.slice(span.start, span.end);
}

export function assertNever(value: never): never {
  throw new Error(`unhandled case: ${String((value as { kind?: string }).kind ?? value)}`);
}

/** `file:line`, for a message that has no room for an excerpt. */
export function placeOf({ source, start }: Span): string {
  return `${source.name}:${locate(source, start).line}`;
}
