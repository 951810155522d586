// The machine `M`, and those that it extends or refines.
import { bodiless, hasContracts, subtyping } from "./contracts.js";
import { exceptionType } from "./flow.js";
import { braced, feature, option } from "./grammar.js";
import { leastDefs } from "./least.js";
import { bound, channel, def, driver, init, knows, proc, property, rule, variable } from "./members.js";
import { refinementToBase, refinementToSmallMachine } from "./refinements.js";
import { claims, events, supply } from "./security.js";
import { declareStatics } from "./statics.js";
import { tearing } from "./stepwise.js";
import * as T from "./types.js";

const hasInit = option("init", 0.3);
const driven = option("rule that writes given values", 0.75);
const hasBound = option("bound", 0.2);
const hasKnows = option("knows", 0.5);
const inherits = option("extends", 0.25);
const hasTwoBases = option("two bases", 0.5);
const overridesRule = option("override rule", 0.6);
const overridesProperty = option("override property", 0.4);
const dropsRule = option("drop rule", 0.3);
const dropsProperty = option("drop property", 0.4);
const refinesSmall = option("refinement to a small machine", 0.3);
const refinesBase = option("refinement to the base machine", 0.6);
const clocked = feature("clock");

const linesOf = (members) => members.flatMap(({ lines }) => lines);
const override = ({ lines: [first, ...rest] }) => [`override ${first}`, ...rest];

/** Roughly, how many values the generator's rules could give a `var` or a channel. */
function reach({ params, type, kind, message }) {
  const content = type ?? (kind === "Queue" || kind === "Bag" ? T.seqOf(message, 2) : T.setOf(message));
  const values = kind === "Hostile" ? 8 : T.cardinality(content, true);
  return values ** params.reduce((count, param) => count * T.cardinality(param), 1);
}

/** Where the state could grow large, a clock that every rule advances ends each run after a few steps. */
function clockFor(cx) {
  const states = [...cx.vars, ...cx.channels].reduce((product, part) => product * reach(part), 1);
  if (states < 1_500 && cx.events.length === 0) return undefined;
  const steps = states < 200_000 ? 3 : 2;
  return clocked(cx, {
    name: "clock",
    params: [],
    lines: [`var clock: 0..${steps} = 0`],
    tick: [`require clock < ${steps}`, "clock += 1"],
  });
}

/** Adds each new member to its list in the scope, where the members after it can use it. */
function declare(cx, list, low, high, make) {
  cx.dice.several(low, high, () => (cx[list] = [...cx[list], make()]));
}

function rulesFor(cx, prelude) {
  return [
    ...[...cx.vars, ...cx.channels].map((target, i) =>
      // An heir may override the first with other parameters, which its clauses would not fit.
      rule({ ...cx, contracts: cx.contracts && i > 0 }, target, { prelude }),
    ),
    ...cx.channels.map((target) => rule(cx, target, { prelude, listens: true })),
    ...[...cx.vars, ...cx.channels].filter(() => driven(cx)).map((target) => driver(cx, target, prelude)),
  ];
}

/** The changes to `Base`, each a list of lines. */
function changes(cx, { rules, properties, clock }) {
  const [overridden, ...otherRules] = rules;
  return [
    overridesRule(cx) ? override(rule(cx, cx.vars[0], { name: overridden.name, prelude: clock?.tick })) : [],
    otherRules.length > 1 && dropsRule(cx) ? [`drop ${otherRules[0].name}`] : [],
    dropsProperty(cx) ? [`drop ${properties[0].name}`] : [],
    overridesProperty(cx) ? override(property(cx, properties[1].name)) : [],
  ];
}

function claimToRefineBase(cx, clock) {
  // A relation cannot set what the attacker knows.
  if (cx.channels.some(({ kind }) => kind === "Hostile") || !refinesBase(cx)) return [];
  return refinementToBase(cx, [...cx.vars, ...cx.channels, ...[clock, cx.supply].filter(Boolean)]);
}

/** `more` gives further members for `M`. */
export function machines(outer, more) {
  const cx = { ...outer };
  declare(cx, "channels", 0, cx.dice.pick([0, 1, 1, 2]), () => channel(cx));
  const statics = declareStatics(cx);
  const declared = cx.types.slice(1);
  declare(cx, "vars", cx.channels.length > 0 ? 1 : 2, 3, () =>
    variable(cx, cx.dice.pick([...declared, ...declared.filter(({ kind }) => kind !== "symmetric"), T.BOOL])),
  );
  cx.supply = supply(cx);
  cx.events = events(cx);
  cx.exceptionType = exceptionType(cx);
  const topLevelDefs = cx.defs.length;
  cx.defs = [...cx.defs, ...leastDefs(cx)];
  declare(cx, "defs", 0, 2, () => def(cx));
  cx.contracts = hasContracts(cx);
  declare(cx, "procs", 0, cx.dice.pick([0, 1, 2]), () => proc(cx));
  const clock = clockFor(cx);
  cx.clocked = clock !== undefined;
  const rules = rulesFor(cx, clock?.tick);
  // An heir may override the first rule and drop the second.
  cx.lastingRules = rules.slice(2).filter(({ params }) => params);
  const properties = cx.dice.several(2, 4, () => property(cx));
  const refinement = refinesSmall(cx)
    ? refinementToSmallMachine({ ...cx, contracts: false })
    : { machine: [], lines: [] };
  const subtype = subtyping(cx, clock?.tick);
  const others = [...refinement.machine, ...subtype.machine];
  const members = [
    ...statics,
    ...linesOf([...cx.vars, ...(clock ? [clock] : []), ...cx.channels, ...cx.events]),
    ...(cx.supply?.lines ?? []),
    ...(cx.channels.some(({ kind }) => kind === "Hostile") && hasKnows(cx) ? knows(cx) : []),
    ...(hasInit(cx) ? init(cx) : []),
    ...linesOf([...cx.defs.slice(topLevelDefs), ...cx.procs, ...rules]),
    ...tearing(cx, clock?.tick),
    ...(hasBound(cx) ? bound(cx) : []),
    ...linesOf(properties),
    ...claims(cx),
    ...refinement.lines,
    ...bodiless(cx),
    ...subtype.lines,
  ];
  if (!inherits(cx)) return [...others, ...braced("machine M", [...members, ...more(cx)])];
  const base = [...others, ...braced("machine Base", members)];
  const changed = changes(cx, { rules, properties, clock });
  const own = [...claimToRefineBase(cx, clock), ...more(cx)];
  if (!hasTwoBases(cx)) return [...base, ...braced("machine M extends Base", [...changed.flat(), ...own])];
  const [left, right] = [[], []];
  for (const change of changed) cx.dice.pick([left, right]).push(...change);
  return [
    ...base,
    ...braced("machine Left extends Base", left),
    ...braced("machine Right extends Base", right),
    ...braced("machine M extends Left, Right", own),
  ];
}
