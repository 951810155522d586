// What a check finds, in a form that no transformation may change.
import { ModelError } from "../../dist/asm/core/source.js";
import { runCheck } from "../../dist/check/run.js";

export const MAX_DEPTH = 8;

/** The diagnostics with which `action` refuses a model, or else its result. */
export function orRefusal(action) {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    return { refusal: error.diagnostics };
  }
}

/** A random `init` or bound may leave no start state, and such a model has no result to compare. */
export const lacksStartState = (error) => error.diagnostics?.[0].code === "no-start-state";

/** A depth at which the search should store about `states` states, going by its first two levels. */
export function affordableDepth(model, engine, states) {
  const options = { depth: 2, keepGoing: true, property: ["WellDefined"] };
  const depths = runCheck(model, options, engine).checks.map(({ levels: [, first = 1, second = 1] }) => {
    const growth = Math.max(2, second / first);
    return 2 + Math.floor(Math.log(states / second) / Math.log(growth));
  });
  return Math.max(1, Math.min(MAX_DEPTH, ...depths));
}

function verdictOf({ kind, verdict, obligation, trace, caveats = [] }) {
  // A run that refutes a claim about infinite runs need not be a shortest one.
  const isShortest =
    trace && !["temporal", "ltl", "ctl"].includes(kind) && !["divergence", "fairness"].includes(obligation);
  const codes = [...new Set(caveats.map(({ code }) => code))].sort();
  return [isShortest ? `${verdict} in ${trace.steps.length}` : verdict, ...codes].join(", ");
}

/** A map from `Machine.Property`, or `Machine levels` and the like, to what was found. */
export function outcomeOf(model, depth, engine) {
  const { checks } = runCheck(model, { depth, keepGoing: true }, engine);
  return new Map(
    checks.flatMap(({ name, levels, complete, stopped, cuts, neverFired, properties }) => {
      if (stopped?.reason === "crash") throw new Error(stopped.message);
      return [
        [`${name} (levels)`, `${levels.join(" ")}, ${complete ? "complete" : stopped.reason}`],
        [`${name} (cuts)`, [...new Set(cuts.map(({ kind }) => kind))].sort().join(" ")],
        [`${name} (never-fired)`, String(neverFired.length)],
        ...properties.map((property) => [`${name}.${property.name}`, verdictOf(property)]),
      ];
    }),
  );
}
