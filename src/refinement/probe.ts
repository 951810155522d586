/** Compiles expressions whose values an analysis compares. */

import { createUnit, onFieldsRead } from "../asm/compile/condition.js";
import { expression } from "../asm/compile/expr.js";
import { layOut } from "../asm/compile/layout.js";
import type { Heap } from "../asm/compile/runtime/heap.js";
import { Runtime } from "../asm/compile/runtime/runtime.js";
import type { Shape } from "../asm/compile/shape.js";
import type { PackedView, PackedViews, Unit } from "../asm/compile/unit.js";
import { numberOf, wordOf } from "../asm/compile/val.js";
import type { Expr } from "../asm/core/expr.js";
import type { Value } from "../asm/core/value.js";
import type { Interpreter } from "../asm/interpret/interpreter.js";
import type { StateGraph } from "../explorer/graph/state-graph.js";

/** The word of an expression that meets an error. No value has it, since a probe's integers are boxed. */
export const PROBE_ERROR = -1;

/** A compiled expression over the states of a graph. */
export interface Probe {
  /** Equal values have equal words, and a Boolean is 0 or 1. Other words may depend on timing: never order by them. */
  word(state: number): number;
  value(word: number): Value;
}

/** `expr` reads one state of the graph, and has no free names. */
export function probeOf(
  { instance, machine }: Interpreter,
  graph: StateGraph,
  heap: Heap,
  expr: Expr,
): Probe {
  const unit = createUnit(instance);
  const view = {
    machine,
    layout: layOut(instance, machine, unit.shapes),
    array: unit.fresh("links.current"),
  };
  const compute = (state: PackedView): string => compileWord(unit, expr, { view: state });
  const word = onFieldsRead(unit, [expr], view, compute)(view);
  const shape = shapeOfWord(unit, expr);
  const runtime = new Runtime(unit.finish(`() => ${word}`), heap);
  const evaluate = runtime.load({ current: graph.current }) as () => number;
  return {
    word: (state) => (graph.load(state), evaluate()),
    value: (word) => valueOfWord(runtime, shape, word),
  };
}

/** Code for the word of an expression's value, or for `PROBE_ERROR`. */
export function compileWord(unit: Unit, expr: Expr, views: PackedViews): string {
  const [name, shape] = [unit.name("probe"), shapeOfWord(unit, expr)];
  unit.define(name, [], views, `return ${PROBE_ERROR};`, (scope) =>
    scope.code.line(`return ${wordOf(shape, numberOf(scope, expression(scope, expr), shape))};`),
  );
  return `${name}()`;
}

export function shapeOfWord(unit: Unit, expr: Expr): Shape {
  return unit.shapes.general(unit.instance.groundType(expr.type));
}

export function valueOfWord(runtime: Runtime, shape: Shape, word: number): Value {
  const codec = runtime.codec(shape.id);
  return codec.decode(codec.fromWord(word));
}
