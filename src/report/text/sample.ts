/** What the summary says of random runs. */
import type { Sample, Simulation } from "../../result/result.js";
import { counted, grouped } from "../words.js";
import { type Line, line, styled } from "./line.js";

export function sampleExtent({ runs, steps }: Sample): string {
  return `${counted(runs, "random run")}, ${counted(steps, "step")} in all`;
}

export function sampleRemarks({ runs, deadEnds, reached, foundAfter }: Sample): Line[] {
  return [
    ...reached.map(({ name, runs }) =>
      line(`${name}: reached in ${runs === 0 ? "no run" : counted(runs, "run")}`),
    ),
    deadEnds > 0 ? line(`${counted(deadEnds, "run")} ended where no step is possible`) : [],
    foundAfter === undefined
      ? []
      : line(
          styled(
            "faint",
            `Found in run ${grouped(runs)} after ${counted(foundAfter, "step")}; a shorter trace may exist`,
          ),
        ),
  ];
}

export function repeatAdvice({ seed, runs, depth }: Simulation): string {
  return `To repeat these runs, use --seed ${seed} --runs ${runs} --depth ${depth}`;
}
