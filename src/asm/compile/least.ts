import { MAX_FACTS } from "../core/limits.js";
import type { Def } from "../core/model.js";
import { nodesIn, variablesRead } from "../core/walk.js";
import { bottomOf } from "../semantics/domain.js";
import { sizeOf } from "./collections.js";
import { constantVal } from "./constants.js";
import * as js from "./js.js";
import { wordsOf } from "./state.js";
import { compileExpr, type CompileScope } from "./unit.js";
import { numberOf, numberVal, type Val } from "./val.js";

/** A call of a least def. Arguments and results have their general shapes, so equal values are equal numbers. */
export function compileLeastCall(scope: CompileScope, def: Def, args: readonly Val[]): Val {
  const { unit, code } = scope;
  const { params, body } = def;
  const resultType = unit.instance.groundType(body.type);
  const result = unit.shapes.general(resultType);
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
      if (resultType.kind === "set") {
        const size = sizeOf(inner, numberVal(inner, result, value));
        inner.fail(js.compare(numberOf(inner, size), ">", MAX_FACTS));
      }
      inner.code.line(`return ${value};`);
    });
  }

  const bottom = numberOf(scope, constantVal(scope, bottomOf(def), resultType), result);
  const numbers = args.map((arg, i) => numberOf(scope, arg, shapes[i])).join(", ");
  const call = `${solver}.call(${unit.idOf(def)}, ${compiled.name}, ${bottom}, [${numbers}], ${stateRead(scope, def)})`;
  // The depth of recursion starts from 0 inside a least def, so that its result does not depend on the caller.
  const outer = code.assign("depth");
  code.line("depth = 0;");
  const value = code.assign(call);
  code.line(`depth = ${outer};`);
  scope.fail(`(${value} === undefined)`);
  return numberVal(scope, result, value);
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
  const words = wordsOf(variables, view).map(({ code }) => code);
  return `[${words.join(", ")}]`;
}
