/** Parses the clauses of a contract, which stand between the head of a rule or proc and its body. */

import { type Cursor, HEAD } from "./cursor.js";
import { parseNested, parsePattern, parsePostfixed } from "./parse-operators.js";
import { parseBlock } from "./parse-statements.js";
import {
  CLAUSE_KEYWORDS,
  type ClauseBody,
  type ClauseSyntax,
  type ContractedBody,
  type Name,
  type TermSyntax,
} from "./tree.js";

export function parseContractedBody(cursor: Cursor): ContractedBody {
  const clauses: ClauseSyntax[] = [];
  while (cursor.atAny(CLAUSE_KEYWORDS)) clauses.push(parseClause(cursor));
  if (clauses.length > 0 && !cursor.at("{")) return { clauses, bodiless: true, body: [] };
  return { clauses, body: parseBlock(cursor) };
}

/** The name of a member, or of a clause that has none of its own, as in `withdraw.requires`. */
export function parseMemberName(cursor: Cursor, what: string): Name {
  const name = cursor.name(what);
  if (!cursor.accept(".")) return name;
  if (!cursor.atAny(CLAUSE_KEYWORDS)) cursor.unexpected("'requires', 'ensures', 'throws' or 'modifies'");
  return { text: `${name.text}.${cursor.next().text}`, span: cursor.since(name) };
}

function parseClause(cursor: Cursor): ClauseSyntax {
  const first = cursor.next();
  const keyword = first.text as ClauseSyntax["keyword"];
  const name = parseLabel(cursor);
  const body = parseClauseBody(cursor, keyword);
  return { keyword, name, doc: first.doc, ...body, span: cursor.since(first) };
}

function parseLabel(cursor: Cursor): Name | undefined {
  if (!cursor.atName() || !cursor.at(":", 1)) return undefined;
  const name = cursor.name();
  cursor.next();
  return name;
}

function parseClauseBody(cursor: Cursor, kind: ClauseSyntax["keyword"]): ClauseBody {
  if (kind === "requires" || kind === "ensures") return { kind, condition: parseNested(cursor, HEAD) };
  if (kind === "modifies") return { kind, places: parseList(cursor, () => parsePostfixed(cursor, HEAD)) };
  const patterns = parseList(cursor, () => parsePattern(cursor, HEAD));
  // On a line of its own, `ensures` starts the next clause.
  if (patterns.length === 0 || !cursor.atInLine("ensures")) return { kind, patterns };
  if (patterns.length > 1) cursor.unexpected("the end of the line", "write 'throws A | B ensures condition'");
  cursor.next();
  if (cursor.at(":", 1)) cursor.unexpected("a condition", "write 'throws Name: pattern ensures condition'");
  return { kind: "signals", pattern: patterns[0], condition: parseNested(cursor, HEAD) };
}

function parseList(cursor: Cursor, item: () => TermSyntax): TermSyntax[] {
  if (cursor.accept("nothing")) return [];
  const items = [item()];
  while (cursor.accept(",")) items.push(item());
  return items;
}
