/** The updates, sends and receives that are tracked at compile time, so that a step applies them with its own code. */
import type { Variable } from "../core/model.js";
import type { PendingUpdate, RuleBranch } from "./branch.js";
import * as js from "./js.js";
import type { CompileScope } from "./unit.js";
import { numberOf, type Val } from "./val.js";

/** Each pair of a variable's pending updates is compared, so past this many they go to the log. */
export const MAX_TRACKED = 200;

type Effect = Pick<PendingUpdate, "variable" | "index" | "path" | "op" | "value">;

/** Adds a pending update, under a guard that says whether the execution got here. */
export function track(branch: RuleBranch, effect: Effect): void {
  const { nested } = branch;
  const { variable } = effect;
  // The stages of a `seq` do not store what happens to channels.
  const seq = variable.channel ? undefined : branch.seqs.at(-1);
  const isRepeated = variable.channel ? nested?.isLooped : nested?.isLoopedInStage;
  const update = isRepeated ? listed(branch, effect) : { ...effect, guard: guardHere(branch) };
  branch.pending.set(variable, [...pendingOn(branch, variable), { ...update, arms: nested?.arms, seq }]);
}

function guardHere({ code, nested }: RuleBranch): string {
  if (nested === undefined) return js.TRUE;
  const guard = code.assign("1");
  nested.before.push(`${guard} = 0;`);
  return guard;
}

/** Appends the numbers of an update in a loop to a list. Gives the update in terms of variables for those numbers. */
function listed(branch: RuleBranch, effect: Effect): Omit<PendingUpdate, "arms" | "seq"> {
  const { code, unit, nested } = branch;
  const [list, length] = [unit.fresh("[]"), code.variable()];
  nested?.before.push(`${length} = 0;`);
  const [numbers, variables]: string[][] = [[], []];
  const kept = (number: string): string => {
    if (js.valueOf(number) !== undefined) return number;
    numbers.push(number);
    return variables[variables.push(code.variable()) - 1];
  };
  const keptVal = (val: Val): Val => {
    if (val.form === "data") return { ...val, fields: val.fields.map(keptVal) };
    if (val.form === "items") return { ...val, items: val.items.map(keptVal) };
    if (val.form === "mask") return { ...val, words: val.words.map(kept) };
    if (val.form === "joined") return { ...val, parts: val.parts.map(keptVal) };
    return { form: "number", shape: val.shape, code: kept(numberOf(branch, val)) };
  };
  const index = kept(effect.index);
  const path = effect.path.map((step) => ("at" in step ? { ...step, at: keptVal(step.at) } : step));
  const value = keptVal(effect.value);
  code.line(numbers.map((number) => `${list}[${length}++] = ${number};`).join(" ") || `${length}++;`);
  return { ...effect, index, path, value, guard: length, repeats: { list, variables } };
}

/** Generates `body` for each time that the execution made the update. */
export function eachTime({ code }: CompileScope, { guard, repeats }: PendingUpdate, body: () => void): void {
  if (repeats === undefined) return code.when(guard, body);
  const at = code.variable();
  code.block(`for (${at} = 0; ${at} < ${guard}; ${at} += ${repeats.variables.length || 1})`, () => {
    repeats.variables.forEach((variable, i) =>
      code.line(`${variable} = ${repeats.list}[${js.plus(at, i)}];`),
    );
    body();
  });
}

export function pendingOn(branch: RuleBranch, variable: Variable): readonly PendingUpdate[] {
  return branch.pending.get(variable) ?? [];
}

/** Whether no execution makes both updates, since they are in different arms of one statement. */
export function excludeEachOther(a: PendingUpdate, b: PendingUpdate): boolean {
  if (a.repeats && b.repeats) return false;
  let [x, y] = [a.arms, b.arms];
  while (x && y && x.statement !== y.statement) {
    if (x.depth >= y.depth) x = x.outer;
    else y = y.outer;
  }
  return x !== undefined && y !== undefined && x.arm !== y.arm;
}
