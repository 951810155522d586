import type { DiagnosticCode } from "./codes.js";
import { MAX_ERRORS } from "./limits.js";
import { type Diagnostic, ModelError, type Source, type Span } from "./source.js";

/**
 * Thrown to give up on one construct; whoever can go on with the next one catches it. It has no diagnostic when
 * it only follows from an error that is already reported.
 */
export class AbortConstruct {
  constructor(readonly diagnostic?: Diagnostic) {}
}

export type Advice = Pick<Diagnostic, "help" | "note">;

export function fail(code: DiagnosticCode, span: Span, message: string, advice: Advice = {}): never {
  throw new AbortConstruct({ code, message, span, ...advice });
}

export function plural(count: number, noun: string): string {
  return `${count === 0 ? "no" : count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Collects the diagnostics of one load. */
export class Diagnostics {
  private readonly errors: Diagnostic[] = [];
  private readonly warnings: Diagnostic[] = [];
  private readonly sources: Source[] = [];

  /**
   * How many attempts were aborted. If it grows while something is built, the result has gaps, and is not checked
   * further.
   */
  abortCount = 0;

  /** Diagnostics are sorted by the order in which their files are added. */
  addSource(source: Source): void {
    this.sources.push(source);
  }

  error(diagnostic: Diagnostic): void {
    addOnce(this.errors, diagnostic);
    if (this.errors.length < MAX_ERRORS) return;
    const last: Diagnostic = { code: "too-many-errors", message: `stopped after ${MAX_ERRORS} errors` };
    throw new ModelError([...this.sorted(this.errors), last]);
  }

  warn(diagnostic: Diagnostic): void {
    addOnce(this.warnings, diagnostic);
  }

  /** Runs `action`. If it gives up, reports why and returns undefined. */
  attempt<T>(action: () => T, note?: Diagnostic["note"]): T | undefined {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof AbortConstruct)) throw error;
      this.abortCount++;
      if (error.diagnostic) this.error({ ...error.diagnostic, note: error.diagnostic.note ?? note });
      return undefined;
    }
  }

  /** Ends a phase: throws its errors, or returns the warnings so far. */
  conclude(): Diagnostic[] {
    if (this.errors.length > 0) throw new ModelError(this.sorted(this.errors));
    return this.sorted(this.warnings);
  }

  private sorted(diagnostics: readonly Diagnostic[]): Diagnostic[] {
    const file = ({ span }: Diagnostic): number => (span ? this.sources.indexOf(span.source) : -1);
    return diagnostics.toSorted((a, b) => file(a) - file(b) || (a.span?.start ?? 0) - (b.span?.start ?? 0));
  }
}

/** Inherited members are checked again in each machine, and would repeat their diagnostics. */
function addOnce(list: Diagnostic[], diagnostic: Diagnostic): void {
  const { code, span } = diagnostic;
  const same = (other: Diagnostic): boolean =>
    other.code === code && other.span?.source === span?.source && other.span?.start === span?.start;
  if (!list.some(same)) list.push(diagnostic);
}
