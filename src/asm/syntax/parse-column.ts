import { fail } from "../core/diagnostics.js";
import { type Cursor, LINE } from "./cursor.js";
import { parseNested } from "./parse-operators.js";
import type { ColumnSyntax } from "./tree.js";

const HELP = `write 'column name: value', or 'column name conserved { "heading": amount ... }'`;

/** Parses the column that starts here, if one does. */
export function parseColumn(cursor: Cursor): ColumnSyntax | undefined {
  const override = cursor.at("column", 1) && cursor.accept("override");
  if (!cursor.at("column")) return undefined;
  cursor.startDeclaration();
  cursor.next();
  const name = cursor.name("a name for this column");
  if (!cursor.accept("conserved")) {
    cursor.expect(":", HELP);
    const parts = [{ heading: name.text, value: parseNested(cursor, LINE) }];
    return { name, override, conserved: false, parts };
  }
  const parts: ColumnSyntax["parts"][number][] = [];
  cursor.expect("{", HELP);
  if (cursor.at("}")) cursor.unexpected("a heading in quotes", HELP);
  cursor.lines(() => parts.push(parsePart(cursor)));
  cursor.expect("}");
  return { name, override, conserved: true, parts };
}

function parsePart(cursor: Cursor): ColumnSyntax["parts"][number] {
  if (cursor.peek().kind !== "string") cursor.unexpected("a heading in quotes", HELP);
  const { text, span } = cursor.next();
  if (text.trim() === "" || /[\p{C}\p{Zl}\p{Zp}]/u.test(text))
    fail("syntax", span, "a heading needs some text, and only characters that can be printed");
  cursor.expect(":", HELP);
  return { heading: text.trim(), value: parseNested(cursor, LINE) };
}
