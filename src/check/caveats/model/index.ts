import type { Property } from "../../../asm/core/model.js";
import type { Interpreter } from "../../../asm/interpret/interpreter.js";
import type { CaveatSource } from "../source.js";
import { attackerCaveats } from "./attacker.js";
import { claimCaveats } from "./claims.js";
import { staticCaveats } from "./static.js";

/** The caveats that come from how a machine is written. */
export function modelCaveats(interpreter: Interpreter, properties: readonly Property[]): CaveatSource[] {
  const { machine } = interpreter;
  const written: CaveatSource = {
    observations: [],
    caveatsOf: (property, evidence) =>
      staticCaveats(machine, property, (rule) => evidence.scope === "sample" || evidence.fired(rule)),
  };
  return [written, ...claimCaveats(machine, properties), ...attackerCaveats(interpreter)];
}
