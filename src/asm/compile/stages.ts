/** The log's part in a `seq`, a loop and a sequential `catch`. */
import type { Variable } from "../core/model.js";
import type { RuleBranch } from "./branch.js";

function apply({ plan: { log, logged }, code }: RuleBranch, operation: string, ...args: string[]): void {
  if (logged.size > 0) code.line(`${log} = rt.log.${operation}(${[log, ...args].join(", ")});`);
}

/** Begins a `seq`, and gives the run inside it. */
export function openSeq(run: RuleBranch, locals: readonly Variable[] = []): RuleBranch {
  const { log, logged } = run.plan;
  apply(run, "open");
  const view = run.view.overlay ? run.view : { ...run.view, overlay: { log, shapes: logged } };
  return { ...run, view, seqs: [...run.seqs, locals] };
}

export function endStage(run: RuleBranch): void {
  apply(run, "stage");
}

/** Ends the innermost `seq` of `inside`, whose last stage has ended. */
export function closeSeq(inside: RuleBranch): void {
  const ids = inside.seqs[inside.seqs.length - 1].map((local) => inside.unit.idOf(local));
  apply(inside, "close", ...(ids.length > 0 ? [inside.unit.constant(`[${ids.join(", ")}]`)] : []));
}

/** Ends the current stage and its `seq`, and so on outwards, until `depth` of them are left. */
export function leaveSeqs(run: RuleBranch, depth: number): void {
  for (let open = run.seqs.length; open > depth; open--) {
    endStage(run);
    closeSeq({ ...run, seqs: run.seqs.slice(0, open) });
  }
}
