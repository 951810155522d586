/**
 * The end of an execution, where its pending and logged updates are checked for clashes and stored in the new state.
 */
import type { Variable } from "../core/model.js";
import { arithmetic } from "./arithmetic.js";
import { cast, widthAt } from "./bits.js";
import { excludeEachOther, needsLog, pendingOn, type PendingUpdate, type RuleBranch } from "./branch.js";
import { commitChannel } from "./channels.js";
import type { JumpTarget } from "./code.js";
import { combine } from "./collections.js";
import * as js from "./js.js";
import { isWide } from "./shape.js";
import { assign, fieldIn, load, store } from "./state.js";
import { changeStored, follow } from "./updates.js";
import { equal, intVal, numberOf, numberVal, type Val } from "./val.js";

/** If one variable's updates would need more comparisons than this at run time, the log is faster. */
const MAX_OVERLAPS = 64;

/**
 * Applies the receives and sends to the target, which holds a copy of the old state. Gives a test for whether a
 * message was outside its type.
 */
export function commitChannels(branch: RuleBranch, overflow: (channel: Variable) => JumpTarget): string {
  let hasFault = js.FALSE;
  const before = branch.code.hole();
  const noteFault = (test: string): void => {
    if (test === js.FALSE) return;
    if (hasFault === js.FALSE) before.push(`${(hasFault = branch.code.variable("false"))} = false;`);
    branch.code.line(`if (${test}) ${hasFault} = true;`);
  };
  for (const variable of changedIn(branch)) {
    if (variable.channel) commitChannel(branch, variable, overflow(variable), noteFault);
  }
  return hasFault;
}

/** Applies the execution's updates to the target, failing on a clash or a value outside its type. */
export function commitUpdates(
  branch: RuleBranch,
  onStore?: (variable: Variable, index: string) => void,
): void {
  const { code, context, unit } = branch;
  if (context.logged.size > 0) branch.fail(`${context.log}.hasFault`);
  for (const variable of changedIn(branch)) {
    const field = fieldIn(context.target, variable);
    const put = (index: string, number: string): void => {
      store(branch, context.target.array, field, index, number);
      onStore?.(variable, index);
    };
    if (!context.logged.has(variable)) {
      commitTracked(branch, variable, onStore);
      continue;
    }
    const [results, result] = [
      code.assign(`rt.log.results(${context.log}, ${unit.idOf(variable)})`, "null"),
      code.variable("null"),
    ];
    branch.fail(`(${results} === null)`);
    code.block(`for (${result} of ${results})`, () =>
      put(code.assign(`${result}.index`), code.assign(`${result}.value`)),
    );
  }
}

/** The variables that the execution may have changed. Their order decides which full channel is blamed for a cut. */
function changedIn({ context: { logged, target }, pending, unit }: RuleBranch): Variable[] {
  const places = unit.once(
    `places ${unit.idOf(target.layout)}`,
    () => new Map([...target.layout.fields.keys()].map((variable, i) => [variable, i])),
  );
  const placeOf = (variable: Variable): number => places.get(variable) as number;
  return [...new Set([...logged.keys(), ...pending.keys()])].sort((a, b) => placeOf(a) - placeOf(b));
}

function commitTracked(
  branch: RuleBranch,
  variable: Variable,
  onStore?: (variable: Variable, index: string) => void,
): void {
  const { array } = branch.context.target;
  const field = fieldIn(branch.context.target, variable);
  const updates = pendingOn(branch, variable).filter(({ op }) => op !== "take" && op !== "send");
  const overlaps = overlapsOf(updates);
  if (overlaps === undefined) return needsLog(branch, variable, field.shape);
  for (const { a, b } of overlaps) {
    if (a.op !== "set" && b.op !== "set") continue;
    branch.code.when(js.and(a.guard, b.guard), () =>
      branch.code.when(samePlace(branch, a, b), () =>
        branch.fail(a.op === b.op ? js.not(equal(branch, a.value, b.value)) : js.TRUE),
      ),
    );
  }
  // Removals go first, so that a set or bag becomes (old - removed) + added.
  for (const update of updates.toSorted((a, b) => Number(b.op === "remove") - Number(a.op === "remove"))) {
    const { guard, index, path, op, value } = update;
    const partners = overlaps
      .flatMap(({ a, b }) => (a === update ? b : b === update ? a : []))
      .filter((other) => other.op !== "set");
    branch.code.when(guard, () => {
      if (op === "set" && path.length === 0) assign(branch, array, field, index, value, branch.fail);
      else
        changeStored(branch, array, field, index, path, (part) => {
          if (op === "set") return value;
          return part.shape.kind === "int"
            ? summed(branch, update, partners)
            : combine(branch, op === "add" ? "union" : "difference", part, value);
        });
      onStore?.(variable, index);
    });
  }
}

/** A number's old value plus all the `+=` and `-=` on it. Each of those updates stores this same total. */
function summed(branch: RuleBranch, update: PendingUpdate, partners: readonly PendingUpdate[]): Val {
  const field = fieldIn(branch.view, update.variable);
  let total = update.path.reduce(
    (part, step) => follow(branch, part, step),
    load(branch, branch.view.array, field, update.index),
  );
  // Partial sums of large numbers could be inexact where the total is not.
  if (
    partners.length > 0 &&
    [total, update.value, ...partners.map(({ value }) => value)].some(({ shape }) => isWide(shape))
  ) {
    needsLog(branch, update.variable, field.shape);
  }
  for (const change of [update, ...partners]) {
    let amount = change.value;
    if (change !== update) {
      const shape = branch.unit.shapes.join(amount.shape, intVal(branch, 0).shape);
      const share = branch.code.assign("0");
      branch.code.when(change.guard, () =>
        branch.code.when(samePlace(branch, update, change), () =>
          branch.code.line(`${share} = ${numberOf(branch, change.value)};`),
        ),
      );
      amount = numberVal(branch, shape, share);
    }
    total = arithmetic(branch, change.op === "add" ? "+" : "-", total, amount);
  }
  const width = widthAt(update.variable.type, update.path);
  return width ? cast(branch, width, total) : total;
}

/**
 * The pairs of updates that may have the same place. Gives `undefined` if the log should compare them instead: when
 * they are many, or one place may lie inside another.
 */
function overlapsOf(updates: readonly PendingUpdate[]): { a: PendingUpdate; b: PendingUpdate }[] | undefined {
  const overlaps = updates.flatMap((a, i) =>
    updates.slice(0, i).flatMap((b) => (areApart(a, b) ? [] : { a, b })),
  );
  const costly = overlaps.filter(
    ({ a, b }) => a.op === "set" || b.op === "set" || a.value.shape.kind === "int",
  );
  const isNested = overlaps.some(({ a, b }) => a.path.length !== b.path.length);
  return costly.length > MAX_OVERLAPS || isNested ? undefined : overlaps;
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

/** A test for whether two updates have the same place. They must not be `areApart`, and both their guards must hold. */
function samePlace(branch: RuleBranch, a: PendingUpdate, b: PendingUpdate): string {
  const steps = a.path.map((step, i) => {
    const other = b.path[i];
    return "at" in step && "at" in other ? equal(branch, step.at, other.at) : js.TRUE;
  });
  return js.and(js.compare(a.index, "===", b.index), ...steps);
}
