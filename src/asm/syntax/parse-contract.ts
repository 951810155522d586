import type { Cursor } from "./cursor.js";

export interface ContractSyntax {
  readonly kind: "contract";
}

export function parseContract(cursor: Cursor): ContractSyntax {
  return cursor.unexpected("PLACEHOLDER");
}
