// Updates of `var`s, as lines of text.
//
// `cx.claims` says how the statements in parallel with this one update each `var`: with `+=` and `-=` on a set,
// which always combine (SHARED), or in any other way (SOLE). Heeding it rules out clashes. Inside a `forall`,
// `cx.round.key`, if there is one, is a local that differs from round to round, and `cx.round.sharesSets` fixes
// one of the two ways for all rounds. `cx.target` is the `var` or channel that the rule is there to change.
import { argumentsOf, expr, stored, typedExpr } from "./expressions.js";
import { applied, bind, braced, feature, forms, hazard } from "./grammar.js";
import * as T from "./types.js";
import { mapLike } from "./whole-vars.js";

export const SHARED = "shared";
export const SOLE = "sole";

export const clash = hazard("updates that may clash", 3);
const badPath = hazard("bad index or none in an update's path", 4);
const unguarded = hazard("+= or -= past a bound", 4);
const oneLocationPerRound = feature("forall that updates one location per round");

export function canClaim(cx, variable, claim) {
  if (cx.round && variable.type.kind === "set" && cx.round.sharesSets !== (claim === SHARED)) return false;
  const earlier = cx.claims.get(variable);
  return claim === SHARED ? earlier !== SOLE : earlier === undefined;
}

export function addClaims(claims, more) {
  for (const [variable, claim] of more) if (claims.get(variable) !== SOLE) claims.set(variable, claim);
}

function keyPosition(cx, variable) {
  const key = cx.round?.key;
  return key ? variable.params.findIndex((param) => T.within(key.type, param)) : -1;
}

const writable = (cx) => cx.vars.filter((variable) => T.canBuildAll(cx, [...variable.params, variable.type]));

function unclaimed(cx) {
  return writable(cx).filter(
    (variable) => canClaim(cx, variable, SOLE) && (!cx.round || keyPosition(cx, variable) >= 0),
  );
}

function sharedSets(cx) {
  return writable(cx).filter((variable) => variable.type.kind === "set" && canClaim(cx, variable, SHARED));
}

function location(cx, variable) {
  const args = argumentsOf(cx, variable);
  const position = keyPosition(cx, variable);
  if (position >= 0) args[position] = oneLocationPerRound(cx, cx.round.key.name);
  return applied(variable.name, args);
}

function guarded(cx, isRisked, condition, lines) {
  return isRisked(cx) ? lines : braced(`if ${condition}`, lines);
}

/** `let x = value`, then the lines of `rest`, which gets the name. */
function withLet(cx, type, rest) {
  const [name] = bind(cx, type);
  return [`let ${name} = ${expr(cx, type)}`, ...rest(name)];
}

const sign = (cx) => cx.dice.pick(["+=", "+=", "-="]);
const hasFields = (cx, place, type) => T.labelsOf(type).length > 0;
const isNarrow = (type) => type.kind === "int" && T.cardinality(type) <= 8;

