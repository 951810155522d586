import type { Property } from "../../../asm/core/model.js";
import type { Interpreter } from "../../../asm/interpret/interpreter.js";
import type { CaveatSource } from "../source.js";

const SOURCES: readonly ((interpreter: Interpreter, properties: readonly Property[]) => CaveatSource)[] = [];

/** The caveats that come from how a machine is written. */
export function modelCaveats(interpreter: Interpreter, properties: readonly Property[]): CaveatSource[] {
  return SOURCES.map((source) => source(interpreter, properties));
}
