// The members of a machine, other than refinements.
import { contract } from "./contracts.js";
import { declareKeys, declareType } from "./declarations.js";
import { expr, letting, someType, typedExpr } from "./expressions.js";
import { ending, routine, stepFact } from "./flow.js";
import { applied, bind, braced, forms, fresh, option, parameters } from "./grammar.js";
import { rights } from "./security.js";
import { block, inside, receive, send, sendable } from "./statements.js";
import * as T from "./types.js";
import { labelled } from "./variants.js";

const smallTypes = (cx, limit) => cx.types.filter((type) => T.isSmall(type, limit));

/** A scope in which nothing can go wrong and nothing of the state is visible but `vars`. */
function atStart(cx, vars = []) {
  return { ...cx, risk: 0, depth: 2, vars, channels: [], defs: [] };
}

/** The symmetric types without a value of which no value of `type` could be written. */
function witnesses(cx, type) {
  return T.canBuild(cx, type) ? [] : [...new Set(T.typesIn(type).filter(({ kind }) => kind === "symmetric"))];
}

const argumentTypes = forms("arguments", {
  none: { weight: 6, make: () => [] },
  one: { weight: 3, make: (cx) => [cx.dice.pick(smallTypes(cx, 4))] },
  two: { weight: 1, make: (cx) => cx.dice.several(2, 2, () => cx.dice.pick(smallTypes(cx, 3))) },
});

export function variable(cx, type) {
  const needed = witnesses(cx, type);
  const params = [...needed, ...argumentTypes(cx).slice(needed.length)];
  const name = fresh(cx, "v");
  const { list, scope } = parameters(atStart(cx, cx.vars), params);
  const head = params.length > 0 ? `${name}(${list})` : name;
  return { name, params, type, lines: [`var ${head}: ${type.text} = ${typedExpr(scope, type)}`] };
}

const lossy = option("lossy", 0.3);
const duplicating = option("duplicating", 0.25);
const channelArguments = option("channel with arguments", 0.3);

function buffer(kind) {
  return {
    weight: 3,
    make(cx) {
      const message = cx.dice.pick(cx.types);
      const manners = `${lossy(cx) ? " lossy" : ""}${duplicating(cx) ? " duplicating" : ""}`;
      return { kind, message, text: `${kind}<${message.text}, ${cx.dice.between(1, 3)}>${manners}` };
    },
  };
}

function ether(kind, weight, limit) {
  return {
    weight,
    make(cx) {
      const message = cx.dice.pick(cx.types.filter((type) => T.cardinality(type, true) <= limit));
      return { kind, message, text: `${kind}<${message.text}>` };
    },
  };
}

const key = (cx) => cx.dice.pick(cx.keys.variants).name;

const wire = forms("via", {
  nothing: { weight: 4, make: () => "" },
  encryption: { weight: 3, make: (cx) => ` via m => enc(${key(cx)}, m)` },
  "two encryptions": { weight: 1, make: (cx) => ` via m => enc(${key(cx)}, enc(${key(cx)}, m))` },
  "a tuple": {
    weight: 1,
    make: (cx) => ` via m => (${cx.dice.pick(["true", key(cx)])}, enc(${key(cx)}, m))`,
  },
});

const hostileMessage = forms("hostile message", {
  "any small type": { weight: 3, make: (cx) => cx.dice.pick(smallTypes(cx, 12)) },
  encrypted: { weight: 2, make: (cx) => declareType(cx, T.encOf(cx.keys, cx.dice.pick(smallTypes(cx, 4)))) },
  "a key, or something under one": {
    weight: 3,
    make(cx) {
      const sealed = T.encOf(cx.keys, cx.dice.pick([cx.keys, ...smallTypes(cx, 4)]));
      const variants = [[sealed], [cx.keys]].map((fields) => ({ name: fresh(cx, "c"), fields }));
      return declareType(cx, T.unionOf(labelled(cx, variants)));
    },
  },
});

