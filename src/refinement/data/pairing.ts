import { Map as ValueMap } from "immutable";
import type { DataRefinement, Pair } from "../../asm/core/data-refinement.js";
import type { Local } from "../../asm/core/expr.js";
import type { Value } from "../../asm/core/value.js";
import { valuesOf } from "../../asm/semantics/domain.js";
import type { Budget } from "../../explorer/graph/budget.js";
import { globalValues, satisfies, showAs, type OperationSide } from "./side.js";
import type { DataViolation } from "./violation.js";

/** A pair's relations on inputs and outputs, and the obligations on them, which depend on no state. */
export class OperationPairing {
  /** For each concrete input, the indices of the related abstract inputs. */
  readonly partners: readonly (readonly number[])[];
  private readonly outputs = ValueMap<Value, readonly Value[]>().asMutable();

  constructor(
    readonly pair: Pair,
    readonly concrete: OperationSide,
    readonly abstract: OperationSide,
    private readonly direction: DataRefinement["direction"],
    private readonly budget: Budget,
  ) {
    const locals = [...pair.concrete.inputs, ...pair.abstract.inputs];
    this.partners = concrete.inputs.map((input) => {
      const { inputs: relation } = pair;
      if (relation === undefined) {
        const equal = abstract.indexOf(pair.abstract.inputs.length === 0 ? [] : input);
        return equal === undefined ? [] : [equal];
      }
      const related = abstract.inputs.flatMap((other, i) => {
        budget.poll();
        return satisfies(concrete.interpreter, relation, locals, [...input, ...other]) ? [i] : [];
      });
      budget.charge(8 * related.length);
      return related;
    });
  }

  relatedOutputs(output: Value): readonly Value[] {
    const { outputs: relation } = this.pair;
    if (relation === undefined) return [output];
    const known = this.outputs.get(output);
    if (known) return known;
    const { interpreter } = this.concrete;
    const locals = [this.outputLocal("concrete"), this.outputLocal("abstract")];
    const related: Value[] = [];
    for (const other of valuesOf(interpreter.instance.groundType(locals[1].type))) {
      this.budget.poll();
      if (satisfies(interpreter, relation, locals, [output, other])) related.push(other);
    }
    this.budget.charge(64 * (related.length + 1));
    this.outputs.set(output, related);
    return related;
  }

  /** A phrase such as ` with the output 2`, which is empty if that side has no output. */
  withOutput(side: "concrete" | "abstract", output: Value): string {
    return this.pair[side].output ? ` with the output ${this.showOutput(side, output)}` : "";
  }

  *checkInputs(): Iterable<DataViolation> {
    const { pair, concrete, abstract, partners } = this;
    const { interpreter } = concrete;
    const unrelated = partners.findIndex((related) => related.length === 0);
    if (unrelated >= 0) {
      yield {
        obligation: "input totality",
        message: `no input of the abstract '${pair.abstract.rule ?? "skip"}' is related to that of ${concrete.call(concrete.inputs[unrelated])}`,
        span: pair.inputs?.span ?? pair.span,
      };
    }
    const global = pair.globalInput;
    if (global === undefined) return;
    for (const value of globalValues(interpreter, global)) {
      const gives = (side: "concrete" | "abstract", i: number): boolean => {
        this.budget.poll();
        return satisfies(
          interpreter,
          global[side],
          [global.local, ...pair[side].inputs],
          [value, ...this[side].inputs[i]],
        );
      };
      const subject = `the global input ${showAs(interpreter, global.local, value)}`;
      const given = [...concrete.inputs.keys()].filter((i) => gives("concrete", i));
      if (given.length === 0) {
        const message = `${subject} gives '${pair.concrete.rule}' no input`;
        yield { obligation: "global input totality", message, span: global.concrete.span };
      }
      for (const i of given) {
        const wrong = partners[i].filter((j) => !gives("abstract", j));
        if (wrong.length === 0 || (this.direction === "forward" && wrong.length < partners[i].length))
          continue;
        yield {
          obligation: "input initialisation",
          message: `${subject} gives ${concrete.call(concrete.inputs[i])}, but not the related abstract ${abstract.call(abstract.inputs[wrong[0]])}`,
          span: global.abstract.span,
        };
      }
    }
  }

  *checkOutput(output: Value): Iterable<DataViolation> {
    const { pair } = this;
    const { interpreter } = this.concrete;
    const global = pair.globalOutput;
    if (pair.concrete.output === undefined) return;
    const related = this.relatedOutputs(output);
    const subject = `the last step's output ${this.showOutput("concrete", output)}`;
    if (related.length === 0) {
      const message = `${subject} is related to no abstract output`;
      yield { obligation: "output finalisation", message, span: pair.outputs?.span ?? pair.span };
    }
    if (global === undefined) return;
    let isTotal = false;
    for (const value of globalValues(interpreter, global)) {
      const gives = (side: "concrete" | "abstract", local: Value): boolean => {
        this.budget.poll();
        return satisfies(interpreter, global[side], [global.local, this.outputLocal(side)], [value, local]);
      };
      if (!gives("concrete", output)) continue;
      isTotal = true;
      const wrong = related.filter((other) => !gives("abstract", other));
      if (wrong.length === 0 || (this.direction === "backward" && wrong.length < related.length)) continue;
      yield {
        obligation: "output finalisation",
        message: `${subject} gives the global output ${showAs(interpreter, global.local, value)}, but the related abstract output ${this.showOutput("abstract", wrong[0])} does not`,
        span: global.abstract.span,
      };
    }
    if (!isTotal)
      yield {
        obligation: "output totality",
        message: `${subject} gives no global output`,
        span: global.concrete.span,
      };
  }

  private showOutput(side: "concrete" | "abstract", output: Value): string {
    return showAs(this.concrete.interpreter, this.outputLocal(side), output);
  }

  private outputLocal(side: "concrete" | "abstract"): Local {
    return this.pair[side].output?.local as Local;
  }
}
