import type { Inclusion } from "../../asm/core/inclusion.js";
import type { Analysis } from "./analysis.js";

export const analyseInclusion: Analysis<Inclusion> = () => ({
  verdict: "inconclusive",
  reason: "PLACEHOLDER",
});
