/** Parses the operands of expressions: names, literals, brackets, `if`, `let`, `match` and comprehensions. */

import { fail } from "../core/diagnostics.js";
import { BRACKETS, type Cursor, HEAD, LINE, type Mode } from "./cursor.js";
import { parseChoose, startsChoose } from "./parse-choose.js";
import { isAdjacent, Level, parseNested, parsePattern } from "./parse-operators.js";
import { parseType } from "./parse-types.js";
import {
  type ActionSyntax,
  type BindingSyntax,
  type CaseSyntax,
  DISTURBANCES,
  type EntrySyntax,
  type Qualifier,
  type TermSyntax,
  type TermSyntaxOf,
} from "./tree.js";

/** The types that take arguments, and so make `<` a bracket in an expression. */
const GENERICS = ["Set", "Seq", "Bag", "Map", "Enc"];

/** Contextual keywords that can follow an expression. */
const FOLLOWERS = ["is", "div", "mod", "on", "with"];

export function parsePrimary(cursor: Cursor, mode: Mode): TermSyntax {
  const first = cursor.peek();
  const { span } = first;
  if (first.kind === "number") return { kind: "literal", value: Number(cursor.next().text), span };
  if (cursor.atAny(["true", "false"])) return { kind: "literal", value: cursor.next().text === "true", span };
  if (cursor.at("(")) return parseParenthesised(cursor);
  if (cursor.at("[")) return parseList(cursor);
  if (cursor.at("{")) return cursor.at("let", 1) ? parseBraced(cursor) : parseBraces(cursor);
  if (cursor.at("if")) return parseIf(cursor, mode);
  if (cursor.accept("_")) return { kind: "wildcard", span };
  if (cursor.at("?")) return parseBinder(cursor, mode);
  if (cursor.at("let")) {
    const binding = parseBinding(cursor, mode);
    if (!cursor.accept(";") && !cursor.peek().startsLine) cursor.unexpected("';'", "write '(let x = a; b)'");
    return { kind: "let", binding, body: parseNested(cursor, mode), span: cursor.since(first) };
  }
  if (startsMatch(cursor)) {
    const match = parseMatch(cursor, () => parseNested(cursor, LINE));
    return { kind: "match", ...match, span: cursor.since(first) };
  }
  if (startsChoose(cursor, mode)) return parseChoose(cursor, mode);
  const kind = actionTestAt(cursor);
  if (kind) {
    cursor.next();
    return { kind, ...parseAction(cursor, cursor.inFormula), span: cursor.since(first) };
  }
  if (cursor.atAny(GENERICS) && cursor.at("<", 1) && isAdjacent(cursor, 1)) return parseType(cursor);
  if (cursor.atAny(["forall", "exists"]) && cursor.atName(1) && cursor.atInLine("in", 2)) {
    const fold = first.text === "forall" ? "all" : "any";
    fail("syntax", span, `'${first.text}' is not an expression`, {
      help: `write '${fold}(condition for x in S)'`,
    });
  }
  if (!cursor.atName()) {
    const help =
      first.kind === "string" ? "there are no strings; declare an enum, as in 'type T = a | b'" : undefined;
    cursor.unexpected("an expression", help);
  }
  return { kind: "name", ...cursor.name() };
}

/** Contextual keywords that can follow an expression in a formula. Before one, `fired` is a name of the model's. */
const FORMULA_FOLLOWERS = ["is", "div", "mod", "until", "leadsto", "upto", "with"];

/** Those that can follow an expression anywhere. */
export const WORDS_AFTER_EXPRESSION = [
  ...[...FORMULA_FOLLOWERS, "on", "by", "after", "via", "attacker"],
  ...["lossy", "duplicating", "as", "where", "finally", "using", "without", "steps", "observing"],
  ...["requires", "ensures", "throws", "modifies", "interrupts"],
];

