/** Parses the operators of expressions by precedence climbing, and the postfixes of their operands. */

import { fail } from "../core/diagnostics.js";
import { BRACKETS, type Cursor, type Mode } from "./cursor.js";
import { parseTypeArguments, startsTypeArguments } from "./parse-generics.js";
import { parseArguments, parseField, parsePrimary, parseRecord } from "./parse-primary.js";
import type { OperatorSyntax, TermSyntax } from "./tree.js";

/** How tightly operators bind, loosest first. */
export const Level = {
  iff: 1,
  implies: 2,
  or: 3,
  and: 4,
  compare: 5,
  range: 6,
  bitOr: 7,
  bitXor: 8,
  bitAnd: 9,
  shift: 10,
  sum: 11,
  product: 12,
  prefix: 13,
};

const LEVELS = new Map<string, number>([
  ["iff", Level.iff],
  ["implies", Level.implies],
  ["or", Level.or],
  ["and", Level.and],
  ...["==", "!=", "<", "<=", ">", ">=", "in", "not in", "is", "="].map((op) => [op, Level.compare] as const),
  ["..", Level.range],
  ["|", Level.bitOr],
  ["^", Level.bitXor],
  ["&", Level.bitAnd],
  ...["<<", ">>", ">>>"].map((op) => [op, Level.shift] as const),
  ...["+", "-"].map((op) => [op, Level.sum] as const),
  ...["*", "/", "%", "div", "mod"].map((op) => [op, Level.product] as const),
]);

/** `leadsto` takes all that follows it, and `until` binds more tightly than `and`. */
const FORMULA_LEVELS = new Map([
  ["leadsto", Level.iff],
  ["~>", Level.iff],
  ["until", Level.and + 0.5],
]);

const PREFIXES = ["always", "eventually", "next", "AX", "EX", "AF", "EF", "AG", "EG"] as const;

/** An expression whose operators all bind at least as tightly as `least`. */
export function parseExpression(cursor: Cursor, mode: Mode, least = Level.iff): TermSyntax {
  const first = cursor.peek();
  let left = parsePrefixed(cursor, mode);
  let previous = 0;
  while (cursor.continues(mode) && cursor.peek().kind !== "string") {
    const [op, tokens] = operatorAt(cursor, mode);
    const level = LEVELS.get(op) ?? (cursor.inFormula ? FORMULA_LEVELS.get(op) : undefined) ?? 0;
    if (level < least) break;
    if (level === previous && level === Level.compare) {
      fail("syntax", cursor.peek().span, "comparisons cannot be chained", {
        help: "write 'a < b and b < c', or add parentheses",
      });
    }
    const earlier = previous === Level.bitOr && left.kind === "either" ? left.options : [left];
    previous = level;
    cursor.countOperator();
    if (op === "=") cursor.slip("==", equalsHelp(cursor));
    else for (let i = 0; i < tokens; i++) cursor.next();

    if (op === "is") {
      const negated = cursor.accept("not");
      const pattern = parsePattern(cursor, mode, Level.range);
      left = { kind: "is", subject: left, pattern, span: cursor.since(first) };
      if (negated) left = { kind: "not", operand: left, span: left.span };
    } else if (FORMULA_LEVELS.has(op)) {
      const operands = [left, parseNested(cursor, mode, level)];
      left = { kind: "temporal", op: op === "until" ? op : "leadsto", operands, span: cursor.since(first) };
    } else if (op === "..") {
      const high = cursor.at("]") ? undefined : parseExpression(cursor, mode, Level.bitOr);
      left = { kind: "range", low: left, high, span: cursor.since(first) };
    } else if (op === "|") {
      const options = [...earlier, parseExpression(cursor, mode, level + 1)];
      left = { kind: "either", options, span: cursor.since(first) };
    } else {
      const right =
        op === "implies" ? parseNested(cursor, mode, level) : parseExpression(cursor, mode, level + 1);
      left = {
        kind: "binary",
        op: op === "=" ? "==" : (op as OperatorSyntax),
        left,
        right,
        span: cursor.since(first),
      };
    }
  }
  return left;
}

