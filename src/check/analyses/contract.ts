import type { Contract } from "../../asm/core/contract.js";
import type { Analysis } from "./analysis.js";

export const analyseContract: Analysis<Contract> = () => ({ verdict: "inconclusive", reason: "PLACEHOLDER" });
