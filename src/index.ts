import { checkModel } from "./check/calls.js";
import type { CheckOptions } from "./check/options.js";
import type { Result } from "./check/result.js";
import { LEDGER_DEFS, withLedgers } from "./mondex/ledger.js";

export type { CheckOptions, Result };
export type {
  JsonValue,
  MachineResult,
  Problem,
  Progress,
  PropertyResult,
  Step,
  Trace,
  Verdict,
} from "./check/result.js";

/**
 * Checks a model: a file, a folder with a `main.mcheck`, or a bundled name such as `mondex`. The search runs on
 * worker threads. A wrong model or option does not reject; it gives the verdict `error`.
 */
export async function check(model: string, options: CheckOptions = {}): Promise<Result> {
  return withLedgers(await checkModel(model, options, LEDGER_DEFS));
}
