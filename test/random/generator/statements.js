// Statements. Each form gives `[lines, scope]`, where the scope is that of the statements after it.
import { argumentsOf, expr, someType, stored, typedExpr } from "./expressions.js";
import { localVars, returning, withoutEscapes } from "./flow.js";
import { applied, bind, braced, feature, forms, fresh, hazard, option } from "./grammar.js";
import { arms, binder, guard, pattern, patterns } from "./patterns.js";
import { canActSecurely, securityEffect } from "./security.js";
import * as T from "./types.js";
import { addClaims, canClaim, canUpdate, clash, SHARED, update } from "./updates.js";

const failingAssert = hazard("assert that may fail", 8);
const withCondition = option("choose or forall with a condition", 0.35);
const endless = hazard("while past its bound", 8);
const elseBranch = option("else", 0.5);
const elseIf = option("else if", 0.25);
const parallelStage = option("par inside seq", 0.25);
const channelPattern = option("receive with a pattern for the channel's arguments", 0.5);

const CONTAINERS = ["if", "match", "forall", "seq", "proc", "choose-else", "either", "try", "loop"];
const nestings = new Map(
  ["choose", "receive"].flatMap((inner) =>
    CONTAINERS.map((outer) => [`${inner} inside ${outer}`, feature(`${inner} inside ${outer}`)]),
  ),
);

function noteNesting(cx, inner) {
  for (const outer of cx.containers) nestings.get(`${inner} inside ${outer}`)(cx);
}

export function inside(cx, container) {
  return { ...cx, containers: [...cx.containers, container] };
}

function statements(cx, count) {
  let scope = cx;
  const parts = cx.dice.several(count, count, () => {
    const [lines, next] = statement(scope);
    scope = next;
    return lines;
  });
  return [parts.flat(), scope];
}

/** Up to `most` statements, then one that has an effect. */
export function block(cx, most = 1) {
  const [lines, scope] = statements(cx, cx.dice.between(0, most));
  return [...lines, ...effect(scope)];
}

/** Blocks of which no two run in parallel, so that each may update what the others do. */
function alternatives(cx, scopes, make) {
  const copies = scopes.map((scope) => ({ ...scope, claims: new Map(cx.claims) }));
  const blocks = copies.map((scope) => make(scope));
  for (const { claims } of copies) addClaims(cx.claims, claims);
  return blocks;
}

function branches(cx, container, scopes) {
  return alternatives(cx, scopes, (scope) => block(inside(scope, container)));
}

function withElse(head, body, rest) {
  const [first, ...others] = rest;
  return [...braced(head, body, ` ${first}`), ...others];
}

/** The head of a `choose` or a `forall`. */
function loopHead(cx) {
  const [head, bound, key] = binder(cx);
  const [filter, scope] = withCondition(cx) ? guard(bound) : [undefined, bound];
  return [filter ? `${head} with ${filter}` : head, scope, key];
}

export function sendable(cx) {
  return cx.channels.filter(({ params, message }) => T.canBuildAll(cx, [...params, message]));
}

export function send(cx, channel = cx.dice.pick(sendable(cx))) {
  return [`send ${stored(cx, channel.message)} on ${applied(channel.name, argumentsOf(cx, channel))}`];
}

export function receive(cx, channel) {
  noteNesting(cx, "receive");
  const [text, matched] = pattern(cx, channel.message);
  const [args, scope] = patterns(matched, channel.params, (inner, type) => {
    if (T.canBuild(cx, type) && !channelPattern(cx)) return [argumentsOf(cx, { params: [type] })[0], inner];
    const [name, next] = bind(inner, type);
    return [`?${name}`, next];
  });
  return [[`receive ${text} on ${applied(channel.name, args)}`], scope];
}

function buildable(cx) {
  return cx.procs.filter(({ params, throws }) => T.canBuildAll(cx, params) && (cx.exception || !throws));
}

function callable(cx) {
  return buildable(cx).filter(({ claims }) =>
    [...claims].every(
      ([variable, claim]) => canClaim(cx, variable, claim) && (!cx.round || claim === SHARED),
    ),
  );
}

