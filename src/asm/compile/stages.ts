/**
 * The stages of a `seq`, a loop or a sequential `catch`. They run on a draft, a copy of the state into which each
 * stage's pending updates are merged at its end. A variable that is logged has its stages in the log instead.
 *
 * A draft cannot hold a value outside its type, and does not go on after a clash, though a later guard may yet remove
 * the step. On either, the rule falls back to a version that logs all the updates in its stages.
 */
import type { Variable } from "../core/model.js";
import type { Block } from "../core/stmt.js";
import { statementsIn, summariser } from "../core/walk.js";
import { needsLog, type RuleBranch, type Seq } from "./branch.js";
import { commitPending } from "./commit.js";
import * as js from "./js.js";
import { pendingOn, track } from "./pending.js";
import { copyState, fieldIn, scratchView, wordsOf } from "./state.js";
import { failWith, type PackedView } from "./unit.js";
import { testVal } from "./val.js";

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
  const results = new Map(
    drafted
      .filter((variable) => !locals.includes(variable))
      .map((variable) => [variable, wordsOf(new Set([variable]), view).map(() => code.variable())]),
  );
  const seq: Seq = { locals, draft: isDrafted ? view : undefined, results };
  for (const variable of results.keys()) {
    if (nested?.isLoopedInStage) needsLog(branch, variable, fieldIn(view, variable).shape);
    else track(branch, { variable, index: "0", path: [], op: seq, value: testVal(branch, js.TRUE) });
  }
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
  if (seq.draft === undefined) return;
  const fail = failWith(code, context.fallBack as string);
  for (const variable of branch.pending.keys()) {
    const updates = pendingOn(branch, variable).filter((update) => update.seq === seq);
    commitPending({ ...branch, fail }, seq.draft, variable, updates);
    // A loop may come to this stage again.
    if (nested !== undefined) for (const { guard } of updates) code.line(`${guard} = 0;`);
  }
}

/** Stores the innermost stage, of which no more code is to come. */
export function endStage(branch: RuleBranch): void {
  storeStage(branch);
  for (const [variable, updates] of branch.pending)
    branch.pending.set(
      variable,
      updates.filter(({ seq }) => seq !== branch.seqs.at(-1)),
    );
}

/** Ends the innermost `seq` of `inside`, whose last stage has been stored. */
export function closeSeq(inside: RuleBranch): void {
  const { locals, draft, results } = inside.seqs[inside.seqs.length - 1];
  for (const [variable, words] of results)
    wordsOf(new Set([variable]), draft as PackedView).forEach(({ code }, i) =>
      inside.code.line(`${words[i]} = ${code};`),
    );
  const ids = locals.map((local) => inside.unit.idOf(local));
  apply(inside, "close", ...(ids.length > 0 ? [inside.unit.constant(`[${ids.join(", ")}]`)] : []));
}

/** Stores the current stage and ends its `seq`, and so on outwards, until `depth` of them are left. */
export function leaveSeqs(branch: RuleBranch, depth: number): void {
  for (let open = branch.seqs.length; open > depth; open--) {
    const inside = { ...branch, seqs: branch.seqs.slice(0, open) };
    storeStage(inside);
    closeSeq(inside);
  }
}
