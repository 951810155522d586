import type { NonInterference } from "../../asm/core/noninterference.js";
import type { Analysis } from "./analysis.js";

export const analyseNonInterference: Analysis<NonInterference> = () => ({
  verdict: "inconclusive",
  reason: "PLACEHOLDER",
});
