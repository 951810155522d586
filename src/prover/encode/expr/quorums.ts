/** Quantifiers over subsets that come down to counting, as in "some majority has voted". */
import { countingOf } from "../../../asm/compile/quorums.js";
import * as build from "../../../asm/core/build.js";
import type { Expr } from "../../../asm/core/expr.js";
import { cached } from "../../cached.js";
import { and, FALSE, ite, not, or } from "../../smt/term.js";
import { boolOf, type SymOutcome } from "../values/value.js";
import type { SymFrame } from "./frame.js";
import type { Translator } from "./translator.js";

type Fold = Expr & { readonly kind: "fold" };

const readings = new WeakMap<
  Fold,
  { readonly outer?: Fold; readonly counting: ReturnType<typeof countingOf> }
>();

/**
 * Translates an `any` or `all` whose last loop is over subsets, if its conditions are about the size and about each
 * member. `bySubsets` translates it as it is written.
 */
export function byCounting(
  translator: Translator,
  expr: Fold,
  outerFrame: SymFrame,
  bySubsets: () => SymOutcome,
): SymOutcome {
  const { outer, counting } = cached(readings, expr, () => {
    const last = expr.clauses.findLastIndex(({ kind }) => kind === "for");
    const inner = { ...expr, clauses: expr.clauses.slice(last) };
    return {
      outer: last > 0 ? { ...expr, clauses: expr.clauses.slice(0, last), body: inner } : undefined,
      counting: last < 0 ? undefined : countingOf(inner),
    };
  });
  if (counting === undefined) return bySubsets();
  if (outer) return translator.evaluate(outer, outerFrame);

  const frame = outerFrame.fork();
  let error = FALSE;
  for (const { local, value } of [...counting.lets, { local: counting.size, value: counting.count }]) {
    const outcome = translator.evaluate(value, frame);
    frame.bind(local, outcome.value);
    error = or(error, outcome.error);
  }
  const someSize = translator.condition(counting.exists, frame);
  // The largest size is one of all the sizes. Naming it spares the solver the search for that instance.
  const largest = translator.holds(
    atLargestSize(counting.exists as Fold, build.use(counting.size, expr.span)),
    frame,
  );
  const exists = or(largest, someSize.value);
  const value = expr.op === "any" ? exists : not(exists);
  // The conditions on the size may come first, and so meet subsets whose members fail their tests.
  const whole = translator.evaluate(build.size(counting.set, expr.span), frame);
  error = or(
    error,
    whole.error,
    translator.evaluate(counting.exists, frame.fork().bind(counting.size, whole.value)).error,
  );
  if (error === FALSE) return { value, error };
  // Counting looks at every member. Only the subsets themselves can tell whether an error in one of them is met.
  const written = bySubsets();
  return { value: ite(error, boolOf(written.value), value), error: and(error, written.error) };
}

function atLargestSize(exists: Fold, size: Expr): Fold {
  const clauses = exists.clauses.map((clause) =>
    clause.kind === "for"
      ? { ...clause, domain: build.collection(clause.domain.type, [size], size.span) }
      : clause,
  );
  return { ...exists, clauses };
}
