/** Calls of defs. A small def is inlined, and any other becomes a function for each tuple of argument shapes. */
import type { Local } from "../core/expr.js";
import { MAX_RECURSION } from "../core/limits.js";
import type { Def } from "../core/model.js";
import { nodesIn } from "../core/walk.js";
import { isCached } from "../semantics/cached-calls.js";
import type { Code } from "./code.js";
import * as js from "./js.js";
import { compileLeastCall } from "./least.js";
import type { Shape } from "./shape.js";
import { compileExpr, type CompileScope, type Unit } from "./unit.js";
import { numberOf, numberVal, reusable, type Val } from "./val.js";

/** A def is inlined while its nodes, and those of the defs that it calls, number at most this. */
const MAX_INLINED = 60;

/** A def is compiled for at most this many tuples of its arguments' own shapes. */
const MAX_VERSIONS = 16;

/** A def, compiled to a function for some views and argument shapes. On an error the function sets `failed`. */
interface Compiled {
  readonly name: string;
  /** The shape of the result, which is `never` if the def always fails. */
  readonly result: Shape;
  readonly canFail: boolean;
  /** As in `Code`. */
  readonly mostEnumerated: number;
}

export function compileCall(scope: CompileScope, def: Def, args: readonly Val[]): Val {
  const { unit, code } = scope;
  if (def.least !== undefined) return compileLeastCall(scope, def, args);
  if (inlinedSize(scope, def) <= MAX_INLINED && !isCached(def)) {
    def.params.forEach((param, i) => scope.env.set(param, reusable(scope, args[i])));
    return compileExpr(scope, def.body);
  }
  const exact = args.map((arg, i) =>
    unit.shapes.join(arg.shape, unit.shapes.hint(unit.instance.groundType(def.params[i].type))),
  );
  // Recursion could ask for ever wider shapes, and defs that each call the next one twice for ever more of them.
  const shapes = def.recursive || !admits(unit, def, exact) ? closedShapes(unit, def.params, args) : exact;
  const { name, result, canFail, mostEnumerated } = specialise(scope, def, shapes);
  code.enumerates(mostEnumerated);
  const value = code.assign(`${name}(${args.map((arg, i) => numberOf(scope, arg, shapes[i])).join(", ")})`);
  if (canFail) scope.fail("(failed && !(failed = false))");
  return numberVal(scope, result, value);
}

/** For each argument, the stored shape of its parameter or else the general one. */
export function closedShapes(unit: Unit, params: readonly Local[], args: readonly Val[]): Shape[] {
  return args.map((arg, i) => {
    const type = unit.instance.groundType(params[i].type);
    const stored = unit.shapes.stored(type);
    return unit.shapes.covers(stored, arg.shape) ? stored : unit.shapes.general(type);
  });
}

/** Whether these shapes are among the first `MAX_VERSIONS` with which the def is called. */
function admits(unit: Unit, def: Def, shapes: readonly Shape[]): boolean {
  const versions = unit.once(`versions ${unit.idOf(def)}`, () => new Set<string>());
  const version = shapes.map(({ id }) => id).join();
  if (versions.size < MAX_VERSIONS) versions.add(version);
  return versions.has(version);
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

/** Gives a function like `compute` that caches its results. They depend on `depth`, since recursion may run away. */
function throughCache(unit: Unit, compute: string, arity: number): string {
  const [name, cache] = [unit.name("cached"), unit.constant("rt.callCache()")];
  const args = Array.from({ length: arity }, (_, i) => `a${i}`).join(", ");
  unit.add(`function ${name}(${args}) {
    const value = ${cache}.call([${unit.idOf({})}, depth, ${args}], () => {
      const computed = ${compute}(${args});
      return failed ? undefined : computed;
    });
    return value ?? 0;
  }`);
  return name;
}

function specialise(caller: CompileScope, def: Def, shapes: readonly Shape[]): Compiled {
  const { unit } = caller;
  const key = [def, caller.view, caller.old, caller.abstract, ...shapes]
    .map((part) => unit.idOf(part))
    .join();
  const name = unit.once(`name ${key}`, () => unit.name("f"));
  const define = (onError: string, body: (scope: CompileScope) => void): Code => {
    const params = shapes.map((_, i) => `a${i}`);
    return unit.define(name, params, caller, onError, (scope) => {
      def.params.forEach((param, i) => scope.env.set(param, numberVal(scope, shapes[i], params[i])));
      body(scope);
    });
  };

  if (!def.recursive) {
    return unit.once(`def ${key}`, () => {
      let result = unit.shapes.never;
      const { errors, mostEnumerated } = define("{ failed = true; return 0; }", (scope) => {
        const val = compileExpr(scope, def.body);
        scope.code.line(`return ${numberOf(scope, val)};`);
        result = val.shape;
      });
      return {
        name: isCached(def) ? throughCache(unit, name, shapes.length) : name,
        result,
        canFail: errors > 0,
        mostEnumerated,
      };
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
  return { name, result, canFail: true, mostEnumerated: Infinity };
}
