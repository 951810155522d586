import type { Pattern } from "../core/expr.js";
import { iterate, type IterationSource } from "./iterate.js";
import * as js from "./js.js";
import { match } from "./pattern.js";
import { checkpoint, type RuleBranch, separately } from "./branch.js";
import { type JoinBranch, branch, merge, type Val } from "./val.js";

/** The rest of the rule, or of the nested statement's block. */
export type Rest = (run: RuleBranch) => void;

/** Goes on with one run for each member that matches. */
export function choose(
  run: RuleBranch,
  source: IterationSource,
  pattern: Pattern,
  maxCopies: number,
  rest: (run: RuleBranch, member: Val) => void,
): void {
  const proceed = (inner: RuleBranch, member: Val): void => {
    match(inner, pattern, member, inner.reject);
    rest(inner, member);
  };
  if (run.nested !== undefined) return proceed(run, ask(run, source));
  const restore = checkpoint(run);
  iterate(run, source, maxCopies, (member, { copies }) => {
    run.code.line(restore);
    separately({ ...run, copies }, (inner) => proceed(inner, member));
  });
}

/** The member that the oracle picks for this run. */
function ask(run: RuleBranch, source: IterationSource): Val {
  const { code } = run;
  const oracle = run.nested?.oracle as string;
  const left = code.assign(`${oracle}.pick()`);
  const branches: JoinBranch[] = [];
  code.leavable((_, found) => {
    iterate(run, source, 0, (member) =>
      code.when(`${left}-- === 0`, () => {
        branches.push(branch(run, member));
        code.line(`break ${found};`);
      }),
    );
    code.line(`${oracle}.exhausted();`);
    run.reject(js.TRUE);
  });
  return merge(run, branches)[0];
}

/** Repeats `body` until the oracle has made every sequence of choices. */
export function withOracle(run: RuleBranch, body: (run: RuleBranch, oracle: string) => void): void {
  const oracle = run.unit.fresh("rt.oracle()");
  const restore = checkpoint(run);
  run.code.line(`${oracle}.reset();`);
  run.code.block("do", () => {
    run.code.line(restore);
    separately(run, (inner) => body(inner, oracle));
  });
  run.code.line(`while (${oracle}.advance());`);
}
