// What exceptions, results and local vars add to a scope.
//
// `cx.exception` is the type that may be thrown here, and `cx.routine` what may be returned from; a `forall` has
// neither. `fresh` cannot follow an escape, so a machine with a supply has none.
import { declareType } from "./declarations.js";
import { expr, stored } from "./expressions.js";
import { applied, forms, fresh, option } from "./grammar.js";
import { pattern, patterns } from "./patterns.js";
import * as T from "./types.js";
import { labelled } from "./variants.js";

const hasEscapes = option("exceptions and returns", 0.35);
const hasResult = option("result", 0.4);
const hasLocalVar = option("local var", 0.35);
const firedArguments = option("fired with arguments", 0.6);

/** The type of the machine's exceptions, if it is to have any. */
export function exceptionType(cx) {
  if (cx.supply || !hasEscapes(cx)) return undefined;
  const small = cx.types.filter((type) => T.isSmall(type, 3) && T.canBuild(cx, type));
  const variants = [[], [], [cx.dice.pick(small)]].map((fields) => ({ name: fresh(cx, "c"), fields }));
  return declareType(cx, T.unionOf(labelled(cx, variants)));
}

/** The scope of a rule's or proc's body, and the end of its head. */
export function routine(cx) {
  if (!cx.exceptionType) return [cx, ""];
  const result = hasResult(cx) ? cx.dice.pick(cx.types.filter((type) => T.canBuild(cx, type))) : undefined;
  return [{ ...cx, exception: cx.exceptionType, routine: { result } }, result ? `: ${result.text}` : ""];
}

export function withoutEscapes(cx) {
  return { ...cx, exception: undefined, routine: undefined };
}

export const returning = (cx) => (cx.routine.result ? `return ${stored(cx, cx.routine.result)}` : "return");

/** The last line of a body that needs one. */
export function ending(cx) {
  return cx.routine?.result ? [returning(cx)] : [];
}

/** The first stages of a `seq` or loop, and the scope of the others. */
export function localVars(cx) {
  if (!hasLocalVar(cx)) return [[], cx];
  const type = cx.dice.pick(cx.types.filter((candidate) => T.canBuild(cx, candidate)));
  const variable = { name: fresh(cx, "u"), params: [], type };
  return [
    [`var ${variable.name}: ${type.text} = ${stored(cx, type)}`],
    { ...cx, vars: [...cx.vars, variable] },
  ];
}

/** A condition on the step itself. */
export const stepFact = forms("step fact", {
  unchanged: { weight: 1, make: () => "unchanged" },
  thrown: { weight: 2, when: (cx) => cx.exceptionType, make: () => "thrown == none" },
  fired: {
    weight: 2,
    when: (cx) => cx.lastingRules?.length > 0,
    make(cx) {
      const { name, params } = cx.dice.pick(cx.lastingRules);
      if (params.length === 0 || !firedArguments(cx)) return `not fired ${name}`;
      const [args, scope] = patterns(cx, params, (inner, type) => pattern(inner, type));
      return `(fired ${applied(name, args)} implies ${expr(scope, T.BOOL)})`;
    },
  },
});
