/** Merges the pending updates of one variable, which are parallel, into a state that holds its old values. */
import { groupedBy } from "../../collections/grouped.js";
import { arithmetic } from "./arithmetic.js";
import { cast, widthAt } from "./bits.js";
import { type CompiledSelector, needsLog, type PendingUpdate, type RuleBranch } from "./branch.js";
import { combine, entryOf, literalOf } from "./collections.js";
import * as js from "./js.js";
import { eachTime, excludeEachOther } from "./pending.js";
import { type CollectionShape, type IntShape, isWide, type Shape } from "./shape.js";
import { assign, load, type Target } from "./state.js";
import type { Storage } from "./storage.js";
import { changeStored, follow, shapeAt } from "./updates.js";
import { convert, equal, intVal, numberOf, numberVal, rankOf, type Val } from "./val.js";

/** Updates are compared in pairs as long as that takes at most this many comparisons at run time. */
const MAX_OVERLAPS = 64;

/** The most places in a table of totals. */
const MAX_PLACES = 2 ** 20;

/** A loop's amounts must be at most this, so that no total can be inexact. */
const MAX_REPEATED_AMOUNT = 2 ** 24;

/** Where the updates are stored. */
export interface Destination extends Target {
  readonly storage: Storage;
  readonly onStore?: (index: string) => void;
}

/** Two updates of which one may be at or inside the place of the other. One in a loop may overlap with itself. */
interface Overlap {
  readonly a: PendingUpdate;
  readonly b: PendingUpdate;
}

/** Stores the updates, and fails on a clash or a value outside its type. */
export function mergeUpdates(branch: RuleBranch, to: Destination, updates: readonly PendingUpdate[]): void {
  const overlaps = updates.flatMap((a, i) =>
    updates.slice(0, a.repeats ? i + 1 : i).flatMap((b) => (areApart(a, b) ? [] : { a, b })),
  );
  const costly = overlaps.filter(({ a, b }) => a.op === "set" || b.op === "set" || isSum(a));
  if (
    costly.length <= MAX_OVERLAPS &&
    costly.every(isSimple) &&
    !updates.some((one) => one.repeats && isSum(one))
  )
    mergeInPairs(branch, to, updates, costly);
  else mergeByPlace(branch, to, updates, costly);
}

function isSimple({ a, b }: Overlap): boolean {
  return a.path.length === b.path.length && !a.repeats && !b.repeats;
}

function isSum({ op, value }: PendingUpdate): boolean {
  return op !== "set" && value.shape.kind === "int";
}

function partnersOf(update: PendingUpdate, overlaps: readonly Overlap[]): PendingUpdate[] {
  return overlaps.flatMap(({ a, b }) => (a === update ? b : b === update ? a : []));
}

/** Inner places go before outer ones. Removals go first, so that a set or bag becomes (old - removed) + added. */
function inOrder(updates: readonly PendingUpdate[]): PendingUpdate[] {
  return updates.toSorted(
    (a, b) => b.path.length - a.path.length || Number(b.op === "remove") - Number(a.op === "remove"),
  );
}

/** Stores one update. `sum` gives a number's new value from its present one. */
function apply(branch: RuleBranch, to: Destination, update: PendingUpdate, sum: (present: Val) => Val): void {
  const { variable, index, path, op, value } = update;
  const change = (part: Val): Val => {
    if (op === "set") return fitted(branch, value, part.shape);
    if (op === "remove" && !isSum(update)) return combine(branch, "difference", part, value);
    if (!isSum(update))
      return combine(branch, "union", part, fittedMembers(branch, value, part.shape as CollectionShape));
    const width = widthAt(variable.type, path);
    return fitted(branch, width ? cast(branch, width, sum(part)) : sum(part), part.shape);
  };
  if (op === "set" && path.length === 0) assign(branch, to, to.storage, index, value, branch.fail);
  else changeStored(branch, to, to.storage, index, path, change);
  to.onStore?.(index);
}

/** Checks a part against its type before it is put in place, so that the value around it needs no wider shape. */
function fitted(branch: RuleBranch, val: Val, shape: Shape): Val {
  if (!shape.packed || branch.unit.shapes.covers(shape, val.shape)) return val;
  return numberVal(branch, shape, convert(branch, val, shape, branch.fail));
}

function fittedMembers(branch: RuleBranch, val: Val, shape: CollectionShape): Val {
  if (val.form !== "items") return val;
  const items = val.items.map((item) => fitted(branch, item, shape.element));
  return literalOf(branch, shape, items);
}

function partAt(branch: RuleBranch, whole: Val, path: readonly CompiledSelector[]): Val {
  return path.reduce((part, step) => follow(branch, part, step), whole);
}

