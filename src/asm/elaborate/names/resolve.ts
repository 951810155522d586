/** Finds what a name or a dotted path means in a scope. */

import {
  asForm,
  contentOf,
  type DataTypeUse,
  showType,
  withoutOptions,
  tagNamed,
} from "../../core/data-types.js";
import { fail, plural } from "../../core/diagnostics.js";
import type { Local, Type } from "../../core/expr.js";
import type { Variable } from "../../core/model.js";
import { type Span, textOf } from "../../core/source.js";
import { BOOL } from "../../core/types.js";
import { didYouMean } from "../../core/suggest.js";
import type { Name, TermSyntax } from "../../syntax/tree.js";
import { expectedInstance, namedTemplate } from "../generics/uses.js";
import { commonType } from "../typing/unify.js";
import { resolveType } from "../typing/written-types.js";
import { contextualConstructor } from "./constructor-names.js";
import { namesFields, takesArguments } from "./field-names.js";
import { numberedValue } from "./numbered-values.js";
import { noteRebinding } from "./rebinding.js";
import {
  entitiesNamed,
  type Entity,
  type EntityOf,
  type MachineEntity,
  membersCalled,
  type Names,
  type Scope,
  unionsWith,
} from "./scope.js";
import { needsTypeOf } from "./type-dependencies.js";

export type Meaning =
  | { readonly kind: "local"; readonly local: Local }
  /** `foreign` marks the state or a def of the abstract machine, as in `Abstract.balance`. */
  | { readonly kind: "entity"; readonly entity: Entity; readonly foreign: boolean }
  | { readonly kind: "variant"; readonly type: DataTypeUse; readonly tag: number }
  /** A value of a symmetric type, such as `Server2`. */
  | { readonly kind: "numbered"; readonly type: Type; readonly value: number }
  | { readonly kind: "builtin"; readonly name: string };

/** A name or a path, with the arguments that follow it. */
interface Reference {
  readonly head: TermSyntax;
  readonly args: readonly TermSyntax[];
}

export function referenceOf(term: TermSyntax): Reference {
  return term.kind === "call" ? { head: term.callee, args: term.args } : { head: term, args: [] };
}

/** A reference, with its place in the text and the type that is expected there. */
export interface ReferenceSite extends Reference {
  readonly span: Span;
  readonly hint?: Type;
}

export function requireArity({ head, args, span }: ReferenceSite, count: number): void {
  if (args.length === count) return;
  const given = args.length === 0 ? "none" : args.length;
  fail(
    "wrong-arity",
    span,
    `'${textOf(head.span)}' takes ${plural(count, "argument")}, but has ${given} here`,
    {
      help: count === 0 && args.length === 1 ? CALL_HELP : undefined,
    },
  );
}

/** The name or path in `Name<A, B>`. Any other term is returned as it is. */
export function withoutTypeArguments(term: TermSyntax): TermSyntax {
  if (term.kind !== "generic") return term;
  const { qualifier, name } = term;
  return qualifier
    ? { kind: "member", target: qualifier, name, span: { ...term.span, end: name.span.end } }
    : { kind: "name", ...name };
}

export function isStatic(entity: Entity): boolean {
  return entity.kind === "constant" || entity.kind === "type" || entity.kind === "function";
}

function only<T extends { readonly name: Name }>(
  meanings: readonly T[] | undefined,
  name: Name,
): T | undefined {
  if (meanings && meanings.length > 1) {
    const files = meanings.map((meaning) => meaning.name.span.source.name).join(" and ");
    fail("ambiguous-name", name.span, `'${name.text}' is ambiguous: ${files} each declare it`, {
      help: `import a file with 'as a', and write 'a.${name.text}'`,
    });
  }
  return meanings?.[0];
}

/** The type of this name. A local or a member of another kind does not hide it, as in `var Light: Light`. */
export function typeNamed(scope: Scope, name: Name): EntityOf<"type"> | undefined {
  const types = (entities: readonly Entity[] = []): EntityOf<"type">[] =>
    entities.filter((entity) => entity.kind === "type");
  const type =
    only(types(entitiesNamed(scope, name.text)), name) ??
    only(types(scope.file.entities.get(name.text)), name);
  if (types(scope.declaringMachine?.names.entities.get(name.text)).length > 0)
    noteRebinding(scope, name, type ?? { kind: "built-in" });
  return type;
}

function moduleAt(scope: Scope, path: TermSyntax): Names | undefined {
  const entity = entityAt(scope, { head: path, args: [] })?.entity;
  return entity?.kind === "module" ? entity.names : undefined;
}

export function machineAt(scope: Scope, path: TermSyntax): MachineEntity | undefined {
  if (path.kind === "member")
    return only(moduleAt(scope, path.target)?.machines.get(path.name.text), path.name);
  return path.kind === "name" ? only(scope.file.machines.get(path.text), path) : undefined;
}

