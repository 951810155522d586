/** The statements by which the environment gives a function its values. */
import { binary, collection, eachOf, fold, read, setOf, use } from "../core/build.js";
import type { Collection } from "../core/data-types.js";
import type { Expr, Local } from "../core/expr.js";
import type { Variable } from "../core/model.js";
import type { Block, Stmt } from "../core/stmt.js";
import { tupleOf } from "../core/types.js";
import type { Data } from "../core/value.js";
import { showCall } from "../interpret/show.js";
import { itemsOf } from "../semantics/domain.js";
import { constantValue, showValues } from "./constants.js";
import { allOf, membersOf } from "./members.js";
import type { Lowering } from "./scope.js";
import { type TableStore, update } from "./stores.js";
import { canBeUndef, coerce, exprOf, undef, undefinable } from "./values.js";

/** A function with at most this many locations gets statements for each, so that a trace can name each choice. */
const MAX_UNROLLED = 64;

/** Runs `body` for the variable's parameters bound to each tuple of arguments. */
export function forallLocations({ params, span }: Variable, body: Block): Block {
  const clauses = params.map(
    (local) => ({ kind: "for", pattern: { kind: "bind", local }, domain: allOf(local.type, span) }) as const,
  );
  return params.length === 0 ? body : [{ kind: "forall", clauses, body, span }];
}

export function ownArguments({ params, span }: Variable): Expr[] {
  return params.map((local) => use(local, span));
}

export function choice(local: Local, domain: Expr): Stmt {
  return { kind: "choose", pattern: { kind: "bind", local }, domain, span: domain.span };
}

/**
 * Gives each location any value of the codomain, unless `written` says that the step has updated it. `mark` is
 * appended to the names of the choices.
 */
export function anyValues(lowering: Lowering, store: TableStore, mark: string, written?: Variable): Block {
  const { variable, codomain, declaration } = store;
  const { span } = variable;
  if (codomain.extent().size === 0) return [];
  const what = `the input '${variable.name}' takes any value of`;
  const members = membersOf(lowering, codomain, { what, span: declaration.syntax.codomain.span });
  const values = declaration.syntax.kind === "monitored" && canBeUndef(variable) ? orUndef(members) : members;
  const set = (name: string, args: readonly Expr[]): Block => {
    const local = { name: name + mark, type: (values.type as Collection).element };
    const block = [
      choice(local, values),
      update(variable, args, coerce(use(local, span), variable.type), span),
    ];
    return written
      ? [{ kind: "if", condition: read(written, args, span), then: [], else: block, span }]
      : block;
  };
  const types = variable.params.map(({ type }) => type);
  if (store.size > MAX_UNROLLED) return forallLocations(variable, set(variable.name, ownArguments(variable)));
  const tuples = itemsOf(constantValue(allOf(tupleOf(types), span), "a domain")).toArray() as Data[];
  return tuples.flatMap(({ fields }) =>
    set(
      showCall(
        variable.name,
        fields.map((value, i) => showValues([value], types[i])[0]),
      ).replaceAll(" ", ""),
      fields.map((value, i) => exprOf(value, types[i], span)),
    ),
  );
}

function orUndef(set: Expr): Expr {
  const { span } = set;
  const { clause, member } = eachOf(set);
  const element = undefinable(member.type);
  const type = setOf(element);
  return binary(
    "union",
    collection(type, [undef(span, element)], span),
    fold("collect", [clause], coerce(member, element), type, span),
    type,
    span,
  );
}
