// Expressions of any type. Every one is an atom or is in brackets, so precedence never matters.
import { collectionExpr, collectionLiteral } from "./collections.js";
import { condition } from "./conditions.js";
import { throughGeneric } from "./generics.js";
import { applied, bind, feature, forms, fresh, hazard, option } from "./grammar.js";
import { numberExpr, numberLiteral } from "./numbers.js";
import { arms, binder, guard, test } from "./patterns.js";
import * as T from "./types.js";
import { namedFields, variantText } from "./variants.js";
import { withArguments } from "./whole-vars.js";

const outOfRange = hazard("value outside its type", 2);
const badArgument = hazard("argument outside its type");
const unwrapsNone = hazard("none!", 4);
const badIndex = hazard("bad index", 4);
const lacksField = hazard("field of another variant", 4);
const notJustOne = hazard("choose with none or several that fit", 6);
const runaway = hazard("runaway recursion", 1.5);
const readsWithArguments = feature("read with arguments");
const implicitSome = option("a value as an option", 0.5);

/** An expression within `type`, for a place that does not say what type it expects. */
export function expr(cx, type) {
  return generate({ ...cx, depth: cx.depth - 1, typed: false }, type);
}

/** An expression within `type`, for a place that expects that type. */
export function typedExpr(cx, type) {
  const inner = { ...cx, depth: cx.depth - 1, typed: true };
  const content = type.form === "option" ? T.contentOf(type) : undefined;
  if (content && content.form !== "option" && T.canBuild(cx, content) && implicitSome(cx)) {
    return expr(cx, content);
  }
  return generate(inner, type);
}

/** A value to store or send. */
export function stored(cx, type) {
  return typedExpr(cx, outOfRange(cx) ? T.loose(type) : type);
}

/** The arguments of a `var` or a channel. */
export function argumentsOf(cx, { params }) {
  const shallow = { ...cx, depth: Math.min(cx.depth, 2) };
  return params.map((type) => typedExpr(shallow, badArgument(cx) ? T.loose(type) : type));
}

/** Gives `text`, which cannot show its own type as `{}` or `none` cannot, the type `type`. */
export function ascribed(cx, type, text) {
  if (cx.typed) return text;
  const name = fresh(cx, "x");
  return `(let ${name}: ${type.text} = ${text}; ${name})`;
}

/** The types of which `cx` can build a value, with a leaning to those that the state or a local holds. */
export function typesAtHand(cx, accept = () => true) {
  const held = [...cx.locals, ...cx.vars, ...(cx.statics ?? [])].map(({ type }) => type);
  return [...held, ...held, ...held.flatMap(T.typesIn), ...cx.types].filter(
    (type) => accept(type) && T.canBuild(cx, type),
  );
}

export function someType(cx, accept) {
  return cx.dice.pick(typesAtHand(cx, accept));
}

/** `(let x = value; body)`, where `body` gets the name and the scope. */
export function letting(cx, type, body) {
  const value = expr(cx, type);
  const [name, scope] = bind(cx, type);
  return `(let ${name} = ${value}; ${body(name, scope)})`;
}

function generate(cx, type) {
  return throughGeneric(cx, type, plainExpr(cx, type));
}

function plainExpr(cx, type) {
  if (cx.depth <= 0) return leaf(cx, type);
  if (cx.dice.chance(0.5)) return anyTypeExpr(cx, type);
  if (type.kind === "bool") return condition(cx);
  if (type.kind === "int") return numberExpr(cx, type);
  return type.element ? collectionExpr(cx, type) : leaf(cx, type);
}

/** `source` and the fields inside it, as far as they lie within `type`. */
function projections(source, from, type) {
  const inside = T.labelsOf(from).flatMap((label, i) =>
    projections(() => `${source()}.${label}`, T.fieldsOf(from)[i], type),
  );
  return T.within(from, type) ? [source, ...inside] : inside;
}

function localSources(cx, type) {
  return cx.locals.flatMap((local) => projections(() => local.name, local.type, type));
}

export function read(cx, variable) {
  if (variable.params.length > 0) readsWithArguments(cx);
  return applied(variable.name, argumentsOf(cx, variable));
}

/** The depth is what ends a chain of reads in the arguments of reads. */
export function readable(cx, variables) {
  return variables.filter(
    ({ params }) => T.canBuildAll(cx, params) && (cx.depth >= -1 || params.length === 0),
  );
}

function stateSources(cx, type) {
  return readable(cx, [...cx.vars, ...(cx.statics ?? [])]).flatMap((variable) =>
    projections(() => read(cx, variable), variable.type, type),
  );
}

const recordSpread = option("record spread", 0.35);
const fieldShorthand = option("field shorthand", 0.15);

