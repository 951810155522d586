/** Calls of defs. A small def is inlined, and any other becomes a function for each tuple of argument shapes. */
import { MAX_RECURSION } from "../core/limits.js";
import type { Def } from "../core/model.js";
import { nodesIn } from "../core/walk.js";
import * as js from "./js.js";
import { compileLeastCall } from "./least.js";
import type { Shape } from "./shape.js";
import { compileExpr, type CompileScope } from "./unit.js";
import { numberOf, numberVal, reusable, type Val } from "./val.js";

/** A def is inlined while its nodes, and those of the defs that it calls, number at most this. */
const MAX_INLINED = 60;

/** A def, compiled to a function for some views and argument shapes. On an error the function sets `failed`. */
interface Compiled {
  readonly name: string;
  /** The shape of the result, which is `never` if the def always fails. */
  readonly result: Shape;
  readonly canFail: boolean;
}

export function compileCall(scope: CompileScope, def: Def, args: readonly Val[]): Val {
  const { unit, code } = scope;
  if (def.least !== undefined) return compileLeastCall(scope, def, args);
  if (inlinedSize(scope, def) <= MAX_INLINED) {
    def.params.forEach((param, i) => scope.env.set(param, reusable(scope, args[i])));
    return compileExpr(scope, def.body);
  }
  // Recursion could ask for ever wider shapes, so a recursive def takes only the stored shape or the general one.
  const shapes = args.map((arg, i) => {
    const type = unit.instance.groundType(def.params[i].type);
    if (!def.recursive) return unit.shapes.join(arg.shape, unit.shapes.hint(type));
    const stored = unit.shapes.stored(type);
    return unit.shapes.covers(stored, arg.shape) ? stored : unit.shapes.general(type);
  });
  const { name, result, canFail } = specialise(scope, def, shapes);
  const value = code.assign(`${name}(${args.map((arg, i) => numberOf(scope, arg, shapes[i])).join(", ")})`);
  if (canFail) scope.fail("(failed && !(failed = false))");
  return numberVal(scope, result, value);
}

function inlinedSize(scope: CompileScope, def: Def): number {
  if (def.recursive) return Infinity;
  return scope.unit.once(`size ${scope.unit.idOf(def)}`, () => {
    const sizes = [...nodesIn([def.body])].map((node) => {
      const size = node.kind === "call" && "def" in node ? inlinedSize(scope, node.def) : 0;
      return 1 + (size <= MAX_INLINED ? size : 0);
    });
    return sizes.reduce((a, b) => a + b);
  });
}

function specialise(caller: CompileScope, def: Def, shapes: readonly Shape[]): Compiled {
  const { unit } = caller;
  const key = [def, caller.view, caller.old, caller.abstract, ...shapes]
    .map((part) => unit.idOf(part))
    .join();
  const name = unit.once(`name ${key}`, () => unit.name("f"));
  const define = (onError: string, body: (scope: CompileScope) => void): number => {
    const params = shapes.map((_, i) => `a${i}`);
    return unit.define(name, params, caller, onError, (scope) => {
      def.params.forEach((param, i) => scope.env.set(param, numberVal(scope, shapes[i], params[i])));
      body(scope);
    }).errors;
  };

  if (!def.recursive) {
    return unit.once(`def ${key}`, () => {
      let result = unit.shapes.never;
      const errors = define("{ failed = true; return 0; }", (scope) => {
        const val = compileExpr(scope, def.body);
        scope.code.line(`return ${numberOf(scope, val)};`);
        result = val.shape;
      });
      return { name, result, canFail: errors > 0 };
    });
  }
  const result = unit.shapes.general(unit.instance.groundType(def.body.type));
  const progress = unit.once(`def ${key}`, () => ({ isBegun: false }));
  if (!progress.isBegun) {
    progress.isBegun = true;
    define("{ depth--; failed = true; return 0; }", (scope) => {
      scope.fail(js.compare("++depth", ">", MAX_RECURSION));
      const number = numberOf(scope, compileExpr(scope, def.body), result);
      scope.code.line(`depth--; return ${number};`);
    });
  }
  return { name, result, canFail: true };
}
