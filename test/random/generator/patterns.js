// Patterns, and the places that bind names with them. Each function gives `[text, scope]`, where the scope has
// the names that the text binds. Within a pattern, `cx.outside` is the scope around it.
import { expr, letting, read, readable, someType, typedExpr, typesAtHand } from "./expressions.js";
import { bind, feature, forms, option } from "./grammar.js";
import * as T from "./types.js";
import { variantText } from "./variants.js";

const dependent = option("comparison with a name bound by the same pattern", 0.6);
const spreadPattern = option("record pattern with a spread", 0.3);

/** Patterns for several types, each of which sees what the earlier ones bind. */
export function patterns(cx, types, make = subpattern) {
  let scope = cx;
  const texts = types.map((type, index) => {
    const [text, next] = make(scope, type, index);
    scope = next;
    return text;
  });
  return [texts, scope];
}

function assembled(cx, type, variant, texts) {
  if (!type.labels) return variantText(cx, variant, texts);
  return `(${type.name} { ${type.labels.map((label, i) => `${label}: ${texts[i]}`).join(", ")} })`;
}

function binding(cx, type) {
  const [name, scope] = bind(cx, type);
  return [`?${name}`, scope];
}

function comparison(cx, type) {
  const earlier = cx.locals
    .slice(cx.outside.locals.length)
    .filter((local) => T.within(T.loose(local.type), T.loose(type)));
  if (earlier.length > 0 && dependent(cx)) {
    const { name } = cx.dice.pick(earlier);
    return [type.kind === "int" && cx.dice.chance(0.5) ? `(${name} + 1)` : name, cx];
  }
  const shallow = { ...cx, depth: Math.min(cx.depth, 2) };
  return [typedExpr(shallow, cx.dice.chance(0.2) ? T.loose(type) : type), cx];
}

/** Every way down from `type` through its variants: a function that wraps a pattern for the part at its end. */
function routes(type) {
  const below = (type.variants ?? []).flatMap((variant) =>
    variant.fields.flatMap((field, index) =>
      routes(field).map((route) => ({
        type: route.type,
        wrap(cx, inner) {
          const texts = variant.fields.map((other, i) =>
            i === index ? route.wrap(cx, inner) : closed(cx, other),
          );
          return assembled(cx, type, variant, texts);
        },
      })),
    ),
  );
  return [{ type, wrap: (cx, inner) => inner }, ...below];
}

/** Pairs of routes that end in the same type, so that both can bind one name. */
function forks(type) {
  const all = routes(type);
  return all.flatMap((a) => all.filter((b) => a !== b && a.type === b.type).map((b) => [a, b]));
}

/** A pattern that binds nothing. */
function closed(cx, type) {
  return subpattern({ ...cx, closed: true }, type)[0];
}

const STRUCTURES = {
  constructor: {
    weight: 7,
    when: (cx, type) => type.kind === "data",
    make(cx, type) {
      const variant = cx.dice.pick(type.variants);
      if (type.labels && T.canBuild(cx.outside, type) && spreadPattern(cx)) {
        const base = expr({ ...cx.outside, depth: 1 }, type);
        const index = cx.dice.between(0, type.labels.length - 1);
        const [text, scope] = subpattern(cx, variant.fields[index]);
        return [`(${type.name} { ...${base}, ${type.labels[index]}: ${text} })`, scope];
      }
      const [texts, scope] = patterns(cx, variant.fields);
      return [assembled(cx, type, variant, texts), scope];
    },
  },
  sequence: {
    weight: 5,
    when: (cx, type) => type.kind === "seq",
    make(cx, type) {
      const [texts, scope] = patterns(
        cx,
        cx.dice.several(0, 2, () => type.element),
      );
      return [`[${texts.join(", ")}]`, scope];
    },
  },
  "either, binding one name": {
    weight: 3,
    when: (cx, type) => !cx.closed && forks(type).length > 0,
    make(cx, type) {
      const fork = cx.dice.pick(forks(type));
      const [text, scope] = binding(cx, fork[0].type);
      return [`(${fork.map((route) => route.wrap(cx, text)).join(" | ")})`, scope];
    },
  },
  binding: { weight: 3.5, when: (cx) => !cx.closed, make: binding },
};

const subpattern = forms("pattern", {
  ...STRUCTURES,
  wildcard: { weight: 1.2, make: (cx) => ["_", cx] },
  comparison: { weight: 2.5, when: T.canBuild, make: comparison },
  either: { weight: 0.7, make: (cx, type) => [`(${closed(cx, type)} | ${closed(cx, type)})`, cx] },
});

const structure = forms("loop pattern", STRUCTURES);

export function pattern(cx, type, form = subpattern) {
  const [text, scope] = form({ ...cx, outside: cx, closed: false }, type);
  return [text, { ...cx, locals: scope.locals }];
}