function recordLiteral(cx, type) {
  const fields = T.fieldsOf(type);
  const entry = (i) => `${type.labels[i]}: ${typedExpr(cx, fields[i])}`;
  const changed = cx.dice.between(0, fields.length - 1);
  if (cx.depth >= 0 && recordSpread(cx)) return `(${type.name} { ...${expr(cx, type)}, ${entry(changed)} })`;
  // A local named after the field would hide a use of the same trick further out, so only leaves take it.
  const short = cx.depth === 0 && fieldShorthand(cx) ? type.labels[changed] : undefined;
  const entries = type.labels.map((label, i) => (label === short ? label : entry(i)));
  const literal = `${type.name} { ${(cx.dice.chance(0.2) ? entries.toReversed() : entries).join(", ")} }`;
  return short ? `(let ${short} = ${expr(cx, fields[changed])}; ${literal})` : `(${literal})`;
}

function construct(cx, type) {
  if (type.form === "record") return recordLiteral(cx, type);
  const variant = cx.dice.pick(type.variants.filter(({ fields }) => T.canBuildAll(cx, fields)));
  if (variant.name === "none") return ascribed(cx, type, "none");
  const field = type.form === "union" ? typedExpr : expr;
  return variantText(
    cx,
    variant,
    variant.fields.map((fieldType) => field(cx, fieldType)),
  );
}

const constantsIn = (cx, type) => cx.constants.filter((constant) => T.within(constant.type, type));

const leaf = forms("leaf", {
  local: {
    weight: 5,
    when: (cx, type) => localSources(cx, type).length > 0,
    make: (cx, type) => cx.dice.pick(localSources(cx, type))(),
  },
  var: {
    weight: 6,
    when: (cx, type) => stateSources(cx, type).length > 0,
    make: (cx, type) => cx.dice.pick(stateSources(cx, type))(),
  },
  const: {
    weight: 0.7,
    when: (cx, type) => constantsIn(cx, type).length > 0,
    make: (cx, type) => cx.dice.pick(constantsIn(cx, type)).name,
  },
  truth: {
    weight: 1,
    when: (cx, type) => type.kind === "bool",
    make: (cx) => cx.dice.pick(["true", "false"]),
  },
  "equality of leaves": {
    weight: 3,
    when: (cx, type) => type.kind === "bool" && cx.depth >= 0 && cx.vars.length > 0,
    make(cx) {
      const type = someType(cx);
      return `(${expr(cx, type)} ${cx.dice.pick(["==", "!="])} ${typedExpr(cx, type)})`;
    },
  },
  number: { weight: 3, when: (cx, type) => type.kind === "int", make: (cx, type) => numberLiteral(cx, type) },
  constructor: { weight: 5, when: (cx, type) => type.kind === "data", make: construct },
  collection: {
    weight: 4,
    when: (cx, type) => type.element,
    make: (cx, type) => collectionLiteral(cx, type),
  },
});

function labelsWithin(record, type) {
  return T.labelsOf(record).filter((_, i) => T.within(T.fieldsOf(record)[i], type));
}

function recordsWith(cx, type) {
  return typesAtHand(cx, (record) => labelsWithin(record, type).length > 0);
}

const fieldsWithin = (union, type) => namedFields(union, (field) => T.within(field, type));
const unionsWith = (cx, type) => typesAtHand(cx, (union) => fieldsWithin(union, type).length > 0);
const wholeVars = (cx, type) =>
  withArguments(readable(cx, cx.vars)).filter((variable) => T.within(variable.type, type));

function mapsTo(cx, type) {
  return typesAtHand(
    cx,
    (map) => map.kind === "map" && T.within(T.optionOf(map.value), type) && T.canBuild(cx, map.key),
  );
}

function defsOf(cx, type) {
  return cx.defs.filter((def) => T.within(def.type, type) && T.canBuildAll(cx, def.params));
}

/** A type of `kind` whose content lies within `type`: one that the model has, if it can. */
function holderOf(cx, type, make) {
  return someType(cx, (holder) => T.within(holder, make(type))) ?? make(type);
}

