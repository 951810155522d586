import type { Declared } from "./model.js";

export interface Contract extends Declared {
  readonly kind: "contract";
}
