/** Lowers a name that has been resolved, with its arguments. */

import type { Constructor } from "../../../attacker/algebra.js";
import { read, sharing, use } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Type } from "../../core/expr.js";
import type { Def, Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import { lowerGenericCall, plainType } from "../generics/uses.js";
import { constructorMeant } from "../names/constructor-names.js";
import { type Meaning, type ReferenceSite, requireArity } from "../names/resolve.js";
import type { Scope } from "../names/scope.js";
import { restrict } from "../restrictions.js";
import { lowerConstructor } from "../security/constructors.js";
import { warnOfSpareValue } from "../security/own-values.js";
import { channelContent, channelUse } from "../stmt/channels.js";
import { localPlace } from "../stmt/local-vars.js";
import { domainOf } from "../typing/written-types.js";
import { BUILTINS } from "./builtins.js";
import { check, checkKey } from "./expressions.js";
import { lowerVariant } from "./variant-fields.js";
import { lowerWhole, meansWhole } from "./whole-vars.js";

/** Gives the value of a name, applied to its arguments if it has any. */
export function lowerReference(scope: Scope, meaning: Meaning, call: ReferenceSite): Expr {
  const { span } = call;
  if (meaning.kind === "local") return localPlace(meaning.local, span)?.current ?? use(meaning.local, span);
  if (meaning.kind === "builtin") {
    const builtin = BUILTINS.get(meaning.name);
    return builtin
      ? builtin(scope, call)
      : lowerConstructor(scope, call, constructorMeant(meaning) as Constructor);
  }
  if (meaning.kind === "variant") return lowerVariant(scope, call, meaning.type, meaning.tag);
  if (meaning.kind === "numbered") {
    requireArity(call, 0);
    return { kind: "literal", value: meaning.value, type: meaning.type, span };
  }
  const { entity, foreign } = meaning;
  if ((entity.kind === "var" || entity.kind === "def") && meansWhole(scope, entity, call))
    return inState(scope, foreign, [], span, () => lowerWhole(scope, entity, span));
  switch (entity.kind) {
    case "constant": {
      const constant = entity.cell.get(span);
      requireArity(call, 0);
      return { kind: "constant", constant, type: constant.type, span };
    }
    case "type":
      if (call.args.length > 0) {
        fail("not-callable", span, `'${entity.name.text}' is a type, and takes no arguments`, {
          help: "a record is written 'Name { field: value }', and a union's value with the name of its variant",
        });
      }
      warnOfSpareValue(scope, plainType(entity, span), span);
      return domainOf(plainType(entity, span), span);
    case "var": {
      const variable = entity.cell.get(span);
      const args = checkLocation(scope, call, variable);
      return inState(scope, foreign, args, span, (...shared) => read(variable, shared, span));
    }
    case "channel":
      return channelContent(scope, channelUse(scope, entity, foreign, call));
    case "def":
    case "generic def": {
      const { def, result, args } =
        entity.kind === "def"
          ? checkCall(scope, entity.cell.get(span), call)
          : lowerGenericCall(scope, entity, call);
      return inState(scope, foreign, args, span, (...shared) => ({
        kind: "call",
        def,
        args: shared,
        type: result,
        span,
      }));
    }
    case "function":
      return lowerConstructor(scope, call, entity.fn);
    case "proc":
      return fail(
        "wrong-kind",
        span,
        `the proc '${entity.name.text}' cannot be called inside an expression`,
        {
          help: `call it as a statement, or name its result first: 'let r = ${entity.name.text}(...)'`,
        },
      );
    case "module":
      return fail("wrong-kind", span, `'${entity.name.text}' stands for a file, and has no value`);
  }
}

export type Builtin = (scope: Scope, call: ReferenceSite) => Expr;

export function typesOf(params: readonly { readonly type: Type }[]): Type[] {
  return params.map((param) => param.type);
}

/** A def with the type of its result, and the arguments of one call. */
export interface DefCall {
  readonly def: Def;
  readonly result: Type;
  readonly args: readonly Expr[];
}

export function checkCall(scope: Scope, callee: Omit<DefCall, "args">, call: ReferenceSite): DefCall {
  return { ...callee, args: checkArguments(scope, call, typesOf(callee.def.params)) };
}

export function checkArguments(scope: Scope, call: ReferenceSite, types: readonly Type[]): Expr[] {
  requireArity(call, types.length);
  return call.args.map((arg, i) => check(scope, arg, types[i]));
}

/** Checks the arguments of a var. They do not wrap: one that lies outside its machine integer is a bad index. */
export function checkLocation(scope: Scope, call: ReferenceSite, { params }: Variable): Expr[] {
  requireArity(call, params.length);
  return call.args.map((arg, i) => checkKey(scope, arg, params[i].type));
}

/**
 * Builds an expression over `args`. If it is `foreign`, it reads the abstract machine's state, while `args` still
 * read the concrete one.
 */
export function inState(
  scope: Scope,
  foreign: boolean,
  args: readonly Expr[],
  span: Span,
  build: (...args: Expr[]) => Expr,
): Expr {
  if (!foreign) return build(...args);
  if (scope.refining?.part !== "finally") {
    fail("not-allowed-here", span, "a refinement's body sets the abstract state, and cannot read it", {
      help: "name the value with 'let'; only 'finally' reads the abstract state",
    });
  }
  return sharing(args, span, (...shared) => {
    const operand = restrict(scope, "a def of the abstract machine", build(...shared));
    return { kind: "at", state: "abstract", operand, type: operand.type, span };
  });
}
