import type { Property } from "../../asm/core/model.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { comparisonCaveats } from "./comparisons.js";
import { cutCaveats } from "./cuts.js";
import { attackerCaveats } from "./model/attacker.js";
import { claimCaveats } from "./model/claims.js";
import { staticCaveats } from "./model/static.js";
import type { CaveatSource, CaveatProbe } from "./source.js";

export const DEADLOCK: CaveatProbe = { on: "deadlock" };

/** The sources of all caveats as one: the probes that a search of these properties needs, and the caveats that follow. */
export function caveatSource(interpreter: Interpreter, properties: readonly Property[]): CaveatSource {
  const { machine } = interpreter;
  const fromText: CaveatSource = {
    probes: [],
    caveatsOf: (property, evidence) =>
      staticCaveats(machine, property, (rule) => evidence.scope === "sample" || evidence.fired(rule)),
  };
  const sources = [
    fromText,
    ...claimCaveats(machine, properties),
    ...attackerCaveats(interpreter),
    cutCaveats(machine, properties),
    comparisonCaveats(interpreter),
  ];
  return {
    probes: [...new Set([DEADLOCK, ...sources.flatMap(({ probes }) => probes)])],
    caveatsOf: (...question) => sources.flatMap((source) => source.caveatsOf(...question)),
  };
}
