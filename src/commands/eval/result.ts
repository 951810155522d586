import type { JsonValue, Result, TypeId, TypeInfo } from "../../result/result.js";

/** What `mcheck eval` gives. `--json` prints it as it is, so fields may be added but never changed. */
export interface EvalResult extends Pick<Result, "version" | "params" | "paramTexts" | "warnings"> {
  readonly expression: string;
  /** The machine whose names the expression could use, if there is one. */
  readonly machine?: string;
  /** The scenario in whose last states it was evaluated. Without one, those are the start states. */
  readonly from?: string;
  /** How many distinct states it was evaluated in. Absent if it reads no state. */
  readonly states?: number;
  /** The distinct values, in value order. There is just one, unless the states differ in it. */
  readonly values: readonly EvaluatedValue[];
  readonly type: TypeId;
  readonly types: readonly TypeInfo[];
}

interface EvaluatedValue {
  readonly value: JsonValue;
  /** As a model would write it. */
  readonly text: string;
  /** In how many of the states the expression has this value. */
  readonly states?: number;
}
