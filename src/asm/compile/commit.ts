/**
 * The end of an execution, where its pending and logged updates are checked for clashes and stored in the new state.
 */
import type { Variable } from "../core/model.js";
import { needsLog, type PendingUpdate, type RuleBranch } from "./branch.js";
import { commitChannel } from "./channels.js";
import type { JumpTarget } from "./code.js";
import * as js from "./js.js";
import { mergeUpdates } from "./parallel.js";
import { eachTime, pendingOn } from "./pending.js";
import { fieldIn, scratchView, store, type Target, wordsOf } from "./state.js";
import { fieldsOf } from "./storage.js";
import { failWith, type PackedView } from "./unit.js";
import { numberOf, type Val } from "./val.js";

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
  to: PackedView & Target,
  variable: Variable,
  updates: readonly PendingUpdate[],
  onStore?: (index: string) => void,
): void {
  const { code, context, unit } = branch;
  const storage = fieldIn(to, variable);
  const drafts = updates.filter(({ op }) => op === "draft");
  if (drafts.length === 0) return mergeUpdates(branch, { ...to, storage, onStore }, updates);
  const isAlone = updates.length === 1 && !updates[0].repeats;
  // A place without bits leaves no mark.
  if (!isAlone && fieldsOf(storage).some(({ bits }) => bits === 0))
    return needsLog(branch, variable, storage.shape);

  // Only the log can merge what a `seq` has done with another update of the same bits.
  const fail = failWith(code, context.fallBack as string);
  const words = wordsOf(new Set([variable]), to).map(({ word }) => word);
  const stored = isAlone
    ? undefined
    : unit.once(`stored ${unit.idOf(to.layout)}`, () => scratchView(unit, to).array);
  if (stored) {
    for (const word of words) code.line(`${stored}[${word}] = 0;`);
    const plain = updates.filter(({ op }) => op !== "draft");
    mergeUpdates({ ...branch, fail }, { array: to.array, marks: stored, storage }, plain);
    if (to.marks) for (const word of words) code.line(`${to.marks}[${word}] |= ${stored}[${word}];`);
  }
  for (const draft of drafts) {
    const numbers = (draft.value as Val & { form: "items" }).items.map((item) => numberOf(branch, item));
    eachTime(branch, draft, () =>
      words.forEach((word, i) => {
        const [at, bits, marks] = [`${to.array}[${word}]`, numbers[i], numbers[words.length + i]];
        if (stored) fail(`(${stored}[${word}] & ${marks})`);
        for (const array of [stored, to.marks]) if (array) code.line(`${array}[${word}] |= ${marks};`);
        code.line(`${at} = ${at} & ~${marks} | ${bits} & ${marks};`);
      }),
    );
  }
}