const channelType = forms("channel", {
  Replay: ether("Replay", 3, 30),
  LossyReplay: ether("LossyReplay", 2, 4),
  Queue: buffer("Queue"),
  Bag: buffer("Bag"),
  Hostile: {
    weight: 5,
    make(cx) {
      const keyed = { ...cx, keys: cx.types.find((type) => type.keys) ?? declareKeys(cx) };
      const message = hostileMessage(keyed);
      return { kind: "Hostile", message, text: `Hostile<${message.text}>${wire(keyed)}` };
    },
  },
});

export function channel(cx) {
  const { kind, message, text } = channelType(cx);
  const count = channelArguments(cx) ? cx.dice.pick([1, 1, 1, 2]) : 0;
  const params = cx.dice.several(count, count, () => cx.dice.pick(smallTypes(cx, 2)));
  const name = fresh(cx, "net");
  const head = applied(
    name,
    params.map((type) => type.text),
  );
  return { name, params, kind, message, lines: [`channel ${head}: ${text}${rights(cx, { kind, message })}`] };
}

export function knows(cx) {
  const start = atStart(cx, cx.vars);
  const type = someType(start, (candidate) => candidate.private || candidate.form === "enc");
  return [`knows ${fresh(cx, "K")}: {${cx.dice.several(1, 2, () => expr(start, type)).join(", ")}}`];
}

function someTypes(cx, most) {
  return cx.dice.several(0, most, () => cx.dice.pick(cx.types));
}

const recursive = option("recursive def", 0.35);

/** An argument is never checked against its bounds, so half of the defs take any. */
export function def(cx) {
  const params = someTypes(cx, 2).map((type) => (cx.dice.chance(0.5) ? T.loose(type) : type));
  const { names, list, scope } = parameters(cx, params);
  const type = cx.dice.pick([T.BOOL, T.INTEGER, someType(scope)]);
  const name = fresh(cx, "d");
  if (!recursive(cx)) {
    const head = params.length > 0 ? `${name}(${list})` : name;
    return { name, params, type, lines: [`def ${head}: ${type.text} = ${typedExpr(scope, type)}`] };
  }
  const [n, counting] = bind({ ...scope, depth: 2 }, T.INTEGER);
  const [rest, after] = bind(counting, type);
  const deeper = `(let ${rest} = ${applied(name, [`${n} - 1`, ...names])}; ${expr(after, type)})`;
  const head = applied(name, list ? [`${n}: Int`, list] : [`${n}: Int`]);
  const body = `if ${n} == 0 then ${expr(counting, type)} else ${deeper}`;
  return { name, params, type, recursive: true, lines: [`def ${head}: ${type.text} = ${body}`] };
}

function atBody(cx) {
  return { ...cx, claims: new Map(), containers: [], choices: 0 };
}

export function proc(cx) {
  const [name, params] = [fresh(cx, "act"), someTypes(cx, 2)];
  const { list, scope } = parameters(inside({ ...atBody(cx), choices: 1 }, "proc"), params);
  const [inner, result] = routine(scope);
  const body = [...block(inner, 2), ...ending(inner)];
  return {
    name,
    params,
    claims: scope.claims,
    result: inner.routine?.result,
    throws: inner.exception !== undefined,
    lines: braced(`proc ${name}(${list})${result}${contract(inner)}`, body),
  };
}

const actor = option("by", 0.4);

/** A rule's parameters let it reach `target`, a `var` or a channel, and vary what it writes there. */
function parameterTypes(cx, target) {
  const parts = [...target.params, target.type ?? target.message].flatMap(T.typesIn);
  const symmetric = [...new Set(parts.filter(({ kind }) => kind === "symmetric"))];
  const useful = parts.filter((type) => T.isSmall(type, 5) && T.cardinality(type) > 1);
  const others = cx.dice.several(0, 2, () =>
    cx.dice.pick([...useful, ...useful, cx.dice.pick(smallTypes(cx, 5))]),
  );
  return [...symmetric, ...others].slice(0, Math.max(symmetric.length, 2));
}

