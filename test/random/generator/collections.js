// Expressions that give a set, a sequence, a bag or a map.
import { ascribed, expr, letting } from "./expressions.js";
import { bind, forms, hazard } from "./grammar.js";
import { clauses } from "./patterns.js";
import * as T from "./types.js";

const keyTwice = hazard("two values for one key", 4);
const badSlice = hazard("bad slice", 7);

function enclosed(cx, type, inside) {
  if (type.kind === "seq") return inside ? `[${inside}]` : ascribed(cx, type, "[]");
  return inside && type.kind !== "bag" ? `({${inside}})` : ascribed(cx, type, `({${inside}})`);
}

function item(cx, type) {
  return type.kind === "map" ? `${expr(cx, type.key)}: ${expr(cx, type.value)}` : expr(cx, type.element);
}

export function collectionLiteral(cx, type) {
  const room = type.kind === "map" && !keyTwice(cx) ? 1 : Math.min(type.capacity ?? 2, cx.depth < 0 ? 1 : 3);
  const count = T.canBuild(cx, type.element) && cx.dice.chance(0.8) ? cx.dice.between(1, room) : 0;
  return enclosed(cx, type, cx.dice.several(count, count, () => item(cx, type)).join(", "));
}

/** Whether no number of members can take a value out of the type. */
const isOpen = (type) => type.kind === "set" || type.capacity === Infinity;
const isSetOrBag = (type) => type.kind === "set" || type.kind === "bag";

function domainsIn(cx, type, limit) {
  return cx.types.filter((domain) => T.isSmall(domain, limit) && T.within(domain, type));
}

function operation(op, weight, when) {
  return {
    weight,
    when: (cx, type) => when(type),
    make: (cx, type) => `(${expr(cx, type)} ${op} ${expr(cx, type)})`,
  };
}

export const collectionExpr = forms("collection", {
  literal: { weight: 2, make: collectionLiteral },
  union: operation("+", 4, (type) => type.kind === "set"),
  "bag sum": operation("+", 4, (type) => type.kind === "bag" && isOpen(type)),
  concatenation: operation("+", 5, (type) => type.kind === "seq" && isOpen(type)),
  difference: operation("-", 2, isSetOrBag),
  intersection: operation("*", 1.5, isSetOrBag),
  comprehension: {
    weight: 3,
    when: (cx, type) => isOpen(type) && T.canBuild(cx, type.element),
    make(cx, type) {
      const [text, scope] = clauses(cx);
      return enclosed(cx, type, `${item(scope, type)} ${text}`);
    },
  },
  filter: {
    weight: 2,
    when: (cx, type) => type.kind !== "map",
    make(cx, type) {
      const [name, scope] = bind(cx, type.element);
      return enclosed(cx, type, `${name} for ${name} in ${expr(cx, type)} if ${expr(scope, T.BOOL)}`);
    },
  },
  "map comprehension": {
    weight: 5,
    when: (cx, type) => type.kind === "map" && T.canBuild(cx, type.value),
    make(cx, type) {
      const [name, scope] = bind(cx, type.key);
      const key = T.canBuild(scope, type.key) && keyTwice(cx) ? expr(scope, type.key) : name;
      return `({${key}: ${expr(scope, type.value)} for ${name} in ${expr(cx, T.setOf(type.key))}})`;
    },
  },
  "cut to capacity": {
    weight: 8,
    when: (cx, type) => Number.isFinite(type.capacity),
    make: (cx, type) =>
      letting(cx, { ...type, capacity: Infinity }, (c) => {
        const tail = `${c}[size(${c}) - ${type.capacity}..size(${c}) - 1]`;
        return `if size(${c}) <= ${type.capacity} then ${c} else ${type.kind === "seq" ? tail : expr(cx, type)}`;
      }),
  },
  slice: {
    weight: 2,
    when: (cx, type) => type.kind === "seq",
    make(cx, type) {
      const end = T.range(-1, 2);
      if (badSlice(cx)) return `(${expr(cx, type)}[${expr(cx, end)}..${expr(cx, end)}])`;
      return letting(cx, type, (s) =>
        letting(cx, end, (i) => {
          const slice = cx.dice.pick([`${s}[${i}..size(${s}) - 1]`, `${s}[0..${i} - 1]`]);
          return `if ${i} in 0..size(${s}) then ${slice} else ${s}`;
        }),
      );
    },
  },
  "sort or reverse": {
    weight: 1.5,
    when: (cx, type) => type.kind === "seq",
    make: (cx, type) =>
      `${cx.dice.pick(["sort", "reverse"])}(${ascribed({ ...cx, typed: false }, type, expr(cx, type))})`,
  },
  conversion: {
    weight: 1,
    when: (cx, type) => isSetOrBag(type),
    make(cx, { kind, element, capacity }) {
      const source = T.seqOf(element, capacity);
      return `${kind}(${ascribed({ ...cx, typed: false }, source, expr(cx, source))})`;
    },
  },
  "a type as a set": {
    weight: 2,
    when: (cx, type) => type.kind === "set" && domainsIn(cx, type.element, 6).length > 0,
    make: (cx, type) => `(${cx.dice.pick(domainsIn(cx, type.element, 6)).name})`,
  },
  "a range as a set": {
    weight: 2,
    when: (cx, { kind, element }) =>
      kind === "set" && element.kind === "int" && element.high - element.low >= 2,
    make(cx, { element }) {
      const low = Number.isFinite(element.low) ? element.low : -1;
      const end = () => `${expr(cx, T.INTEGER)} mod 3 + ${low}`;
      return `(${end()}..${end()})`;
    },
  },
  subsets: {
    weight: 12,
    when: (cx, { kind, element }) => kind === "set" && element.kind === "set" && T.isSmall(element, 8),
    make: (cx, type) => `subsets(${expr(cx, type.element)})`,
  },
});
