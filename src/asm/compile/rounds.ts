/**
 * A `forall` with choices, over few members. Its rounds are generated one inside the other, so that an alternative of
 * one round does not run the earlier rounds again.
 */
import type { Stmt } from "../core/stmt.js";
import type { RuleBranch } from "./branch.js";
import type { Rest } from "./choice.js";
import { shapeOf } from "./collections.js";
import { intervalOf, type IterationSource } from "./iterate.js";
import * as js from "./js.js";
import { lowest } from "./shape.js";
import { numberOf, numberVal, type Val } from "./val.js";

/** The most copies of a round. Each makes the loops of the rule deeper. */
const MAX_COPIES = 32;

export type Forall = Stmt & { readonly kind: "forall" };

/** A value for which a round may run, and the test for whether it does. */
export interface Candidate {
  readonly member: Val;
  readonly test: string;
}

/** The values that a source can have as members, in order, if they are few. */
export function candidatesOf(branch: RuleBranch, source: IterationSource): Candidate[] | undefined {
  const ranks = (count: number): number[] | undefined =>
    count * branch.copies <= MAX_COPIES
      ? Array.from({ length: Math.max(0, count) }, (_, rank) => rank)
      : undefined;
  const interval = intervalOf(branch, source);
  if (interval !== undefined) {
    const { shape, first, last } = interval;
    if (shape.size === 0) return [];
    const [low, high] = [
      js.valueOf(first) ?? lowest(shape),
      js.valueOf(last) ?? lowest(shape) + shape.size - 1,
    ];
    return ranks(high - low + 1)?.map((rank) => {
      const member = js.literal(low + rank);
      const test = js.and(js.compare(first, "<=", member), js.compare(member, "<=", last));
      return { member: numberVal(branch, shape, member), test };
    });
  }
  if (source.kind !== "value") return undefined;
  const { kind, packed, element } = shapeOf(source.collection);
  if (kind !== "set" || !packed) return undefined;
  const mask = branch.code.keep(numberOf(branch, source.collection));
  return ranks(element.size)?.map((rank) => ({
    member: numberVal(branch, element, js.literal(lowest(element) + rank)),
    test: `(${mask} & ${1 << rank})`,
  }));
}

/**
 * Generates a round for each candidate, and then the rest. All the alternatives of a round that have no effect lead to
 * the same steps, so where repeats are not wanted only the first of them goes on.
 */
export function chainRounds(
  branch: RuleBranch,
  candidates: readonly Candidate[],
  round: (branch: RuleBranch, candidate: Candidate, rest: Rest) => void,
  rest: Rest,
): void {
  const { code, context, copies } = branch;
  const effects = branch.effects ?? code.assign("0");
  const from = (outer: RuleBranch, at: number): void => {
    if (at === candidates.length) return rest({ ...outer, copies, effects: branch.effects });
    const [before, hasIdled] = [code.assign(effects), code.assign("false", "false")];
    round({ ...outer, copies: copies * candidates.length, effects }, candidates[at], (inner) => {
      code.when(js.and(context.skipsRepeats, `(${effects} === ${before})`), () => {
        inner.reject(hasIdled);
        code.line(`${hasIdled} = true;`);
      });
      from(inner, at + 1);
    });
  };
  from(branch, 0);
}
