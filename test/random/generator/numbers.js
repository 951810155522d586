// Integer expressions.
import { expr, letting, someType, typesAtHand } from "./expressions.js";
import { forms, hazard } from "./grammar.js";
import { clauses } from "./patterns.js";
import * as T from "./types.js";

const zeroDivisor = hazard("division by zero", 4);
const overflow = hazard("overflow past 2^53", 3);
const extremeOfNothing = hazard("min or max of nothing", 4);

const SMALL = T.range(-3, 3);
/** The product of two needs more than 32 bits, and sums of such products are still exact. */
const FACTOR = T.range(-100_000, 100_000, [-100_000, -2, 0, 3, 65_536, 99_999]);

function numeral(value) {
  return value < 0 ? `(${value})` : String(value);
}

export function numberLiteral(cx, type) {
  return numeral(cx.dice.pick(type.samples));
}

/** An integer of unknown size. */
function number(cx) {
  return expr(cx, T.INTEGER);
}

function division(op) {
  return {
    weight: 1,
    make(cx) {
      if (zeroDivisor(cx)) return `(${number(cx)} ${op} ${expr(cx, SMALL)})`;
      if (cx.dice.chance(0.5))
        return `(${number(cx)} ${op} ${numeral(cx.dice.pick([-3, -2, -1, 1, 2, 3, 4]))})`;
      return letting(cx, T.INTEGER, (d) => `if ${d} == 0 then 1 else ${number(cx)} ${op} ${d}`);
    },
  };
}

function extreme(op) {
  return {
    weight: 1,
    make(cx) {
      if (extremeOfNothing(cx)) {
        const [text, scope] = clauses(cx);
        return `${op}(${number(scope)} ${text})`;
      }
      return letting(cx, T.setOf(T.INTEGER), (s) => `if ${s} == {} then 0 else ${op}(e for e in ${s})`);
    },
  };
}

const WORD = T.range(-(2 ** 40), 2 ** 40, [
  -(2 ** 31),
  -33,
  -1,
  0,
  1,
  7,
  31,
  32,
  200,
  2 ** 31 - 1,
  2 ** 33 + 5,
]);

function word(cx) {
  return cx.dice.chance(0.6) ? number(cx) : expr(cx, WORD);
}

function cast(cx) {
  return `${cx.dice.pick(T.MACHINE_INTEGERS).cast}(${word(cx)})`;
}

/** Each is made exact again, so that the guards around it keep their meaning. */
const machine = forms("machine integer", {
  ...Object.fromEntries(
    ["&", "|", "^", "<<", ">>", ">>>"].map((op) => [
      op,
      { weight: 1, make: (cx) => `${word(cx)} ${op} ${word(cx)}` },
    ]),
  ),
  "~": { weight: 0.5, make: (cx) => `~${word(cx)}` },
  cast: { weight: 1, make: cast },
  arithmetic: { weight: 3, make: (cx) => `${cast(cx)} ${cx.dice.pick(["+", "-", "*"])} ${word(cx)}` },
  division: {
    weight: 1,
    make: (cx) => `${cast(cx)} ${cx.dice.pick(["/", "%", "div", "mod"])} (${word(cx)} | 1)`,
  },
});

const arithmetic = forms("number", {
  "+": { weight: 4, make: (cx) => `(${number(cx)} + ${number(cx)})` },
  "-": { weight: 3, make: (cx) => `(${number(cx)} - ${number(cx)})` },
  negation: { weight: 1, make: (cx) => `(-${number(cx)})` },
  "*": {
    weight: 2,
    make(cx) {
      if (overflow(cx)) return `(${number(cx)} * ${cx.dice.pick([2 ** 52, 2 ** 53 - 1, 3002399751580331])})`;
      return `(${expr(cx, FACTOR)} * ${expr(cx, FACTOR)})`;
    },
  },
  "near 2^53": {
    weight: 0.4,
    make(cx) {
      const edge = 2 ** 53 - (overflow(cx) ? 2 : 4);
      return `(${expr(cx, SMALL)} + ${edge} - ${edge})`;
    },
  },
  "in 32 bits": { weight: 3, make: (cx) => `int(${machine(cx)})` },
  "/": division("/"),
  "%": division("%"),
  div: division("div"),
  mod: division("mod"),
  size: {
    weight: 4,
    when: (cx) => typesAtHand(cx, (type) => type.element).length > 0,
    make: (cx) => `size(${expr(cx, T.loose(someType(cx, (type) => type.element)))})`,
  },
  sum: {
    weight: 2,
    make(cx) {
      const [text, scope] = clauses(cx);
      return `sum(${number(scope)} ${text})`;
    },
  },
  count: {
    weight: 1.5,
    make(cx) {
      const [text, scope] = clauses(cx);
      return `count(${expr(scope, T.BOOL)} ${text})`;
    },
  },
  min: extreme("min"),
  max: extreme("max"),
});

const isDense = (type) => type.samples.length === type.high - type.low + 1;

/** Brings any integer into a range. The arithmetic inside leaves the range freely. */
const fitted = forms("number", {
  wrapped: {
    weight: 3,
    when: (cx, type) => isDense(type),
    make: (cx, type) => `(${arithmetic(cx)} mod ${type.samples.length} + ${numeral(type.low)})`,
  },
  successor: {
    weight: 3,
    when: (cx, type) => isDense(type),
    make: (cx, type) => letting(cx, type, (n) => `if ${n} < ${type.high} then ${n} + 1 else ${type.low}`),
  },
  "checked against a range": {
    weight: 1,
    when: (cx, type) => isDense(type),
    make: (cx, type) =>
      letting(cx, T.loose(type), (n) => `if ${n} in ${type.text} then ${n} else ${numberLiteral(cx, type)}`),
  },
  cast: {
    weight: 2,
    when: (cx, type) => type.cast !== undefined,
    make: (cx, type) => `${type.cast}(${arithmetic(cx)})`,
  },
  "from a table": {
    weight: 1.5,
    make: (cx, { samples }) => `([${samples.join(", ")}][${arithmetic(cx)} mod ${samples.length}])`,
  },
});

export function numberExpr(cx, type) {
  return type.low === -Infinity ? arithmetic(cx) : fitted(cx, type);
}