const anyTypeExpr = forms("expr", {
  leaf: { weight: 8, make: (cx, type) => leaf(cx, type) },
  if: {
    weight: 4,
    make: (cx, type) => `(if ${expr(cx, T.BOOL)} then ${expr(cx, type)} else ${expr(cx, type)})`,
  },
  "if with is": {
    weight: 2,
    make(cx, type) {
      const [text, scope] = test(cx);
      return `(if ${text} then ${expr(scope, type)} else ${expr(cx, type)})`;
    },
  },
  let: { weight: 1.5, make: (cx, type) => letting(cx, someType(cx), (_, scope) => expr(scope, type)) },
  match: {
    weight: 2,
    make(cx, type) {
      const subject = someType(cx);
      const cases = arms(cx, subject).map(([pattern, scope]) => `${pattern} => ${expr(scope, type)}`);
      return `(match ${expr(cx, subject)} { ${cases.join(", ")} })`;
    },
  },
  field: {
    weight: 2,
    when: (cx, type) => recordsWith(cx, type).length > 0,
    make(cx, type) {
      const record = cx.dice.pick(recordsWith(cx, type));
      return `${expr(cx, record)}.${cx.dice.pick(labelsWithin(record, type))}`;
    },
  },
  "field of a variant": {
    weight: 4,
    when: (cx, type) => unionsWith(cx, type).length > 0,
    make(cx, type) {
      const union = cx.dice.pick(unionsWith(cx, type));
      const { variant, label } = cx.dice.pick(fieldsWithin(union, type));
      if (lacksField(cx)) return `${expr(cx, union)}.${label}`;
      return letting(
        cx,
        union,
        (m) => `if ${m} is ${variant.name}(...) then ${m}.${label} else ${expr(cx, type)}`,
      );
    },
  },
  choose: {
    weight: 1,
    make(cx, type) {
      const source = { text: expr(cx, cx.dice.pick([T.setOf, T.seqOf])(type)), element: type };
      if (notJustOne(cx)) {
        const [head, scope] = binder(cx, source);
        return `(choose ${head} with ${guard(scope)[0]}${cx.dice.pick(["", ` else ${expr(cx, type)}`])})`;
      }
      const [name, scope] = bind(cx, type);
      const fits = `${name} == ${expr(cx, type)} and ${expr(scope, T.BOOL)}`;
      return `(choose ${name} in ${source.text} with ${fits} else ${expr(cx, type)})`;
    },
  },
  "lookup in a whole var": {
    weight: 1,
    when: (cx, type) => wholeVars(cx, type).length > 0,
    make(cx, type) {
      const { name, params } = cx.dice.pick(wholeVars(cx, type));
      const [map] = bind(cx, type);
      const key = params.map((param) => typedExpr({ ...cx, depth: 1 }, param)).join(", ");
      return `(let ${map} = ${name}; ${map}[(${key})]!)`;
    },
  },
  unwrap: {
    weight: 1.2,
    make(cx, type) {
      const holder = holderOf(cx, type, T.optionOf);
      if (unwrapsNone(cx)) return `(${expr(cx, holder)}!)`;
      return letting(cx, holder, (o) => `if ${o} != none then ${o}! else ${expr(cx, type)}`);
    },
  },
  index: {
    weight: 1.5,
    make(cx, type) {
      const holder = holderOf(cx, type, T.seqOf);
      const index = T.range(-1, 2);
      if (badIndex(cx)) return `(${expr(cx, holder)}[${expr(cx, index)}])`;
      return letting(cx, holder, (s) =>
        letting(
          cx,
          index,
          (i) => `if ${i} >= 0 and ${i} < size(${s}) then ${s}[${i}] else ${expr(cx, type)}`,
        ),
      );
    },
  },
  lookup: {
    weight: 12,
    when: (cx, type) => type.form === "option" && mapsTo(cx, type).length > 0,
    make(cx, type) {
      const map = cx.dice.pick(mapsTo(cx, type));
      return `(${expr(cx, map)}[${typedExpr(cx, T.loose(map.key))}])`;
    },
  },
  "lookup with a default": {
    weight: 4,
    when: (cx, type) => mapsTo(cx, T.optionOf(type)).length > 0,
    make(cx, type) {
      const map = cx.dice.pick(mapsTo(cx, T.optionOf(type)));
      const [name] = bind(cx, type);
      const found = `${expr(cx, map)}[${typedExpr(cx, T.loose(map.key))}]`;
      return `(if ${found} is some(?${name}) then ${name} else ${expr(cx, type)})`;
    },
  },
  call: {
    weight: 5,
    when: (cx, type) => defsOf(cx, type).length > 0,
    make(cx, type) {
      const def = cx.dice.pick(defsOf(cx, type));
      const args = def.params.map((param) => typedExpr(cx, param));
      if (!def.recursive) return applied(def.name, args);
      // A recursive def counts its first argument down to zero, which a negative one never reaches.
      return applied(def.name, [`${expr(cx, T.INTEGER)} ${runaway(cx) ? "%" : "mod"} 4`, ...args]);
    },
  },
  old: {
    weight: 10,
    when: (cx) => cx.hasOld,
    make: (cx, type) => `old(${expr({ ...cx, hasOld: false, hasEnabled: false }, type)})`,
  },
});
