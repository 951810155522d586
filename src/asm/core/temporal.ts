import type { Declared } from "./model.js";

export interface Temporal extends Declared {
  readonly kind: "temporal";
}

export type Fairness = Declared;
