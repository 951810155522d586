/** The values that a step touches. They are the candidates for what an abstract step that matches it must choose. */
import type { Type } from "../../../asm/core/expr.js";
import type { Variable } from "../../../asm/core/model.js";
import { INT } from "../../../asm/core/types.js";
import { groupedBy } from "../../../collections/grouped.js";
import { FALSE, subtermsOf } from "../../smt/term.js";
import { isExplicit, keyOf, NEVER, type SymValue } from "../values/value.js";
import type { MadeChoice } from "./choices.js";
import { partAt, typeAt } from "./selectors.js";
import type { SymStore } from "./store.js";
import type { SymWrite } from "./writes.js";

export interface TypedValue {
  readonly type: Type;
  readonly value: SymValue;
}

export interface SymRead {
  readonly variable: Variable;
  readonly args: readonly SymValue[];
  readonly value: SymValue;
}

export interface Footprint {
  readonly args: readonly TypedValue[];
  readonly reads: readonly SymRead[];
  readonly writes: readonly SymWrite[];
  readonly choices: readonly MadeChoice[];
  /** The state after the writes. */
  readonly after: SymStore;
}

export const NO_FOOTPRINT: Footprint = { args: [], reads: [], writes: [], choices: [], after: () => NEVER };

/** The values of the footprints and their parts, each once, except those that differ between the rounds of a loop. */
export function valuesIn(footprints: readonly Footprint[]): TypedValue[] {
  const values = footprints.flatMap(valuesTouched).filter(({ value }) => isGround(value));
  return Array.from(groupedBy(values, ({ value }) => keyOf(value)).values(), ([first]) => first);
}

function valuesTouched({ args, reads, writes, choices, after }: Footprint): TypedValue[] {
  const location = ({ variable, args }: SymRead): TypedValue[] =>
    args.map((value, i) => ({ type: variable.params[i].type, value }));
  const written = writes
    .filter(({ variables, guard }) => variables.length === 0 && guard !== FALSE)
    .flatMap((write) => valuesWritten(write, after))
    .flatMap(partsOf);
  // A received message is mostly just compared with a pattern, and would repeat that pattern's values.
  const used = subtermsOf(written.flatMap(({ value }) => (value.kind === "term" ? [value] : [])));
  const chosen = choices
    .filter(({ scope }) => scope.length === 0)
    .flatMap(partsOf)
    .filter(({ value }) => value.kind === "term" && used.has(value));
  const read = reads
    .filter(({ args }) => args.every(isGround))
    .flatMap((one) => [{ type: one.variable.type, value: one.value }, ...location(one)]);
  const places = writes.flatMap(location);
  return [...[...args, ...places].flatMap(partsOf), ...chosen, ...read.flatMap(partsOf), ...written];
}

function valuesWritten({ variable, args, path, op, value }: SymWrite, after: SymStore): TypedValue[] {
  const type = typeAt(variable.type, path);
  const places = path.flatMap((selector): TypedValue[] => {
    if (!("at" in selector)) return [];
    const { of, at } = selector;
    return [{ type: of.kind === "map" ? of.element.variants[0].fields[0].type : INT, value: at }];
  });
  if (op !== "set" && type.kind === "int")
    return [...places, { type: INT, value }, { type, value: partAt(after(variable, args), path).value }];
  const added =
    op !== "set" && value.kind === "set"
      ? value.list(false)
      : op !== "set" && value.kind === "bag"
        ? (value.members ?? [])
        : [];
  const members =
    "element" in type && isExplicit(added) ? added.map((m) => ({ type: type.element, value: m.value })) : [];
  return [...places, { type, value }, ...members];
}

/** The value, and the fields and items in it. */
function partsOf({ type, value }: TypedValue): TypedValue[] {
  let parts: TypedValue[] = [];
  if (value.kind === "seq" && type.kind === "seq")
    parts = (value.items ?? []).map((item) => ({ type: type.element, value: item }));
  if (value.kind === "data" && type.kind === "data")
    parts = value.variants.flatMap((fields = [], tag) =>
      fields.map((field, i) => ({ type: type.variants[tag].fields[i].type, value: field })),
    );
  return value.kind === "never" ? [] : [{ type, value }, ...parts.flatMap(partsOf)];
}

/** Whether no loop variable shows in the value. The members of a collection are not looked at. */
function isGround(value: SymValue): boolean {
  if (value.kind === "data")
    return isGround(value.tag) && value.variants.every((fields = []) => fields.every(isGround));
  if (value.kind === "seq") return [value.length, ...(value.items ?? [])].every(isGround);
  return value.kind !== "term" || value.free.length === 0;
}
