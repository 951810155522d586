import type { Cursor } from "./cursor.js";

export interface NonInterferenceSyntax {
  readonly kind: "noninterference";
}

export function parseNonInterference(cursor: Cursor): NonInterferenceSyntax {
  return cursor.unexpected("PLACEHOLDER");
}
