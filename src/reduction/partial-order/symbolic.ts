/** Symbolic values: what is known of an expression's value before the state is, and how such values combine. */
import { Map as ValueMap } from "immutable";
import { INT_MIN } from "../../asm/core/limits.js";
import { Data, type Value } from "../../asm/core/value.js";
import { equal } from "../../asm/interpret/collections.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Part, Place } from "./places.js";

/** A condition on one place. It holds for the cells that are marked. */
export interface Test {
  readonly place: Place;
  readonly cells: readonly boolean[];
}

/** A dependence on a place. */
export interface Read {
  readonly place: Place;
  /** A number for each cell. Two cells with one number are not told apart. Without them, all values are. */
  readonly classes?: readonly number[];
  /** While one of these holds, the place does not matter. */
  readonly unless: readonly Test[];
}

/** A value for each cell of a place, or `undefined` where there is an error or the expression is not reached. */
type Cells = readonly (Value | undefined)[];

/** Which state is read: the present one, the one before the step, or one that a `seq` has begun to change. */
export type Time = "now" | "old" | "changed";

export interface Symbolic {
  /**
   * The value, or the error, is the same in two states if for each read they agree on its class, or both satisfy one of
   * its `unless`. Chosen values count as given.
   */
  readonly reads: readonly Read[];
  readonly mayFail: boolean;
  /** A bound on the absolute value of an integer. */
  readonly magnitude: number;
  /** Each of these implies that value, without an error. */
  readonly trueIf: readonly Test[];
  readonly falseIf: readonly Test[];
  /** Set if the value is the same in every state. */
  readonly value?: Value;
  /** Set if the value depends on just one place. */
  readonly table?: { readonly place: Place; readonly time: Time; readonly cells: Cells };
  /** Set if the value is just that of a part of the state. */
  readonly stored?: { readonly part: Part; readonly time: Time };
  /** What the value is put together from, where nothing can fail. */
  readonly data?: { readonly tag: number; readonly fields: readonly Symbolic[] };
  readonly conjuncts?: readonly Symbolic[];
  readonly negated?: Symbolic;
}

/** What holds of an operation's result where it cannot be tabulated. */
export type Traits = Partial<Pick<Symbolic, "mayFail" | "magnitude">>;

/** A value that depends on the operands in a way that is not known. */
export function opaque(
  operands: readonly Symbolic[],
  { mayFail, magnitude = Infinity }: Traits = {},
): Symbolic {
  return {
    reads: [...new Set(operands.flatMap(({ reads }) => reads))],
    mayFail: mayFail === true || operands.some((operand) => operand.mayFail),
    magnitude,
    trueIf: [],
    falseIf: [],
  };
}

export function known(value: Value): Symbolic {
  const magnitude = typeof value === "number" ? Math.abs(value) : Infinity;
  return { reads: [], mayFail: false, magnitude, trueIf: [], falseIf: [], value };
}

export const TRUE = known(true);
export const FALSE = known(false);

/** A value that may depend on every value of these places. */
export function reading(places: readonly Place[], traits?: Traits): Symbolic {
  return { ...opaque([], traits), reads: places.map((place) => ({ place, unless: [] })) };
}

export function stored(part: Part, time: Time): Symbolic {
  const whole = { stored: { part, time } };
  // Within a `seq`, a place may hold a value outside its type.
  if (part.kind !== "place" || time === "changed") return { ...reading(part.places), ...whole };
  const [place] = part.places;
  const range = place.type.kind === "int" ? (place.type.range ?? { low: INT_MIN, high: 0 }) : undefined;
  const magnitude = range ? Math.max(Math.abs(range.low), Math.abs(range.high)) : Infinity;
  const { cells } = place;
  const table = cells.length > 0 ? { place, time, cells } : undefined;
  return { ...reading([place], { magnitude }), ...(table && testsOf(table)), table, ...whole };
}

function testsOf({ place, cells }: NonNullable<Symbolic["table"]>): Pick<Symbolic, "trueIf" | "falseIf"> {
  const where = (truth: boolean): Test[] =>
    cells.includes(truth) ? [{ place, cells: cells.map((cell) => cell === truth) }] : [];
  return { trueIf: where(true), falseIf: where(false) };
}

function classesOf(cells: Cells): number[] {
  const classes = cells.some((cell) => typeof cell === "object")
    ? ValueMap<Value | undefined, number>().asMutable()
    : new Map<Value | undefined, number>();
  return cells.map((cell) => {
    if (!classes.has(cell)) classes.set(cell, classes.size);
    return classes.get(cell) as number;
  });
}

/**
 * Applies `compute` cell by cell, if the operands depend on at most one place between them. It may throw an
 * `EvalError`.
 */
