// Random well-typed models, for comparing the compiler with the interpreter.
import { declareTypes } from "./generator/declarations.js";
import { Dice } from "./generator/dice.js";
import { option } from "./generator/grammar.js";
import { machines } from "./generator/machine.js";
import { def } from "./generator/members.js";
import { termModel } from "./generator/terms.js";
import { BOOL } from "./generator/types.js";

export { FEATURES } from "./generator/grammar.js";

const TERMS_EVERY = 16;

/** Such a model guards every operation that could fail, so `WellDefined` holds in it. */
const freeOfErrors = option("free of errors", 0.4);
const topLevelDef = option("top-level def", 0.4);

/**
 * The text of a small model whose checked machine is `M`, and those of `FEATURES` that it uses. A seed always
 * gives the same model.
 *
 * @param {number} seed
 * @returns {{ text: string, features: Set<string> }}
 */
export function randomModel(seed) {
  const dice = new Dice(seed);
  const cx = {
    dice,
    features: new Set(),
    names: new Set(),
    declarations: [],

    types: [BOOL],
    constants: [],
    locals: [],
    vars: [],
    channels: [],
    defs: [],
    procs: [],
    depth: dice.pick([2, 2, 2, 3, 3, 3, 4]),
  };
  cx.risk = freeOfErrors(cx) ? 0 : dice.pick([0.01, 0.03, 0.08]);
  if (seed % TERMS_EVERY === 1) return { text: `${termModel(cx).join("\n")}\n`, features: cx.features };
  declareTypes(cx);
  if (topLevelDef(cx)) cx.defs = [def(cx)];
  const rest = [...cx.defs.flatMap(({ lines }) => lines), ...machines(cx), "check M"];
  return { text: `${[...cx.declarations, ...rest].join("\n")}\n`, features: cx.features };
}
