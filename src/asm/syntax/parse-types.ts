import { fail } from "../core/diagnostics.js";
import { type Cursor, HEAD, LINE } from "./cursor.js";
import { parseTypeArguments } from "./parse-generics.js";
import { Level, parseExpression, parseNested } from "./parse-operators.js";
import { parsePath } from "./parse-primary.js";
import type { EntrySyntax, Parameter, TermSyntax, TypeBody, VariantSyntax } from "./tree.js";

/** If one of these follows a closing parenthesis, the parentheses are part of a range's bound, and not a tuple. */
const ARITHMETIC = ["..", "+", "-", "*", "/", "%", "div", "mod"];

export function parseType(cursor: Cursor): TermSyntax {
  const first = cursor.peek();
  cursor.enter();
  let type = parseRequiredType(cursor);
  let levels = 1;
  for (; cursor.atInLine("?"); levels++) {
    cursor.enter();
    cursor.next();
    type = { kind: "optional", operand: type, span: cursor.since(first) };
  }
  cursor.leave(levels);
  return type;
}

function parseRequiredType(cursor: Cursor): TermSyntax {
  const first = cursor.peek();
  if (cursor.accept("{")) {
    const entries = cursor.list("}", () => parseField(cursor));
    return { kind: "braces", entries, span: cursor.since(first) };
  }
  if (cursor.at("(") && !cursor.atAny(ARITHMETIC, cursor.after(0))) {
    cursor.next();
    if (cursor.at(")")) cursor.unexpected("a type");
    const items = cursor.list(")", () => parseType(cursor));
    return items.length === 1 ? items[0] : { kind: "tuple", items, span: cursor.since(first) };
  }
  let last = 0;
  while (cursor.atName(last) && cursor.at(".", last + 1)) last += 2;
  if (cursor.atName(last) && cursor.atInLine("<", last + 1))
    return parseTypeArguments(cursor, parsePath(cursor, "a type"));
  if (!startsBound(cursor) && !cursor.at("..")) {
    cursor.unexpected("a type", cursor.at("[") ? "a sequence's type is 'Seq<T, capacity>'" : undefined);
  }
  const low = cursor.at("..") ? undefined : parseExpression(cursor, HEAD, Level.sum);
  if (low && !cursor.atInLine("..")) return low;
  cursor.next();
  const high = startsBound(cursor) ? parseExpression(cursor, HEAD, Level.sum) : undefined;
  // The `?` of `0..3?` applies to the range, though the expression parser has given it to the 3.
  if (high?.kind !== "optional") return { kind: "range", low, high, span: cursor.since(first) };
  const range: TermSyntax = {
    kind: "range",
    low,
    high: high.operand,
    span: { ...first.span, end: high.operand.span.end },
  };
  return { kind: "optional", operand: range, span: cursor.since(first) };
}

function startsBound(cursor: Cursor): boolean {
  return cursor.peek().kind === "number" || cursor.atName() || cursor.atAny(["(", "-"]);
}

function parseField(cursor: Cursor): EntrySyntax {
  const enumHelp = "a record's fields are written 'name: Type'; an enum is 'type T = a | b', a range '1..3'";
  if (!cursor.atName()) cursor.unexpected("the name of a field", enumHelp);
  const key: TermSyntax = { kind: "name", ...cursor.name() };
  cursor.expect(":", enumHelp);
  return { kind: "pair", key, value: parseType(cursor) };
}

/** An optional list of parameters. With `named`, each needs a name, and `a, b: T` gives both the type. */
export function parseParameters(cursor: Cursor, named: boolean): Parameter[] {
  if (!cursor.atInLine("(")) return [];
  cursor.next();
  const groups = cursor.list(")", (): Parameter[] => {
    if (!named && !(cursor.atName() && cursor.at(":", 1))) return [{ type: parseType(cursor) }];
    const names = [cursor.name("a parameter")];
    while (cursor.accept(",")) names.push(cursor.name("a parameter"));
    cursor.expect(":", "a parameter is written 'name: Type'");
    const type = parseType(cursor);
    return names.map((name) => ({ name, type }));
  });
  return groups.flat();
}

/** Takes a word that is a keyword only before an operand: `fresh | stale` and `term(Int)` are unions. */
function startsWith(cursor: Cursor, word: string): boolean {
  const { kind, startsLine } = cursor.peek(1);
  const operand = kind === "number" || (cursor.atName(1) && !cursor.atAny(["div", "mod"], 1));
  return operand && !startsLine && cursor.accept(word);
}

/** Other languages write a variant with named fields as `vote { term: Int }`. */
function refuseBraces(cursor: Cursor): void {
  if (!cursor.atName() || !cursor.atInLine("{", 1)) return;
  const { text } = cursor.peek();
  fail("syntax", cursor.peek(1).span, "the fields of a variant stand in parentheses", {
    help: `write '${text}(a: A, b: B)', or '${text}({ ... })' for a record; a record type by itself has no name before its '{'`,
  });
}

/** What follows the `=` of a type declaration. */
export function parseTypeBody(cursor: Cursor): { private: boolean; body: TypeBody } {
  const isPrivate = cursor.at("private") && !cursor.atInLine("|", 1) && cursor.accept("private");
  if (cursor.at("symmetric") && !cursor.at("|", 1)) {
    cursor.next();
    if (cursor.atItemEnd()) cursor.unexpected("the number of values");
    return { private: isPrivate, body: { kind: "symmetric", size: parseNested(cursor, LINE) } };
  }
  if (startsWith(cursor, "fresh"))
    return { private: isPrivate, body: { kind: "fresh", size: parseNested(cursor, LINE) } };
  if (startsWith(cursor, "term")) {
    const atoms = [];
    do atoms.push(parseType(cursor));
    while (cursor.accept(","));
    return { private: isPrivate, body: { kind: "term", atoms } };
  }
  refuseBraces(cursor);
  const hasFields = cursor.atInLine("(", 1) && !cursor.atAny(ARITHMETIC, cursor.after(1));
  if (!cursor.accept("|") && !(cursor.atName() && (hasFields || cursor.at("|", 1)))) {
    return { private: isPrivate, body: { kind: "alias", type: parseType(cursor) } };
  }
  const variants: VariantSyntax[] = [];
  do {
    if (cursor.at("private") && cursor.atName(1) && !cursor.peek(1).startsLine) {
      fail("bad-private", cursor.peek().span, "'private' applies to a whole type, not to one variant", {
        help: "write it after the '=', or give this variant a field of a private type",
      });
    }
    refuseBraces(cursor);
    const name = cursor.name("the name of a variant");
    variants.push({ name, fields: parseParameters(cursor, false) });
  } while (cursor.accept("|"));
  return { private: isPrivate, body: { kind: "union", variants } };
}
