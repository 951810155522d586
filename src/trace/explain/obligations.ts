/** Explains a failed obligation of a simulation, and lists the abstract states beside its trace. */
import type { Refinement } from "../../asm/core/model.js";
import type { State } from "../../asm/core/value.js";
import { equal } from "../../asm/interpret/collections.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { showLocation, valueIn } from "../../asm/interpret/layout.js";
import type {
  SimulationViolation,
  ReferenceSimulation,
  UnfairMatch,
} from "../../refinement/simulation/reference.js";
import type { AbstractView } from "../../result/result.js";
import { type Explanation, explainCondition } from "./explanation.js";
import type { NamedPart } from "./evidence.js";
import { assignmentsOf, isShown, variablesOf } from "./states.js";
import type { TypeTable } from "../../result/type-table.js";

const MAX_CANDIDATES = 3;

/** Explains an obligation that fails in `state`, or on the step into it. */
export function explainObligation(
  concrete: Interpreter,
  simulation: ReferenceSimulation,
  violation: SimulationViolation,
  state: State,
): Explanation {
  const { refinement } = simulation;
  const machine = refinement.abstract.name;
  const about = (message: string): Explanation => ({ message, span: refinement.span, facts: [] });
  switch (violation.obligation) {
    case "totality":
      return about(`no state of ${machine} is related to this state`);
    case "initialisation":
      return about(
        violation.offending === undefined
          ? `${machine} cannot start in any state that is related to this start state`
          : `this start state is related to a state in which ${machine} cannot start`,
      );
    case "correctness":
      return "unmatched" in violation
        ? explainUnmatched(simulation, violation.before, violation.unmatched, state)
        : about(cannotMatch(refinement));
    case "divergence":
      return about(`the loop can repeat for ever, and ${machine} can match it only by standing still`);
    case "fairness":
      return explainUnfair(simulation, violation);
    case "finalisation": {
      const related = simulation.statesFor(state);
      const frame = concrete.frame(state, { abstract: related[violation.offending ?? 0], refinement });
      const explanation =
        refinement.finally && explainCondition(concrete.evaluator, { expr: refinement.finally, frame });
      if (explanation === undefined)
        throw new Error("internal error: finalisation fails without a 'finally'");
      const several =
        violation.offending === undefined
          ? `none of the ${related.length} related states of ${machine} satisfies 'finally': in the first, `
          : `one of the ${related.length} related states of ${machine} does not satisfy 'finally': `;
      const only = `the only related state of ${machine} does not satisfy 'finally': `;
      return { ...explanation, message: (related.length === 1 ? only : several) + explanation.message };
    }
  }
}

function explainUnfair(
  { abstract, refinement }: ReferenceSimulation,
  { starved, standsStill }: UnfairMatch,
): Explanation {
  const { name } = refinement.abstract;
  const opening = `this run is fair, but ${name} can match it only by`;
  const standing = "standing still for ever although it has a step";
  if (starved.length === 0) return { message: `${opening} ${standing}`, span: refinement.span, facts: [] };
  const [{ member, strength, rules, bound }] = starved;
  if (starved.length > 1 || standsStill) {
    const members = [...new Set(starved.map((group) => group.member))].map((one) => `'${one.name}'`);
    const message = `${opening} starving ${members.join(" or ")}${standsStill ? `, or by ${standing}` : ""}`;
    return { message, span: member.span, facts: [] };
  }
  const action = [...new Set(rules)].map((rule) => `'${rule}'`).join(" or ");
  const when = strength === "weak" ? "for ever" : "again and again";
  return {
    message: `${opening} starving '${member.name}': ${action} is possible ${when}, and is never taken`,
    span: member.span,
    facts: bound.map(({ local, value }) => ({
      text: local.name,
      value,
      groundType: abstract.instance.groundType(local.type),
    })),
  };
}

function cannotMatch({ abstract, abstractSteps: { least, most }, concreteSteps }: Refinement): string {
  const steps = least === most ? `${most}` : `${Math.max(1, least)} to ${most}`;
  const moving = most === 1 ? "by a step" : `by ${steps} steps`;
  const how = most === 0 ? "by standing still" : least > 0 ? moving : `either ${moving} or by standing still`;
  const what = concreteSteps === 1 ? "the last step" : "the steps since the last related state";
  return `${abstract.name} cannot match ${what}, ${how}`;
}

/**
 * Explains a forward simulation that has no matching step. It shows the locations in which the unmatched abstract state
 * differs from the states that it should reach.
 */
function explainUnmatched(
  simulation: ReferenceSimulation,
  before: State,
  unmatched: number,
  after: State,
): Explanation {
  const { abstract, refinement } = simulation;
  const { name } = abstract.machine;
  const [sources, targets] = [simulation.statesFor(before), simulation.statesFor(after)];
  const source = sources[unmatched];
  const candidates = targets.slice(0, MAX_CANDIDATES);
  const differing = abstract.layout.locations.filter(
    (location) =>
      isShown(abstract.machine, location.variable) &&
      candidates.some((target) => !equal(valueIn(source, location), valueIn(target, location))),
  );
  const factsOf = (state: State, label: string): NamedPart[] =>
    differing.map((location) => ({
      text: `${name}.${showLocation(location)} ${label}`,
      value: valueIn(state, location),
      groundType: location.groundType,
    }));
  const from = sources.length === 1 ? "the only state" : `one of the ${sources.length} states`;
  const to = targets.length === 1 ? "does not reach the only one" : `reaches none of the ${targets.length}`;
  const choice = sources.some((other) => simulation.joins([other], targets))
    ? `; another of them does, so ${name} would have had to know the outcome in advance ('backward' lets it choose late)`
    : "";
  return {
    message: `${cannotMatch(refinement)}: ${from} related before ${to} related after${choice}`,
    span: refinement.span,
    facts: [
      ...factsOf(source, "before"),
      ...candidates.flatMap((target, i) =>
        factsOf(target, targets.length === 1 ? "after" : `after (${i + 1})`),
      ),
    ],
  };
}

export function abstractViewOf(
  simulation: ReferenceSimulation,
  violation: SimulationViolation,
  states: readonly State[],
  types: TypeTable,
): AbstractView {
  const { abstract, refinement } = simulation;
  return {
    machine: abstract.machine.name,
    variables: variablesOf(abstract, types),
    related: states.map((state) =>
      simulation.statesFor(state).map((related) => assignmentsOf(abstract, related)),
    ),
    ...(refinement.direction === "forward" && { direction: "forward" }),
    ...(violation.obligation === "initialisation" &&
      violation.offending !== undefined && { offending: violation.offending }),
    ...(violation.obligation === "correctness" && {
      offending: "unmatched" in violation ? violation.unmatched : violation.offending,
      from: states.slice(0, -1).findLastIndex((state) => simulation.statesFor(state).length > 0),
    }),
  };
}
