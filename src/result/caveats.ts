/** What `allow` and `--strict` do with caveats, in every command. */
import type { Caveat } from "../asm/core/codes.js";
import type { Machine } from "../asm/core/model.js";
import type { Verdict } from "./result.js";

interface WithCaveats {
  readonly caveats?: readonly Caveat[];
}

/** Adds caveats to those of a result, and drops the repeats and those that the machine accepts with `allow`. */
export function withCaveats<R extends object>(
  result: R & WithCaveats,
  { allowed = [] }: Pick<Machine, "allowed">,
  more: readonly Caveat[] = [],
): R & WithCaveats {
  const { caveats: own = [], ...rest } = result;
  const caveats: Caveat[] = [];
  for (const { code, message } of [...own, ...more]) {
    const isRepeat = caveats.some((other) => other.code === code && other.message === message);
    if (!isRepeat && !allowed.includes(code)) caveats.push({ code, message });
  }
  return { ...(rest as R), ...(caveats.length > 0 && { caveats }) };
}

/** The reason that `--strict` gives for refusing a pass with these caveats. */
export function strictReason(caveats: readonly Caveat[]): string {
  return `it passes only with ${caveats.length === 1 ? "a caveat" : "caveats"}, which --strict refuses`;
}

/** Under `--strict`, a pass with a caveat is inconclusive. */
export function strictly<R extends WithCaveats & { readonly verdict: Verdict; readonly reason?: string }>(
  result: R,
): R {
  if (result.verdict !== "holds" || !result.caveats?.length) return result;
  return { ...result, verdict: "inconclusive", reason: strictReason(result.caveats) };
}
