/** The obligations that together prove a data refinement, and the counterexample to each as a symbolic run. */
import type { DataRefinement } from "../../../asm/core/data-refinement.js";
import type { Expr } from "../../../asm/core/expr.js";
import type { Machine, Rule } from "../../../asm/core/model.js";
import { assertNever } from "../../../asm/core/source.js";
import { and, type SmtTerm } from "../../smt/term.js";
import type { SymMachine } from "../steps/machine.js";
import type { SymStore } from "../steps/store.js";
import { pickValues } from "./locals.js";
import type { SymInput } from "./operation.js";
import { type Aspect, SymDataRefinement } from "./refinement.js";

/** A search violates a data refinement if it meets an error, so a proof has this obligation beside the others. */
export const NO_ERROR = "no operation has an error";

const ON_INPUTS = ["input totality", "global input totality", "input initialisation"] as const;
/** The solver proves these parts of finalisation far sooner one at a time. */
const ASPECTS = ["relation", "finally", "global state"] as const;
const ON_CALLS = ["applicability", "correctness", "output finalisation", "output totality"] as const;
/** Only the concrete side of a call is split by its rule's branches, so each side's errors are an obligation of its own. */
const SIDES = ["concrete", "abstract"] as const;

/** Where an obligation applies: to each start state, to each state in which `assumed` are true, or to each call in one. */
type Part =
  | { readonly at: "start"; readonly part: "initialisation" | typeof NO_ERROR; readonly rule?: undefined }
  | { readonly at: "start"; readonly part: (typeof ON_INPUTS)[number]; readonly rule: Rule }
  | {
      readonly at: "state";
      readonly part: "finalisation";
      readonly aspect: Aspect;
      readonly rule?: undefined;
    }
  | { readonly at: "state"; readonly part: "finalisation totality"; readonly rule?: undefined }
  | { readonly at: "rule"; readonly part: (typeof ON_CALLS)[number]; readonly rule: Rule }
  | {
      readonly at: "rule";
      readonly part: typeof NO_ERROR;
      readonly side: (typeof SIDES)[number];
      readonly rule: Rule;
    };

/**
 * A search checks the obligations in the reachable concrete states, and a proof in all that satisfy the invariants.
 * Both take every related abstract state, reachable or not.
 */
export type ContractObligation = Part & {
  readonly kind: "contract";
  readonly refinement: DataRefinement;
  readonly assumed: readonly Expr[];
};

/** Those at the start come first, since a counterexample to one of them is a real fault. */
export function contractObligations(
  { rules }: Machine,
  refinement: DataRefinement,
  assumed: readonly Expr[],
): ContractObligation[] {
  const parts: Part[] = [
    { at: "start", part: "initialisation" },
    ...ON_INPUTS.flatMap((part) => rules.map((rule): Part => ({ at: "start", part, rule }))),
    ...ASPECTS.map((aspect): Part => ({ at: "state", part: "finalisation", aspect })),
    { at: "state", part: "finalisation totality" },
    ...ON_CALLS.flatMap((part) => rules.map((rule): Part => ({ at: "rule", part, rule }))),
    { at: "start", part: NO_ERROR },
    ...rules.flatMap((rule) => SIDES.map((side): Part => ({ at: "rule", part: NO_ERROR, side, rule }))),
  ];
  return parts.map((part) => ({ ...part, kind: "contract", refinement, assumed }));
}

interface Failure {
  /** The obligation fails in the state. It must not be negated. */
  readonly fails: SmtTerm;
  /** The input of the call that is at fault, if the obligation is about one. */
  readonly input?: SymInput;
}

export function contractFailure(
  machine: SymMachine,
  obligation: ContractObligation,
  state: SymStore,
): Failure {
  const refinement = new SymDataRefinement(machine, obligation.refinement);
  if (obligation.at === "rule") return callFailure(machine, refinement, obligation, state);
  switch (obligation.part) {
    case "initialisation":
      return { fails: refinement.breaksInitialisation(state) };
    case NO_ERROR:
      return { fails: refinement.abstractStartFails() };
    case "input totality":
      return { fails: refinement.pairing(obligation.rule).breaksInputTotality() };
    case "global input totality":
      return { fails: refinement.pairing(obligation.rule).breaksGlobalInputTotality() };
    case "input initialisation":
      return { fails: refinement.pairing(obligation.rule).breaksInputInitialisation() };
    case "finalisation":
      return { fails: refinement.breaksFinalisation(state, obligation.aspect) };
    case "finalisation totality":
      return { fails: refinement.breaksFinalisationTotality(state) };
    default:
      return assertNever(obligation);
  }
}

function callFailure(
  machine: SymMachine,
  refinement: SymDataRefinement,
  obligation: Part & { at: "rule" },
  state: SymStore,
): Failure {
  const { part, rule } = obligation;
  const { values: input, guard } = pickValues(machine.translator, rule.params);
  const call = { rule, input, state };
  const where = (fails: SmtTerm): Failure => ({ fails: and(guard, fails), input });
  if (part === "applicability") return where(refinement.breaksApplicability(call));
  if (part === NO_ERROR)
    return where(
      obligation.side === "concrete"
        ? refinement.concreteCallFails(call)
        : refinement.abstractCallFails(call),
    );
  const step = machine.step(rule, state, input);
  const { exists, after } = step;
  if (part === "correctness") return where(and(exists, refinement.breaksCorrectness(call, step)));
  const [pairing, output] = [refinement.pairing(rule), refinement.outputOf(call, after)];
  const fails =
    part === "output totality"
      ? pairing.breaksOutputTotality(output)
      : pairing.breaksOutputFinalisation(output);
  return where(and(exists, fails));
}
