import { type Host, pinnedWords, type SystemSpec } from "./system.js";

/** A host for a system of this size. Unless `parts` says otherwise, it has arrays of its own and watches no check. */
export function createHost(
  { width, counters, checks }: Pick<SystemSpec, "width" | "counters" | "checks">,
  parts: Pick<Host, "emit" | "charge"> & Partial<Host>,
): Host {
  return {
    current: pinnedWords(width),
    next: pinnedWords(width),
    counts: new Float64Array(counters),
    watched: new Uint8Array(checks),
    flag: () => {},
    ...parts,
  };
}
