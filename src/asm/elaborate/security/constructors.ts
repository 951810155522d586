/**
 * Lowers the constructors of terms, such as `enc` and `hash`, and chooses the type that each builds. An `Enc` and the
 * terms of two term types never equal each other. A value that is built as the wrong type is thus of no use to the
 * attacker, and an attack would be missed.
 */

import { type Constructor, ENC, EXP, PK, SK, XOR } from "../../../attacker/algebra.js";
import { binary, construct } from "../../core/build.js";
import {
  allPartsOf,
  asForm,
  conforms,
  type DataTypeUse,
  fieldTypes,
  showType,
  withoutOptions,
} from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Type } from "../../core/expr.js";
import { encOf, isTerm } from "../../core/types.js";
import type { TermSyntax } from "../../syntax/tree.js";
import { speculatively } from "../checker.js";
import { infer, inferTowards } from "../expr/expressions.js";
import { preferring } from "../expr/literals.js";
import { type ReferenceSite, requireArity } from "../names/resolve.js";
import {
  attempt,
  entitiesNamed,
  type Entity,
  type MachineScope,
  memberScope,
  type Names,
  placeholder,
  type Scope,
} from "../names/scope.js";
import { namesIn, needsTypeOf } from "../names/type-dependencies.js";
import { coerce, convert, makesTerm } from "../typing/unify.js";
import { resolveType } from "../typing/written-types.js";

export function lowerConstructor(scope: Scope, call: ReferenceSite, fn: Constructor): Expr {
  const written = argumentsOf(call, fn);
  const hint = withoutOptions(call.hint);
  const expected = asForm(hint, "term") ?? (fn === ENC ? asForm(hint, "enc") : undefined);
  const inner = fn === ENC ? scope : { ...scope, inTerm: true };
  const args = written.map((arg, i) =>
    inferTowards(inner, arg, expected && (isTerm(expected) ? expected : fieldTypes(expected)[i])),
  );
  const type = expected ?? typeFromUse(scope, call, fn, args);
  if (isTerm(type)) {
    const terms = args.map((arg) => coerce(arg, type));
    const tag = scope.checker.algebras.tagOf(type, fn, call.span);
    if (tag === undefined) return placeholder(type, call.span);
    if (!fn.law) return construct(type, tag, terms, call.span);
    return terms.reduce((left, right) => binary(fn === EXP ? "exp" : "xor", left, right, type, call.span));
  }
  const fields = type && !expected ? args.map((arg, i) => convert(arg, fieldTypes(type)[i]) ?? arg) : args;
  return construct(preferring(expected, encOf(fields[0].type, fields[1].type)), 0, fields, call.span);
}

/** The arguments of a constructor. `f(a, b)` is `f((a, b))` for a one-way function, and `xor` takes two or more. */
export function argumentsOf(call: ReferenceSite, fn: Constructor): readonly TermSyntax[] {
  const { args } = call;
  if (fn === XOR && args.length > 2) return args;
  if (fn.arity === 1 && fn !== PK && fn !== SK && args.length > 1)
    return [{ kind: "tuple", items: args, span: { ...args[0].span, end: args[args.length - 1].span.end } }];
  requireArity(call, fn.arity);
  return args;
}

/**
 * Lowers a value for the attacker, once for each type that the channels carry and that its constructors could build.
 */
export function eachForm(scope: Scope, term: TermSyntax): Expr[] {
  const forms = new Set<Type>();
  const first = infer({ ...scope, forAttacker: { forms } }, term);
  return [
    first,
    ...[...forms].slice(1).map((chosen) => infer({ ...scope, forAttacker: { forms, chosen } }, term)),
  ];
}

/**
 * The type that a constructor builds where none is expected. It is the one fitting type that the machine's
 * declarations use; if there is not exactly one, the term types in scope decide. Undefined stands for an `Enc` of the
 * arguments' own types.
 */
function typeFromUse(
  scope: Scope,
  call: ReferenceSite,
  fn: Constructor,
  args: readonly Expr[],
): DataTypeUse | undefined {
  const machines = scope.machine ? [scope.machine] : scope.checker.machines;
  const fitting = (types: readonly Type[]): DataTypeUse[] =>
    candidatesIn(scope.inTerm ? types.filter((type) => isTerm(type)) : types, fn, args);
  const carried = fitting(machines.flatMap((machine) => usedTypes(scope, machine, "channels")));
  const { forms, chosen } = scope.forAttacker ?? {};
  if (forms && carried.length > 1) {
    for (const form of carried) forms.add(form);
    return carried.find((form) => form === chosen) ?? carried[0];
  }
  if (scope.forAttacker && carried.length === 1) return carried[0];
  const used = fitting([...carried, ...machines.flatMap((machine) => usedTypes(scope, machine, "others"))]);
  if (used.length === 1) return used[0];

  const type = typeFromScope(scope, call, fn, args);
  const isCarried = type ? carried.includes(type) : carried.some((other) => !isTerm(other));
  if (scope.forAttacker && carried.length > 1 && !isCarried) refuseChoice(call, carried);
  const rival = carried.find((other) => (type ? other !== type : isTerm(other)));
  if (rival) {
    scope.checker.report.warn({
      code: "needs-type",
      message: `this builds ${type ? describe(type) : "an Enc"}, which never equals ${describe(rival)} on a channel`,
      span: call.span,
      help: "declare the type of the 'let', const or def that holds it",
    });
  }
  return type;
}

