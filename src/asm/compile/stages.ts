/** Generates the calls of the log that begin and end the stages of a `seq`, a loop or a sequential `catch`. */
import type { Variable } from "../core/model.js";
import type { RuleBranch } from "./branch.js";

function apply({ context: { log, logged }, code }: RuleBranch, operation: string, ...args: string[]): void {
  if (logged.size > 0) code.line(`${log} = rt.log.${operation}(${[log, ...args].join(", ")});`);
}

/** Begins a `seq`, and gives the branch inside it. */
export function openSeq(branch: RuleBranch, locals: readonly Variable[] = []): RuleBranch {
  const { log, logged } = branch.context;
  apply(branch, "open");
  // All the `seq`s of a rule have one view, since a def is compiled once for each view.
  const view = branch.unit.once(`overlay ${branch.unit.idOf(logged)}`, () => ({
    ...branch.view,
    overlay: { log, shapes: logged },
  }));
  return { ...branch, view, seqs: [...branch.seqs, locals] };
}

export function endStage(branch: RuleBranch): void {
  apply(branch, "stage");
}

/** Ends the innermost `seq` of `inside`, whose last stage has ended. */
export function closeSeq(inside: RuleBranch): void {
  const ids = inside.seqs[inside.seqs.length - 1].map((local) => inside.unit.idOf(local));
  apply(inside, "close", ...(ids.length > 0 ? [inside.unit.constant(`[${ids.join(", ")}]`)] : []));
}

/** Ends the current stage and its `seq`, and so on outwards, until `depth` of them are left. */
export function leaveSeqs(branch: RuleBranch, depth: number): void {
  for (let open = branch.seqs.length; open > depth; open--) {
    endStage(branch);
    closeSeq({ ...branch, seqs: branch.seqs.slice(0, open) });
  }
}
