// Vars with arguments, used as a whole.
import { expr } from "./expressions.js";
import { forms, hazard, parameters } from "./grammar.js";
import * as T from "./types.js";

const lacksKeys = hazard("map without a key for a location", 4);

export const withArguments = (variables) => variables.filter(({ params }) => params.length > 0);

const haveOneType = (a, b) =>
  a.params.length === b.params.length &&
  [a.type, ...a.params].every((type, i) => type === [b.type, ...b.params][i]);

/** `{k: value for k in T}`, where `value` gets the scope of the key. */
function comprehension(cx, { params, type }, value, filter = () => "") {
  const { names, scope } = parameters(cx, params);
  const clauses = names.map((name, i) => `for ${name} in ${params[i].name}`).join(" ");
  return `{(${names.join(", ")}): (${value(scope, type)}) ${clauses}${filter(scope)}}`;
}

const canFill = (cx, { type }) => T.canBuild(cx, type);

/** A map with the keys of a whole var. `value` makes the values, in a place that expects their type. */
export const mapLike = forms("whole var", {
  "another var": {
    weight: 2,
    make: (cx, variable) => cx.dice.pick(cx.vars.filter((other) => haveOneType(other, variable))).name,
  },
  comprehension: { weight: 3, when: canFill, make: comprehension },
  "map that is built": {
    weight: 2,
    when: canFill,
    make: (cx, variable, value) =>
      comprehension(cx, variable, value, (scope) => ` if ${lacksKeys(cx) ? expr(scope, T.BOOL) : "true"}`),
  },
});
