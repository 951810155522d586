/** Finds the values that satisfy a condition which reads no state, such as the relation between two operations' inputs. */

import { iterateClauses } from "../../asm/compile/clauses.js";
import { createUnit } from "../../asm/compile/condition.js";
import { layOut } from "../../asm/compile/layout.js";
import type { Heap } from "../../asm/compile/runtime/heap.js";
import { Runtime } from "../../asm/compile/runtime/runtime.js";
import { numberOf, numberVal, type Val } from "../../asm/compile/val.js";
import { eachValue } from "../../asm/core/build.js";
import type { Clause, Expr, Local } from "../../asm/core/expr.js";
import { tupleOf } from "../../asm/core/types.js";
import type { Data, Value } from "../../asm/core/value.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { valuesOf } from "../../asm/semantics/domain.js";
import type { Budget } from "../../explorer/graph/budget.js";
import { satisfies } from "./side.js";

/** From values for the given locals, the tuples for the sought ones, in value order. It throws an `EvalError` that it meets. */
export type Solutions = (given: readonly Value[]) => Iterable<readonly Value[]>;

/** The types of the sought locals must be finite. */
export type Solver = (condition: Expr, given: readonly Local[], sought: readonly Local[]) => Solutions;

export function interpretedSolver(interpreter: Interpreter, budget: Budget): Solver {
  return (condition, given, sought) => {
    const tuple = tupleOf(sought.map(({ type }) => interpreter.instance.groundType(type)));
    const locals = [...given, ...sought];
    return function* (values) {
      for (const { fields } of valuesOf(tuple) as Iterable<Data>) {
        budget.poll();
        if (satisfies(interpreter, condition, locals, [...values, ...fields])) yield fields;
      }
    };
  };
}

export function compiledSolver(interpreter: Interpreter, heap: Heap, budget: Budget): Solver {
  const { instance, machine } = interpreter;
  return (condition, given, sought) => {
    const unit = createUnit(instance);
    const view = { machine, layout: layOut(instance, machine, unit.shapes), array: "undefined" };
    // An output may lie outside the bounds of its type.
    const givenShapes = given.map(({ type }) => unit.shapes.general(instance.groundType(type)));
    const soughtShapes = sought.map(({ type }) => unit.stored(type));
    const clauses: Clause[] = [
      ...sought.map((local) => eachValue(local, condition.span)),
      { kind: "filter", condition },
    ];
    unit.define("solve", ["given", "found"], { view }, "return false;", (scope) => {
      given.forEach((local, i) => scope.env.set(local, numberVal(scope, givenShapes[i], `given[${i}]`)));
      iterateClauses(scope, clauses, 0, (inner) => {
        const numbers = sought.map((local, i) =>
          numberOf(inner, inner.env.get(local) as Val, soughtShapes[i]),
        );
        inner.code.line(`found.push([${numbers.join(", ")}]);`);
      });
      scope.code.line("return true;");
    });
    const runtime = new Runtime(unit.finish("solve"), heap);
    const solve = runtime.load({}) as (given: number[], found: number[][]) => boolean;
    const withErrors = interpretedSolver(interpreter, budget)(condition, given, sought);
    return (values) => {
      budget.poll();
      const found: number[][] = [];
      const numbers = values.map((value, i) => runtime.codec(givenShapes[i].id).encode(value));
      if (!solve(numbers, found)) return withErrors(values);
      return found.map((tuple) => tuple.map((number, i) => runtime.codec(soughtShapes[i].id).decode(number)));
    };
  };
}
