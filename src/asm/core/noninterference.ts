import type { Declared } from "./model.js";

export interface NonInterference extends Declared {
  readonly kind: "noninterference";
}
