/**
 * The stages of a `seq`, a loop or a sequential `catch`. They run on a draft, a copy of the state into which each
 * stage's pending updates are merged at its end. A variable that is logged has its stages in the log instead.
 *
 * A draft cannot hold a value outside its type, and does not go on after a clash, though a later guard may yet remove
 * the step. On either, the rule falls back to a version that logs all the updates in its stages.
 */
import { INT_MAX, INT_MIN } from "../core/limits.js";
import type { Variable } from "../core/model.js";
import type { Block } from "../core/stmt.js";
import { statementsIn, summariser } from "../core/walk.js";
import { type Draft, needsLog, type RuleBranch, type Seq } from "./branch.js";
import { literalOf } from "./collections.js";
import { commitPending } from "./commit.js";
import { pendingOn, track } from "./pending.js";
import { copyState, fieldIn, scratchView, wordsOf } from "./state.js";
import { failWith, type PackedView } from "./unit.js";
import { numberVal } from "./val.js";

/** The most words of one variable that the drafts of parallel `seq`s hand on in all. Each word has code of its own. */
const MAX_HANDED_ON = 128;

/** In a loop, handing on more words of a variable takes longer than logging the few locations that a round sets. */
const MAX_HANDED_ON_IN_LOOP = 16;

/** The variables whose updates reach the statements around this one. */
const updatedBy = summariser<readonly Variable[]>((stmt, inside) => {
  if (stmt.kind === "update") return [stmt.variable];
  const locals = ("locals" in stmt && stmt.locals) || [];
  return [...new Set(statementsIn(stmt).flatMap((part) => inside(part)))].filter(
    (variable) => !locals.includes(variable),
  );
});

function apply({ context: { log, logged }, code }: RuleBranch, operation: string, ...args: string[]): void {
  if (logged.size > 0) code.line(`${log} = rt.log.${operation}(${[log, ...args].join(", ")});`);
}

/** Begins a `seq` of these stages, and gives the branch inside it. */
export function openSeq(
  branch: RuleBranch,
  stages: readonly Block[],
  locals: readonly Variable[] = [],
): RuleBranch {
  const { code, context, nested, unit } = branch;
  const { log, logged, fallBack } = context;
  apply(branch, "open");
  const drafted = [...new Set(stages.flat().flatMap((stmt) => updatedBy(stmt)))].filter(
    (variable) => fallBack !== undefined && !logged.has(variable),
  );
  const isDrafted = drafted.length > 0;
  // Few views are made, since a def is compiled once for each view.
  const key = isDrafted ? `draft ${branch.seqs.length}` : `overlay ${branch.view.array}`;
  const view = unit.once(`${key} ${unit.idOf(logged)}`, (): PackedView => ({
    ...(isDrafted ? scratchView(unit, branch.view) : branch.view),
    overlay: { log, shapes: logged },
  }));
  if (isDrafted) code.line(copyState(branch.view, view));
  const variables = drafted.filter((variable) => !locals.includes(variable));
  const marks = isDrafted && unit.once(`marks ${view.array}`, () => scratchView(unit, view));
  if (marks)
    for (const { word } of wordsOf(new Set(variables), marks)) code.line(`${marks.array}[${word}] = 0;`);
  const seq: Seq = {
    locals,
    isLooped: nested?.isLooped ?? false,
    isLoopedInStage: nested?.isLoopedInStage ?? false,
    draft: marks ? { state: view, marks, variables } : undefined,
  };
  return {
    ...branch,
    view,
    seqs: [...branch.seqs, seq],
    nested: nested && { ...nested, isLoopedInStage: false },
  };
}

/** Stores what the innermost stage has done so far, on a path that leaves it. */
export function storeStage(branch: RuleBranch): void {
  const { code, context, nested } = branch;
  const seq = branch.seqs[branch.seqs.length - 1];
  apply(branch, "stage");
  const { draft } = seq;
  if (draft === undefined) return;
  const fail = failWith(code, context.fallBack as string);
  for (const variable of branch.pending.keys()) {
    const updates = pendingOn(branch, variable).filter((update) => update.seq === seq);
    const marks = draft.variables.includes(variable) ? draft.marks.array : undefined;
    commitPending({ ...branch, fail }, { ...draft.state, marks }, variable, updates);
    // A loop may come to this stage again.
    if (nested !== undefined) for (const { guard } of updates) code.line(`${guard} = 0;`);
  }
}

/** Stores the innermost stage, of which no more code is to come. */
export function endStage(branch: RuleBranch): void {
  storeStage(branch);
  for (const [variable, updates] of branch.pending) {
    const left = updates.filter(({ seq }) => seq !== branch.seqs.at(-1));
    // Each later stage would visit an empty entry.
    if (left.length === 0) branch.pending.delete(variable);
    else branch.pending.set(variable, left);
  }
}

/** Ends the innermost `seq` of `inside`, whose last stage has been stored. */
export function closeSeq(inside: RuleBranch): void {
  const { nested, seqs, unit } = inside;
  const { locals, draft, isLooped, isLoopedInStage } = seqs[seqs.length - 1];
  const outside = {
    ...inside,
    seqs: seqs.slice(0, -1),
    nested: nested && { ...nested, isLooped, isLoopedInStage },
  };
  const word = unit.shapes.int(INT_MIN, INT_MAX);
  for (const variable of draft?.variables ?? []) {
    const { state, marks } = draft as Draft;
    if (isCheaperToLog(outside, variable)) {
      needsLog(outside, variable, fieldIn(state, variable).shape);
      continue;
    }
    const items = [state, marks]
      .flatMap((view) => wordsOf(new Set([variable]), view))
      .map(({ code }) => numberVal(inside, word, code));
    const value = literalOf(inside, unit.shapes.collection("seq", word), items);
    track(outside, { variable, index: "0", path: [], op: "draft", value });
  }
  const ids = locals.map((local) => unit.idOf(local));
  apply(inside, "close", ...(ids.length > 0 ? [unit.constant(`[${ids.join(", ")}]`)] : []));
}

/** A `seq` hands on every word of a variable, however few it has changed. `outside` is the branch around it. */
function isCheaperToLog(outside: RuleBranch, variable: Variable): boolean {
  const words = wordsOf(new Set([variable]), outside.view).length;
  const drafts = pendingOn(outside, variable).filter(({ op }) => op === "draft").length + 1;
  if (drafts * words > MAX_HANDED_ON) return true;
  // The log would put a split value together at each use, which costs more still.
  const isWhole = fieldIn(outside.view, variable).kind === "field";
  return isWhole && outside.nested?.isLooped === true && words > MAX_HANDED_ON_IN_LOOP;
}

/** Stores the current stage and ends its `seq`, and so on outwards, until `depth` of them are left. */
export function leaveSeqs(branch: RuleBranch, depth: number): void {
  for (let open = branch.seqs.length; open > depth; open--) {
    const inside = { ...branch, seqs: branch.seqs.slice(0, open) };
    storeStage(inside);
    closeSeq(inside);
  }
}