function callOf(cx, proc) {
  addClaims(cx.claims, proc.claims);
  return `${proc.name}(${proc.params.map((type) => typedExpr(cx, type)).join(", ")})`;
}

function call(cx) {
  return [callOf(cx, cx.dice.pick(clash(cx) ? buildable(cx) : callable(cx)))];
}

const effect = forms("effect", {
  update: { weight: 10, when: canUpdate, make: (cx) => update(cx) },
  send: { weight: 5, when: (cx) => sendable(cx).length > 0, make: send },
  "send on the rule's own channel": {
    weight: 15,
    when: (cx) => sendable(cx).includes(cx.target),
    make: (cx) => send(cx, cx.target),
  },
  "proc call": { weight: 6, when: (cx) => callable(cx).length > 0, make: call },
  security: { weight: 10, when: canActSecurely, make: securityEffect },
  skip: { weight: 0.1, make: () => ["skip"] },
});

const canNest = (cx) => cx.containers.length < 3;
/** The runs of a step multiply with each choice, and each round of a `forall` makes its own. */
const canBranch = (cx) => cx.choices < (cx.round ? 1 : 2);
const branched = (cx) => ({ ...cx, choices: cx.choices + 1 });

/** The statements of a `seq` or a loop. */
function stages(cx, least, most) {
  const [declarations, first] = localVars(cx);
  let latest = first;
  const blocks = alternatives(
    cx,
    cx.dice.several(least, most, () => cx),
    ({ claims }) => {
      const stage = { ...latest, claims };
      if (parallelStage(cx)) return braced("par", block(stage));
      const [lines, scope] = statement(stage);
      latest = scope;
      // An update may be several statements that are only sound together.
      return lines.filter((line) => !/^[ }]/.test(line)).length > 1 ? braced("par", lines) : lines;
    },
  );
  return [...declarations, ...blocks.flat()];
}

function leaving(cx, line) {
  const [text, scope] = guard(cx);
  const [before] = alternatives(cx, [inside(scope, "if")], (inner) =>
    cx.dice.chance(0.4) ? block(inner, 0) : [],
  );
  return [braced(`if ${text}`, [...before, line(scope)]), cx];
}

const inLoop = (cx) => inside(branched(cx), "loop");
const canLoop = (cx) => cx.containers.length < 2;

