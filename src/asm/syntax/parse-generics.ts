/** Parses the type parameters of a declaration, and the type arguments of a use. */

import { fail } from "../core/diagnostics.js";
import type { Cursor, Mode } from "./cursor.js";
import { isAdjacent } from "./parse-operators.js";
import { parseType } from "./parse-types.js";
import type { Name, TermSyntax, TermSyntaxOf } from "./tree.js";

/** The `<A, B>` after the name of a declaration of this kind, if there is one. */
export function parseTypeParameters(cursor: Cursor, kind: string): Name[] | undefined {
  if (!cursor.atInLine("<")) return undefined;
  if (kind !== "type" && kind !== "def")
    fail("syntax", cursor.peek().span, "only a type or a def can have type parameters");
  cursor.next();
  const names = [];
  do names.push(cursor.name("a type parameter"));
  while (cursor.accept(",") && !cursor.at(">"));
  if (cursor.at(":"))
    cursor.unexpected("'>'", "a type parameter stands for any type; each use is checked with its own");
  cursor.closeAngle();
  return names;
}

/** The `<A, B>` after `path`, which is a name or a dotted path. */
export function parseTypeArguments(cursor: Cursor, path: TermSyntaxOf<"name" | "member">): TermSyntax {
  cursor.expect("<");
  const args = [];
  do args.push(parseType(cursor));
  while (cursor.accept(",") && !cursor.at(">"));
  cursor.closeAngle();
  const span = cursor.since(path);
  return path.kind === "name"
    ? { kind: "generic", name: { text: path.text, span: path.span }, args, span }
    : { kind: "generic", qualifier: path.target, name: path.name, args, span };
}

/** The most tokens in the type arguments of an expression, so that a list of comparisons is read in linear time. */
const MAX_LOOKAHEAD = 200;

/** What may stand between the operands of a type. */
const TYPE_OPERATORS = [".", "..", "+", "-", "*", "/", "%", "div", "mod"];

/**
 * Whether the `<` after a name in an expression opens type arguments. `a<b>` can be nothing else, since comparisons
 * do not chain. But `f(a<b, c>(d))` has two comparisons, unless the file declares a generic `a`.
 */
export function startsTypeArguments(cursor: Cursor, mode: Mode): boolean {
  if (!cursor.at("<") || !isAdjacent(cursor)) return false;
  const mayBeList = mode.brackets && !cursor.generics.has(cursor.peek(-1).text);
  let isSeveral = false;
  let afterOperand = false;
  for (let ahead = 1, depth = 1, steps = 0; steps++ < MAX_LOOKAHEAD; ahead = cursor.after(ahead)) {
    const { kind, startsLine } = cursor.peek(ahead);
    if (startsLine) return false;
    if (cursor.at(">", ahead)) {
      if (--depth > 0) continue;
      const isShift = cursor.at(">", ahead + 1) && isAdjacent(cursor, ahead + 1);
      return !isShift && !(isSeveral && mayBeList && mayStartOperand(cursor, ahead + 1));
    } else if (cursor.atAny(["<", ","], ahead) || cursor.atAny(TYPE_OPERATORS, ahead)) {
      // In `a<b<<1>>>1`, the second `<` starts a shift.
      if (cursor.at("<", ahead) && !afterOperand) return false;
      isSeveral ||= depth === 1 && cursor.at(",", ahead);
      if (cursor.at("<", ahead)) depth++;
      afterOperand = false;
    } else if (!cursor.at("?", ahead)) {
      const isOperand = kind === "number" || cursor.atName(ahead) || cursor.atAny(["(", "{"], ahead);
      if (afterOperand || !isOperand) return false;
      afterOperand = true;
    }
  }
  return false;
}

function mayStartOperand(cursor: Cursor, ahead: number): boolean {
  if (cursor.at("(", ahead)) return !cursor.at(")", ahead + 1);
  return !cursor.atAny([")", "]", "}", ",", ".", "==", "!=", "for", "and", "or"], ahead);
}