/** Whether `fired r` or `enabled r` starts here. */
function actionTestAt(cursor: Cursor): "fired" | "enabled" | undefined {
  const { inFormula } = cursor;
  const kind = (["fired", "enabled"] as const).find((word) => cursor.at(word));
  return kind &&
    atSecondWord(cursor) &&
    !(cursor.at("proved", 1) && cursor.at("where", 2)) &&
    !cursor.atAny(inFormula ? FORMULA_FOLLOWERS : WORDS_AFTER_EXPRESSION, 1)
    ? kind
    : undefined;
}

/** Whether a name follows the next token on the same line. */
export function atSecondWord(cursor: Cursor): boolean {
  return cursor.atName(1) && !cursor.peek(1).startsLine;
}

/** A rule and its arguments. With `ofChannels`, the rule may be a channel's own, as in `lose frames`. */
export function parseAction(cursor: Cursor, ofChannels = true): ActionSyntax {
  const first = cursor.peek();
  const isOfChannel =
    ofChannels &&
    cursor.atAny(DISTURBANCES) &&
    atSecondWord(cursor) &&
    !(cursor.inFormula && cursor.atAny(FORMULA_FOLLOWERS, 1));
  const how = isOfChannel ? `${cursor.next().text} ` : "";
  const rule = { text: how + cursor.name("a rule").text, span: cursor.since(first) };
  return { rule, args: cursor.atInLine("(") ? parseArguments(cursor) : undefined };
}

/** A name, possibly behind the aliases of imports. */
export function parsePath(cursor: Cursor, what: string): TermSyntaxOf<"name" | "member"> {
  let path: TermSyntaxOf<"name" | "member"> = { kind: "name", ...cursor.name(what) };
  while (cursor.accept("."))
    path = { kind: "member", target: path, name: cursor.name(), span: cursor.since(path) };
  return path;
}

function parseBinder(cursor: Cursor, mode: Mode): TermSyntax {
  const first = cursor.next();
  const name = cursor.name();
  const type = cursor.accept(":") ? parseType(cursor) : undefined;
  const upto =
    cursor.continues(mode) && cursor.accept("upto") ? parseNested(cursor, mode, Level.sum) : undefined;
  return { kind: "binder", name, type, upto, span: cursor.since(first) };
}

/** The pattern of a `let` or a generator. In `let ?x: T`, the type belongs to the `let`, and not to the binder `?x`. */
function parseTarget(cursor: Cursor, mode: Mode): TermSyntax {
  if (!cursor.at("?") || !cursor.at(":", 2)) return parsePattern(cursor, mode, Level.range);
  const first = cursor.next();
  return { kind: "binder", name: cursor.name(), span: cursor.since(first) };
}

/**
 * Whether `match` is the keyword here. It is also a usable name, so `match(x)` and `match - 1` are keywords only if a
 * block with arms follows.
 */
export function startsMatch(cursor: Cursor): boolean {
  if (!cursor.at("match") || cursor.peek(1).startsLine) return false;
  if (cursor.peek(1).kind === "number" || (cursor.atName(1) && !cursor.atAny(FOLLOWERS, 1))) return true;
  if (!cursor.atAny(["(", "[", "{", "-", "~", "not", "if", "true", "false", ...FOLLOWERS], 1)) return false;
  let ahead = cursor.after(1);
  while (!cursor.at("{", ahead)) {
    if (cursor.atItemEnd(ahead) || cursor.atAny([")", "]", ",", "match"], ahead)) return false;
    ahead = cursor.after(ahead);
  }
  const end = cursor.after(ahead);
  for (let inside = ahead + 1; inside < end; inside = cursor.after(inside)) {
    if (cursor.at("=>", inside)) return true;
  }
  return false;
}