export function resolveMachine(scope: Scope, path: TermSyntax): MachineEntity {
  const known = (path.kind === "member" ? moduleAt(scope, path.target) : undefined) ?? scope.file;
  return (
    machineAt(scope, path) ??
    fail("unknown-name", path.span, `there is no machine '${textOf(path.span)}'`, {
      help: didYouMean(path.kind === "member" ? path.name.text : textOf(path.span), known.machines.keys()),
    })
  );
}

/** What a path leads to, if that has names inside it. */
interface Container {
  readonly names?: Names;
  readonly machine?: MachineEntity;
  readonly type?: () => Type;
}

/** The import, machine or type that a path names. A type and a machine may share a name, and then both are returned. */
function containerAt(scope: Scope, path: TermSyntax): Container | undefined {
  if (path.kind === "generic") return { type: () => resolveType(scope, path) };
  let entity: Entity | undefined;
  let machine: MachineEntity | undefined;
  if (path.kind === "name" && !scope.locals.has(path.text)) {
    entity = only(entitiesNamed(scope, path.text), path);
    machine = only(scope.file.machines.get(path.text), path);
  } else if (path.kind === "member") {
    const outer = containerAt(scope, path.target)?.names;
    entity = only(outer?.entities.get(path.name.text), path.name);
    machine = only(outer?.machines.get(path.name.text), path.name);
  }
  if (entity?.kind === "module") return { names: entity.names };
  if (entity ? entity.kind !== "type" : !machine) return undefined;
  const type = entity?.kind === "type" ? entity : undefined;
  return {
    machine,
    names: machine?.cell.get(path.span).names,
    type: type && (() => namedTemplate(scope, type, path.span)),
  };
}

/** The declaration that a reference names, if any. A local has no arguments, so it does not hide a call. */
export function entityAt(
  scope: Scope,
  { head, args }: Reference,
): Extract<Meaning, { kind: "entity" }> | undefined {
  if (head.kind === "name") {
    if (args.length === 0 && scope.locals.has(head.text)) return undefined;
    const entity = only(entitiesNamed(scope, head.text), head);
    if (
      entity &&
      scope.within === "static" &&
      !isStatic(entity) &&
      scope.machine?.names.entities.has(head.text)
    ) {
      fail(
        "not-allowed-here",
        head.span,
        `a param, const or type cannot use the machine's ${entity.kind === "var" && entity.static ? "static" : entity.kind} '${head.text}'`,
        {
          help: "it may use params, consts, and defs that stand outside the machine",
        },
      );
    }
    if (entity) noteRebinding(scope, head, entity);
    return entity && { kind: "entity", entity, foreign: false };
  }
  if (head.kind !== "member") return undefined;
  const container = containerAt(scope, head.target);
  const entity = only(container?.names?.entities.get(head.name.text), head.name);
  if (!entity) return undefined;
  const foreign = container?.machine !== undefined && !isStatic(entity);
  if (foreign && container?.names !== scope.refining?.abstract.names) {
    fail(
      "not-allowed-here",
      head.span,
      `'${textOf(head.span)}' can only be used in a refinement to that machine`,
      {
        help: "a machine's own members need no prefix",
      },
    );
  }
  return { kind: "entity", entity, foreign };
}

/** What a reference means where `hint` is expected; undefined if it is not a name, but a field of a value. */
export function resolve(scope: Scope, reference: Reference, hint?: Type): Meaning | undefined {
  const meaning = lookUp(scope, reference, hint);
  return meaning?.kind === "variant"
    ? { ...meaning, type: expectedInstance(scope, meaning.type, hint) }
    : meaning;
}

