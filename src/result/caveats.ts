/** What `allow` and `--strict` do with caveats, in every command. */
import type { Caveat } from "../asm/core/codes.js";
import type { Machine } from "../asm/core/model.js";
import type { Verdict } from "./result.js";

interface Qualified {
  readonly caveats?: readonly Caveat[];
}

/** Adds caveats to a result. Of these and its own, it keeps one of each that the machine does not `allow`. */
export function withCaveats<R extends object>(
  result: R & Qualified,
  { allowed = [] }: Pick<Machine, "allowed">,
  more: readonly Caveat[] = [],
): R & Qualified {
  const { caveats: own = [], ...rest } = result;
  const caveats: Caveat[] = [];
  for (const { code, message } of [...own, ...more]) {
    const isRepeat = caveats.some((other) => other.code === code && other.message === message);
    if (!isRepeat && !allowed.includes(code)) caveats.push({ code, message });
  }
  return { ...(rest as R), ...(caveats.length > 0 && { caveats }) };
}

/** Why `--strict` does not take a pass with these caveats. */
export function strictReason(caveats: readonly Caveat[]): string {
  return `it passes only with ${caveats.length === 1 ? "a caveat" : "caveats"}, which --strict refuses`;
}

/** Under `--strict`, a pass with a caveat is inconclusive. */
export function strictly<R extends Qualified & { readonly verdict: Verdict; readonly reason?: string }>(
  result: R,
): R {
  if (result.verdict !== "holds" || !result.caveats?.length) return result;
  return { ...result, verdict: "inconclusive", reason: strictReason(result.caveats) };
}
