/** One side of a pair as terms. It mirrors the interpreter's `OperationSide`. */
import type { Operation } from "../../../asm/core/data-refinement.js";
import type { Rule } from "../../../asm/core/model.js";
import { and, FALSE, or, type SmtTerm, TRUE } from "../../smt/term.js";
import type { Chooser } from "../steps/choices.js";
import type { SymMachine } from "../steps/machine.js";
import type { SymStore } from "../steps/store.js";
import { construct, errorFree, type SymOutcome, type SymValue } from "../values/value.js";

export type SymInput = readonly SymValue[];

const NO_OUTPUT = errorFree(construct(0, []));

export class SymOperation {
  /** `rule` is undefined for `skip`. */
  constructor(
    readonly machine: SymMachine,
    readonly operation: Operation,
    readonly rule: Rule | undefined,
  ) {}

  /** The run that the chooser picks makes the operation applicable: it is a step, even if a bound cuts it. */
  applies(state: SymStore, input: SymInput, chooser: Chooser): SmtTerm {
    return this.rule ? this.machine.fire(this.rule, state, chooser, input).exists : TRUE;
  }

  /** A step that the solver picks has an error, or its output has one. The result must not be negated. */
  fails(state: SymStore, input: SymInput): SmtTerm {
    const { exists, fails, after } = this.rule
      ? this.machine.step(this.rule, state, input)
      : { exists: TRUE, fails: FALSE, after: state };
    return or(fails, and(exists, this.output(state, input, after).error));
  }

  /** `ending` still holds what the step stored in its transient variables. */
  output(old: SymStore, input: SymInput, ending: SymStore): SymOutcome {
    const { machine, operation } = this;
    if (operation.output === undefined) return NO_OUTPUT;
    const frame = machine.frame(ending, { old, abstract: ending }).bindAll(operation.inputs, input);
    return machine.translator.evaluate(operation.output.value, frame);
  }
}
