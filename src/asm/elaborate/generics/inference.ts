/** Infers the type arguments of a use from its arguments, and else from the type that is expected of it. */

import {
  allPartsOf,
  asForm,
  contentOf,
  sameShape,
  showType,
  typesInside,
  withoutOptions,
} from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Type } from "../../core/expr.js";
import type { Span } from "../../core/source.js";
import { NEVER } from "../../core/types.js";
import type { TermSyntax } from "../../syntax/tree.js";
import { check, infer, needForHint } from "../expr/expressions.js";
import type { Scope } from "../names/scope.js";
import { narrow } from "../typing/machine-integers.js";
import { coerce, collectionHelp, commonType, mismatch, withParts } from "../typing/unify.js";
import { limitSize } from "../typing/written-types.js";
import { typeInstance } from "./declare.js";
import type { Generic } from "./instances.js";

/** A call of a generic def, or a literal of a generic record or union. Its types are over the generic's `variables`. */
interface Use {
  readonly generic: Generic;
  readonly params: readonly Type[];
  readonly result?: Type;
  readonly args: readonly TermSyntax[];
  /** Arguments that are lowered already, with their parameters. */
  readonly lowered?: readonly (readonly [Type, Expr])[];
  readonly hint?: Type;
  readonly span: Span;
}

interface Inferred {
  readonly types: readonly Type[];
  /** The arguments as values of the instance's parameters. Each is lowered only once, since uses may be nested. */
  readonly argumentsFor: (params: readonly Type[]) => Expr[];
}

export function inferTypeArguments(scope: Scope, use: Use): Inferred {
  const { generic, params, result, args, hint, span } = use;
  const given = new Bindings(scope, generic, span);
  const [expected, unlifted] = [hint, withoutOptions(hint)].map((wanted) => {
    const bindings = new Bindings(scope, generic, span);
    // A result is lifted into the options that are expected.
    while (result && wanted && !bindings.match(result, wanted)) wanted = contentOf(wanted);
    return bindings;
  });
  const add = (param: Type, expr: Expr): void => {
    if (!given.match(param, scope.checker.instances.bounds.declaredType(expr)))
      mismatch(
        expr,
        showType(given.substitute(param, (variable) => given.typeOf(variable) ?? variable)),
        collectionHelp(expr.type, param),
      );
  };
  for (const [param, expr] of use.lowered ?? []) add(param, expr);

  const exprs = new Map<number, Expr>();
  const open = params.flatMap((param, i) =>
    given.isOpen(param) ? { i, need: needForHint(scope, args[i]) } : [],
  );
  for (const { i, need } of open.sort((a, b) => a.need - b.need)) {
    // The less an argument needs a hint, the less the expected type may change it.
    const mayGuide = need === 2 || (need === 1 && !given.hasCheckedPart(params[i]));
    const context = !mayGuide
      ? undefined
      : need === 1 && generic.variables.includes(result as Type)
        ? unlifted
        : expected;
    const wanted = given.hintFor(params[i], context);
    const expr = infer(scope, args[i], wanted.kind === "never" ? undefined : wanted);
    add(params[i], expr);
    exprs.set(i, expr);
  }
  const types = generic.variables.map((variable) => {
    const type = given.typeOf(variable, expected);
    return type ? limitSize(scope, type, span) : cannotInfer(use, variable);
  });
  const argumentsFor = (wanted: readonly Type[]): Expr[] =>
    wanted.map((type, i) => {
      const expr = exprs.get(i);
      return expr ? narrow(coerce(expr, type), type) : check(scope, args[i], type);
    });
  return { types, argumentsFor };
}

function cannotInfer({ generic, span }: Use, variable: Type): never {
  const { kind, name } = generic.syntax;
  const stated = `${name.text}<${generic.variables.map(showType).join(", ")}>`;
  fail("needs-type", span, `nothing here tells what ${showType(variable)} is in '${stated}'`, {
    help:
      kind === "def"
        ? `state the types, as in '${stated}(...)'`
        : `give the value a type, as in 'let x: ${stated} = ...'`,
  });
}

function isComplete(type: Type): boolean {
  return allPartsOf(type).every(({ kind }) => kind !== "never");
}

/** For each type parameter, the types that have been matched with it, and their common type. */
class Bindings {
  private readonly matched = new Map<Type, { readonly common: Type; readonly all: readonly Type[] }>();

  constructor(
    private readonly scope: Scope,
    private readonly generic: Generic,
    private readonly span: Span,
  ) {}

  /** Whether a type parameter occurs in the type. */
  isOpen(type: Type): boolean {
    return this.generic.variables.includes(type) || this.partsOf(type).some((part) => this.isOpen(part));
  }

  /** Whether a type parameter occurs in a record or a union, whose literals must fit their hint. */
  hasCheckedPart(type: Type): boolean {
    return allPartsOf(type).some(
      (part) => (asForm(part, "record") ?? asForm(part, "union")) && this.isOpen(part),
    );
  }

  /** Binds the type parameters in `pattern` so that a value of `actual` converts to it, and tells whether it can. */
  match(pattern: Type, actual: Type): boolean {
    if (actual.kind === "never" || !this.isOpen(pattern)) return true;
    if (this.generic.variables.includes(pattern)) {
      const { common: earlier = NEVER, all = [] } = this.matched.get(pattern) ?? {};
      const common = commonType(earlier, actual);
      if (common) this.matched.set(pattern, { common, all: [...all, actual] });
      return common !== undefined;
    }
    const content = contentOf(pattern);
    if (content && !contentOf(actual)) return this.match(content, actual);
    const { instances } = this.scope.checker;
    const union = instances.originOf(pattern)?.generic;
    if (union ? union !== instances.originOf(actual)?.generic : !sameShape(pattern, actual)) return false;
    const parts = this.partsOf(actual);
    return this.partsOf(pattern).every((part, i) => this.match(part, parts[i]));
  }

  /** The type for a type parameter, if it is known in full. `fallback` fills in what the arguments leave open. */
  typeOf(variable: Type, fallback?: Bindings): Type | undefined {
    const { common = NEVER, all = [] } = this.matched.get(variable) ?? {};
    const other = isComplete(common) ? undefined : fallback?.typeOf(variable);
    const type = other ? commonType(common, other) : common;
    if (!type || !isComplete(type)) return undefined;
    return this.scope.checker.instances.bounds.agreed(type, other ? [...all, other] : all);
  }

  /** The hint for an argument: its parameter's type, as far as that is known. */
  hintFor(param: Type, fallback: Bindings | undefined): Type {
    return this.substitute(param, (variable) => this.typeOf(variable, fallback) ?? NEVER);
  }

  substitute(type: Type, typeFor: (variable: Type) => Type): Type {
    if (this.generic.variables.includes(type)) return typeFor(type);
    if (!this.isOpen(type)) return type;
    const parts = this.partsOf(type).map((part) => this.substitute(part, typeFor));
    const origin = this.scope.checker.instances.originOf(type);
    const record = asForm(type, "record");
    // The fields of a literal are checked against its hint, so a hint that is only partly known would refuse them.
    if ((origin ?? record) && !parts.every(isComplete)) return NEVER;
    if (origin) return typeInstance({ ...this.scope, instance: undefined }, origin.generic, parts, this.span);
    return withParts(record ? { ...record, name: "" } : type, parts);
  }

  /** The type arguments of a generic union's instance, and the parts of any other type that is not nominal. */
  private partsOf(type: Type): readonly Type[] {
    const isNominal = type.kind === "data" && type.id !== 0;
    return isNominal ? (this.scope.checker.instances.originOf(type)?.args ?? []) : typesInside(type);
  }
}
