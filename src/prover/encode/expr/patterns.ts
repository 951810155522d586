import type { Pattern } from "../../../asm/core/expr.js";
import { boundBy } from "../../../asm/core/walk.js";
import { and, eq, FALSE, int, not, or, type SmtTerm, TRUE } from "../../smt/term.js";
import { equal } from "../values/compare.js";
import { firstOf } from "../values/merge.js";
import { itemAt } from "../values/sequences.js";
import { asSeq, errorFree, fieldOf, hasTag, NEVER, type SymOutcome, type SymValue } from "../values/value.js";
import type { SymFrame } from "./frame.js";
import type { Translator } from "./translator.js";

/** Whether a value matches. The pattern's names are bound in `frame`, unless it never does. */
export function match(
  translator: Translator,
  pattern: Pattern,
  value: SymValue,
  frame: SymFrame,
): SymOutcome<SmtTerm> {
  const each = (
    start: SmtTerm,
    patterns: readonly Pattern[],
    partAt: (index: number) => SymValue,
  ): SymOutcome<SmtTerm> => {
    let [matches, error] = [start, FALSE];
    for (let i = 0; i < patterns.length && matches !== FALSE; i++) {
      const part = match(translator, patterns[i], partAt(i), frame);
      error = or(error, and(matches, part.error));
      matches = and(matches, part.value);
    }
    return { value: matches, error };
  };
  switch (pattern.kind) {
    case "any":
      return errorFree(TRUE);
    case "bind":
      frame.bind(pattern.local, value);
      return errorFree(TRUE);
    case "equal": {
      const other = translator.evaluate(pattern.value, frame);
      return { value: equal(value, other.value), error: other.error };
    }
    case "construct":
      return each(hasTag(value, pattern.tag), pattern.fields, (i) => fieldOf(value, pattern.tag, i));
    case "sequence": {
      const [seq, { length }] = [asSeq(value), pattern.items];
      const fitting = length > (seq.items?.length ?? Infinity) ? FALSE : eq(seq.length, int(length));
      return each(fitting, pattern.items, (i) => itemAt(seq, int(i)));
    }
    case "guarded": {
      const inner = match(translator, pattern.pattern, value, frame);
      if (inner.value === FALSE) return inner;
      const test = translator.condition(pattern.condition, frame);
      return { value: and(inner.value, test.value), error: or(inner.error, and(inner.value, test.error)) };
    }
    case "either": {
      let [matches, error] = [FALSE, FALSE];
      const options: { guard: SmtTerm; frame: SymFrame }[] = [];
      for (const option of pattern.options) {
        if (matches === TRUE) break;
        const own = frame.fork();
        const tried = match(translator, option, value, own);
        error = or(error, and(not(matches), tried.error));
        matches = or(matches, tried.value);
        options.push({ guard: tried.value, frame: own });
      }
      for (const local of boundBy(pattern))
        frame.bind(
          local,
          firstOf(
            options.map((option) => ({ guard: option.guard, value: option.frame.lookup(local) ?? NEVER })),
          ),
        );
      return { value: matches, error };
    }
  }
}
