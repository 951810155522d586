import { fail } from "../core/diagnostics.js";
import { type Cursor, HEAD, LINE } from "./cursor.js";
import { Level, parseNested, parsePattern, parsePostfixed } from "./parse-operators.js";
import { expectDefinition, parseBinding, parseGenerators, parseMatch, startsMatch } from "./parse-primary.js";
import { parseType } from "./parse-types.js";
import { didYouMean } from "../core/suggest.js";
import type { BodySyntax, Qualifier, Statement } from "./tree.js";

const UPDATES = [":=", "+=", "-="] as const;
const KEYWORDS =
  "let require assert choose either if match forall seq par send receive fresh leak emit skip for while var throw try return".split(
    " ",
  );

const FOREIGN_STATEMENTS = new Map([
  ["const", "for a local name, write 'let'"],
  ["assume", "in a rule, write 'require'; 'assume' is a member of a machine, about its statics and params"],
  ["catch", "a 'catch' follows the block of a 'try'"],
]);

export function parseBlock(cursor: Cursor): BodySyntax {
  cursor.expect("{");
  const body = cursor.lines(() => parseStatement(cursor));
  cursor.expect("}");
  return body;
}

function parseStatement(cursor: Cursor): Statement {
  cursor.enter();
  const statement = startsUpdate(cursor) ? parseUpdate(cursor) : parseCommand(cursor);
  cursor.leave();
  return statement;
}

/**
 * Whether an update starts here. A var may have a keyword's name, as in `seq(p) += 1`, so this looks for the operator
 * after the target.
 */
function startsUpdate(cursor: Cursor): boolean {
  if (!cursor.atName()) return false;
  let ahead = 1;
  for (;;) {
    if (cursor.atInLine(".", ahead)) ahead += 2;
    else if (["(", "[", "!"].some((text) => cursor.atInLine(text, ahead))) ahead = cursor.after(ahead);
    else break;
  }
  if (cursor.atAny(["=", "=="], ahead)) return ahead === 1 || !cursor.atAny(KEYWORDS);
  return cursor.atAny(UPDATES, ahead);
}

function parseUpdate(cursor: Cursor): Statement {
  const target = parsePostfixed(cursor, LINE);
  const op = UPDATES.find((text) => cursor.accept(text));
  if (!op) cursor.slip(":=", "':=' updates a var; 'let' names a value, and 'require' tests a condition");
  return {
    kind: "update",
    target,
    op: op ?? ":=",
    value: parseNested(cursor, LINE),
    span: cursor.since(target),
  };
}

function parseCommand(cursor: Cursor): Statement {
  const first = cursor.peek();
  if (cursor.at("let"))
    return { kind: "let", binding: parseBinding(cursor, LINE), span: cursor.since(first) };
  if (cursor.at("if")) return parseIf(cursor);
  if (cursor.at("{")) return { kind: "par", body: parseBlock(cursor), span: cursor.since(first) };
  if (cursor.atAny(["seq", "par"]) && cursor.at("{", 1)) {
    const kind = cursor.next().text === "seq" ? "seq" : "par";
    return { kind, body: parseBlock(cursor), span: cursor.since(first) };
  }
  if (cursor.at("{", 1) && cursor.accept("stepwise"))
    return { kind: "stepwise", body: parseBlock(cursor), span: cursor.since(first) };
  if (startsEither(cursor)) return parseEither(cursor);
  if (cursor.atAny(["require", "assert"])) {
    const kind = cursor.next().text === "require" ? "require" : "assert";
    return { kind, condition: parseNested(cursor, LINE), span: cursor.since(first) };
  }
  if (startsMatch(cursor)) {
    return { kind: "match", ...parseMatch(cursor, () => parseArmBody(cursor)), span: cursor.since(first) };
  }
  if (cursor.at("skip") && !cursor.atInLine("(", 1)) return { kind: "skip", span: cursor.next().span };

  if (startsCall(cursor))
    return { kind: "call", call: parsePostfixed(cursor, LINE), span: cursor.since(first) };
  if (cursor.atAny(["throw", "return"])) {
    const kind = cursor.next().text === "throw" ? "throw" : "return";
    return { kind, value: parseNested(cursor, LINE), span: cursor.since(first) };
  }
  if (cursor.at("try")) return parseTry(cursor);
  if (cursor.at("while")) return parseWhile(cursor);
  if (cursor.at("var")) return parseVar(cursor);
  if (cursor.at("choose")) return parseChoose(cursor);
  if (cursor.atAny(["forall", "for"])) {
    const kind = cursor.next().text === "for" ? "for" : "forall";
    const clauses = parseHead(cursor);
    return { kind, clauses, body: parseBlock(cursor), span: cursor.since(first) };
  }
  if (cursor.accept("fresh")) {
    const names = [];
    do names.push(cursor.name("a name for the fresh value"));
    while (cursor.accept(","));
    cursor.expect(":", "write 'fresh name: Type'");
    return { kind: "fresh", names, type: parseType(cursor), span: cursor.since(first) };
  }
  if (cursor.accept("leak"))
    return { kind: "leak", value: parseNested(cursor, LINE), span: cursor.since(first) };
  if (cursor.accept("emit"))
    return { kind: "emit", event: parsePostfixed(cursor, LINE), span: cursor.since(first) };
  if (cursor.accept("send")) {
    const message = parseNested(cursor, LINE);
    cursor.expect("on", "write 'send message on channel'");
    return { kind: "send", message, channel: parsePostfixed(cursor, LINE), span: cursor.since(first) };
  }
  if (cursor.accept("receive")) {
    const pattern = parsePattern(cursor, LINE, Level.range);
    cursor.expect("on", "write 'receive pattern on channel'");
    return { kind: "receive", pattern, channel: parsePostfixed(cursor, LINE), span: cursor.since(first) };
  }
  const help = FOREIGN_STATEMENTS.get(first.text) ?? didYouMean(first.text, KEYWORDS);
  if (help || !cursor.atName()) cursor.cannotStart("a statement", help);
  // Parsing it as an expression finds the real mistake, if it lies in the brackets of a call.
  const { span } = parseNested(cursor, LINE);
  if (cursor.peek().kind === "invalid") cursor.unexpected("':='");
  return fail("syntax", span, "expected a statement, found an expression", {
    help: "update a var with ':=', or test a condition with 'require'",
  });
}

