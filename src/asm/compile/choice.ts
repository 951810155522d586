import type { Pattern } from "../core/expr.js";
import { inOwnBranch, type RuleBranch, saveForBacktracking } from "./branch.js";
import { intervalOf, iterate, type IterationSource } from "./iterate.js";
import * as js from "./js.js";
import { match } from "./pattern.js";
import { type IncomingPath, incomingPath, merge, numberVal, reusable, type Val } from "./val.js";

/** Generates what follows a statement: the rest of the rule, or the rest of the block inside a nested statement. */
export type Rest = (branch: RuleBranch) => void;

/** Generates a choice: `rest` runs once for each member of the source that matches the pattern. */
export function choose(
  branch: RuleBranch,
  source: IterationSource,
  pattern: Pattern,
  maxCopies: number,
  rest: (branch: RuleBranch, member: Val) => void,
): void {
  const proceed = (inner: RuleBranch, member: Val): void => {
    match(inner, pattern, member, inner.reject);
    rest(inner, member);
  };
  if (branch.nested !== undefined) return proceed(branch, enumeratedMember(branch, source));
  const restore = saveForBacktracking(branch);
  // The rest of the rule may change the draft that the members are read from.
  if (source.kind === "value") source = { ...source, collection: reusable(branch, source.collection) };
  iterate(branch, source, maxCopies, (member, { copies }) => {
    branch.code.line(restore);
    inOwnBranch({ ...branch, copies }, (inner) => proceed(inner, member));
  });
}

/** The member of the source that the `ChoiceEnumerator` picks for this execution. */
function enumeratedMember(branch: RuleBranch, source: IterationSource): Val {
  const { code } = branch;
  const enumerator = branch.nested?.enumerator as string;
  // Counting up to each member in turn would take quadratic time over a long range.
  const interval = intervalOf(branch, source);
  const left = code.assign(`${enumerator}.pick(${interval ? `${interval.last} - ${interval.first}` : -1})`);
  if (interval !== undefined) {
    const member = code.assign(js.plus(interval.first, left));
    code.when(js.compare(member, ">", interval.last), () => {
      code.line(`${enumerator}.exhausted();`);
      branch.reject(js.TRUE);
    });
    return numberVal(branch, interval.shape, member);
  }
  const paths: IncomingPath[] = [];
  code.leavable((_, found) => {
    iterate(branch, source, 0, (member) =>
      code.when(`${left}-- === 0`, () => {
        paths.push(incomingPath(branch, member));
        code.line(`break ${found};`);
      }),
    );
    code.line(`${enumerator}.exhausted();`);
    branch.reject(js.TRUE);
  });
  return merge(branch, paths)[0];
}

/** Generates a loop that repeats `body` until a `ChoiceEnumerator` has made every sequence of choices. */
export function withEnumerator(
  branch: RuleBranch,
  body: (branch: RuleBranch, enumerator: string) => void,
): void {
  const enumerator = branch.unit.fresh("rt.choiceEnumerator()");
  const restore = saveForBacktracking(branch);
  branch.code.line(`${enumerator}.reset();`);
  branch.code.block("do", () => {
    branch.code.line(restore);
    inOwnBranch(branch, (inner) => body(inner, enumerator));
  });
  branch.code.line(`while (${enumerator}.advance());`);
}
