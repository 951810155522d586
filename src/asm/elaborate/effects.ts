import type { Def, Proc } from "../core/model.js";
import type { Span } from "../core/source.js";
import { type Node, nodesIn } from "../core/walk.js";
import { fail } from "../core/diagnostics.js";
import { components } from "./scc.js";
import type { Checker } from "./checker.js";
import { attempt, type Scope } from "./names/scope.js";
import { isStepFact } from "./properties/step-facts.js";
import { isDraw } from "./security/supplies.js";

const EFFECTS = {
  state: {
    does: "read the state",
    help: "only params, consts and defs over them have a value before the search",
  },
  attacker: { does: "ask the attacker", help: undefined },
  old: { does: "use 'old'", help: "'old' belongs in a 'step' property, and cannot be nested" },
  fact: {
    does: "use 'thrown', 'unchanged' or 'fired'",
    help: "they belong in a 'step' property, outside 'old'",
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

const AGREEMENT_HELP =
  "it speaks of the moment of the claim: put the value in the event, or test it before the 'emit'";

type Effect = keyof typeof EFFECTS;

const TIMELESS: readonly Effect[] = ["fact", "old", "enabled"];

/** The effects that are forbidden in each place, directly or through the defs and procs that it calls. */
const FORBIDDEN = {
  "a constant": ["state", ...TIMELESS],
  "a type's bound": ["state", ...TIMELESS],
  "an initial value": ["attacker", ...TIMELESS],
  "'knows'": ["attacker", ...TIMELESS],
  "'via'": ["attacker", ...TIMELESS],
  "'by'": TIMELESS,
  "'init'": ["receive", ...TIMELESS],
  "a rule": TIMELESS,
  "a postcondition": ["attacker", "enabled"],
  "a bound": TIMELESS,
  "a quantifier over runs": ["state", ...TIMELESS],
  "an argument in 'fair'": ["state", ...TIMELESS],
  "an agreement": ["state", ...TIMELESS],
  "a refinement's body": TIMELESS,
  "a call in a refinement": ["receive", "change", "flow"],
  "a def of the abstract machine": TIMELESS,
  "this property": ["fact", "old"],
  "this expression": ["fact", "old"],
  "the argument of 'old'": ["fact", "old"],
} satisfies Record<string, readonly Effect[]>;

export interface Restriction {
  readonly scope: Scope;
  readonly place: keyof typeof FORBIDDEN;
  readonly roots: readonly Node[];
}

/**
 * Notes that `root` stands in `place`, so that `checkEffects` can later refuse what is forbidden there. Returns
 * `root`.
 */
export function restrict<T extends Node | readonly Node[]>(
  scope: Scope,
  place: Restriction["place"],
  root: T,
): T {
  scope.checker.restrictions.push({ scope, place, roots: [root].flat() as Node[] });
  return root;
}

export function checkEffects(checker: Checker): void {
  const summaries = summarise([...checker.defs, ...checker.procs]);
  for (const { scope, place, roots } of checker.restrictions) {
    const facts = new Set<Span>();
    for (const node of nodesIn(roots)) {
      const callee = calleeOf(node);
      const inherited = callee && summaries.get(callee);
      const effect = FORBIDDEN[place].find((banned) => effectOf(node) === banned || inherited?.has(banned));
      // `thrown`, `unchanged` and `fired` get one error each, and not another for the reads and `old`s that they
      // lower to.
      if (!effect || facts.has(node.span)) continue;
      if (effect === "fact") facts.add(node.span);
      const origin = inherited?.get(effect);
      const note = origin && { message: `'${callee?.name}' does so here`, span: origin };
      const { does } = EFFECTS[effect];
      const help = place === "an agreement" ? AGREEMENT_HELP : EFFECTS[effect].help;
      attempt(scope, () => fail("not-allowed-here", node.span, `${place} cannot ${does}`, { help, note }));
    }
  }
}

/** The effects of each def and proc, each with one place where it arises. */
function summarise(callables: readonly (Def | Proc)[]): Map<Def | Proc, Map<Effect, Span>> {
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

function calleeOf(node: Node): Def | Proc | undefined {
  if (node.kind !== "call") return undefined;
  return "def" in node ? node.def : node.proc;
}

function effectOf(node: Node): Effect | undefined {
  if (isDraw(node)) return "change";
  if (isStepFact(node)) return "fact";
  switch (node.kind) {
    case "escape":
    case "catch":
    case "capture":
    case "loop":
      return "flow";
    case "read":
      return "state";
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
