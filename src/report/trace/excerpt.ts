import type { Traced } from "../diagram.js";

/**
 * The steps of a property's trace from index `from` up to `to`, with the columns and abstract states beside them. It is
 * only for drawing those steps: `initial` is still the whole trace's, and a loop is not marked.
 */
export function excerptOf(property: Traced, from: number, to: number): Traced {
  const { trace, failure } = property;
  const states = <T>(all: readonly T[]): T[] => all.slice(from, to + 1);
  return {
    ...property,
    trace: {
      ...trace,
      steps: trace.steps.slice(from, to),
      loop: undefined,
      scenario: trace.scenario && { ...trace.scenario, steps: trace.scenario.steps - from },
      pauses: undefined,
      columns: trace.columns?.map((column) => ({
        ...column,
        parts: column.parts.map((part) => ({ ...part, values: states(part.values) })),
      })),
    },
    failure: failure?.abstract
      ? { ...failure, abstract: { ...failure.abstract, related: states(failure.abstract.related) } }
      : failure,
  };
}
