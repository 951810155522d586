import type { ReductionNote } from "../../result/result.js";
import { indented, type Line, styled } from "./line.js";
import { reductionRemarks } from "./reductions.js";
import { wrap } from "./wrap.js";

/** What became of the reductions in one of a command's several searches, under a heading that names it. */
export function reductionsUnder(
  heading: string,
  reductions: readonly ReductionNote[],
  width: number,
): Line[] {
  const remarks = reductionRemarks({ reductions }).flatMap((remark) => wrap(remark, width - 2, 2));
  return [...wrap(styled("faint", heading), width, 4), ...indented(remarks, 2)];
}
