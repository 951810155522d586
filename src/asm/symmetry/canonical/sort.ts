/** Generates the common case of finding a representative: sorting the elements by their signatures. */
import type { Elements } from "./elements.js";
import type { Partition } from "./partition.js";
import type { Signer } from "./signer.js";
import { generated } from "./unrolled.js";

/** Up to this many pairs of elements of one type, comparing every pair is faster than a sort that branches. */
const MAX_PAIRS = 66;

export interface SortLinks {
  readonly root: Partition;
  readonly image: Int32Array;
  /** Applies `image`. */
  readonly permute: () => void;
  /** Takes over if elements are still tied in `root`, and gives the answer. */
  readonly breakTies: () => boolean;
}

/**
 * Makes a function that sorts the elements by one tier of signatures after another, until none are tied. It then
 * applies that order and gives true, or gives false if they were in order already.
 */
export function compileSort(
  elements: Elements,
  { tiers, signatures }: Signer,
  links: SortLinks,
): () => boolean {
  const { firsts, types } = elements;
  const { order, colours } = links.root;
  const pairs = types.reduce((sum, { size }) => sum + (size * (size - 1)) / 2, 0);
  const signers = tiers.map((_, i) => `sign${i}`);
  return generated("represent()", pairs <= MAX_PAIRS ? byCounting(elements, signers) : bySplitting(signers), {
    ...links,
    ...Object.fromEntries(signers.map((name, i) => [name, tiers[i]])),
    signatures,
    firsts,
    order,
    colours,
  });
}

function bySplitting(signers: readonly string[]): string {
  return `root.reset(firsts);
    sorted: {
      ${signers.map((sign) => `${sign}(); root.split(signatures); if (root.isDiscrete) break sorted;`).join("\n")}
      return breakTies();
    }
    if (!root.number(image)) return false;
    permute();
    return true;`;
}

/**
 * An element's colour `c` is the start of its type plus the number of elements that come before it. For each pair,
 * `t` is 1 while the two are tied. The outcome of a comparison cannot be predicted, so none is a branch.
 */
function byCounting({ firsts }: Elements, signers: readonly string[]): string {
  const all = [...firsts.keys()];
  const pairs = all.flatMap((b) => all.slice(firsts[b], b).map((a) => ({ a, b, tie: `t${a}_${b}` })));
  const each = (line: (i: number) => string): string => all.map(line).join(" ");
  const compare = pairs.map(
    ({ a, b, tie }) => `{ const below = ${tie} & s${a} < s${b}, above = ${tie} & s${a} > s${b};
      c${b} = c${b} + below | 0; c${a} = c${a} + above | 0; ${tie} ^= below | above; }`,
  );
  const tiers = signers.map(
    (sign) => `{ ${sign}(); ${each((i) => `const s${i} = signatures[${i}];`)} ${compare.join(" ")} }
      if ((${pairs.map(({ tie }) => tie).join(" | ") || 0}) === 0) break sorted;`,
  );
  const positionOf = (i: number): string =>
    [`c${i}`, ...pairs.filter(({ b }) => b === i).map(({ tie }) => tie)].join(" + ");
  return `${each((i) => `let c${i} = ${firsts[i]};`)} ${pairs.map(({ tie }) => `let ${tie} = 1;`).join(" ")}
    sorted: {
      ${tiers.join("\n")}
      ${each((i) => `colours[${i}] = c${i}; order[${positionOf(i)}] = ${i};`)}
      return breakTies();
    }
    if ((${all.map((i) => `c${i} ^ ${i}`).join(" | ") || 0}) === 0) return false;
    ${each((i) => `image[${i}] = c${i};`)}
    permute();
    return true;`;
}
