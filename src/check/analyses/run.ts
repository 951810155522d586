/** Runs the analyses that follow a machine's search. */

import type { Property } from "../../asm/core/model.js";
import { withoutClauseErrors } from "../clause-errors.js";
import { analysisOf, type BoundAnalysis } from "../deciders.js";
import type { Conclusion } from "./analysis.js";
import { withGraphs, type CheckMemory, type AnalysisInput } from "./machine-graph.js";
import { MachineRuns } from "./temporal/runs.js";

/**
 * Calls `decide` for each property that has an analysis, with a function that runs it. Gives the seconds that each
 * call took, by the name of the property.
 */
export function runAnalyses(
  properties: readonly Property[],
  given: AnalysisInput,
  memory: CheckMemory,
  decide: (property: Property, analyse: () => Conclusion) => void,
): Map<string, number> {
  const seconds = new Map<string, number>();
  const analysed = properties.filter(analysisOf);
  if (analysed.length === 0) return seconds;
  const input = { ...given, interpreter: withoutClauseErrors(given.interpreter) };
  const temporal = analysed.filter((property) => property.kind === "temporal");
  const isAboutFairRuns = (property: Property): boolean =>
    property.kind === "temporal" || (property.kind === "refinement" && property.keepsFairness);
  // The properties of fair runs share one graph, whose memory is given back before the other analyses begin.
  for (const group of [analysed.filter(isAboutFairRuns), analysed.filter((one) => !isAboutFairRuns(one))]) {
    withGraphs(memory, (shared) => {
      let machineRuns: MachineRuns | undefined;
      const runs = (): MachineRuns => (machineRuns ??= new MachineRuns({ ...input, ...shared }, temporal));
      for (const property of group) {
        const analysis = analysisOf(property) as BoundAnalysis;
        const start = performance.now();
        decide(property, () => withGraphs(memory, (tools) => analysis({ ...input, ...tools, runs })));
        seconds.set(property.name, (performance.now() - start) / 1000);
      }
    });
  }
  return seconds;
}
