// Statics, and assumptions that some function always satisfies.
import { Dice } from "./dice.js";
import { expr } from "./expressions.js";
import { applied, feature, fresh, option, parameters } from "./grammar.js";
import * as T from "./types.js";

const hasStatics = feature("static");
const hasArgument = option("static with an argument", 0.5);
const hasAssumption = option("assume", 0.7);

const SHARE = 0.2;
const MAX_FUNCTIONS = 9;

function staticFunction(cx) {
  const small = cx.types.filter((type) => T.isSmall(type, 3) && T.cardinality(type) > 1);
  const type = cx.dice.pick(small);
  const domains = small.filter((domain) => T.cardinality(type) ** T.cardinality(domain) <= MAX_FUNCTIONS);
  const params = hasArgument(cx) ? [cx.dice.pick(domains)] : [];
  const name = fresh(cx, "s");
  const head = applied(
    name,
    params.map(({ text }) => text),
  );
  return { name, params, type, lines: [`static ${head}: ${type.text}`] };
}

/** Something that a constant function satisfies, or else a random condition. */
function assumption(cx, { name, params, type }) {
  const scope = { ...cx, risk: 0, depth: 2, vars: [], channels: [] };
  const [a, b] = [0, 1].map(() => parameters(scope, params).names);
  const loops = [...a, ...b].map((local) => ` for ${local} in ${params[0].name}`).join("");
  const plain = { ...scope, statics: [], defs: [] };
  const fixed = T.canBuild(plain, type) ? `${name} != ${expr(plain, type)}` : "true";
  const condition = `${params.length > 0 ? `${applied(name, a)} == ${applied(name, b)}` : fixed} or ${expr({ ...scope, defs: [] }, T.BOOL)}`;
  return `assume ${fresh(cx, "A")}: ${loops ? `all(${condition}${loops})` : condition}`;
}

/** Gives a few machines statics, which their expressions can then read, and returns the lines that declare them. */
export function declareStatics(cx) {
  // The decision has dice of its own, so that the other seeds give the models that they would without it.
  if (!new Dice(cx.dice.state).chance(SHARE)) return [];
  cx.statics = hasStatics(
    cx,
    cx.dice.several(1, cx.dice.pick([1, 1, 2]), () => staticFunction(cx)),
  );
  return cx.statics.flatMap((one) => [...one.lines, ...(hasAssumption(cx) ? [assumption(cx, one)] : [])]);
}