/** The term and `Enc` types among `types` that the constructor can build from these arguments. */
function candidatesIn(types: readonly Type[], fn: Constructor, args: readonly Expr[]): DataTypeUse[] {
  const found: DataTypeUse[] = [];
  for (const part of types) {
    if (part.kind !== "data" || found.some((other) => conforms(part, other))) continue;
    const fits =
      part.form === "term"
        ? args.every((arg) => makesTerm(arg.type, part))
        : part.form === "enc" && fn === ENC && args.every((arg, i) => convert(arg, fieldTypes(part)[i]));
    if (fits) found.push(part);
  }
  return found;
}

/**
 * The term and `Enc` types inside `declaredTypes`. The result is cached, except while a declaration is being typed:
 * the types that depend on that one are then left out.
 */
function usedTypes(user: Scope, machine: MachineScope, which: "channels" | "others"): readonly Type[] {
  const find = (): Type[] =>
    [
      ...new Set(
        [
          ...declaredTypes(user, machine, which),
          ...(which === "others" ? termTypesNamed(user, machine) : []),
        ].flatMap(allPartsOf),
      ),
    ].filter((part) => asForm(part, "term") ?? asForm(part, "enc"));
  return user.typing ? find() : (machine.cryptographic[which] ??= find());
}

/** The types that are written in the heads of a machine's channels, or in those of its other members. */
function declaredTypes(user: Scope, machine: MachineScope, which: "channels" | "others"): Type[] {
  return speculatively(user.checker, (trial) =>
    machine.members.flatMap((member) => {
      const { syntax } = member;
      if (syntax.typeParams || (syntax.kind === "channel") !== (which === "channels")) return [];
      const params = "params" in syntax ? syntax.params.map(({ type }) => type) : [];
      const own = "type" in syntax ? syntax.type : "result" in syntax ? syntax.result : undefined;
      const written =
        syntax.kind === "channel" && own?.kind === "generic" ? own.args.slice(0, 1) : [...params, own];
      const scope = memberScope(trial, machine.self, member);
      return written.flatMap((term) => {
        // A type is skipped if its bounds need the very declaration in which the constructor stands.
        if (!term || needsTypeOf({ text: term, scope }, user)) return [];
        return attempt(scope, () => resolveType(scope, term)) ?? [];
      });
    }),
  );
}

/** The term types that a machine's text names anywhere, as in the type of a `let`. */
function termTypesNamed(user: Scope, machine: MachineScope): Type[] {
  return speculatively(user.checker, (trial) =>
    machine.members.flatMap((member) => {
      if (member.syntax.kind === "type") return [];
      const scope = memberScope(trial, machine.self, member);
      return termTypesAmong(
        [...namesIn(member.syntax)]
          .flatMap((name) => entitiesNamed(scope, name))
          .filter(({ head }) => !head || !needsTypeOf(head, user)),
      );
    }),
  );
}

/** The term type of an argument, or the only one in scope. */
function typeFromScope(
  scope: Scope,
  call: ReferenceSite,
  fn: Constructor,
  args: readonly Expr[],
): DataTypeUse | undefined {
  const own = args.flatMap((arg) => allPartsOf(arg.type)).find((part) => isTerm(part));
  const named = own ? [own] : termTypesIn([scope.machine?.names, scope.file]);
  const fitting = named.filter((type) => args.every((arg) => makesTerm(arg.type, type)));
  if (fn === ENC) return named.length === 1 ? fitting.at(0) : undefined;
  if (named.length === 1 || fitting.length === 1) return fitting.at(0) ?? named[0];
  if (named.length > 1) refuseChoice(call, fitting.length > 1 ? fitting : named);
  const imported = candidatesIn(termTypesIn(modulesOf(scope.file)), fn, args);
  if (imported.length > 1) refuseChoice(call, imported);
  return (
    imported.at(0) ??
    fail("needs-type", call.head.span, `'${fn.name}' builds a term, but there is no term type here`, {
      help: "declare one over its atoms: 'type Message = term Agent, Nonce'",
    })
  );
}

function entitiesIn(names: Names | undefined): Entity[] {
  return [...(names?.entities.values() ?? [])].flat();
}

function modulesOf(names: Names): Names[] {
  return entitiesIn(names).flatMap((entity) => (entity.kind === "module" ? entity.names : []));
}

function termTypesIn(tables: readonly (Names | undefined)[]): DataTypeUse[] {
  return termTypesAmong(tables.flatMap(entitiesIn));
}

function termTypesAmong(entities: readonly Entity[]): DataTypeUse[] {
  const types = entities.map((entity) =>
    entity.kind === "type" && entity.syntax.body.kind === "term" ? entity.cell.force() : undefined,
  );
  return [...new Set(types.filter((type) => isTerm(type)))];
}

function describe(type: DataTypeUse): string {
  return isTerm(type) ? `a term of ${type.name}` : `an ${showType(type)}`;
}

function refuseChoice({ head }: ReferenceSite, [first, second]: readonly DataTypeUse[]): never {
  const other = isTerm(first) && isTerm(second) ? `of ${second.name}` : describe(second);
  fail("needs-type", head.span, `this could be ${describe(first)} or ${other}`, {
    help: `give it a type: 'let t: ${showType(first)} = ...'`,
  });
}
