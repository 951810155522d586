import { Map as ValueMap } from "immutable";
import type { DataRefinement, Operation, Pair } from "../../asm/core/data-refinement.js";
import type { Local } from "../../asm/core/expr.js";
import type { Machine, Rule } from "../../asm/core/model.js";
import type { Value } from "../../asm/core/value.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Budget } from "../../explorer/graph/budget.js";
import { globalValues, satisfies, showAs, OperationSide } from "./side.js";
import type { Solutions, Solver } from "./solver.js";
import type { DataViolation } from "./violation.js";

/** It throws the `EvalError`s that it meets. */
export function pairingOf(
  refinement: DataRefinement,
  concrete: Interpreter,
  rule: Rule,
  solver: Solver,
  budget: Budget,
): OperationPairing {
  const abstract = concrete.abstractOf(refinement.relation);
  const pair = pairOf(refinement, rule);
  const ours = new OperationSide(concrete, pair.concrete, rule, budget);
  const theirs = new OperationSide(abstract, pair.abstract, ruleOf(pair.abstract, abstract.machine), budget);
  return new OperationPairing(pair, ours, theirs, refinement.direction, solver, budget);
}

/** A channel's own steps, which a model cannot name, refine skip. */
export function pairOf({ pairs }: DataRefinement, { name, span, params, disturbs }: Rule): Pair {
  const pair = pairs.find(({ concrete }) => concrete.rule === name);
  if (disturbs) return { span, concrete: { rule: name, inputs: params }, abstract: { inputs: [] } };
  if (pair === undefined) throw new Error(`internal error: '${name}' has no pair`);
  return pair;
}

/** The rule of an operation, or `undefined` for `skip`. */
export function ruleOf(operation: Operation, { rules }: Machine): Rule | undefined {
  if (operation.rule === undefined) return undefined;
  const rule = rules.find(({ name }) => name === operation.rule);
  if (rule === undefined) throw new Error(`internal error: the paired rule '${operation.rule}' is missing`);
  return rule;
}

/** A pair's relations on inputs and outputs, and the obligations on them, which depend on no state. */
export class OperationPairing {
  /** For each concrete input, the indices of the related abstract inputs. */
  readonly partners: readonly (readonly number[])[];
  private readonly outputs = ValueMap<Value, readonly Value[]>().asMutable();
  /** The abstract outputs, and the global ones, of a concrete output. */
  private readonly abstractOutputs?: Solutions;
  private readonly globalOutputs?: Solutions;

  constructor(
    readonly pair: Pair,
    readonly concrete: OperationSide,
    readonly abstract: OperationSide,
    private readonly direction: DataRefinement["direction"],
    private readonly solver: Solver,
    private readonly budget: Budget,
  ) {
    const abstractInputs = pair.inputs && solver(pair.inputs, pair.concrete.inputs, pair.abstract.inputs);
    this.partners = concrete.inputs.map((input) => {
      if (abstractInputs === undefined)
        return abstract.indicesOf([pair.abstract.inputs.length === 0 ? [] : input]);
      const related = abstract.indicesOf(abstractInputs(input));
      budget.charge(8 * related.length);
      return related;
    });
    const { outputs, globalOutput: global } = pair;
    this.abstractOutputs =
      outputs && solver(outputs, [this.outputLocal("concrete")], [this.outputLocal("abstract")]);
    this.globalOutputs = global && solver(global.concrete, [this.outputLocal("concrete")], [global.local]);
  }

  relatedOutputs(output: Value): readonly Value[] {
    if (this.abstractOutputs === undefined) return [output];
    const known = this.outputs.get(output);
    if (known) return known;
    const related = Array.from(this.abstractOutputs([output]), ([other]) => other);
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
    const concreteInputs = this.solver(global.concrete, [global.local], pair.concrete.inputs);
    const locals = [global.local, ...pair.abstract.inputs];
    for (const value of globalValues(interpreter, global)) {
      const givesAbstract = (input: number): boolean => {
        this.budget.poll();
        return satisfies(interpreter, global.abstract, locals, [value, ...abstract.inputs[input]]);
      };
      const subject = `the global input ${showAs(interpreter, global.local, value)}`;
      const given = concrete.indicesOf(concreteInputs([value]));
      if (given.length === 0) {
        const message = `${subject} gives '${pair.concrete.rule}' no input`;
        yield { obligation: "global input totality", message, span: global.concrete.span };
      }
      for (const i of given) {
        const wrong = partners[i].filter((j) => !givesAbstract(j));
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
    if (global === undefined || this.globalOutputs === undefined) return;
    const locals = [global.local, this.outputLocal("abstract")];
    let isTotal = false;
    for (const [value] of this.globalOutputs([output])) {
      const givesAbstract = (other: Value): boolean => {
        this.budget.poll();
        return satisfies(interpreter, global.abstract, locals, [value, other]);
      };
      isTotal = true;
      const wrong = related.filter((other) => !givesAbstract(other));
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
