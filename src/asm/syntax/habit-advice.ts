/**
 * Adds advice to the errors that a habit of TLA+ or Quint has caused. It looks at the text only once there is an error,
 * so it cannot change what a valid model means, and the parser and the checker need no case for any habit.
 */

import type { DiagnosticCode } from "../core/codes.js";
import { fail } from "../core/diagnostics.js";
import type { Diagnostic, Source, Span } from "../core/source.js";
import { type Habit, HABITS } from "./habits.js";

/** A habit is looked for on the error's line, at most this far from the error. */
const REACH = 120;

const SYNTAX: readonly DiagnosticCode[] = ["syntax", "bad-character", "bad-number", "wrong-operator"];

/** The errors that each kind of habit can cause. A model's own `Len` can cause only others. */
const CAUSED: Record<Habit["kind"], readonly DiagnosticCode[]> = {
  module: SYNTAX,
  syntax: SYNTAX,
  operand: ["type-mismatch"],
  name: ["unknown-name", "unknown-field", "not-callable", "wrong-kind"],
};

/** The errors, which are in the order of the text, with one for each use of a habit. */
export function withHabitAdvice(errors: readonly Diagnostic[]): Diagnostic[] {
  let explained: Span | undefined;
  return errors.flatMap((error) => {
    const { code, span } = error;
    if (!span) return error;
    if (explained && span.start < explained.end && SYNTAX.includes(code)) return [];
    for (const habit of HABITS) {
      const found = CAUSED[habit.kind].includes(code) && useAt(habit, span);
      if (!found) continue;
      explained = found;
      return { ...error, help: adviceFor(habit) };
    }
    return error;
  });
}

/** The use of a habit that holds the start of a span, or its end, where the name of a method is. */
function useAt({ pattern, kind }: Habit, { source, start, end }: Span): Span | undefined {
  for (const offset of kind === "name" ? [end - 1, start] : [start]) {
    const before = source.text.slice(Math.max(0, offset - REACH), offset).replace(/^.*\n/s, "");
    const [after] = source.text.slice(offset, offset + REACH).split("\n");
    for (const { index, 0: text } of (before + after).matchAll(new RegExp(pattern, "g"))) {
      const from = offset - before.length + index;
      if (from <= offset && offset < from + text.length)
        return { source, start: from, end: from + text.length };
    }
  }
  return undefined;
}

export function adviceFor({ language, theirs, ours, remark }: Habit): string {
  return `write '${ours}' where ${language} has ${theirs}${remark ? `\n${remark}` : ""}`;
}

/** Space, or a comment of any of the three languages. */
const BLANK = /\s+|(?:\/\/|\\\*).*|\/\*[^]*?\*\/|\(\*[^]*?\*\)/y;

/** Refuses a file that is a module of another language, in which nearly every line would be an error. */
export function refuseForeignModule(source: Source): void {
  let start = 0;
  for (BLANK.lastIndex = 0; BLANK.test(source.text);) start = BLANK.lastIndex;
  for (const habit of HABITS) {
    const span = habit.kind === "module" && useAt(habit, { source, start, end: start });
    if (span && span.start === start)
      fail("syntax", span, `this is a module of ${habit.language}`, { help: adviceFor(habit) });
  }
}