/** Updates of `place`, which has `type`, that cannot clash with each other. */
const change = forms("update", {
  ":=": { weight: 4, make: (cx, place, type) => [`${place} := ${stored(cx, type)}`] },
  "the same value twice": {
    weight: 0.3,
    make: (cx, place, type) => withLet(cx, type, (x) => [`${place} := ${x}`, `${place} := ${x}`]),
  },
  "+= or -= on a number": {
    weight: 4,
    when: (cx, place, type) => isNarrow(type),
    make(cx, place, { low, high }) {
      const [op, room] = cx.dice.chance(0.65) ? ["+=", `${place} < ${high}`] : ["-=", `${place} > ${low}`];
      return guarded(cx, unguarded, room, [`${place} ${op} 1`]);
    },
  },
  "+= and -= that combine on a number": {
    weight: 2,
    when: (cx, place, type) => type.kind === "int",
    make: (cx, place, type) =>
      withLet(cx, T.INTEGER, (n) => [`${place} += ${n}`, `${place} -= ${place} + ${n} - ${expr(cx, type)}`]),
  },
  "+= and -= that wrap": {
    weight: 4,
    when: (cx, place, type) => type.cast !== undefined,
    make: (cx, place, { low, high }) =>
      cx.dice.several(1, 2, () => `${place} ${sign(cx)} ${((high - low + 1) / 4) * cx.dice.between(1, 5)}`),
  },
  "+= and -= on a set": {
    weight: 5,
    when: (cx, place, type) => type.kind === "set",
    make: (cx, place, type) => cx.dice.several(1, 2, () => `${place} ${sign(cx)} ${stored(cx, type)}`),
  },
  "+= and -= on a bag": {
    weight: 8,
    when: (cx, place, type) => type.kind === "bag",
    make: (cx, place, type) => [
      ...withLet(cx, type, (more) =>
        guarded(cx, unguarded, `size(${place}) + size(${more}) <= ${type.capacity}`, [`${place} += ${more}`]),
      ),
      ...cx.dice.several(0, 1, () => `${place} -= ${typedExpr(cx, T.loose(type))}`),
    ],
  },
  append: {
    weight: 5,
    when: (cx, place, type) => type.kind === "seq" && T.canBuild(cx, type.element),
    make: (cx, place, type) =>
      guarded(cx, unguarded, `size(${place}) < ${type.capacity}`, [
        `${place} := ${place} + [${expr(cx, type.element)}]`,
      ]),
  },
  fields: {
    weight: 8,
    when: hasFields,
    make(cx, place, type) {
      const always = cx.dice.pick(T.labelsOf(type));
      return T.labelsOf(type).flatMap((label, i) =>
        label === always || cx.dice.chance(0.3) ? change(cx, `${place}.${label}`, T.fieldsOf(type)[i]) : [],
      );
    },
  },
  "a record and its field, in agreement": {
    weight: 1,
    when: hasFields,
    make(cx, place, type) {
      const label = cx.dice.pick(T.labelsOf(type));
      return withLet(cx, type, (r) => [`${place}.${label} := ${r}.${label}`, `${place} := ${r}`]);
    },
  },
  "inside an option": {
    weight: 2,
    when: (cx, place, type) => type.form === "option" && T.canBuild(cx, T.contentOf(type)),
    make: (cx, place, type) =>
      guarded(cx, badPath, `${place} != none`, change(cx, `${place}!`, T.contentOf(type))),
  },
  element: {
    weight: 4,
    when: (cx, place, type) => type.kind === "seq" && T.canBuild(cx, type.element),
    make: (cx, place, type) =>
      withLet(cx, T.range(0, 1), (i) =>
        guarded(cx, badPath, `${i} < size(${place})`, change(cx, `${place}[${i}]`, type.element)),
      ),
  },
  key: {
    weight: 10,
    when: (cx, place, type) => type.kind === "map" && T.canBuild(cx, type.key),
    make: (cx, place, type) => change(cx, `${place}[${stored(cx, type.key)}]`, T.optionOf(type.value)),
  },
});

const aliasable = (cx) => (cx.round ? [] : unclaimed(cx).filter(({ params }) => params.length > 0));

function claimed(cx, variables, claim) {
  const variable = variables.includes(cx.target) ? cx.target : cx.dice.pick(variables);
  addClaims(cx.claims, [[variable, claim]]);
  return variable;
}

const orderlyUpdate = forms("update", {
  "one location": {
    weight: 8,
    when: (cx) => unclaimed(cx).length > 0,
    make(cx) {
      const variable = claimed(cx, unclaimed(cx), SOLE);
      return change(cx, location(cx, variable), variable.type);
    },
  },
  "a set that others update too": {
    weight: 3,
    when: (cx) => sharedSets(cx).length > 0,
    make(cx) {
      const variable = claimed(cx, sharedSets(cx), SHARED);
      return [`${location(cx, variable)} ${sign(cx)} ${stored(cx, variable.type)}`];
    },
  },
  "a whole var": {
    weight: 1.5,
    when: (cx) => aliasable(cx).length > 0,
    make(cx) {
      const variable = claimed(cx, aliasable(cx), SOLE);
      return [`${variable.name} := ${mapLike(cx, variable, stored)}`];
    },
  },
  "a swap of locations that may be the same": {
    weight: 1,
    when: (cx) => aliasable(cx).length > 0,
    make(cx) {
      const variable = claimed(cx, aliasable(cx), SOLE);
      const [a, b] = [location(cx, variable), location(cx, variable)];
      return [`${a} := ${b}`, `${b} := ${a}`];
    },
  },
  "a transfer between locations that may be the same": {
    weight: 4,
    when: (cx) => aliasable(cx).some(({ type }) => isNarrow(type)),
    make(cx) {
      const variable = claimed(
        cx,
        aliasable(cx).filter(({ type }) => isNarrow(type)),
        SOLE,
      );
      const [a, b] = [location(cx, variable), location(cx, variable)];
      const { low, high } = variable.type;
      return guarded(cx, unguarded, `${a} > ${low} and ${b} < ${high}`, [`${a} -= 1`, `${b} += 1`]);
    },
  },
});

export function canUpdate(cx) {
  return unclaimed(cx).length + sharedSets(cx).length > 0 || (cx.risk > 0 && writable(cx).length > 0);
}

export function update(cx) {
  if (writable(cx).length === 0 || !clash(cx)) return orderlyUpdate(cx) ?? ["skip"];
  const variable = claimed(cx, writable(cx), SOLE);
  const anywhere = { ...cx, round: undefined };
  return cx.dice.several(1, 2, () => change(anywhere, location(anywhere, variable), variable.type)).flat();
}
