import { fail } from "../core/diagnostics.js";
import { textOf } from "../core/source.js";
import { type Cursor, HEAD, LINE } from "./cursor.js";
import { parseContractedBody } from "./parse-contract.js";
import { parseTypeParameters } from "./parse-generics.js";
import { Level, parseNested, parsePattern } from "./parse-operators.js";
import { expectDefinition, parseBraced, parseClauses } from "./parse-primary.js";
import { parseAgreement, parseFairness, parseNonInterference, parseTemporal } from "./parse-properties.js";
import { parseRefinement } from "./parse-refinement.js";
import { parseBlock } from "./parse-statements.js";
import { parseParameters, parseType, parseTypeBody } from "./parse-types.js";
import {
  type Declaration,
  type DeclarationBody,
  type Name,
  type Rights,
  RIGHTS,
  type TermSyntax,
} from "./tree.js";

/** The declarations that may stand in a file as well as in a machine. */
export const SHARED_KEYWORDS = ["param", "const", "type", "def"] as const;

export const MEMBER_KEYWORDS = [
  ...SHARED_KEYWORDS,
  ...(["var", "static", "assume", "channel", "rule", "proc", "init", "knows", "event"] as const),
  ...(["bound", "invariant", "step", "reachable", "refinement", "secret", "agreement"] as const),
  ...(["temporal", "fair", "noninterference"] as const),
];

/** Parses the declaration that starts here, if one does. */
export function parseDeclaration(cursor: Cursor): Declaration | undefined {
  const { doc } = cursor.peek();
  const override = cursor.accept("override");
  const least = cursor.at("def", 1) && cursor.accept("least");
  const kind = MEMBER_KEYWORDS.find((keyword) => cursor.at(keyword));
  if (!kind) return undefined;
  cursor.startDeclaration();
  const { text, span } = cursor.next();
  const name =
    kind === "init"
      ? { text, span }
      : cursor.name(`a name for this ${kind === "assume" ? "assumption" : kind}`);
  const typeParams = parseTypeParameters(cursor, kind);
  return { name, doc, override, least, typeParams, ...parseDeclarationBody(cursor, kind) };
}

function parseDeclarationBody(cursor: Cursor, kind: (typeof MEMBER_KEYWORDS)[number]): DeclarationBody {
  switch (kind) {
    case "param":
    case "const": {
      const type = parseAnnotation(cursor);
      const isEarly = kind === "param" && cursor.atAny(["proved", "where"]);
      expectDefinition(cursor, isEarly ? "'proved where' comes after the value" : `a ${kind} needs a value`);
      const value = parseNested(cursor, LINE);
      if (kind === "param" && cursor.at("where"))
        cursor.unexpected(
          "the end of the line",
          "write 'proved where' to narrow a proof, or 'assume' in a machine to refuse other values",
        );
      if (!cursor.at("proved")) return { kind, type, value };
      if (kind === "const") cursor.unexpected("the end of the line", "only a param can have 'proved where'");
      cursor.next();
      cursor.expect("where", "write 'proved where condition'");
      return { kind, type, value, provedWhere: parseNested(cursor, LINE) };
    }
    case "type":
      expectDefinition(cursor);
      return { kind, ...parseTypeBody(cursor) };
    case "def": {
      const params = parseParameters(cursor, true);
      const type = parseAnnotation(cursor);
      if (cursor.at("{")) return { kind, params, type, body: parseBraced(cursor) };
      expectDefinition(cursor);
      return { kind, params, type, body: parseNested(cursor, LINE) };
    }
    case "var": {
      const params = parseParameters(cursor, false);
      const type = parseAnnotation(cursor);
      const enumHelp = "declare the union first, as in 'type Status = idle | busy'";
      expectDefinition(cursor, cursor.at("|") ? enumHelp : "a var needs an initial value");
      return { kind, params, type, initial: parseNested(cursor, LINE) };
    }
    case "static": {
      const params = parseParameters(cursor, false);
      cursor.expect(":", "write 'static name(Argument): Type'");
      const type = parseType(cursor);
      if (cursor.at("="))
        cursor.unexpected(
          "the end of the line",
          "a static has no value; restrict it with 'assume', or use 'def'",
        );
      return { kind, params, type };
    }
    case "channel":
      return parseChannel(cursor);
    case "rule":
    case "proc":
      return parseRoutine(cursor, kind);
    case "init":
      return { kind, body: parseBlock(cursor) };
    case "refinement":
      return parseRefinement(cursor);
    case "event": {
      const params = parseParameters(cursor, false);
      return { kind, params, upto: cursor.accept("upto") ? parseNested(cursor, LINE) : undefined };
    }
    case "temporal":
      return parseTemporal(cursor);
    case "fair":
      return parseFairness(cursor);
    case "noninterference":
      return parseNonInterference(cursor);
    case "secret":
      cursor.expect(":", "write 'secret Name: value for x in S if condition'");
      return { kind, value: parseNested(cursor, LINE), clauses: parseClauses(cursor, LINE) };
    case "agreement":
      return parseAgreement(cursor);
    default: {
      cursor.expect(":", `write '${kind} Name: ${kind === "knows" ? "terms" : "condition"}'`);
      const term = parseNested(cursor, LINE);
      return kind === "knows" ? { kind, terms: term } : { kind, condition: term };
    }
  }
}