export function parseMatch<Body>(
  cursor: Cursor,
  body: () => Body,
): { subject: TermSyntax; arms: CaseSyntax<Body>[] } {
  cursor.expect("match");
  const subject = parseNested(cursor, HEAD);
  cursor.expect("{");
  const arm = (): CaseSyntax<Body> => {
    cursor.accept("|");
    const pattern = parsePattern(cursor, LINE, Level.range);
    cursor.expect("=>", cursor.at("if") ? "an arm has no guard; put the 'if' after '=>'" : undefined);
    return { pattern, body: body() };
  };
  const arms = cursor.lines(arm, [";", ","]);
  cursor.expect("}");
  return { subject, arms };
}

export function parseBinding(cursor: Cursor, mode: Mode): BindingSyntax {
  cursor.expect("let");
  const pattern = parseTarget(cursor, mode);
  const type = cursor.accept(":") ? parseType(cursor) : undefined;
  expectDefinition(cursor);
  return { pattern, type, value: parseNested(cursor, mode) };
}

/** Takes the `=` of a definition. */
export function expectDefinition(cursor: Cursor, help?: string): void {
  if (cursor.atAny([":=", "=="])) cursor.slip("=", "a name is defined with '='");
  else cursor.expect("=", help);
}

/** `x in S, y in T`; `x: T` is another way to write `x in T`. */
export function parseGenerators(cursor: Cursor, mode: Mode): Qualifier[] {
  const generators: Qualifier[] = [];
  do generators.push(parseGenerator(cursor, mode));
  while (startsGenerator(cursor) && cursor.accept(","));
  return generators;
}

export function parseGenerator(cursor: Cursor, mode: Mode): Qualifier {
  cursor.countOperator();
  const pattern = parseTarget(cursor, { ...mode, awaitsIn: true });
  const typed = cursor.accept(":");
  if (!typed) cursor.expect("in");
  return { kind: "for", pattern, domain: typed ? parseType(cursor) : parseNested(cursor, mode) };
}

/** Whether a comma leads to another `pattern in`, rather than ending a list item or a match arm. */
function startsGenerator(cursor: Cursor): boolean {
  if (!cursor.at(",")) return false;
  let ahead = 1;
  while (
    !cursor.atAny(["in", ":", "=>", ",", ";", ")", "]", "}"], ahead) &&
    cursor.peek(ahead).kind !== "end"
  ) {
    ahead = cursor.after(ahead);
  }
  return cursor.atAny(["in", ":"], ahead);
}

/** An expression in the braces of a block, as in `{ let x = a; b }`. */
export function parseBraced(cursor: Cursor): TermSyntax {
  cursor.expect("{");
  const term = parseNested(cursor, LINE);
  cursor.expect("}");
  return term;
}

function parseIf(cursor: Cursor, mode: Mode): TermSyntax {
  const branch = (): TermSyntax =>
    cursor.accept("then") ? parseNested(cursor, { ...mode, awaitsElse: true }) : parseBraced(cursor);
  const parts = [];
  let braced: boolean;
  do {
    cursor.countOperator();
    const first = cursor.next();
    const condition = parseNested(cursor, { ...mode, before: "test" });
    braced = cursor.at("{");
    if (!braced && !cursor.at("then")) cursor.unexpected("'then'");
    parts.push({ first, condition, body: branch() });
    cursor.expect("else", "an 'if' that gives a value needs both branches");
  } while (cursor.at("if"));
  const otherwise = braced ? parseBraced(cursor) : parseNested(cursor, mode);
  const branches = parts.map(({ first, condition, body }) => ({
    condition,
    body,
    span: cursor.since(first),
  }));
  return { kind: "if", branches, otherwise, span: branches[0].span };
}

/** The arguments of a call; a comprehension among them needs no parentheses of its own. */
export function parseArguments(cursor: Cursor, item = parseArgument): TermSyntax[] {
  cursor.expect("(");
  return cursor.list(")", () => item(cursor));
}

function parseArgument(cursor: Cursor): TermSyntax {
  const first = cursor.peek();
  const body = parsePattern(cursor, BRACKETS);
  if (!cursor.at("for")) return body;
  const clauses = parseClauses(cursor);
  return { kind: "comprehension", bracket: "(", body, clauses, span: cursor.since(first) };
}