/** What may be an operator here, and the number of its tokens. */
function operatorAt(cursor: Cursor, mode: Mode): [string, number] {
  const { text, startsLine } = cursor.peek();
  if (cursor.at("not") && cursor.at("in", 1)) return ["not in", 2];
  // A `|` at the start of a line, or after a `}`, may start the next arm of a `match`.
  if (text === "|" && ((startsLine && !mode.brackets) || cursor.at("}", -1))) return ["", 0];
  let count = 1;
  while (text === ">" && count < 3 && cursor.at(">", count) && isAdjacent(cursor, count)) count++;
  return [text.repeat(count), count];
}

/** Parses an expression one level deeper, so that it counts towards `MAX_NESTING`. */
export function parseNested(cursor: Cursor, mode: Mode, least = Level.iff): TermSyntax {
  cursor.enter();
  const term = parseExpression(cursor, mode, least);
  cursor.leave();
  return term;
}

/** An expression, or several with `|` between them. Only the checker knows whether that is "either" or a bitwise or. */
export function parsePattern(cursor: Cursor, mode: Mode, least = Level.iff): TermSyntax {
  const first = cursor.peek();
  const options: TermSyntax[] = [];
  cursor.enter();
  do options.push(parseExpression(cursor, mode, least));
  while (cursor.accept("|"));
  cursor.leave();
  return options.length === 1 ? options[0] : { kind: "either", options, span: cursor.since(first) };
}

function parsePrefixed(cursor: Cursor, mode: Mode): TermSyntax {
  const first = cursor.peek();
  if (cursor.atAny(["not", "!"])) {
    if (cursor.at("!")) cursor.slip("not", "'not' negates; '!' after a value unwraps an optional");
    else cursor.next();
    const operand = parseNested(cursor, mode, Level.compare);
    return { kind: "not", operand, span: cursor.since(first) };
  }
  const op = temporalPrefixAt(cursor, 0);
  if (op) {
    cursor.next();
    const isBare = !cursor.at("(");
    const operand = parseNested(cursor, mode, Level.compare);
    if (isBare && operand.kind !== "temporal") refuseUnclearScope(cursor, op);
    return { kind: "temporal", op, operands: [operand], span: cursor.since(first) };
  }
  if (cursor.accept("-")) {
    const operand = parseNested(cursor, mode, Level.prefix);
    return { kind: "negate", operand, span: cursor.since(first) };
  }
  if (cursor.accept("~")) {
    const ones: TermSyntax = { kind: "literal", value: -1, span: first.span };
    const right = parseNested(cursor, mode, Level.prefix);
    return { kind: "binary", op: "^", left: ones, right, span: cursor.since(first) };
  }
  return parsePostfixed(cursor, mode);
}

/**
 * The temporal prefix operator at this token, if any. The words stay usable as names: `next == 1` compares, and the
 * type checker decides what `next(x)` is.
 */
function temporalPrefixAt(cursor: Cursor, ahead: number): (typeof PREFIXES)[number] | undefined {
  if (!cursor.inFormula) return undefined;
  const { kind, text, startsLine } = cursor.peek(ahead + 1);
  const isOperator =
    LEVELS.has(text) || FORMULA_LEVELS.has(text) || (text === "not" && cursor.at("in", ahead + 2));
  const startsOperand =
    kind === "number" ||
    cursor.atName(ahead + 1) ||
    cursor.atAny(["not", "true", "false", "{"], ahead + 1) ||
    (cursor.atAny(["(", "["], ahead + 1) && !isAdjacent(cursor, ahead + 1));
  return startsOperand && !isOperator && !startsLine
    ? PREFIXES.find((word) => cursor.at(word, ahead))
    : undefined;
}