function parseRoutine(cursor: Cursor, kind: "rule" | "proc"): DeclarationBody {
  const params = parseParameters(cursor, true);
  const result = parseAnnotation(cursor);
  const marked = kind === "rule" && cursor.accept("interrupts");
  const by = kind === "rule" && cursor.accept("by") ? parseNested(cursor, HEAD) : undefined;
  const interrupts = marked || (kind === "rule" && cursor.accept("interrupts"));
  return { kind, params, result, by, interrupts, ...parseContractedBody(cursor) };
}

function parseAnnotation(cursor: Cursor): TermSyntax | undefined {
  return cursor.accept(":") ? parseType(cursor) : undefined;
}

function parseChannel(cursor: Cursor): DeclarationBody {
  const params = parseParameters(cursor, false);
  cursor.expect(":", "write 'channel name: Queue<Message, capacity>'");
  let channel: DeclarationBody = { kind: "channel", params, type: parseType(cursor) };
  while (cursor.atAny(["lossy", "duplicating"])) {
    const { text, span } = cursor.next();
    channel = text === "lossy" ? { ...channel, lossy: span } : { ...channel, duplicating: span };
    cursor.accept(",");
  }
  if (cursor.at("="))
    cursor.unexpected("the end of the line", "a channel starts empty; 'init' may send on it");
  if (acceptRights(cursor)) channel = { ...channel, rights: parseRights(cursor) };
  if (!cursor.accept("via")) return channel;
  const message = cursor.name("a name for the message");
  cursor.expect("=>", "write 'via m => enc(key, m)'");
  const via = { message, term: parseNested(cursor, LINE) };
  return {
    ...channel,
    via,
    rights: channel.rights ?? (acceptRights(cursor) ? parseRights(cursor) : undefined),
  };
}

/** `attacker fresh` is the machine's next member. */
function acceptRights(cursor: Cursor): boolean {
  return !cursor.at("fresh", 1) && cursor.accept("attacker");
}

function parseRights(cursor: Cursor): Rights {
  let rights: Rights = {};
  do {
    const right = RIGHTS.find((word) => cursor.at(word));
    if (!right) cursor.unexpected("'read', 'inject' or 'suppress'");
    const { span } = cursor.next();
    if (rights[right]) {
      fail("bad-channel", span, `'${right}' is given twice`, {
        help: right === "inject" ? "for several forms of message, write 'inject a | b'" : undefined,
      });
    }
    rights = { ...rights, [right]: span };
    const ends =
      cursor.atItemEnd() || cursor.peek().kind === "end" || cursor.atAny([",", "via", "read", "suppress"]);
    if (right === "inject" && !ends) rights = { ...rights, pattern: parsePattern(cursor, LINE, Level.range) };
  } while (cursor.accept(","));
  return rights;
}

/** A caveat's code. The lexer gives its words and hyphens as separate tokens, and a word may be a keyword. */
export function parseCode(cursor: Cursor): Name {
  const first = cursor.peek();
  if (!/^[a-z]/i.test(first.text) || first.kind === "string")
    cursor.unexpected("the code of a caveat", "write it as mcheck prints it, as in 'allow never-judged'");
  let end = cursor.next().span.end;
  while (cursor.peek().span.start === end && /^(-|\w+)$/.test(cursor.peek().text))
    end = cursor.next().span.end;
  const span = { ...first.span, end };
  return { text: textOf(span), span };
}
