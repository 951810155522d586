/** Parses the expression `choose x in S with p else e`. */

import type { Cursor, Mode } from "./cursor.js";
import { isAdjacent, parseNested } from "./parse-operators.js";
import { parseGenerator, WORDS_AFTER_EXPRESSION } from "./parse-primary.js";
import type { Qualifier, TermSyntax } from "./tree.js";

/** Whether `choose` is the keyword here. It is also a usable name, as in `choose(n, k) in S`. */
export function startsChoose(cursor: Cursor, mode: Mode): boolean {
  if (!cursor.at("choose") || mode.awaitsIn || cursor.peek(1).startsLine || isAdjacent(cursor, 1))
    return false;
  if (cursor.atName(1) && cursor.at("in", 2)) return true;
  if (cursor.atName(1)) return !cursor.atAny(WORDS_AFTER_EXPRESSION, 1) && !cursor.atItemEnd(2);
  if (cursor.peek(1).kind === "number" || cursor.atAny(["?", "_", "true", "false"], 1)) return true;
  if (!cursor.atAny(["(", "[", "{"], 1)) return false;
  // A bracket might hold arguments, so this takes a sign of a pattern, or a condition.
  const end = cursor.after(1);
  if (!cursor.atAny(["in", "|"], end)) return false;
  const patternEnd = endOfPart(cursor, end);
  if (!cursor.at("in", patternEnd)) return false;
  for (let ahead = 2; ahead < end; ahead++) if (cursor.atAny(["?", "_", "..."], ahead)) return true;
  return cursor.at("with", endOfPart(cursor, patternEnd + 1));
}

const ENDS_OF_PART = "in with ) ] , => and or implies iff then else for if".split(" ");

/** Where the pattern or the domain that goes on at `start` ends. */
function endOfPart(cursor: Cursor, start: number): number {
  let ahead = start;
  while (!cursor.atItemEnd(ahead) && !cursor.atAny(ENDS_OF_PART, ahead)) ahead = cursor.after(ahead);
  return ahead;
}

export function parseChoose(cursor: Cursor, mode: Mode): TermSyntax {
  const first = cursor.next();
  const clauses: Qualifier[] = [parseGenerator(cursor, mode)];
  if (cursor.continues(mode) && cursor.atAny(["with", "where"])) {
    if (cursor.at("with")) cursor.next();
    else cursor.slip("with", "the condition of a 'choose' follows 'with'");
    clauses.push({ kind: "filter", condition: parseNested(cursor, mode) });
  }
  const otherwise = !mode.awaitsElse && cursor.accept("else") ? parseNested(cursor, mode) : undefined;
  return { kind: "choose", clauses, otherwise, span: cursor.since(first) };
}
