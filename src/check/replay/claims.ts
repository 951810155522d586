import type { Condition } from "../../asm/core/model.js";
import type { Evaluator } from "../../asm/interpret/evaluator.js";
import type { Frame } from "../../asm/interpret/frame.js";
import { type Blame, blameCondition } from "./blame.js";

export function blameProperty(evaluator: Evaluator, { condition }: Condition, frame: Frame): Blame {
  return blameCondition(evaluator, { expr: condition, frame });
}
