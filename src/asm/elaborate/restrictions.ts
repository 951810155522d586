/** Refuses the effects that are forbidden where they stand, such as reading the state in a constant. */

import { fail } from "../core/diagnostics.js";
import type { Span } from "../core/source.js";
import { type Node, nodesIn } from "../core/walk.js";
import type { Checker, Restriction } from "./checker.js";
import { calleeOf, effectOf, EFFECTS, FORBIDDEN, summarise } from "./effects.js";
import { attempt, type Scope } from "./names/scope.js";

/** The help for places that need other advice than the effect's own. */
const HELP: Partial<Record<Restriction["place"], string>> = {
  "an agreement":
    "it speaks of the moment of the claim: put the value in the event, or test it before the 'emit'",
  "an assumption":
    "it may use statics, params and consts; to restrict vars, use 'require' in 'init', or a 'bound'",
  "a def that stands for a static": "the interface promises that it never changes",
};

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
      const help = HELP[place] ?? EFFECTS[effect].help;
      attempt(scope, () => fail("not-allowed-here", node.span, `${place} cannot ${does}`, { help, note }));
    }
  }
}
