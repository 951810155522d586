import type { Variable } from "../core/model.js";
import { arithmetic } from "./arithmetic.js";
import { cast, widthAt } from "./bits.js";
import { commitChannel } from "./channels.js";
import type { JumpTarget } from "./code.js";
import { combine } from "./collections.js";
import * as js from "./js.js";
import { type PendingUpdate, excludeEachOther, NeedsLog, type RuleBranch } from "./branch.js";
import { isWide } from "./shape.js";
import { fieldIn, load, store } from "./state.js";
import { changedAt, follow } from "./updates.js";
import { convert, equal, intVal, numberOf, numberVal, type Val } from "./val.js";

/** More run-time comparisons than this between one variable's updates are slower than the log. */
const MAX_OVERLAPS = 64;

/** Applies the run's receives and sends to the target, which holds a copy of the old state. Gives a test for a bad message. */
export function commitChannels(run: RuleBranch, overflow: (channel: Variable) => JumpTarget): string {
  let spoilt = js.FALSE;
  const before = run.code.hole();
  const spoil = (test: string): void => {
    if (test === js.FALSE) return;
    if (spoilt === js.FALSE) before.push(`${(spoilt = run.code.variable("false"))} = false;`);
    run.code.line(`if (${test}) ${spoilt} = true;`);
  };
  for (const variable of run.plan.target.layout.fields.keys()) {
    if (variable.channel) commitChannel(run, variable, overflow(variable), spoil);
  }
  return spoilt;
}

/** Applies the run's updates to the target, failing on a clash or a value outside its type. */
export function commitUpdates(run: RuleBranch, onStore?: (variable: Variable, index: string) => void): void {
  const { code, plan, unit } = run;
  if (plan.logged.size > 0) run.fail(`${plan.log}.isSpoilt`);
  for (const [variable, field] of plan.target.layout.fields) {
    const put = (index: string, number: string): void => {
      store(run, plan.target.array, field, index, number);
      onStore?.(variable, index);
    };
    if (!plan.logged.has(variable)) {
      commitTracked(run, variable, put);
      continue;
    }
    const [results, result] = [
      code.assign(`rt.log.results(${plan.log}, ${unit.idOf(variable)})`, "null"),
      code.variable("null"),
    ];
    run.fail(`(${results} === null)`);
    code.block(`for (${result} of ${results})`, () =>
      put(code.assign(`${result}.index`), code.assign(`${result}.value`)),
    );
  }
}

function commitTracked(
  run: RuleBranch,
  variable: Variable,
  put: (index: string, number: string) => void,
): void {
  const field = fieldIn(run.plan.target, variable);
  const updates = run.effects.filter(
    ({ op, variable: updated }) => updated === variable && op !== "take" && op !== "send",
  );
  const overlaps = overlapsOf(run, updates);
  for (const { a, b } of overlaps) {
    if (a.op !== "set" && b.op !== "set") continue;
    run.code.when(js.and(a.guard, b.guard), () =>
      run.code.when(samePlace(run, a, b), () =>
        run.fail(a.op === b.op ? js.not(equal(run, a.value, b.value)) : js.TRUE),
      ),
    );
  }
  // Removals go first, so that a set or bag becomes (old - removed) + added.
  for (const update of updates.toSorted((a, b) => Number(b.op === "remove") - Number(a.op === "remove"))) {
    const { guard, index, path, op, value } = update;
    const partners = overlaps
      .flatMap(({ a, b }) => (a === update ? b : b === update ? a : []))
      .filter((other) => other.op !== "set");
    run.code.when(guard, () => {
      let result = value;
      if (op !== "set" || path.length > 0) {
        const current = load(run, run.plan.target.array, field, index);
        result = changedAt(run, current, path, (part) => {
          if (op === "set") return value;
          return part.shape.kind === "int"
            ? summed(run, update, partners)
            : combine(run, op === "add" ? "union" : "difference", part, value);
        });
      }
      put(index, convert(run, result, field.shape, run.fail));
    });
  }
}

/** A number's old value plus every change to it, which is the same whichever of those changes asks. */
function summed(run: RuleBranch, update: PendingUpdate, partners: readonly PendingUpdate[]): Val {
  const field = fieldIn(run.view, update.variable);
  let total = update.path.reduce(
    (part, step) => follow(run, part, step),
    load(run, run.view.array, field, update.index),
  );
  // Partial sums of large numbers could be inexact where the total is not.
  if (
    partners.length > 0 &&
    [total, update.value, ...partners.map(({ value }) => value)].some(({ shape }) => isWide(shape))
  ) {
    throw new NeedsLog(update.variable, field.shape);
  }
  for (const change of [update, ...partners]) {
    let amount = change.value;
    if (change !== update) {
      const shape = run.unit.shapes.join(amount.shape, intVal(run, 0).shape);
      const share = run.code.assign("0");
      run.code.when(change.guard, () =>
        run.code.when(samePlace(run, update, change), () =>
          run.code.line(`${share} = ${numberOf(run, change.value)};`),
        ),
      );
      amount = numberVal(run, shape, share);
    }
    total = arithmetic(run, change.op === "add" ? "+" : "-", total, amount);
  }
  const width = widthAt(update.variable.type, update.path);
  return width ? cast(run, width, total) : total;
}

/** The pairs of updates that may have the same place. A variable whose places may lie inside each other is logged. */
function overlapsOf(
  run: RuleBranch,
  updates: readonly PendingUpdate[],
): { a: PendingUpdate; b: PendingUpdate }[] {
  const overlaps = updates.flatMap((a, i) =>
    updates.slice(0, i).flatMap((b) => (areApart(a, b) ? [] : { a, b })),
  );
  const costly = overlaps.filter(
    ({ a, b }) => a.op === "set" || b.op === "set" || a.value.shape.kind === "int",
  );
  if (costly.length > MAX_OVERLAPS || overlaps.some(({ a, b }) => a.path.length !== b.path.length)) {
    throw new NeedsLog(updates[0].variable, fieldIn(run.plan.target, updates[0].variable).shape);
  }
  return overlaps;
}

function areApart(a: PendingUpdate, b: PendingUpdate): boolean {
  if (js.compare(a.index, "===", b.index) === js.FALSE || excludeEachOther(a, b)) return true;
  return a.path.some((step, i) => {
    const other = b.path.at(i);
    return step.kind === "field" && other?.kind === "field" && step.index !== other.index;
  });
}

/** For two updates that are not apart and whose guards both hold. */
function samePlace(run: RuleBranch, a: PendingUpdate, b: PendingUpdate): string {
  const steps = a.path.map((step, i) => {
    const other = b.path[i];
    return "at" in step && "at" in other ? equal(run, step.at, other.at) : js.TRUE;
  });
  return js.and(js.compare(a.index, "===", b.index), ...steps);
}
