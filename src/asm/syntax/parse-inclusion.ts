import { type Cursor, LINE } from "./cursor.js";
import { parsePath } from "./parse-declarations.js";
import { parseNested } from "./parse-operators.js";
import type { TermSyntax } from "./tree.js";

export interface InclusionSyntax {
  readonly kind: "inclusion";
  readonly abstract: TermSyntax;
  readonly observation: TermSyntax;
  readonly abstractObservation: TermSyntax;
}

export function parseInclusion(cursor: Cursor): InclusionSyntax {
  const help = "write 'refinement Name: traces to Machine observing x as Machine.x'";
  cursor.expect("traces", help);
  cursor.expect("to", help);
  const abstract = parsePath(cursor, "the name of a machine");
  cursor.expect("observing", help);
  const observation = parseNested(cursor, LINE);
  cursor.expect("as", help);
  return { kind: "inclusion", abstract, observation, abstractObservation: parseNested(cursor, LINE) };
}
