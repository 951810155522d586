/** The caveats that show in a machine's text, and so need no search. */
import type { Caveat } from "../../../asm/core/codes.js";
import type { Machine, Property, Rule } from "../../../asm/core/model.js";
import { abstractOf } from "../../../asm/core/properties.js";
import { placeOf, type Span } from "../../../asm/core/source.js";
import { type Node, nodesIn } from "../../../asm/core/walk.js";
import { declaredReads } from "./declared-values.js";
import { expressionsIn, sliceOf, wholeOf } from "./slice.js";

/**
 * The caveats on a pass of this property, less those that the machine allows. `undefined` is `WellDefined`. After a
 * search, `canFire` tells which rules have fired.
 */
export function staticCaveats(
  machine: Machine,
  property: Property | undefined,
  canFire: (rule: Rule) => boolean = () => true,
): Caveat[] {
  return [
    ...readsDeclaredValue(machine, property),
    ...reboundNames(machine, property),
    ...learnsNothing(machine, property, canFire),
    ...fairnessNotRefined(property),
  ].filter(({ code }) => !machine.allowed?.includes(code));
}

function readsDeclaredValue(machine: Machine, property: Property | undefined): Caveat[] {
  const reads = declaredReads(machine);
  if (reads.length === 0) return [];
  const { nodes } = sliceOf(machine, property);
  const bearing = reads.filter(({ site }) => nodes.has(site));
  return firstOfEach(bearing, ({ variable }) => variable).map(({ message }) => ({
    code: "reads-declared-value",
    message,
  }));
}

/** A use outside every rule, def and property is in a type or a constant, and so may bear on any property. */
function reboundNames(machine: Machine, property: Property | undefined): Caveat[] {
  const { rebound = [] } = machine;
  if (rebound.length === 0) return [];
  const { nodes } = sliceOf(machine, property);
  if (nodes.size === 0) return [];
  const conditions = machine.properties.flatMap(expressionsIn);
  const everywhere = nodesIn([
    ...wholeOf(machine, conditions).nodes,
    ...machine.defs.map(({ body }) => body),
  ]);
  const holds = (among: Iterable<Node>, use: Span): boolean =>
    [...among].some(
      ({ span }) => span.source === use.source && span.start <= use.start && use.end <= span.end,
    );
  const bearing = rebound.filter(({ use }) => holds(nodes, use) || !holds(everywhere, use));
  return firstOfEach(bearing, ({ dropped }) => dropped).map(({ name, use, meaning }) => ({
    code: "dropped-name-rebound",
    message:
      `after 'drop ${name}', the inherited '${name}' at ${placeOf(use)} means the ${meaning.kind}` +
      `${meaning.span ? ` declared at ${placeOf(meaning.span)}` : " of that name"}; ` +
      "use 'override' to change it, or drop what uses it too",
  }));
}

function fairnessNotRefined(property: Property | undefined): Caveat[] {
  const abstract = property && abstractOf(property);
  if (!abstract?.fairness.length || (property?.kind === "refinement" && property.keepsFairness)) return [];
  const { name, fairness } = abstract;
  const members = fairness.map((member) => `'${member.name}'`).join(", ");
  const advice =
    property?.kind === "refinement"
      ? "add 'with fairness' before the relation"
      : "add a forward or backward simulation 'with fairness'";
  const message = `it ignores ${name}'s fairness ${members}, so what ${name} eventually does may never happen here; ${advice}`;
  return [{ code: "fairness-not-refined", message }];
}

function firstOfEach<T>(items: readonly T[], keyOf: (item: T) => unknown): T[] {
  const seen = new Set<unknown>();
  return items.filter((item) => !seen.has(keyOf(item)) && seen.add(keyOf(item)));
}

/**
 * The caveat that the attacker never learns anything. It is not given if the attacker has knowledge from the start
 * and no rule sends anything, since the machine is then a question about that knowledge alone.
 */
function learnsNothing(
  machine: Machine,
  property: Property | undefined,
  canFire: (rule: Rule) => boolean,
): Caveat[] {
  if (property?.kind !== "invariant" && property?.kind !== "step") return [];
  if (![...nodesIn([property.condition], true)].some(({ kind }) => kind === "derivable")) return [];
  const nodesOf = ({ body }: Rule): Node[] => [...nodesIn(body, true)];
  // A send on a hostile channel that the attacker cannot read has a literal on the wire.
  const discloses = (rule: Rule): boolean =>
    nodesOf(rule).some((node) => node.kind === "send" && node.wire && node.wire.term.kind !== "literal");
  const disclosing = machine.rules.filter(discloses);
  if (disclosing.some(canFire)) return [];

  const unheard = machine.rules
    .filter((rule) => !disclosing.includes(rule))
    .flatMap(nodesOf)
    .find((node) => node.kind === "send");
  const isGiven = machine.knows.length > 0 || (machine.init !== undefined && discloses(machine.init));
  if (isGiven && !unheard && disclosing.length === 0) return [];
  let advice = "send on a Hostile channel, or tell it something with 'leak' or 'knows'";
  if (unheard?.wire) advice = `add 'read' to the attacker's rights on '${unheard.channel.name}'`;
  else if (unheard) advice = `make '${unheard.channel.name}' Hostile, or declare it with 'attacker read'`;
  if (disclosing.length > 0)
    advice = `no rule that would tell it something has fired, so check the guards of '${disclosing[0].name}'`;
  return [{ code: "attacker-learns-nothing", message: `the attacker learns nothing in any step; ${advice}` }];
}