function lookUp(scope: Scope, reference: Reference, hint?: Type): Meaning | undefined {
  const { head, args } = reference;
  if (head.kind === "generic") return genericDefAt(scope, head) ?? notGeneric(scope, head);
  if (head.kind === "member")
    return resolvePath(scope, reference, head.name, containerAt(scope, head.target), hint);
  if (head.kind !== "name") return undefined;

  const local = scope.locals.get(head.text);
  if (local && args.length === 0) return { kind: "local", local };
  const builtin: Meaning | undefined = scope.checker.builtins.has(head.text)
    ? { kind: "builtin", name: head.text }
    : undefined;
  const found = entityAt(scope, reference);
  if (found?.entity.kind === "var" && found.entity.event && args.length > 0) {
    const occurrence = {
      kind: "variant",
      type: occurrenceOf(found.entity.cell.get(head.span)),
      tag: 0,
    } as const;
    return variantOf(withoutOptions(hint), head) ?? occurrence;
  }
  const builtinFits = contentOf(hint) ? ["none", "some"] : hint?.kind === "bool" ? ["enabled"] : [];
  const expected = builtinFits.includes(head.text) ? builtin : variantOf(withoutOptions(hint), head);
  const unions = unionsWith(scope, head.text);
  if (
    found &&
    (!(expected ?? builtin ?? unions[0]) || suits(scope, found.entity, reference, expected && hint))
  )
    return found;
  const variant = expected ?? pickVariant(unions, head, args);
  const fitting =
    variant?.kind !== "variant" ||
    namesFields(args) ||
    takesArguments(variant.type.variants[variant.tag], args);
  const meaning =
    (fitting ? variant : undefined) ??
    builtin ??
    found ??
    variant ??
    contextualConstructor(scope, head.text, args.length);
  if (!meaning && local)
    fail("not-callable", head.span, `'${head.text}' is a value, and takes no arguments`, { help: CALL_HELP });
  if (meaning && meaning.kind !== "entity" && meantMember(scope, reference, hint))
    noteRebinding(
      scope,
      head,
      meaning.kind === "builtin" ? { kind: "built-in" } : { kind: "variant", span: unions.at(0)?.name.span },
    );
  return meaning ?? numberedValue(scope, head, hint) ?? unknownName(scope, head);
}

/** The generic def that `name<A, B>` names, if it names one. */
export function genericDefAt(scope: Scope, head: TermSyntax): Meaning | undefined {
  const found = entityAt(
    { ...scope, locals: scope.locals.clear() },
    { head: withoutTypeArguments(head), args: [] },
  );
  return found?.entity.kind === "generic def" ? found : undefined;
}

function notGeneric(scope: Scope, head: TermSyntax): never {
  const path = withoutTypeArguments(head);
  lookUp(scope, { head: path, args: [] });
  fail("wrong-arity", head.span, `'${textOf(path.span)}' is not a generic def`, {
    help: "comparisons cannot be chained; and a variant takes type arguments on its union: 'Result<Int>.ok(1)'",
  });
}

export function occurrenceOf(event: Variable): DataTypeUse {
  return (event.type as Type & { kind: "set" }).element as DataTypeUse;
}

/**
 * Whether this name meant a member, or a member's variant, in the machine that declares the text. A `drop` may have
 * removed it since.
 */
function meantMember(scope: Scope, reference: Reference, hint: Type | undefined): boolean {
  const { machine, declaringMachine } = scope;
  if (
    !machine?.dropped.size ||
    !declaringMachine ||
    declaringMachine === machine ||
    reference.head.kind !== "name"
  )
    return false;
  const { text } = reference.head;
  if (declaringMachine.names.variants.has(text)) return true;
  return (
    declaringMachine.names.entities.has(text) &&
    resolve({ ...scope, machine: declaringMachine }, reference, hint)?.kind === "entity"
  );
}

const CALL_HELP = "for an element of a sequence or map, write 's[i]'";

/**
 * Whether a declaration is meant, rather than a variant or builtin of the same name. `union` is the expected type,
 * if that has such a variant.
 */
function suits(scope: Scope, entity: Entity, { args }: Reference, union: Type | undefined): boolean {
  // A declaration whose type depends on this very text has no type yet. So in `def idle = status == idle`, the second
  // `idle` is the variant.
  const gives = (type: () => Type | undefined): boolean =>
    !union ||
    commonType((entity.head && needsTypeOf(entity.head, scope) ? undefined : type()) ?? BOOL, union) !==
      undefined;
  if (namesFields(args) || args.some((arg) => arg.kind === "comprehension" && arg.bracket === "("))
    return false;
  switch (entity.kind) {
    case "constant":
      return args.length === 0 && gives(() => entity.cell.force()?.type);
    case "var":
    case "channel":
      return args.length === entity.syntax.params.length && gives(() => entity.cell.force()?.type);
    case "def":
      return args.length === entity.syntax.params.length && gives(() => entity.cell.force()?.result);
    case "generic def":
      return args.length === entity.syntax.params.length && !union;
    case "type":
      return args.length === 0 && !union;
    case "function":
      return args.length > 0 === entity.fn.arity > 0 && !union;
    default:
      return false;
  }
}

function variantOf(type: Type | undefined, name: Name): Meaning | undefined {
  const union = asForm(type, "union");
  const tag = union && tagNamed(union, name.text);
  return union && tag !== undefined ? { kind: "variant", type: union, tag } : undefined;
}

/** Those of the unions whose variant of this name takes these arguments. */
export function unionsFitting(
  unions: readonly EntityOf<"type">[],
  name: Name,
  args: Reference["args"],
): DataTypeUse[] {
  return unions
    .map((union) => union.cell.get(name.span) as DataTypeUse)
    .filter((type) => {
      const tag = tagNamed(type, name.text);
      return tag !== undefined && takesArguments(type.variants[tag], args);
    });
}