/** An argument of what may be a variant, and so may be `name: value` or `...`. */
export function parseField(cursor: Cursor): TermSyntax {
  if (cursor.atAny(["...", ".."]) && cursor.atAny([",", ")"], 1))
    return { kind: "rest", span: cursor.next().span };
  if (!cursor.atName() || !cursor.at(":", 1)) return parseArgument(cursor);
  const name = cursor.name();
  cursor.next();
  return { kind: "named", name, value: parsePattern(cursor, BRACKETS), span: cursor.since(name) };
}

export function parseClauses(cursor: Cursor, mode = BRACKETS): Qualifier[] {
  const clauses: Qualifier[] = [];
  for (;;) {
    if (cursor.accept("for")) {
      clauses.push(...parseGenerators(cursor, mode));
    } else if (cursor.accept("if") || cursor.accept("with")) {
      cursor.countOperator();
      clauses.push({ kind: "filter", condition: parseNested(cursor, mode) });
    } else if (cursor.at("let")) {
      cursor.countOperator();
      clauses.push({ kind: "let", binding: parseBinding(cursor, mode) });
    } else {
      return clauses;
    }
  }
}

function parseParenthesised(cursor: Cursor): TermSyntax {
  const first = cursor.peek();
  const items = parseArguments(cursor);
  if (items.length === 0)
    fail("syntax", cursor.since(first), "expected an expression between the parentheses");
  return items.length === 1 ? items[0] : { kind: "tuple", items, span: cursor.since(first) };
}

function parseList(cursor: Cursor): TermSyntax {
  const first = cursor.next();
  if (cursor.accept("]")) return { kind: "list", items: [], span: cursor.since(first) };
  const body = parsePattern(cursor, BRACKETS);
  if (cursor.at("for")) {
    const clauses = parseClauses(cursor);
    cursor.accept(",");
    cursor.expect("]");
    return { kind: "comprehension", bracket: "[", body, clauses, span: cursor.since(first) };
  }
  cursor.endListItem("]");
  const items = [body, ...cursor.list("]", () => parsePattern(cursor, BRACKETS))];
  return { kind: "list", items, span: cursor.since(first) };
}

function parseBraces(cursor: Cursor): TermSyntax {
  const first = cursor.next();
  if (cursor.accept("}")) return { kind: "braces", entries: [], span: cursor.since(first) };
  const entry = parseEntry(cursor);
  if (cursor.at("for") && (entry.kind === "item" || entry.kind === "pair")) {
    const key = entry.kind === "pair" ? entry.key : undefined;
    const clauses = parseClauses(cursor);
    cursor.accept(",");
    cursor.expect("}");
    return {
      kind: "comprehension",
      bracket: "{",
      key,
      body: entry.value,
      clauses,
      span: cursor.since(first),
    };
  }
  cursor.endListItem("}");
  const entries = [entry, ...cursor.list("}", () => parseEntry(cursor))];
  return { kind: "braces", entries, span: cursor.since(first) };
}

export function parseRecord(cursor: Cursor, type: TermSyntax): TermSyntax {
  cursor.expect("{");
  const entries = cursor.list("}", () => parseEntry(cursor));
  return { kind: "braces", type, entries, span: cursor.since(type) };
}

function parseEntry(cursor: Cursor): EntrySyntax {
  if (cursor.atAny(["...", ".."])) {
    const { span } = cursor.next();
    return cursor.atAny([",", "}"])
      ? { kind: "rest", span }
      : { kind: "spread", value: parseNested(cursor, BRACKETS) };
  }
  const key = parsePattern(cursor, BRACKETS);
  if (!cursor.accept(":")) return { kind: "item", value: key };
  return { kind: "pair", key, value: parsePattern(cursor, BRACKETS) };
}