/** What the destination now holds at the place of an update. */
function storedAt(branch: RuleBranch, { array, storage }: Destination, { index, path }: PendingUpdate): Val {
  return partAt(branch, load(branch, array, storage, index), path);
}

function mergeInPairs(
  branch: RuleBranch,
  to: Destination,
  updates: readonly PendingUpdate[],
  overlaps: readonly Overlap[],
): void {
  const { code } = branch;
  for (const { a, b } of overlaps) {
    if (a.op !== "set" && b.op !== "set") continue;
    code.when(js.and(a.guard, b.guard), () =>
      code.when(isWithinPlace(branch, a, b), () =>
        branch.fail(a.op === b.op ? js.not(equal(branch, a.value, b.value)) : js.TRUE),
      ),
    );
  }
  // Each sum on one number stores the same total, so all are computed before the first is stored.
  const totals = new Map<PendingUpdate, Val>();
  for (const update of updates.filter(isSum)) {
    const partners = partnersOf(update, overlaps).filter(isSum);
    code.when(update.guard, () => totals.set(update, summed(branch, to, update, partners)));
  }
  for (const update of inOrder(updates))
    eachTime(branch, update, () => apply(branch, to, update, () => totals.get(update) ?? code.unreachable()));
}

/** A number's old value plus all the `+=` and `-=` on it. */
function summed(
  branch: RuleBranch,
  to: Destination,
  update: PendingUpdate,
  partners: readonly PendingUpdate[],
): Val {
  let total = storedAt(branch, to, update);
  // Partial sums of large numbers could be inexact where the total is not.
  if (
    partners.length > 0 &&
    [total, update.value, ...partners.map(({ value }) => value)].some(({ shape }) => isWide(shape))
  ) {
    needsLog(branch, update.variable, to.storage.shape);
  }
  for (const change of [update, ...partners]) {
    let amount = change.value;
    if (change !== update) {
      const shape = branch.unit.shapes.join(amount.shape, intVal(branch, 0).shape);
      const share = branch.code.assign("0");
      branch.code.when(change.guard, () =>
        branch.code.when(isWithinPlace(branch, update, change), () =>
          branch.code.line(`${share} = ${numberOf(branch, change.value)};`),
        ),
      );
      amount = numberVal(branch, shape, share);
    }
    total = arithmetic(branch, change.op === "add" ? "+" : "-", total, amount);
  }
  return total;
}

/**
 * Merges in time that is linear in the updates made. All are stored, and each `set` that another may have overwritten
 * is then read back: the updates agree just if it still holds.
 */
function mergeByPlace(
  branch: RuleBranch,
  to: Destination,
  updates: readonly PendingUpdate[],
  overlaps: readonly Overlap[],
): void {
  const { code, unit } = branch;
  const setsAt = (update: PendingUpdate): PendingUpdate[] =>
    partnersOf(update, overlaps).filter(({ op, path }) => op === "set" && path.length === update.path.length);
  const totals = new Map<PendingUpdate, () => string>();
  const tabled = updates.filter(
    (update) => isSum(update) || (update.op !== "set" && setsAt(update).length > 0),
  );
  for (const alike of groupedBy(tabled, ({ path }) => path.map(stepKind).join()).values()) {
    const cell = totalsOf(branch, to.storage, alike, [...new Set(alike.flatMap(setsAt))]);
    if (cell === undefined) return needsLog(branch, updates[0].variable, to.storage.shape);
    for (const update of alike.filter(isSum)) totals.set(update, () => cell(update));
  }
  for (const update of inOrder(updates)) {
    const inside = partnersOf(update, overlaps).filter(
      ({ op, path }) => op !== "set" && path.length > update.path.length,
    );
    // Comparing each round of one loop with each round of another would take quadratic time.
    if (update.repeats && inside.some(({ repeats }) => repeats))
      return needsLog(branch, update.variable, to.storage.shape);
    eachTime(branch, update, () => {
      for (const inner of inside) eachTime(branch, inner, () => requireHolds(branch, to, update, inner));
    });
    eachTime(branch, update, () =>
      apply(branch, to, update, (present) => {
        // The first sum on a place stores the total, and leaves nothing for the others.
        const cell = (totals.get(update) as () => string)();
        const total = numberVal(branch, unit.shapes.wide, code.assign(cell));
        code.line(`${cell} = 0;`);
        return arithmetic(branch, "+", present, total);
      }),
    );
  }
  for (const update of updates) {
    const isAtRisk = ({ op, path }: PendingUpdate): boolean =>
      op === "set" && path.length <= update.path.length;
    if (update.op === "set" && partnersOf(update, overlaps).some(isAtRisk))
      eachTime(branch, update, () =>
        branch.fail(js.not(equal(branch, storedAt(branch, to, update), update.value))),
      );
  }
}