function pickVariant(
  unions: readonly EntityOf<"type">[],
  name: Name,
  args: Reference["args"],
): Meaning | undefined {
  const fitting = unionsFitting(unions, name, args);
  if (fitting.length > 1) {
    fail(
      "ambiguous-name",
      name.span,
      `'${name.text}' is a variant of ${fitting.map(showType).join(" and of ")}`,
      {
        help: `write '${fitting[0].name.replace(/<.*/, "")}.${name.text}'`,
      },
    );
  }
  return variantOf(fitting[0] ?? unions.at(0)?.cell.get(name.span), name);
}

function resolvePath(
  scope: Scope,
  reference: Reference,
  name: Name,
  container?: Container,
  hint?: Type,
): Meaning | undefined {
  if (!container) return undefined;
  const type = container.type?.();
  const unions = container.names?.variants.get(name.text) ?? [];
  const meaning =
    (container.names === scope.refining?.abstract.names ? entityAt(scope, reference) : undefined) ??
    variantOf(type, name) ??
    entityAt(scope, reference) ??
    (unions.length > 1 ? variantOf(withoutOptions(hint), name) : undefined) ??
    pickVariant(unions, name, reference.args);
  if (meaning) return meaning;
  const known = [
    ...(asForm(type, "union")?.variants.map((variant) => variant.name) ?? []),
    ...(container.names ? [...container.names.entities.keys(), ...container.names.variants.keys()] : []),
  ];
  const owner = reference.head.kind === "member" ? textOf(reference.head.target.span) : "";
  fail("unknown-name", name.span, `'${owner}' has no '${name.text}'`, { help: didYouMean(name.text, known) });
}

/** The declarations in scope that pass `wanted`, by name. */
export function namesInScope(scope: Scope, wanted: (entity: Entity) => boolean): string[] {
  const tables = [scope.machine?.names.entities ?? [], scope.file.entities];
  return tables.flatMap((table) =>
    [...table].filter(([, entities]) => entities.some(wanted)).map(([text]) => text),
  );
}

interface Wanted {
  /** The kind of thing that should stand here, if not a value, and the names of that kind. */
  readonly what?: string;
  readonly candidates?: Iterable<string>;
  /** The help if no name is close. */
  readonly otherwise?: string;
}

/** Explains a name that is not in scope. */
export function unknownName(
  scope: Scope,
  { text, span }: Name,
  { what, candidates, otherwise }: Wanted = {},
): never {
  const dropped = scope.machine?.dropped.get(text);
  if (dropped) {
    fail("unknown-name", span, `'${text}' is still used, but ${scope.machine?.core.name} does not have it`, {
      note: { message: "it is dropped here", span: dropped.span },
    });
  }
  const member = membersCalled(scope.declaringMachine, text).at(0)?.syntax.kind;
  const kind =
    entitiesNamed(scope, text)[0]?.kind ?? member ?? (scope.file.machines.has(text) ? "machine" : undefined);
  if (kind) {
    fail("wrong-kind", span, `expected a ${what ?? "value"}, found the ${kind} '${text}'`, {
      help:
        member === "rule" && !what
          ? `to use a rule's result, name it first: 'let r = ${text}(...)'`
          : undefined,
    });
  }
  const owner = /^(.+?)\d+$/.exec(text)?.[1];
  const type = owner === undefined ? undefined : typeNamed(scope, { text: owner, span })?.cell.force();
  if (type?.kind === "symmetric" && type.supply) {
    fail(
      "symmetric-name",
      span,
      `a model cannot name '${text}', since ${owner} is a supply of fresh values`,
      {
        help: `take one with 'fresh x: ${owner}', and keep it in a var`,
      },
    );
  }
  if (type?.kind === "symmetric") {
    fail(
      "symmetric-name",
      span,
      `a model cannot name '${text}', since the values of ${owner} are interchangeable`,
      {
        help: `quantify or choose over ${owner}; for a special party, declare a union: 'type Agent = honest(${owner}) | eve'`,
      },
    );
  }
  const variants = [...(scope.machine?.names.variants.keys() ?? []), ...scope.file.variants.keys()];
  const known = candidates ?? [
    ...scope.locals.keys(),
    ...(scope.instance?.names.keys() ?? []),
    ...namesInScope(scope, () => true),
    ...variants,
    ...scope.checker.builtins,
    "true",
    "false",
  ];
  fail("unknown-name", span, `unknown ${what ?? "name"} '${text}'`, {
    help: didYouMean(text, known) ?? otherwise,
  });
}
