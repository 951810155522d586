/** The caveats about what a bound keeps a search from seeing. */
import type { Caveat } from "../../asm/core/codes.js";
import type { Bound, Condition, Machine, Property, Variable } from "../../asm/core/model.js";
import { variablesRead } from "../../asm/core/walk.js";
import type { CaveatSource, CaveatProbe } from "./source.js";

/** Whether the states that a bound cuts are states of the machine. Those beyond a supply reuse a fresh value. */
export function cutsRealStates({ assumed, supply }: Bound): boolean {
  return !assumed && !supply;
}

export function cutCaveats(machine: Machine, properties: readonly Property[]): CaveatSource {
  const bounds = machine.bounds.filter(cutsRealStates);
  const candidates = new Map<Property | undefined, CandidateCaveat[][]>();
  for (const property of properties) {
    if (property.kind === "invariant" || property.kind === "step")
      candidates.set(
        property,
        bounds.map((bound) => candidatesOf(property, bound)),
      );
  }
  return {
    probes: [...candidates.values()].flat(2).map(({ probe }) => probe),
    caveatsOf: (property, evidence) =>
      (candidates.get(property) ?? []).flatMap(
        (ofBound) => ofBound.find(({ probe }) => evidence.met(probe))?.caveat ?? [],
      ),
  };
}

/** A caveat that applies if its probe is met. */
interface CandidateCaveat {
  readonly probe: CaveatProbe;
  readonly caveat: Caveat;
}

/** The ways in which a bound may hide a violation of a property, the surest first. */
function candidatesOf(property: Condition, bound: Bound): CandidateCaveat[] {
  const on = property.kind === "step" ? "cut step" : "cut state";
  const probe = { on, bound, condition: property.condition } as const;
  const event = eventLimitedBy(bound);
  if (event === undefined) return [{ probe, caveat: hidesViolation(bound, on) }];
  const violation = { probe, caveat: repeatBreaks(event) };
  if (!countsClaims(property, bound)) return [violation];
  return [violation, { probe: { on: "sole cut", bound }, caveat: repeatUnjudged(event) }];
}

/** The event whose repeats a bound limits. Such a bound is declared by the event itself. */
export function eventLimitedBy({ condition, span }: Bound): Variable | undefined {
  return [...(variablesRead([condition]) ?? [])].find((variable) => variable.event && variable.span === span);
}

/**
 * Whether an agreement counts the claims that this bound limits. An injective agreement reads both the history and
 * the counts of its claim's event, but only the counts of the other event.
 */
function countsClaims({ claim, condition }: Condition, repeats: Bound): boolean {
  const read = variablesRead([condition]);
  const limited = [...(variablesRead([repeats.condition]) ?? [])];
  return claim === "agreement" && limited.every((variable) => read?.has(variable));
}

function hidesViolation({ name }: Bound, on: CaveatProbe["on"]): Caveat {
  const what = on === "cut step" ? "step" : "state";
  return {
    code: "bound-hides-violation",
    message: `the bound '${name}' cuts a ${what} that breaks it; loosen the bound to see the trace, or guard the rule with 'require' if that ${what} cannot happen`,
  };
}

function repeatBreaks({ name }: Variable): Caveat {
  return {
    code: "repeats-cut",
    message: `the limit on repeats of '${name}' cuts a step that breaks it; raise the event's 'upto' to see the trace`,
  };
}

function repeatUnjudged({ name }: Variable): Caveat {
  return {
    code: "repeats-cut",
    message: `the limit on repeats of '${name}' cuts a repeat of the claim, which may be a replay; raise the event's 'upto'`,
  };
}
