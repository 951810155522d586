import type { Temporal } from "../../asm/core/temporal.js";
import type { Analysis } from "./analysis.js";

export const analyseTemporal: Analysis<Temporal> = () => ({ verdict: "inconclusive", reason: "PLACEHOLDER" });