/** Refuses `always p implies q`. It parses as `(always p) implies q`, which claims far less than it seems to. */
function refuseUnclearScope(cursor: Cursor, op: string): void {
  if (!cursor.atAny(["and", "or", "implies", "iff"])) return;
  if (cursor.atAny(["and", "or"]) && temporalPrefixAt(cursor, 1)) return;
  const { text, span } = cursor.peek();
  fail("unclear-formula", span, `it is unclear whether '${op}' reaches past this '${text}'`, {
    help: `write '${op} (p ${text} q)' or '(${op} p) ${text} q'`,
  });
}

/** A primary with its calls, fields, indices, `!`s and `?`s. */
export function parsePostfixed(cursor: Cursor, mode: Mode): TermSyntax {
  const first = cursor.peek();
  let term = parsePrimary(cursor, mode);
  const isBuiltIn = term.kind === "generic";
  for (let levels = 0; ; levels++) {
    if ((term.kind === "name" || term.kind === "member") && startsTypeArguments(cursor, mode))
      term = parseTypeArguments(cursor, term);
    const named = term.kind === "name" || term.kind === "member" || (term.kind === "generic" && !isBuiltIn);
    if (named && cursor.atInLine("(")) {
      const args = parseArguments(cursor, parseField);
      term = { kind: "call", callee: term, args, span: cursor.since(first) };
    } else if (named && startsRecord(cursor, mode)) {
      term = parseRecord(cursor, term);
    } else if (cursor.atInLine("[")) {
      const index = parseIndex(cursor);
      term = { kind: "index", target: term, index, span: cursor.since(first) };
    } else if (cursor.continues(mode) && cursor.accept(".")) {
      if (cursor.peek().kind !== "word" && cursor.peek().kind !== "number") cursor.unexpected("a field");
      const { text, span } = cursor.next();
      if (term.kind === "literal") fail("bad-number", cursor.since(first), "there are only whole numbers");
      term = { kind: "member", target: term, name: { text, span }, span: cursor.since(first) };
    } else if (cursor.atInLine("!") || (cursor.atInLine("?") && isAdjacent(cursor))) {
      const kind = cursor.next().text === "!" ? "unwrap" : "optional";
      term = { kind, operand: term, span: cursor.since(first) };
    } else {
      cursor.leave(Math.max(0, levels - 1));
      return term;
    }
    if (levels > 0) cursor.enter();
  }
}

/** Whether the token follows the one before it with no space between. */
export function isAdjacent(cursor: Cursor, ahead = 0): boolean {
  return cursor.peek(ahead).span.start === cursor.peek(ahead - 1).span.end;
}

function parseIndex(cursor: Cursor): TermSyntax {
  cursor.expect("[");
  const first = cursor.peek();
  const fromStart = cursor.accept("..");
  const index = parseNested(cursor, BRACKETS);
  const span = cursor.since(first);
  cursor.expect("]");
  return fromStart ? { kind: "range", high: index, span } : index;
}

function startsRecord(cursor: Cursor, mode: Mode): boolean {
  if (!cursor.atInLine("{")) return false;
  if (!mode.before) return true;
  const certain = cursor.atAny(["...", ".."], 1) || (cursor.atName(1) && cursor.atAny([":", ","], 2));
  if (certain && mode.before === "head") {
    cursor.report.error({
      code: "record-in-head",
      message: "a record literal needs parentheses here, where a brace would open a block",
      span: cursor.peek(-1).span,
      help: `write '(${cursor.peek(-1).text} { ... })'`,
    });
  }
  return certain;
}

/** Advice on the `=` that is next. As in `vote(term = 1)`, it may have been meant to name a field. */
function equalsHelp(cursor: Cursor): string {
  const startsArgument = cursor.at(",", -2) || (cursor.at("(", -2) && isAdjacent(cursor, -2));
  return startsArgument && cursor.atName(-1)
    ? `'==' compares; to give a field by name, write '${cursor.peek(-1).text}: value'`
    : "'==' compares; '=' only defines a name";
}
