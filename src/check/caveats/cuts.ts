/** The caveats about what a bound keeps a search from seeing. */
import { not } from "../../asm/core/build.js";
import type { Caveat } from "../../asm/core/codes.js";
import type { Bound, Condition, Machine, Property, Variable } from "../../asm/core/model.js";
import { variablesRead } from "../../asm/core/walk.js";
import type { CaveatSource, CaveatProbe } from "./source.js";

/** Whether the states that a bound cuts are states of the machine. Those beyond a supply reuse a fresh value. */
export function cutsRealStates({ assumed, supply }: Bound): boolean {
  return !assumed && !supply;
}

export function cutCaveats(
  machine: Machine,
  properties: readonly Property[],
  effect: Effect = "breaks",
): CaveatSource {
  const bounds = machine.bounds.filter(cutsRealStates);
  const suspicions = new Map<Property | undefined, Suspicion[][]>();
  for (const property of properties) {
    if (property.kind === "invariant" || property.kind === "step")
      suspicions.set(
        property,
        bounds.map((bound) => suspicionsOf(property, bound, effect)),
      );
  }
  return {
    observations: [...suspicions.values()].flat(2).map(({ observation }) => observation),
    caveatsOf: (property, evidence) =>
      (suspicions.get(property) ?? []).flatMap(
        (ofBound) => ofBound.find(({ observation }) => evidence.met(observation))?.caveat ?? [],
      ),
  };
}

/** The caveats of finding that no state satisfies a `reachable`. That is the invariant which negates it. */
export function unreachedCaveats(machine: Machine, goals: readonly Condition[]): CaveatSource {
  const invariants = new Map<Property | undefined, Condition>(
    goals.map((goal) => [goal, { ...goal, kind: "invariant", condition: not(goal.condition, goal.span) }]),
  );
  const { observations, caveatsOf } = cutCaveats(machine, [...invariants.values()], "satisfies");
  return { observations, caveatsOf: (goal, evidence) => caveatsOf(invariants.get(goal), evidence) };
}

/** What a cut state or step does to the property. */
type Effect = "breaks" | "satisfies";

/** A caveat, with the observation that proves it. */
interface Suspicion {
  readonly observation: CaveatProbe;
  readonly caveat: Caveat;
}

/** The ways in which a bound may hide a violation of a property, the surest first. */
function suspicionsOf(property: Condition, bound: Bound, effect: Effect): Suspicion[] {
  const on = property.kind === "step" ? "cut step" : "cut state";
  const observation = { on, bound, condition: property.condition } as const;
  const event = eventLimitedBy(bound);
  if (event === undefined) return [{ observation, caveat: hidesViolation(bound, on, effect) }];
  const breach = { observation, caveat: repeatBreaks(event, effect) };
  if (!countsClaims(property, bound)) return [breach];
  return [breach, { observation: { on: "sole cut", bound }, caveat: repeatUnjudged(event) }];
}

/** The event whose repeats a bound limits. Such a bound is declared by the event itself. */
export function eventLimitedBy({ condition, span }: Bound): Variable | undefined {
  return [...(variablesRead([condition]) ?? [])].find((variable) => variable.event && variable.span === span);
}

/** An injective agreement reads both the history and the counts of its claim, but only the counts of the other event. */
function countsClaims({ claim, condition }: Condition, repeats: Bound): boolean {
  const read = variablesRead([condition]);
  const limited = [...(variablesRead([repeats.condition]) ?? [])];
  return claim === "agreement" && limited.every((variable) => read?.has(variable));
}

function hidesViolation({ name }: Bound, on: CaveatProbe["on"], effect: Effect): Caveat {
  const what = on === "cut step" ? "step" : "state";
  return {
    code: "bound-hides-violation",
    message: `the bound '${name}' cuts a ${what} that ${effect} it; loosen the bound to see the trace, or guard the rule with 'require' if that ${what} cannot happen`,
  };
}

function repeatBreaks({ name }: Variable, effect: Effect): Caveat {
  return {
    code: "repeats-cut",
    message: `the limit on repeats of '${name}' cuts a step that ${effect} it; raise the event's 'upto' to see the trace`,
  };
}

function repeatUnjudged({ name }: Variable): Caveat {
  return {
    code: "repeats-cut",
    message: `the limit on repeats of '${name}' cuts a repeat of the claim, which may be a replay; raise the event's 'upto'`,
  };
}
