import type { Cursor } from "./cursor.js";

export interface InclusionSyntax {
  readonly kind: "inclusion";
}

export function parseInclusion(cursor: Cursor): InclusionSyntax {
  return cursor.unexpected("PLACEHOLDER");
}
