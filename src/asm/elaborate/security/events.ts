/** `event` and `emit`. */

import {
  change,
  collection,
  declared,
  eachOf,
  fold,
  hoist,
  type Let,
  letStatements,
  literal,
  read,
  setOf,
  test,
} from "../../core/build.js";
import type { DataTypeUse } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Type } from "../../core/expr.js";
import type { Bound, Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { Stmt } from "../../core/stmt.js";
import { BOOL, INT } from "../../core/types.js";
import type { DeclarationOf, StatementOf, TermSyntax } from "../../syntax/tree.js";
import { declaredFields, lowerVariant } from "../expr/variant-fields.js";
import { hiddenVariable } from "../hidden-variables.js";
import { entityAt, namesInScope, occurrenceOf, referenceOf, unknownName } from "../names/resolve.js";
import type { MachineScope, Scope } from "../names/scope.js";
import { requireStorable } from "../typing/unify.js";
import { limitSize, lowerBound, resolveType } from "../typing/written-types.js";

/** How often one occurrence is counted, unless the event says otherwise. */
const DEFAULT_REPEATS = 3;

/** The bag of counts never fills: the bound on repeats is what limits it. */
const COUNTS_CAPACITY = 2 ** 30;

export function lowerEvent(scope: Scope, syntax: DeclarationOf<"event">): Variable {
  const { text: name, span } = syntax.name;
  const fields = declaredFields(syntax.params, (written) => {
    const type = resolveType(scope, written);
    requireStorable(type, written.span);
    return type;
  });
  const variants = [{ name, fields }];
  const id = scope.checker.typeIds.structural("event", variants);
  const occurrence: DataTypeUse = { kind: "data", form: "union", name, id, private: false, variants };
  const type = setOf(limitSize(scope, occurrence, span));
  return { ...declared(syntax), params: [], type, initial: collection(type, [], span), event: true };
}

/** The bound on how often one occurrence is counted, if the machine counts them. */
export function repeatsOf(scope: Scope, syntax: DeclarationOf<"event">, event: Variable): Bound[] {
  const { span } = event;
  const limit = syntax.upto ? lowerBound(scope, syntax.upto) : literal(DEFAULT_REPEATS, span);
  const counts = countsOf(scope, event);
  if (!counts) return [];
  const [one, other] = [eachOf(read(event, [], span)), eachOf(read(counts, [], span))];
  const same = { kind: "filter", condition: test("==", one.member, other.member, span) } as const;
  const repeats = fold("sum", [other.clause, same], literal(1, span), INT, span);
  const condition = fold("all", [one.clause], test("<=", repeats, limit, span), BOOL, span);
  return [{ name: `${event.name} repeats`, span, condition }];
}

const countedByMachine = new WeakMap<MachineScope, ReadonlySet<string>>();

/** The names of the events that the machine's injective agreements speak of. */
function countedIn(machine: MachineScope): ReadonlySet<string> {
  let names = countedByMachine.get(machine);
  names ??= new Set(
    machine.members
      .flatMap(({ syntax }) =>
        syntax.kind === "agreement" && syntax.injective ? [syntax.claim, syntax.earlier] : [],
      )
      .map((term) => referenceOf(term).head)
      .flatMap((head) => (head.kind === "name" ? head.text : [])),
  );
  countedByMachine.set(machine, names);
  return names;
}

/** The event's history as a bag, which counts repeats. A machine keeps it only if an injective agreement needs it. */
export function countsOf(scope: Scope, event: Variable): Variable | undefined {
  const { name, span } = event;
  if (!scope.machine || !countedIn(scope.machine).has(name)) return undefined;
  const type: Type = { kind: "bag", element: occurrenceOf(event), capacity: literal(COUNTS_CAPACITY, span) };
  return hiddenVariable(scope, { role: "counts", of: event }, () => ({
    name: `${name} counts`,
    span,
    params: [],
    type,
    initial: collection(type, [], span),
    occurrencesOf: event,
  }));
}

/** The event that `running(a, b)` names. */
export function eventAt(scope: Scope, term: TermSyntax): Variable {
  const { head } = referenceOf(term);
  if (head.kind !== "name") fail("wrong-kind", term.span, "expected an event");
  const entity = entityAt({ ...scope, locals: scope.locals.clear() }, { head, args: [] })?.entity;
  if (entity?.kind === "var" && entity.event) return entity.cell.get(head.span);
  return unknownName(scope, head, {
    what: "event",
    candidates: namesInScope(scope, (other) => other.kind === "var" && other.event === true),
    otherwise: `declare it in the machine: 'event ${head.text}(...)'`,
  });
}

export function lowerEmit(scope: Scope, { event: term, span }: StatementOf<"emit">): Stmt[] {
  const event = eventAt(scope, term);
  const call = { ...referenceOf(term), span: term.span };
  const lets: Let[] = [];
  const occurrence = hoist(lowerVariant(scope, call, occurrenceOf(event), 0), lets);
  const histories = [event, countsOf(scope, event) ?? []].flat();
  return [...letStatements(lets, span), ...histories.map((history) => record(history, occurrence, span))];
}

function record(history: Variable, occurrence: Expr, span: Span): Stmt {
  return change(history, "add", collection(history.type, [occurrence], occurrence.span), span);
}
