/** The order of the messages that a `forall` of unknown length sends on queues. */
import { solveFor } from "../../smt/quantifiers.js";
import { FALSE, type SmtTerm, variable } from "../../smt/term.js";
import { equalAll } from "../values/compare.js";
import { substituteIn } from "../values/merge.js";
import type { SymWrite } from "./writes.js";

/**
 * Whether two of these sends, made for different values of the loop's `variables`, may reach one queue. Their order is
 * then that of the values, whereas writes are stored in the order in which they were translated.
 */
export function mayInterleave(sends: readonly SymWrite[], variables: readonly SmtTerm[]): boolean {
  const queued = sends.filter((send) => send.variable.type.kind === "seq");
  const otherRound = new Map(variables.map((x) => [x, variable(x.sort, x)]));
  return queued.some((send, i) => {
    const otherArgs = send.args.map((arg) => substituteIn(arg, otherRound));
    return queued.slice(0, i).some((earlier) => {
      const isSameQueue = earlier.variable === send.variable ? equalAll(earlier.args, otherArgs) : FALSE;
      return isSameQueue !== FALSE && variables.some((x) => solveFor(x, isSameQueue) !== otherRound.get(x));
    });
  });
}
