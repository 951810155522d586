/** The caveats that only a proof can have. */
import type { Caveat } from "../../asm/core/codes.js";
import type { PropertyProof } from "./result.js";

/** Every proof assumes failing steps away, so it is weak unless `WellDefined` shows that there are none. */
export function wellDefinednessCaveats({ verdict, trace }: PropertyProof): Caveat[] {
  if (verdict === "holds") return [];
  const rule = trace?.steps.at(-1)?.rule;
  const subject = rule === undefined ? "the start" : `a step of '${rule}'`;
  const message =
    verdict === "violated"
      ? `${subject} can fail, and the proof assumes that away; guard it, or add an invariant that rules the error out`
      : "the proof assumes that no step fails, which is not proved; see WellDefined";
  return [{ code: "well-definedness-unproved", message }];
}

export function notAttemptedCaveats(names: readonly string[]): Caveat[] {
  if (names.length === 0) return [];
  const them = names.length > 1 ? "them" : "it";
  const message = `the proof leaves out ${names.join(", ")}; use 'mcheck check' for ${them}, and name what to prove with --property`;
  return [{ code: "not-attempted", message }];
}
