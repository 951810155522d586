/** Sets with too many possible members for one bit mask, which a state holds as a mask of two words. */
import type { JumpTarget } from "./code.js";
import * as js from "./js.js";
import type { CollectionShape, Shape } from "./shape.js";
import type { CompileScope } from "./unit.js";
import { convert, fromRank, type LongMask, numberVal, rankOf, type Val } from "./val.js";

export function longMask(scope: CompileScope, shape: Shape, words: readonly string[]): LongMask {
  return { form: "mask", shape: shape as CollectionShape, words: words.map((word) => scope.code.keep(word)) };
}

/** A set as a mask of this shape, leaving by `misfit` if the shape lacks it. */
export function toLongMask(
  scope: CompileScope,
  val: Val,
  shape: CollectionShape,
  misfit: JumpTarget,
): LongMask {
  const { code } = scope;
  if (val.form === "mask" && val.shape === shape) return val;
  const [low, high] = [code.assign("0"), code.assign("0")];
  const add = (member: string): void => {
    const [inLow, inHigh] = bitsFor(scope, shape, member);
    code.line(`${low} |= ${inLow}; ${high} |= ${inHigh};`);
  };
  if (val.form === "items") for (const item of val.items) add(convert(scope, item, shape.element, misfit));
  else {
    const [list, i] = [code.keep(convert(scope, val, shape, misfit)), code.variable()];
    code.block(`for (${i} = H[${list}]; ${i} > 0; ${i}--)`, () => add(`H[${list} + ${i}]`));
  }
  return longMask(scope, shape, [low, high]);
}

/** The two words of the set with just this member. */
export function bitsFor({ code }: CompileScope, { element }: CollectionShape, member: string): string[] {
  const rank = code.keep(rankOf(element, member));
  const isHigh = js.compare(rank, ">=", 32);
  return [js.pick(isHigh, "0", js.bit(rank)), js.pick(isHigh, js.bit(rank), "0")];
}

export function wordwise(
  scope: CompileScope,
  mask: LongMask,
  operator: string,
  words: readonly string[],
): LongMask {
  return longMask(
    scope,
    mask.shape,
    mask.words.map((word, i) => `(${word} ${operator} ${words[i]})`),
  );
}

export function isEmptyMask({ words }: LongMask): string {
  return `((${words.join(" | ")}) === 0)`;
}

/** Generates a loop over the members, in order. */
export function eachMember(
  scope: CompileScope,
  { shape, words }: LongMask,
  body: (member: Val) => void,
): void {
  const { code } = scope;
  const [low, high] = words.map((word) => code.assign(word));
  const lowest = (word: string): string => `Math.clz32(${word} & -${word})`;
  const next = `${low} !== 0 ? (${low} &= ${low} - 1) : (${high} &= ${high} - 1)`;
  code.block(`for (; (${low} | ${high}) !== 0; ${next})`, () => {
    const rank = `(${low} !== 0 ? 31 - ${lowest(low)} : 63 - ${lowest(high)})`;
    body(numberVal(scope, shape.element, fromRank(shape.element, rank)));
  });
}
