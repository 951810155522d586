// Rules that use `stepwise`, `interrupts` and `upcoming`.
import { argumentsOf, expr, stored } from "./expressions.js";
import { applied, bind, braced, forms, fresh, option } from "./grammar.js";
import * as T from "./types.js";

const tears = option("stepwise", 0.12);
const recovers = option("interrupts with a recovery", 0.6);

const writable = (cx) => cx.vars.filter(({ params, type }) => T.canBuildAll(cx, [...params, type]));

const queued = forms("stepwise", {
  write: {
    weight: 4,
    when: (cx) => writable(cx).length > 0,
    make(cx) {
      const variable = cx.dice.pick(writable(cx));
      const op = variable.type.kind === "set" ? cx.dice.pick([":=", "+=", "-="]) : ":=";
      return [`${applied(variable.name, argumentsOf(cx, variable))} ${op} ${stored(cx, variable.type)}`];
    },
  },
  call: {
    weight: 3,
    when: (cx) => cx.queueable.length > 0,
    make(cx) {
      const { name, params } = cx.dice.pick(cx.queueable);
      return [`${name}(${params.map((type) => stored(cx, type)).join(", ")})`];
    },
  },
  if: {
    weight: 1.5,
    when: (cx) => !cx.isNested,
    make: (cx) => braced(`if ${expr(cx, T.BOOL)}`, steps({ ...cx, isNested: true })),
  },
  either: {
    weight: 1,
    when: (cx) => !cx.isNested,
    make: (cx) => ["either", "or"].flatMap((word) => braced(word, steps({ ...cx, isNested: true }))),
  },
  for: {
    weight: 1,
    when: (cx) => !cx.isNested,
    make(cx) {
      const [name, scope] = bind({ ...cx, isNested: true }, T.BOOL);
      return braced(`for ${name} in Bool`, queued(scope) ?? []);
    },
  },
});

function steps(cx) {
  return cx.dice.several(1, 2, () => queued(cx) ?? []).flat();
}

/** Further members, or none. `prelude` is lines with which the rules start. */
export function tearing(outer, prelude = []) {
  if (!tears(outer)) return [];
  const queueable = outer.procs.filter(
    ({ params, result }) =>
      !result && T.canBuildAll(outer, params) && params.every((type) => T.isSmall(type, 30)),
  );
  const cx = { ...outer, depth: 1, queueable };
  const [inner, start, tear, seen] = ["act", "r", "r", "P"].map((prefix) => fresh(cx, prefix));
  const call = `${inner}(${expr(cx, T.BOOL)})`;
  const [flag, scope] = bind(cx, T.BOOL);
  return [
    ...braced(`proc ${inner}(${flag}: Bool)`, braced("stepwise", steps(scope))),
    ...braced(`rule ${start}`, [...prelude, ...braced("stepwise", [call, ...steps(cx)])]),
    ...braced(`rule ${tear} interrupts`, [
      ...prelude,
      `require upcoming is ${inner}(true) or ${expr(cx, T.BOOL)}`,
      ...(recovers(cx) ? braced("stepwise", steps(cx)) : []),
    ]),
    `reachable ${seen}: upcoming is ${inner}(false)`,
  ];
}