export function tabulate(
  operands: readonly Symbolic[],
  compute: (values: Cells) => Value | undefined,
): Symbolic | undefined {
  const { table } = operands.find((operand) => operand.table) ?? {};
  const isAlike = (operand: Symbolic): boolean =>
    operand.value !== undefined ||
    (table !== undefined && operand.table?.place === table.place && operand.table.time === table.time);
  if (!operands.every(isAlike)) return undefined;
  let throws = false;
  const cellAt = (i: number): Value | undefined => {
    const result = attempt(() =>
      compute(operands.map((operand) => operand.value ?? operand.table?.cells[i])),
    );
    if (!(result instanceof EvalError)) return result;
    throws = true;
    return undefined;
  };
  const cells = table ? table.cells.map((_, i) => cellAt(i)) : [cellAt(0)];
  const [first] = cells;
  if (first !== undefined && cells.every((cell) => cell !== undefined && equal(cell, first)))
    return known(first);
  const mayFail = throws || (cells.includes(undefined) && operands.some((operand) => operand.mayFail));
  if (table === undefined) return opaque([], { mayFail });
  const result = { ...table, cells };
  return {
    reads: [{ place: table.place, classes: classesOf(cells), unless: [] }],
    mayFail,
    magnitude: Math.max(...cells.map((cell) => known(cell ?? 0).magnitude)),
    ...testsOf(result),
    table: result,
  };
}

/** The result of an operation that evaluates all its operands. */
export function lift(
  operands: readonly Symbolic[],
  compute: (values: readonly Value[]) => Value | undefined,
  traits?: Traits,
): Symbolic {
  const strict = (values: Cells): Value | undefined =>
    values.includes(undefined) ? undefined : compute(values as Value[]);
  return tabulate(operands, strict) ?? opaque(operands, traits);
}

export function constructed(tag: number, fields: readonly Symbolic[]): Symbolic {
  const result = lift(fields, (values) => new Data(tag, values));
  return fields.some(({ mayFail }) => mayFail) ? result : { ...result, data: { tag, fields } };
}

/** `result`, unless one of the values before it is an error. */
export function after(earlier: readonly Symbolic[], result: Symbolic): Symbolic {
  const failing = earlier.filter(({ mayFail }) => mayFail);
  if (failing.length === 0) return result;
  return lift([result, ...failing], ([value]) => value, { magnitude: result.magnitude });
}

export function readsUnless(reads: readonly Read[], tests: readonly Test[]): readonly Read[] {
  if (tests.length === 0) return reads;
  return reads.map((read) => ({ ...read, unless: [...new Set([...read.unless, ...tests])] }));
}

export function negation(operand: Symbolic): Symbolic {
  if (operand.negated) return operand.negated;
  const result = lift([operand], ([truth]) => !truth);
  return { ...result, trueIf: operand.falseIf, falseIf: operand.trueIf, negated: operand };
}

/** Each operand is evaluated only if those before it are true. */
export function conjunction(operands: readonly Symbolic[]): Symbolic {
  const parts = operands
    .flatMap((operand) => operand.conjuncts ?? operand)
    .filter(({ value }) => value !== true);
  if (parts.length <= 1) return parts.at(0) ?? TRUE;
  const failing = parts.findIndex(({ mayFail }) => mayFail);
  const decisive = failing < 0 ? parts : parts.slice(0, failing + 1);
  if (decisive.some(({ value }) => value === false)) return FALSE;
  const table = tabulate(parts, (truths) => truths.every(Boolean) || truths.find((truth) => truth !== true));
  if (table) return table;
  const falseIf = decisive.flatMap((part) => part.falseIf);
  const result = opaque(parts);
  return {
    ...result,
    reads: readsUnless(result.reads, falseIf),
    falseIf,
    ...(failing < 0 && { conjuncts: parts }),
  };
}

export function disjunction(operands: readonly Symbolic[]): Symbolic {
  return negation(conjunction(operands.map(negation)));
}

/** An arm that cannot be taken is not evaluated. */
export function conditional(condition: Symbolic, then: () => Symbolic, otherwise: () => Symbolic): Symbolic {
  if (condition.value !== undefined) return condition.value ? then() : otherwise();
  const arms = [then(), otherwise()];
  const traits = { magnitude: Math.max(arms[0].magnitude, arms[1].magnitude) };
  return (
    tabulate([condition, ...arms], ([truth, a, b]) => (truth === undefined ? undefined : truth ? a : b)) ?? {
      ...opaque([condition, ...arms], traits),
      reads: [
        ...condition.reads,
        ...readsUnless(arms[0].reads, condition.falseIf),
        ...readsUnless(arms[1].reads, condition.trueIf),
      ],
    }
  );
}
