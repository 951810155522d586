import { groupedBy } from "../../collections/grouped.js";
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

export type Advice = Pick<Diagnostic, "help" | "note" | "moreNotes">;

export function fail(code: DiagnosticCode, span: Span, message: string, advice: Advice = {}): never {
  throw new AbortConstruct({ code, message, span, ...advice });
}

/** For a construct of another tool's language. */
export function unsupported(span: Span, what: string, help?: string): never {
  fail("unsupported", span, `mcheck does not support ${what}`, { help });
}

export function plural(count: number, noun: string): string {
  return `${count === 0 ? "no" : count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Rewrites the errors of one source, which it gets in the order of the text. */
type Revision = (errors: readonly Diagnostic[]) => Diagnostic[];

/** Collects the diagnostics of one load. */
export class Diagnostics {
  private readonly errors: Diagnostic[] = [];
  private readonly warnings: Diagnostic[] = [];
  private readonly sources = new Map<Source | undefined, number>();
  private readonly revisions = new Map<Source | undefined, Revision>();
  private readonly reported = new Map<Source | undefined, Set<string>>();

  /**
   * How many attempts were aborted. If it grows while something is built, the result has gaps, and is not checked
   * further.
   */
  abortCount = 0;

  /** Diagnostics are sorted by the order in which their files are added. */
  addSource(source: Source): void {
    if (!this.sources.has(source)) this.sources.set(source, this.sources.size);
  }

  /** Has the errors of a source revised before they are thrown. */
  reviseErrors(source: Source, revision: Revision): void {
    this.revisions.set(source, revision);
  }

  error(diagnostic: Diagnostic): void {
    if (this.isNew("error", diagnostic)) this.errors.push(diagnostic);
    if (this.errors.length < MAX_ERRORS) return;
    const last: Diagnostic = { code: "too-many-errors", message: `stopped after ${MAX_ERRORS} errors` };
    throw new ModelError([...this.revisedErrors(), last]);
  }

  warn(diagnostic: Diagnostic): void {
    if (this.isNew("warning", diagnostic)) this.warnings.push(diagnostic);
  }

  /** Runs `action`. If it gives up, reports why and returns undefined. `explain` may reword the error. */
  attempt<T>(
    action: () => T,
    note?: Diagnostic["note"],
    explain = (error: Diagnostic): Diagnostic => error,
  ): T | undefined {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof AbortConstruct)) throw error;
      this.abortCount++;
      if (error.diagnostic) this.error(explain({ ...error.diagnostic, note: error.diagnostic.note ?? note }));
      return undefined;
    }
  }

  /** Gives a function that forgets all that is reported from now on. */
  mark(): () => void {
    const { errors, warnings, abortCount } = this;
    const [errorCount, warningCount] = [errors.length, warnings.length];
    return () => {
      [errors.length, warnings.length, this.abortCount] = [errorCount, warningCount, abortCount];
      this.reported.clear();
      for (const diagnostic of errors) this.isNew("error", diagnostic);
      for (const diagnostic of warnings) this.isNew("warning", diagnostic);
    };
  }

  /** Ends a phase: throws its errors, or returns the warnings so far. */
  conclude(): Diagnostic[] {
    if (this.errors.length > 0) throw new ModelError(this.revisedErrors());
    return this.sorted(this.warnings);
  }

  private revisedErrors(): Diagnostic[] {
    const bySource = groupedBy(this.sorted(this.errors), ({ span }) => span?.source);
    return [...bySource].flatMap(([source, errors]) => this.revisions.get(source)?.(errors) ?? errors);
  }

  private sorted(diagnostics: readonly Diagnostic[]): Diagnostic[] {
    const file = ({ span }: Diagnostic): number => this.sources.get(span?.source) ?? -1;
    return diagnostics.toSorted((a, b) => file(a) - file(b) || (a.span?.start ?? 0) - (b.span?.start ?? 0));
  }

  /** Inherited members are checked again in each machine, and would repeat their diagnostics. */
  private isNew(severity: string, { code, span }: Diagnostic): boolean {
    const known = this.reported.get(span?.source) ?? new Set();
    this.reported.set(span?.source, known);
    const key = `${severity} ${code} ${span?.start}`;
    if (known.has(key)) return false;
    known.add(key);
    return true;
  }
}
