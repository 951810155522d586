// Boolean expressions.
import { expr, read, readable, someType, typedExpr, typesAtHand } from "./expressions.js";
import { forms } from "./grammar.js";
import { clauses, source, test } from "./patterns.js";
import * as T from "./types.js";
import { mapLike, withArguments } from "./whole-vars.js";

function binary(weight, op, operand) {
  return { weight, make: (cx) => `(${expr(cx, operand)} ${op} ${expr(cx, operand)})` };
}

function equality(op) {
  return {
    weight: 3,
    make(cx) {
      const type = someType(cx);
      return `(${expr(cx, type)} ${op} ${typedExpr(cx, cx.dice.chance(0.3) ? T.loose(type) : type)})`;
    },
  };
}

function inclusion(kind) {
  return {
    weight: 2,
    when: (cx) => typesAtHand(cx, (type) => type.kind === kind).length > 0,
    make(cx) {
      const type = T.loose(someType(cx, (candidate) => candidate.kind === kind));
      return `(${expr(cx, type)} <= ${expr(cx, type)})`;
    },
  };
}

function membership(op) {
  return {
    weight: 2.5,
    make(cx) {
      const { text, element, key = element } = source(cx, { channels: false });
      const fallback = someType(cx);
      return T.canBuild(cx, key)
        ? `(${expr(cx, T.loose(key))} ${op} ${text})`
        : `(${expr(cx, fallback)} ${op} ${expr(cx, T.setOf(fallback))})`;
    },
  };
}

function quantifier(op) {
  return {
    weight: 2.5,
    make(cx) {
      const [text, scope] = clauses(cx);
      return `${op}(${expr(scope, T.BOOL)} ${text})`;
    },
  };
}

function afterTest(op) {
  return {
    weight: 1.2,
    make(cx) {
      const [text, scope] = test(cx);
      return `(${text} ${op} ${expr(scope, T.BOOL)})`;
    },
  };
}

const askable = (cx) => readable(cx, cx.channels).filter(({ message }) => T.canBuild(cx, message));

export const condition = forms("condition", {
  not: { weight: 1.5, make: (cx) => `(not ${expr(cx, T.BOOL)})` },
  and: binary(2, "and", T.BOOL),
  or: binary(2.5, "or", T.BOOL),
  implies: binary(1.5, "implies", T.BOOL),
  iff: binary(1, "iff", T.BOOL),
  "==": equality("=="),
  "!=": equality("!="),
  "<": binary(1, "<", T.INTEGER),
  "<=": binary(1, "<=", T.INTEGER),
  ">": binary(1, ">", T.INTEGER),
  ">=": binary(1, ">=", T.INTEGER),
  subset: inclusion("set"),
  subbag: inclusion("bag"),
  prefix: inclusion("seq"),
  in: membership("in"),
  "not in": membership("not in"),
  all: quantifier("all"),
  any: quantifier("any"),
  is: { weight: 2, make: (cx) => `(${test(cx)[0]})` },
  "is, then and": afterTest("and"),
  "is, then implies": afterTest("implies"),
  "in a channel": {
    weight: 6,
    when: (cx) => askable(cx).length > 0,
    make(cx) {
      const channel = cx.dice.pick(askable(cx));
      return `(${expr(cx, T.loose(channel.message))} ${cx.dice.pick(["in", "not in"])} ${read(cx, channel)})`;
    },
  },
  "whole vars compared": {
    weight: 3,
    when: (cx) => withArguments(cx.vars).length > 0,
    make(cx) {
      const variable = cx.dice.pick(withArguments(cx.vars));
      const other =
        cx.hasOld && cx.dice.chance(0.5) ? `old(${variable.name})` : mapLike(cx, variable, typedExpr);
      return `(${variable.name} ${cx.dice.pick(["==", "!="])} ${other})`;
    },
  },
  derivable: {
    weight: 8,
    when: (cx) => cx.channels.some(({ kind }) => kind === "Hostile"),
    make(cx) {
      const secret = (type) => T.typesIn(type).some((part) => part.private || part.form === "enc");
      return `derivable(${expr(cx, someType(cx, secret) ?? someType(cx))})`;
    },
  },
  enabled: { weight: 5, when: (cx) => cx.hasEnabled, make: () => "enabled" },
});
