/** Gives the open parts of a machine's patterns their representatives. */
import { lawsOf } from "../../attacker/algebra.js";
import { groupedBy } from "../../collections/grouped.js";
import type { Offers, Pattern } from "../core/expr.js";
import type { Machine, Property, Rule } from "../core/model.js";
import { mapBlock, rewriter } from "../core/rewrite.js";
import type { Span } from "../core/source.js";
import { isTerm } from "../core/types.js";
import { containing, isStmt, nodesIn } from "../core/walk.js";
import type { Instance } from "../semantics/instance.js";
import { GivenUp } from "./constraints.js";
import { Hole } from "./forms.js";
import { mapOffers, mapOpenParts, offersOf, type OpenPart, openPartsOf } from "./sites.js";
import { distinctJunkIn, type Tries, triesFor } from "./tries.js";
import { isRepresented, type Uses, usesOf } from "./uses.js";

/** A guess about one `receive`, which a search refutes if it is wrong. See `OpenOffers`. */
export interface Guess {
  /** It is negative, as those of reductions are not. */
  readonly number: number;
  readonly kind: "enough" | "unused";
  readonly span: Span;
  readonly doubt?: string;
}

interface Representation {
  readonly machine: Machine;
  readonly guesses: readonly Guess[];
}

/**
 * The machine with representatives that are chosen for its conditions and for `properties`. Each of its runs is one of
 * the given machine. With `notesUse`, there is a guess of the kind `unused` for each `receive`.
 */
export function represent(
  instance: Instance,
  machine: Machine,
  properties: readonly Property[],
  notesUse: boolean,
): Representation {
  const rules = machine.attacker ? [...(machine.init ? [machine.init] : []), ...machine.rules] : [];
  const sites = sitesIn(instance, rules);
  if (sites.size === 0) return { machine, guesses: [] };

  const uses = usesOrDoubts(sites, () =>
    usesOf(instance, machine, new Set([...machine.properties, ...properties]), sites),
  );
  const annotator = new Annotator(instance, uses, notesUse);
  const changed = new Map([...sites].map((offers) => [offers, annotator.annotated(offers)]));
  const mapper = rewriter(
    {
      expr: (expr) => expr,
      stmt: (_, descend) => [mapOffers(descend(), (offers) => changed.get(offers) ?? offers)],
    },
    true,
  );
  const hasSite = containing((stmt) => offersOf(stmt).some((offers) => sites.has(offers)));
  const rewritten = (rule: Rule): Rule =>
    rule.body.some(hasSite) ? { ...rule, body: mapBlock(rule.body, mapper) } : rule;
  return {
    machine: {
      ...machine,
      rules: machine.rules.map(rewritten),
      ...(machine.init && { init: rewritten(machine.init) }),
    },
    guesses: annotator.guesses,
  };
}

/** The `offers` in these rules that get representatives. */
export function sitesIn(instance: Instance, rules: readonly Rule[]): Set<Offers> {
  const bodies = rules.flatMap(({ body }) => body);
  return new Set(
    [...nodesIn(bodies, true)]
      .filter(isStmt)
      .flatMap(offersOf)
      .filter((offers) => openPartsOf(offers).some((part) => isRepresented(instance, part))),
  );
}

/** If the analysis gives up, nothing is known of any part. */
function usesOrDoubts(sites: ReadonlySet<Offers>, analyse: () => Uses): Uses {
  try {
    return analyse();
  } catch (thrown) {
    if (!(thrown instanceof GivenUp)) throw thrown;
    const holes = new Map<Pattern, Hole>();
    for (const { pattern, term } of [...sites].flatMap(openPartsOf)) {
      const hole = new Hole(term);
      hole.doubt = thrown.message;
      for (const law of lawsOf(term.algebra)) hole.laws.add(law);
      holes.set(pattern, hole);
    }
    return { holes, operandTags: () => [], together: [], sequential: new Set(), holders: [] };
  }
}

class Annotator {
  readonly guesses: Guess[] = [];
  /** For each `offers` so far, how much fresh junk a step may have taken by its end. */
  private readonly taken = new Map<Offers, number>();
  private readonly partners: ReadonlyMap<Offers, readonly (readonly [Offers, Offers])[]>;

  constructor(
    private readonly instance: Instance,
    private readonly uses: Uses,
    private readonly notesUse: boolean,
  ) {
    const pairs = uses.together.flatMap(([a, b]) => [[a, b] as const, [b, a] as const]);
    this.partners = groupedBy(pairs, ([first]) => first);
  }

  annotated(offers: Offers): Offers {
    const { instance, uses } = this;
    const partners = (this.partners.get(offers) ?? []).map(([, other]) => other);
    const isRepeated = partners.includes(offers) || uses.sequential.has(offers);
    let fresh = partners.reduce((most, other) => Math.max(most, this.taken.get(other) ?? 0), 0);
    const all = new Map<Hole, Tries>();
    const triesOf = (hole: Hole, { type }: OpenPart): Tries => {
      const tries = triesFor(hole, uses, fresh);
      // Fresh junk is counted for one term, and told from the junk in the state before the step.
      if (tries.fresh === fresh || (isTerm(type) && !isRepeated)) return tries;
      return triesFor(hole, uses, fresh, "it is compared with other terms that the same step may receive");
    };
    const template = mapOpenParts(offers, (part) => {
      const hole = uses.holes.get(part.pattern);
      if (!hole || !isRepresented(instance, part)) return { ...part.pattern, tries: undefined };
      const tries = all.get(hole) ?? triesOf(hole, part);
      all.set(hole, tries);
      fresh = Math.max(fresh, tries.fresh);
      return { ...part.pattern, tries: tries.template };
    });
    this.taken.set(offers, fresh);
    if (all.size === 0) return { ...offers, template, open: undefined };

    const junk = [...new Set([...all.values()].flatMap((tries) => distinctJunkIn(tries.template)))];
    const doubt = [...all.values()].find((tries) => tries.doubt)?.doubt;
    const guess = (kind: Guess["kind"]): number =>
      -this.guesses.push({ number: -1 - this.guesses.length, kind, span: offers.span, doubt });
    return {
      ...offers,
      template,
      open: {
        holders: junk.length > 0 ? uses.holders : [],
        junk,
        enough: guess("enough"),
        ...(this.notesUse && { unused: guess("unused") }),
      },
    };
  }
}
