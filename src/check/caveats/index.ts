import type { Property } from "../../asm/core/model.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { comparisonCaveats } from "./comparisons.js";
import { cutCaveats } from "./cuts.js";
import { modelCaveats } from "./model/index.js";
import type { CaveatSource, CaveatProbe } from "./source.js";

export const DEADLOCK: CaveatProbe = { on: "deadlock" };

/** All that a search of these properties looks out for, and the caveats that follow from it. */
export function caveatSource(interpreter: Interpreter, properties: readonly Property[]): CaveatSource {
  const sources = [
    ...modelCaveats(interpreter, properties),
    cutCaveats(interpreter.machine, properties),
    comparisonCaveats(interpreter),
  ];
  return {
    observations: [...new Set([DEADLOCK, ...sources.flatMap(({ observations }) => observations)])],
    caveatsOf: (...question) => sources.flatMap((source) => source.caveatsOf(...question)),
  };
}