const statement = forms("statement", {
  effect: { weight: 6, make: (cx) => [effect(cx), cx] },
  let: {
    weight: 2,
    make(cx) {
      const type = someType(cx);
      const bounds = cx.dice.chance(0.3) ? T.loose(type) : type;
      const [name, scope] = bind(cx, bounds);
      return [[`let ${name} = ${expr(cx, bounds)}`], scope];
    },
  },
  require: {
    weight: 1.5,
    make(cx) {
      const [text, scope] = guard(cx);
      return [[`require ${text}`], scope];
    },
  },
  assert: {
    weight: 0.6,
    make(cx) {
      const text = expr(cx, T.BOOL);
      return [[failingAssert(cx) ? `assert ${text}` : `assert ${text} or not ${text}`], cx];
    },
  },
  choose: {
    weight: 3,
    when: canBranch,
    make(cx) {
      noteNesting(cx, "choose");
      const [head, scope] = loopHead(cx);
      return [[`choose ${head}`], branched(scope)];
    },
  },
  "choose with else": {
    weight: 1.5,
    when: (cx) => canNest(cx) && canBranch(cx),
    make(cx) {
      const [head, scope] = loopHead(cx);
      const [body, fallback] = branches(cx, "choose-else", [branched(scope), cx]);
      return [withElse(`choose ${head}`, body, braced("else", fallback)), branched(cx)];
    },
  },
  either: {
    weight: 2.5,
    when: (cx) => canNest(cx) && canBranch(cx),
    make(cx) {
      const [first, ...others] = branches(
        cx,
        "either",
        cx.dice.several(2, 3, () => branched(cx)),
      );
      return [[...braced("either", first), ...others.flatMap((body) => braced("  or", body))], branched(cx)];
    },
  },
  receive: {
    weight: 4,
    when: (cx) => cx.channels.length > 0 && canBranch(cx),
    make: (cx) => receive(branched(cx), cx.dice.pick(cx.channels)),
  },
  if: {
    weight: 3,
    when: canNest,
    make(cx) {
      const [text, scope] = guard(cx);
      if (!elseBranch(cx)) return [braced(`if ${text}`, block(inside(scope, "if"))), cx];
      const [second, secondScope] = elseIf(cx) ? guard(cx) : [undefined, cx];
      const [body, other] = branches(cx, "if", [scope, secondScope]);
      return [withElse(`if ${text}`, body, braced(second ? `else if ${second}` : "else", other)), cx];
    },
  },
  match: {
    weight: 1.3,
    when: canNest,
    make(cx) {
      const type = someType(cx);
      const cases = arms(cx, type);
      const bodies = branches(
        cx,
        "match",
        cases.map(([, scope]) => scope),
      );
      const lines = cases.flatMap(([text], i) => braced(`${text} =>`, bodies[i]));
      return [braced(`match ${expr(cx, type)}`, lines), cx];
    },
  },
  forall: {
    weight: 2.5,
    when: (cx) => canNest(cx) && cx.containers.filter((container) => container === "forall").length < 2,
    make(cx) {
      const [head, scope, key] = loopHead(cx);
      const round = cx.round ? { ...cx.round, key: undefined } : { key, sharesSets: cx.dice.chance(0.7) };
      const rounds = { ...withoutEscapes(scope), round, choices: cx.choices + (cx.round ? 1 : 0) };
      return [braced(`forall ${head}`, block(inside(rounds, "forall"))), branched(cx)];
    },
  },
  seq: {
    weight: 2,
    when: canNest,
    make: (cx) => [braced("seq", stages(inside(cx, "seq"), 2, 4)), cx],
  },
  "result of a proc": {
    weight: 6,
    when: (cx) => callable(cx).some(({ result }) => result),
    make(cx) {
      const proc = cx.dice.pick(callable(cx).filter(({ result }) => result));
      const [name, scope] = bind(cx, T.loose(proc.result));
      return [[`let ${name} = ${callOf(cx, proc)}`], scope];
    },
  },
  throw: {
    weight: 4,
    when: (cx) => cx.exception,
    make: (cx) => leaving(cx, (scope) => `throw ${typedExpr(scope, cx.exception)}`),
  },
  return: { weight: 2, when: (cx) => cx.routine, make: (cx) => leaving(cx, returning) },
  try: {
    weight: 3,
    when: (cx) => cx.exception && cx.containers.length < 3,
    make(cx) {
      const cases = cx.dice.several(1, 2, () => pattern(cx, cx.exception));
      const [body, ...handlers] = alternatives(
        cx,
        [cx, ...cases.map(([, scope]) => scope)].map((scope) => inside(scope, "try")),
        (scope) => block(scope),
      );
      const [thrower] = leaving(
        { ...cx, vars: [], channels: [], procs: [], events: [] },
        (scope) => `throw ${typedExpr(scope, cx.exception)}`,
      );
      const catches = cases.flatMap(([text], i) => braced(`catch ${text}`, handlers[i]));
      return [[...braced("try", [...body, ...thrower], ` ${catches[0]}`), ...catches.slice(1)], cx];
    },
  },
  for: {
    weight: 1.2,
    when: canLoop,
    make(cx) {
      const [head, scope] = loopHead(cx);
      return [braced(`for ${head}`, stages(inLoop(scope), 1, 2)), branched(cx)];
    },
  },
  while: {
    weight: 0.8,
    when: canLoop,
    make(cx) {
      const counter = fresh(cx, "u");
      const rounds = cx.dice.between(1, 3);
      const head = `while ${counter} < ${rounds} and ${expr(cx, T.BOOL)} upto ${endless(cx) ? rounds - 1 : rounds}`;
      const loop = braced(head, [`${counter} += 1`, ...stages(inLoop(cx), 1, 2)]);
      return [braced("seq", [`var ${counter} = 0`, ...loop]), branched(cx)];
    },
  },
});
