/** Parses a text that is no file, such as a query, the value of `--set` or a typed line of a scenario. */
import type { Diagnostics } from "../core/diagnostics.js";
import type { Source } from "../core/source.js";
import { BRACKETS, Cursor } from "./cursor.js";
import { tokenise } from "./lexer.js";
import { parseNested } from "./parse-operators.js";
import type { TermSyntax } from "./tree.js";

/** Gives up unless `parse` takes the whole text. `what` names the text in that error. */
export function parseWhole<T>(
  source: Source,
  report: Diagnostics,
  what: string,
  parse: (cursor: Cursor) => T,
): T {
  const cursor = new Cursor(tokenise(source, report), report);
  const syntax = parse(cursor);
  if (cursor.peek().kind !== "end") cursor.unexpected(`the end of the ${what}`);
  return syntax;
}

export function parseWholeTerm(source: Source, report: Diagnostics, what: string): TermSyntax {
  return parseWhole(source, report, what, (cursor) => parseNested(cursor, BRACKETS));
}