function startsCall(cursor: Cursor): boolean {
  const end = cursor.atInLine("(", 1) ? cursor.after(1) : 1;
  return cursor.atName() && (cursor.atItemEnd(end) || cursor.at(",", end));
}

/** A proc may be called `either`, and a block may follow its call on the next line. */
function startsEither(cursor: Cursor): boolean {
  return (
    cursor.at("either") &&
    (cursor.atInLine("{", 1) || (cursor.at("{", 1) && cursor.at("or", cursor.after(1))))
  );
}

function parseEither(cursor: Cursor): Statement {
  const first = cursor.peek();
  const help = "write 'either { ... } or { ... }'; an empty block does nothing";
  const branches = [];
  do {
    cursor.countOperator();
    const word = cursor.next();
    if (!cursor.at("{")) cursor.unexpected("'{'", help);
    branches.push({ body: parseBlock(cursor), span: cursor.since(word) });
  } while (cursor.at("or"));
  if (branches.length === 1) cursor.unexpected("'or'", help);
  return { kind: "either", branches, span: cursor.since(first) };
}

function parseTry(cursor: Cursor): Statement {
  const first = cursor.next();
  const body = parseBlock(cursor);
  const help = "write 'catch pattern { ... }'; the pattern '_' takes every exception";
  const handlers = [];
  do {
    cursor.expect("catch", help);
    if (cursor.at("{")) cursor.unexpected("a pattern", help);
    handlers.push({ pattern: parsePattern(cursor, HEAD, Level.range), body: parseBlock(cursor) });
  } while (cursor.at("catch") && !startsUpdate(cursor) && !startsCall(cursor));
  return { kind: "try", body, handlers, span: cursor.since(first) };
}

function parseWhile(cursor: Cursor): Statement {
  const first = cursor.next();
  const condition = parseNested(cursor, HEAD);
  cursor.expect("upto", "a loop needs a bound on its rounds: 'while condition upto 10 { ... }'");
  const limit = parseNested(cursor, HEAD);
  return { kind: "while", condition, limit, body: parseBlock(cursor), span: cursor.since(first) };
}

function parseVar(cursor: Cursor): Statement {
  const first = cursor.next();
  const name = cursor.name("a name for this var");
  const type = cursor.accept(":") ? parseType(cursor) : undefined;
  expectDefinition(
    cursor,
    cursor.at("(") ? "a local var has no arguments; use a Map" : "a var needs an initial value",
  );
  return { kind: "var", name, type, initial: parseNested(cursor, LINE), span: cursor.since(first) };
}

function parseArmBody(cursor: Cursor): BodySyntax {
  return cursor.at("{") ? parseBlock(cursor) : [parseStatement(cursor)];
}

function parseIf(cursor: Cursor): Statement {
  const parts = [];
  let otherwise: BodySyntax = [];
  for (;;) {
    cursor.countOperator();
    const first = cursor.next();
    const condition = parseNested(cursor, HEAD);
    if (!cursor.at("{")) cursor.unexpected("'{'", "in a rule, write 'if condition { ... } else { ... }'");
    parts.push({ first, condition, body: parseBlock(cursor) });
    if (!cursor.accept("else")) break;
    if (cursor.at("if")) continue;
    otherwise = parseElse(cursor);
    break;
  }
  const branches = parts.map(({ first, condition, body }) => ({
    condition,
    body,
    span: cursor.since(first),
  }));
  return { kind: "if", branches, otherwise, span: branches[0].span };
}

function parseElse(cursor: Cursor): BodySyntax {
  return cursor.atAny(["if", "choose", "either", "match"]) ? [parseStatement(cursor)] : parseBlock(cursor);
}

function parseChoose(cursor: Cursor): Statement {
  const first = cursor.next();
  const clauses = parseHead(cursor);
  const hasBlock = cursor.atInLine("{") || (cursor.at("{") && cursor.at("else", cursor.after(0)));
  const body = hasBlock ? parseBlock(cursor) : undefined;
  const otherwise = body && cursor.accept("else") ? parseElse(cursor) : undefined;
  return { kind: "choose", clauses, body, otherwise, span: cursor.since(first) };
}

/** The head of a `choose`, `for` or `forall`, as in `x in S, y in T with c`. */
function parseHead(cursor: Cursor): Qualifier[] {
  const clauses = parseGenerators(cursor, HEAD);
  if (["if", "where"].some((word) => cursor.atInLine(word))) {
    cursor.slip("with", "the condition of a 'choose', 'for' or 'forall' follows 'with'");
  } else if (!cursor.at("with") || (startsUpdate(cursor) && cursor.peek().startsLine)) {
    return clauses;
  } else {
    cursor.next();
  }
  return [...clauses, { kind: "filter", condition: parseNested(cursor, HEAD) }];
}