/** `e is pattern`. */
export function test(cx) {
  const type = someType(cx, (candidate) => candidate.kind === "data" || cx.dice.chance(0.4)) ?? T.BOOL;
  const subject = expr(cx, type);
  const [text, scope] = pattern(cx, type);
  return [`${subject} is ${text}`, scope];
}

const everyVariant = option("match with an arm for each variant", 0.6);

/** The patterns of an exhaustive `match`. */
export function arms(cx, type) {
  if (type.variants?.length > 1 && everyVariant(cx)) {
    return type.variants.map((variant) => {
      const open = (scope, field) => (cx.dice.chance(0.8) ? binding(scope, field) : ["_", scope]);
      const [texts, scope] = patterns(cx, variant.fields, open);
      return [assembled(cx, type, variant, texts), scope];
    });
  }
  return [...cx.dice.several(1, 2, () => pattern(cx, type)), ["_", cx]];
}

const smallTypes = (cx, limit) => cx.types.filter((type) => T.isSmall(type, limit));
const collections = (cx) => typesAtHand(cx, (type) => type.element);
/** The attacker may offer every value of a message type, so only a small one is looped over. */
const listable = (cx) =>
  readable(cx, cx.channels).filter(({ kind, message }) => kind !== "Hostile" || T.isSmall(message, 12));

/** Something to range over. `distinct` says that no member comes twice; a map has a `key` too. */
export const source = forms("source", {
  type: {
    weight: 4,
    make(cx) {
      const element = cx.dice.pick(smallTypes(cx, 6));
      return { text: element.name, element, distinct: true };
    },
  },
  range: {
    weight: 1.5,
    make(cx) {
      const text = `(${expr(cx, T.INTEGER)} % 2..${expr(cx, T.INTEGER)} mod 3)`;
      return { text, element: T.range(-1, 2), distinct: true };
    },
  },
  collection: {
    weight: 7,
    when: (cx) => collections(cx).length > 0,
    make(cx) {
      const type = cx.dice.pick(collections(cx));
      return { text: expr(cx, type), element: type.element, key: type.key, distinct: type.kind === "set" };
    },
  },
  set: {
    weight: 1.5,
    make(cx) {
      const element = cx.dice.chance(0.25) ? T.setOf(cx.dice.pick(smallTypes(cx, 3))) : someType(cx);
      return { text: expr(cx, T.setOf(element)), element, distinct: true };
    },
  },
  subsets: {
    weight: 1,
    make(cx) {
      const element = someType(cx, (type) => type.kind === "set") ?? T.setOf(cx.dice.pick(smallTypes(cx, 3)));
      const few = letting(cx, element, (s) => `if size(${s}) <= 3 then ${s} else ${s} - ${s}`);
      return { text: `subsets(${few})`, element, distinct: true };
    },
  },
  channel: {
    weight: 4,
    when: (cx, { channels = true } = {}) => channels && listable(cx).length > 0,
    make(cx) {
      const channel = cx.dice.pick(listable(cx));
      return { text: read(cx, channel), element: channel.message, distinct: false };
    },
  },
});

const loopPattern = option("loop with a pattern", 0.35);

/** `x in S` or `pattern in S`. The third result is the local, if it takes each of its values once. */
export function binder(cx, { text, element, distinct } = source(cx)) {
  if (loopPattern(cx)) {
    const [head, scope] = pattern(cx, element, structure);
    // A bare name, or a tuple of them, would bind here rather than compare.
    const isBare = /^[^?(]*$|^\([\w, ]+\)$/.test(head);
    return [`${isBare ? `${head} | ${head}` : head} in ${text}`, scope];
  }
  const [name, scope] = bind(cx, element);
  return [`${name} in ${text}`, scope, distinct ? scope.locals.at(-1) : undefined];
}

const testAsFilter = feature("filter that binds");

/** A condition after which more names may be bound. */
export function guard(cx) {
  return cx.dice.chance(0.25) ? testAsFilter(cx, test(cx)) : [expr(cx, T.BOOL), cx];
}

const filtered = option("comprehension with a filter", 0.4);
const localInLoop = option("comprehension with a let", 0.07);
const secondLoop = option("comprehension with two loops", 0.2);

/** The `for` and `if` clauses of a comprehension. */
export function clauses(cx, outermost = true) {
  const [head, bound] = binder(cx);
  const [filter, scope] = filtered(cx) ? guard(bound) : [undefined, bound];
  const text = filter ? `for ${head} if ${filter}` : `for ${head}`;
  if (localInLoop(cx)) {
    const type = someType(scope);
    const [name, inner] = bind(scope, type);
    return [`${text} let ${name} = ${expr(scope, type)}`, inner];
  }
  if (!outermost || !secondLoop(cx)) return [text, scope];
  const [rest, innermost] = clauses(scope, false);
  return [`${text} ${rest}`, innermost];
}
