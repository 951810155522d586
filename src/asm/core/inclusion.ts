import type { Declared } from "./model.js";

export interface Inclusion extends Declared {
  readonly kind: "inclusion";
}