/** `prelude` is lines to start with. With `listens`, the rule starts by receiving from `target`. */
export function rule(cx, target, { name = fresh(cx, "r"), prelude = [], listens = false } = {}) {
  const params = parameterTypes(cx, target);
  const { names, list, scope: outer } = parameters(atBody(cx), params);
  const [scope, result] = routine(outer);
  const by = names.length > 0 && actor(cx) ? ` by ${names[0]}` : "";
  const [first, rest] = listens ? receive({ ...scope, choices: 1 }, target) : [[], scope];
  const focused = { ...rest, target: listens ? undefined : target };
  return {
    name,
    params,
    lines: braced(`rule ${name}(${list})${result}${by}${contract(scope)}`, [
      ...prelude,
      ...first,
      ...block(focused, 3),
      ...ending(scope),
    ]),
  };
}

/** A rule that can always write a few values to `target`, and so gives the random rules states to work on. */
export function driver(cx, target, prelude = []) {
  const type = target.type ?? target.message;
  const { names, list, scope } = parameters(atStart(cx), [...target.params, ...witnesses(cx, type)]);
  const place = applied(target.name, names.slice(0, target.params.length));
  const values = cx.dice.several(3, 4, () => expr({ ...scope, depth: 1 }, type));
  const [value] = bind(cx, type);
  const body = [
    ...prelude,
    `choose ${value} in {${values.join(", ")}}`,
    target.type ? `${place} := ${value}` : `send ${value} on ${place}`,
  ];
  const name = fresh(cx, "r");
  return { name, lines: braced(`rule ${name}(${list})`, body) };
}

const sendInInit = option("send in init", 0.4);

function sendsAtStart(cx) {
  return sendable(cx).length > 0 && sendInInit(cx) ? send(cx) : [];
}

export function init(cx) {
  const [name, scope] = bind(atBody({ ...cx, risk: cx.risk / 3 }), cx.dice.pick(smallTypes(cx, 4)));

  return braced("init", [
    `choose ${name} in ${scope.locals.at(-1).type.name}`,
    ...block({ ...scope, choices: 1, channels: [], procs: [] }, cx.dice.pick([0, 0, 1])),
    ...sendsAtStart(scope),
  ]);
}

/** A condition that is mostly true, so that it first fails deep in the search if at all. */
function likely(cx) {
  return cx.dice.several(1, 3, () => expr(cx, T.BOOL)).join(" or ");
}

export function bound(cx) {
  return [`bound ${fresh(cx, "B")}: not ${hasValue(cx)} or ${likely(cx)}`];
}

/** Whether some location has a value that, mostly, it does not start with. */
export function hasValue(cx) {
  const { name, params, type } = cx.dice.pick(cx.vars);
  const { names, scope } = parameters({ ...cx, vars: [] }, params);
  const loops = names.map((local, i) => ` for ${local} in ${params[i].name}`).join("");
  const test = letting({ ...scope, depth: 2 }, type, (value) => `${applied(name, names)} == ${value}`);
  return loops ? `any(${test}${loops})` : test;
}

const propertyText = forms("property", {
  invariant: { weight: 3, make: (cx) => ["invariant", likely({ ...cx, hasEnabled: true })] },
  "invariant against a value": { weight: 1.5, make: (cx) => ["invariant", `not ${hasValue(cx)}`] },
  "no deadlock": { weight: 0.7, make: () => ["invariant", "enabled"] },
  step: { weight: 2.5, make: (cx) => ["step", likely({ ...cx, hasOld: true, hasEnabled: true })] },
  "step about the step itself": {
    weight: 1.2,
    make: (cx) => ["step", `${stepFact(cx)} or ${likely({ ...cx, hasOld: true })}`],
  },
  reachable: { weight: 2, make: (cx) => ["reachable", `${hasValue(cx)} and ${expr(cx, T.BOOL)}`] },
});

export function property(cx, name = fresh(cx, "P")) {
  const [kind, text] = propertyText({ ...cx, depth: cx.depth + 1 });
  return { name, lines: [`${kind} ${name}: ${text}`] };
}