function stepKind(step: CompiledSelector): string | number {
  return step.kind === "field" ? step.index : step.kind;
}

/** Fails if `inner`, which has been stored, lies inside the place of `outer`, whose value has something else there. */
function requireHolds(branch: RuleBranch, to: Destination, outer: PendingUpdate, inner: PendingUpdate): void {
  branch.code.when(isWithinPlace(branch, outer, inner), () => {
    const held = partAt(branch, outer.value, inner.path.slice(outer.path.length));
    branch.fail(js.not(equal(branch, held, storedAt(branch, to, inner))));
  });
}

/**
 * Adds up the amounts of `+=` and `-=` whose paths differ only in their keys and indices, in a table by place, and
 * fails if one of `sets` has such a place. Gives code for an update's cell, or `undefined` if no table would do.
 */
function totalsOf(
  branch: RuleBranch,
  storage: Storage,
  updates: readonly PendingUpdate[],
  sets: readonly PendingUpdate[],
): ((update: PendingUpdate) => string) | undefined {
  const { code, unit } = branch;
  const ranges = rangesAlong(branch, storage.shape, updates[0].path);
  const places = ranges.reduce(
    (count, { size, packed }) => count * (packed ? size : Infinity),
    storage.count,
  );
  const sums = updates.filter(isSum);
  if (!(places <= MAX_PLACES) || !sums.every(isExact)) return undefined;
  const table = unit.fresh(`new Float64Array(${places})`);
  const cell = ({ index, path }: PendingUpdate): string => {
    const place = path
      .filter((step) => "at" in step)
      .reduce(
        (outer, { at }, i) =>
          js.plus(
            js.times(outer, ranges[i].size),
            rankOf(ranges[i], convert(branch, at, ranges[i], branch.fail)),
          ),
        index,
      );
    return `${table}[${code.keep(place)}]`;
  };
  const each = (some: readonly PendingUpdate[], body: (update: PendingUpdate) => void): void =>
    some.forEach((update) => eachTime(branch, update, () => body(update)));
  each(updates, (update) => code.line(`${cell(update)} = 0;`));
  each(sums, (sum) =>
    code.line(`${cell(sum)} ${sum.op === "add" ? "+=" : "-="} ${numberOf(branch, sum.value)};`),
  );
  each(sets, (set) => code.line(`${cell(set)} = NaN;`));
  if (sets.length > 0) each(updates, (update) => branch.fail(`Number.isNaN(${cell(update)})`));
  return cell;
}

function isExact({ value, repeats }: PendingUpdate): boolean {
  const { low, high } = value.shape as IntShape;
  return repeats ? Math.max(-low, high) <= MAX_REPEATED_AMOUNT : !isWide(value.shape);
}

/** The keys or indices that a stored value can have, at each step of a path that takes one. */
function rangesAlong(branch: RuleBranch, whole: Shape, path: readonly CompiledSelector[]): Shape[] {
  const ranges: Shape[] = [];
  path.reduce((shape, step) => {
    if (step.kind === "key") ranges.push(entryOf(branch, shape)[0]);
    if (step.kind === "index")
      ranges.push(
        branch.unit.shapes.int(0, Math.min((shape as CollectionShape).capacity, MAX_PLACES + 1) - 1),
      );
    return shapeAt(branch, shape, step);
  }, whole);
  return ranges;
}

function areApart(a: PendingUpdate, b: PendingUpdate): boolean {
  if (js.compare(a.index, "===", b.index) === js.FALSE || excludeEachOther(a, b)) return true;
  return a.path.some((step, i) => {
    const other = b.path.at(i);
    if (step.kind === "field") return other?.kind === "field" && step.index !== other.index;
    return "at" in step && other !== undefined && "at" in other && areDistinct(step.at, other.at);
  });
}

function areDistinct(a: Val, b: Val): boolean {
  if (a.form !== "number" || b.form !== "number" || a.shape.kind !== "int") return false;
  return js.compare(a.code, "===", b.code) === js.FALSE;
}

/** A test for whether the place of `inner` is that of `outer` or lies inside it. The two must not be `areApart`. */
function isWithinPlace(branch: RuleBranch, outer: PendingUpdate, inner: PendingUpdate): string {
  const steps = outer.path.map((step, i) => {
    const other = inner.path[i];
    return "at" in step && "at" in other ? equal(branch, step.at, other.at) : js.TRUE;
  });
  return js.and(js.compare(outer.index, "===", inner.index), ...steps);
}
