/** Term types, and the expressions that build terms. */
import type { Expr, Type } from "../../core/expr.js";
import { textOf } from "../../core/source.js";
import { isTerm, PAIR, TERM_CONSTRUCTORS, termOf } from "../../core/types.js";
import { fail } from "../../syntax/report.js";
import type { Name, Term } from "../../syntax/tree.js";
import { construct } from "../../core/build.js";
import {
  allPartsOf,
  asForm,
  coerce,
  conforms,
  type Data,
  showType,
  withoutOptions,
} from "../typing/unify.js";
import { inferTowards } from "../expr/expressions.js";
import { type Call, requireArity } from "../expr/references.js";
import type { Scope } from "../names/scope.js";
import { requireFinite, resolveType } from "../typing/type-terms.js";
import { limitSize } from "../typing/size.js";

/** `type name = term A, B` */
export function lowerTermType(scope: Scope, name: Name, written: readonly Term[]): Type {
  const atoms: { name: string; type: Type }[] = [];
  for (const term of written) {
    const type = resolveType(scope, term);
    const isNamed = asForm(type, "union") ?? asForm(type, "record");
    if (!isNamed && !["bool", "int", "symmetric"].includes(type.kind)) {
      fail("bad-atom", term.span, `${showType(type)} cannot be a type of atoms`, {
        help: "atoms are of a union, record, range, symmetric type or Bool; wrap anything else in a union",
      });
    }
    if (allPartsOf(type).some(isTerm)) fail("bad-atom", term.span, "an atom cannot hold a term");
    requireFinite(type, term.span);
    const twin = atoms.find((atom) => conforms(type, atom.type));
    if (twin) {
      fail("bad-atom", term.span, `these atoms cannot be told from those of ${twin.name}`, {
        help: "list a type once; to keep two ranges apart, wrap one in a union: 'type Time = time(0..3)'",
      });
    }
    atoms.push({ name: textOf(term.span), type });
  }
  return limitSize(scope, termOf(name.text, scope.checker.typeIds.next(), atoms), name.span);
}

/** The tag of a constructor that a model writes by name. */
export function constructorTag(name: string | undefined): number | undefined {
  const tag = TERM_CONSTRUCTORS.findIndex((constructor) => constructor.name === name);
  return tag > PAIR ? tag : undefined;
}

function termTypesIn(scope: Scope): Data[] {
  const entities = [
    ...(scope.machine?.names.entities.values() ?? []),
    ...scope.file.entities.values(),
  ].flat();
  const types = entities.map((entity) =>
    entity.kind === "type" && entity.syntax.body.kind === "term" ? entity.cell.force() : undefined,
  );
  return [...new Set(types.filter((type) => isTerm(type)))];
}

/** A constructor's arguments, and the term type that it builds: the expected one, an argument's, or the only one. */
export function termArguments(scope: Scope, call: Call): { args: Expr[]; type: Data | undefined } {
  const expected = asForm(withoutOptions(call.hint), "term");
  const args = call.args.map((arg) => inferTowards(scope, arg, expected));
  const own = expected ?? args.flatMap((arg) => allPartsOf(arg.type)).find((part) => isTerm(part));
  const candidates = own ? [own] : termTypesIn(scope);
  return { args, type: candidates.length === 1 ? candidates[0] : undefined };
}

export function buildTerm(name: string, type: Data, args: readonly Expr[], { span }: Call): Expr {
  return construct(
    type,
    constructorTag(name) as number,
    args.map((arg) => coerce(arg, type)),
    span,
  );
}

/** `sign`, `hash`, `mac`, `pk` or `sk`. */
export function lowerConstructor(scope: Scope, call: Call, name: string): Expr {
  requireArity(call, TERM_CONSTRUCTORS[constructorTag(name) as number].arity);
  const { args, type } = termArguments(scope, call);
  if (type) return buildTerm(name, type, args, call);
  const [first, second] = termTypesIn(scope);
  if (!second) {
    fail("needs-type", call.head.span, `'${name}' builds a term, but there is no term type here`, {
      help: "declare one over its atoms: 'type Message = term Agent, Nonce'",
    });
  }
  return fail("needs-type", call.head.span, `this could be a term of ${first.name} or of ${second.name}`, {
    help: `give it a type: 'let t: ${first.name} = ...'`,
  });
}
