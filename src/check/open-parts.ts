/** Lets a search try representatives for the open parts of patterns, and says which passes that leaves in doubt. */
import { type Property, relationOf } from "../asm/core/model.js";
import type { Probe } from "../asm/core/probe.js";
import { linesOf, type Pin, type Scenario } from "../asm/core/scenario.js";
import { placeOf } from "../asm/core/source.js";
import { nodesIn } from "../asm/core/walk.js";
import { Interpreter } from "../asm/interpret/interpreter.js";
import { type Guess, represent, sitesIn } from "../asm/open-parts/represent.js";

export interface Represented {
  readonly interpreter: Interpreter;
  /** A search that is to show that something holds must look out for these. */
  readonly probes: readonly Probe[];
  /** Why it proves nothing that the search has no counterexample or witness. `undefined` stands for `WellDefined`. */
  readonly doubtOf: (property: Property | undefined, isMet: (probe: Probe) => boolean) => string | undefined;
}

/**
 * The interpreter of a machine that has only some of the given one's steps, but finitely many. The given one meets a
 * limit wherever the attacker can fill an open part, which is right for all that needs every step. `from` is the
 * scenario from which the search goes on.
 */
export function withRepresentatives(
  given: Interpreter,
  properties: readonly Property[] = [],
  from?: Scenario,
): Represented {
  const { instance } = given;
  // The representatives suit the terms that they put into the state themselves, but not one that a scenario has chosen.
  const isScripted = from !== undefined && mayFillOpenPart(given, from);
  const needsUse = isScripted || properties.some(({ kind }) => kind === "refinement");
  const { machine, guesses } = represent(instance, given.machine, properties, needsUse);
  if (machine === given.machine || asksEnabled(given, properties))
    return { interpreter: given, probes: [], doubtOf: () => undefined };
  const probes = guesses.map(({ number }): Probe => ({ on: "refutation", guess: number }));
  return {
    interpreter: new Interpreter(instance, machine),
    probes,
    doubtOf(property, isMet) {
      const wanted = isScripted || property?.kind === "refinement" ? "unused" : "enough";
      const wrong = guesses.find(({ kind }, i) => kind === wanted && isMet(probes[i]));
      return wrong && reasonOf(wrong, isScripted);
    },
  };
}

/** Whether a step of the scenario is given its message, and has a rule with an open part. */
function mayFillOpenPart({ instance }: Interpreter, scenario: Scenario): boolean {
  const givesMessage = ({ sources }: Pin): boolean =>
    sources.some(({ source, pattern }) => "params" in source && pattern.kind === "equal");
  const rules = linesOf(scenario).flatMap((line) =>
    line.kind === "step" && line.step.pins.some(givesMessage) ? line.step.rules : [],
  );
  return sitesIn(instance, [...new Set(rules)]).size > 0;
}

/** With fewer steps, `enabled` may be false where it is true. */
function asksEnabled({ machine }: Interpreter, properties: readonly Property[]): boolean {
  const conditions = [...machine.bounds, ...properties].flatMap((one) => {
    if ("condition" in one) return one.condition;
    return one.kind === "refinement" ? [...relationOf(one), ...(one.finally ? [one.finally] : [])] : [];
  });
  return [...nodesIn(conditions, true)].some(({ kind }) => kind === "enabled");
}

function reasonOf(
  { kind, span, doubt = "the attacker has no atom to make junk of" }: Guess,
  isScripted: boolean,
): string {
  const why = isScripted
    ? "another may match a term that the scenario has given"
    : kind === "unused"
      ? "a refinement may tell any two apart"
      : doubt;
  return `the attacker can put any term into the receive at ${placeOf(span)}, and only some were tried: ${why}`;
}
