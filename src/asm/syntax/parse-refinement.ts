import { type Cursor, LINE } from "./cursor.js";
import { parseContract } from "./parse-contract.js";
import { parsePath } from "./parse-declarations.js";
import { parseInclusion } from "./parse-inclusion.js";
import { parseNested } from "./parse-operators.js";
import { parseBlock } from "./parse-statements.js";
import type { Body, DeclarationBody, Name, Term } from "./tree.js";

export interface RefinementSyntax {
  readonly kind: "refinement";
  readonly abstract: Term;
  /** A body of its own, or the name after `using`. */
  readonly relation: Body | Name;
  readonly finally?: Term;
}

export function parseRefinement(cursor: Cursor): DeclarationBody {
  const help = "write 'refinement Name: backward to Machine { ... } finally condition'";
  cursor.expect(":", help);
  if (cursor.at("traces")) return parseInclusion(cursor);
  if (cursor.peek(1).text === "contract") return parseContract(cursor);
  cursor.expect("backward", help);
  cursor.expect("to", help);
  const abstract = parsePath(cursor, "the name of a machine");
  const relation = cursor.accept("using") ? cursor.name("the name of a refinement") : parseBlock(cursor);
  const final = cursor.accept("finally") ? parseNested(cursor, LINE) : undefined;
  return { kind: "refinement", abstract, relation, finally: final };
}
