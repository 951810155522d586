/** The effects that expressions and statements can have, and the places that forbid each. */

import type { Local, Supply } from "../core/expr.js";
import type { Def, Proc } from "../core/model.js";
import type { Span } from "../core/source.js";
import { type Node, nodesIn } from "../core/walk.js";
import { components } from "../core/scc.js";

export const EFFECTS = {
  state: {
    does: "read the state",
    help: "only params, consts and defs over them have a value before the search",
  },
  static: {
    does: "read a static",
    help: "a static has many values; for one value, use a param or a const",
  },
  attacker: { does: "ask the attacker", help: undefined },
  old: { does: "use 'old'", help: "'old' belongs in a 'step' property, and cannot be nested" },
  fact: {
    does: "use 'thrown', 'unchanged' or 'fired'",
    help: "they belong in a 'step' property, outside 'old'; 'fired' can also be a part of a temporal formula",
  },
  flow: {
    does: "use 'throw', 'return' or a loop",
    help: "only a proc that chooses and requires may be called here",
  },
  enabled: {
    does: "use 'enabled'",
    help: "'enabled' belongs in a property, as in 'invariant NoDeadlock: enabled'",
  },
  receive: { does: "receive", help: undefined },
  change: { does: "change the state", help: "only a proc that chooses and requires may be called here" },
};

type Effect = keyof typeof EFFECTS;

const TIMELESS: readonly Effect[] = ["fact", "old", "enabled"];
const CONSTANT: readonly Effect[] = ["state", "static", ...TIMELESS];

/** The effects that are forbidden in each place, directly or through the defs and procs that it calls. */
export const FORBIDDEN = {
  "a constant": CONSTANT,
  "'proved where'": CONSTANT,
  "a type's bound": CONSTANT,
  "an initial value": ["attacker", ...TIMELESS],
  "'knows'": ["attacker", ...TIMELESS],
  "'via'": ["attacker", ...TIMELESS],
  "'by'": TIMELESS,
  "'init'": ["receive", ...TIMELESS],
  "a rule": TIMELESS,
  "a postcondition": ["attacker", "enabled"],
  "a bound": TIMELESS,
  "an assumption": ["attacker", "state", ...TIMELESS],
  "a def that stands for a static": ["attacker", "state", ...TIMELESS],
  "a quantifier over runs": CONSTANT,
  "a pattern for an argument in a formula": CONSTANT,
  "an argument in 'fair' or in a formula": TIMELESS,
  "an agreement": ["state", ...TIMELESS],
  "a refinement's body": TIMELESS,
  "a call in a refinement": ["receive", "change", "flow"],
  "a def of the abstract machine": TIMELESS,
  "this property": ["fact", "old"],
  "this expression": ["fact", "old"],
  "the argument of 'old'": ["fact", "old"],
} satisfies Record<string, readonly Effect[]>;

/** The effects of each def and proc, each with one place where it arises. */
export function summarise(callables: readonly (Def | Proc)[]): Map<Def | Proc, Map<Effect, Span>> {
  const nodesOf = (callable: Def | Proc): Node[] => [...nodesIn([callable.body].flat())];
  const summaries = new Map<Def | Proc, Map<Effect, Span>>();
  for (const { members } of components(callables, (caller) =>
    nodesOf(caller).flatMap((node) => calleeOf(node) ?? []),
  )) {
    const effects = new Map<Effect, Span>();
    for (const node of members.flatMap(nodesOf)) {
      const own = effectOf(node);
      if (own && !effects.has(own)) effects.set(own, node.span);
      const callee = calleeOf(node);
      for (const [effect, span] of (callee && summaries.get(callee)) ?? [])
        effects.set(effect, effects.get(effect) ?? span);
    }
    for (const member of members) summaries.set(member, effects);
  }
  return summaries;
}

export function calleeOf(node: Node): Def | Proc | undefined {
  if (node.kind !== "call") return undefined;
  return "def" in node ? node.def : node.proc;
}

export function effectOf(node: Node): Effect | undefined {
  if (isFresh(node)) return "change";
  if (isStepPredicate(node)) return "fact";
  switch (node.kind) {
    case "escape":
    case "catch":
    case "capture":
    case "loop":
      return "flow";
    case "read":
      return node.variable.static ? "static" : "state";
    case "derivable":
    case "offers":
      return "attacker";
    case "at":
      return node.state === "old" ? "old" : undefined;
    case "enabled":
    case "receive":
      return node.kind;
    case "update":
    case "send":
    case "seq":
      return "change";
    default:
      return undefined;
  }
}

/** The `let` of a `fresh` has the supply's first value as a stand-in, until `allocate` gives it the real one. */
export function supplyOf(node: Node): Supply | undefined {
  return node.kind === "let" ? node.local.supply : undefined;
}

export function isFresh(node: Node): boolean {
  return supplyOf(node) !== undefined;
}

/** The name of a `let` that does nothing but mark its body as a fact about the step. */
export interface StepPredicateMarker extends Local {
  readonly marksStepPredicate?: boolean;
}

function isStepPredicate(node: Node): boolean {
  return node.kind === "let" && (node.local as StepPredicateMarker).marksStepPredicate === true;
}
