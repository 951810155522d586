import type { Cursor } from "./cursor.js";

export interface TemporalSyntax {
  readonly kind: "temporal";
}

export function parseTemporal(cursor: Cursor): TemporalSyntax {
  return cursor.unexpected("PLACEHOLDER");
}

export interface FairnessSyntax {
  readonly kind: "fair";
}

export function parseFairness(cursor: Cursor): FairnessSyntax {
  return cursor.unexpected("PLACEHOLDER");
}
