// Random well-typed models, for comparing the compiler with the interpreter.
import { declareTypes } from "./generator/declarations.js";
import { Dice } from "./generator/dice.js";
import { declareGenerics } from "./generator/generics.js";
import { braced, option } from "./generator/grammar.js";
import { machines } from "./generator/machine.js";
import { def } from "./generator/members.js";
import { MOTIFS } from "./generator/motifs.js";
import { termModel } from "./generator/terms.js";
import { BOOL } from "./generator/types.js";

export { FEATURES } from "./generator/grammar.js";

const TERMS_EVERY = 16;

/** Such a model guards every operation that could fail, so `WellDefined` holds in it. */
const freeOfErrors = option("free of errors", 0.4);
const topLevelDef = option("top-level def", 0.4);

function emptyScope(seed) {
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
  return cx;
}

/** The lines of a model. `more` gives further members for `M`, from the scope of its own. */
function modelLines(cx, more) {
  declareGenerics(cx);
  declareTypes(cx);
  if (topLevelDef(cx)) cx.defs = [def(cx)];
  const rest = [...cx.defs.flatMap(({ lines }) => lines), ...machines(cx, more), "check M"];
  return [...cx.declarations, ...rest];
}

/**
 * The text of a small model whose checked machine is `M`, and those of `FEATURES` that it uses. A seed always
 * gives the same model.
 *
 * @param {number} seed
 * @returns {{ text: string, features: Set<string> }}
 */
export function randomModel(seed) {
  const cx = emptyScope(seed);
  const lines = seed % TERMS_EVERY === 1 ? termModel(cx) : modelLines(cx, () => []);
  return { text: `${lines.join("\n")}\n`, features: cx.features };
}

/**
 * A model for tests that need no reference search. Every fifth seed gives a random model, with one motif added unless
 * it is a protocol over terms. The others give a machine of one or two motifs alone, and set `isSmall`.
 *
 * @param {number} seed
 * @returns {{ text: string, isSmall: boolean }}
 */
export function extendedModel(seed) {
  const [round, isSmall] = [Math.floor(seed / 5), seed % 5 !== 0];
  if (!isSmall && round % TERMS_EVERY === 1) return { text: `${randomModel(round).text}check M\n`, isSmall };
  const cx = emptyScope(isSmall ? seed : round);
  const motifs = Object.values(MOTIFS);
  // The seeds take the motifs in turn, so that a short run has them all.
  const turn = isSmall ? seed - round - 1 : round;
  const others = [];
  const members = (scope) => {
    const extra = isSmall ? cx.dice.several(0, 1, () => cx.dice.pick(motifs)) : [];
    return [...new Set([motifs[turn % motifs.length], ...extra])].flatMap((motif) => {
      const made = motif(scope);
      cx.declarations.push(...(made.declarations ?? []));
      others.push(...(made.machines ?? []));
      return made.members;
    });
  };
  const machine = isSmall && braced("machine M", members(cx));
  const lines = machine ? [...cx.declarations, ...machine, "check M"] : modelLines(cx, members);
  return { text: `${[...lines, ...others].join("\n")}\n`, isSmall };
}
