/**
 * The end of an execution, where its pending and logged updates are checked for clashes and stored in the new state.
 */
import type { Variable } from "../core/model.js";
import { needsLog, type PendingUpdate, type RuleBranch } from "./branch.js";
import { commitChannel } from "./channels.js";
import type { JumpTarget } from "./code.js";
import * as js from "./js.js";
import { bitsOf } from "./layout.js";
import { mergeUpdates } from "./parallel.js";
import { excludeEachOther, pendingOn } from "./pending.js";
import { fieldIn, store, wordsOf } from "./state.js";
import type { PackedView } from "./unit.js";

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
      const updates = pendingOn(branch, variable).filter(
        ({ op, seq }) => op !== "take" && op !== "send" && !seq,
      );
      commitPending(branch, context.target, variable, updates, (index) => onStore?.(variable, index));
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

/** Stores parallel updates of a variable in a state that holds its old values. */
export function commitPending(
  branch: RuleBranch,
  to: PackedView,
  variable: Variable,
  updates: readonly PendingUpdate[],
  onStore?: (index: string) => void,
): void {
  const storage = fieldIn(to, variable);
  const plain = updates.filter(({ op }) => typeof op === "string");
  mergeUpdates(branch, { array: to.array, storage, onStore }, plain);
  for (const update of updates) {
    const { op: seq, guard } = update;
    if (typeof seq === "string") continue;
    // Only the log can tell which places a `seq` has updated.
    if (!updates.every((other) => other === update || excludeEachOther(update, other)))
      return needsLog(branch, variable, storage.shape);
    const results = seq.results.get(variable) as readonly string[];
    const masks = bitsOf(to.layout, new Set([variable]));
    branch.code.when(guard, () =>
      wordsOf(new Set([variable]), to).forEach(({ word }, i) =>
        branch.code.line(`${to.array}[${word}] = ${to.array}[${word}] & ${~masks[word]} | ${results[i]};`),
      ),
    );
  }
}
