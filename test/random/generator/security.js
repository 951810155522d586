// Supplies, events, leaks, the attacker's rights on a channel, and the claims about them.
import { expr, stored } from "./expressions.js";
import { applied, bind, braced, forms, fresh, option } from "./grammar.js";
import * as T from "./types.js";

const hasSupply = option("supply", 0.2);
const privateSupply = option("private supply", 0.7);
const hasEvents = option("events", 0.2);
const ownLimit = option("event with upto", 0.7);
const hasRights = option("attacker's rights", 0.2);
const conditional = option("agreement with a condition", 0.4);
const injective = option("injective agreement", 0.5);
const ignored = option("agreement that ignores a field", 0.4);
const rightOptions = Object.entries({ read: 0.6, inject: 0.5, suppress: 0.5 }).map(([right, chance]) => [
  right,
  option(`right to ${right}`, chance),
]);

/** The end of a channel's declaration. */
export function rights(cx, { kind, message }) {
  if (!T.isSmall(message, kind === "Hostile" ? 30 : 4) || !hasRights(cx)) return "";
  const granted = rightOptions
    .filter(([right, grants]) => (right !== "suppress" || !kind.endsWith("Replay")) && grants(cx))
    .map(([right]) => right);
  return granted.length > 0 ? ` attacker ${granted.join(", ")}` : "";
}

/** A supply, with a `var` that collects its values and a proc that takes one. */
export function supply(cx) {
  if (!hasSupply(cx)) return undefined;
  const [type, name, proc] = ["N", "pool", "take"].map((prefix) => fresh(cx, prefix));
  cx.declarations.push(`type ${type} = ${privateSupply(cx) ? "private " : ""}fresh ${cx.dice.between(1, 3)}`);
  const lines = [
    `var ${name}: Set<${type}> = {}`,
    ...braced(`proc ${proc}()`, [`fresh n: ${type}`, `assert n not in ${name}`, `${name} += {n}`]),
  ];
  return { type, name, proc, params: [], lines };
}

/** Two events with the same fields. */
export function events(cx) {
  if (!hasEvents(cx)) return [];
  const params = cx.dice.several(0, 2, () => cx.dice.pick(cx.types.filter((type) => T.isSmall(type, 3))));
  return cx.dice.several(2, 2, () => {
    const name = fresh(cx, "e");
    const head = applied(
      name,
      params.map((type) => type.text),
    );
    return { name, params, lines: [`event ${head}${ownLimit(cx) ? ` upto ${cx.dice.between(1, 2)}` : ""}`] };
  });
}

/** `fresh` is refused in a `forall` or a loop, from where any proc may be called. */
const canDraw = (cx) =>
  cx.supply && !cx.containers.some((container) => ["forall", "loop", "proc"].includes(container));
const canEmit = (cx) => cx.events?.length > 0 && T.canBuildAll(cx, cx.events[0].params);

export const canActSecurely = (cx) => canDraw(cx) || canEmit(cx);

function draw(cx, use) {
  const name = fresh(cx, "x");
  return [`fresh ${name}: ${cx.supply.type}`, `${cx.supply.name} += {${name}}`, ...use(name)];
}

export const securityEffect = forms("security", {
  fresh: { weight: 2, when: canDraw, make: (cx) => draw(cx, () => []) },
  "fresh in a proc": { weight: 2, when: canDraw, make: (cx) => [`${cx.supply.proc}()`] },
  leak: {
    weight: 1,
    when: canDraw,
    make: (cx) => draw(cx, (name) => [`leak (${name}, ${expr(cx, T.BOOL)})`]),
  },
  emit: {
    weight: 5,
    when: canEmit,
    make(cx) {
      const { name, params } = cx.dice.pick(cx.events);
      return [
        `emit ${applied(
          name,
          params.map((type) => stored(cx, type)),
        )}`,
      ];
    },
  },
});

function agreement(cx) {
  const [claim, earlier] = cx.events;
  let scope = { ...cx, vars: [], channels: [], defs: [] };
  const names = claim.params.map((type) => {
    const [name, next] = bind(scope, type);
    scope = next;
    return name;
  });
  const left = applied(
    claim.name,
    names.map((name) => `?${name}`),
  );
  const right = applied(
    earlier.name,
    names.map((name) => (ignored(cx) ? "_" : name)),
  );
  const condition = conditional(cx) ? ` if ${expr(scope, T.BOOL)}` : "";
  return `agreement ${fresh(cx, "P")}: ${injective(cx) ? "injective " : ""}${left} after ${right}${condition}`;
}

export function claims(cx) {
  return [
    ...(cx.supply ? [`secret ${fresh(cx, "P")}: n for n in ${cx.supply.name}`] : []),
    ...(cx.events.length > 0 ? [agreement(cx)] : []),
  ];
}
