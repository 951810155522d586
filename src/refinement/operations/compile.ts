/** Compiles a machine so that each step tells its arguments and its output, which a search has no use for. */

import { withoutEscapes } from "../../asm/compile/control.js";
import { type Field, layOut, type PackedLayout } from "../../asm/compile/layout.js";
import { compileStarts, compileSteps } from "../../asm/compile/machine.js";
import type { Shape } from "../../asm/compile/shape.js";
import { wholeStorage } from "../../asm/compile/storage.js";
import type { PackedView, Unit } from "../../asm/compile/unit.js";
import { change, read, use, withLets } from "../../asm/core/build.js";
import type { Expr, Local } from "../../asm/core/expr.js";
import { type Bound, type Machine, type Rule, splitInputs, type Variable } from "../../asm/core/model.js";
import { compileWord, shapeOfWord } from "../probe.js";

/** A rule as a comparison sees it. Several operations may share a rule. */
export interface MachineOperation {
  /** Absent for `skip`, which always has one step and changes nothing. */
  readonly rule?: Rule;
  /** `value` reads the state that a step leaves, with its transient variables, and `inputs` for its arguments. */
  readonly output?: { readonly inputs: readonly Local[]; readonly value: Expr };
}

/** The operation of a start. */
export const START = -1;

/** What generated code needs in `links`. Each callback takes the index of an operation, or `START`. */
export interface OperationLinks {
  /** A state, followed by zeros. */
  readonly from: Int32Array;
  /** The state after a step, followed by the step's arguments. */
  readonly to: Int32Array;
  /** Called for each execution of a rule. The steps that follow differ only in the messages that they lose. */
  readonly onExecution: () => void;
  readonly onStep: (operation: number, output: number) => void;
  /** `bound` is an index into the machine's bounds. A step that overflows a channel is not reported. */
  readonly onCut: (operation: number, bound: number) => void;
  readonly onError: (operation: number) => void;
}

export interface OperationCode {
  /** Code for an object with the functions `starts` and `steps`. */
  readonly functions: string;
  /** The machine's own layout, which is that of a search. */
  readonly layout: PackedLayout;
  /** The length of `from` and `to`. */
  readonly width: number;
  /** For each operation, where `to` holds its arguments, and the shape of its output. */
  readonly operations: readonly { readonly args: readonly Field[]; readonly output?: Shape }[];
}

export function compileOperations(
  unit: Unit,
  written: Machine,
  operations: readonly MachineOperation[],
): OperationCode {
  const layout = layOut(unit.instance, written, unit.shapes);
  const recordings = new Map(written.rules.map((rule) => [rule, recording(unit, rule, layout.width)]));
  const all = [...recordings.values()];
  const fields = new Map([...layout.fields, ...all.flatMap(({ recorders }) => recorders)]);
  const width = layout.width + all.reduce((most, { recorders }) => Math.max(most, recorders.length), 0);
  const machine = { ...written, variables: [...fields.keys()], rules: all.map(({ rule }) => rule) };
  const extended = { ...layout, width, fields };
  const [from, to] = ["links.from", "links.to"].map((array): PackedView => ({
    machine,
    layout: extended,
    array: unit.fresh(array),
  }));
  const recordersOf = ({ rule }: MachineOperation): Recording["recorders"] =>
    rule ? (recordings.get(rule) as Recording).recorders : [];

  const outputOf = (index: number, view: PackedView): string => {
    const { output } = operations[index];
    if (output === undefined) return "0";
    const { inputs, value } = output;
    const recorders = recordersOf(operations[index]);
    const lets = inputs.map((local, i) => ({ local, value: read(recorders[i][0], [], value.span) }));
    return compileWord(unit, withLets(lets, value, value.span), { view, old: from, abstract: view });
  };
  const indices = new Map<Rule | undefined, number[]>(
    [undefined, ...written.rules].map((rule) => [rule, []]),
  );
  operations.forEach(({ rule }, index) => indices.get(rule)?.push(index));
  const forOperations = (statement: (index: number) => string): string => {
    const name = unit.name("operations");
    const cases = written.rules.map(
      (rule, label) => `case ${label}: ${indices.get(rule)?.map(statement).join(" ")} break;`,
    );
    unit.add(`function ${name}(label) { switch (label) { ${cases.join("\n")} } }`);
    return `${name}(label);`;
  };
  const [onExecution, onStep, onCut, onError] = ["onExecution", "onStep", "onCut", "onError"].map((name) =>
    unit.constant(`links.${name}`),
  );
  const ifBound = (cause: Bound | Variable, statement: (bound: number) => string): string =>
    "condition" in cause ? statement(written.bounds.indexOf(cause)) : "";
  const outputs = unit.fresh(`rt.words(${operations.length})`);

  const starts = compileStarts(unit, {
    from,
    to,
    onStep: `${onStep}(${START}, 0);`,
    onCut: (cause) => ifBound(cause, (bound) => `${onCut}(${START}, ${bound});`),
    onError: `${onError}(${START});`,
  });
  const steps = compileSteps(unit, {
    from,
    to,
    beforeLosses: `${onExecution}();`,
    onEnding: forOperations((index) => `${outputs}[${index}] = ${outputOf(index, to)};`),
    onStep: forOperations((index) => `${onStep}(${index}, ${outputs}[${index}]);`),
    onCut: (cause) => ifBound(cause, (bound) => forOperations((index) => `${onCut}(${index}, ${bound});`)),
    onError: forOperations((index) => `${onError}(${index});`),
  });
  const skips = (indices.get(undefined) ?? []).map(
    (index) => `${to.array}.set(${from.array}); ${onStep}(${index}, ${outputOf(index, from)});`,
  );
  return {
    functions: `{ starts: ${starts}, steps() { ${steps}(); ${skips.join(" ")} } }`,
    layout,
    width,
    operations: operations.map((operation) => ({
      args: recordersOf(operation).map(([, field]) => field),
      output: operation.output && shapeOfWord(unit, operation.output.value),
    })),
  };
}

/** A rule that also stores each argument in a variable of its own. */
interface Recording {
  readonly rule: Rule;
  readonly recorders: readonly (readonly [Variable, Field])[];
}

/**
 * Each argument takes one of the words from `offset` on, which all rules share. They are stored last, so that the
 * rule's guards still come before the loops that they do not need.
 */
function recording(unit: Unit, rule: Rule, offset: number): Recording {
  const { params, span } = rule;
  const recorders = params.map((param, i): [Variable, Field] => [
    { name: param.name, span, params: [], type: param.type, initial: use(param, span) },
    { ...wholeStorage(unit.stored(param.type), []), word: offset + i },
  ]);
  const stores = recorders.map(([variable], i) => change(variable, "set", use(params[i], span), span));
  const { own, inputs } = splitInputs(rule);
  return { rule: { ...rule, body: [...withoutEscapes(own), ...stores, ...inputs] }, recorders };
}
