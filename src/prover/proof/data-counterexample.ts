/** Confirms a counterexample to a data refinement, on the reference that also confirms those of a search. */
import type { DataRefinement } from "../../asm/core/data-refinement.js";
import { LimitError } from "../../asm/core/source.js";
import type { State, Value } from "../../asm/core/value.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Budget } from "../../explorer/graph/budget.js";
import { ReferenceDataRefinement } from "../../refinement/data/reference.js";
import type { DataViolation } from "../../refinement/data/violation.js";
import { explainDataFault } from "../../trace/explain/data-refinement.js";
import type { Behaviour } from "../../trace/explain/trace.js";
import { cached } from "../cached.js";
import type { ContractObligation } from "../encode/data/obligations.js";
import type { Counterexample } from "./counterexample.js";

/** The reference goes through every input and related state. This many of them may be looked at for one witness. */
const MAX_WORK = 500_000;

class LimitedWork implements Budget {
  left = MAX_WORK;
  charge(): void {}
  poll(): void {
    if (--this.left < 0) throw new LimitError("the counterexample is too large to confirm");
  }
}

interface Checker {
  readonly reference: ReferenceDataRefinement;
  readonly work: LimitedWork;
}

/** A reference is kept for its tables of related inputs, since shrinking confirms many witnesses. */
const checkers = new WeakMap<Interpreter, Map<DataRefinement, Checker>>();

/** Looks for a fault in the one state of `run`, or in the call with this input. Any error is a fault too. */
export function confirmDataFault(
  interpreter: Interpreter,
  obligation: ContractObligation,
  run: Behaviour,
  input: readonly Value[] = [],
): Counterexample | undefined {
  const { reference, work } = checkerOf(interpreter, obligation.refinement);
  work.left = MAX_WORK;
  const fault = attempt(() => {
    for (const violation of violationsOf(reference, obligation, run.initial, input))
      if (violation.obligation === obligation.part) return violation;
    return undefined;
  });
  if (fault === undefined) return undefined;
  const explain: Counterexample["explain"] = () => {
    work.left = Infinity;
    const explained = explainDataFault(interpreter, reference, run, fault);
    return fault instanceof EvalError ? explained : { obligation: fault.obligation, ...explained };
  };
  return { interpreter, states: [run.initial], ending: run.initial, explain };
}

function violationsOf(
  reference: ReferenceDataRefinement,
  { at, rule }: ContractObligation,
  state: State,
  input: readonly Value[],
): Iterable<DataViolation> {
  if (rule === undefined)
    return at === "start" ? reference.checkStart(state) : reference.checkFinalisation(state);
  return at === "start" ? reference.pairing(rule).checkInputs() : reference.checkCall(state, rule, input);
}

function checkerOf(interpreter: Interpreter, refinement: DataRefinement): Checker {
  const known = cached(checkers, interpreter, () => new Map());
  return cached(known, refinement, () => {
    const work = new LimitedWork();
    return { reference: new ReferenceDataRefinement(interpreter, refinement, work), work };
  });
}
