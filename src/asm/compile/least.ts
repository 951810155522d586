import type { Expr } from "../core/expr.js";
import { MAX_FACTS } from "../core/limits.js";
import type { Def } from "../core/model.js";
import { INT } from "../core/types.js";
import { nodesIn, variablesRead } from "../core/walk.js";
import { bottomOf } from "../semantics/domain.js";
import { constantVal } from "./constants.js";
import * as js from "./js.js";
import { bitsOf } from "./layout.js";
import { compileExpr, type CompileScope } from "./unit.js";
import { numberOf, numberVal, type Val } from "./val.js";

/** A call of a least def. Arguments and results have their general shapes, so equal values are equal numbers. */
export function compileLeastCall(scope: CompileScope, def: Def, args: readonly Val[]): Val {
  const { unit, code } = scope;
  const { params, body } = def;
  const groundType = unit.instance.groundType(body.type);
  const result = unit.shapes.general(groundType);
  const shapes = params.map(({ type }) => unit.shapes.general(unit.instance.groundType(type)));
  const views = [scope.view, scope.old, scope.abstract].map((view) => unit.idOf(view)).join();
  const solver = unit.once(`solver ${def.least} ${views}`, () => unit.fresh("rt.leastSolver()"));
  const compiled = unit.once(`least ${unit.idOf(def)} ${views}`, () => ({
    name: unit.name("least"),
    isBegun: false,
  }));
  if (!compiled.isBegun) {
    compiled.isBegun = true;
    const names = shapes.map((_, i) => `a${i}`);
    unit.define(compiled.name, names, scope, "return undefined;", (inner) => {
      params.forEach((param, i) => inner.env.set(param, numberVal(inner, shapes[i], names[i])));
      const value = inner.code.keep(numberOf(inner, compileExpr(inner, body), result));
      if (groundType.kind === "set")
        inner.fail(js.compare(sizeOf(inner, body, numberVal(inner, result, value)), ">", MAX_FACTS));
      inner.code.line(`return ${value};`);
    });
  }

  const bottom = numberOf(scope, constantVal(scope, bottomOf(def), groundType), result);
  const numbers = args.map((arg, i) => numberOf(scope, arg, shapes[i])).join(", ");
  const call = `${solver}.call(${unit.idOf(def)}, ${compiled.name}, ${bottom}, [${numbers}], ${stateRead(scope, def)})`;
  // Recursion inside a least def is counted from nothing, so that a result does not depend on the caller.
  const outer = code.assign("depth");
  code.line("depth = 0;");
  const value = code.assign(call);
  code.line(`depth = ${outer};`);
  scope.fail(`(${value} === undefined)`);
  return numberVal(scope, result, value);
}

function sizeOf(scope: CompileScope, { type, span }: Expr, set: Val): string {
  const local = { name: "", type };
  scope.env.set(local, set);
  const operand: Expr = { kind: "local", local, type, span };
  return numberOf(scope, compileExpr(scope, { kind: "unary", op: "size", operand, type: INT, span }));
}

/** Code for the words of the state that the def depends on, or for `undefined` if it depends on more. */
function stateRead({ view }: CompileScope, { body }: Def): string {
  const variables = variablesRead([body]);
  if (variables?.size === 0) return "[]";
  const readsElsewhere =
    variables === undefined ||
    view.overlay !== undefined ||
    [...variables].some((variable) => variable.transient) ||
    [...nodesIn([body], true)].some(({ kind }) => kind === "at");
  if (readsElsewhere) return "undefined";
  const words = bitsOf(view.layout, variables).flatMap((mask, word) =>
    mask === 0 ? [] : `${view.array}[${word}] & ${mask}`,
  );
  return `[${words.join(", ")}]`;
}
