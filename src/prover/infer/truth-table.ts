/** The truth of a scope's atoms in some states. A row is a state with values for the scope's locals. */
import type { State, Value } from "../../asm/core/value.js";
import { attempt, EvalError, type Frame } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { cached } from "../cached.js";
import type { Atom, Literal } from "./literals.js";
import type { CandidateScope } from "./scopes.js";
import type { CandidateTerm } from "./terms.js";

/** A set of rows, one bit for each. */
type Rows = bigint;

export class TruthTable {
  private readonly all: Rows;
  private readonly frames: Frame[] = [];
  private readonly columns = new Map<CandidateTerm, (Value | EvalError)[]>();
  private readonly truths = new Map<Atom, readonly [Rows, Rows]>();

  /** The table takes no further state once it has `maxRows` rows. */
  constructor(
    private readonly interpreter: Interpreter,
    scope: CandidateScope,
    states: readonly State[],
    maxRows: number,
  ) {
    for (const state of states) {
      if (this.frames.length >= maxRows) break;
      for (const frame of interpreter.evaluator.bindings(scope.clauses, interpreter.frame(state)))
        this.frames.push(frame.fork());
    }
    this.all = (1n << BigInt(this.frames.length)) - 1n;
  }

  /** The rows in which the literal is true. Where a term has an error, neither a literal nor its negation is true. */
  private where({ atom, isPositive }: Literal): Rows {
    const truth = cached(this.truths, atom, () => {
      const [first, second = first] = atom.terms.map((term) => this.column(term));
      const results = first.map((a, row) => {
        const b = second[row];
        return a instanceof EvalError || b instanceof EvalError ? undefined : atom.test(a, b);
      });
      const rowsWith = (wanted: boolean): Rows =>
        BigInt(`0b0${results.map((result) => (result === wanted ? "1" : "0")).join("")}`);
      return [rowsWith(true), rowsWith(false)] as const;
    });
    return truth[isPositive ? 0 : 1];
  }

  /** The rows that get past the guards, or undefined if one of them has an error on the way. */
  passing(guards: readonly Literal[]): Rows | undefined {
    let rows = this.all;
    for (const guard of guards) {
      const passed = rows & this.where(guard);
      if ((passed | (rows & this.where({ ...guard, isPositive: !guard.isPositive }))) !== rows)
        return undefined;
      rows = passed;
    }
    return rows;
  }

  isTrueIn(rows: Rows, literal: Literal): boolean {
    return (rows & this.where(literal)) === rows;
  }

  private column(term: CandidateTerm): (Value | EvalError)[] {
    return cached(this.columns, term, () =>
      this.frames.map((frame) => attempt(() => this.interpreter.evaluator.evaluate(term.expr, frame))),
    );
  }
}
