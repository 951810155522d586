/** `stepwise { ... }` is a `seq` in which each call and update is queued, not done. */

import { binary, change, collection, construct, read } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Block } from "../../core/stmt.js";
import { nodesIn } from "../../core/walk.js";
import type { BodySyntax, Statement, StatementOf } from "../../syntax/tree.js";
import { check } from "../expr/expressions.js";
import { referenceOf, requireArity } from "../names/resolve.js";
import type { Queued } from "../names/routine-types.js";
import { giveUp, type Scope } from "../names/scope.js";
import { lowerBlock } from "../stmt/statements.js";
import { actionOf, mapBodies } from "./actions.js";
import { stepQueueOf, tagOf } from "./step-queue.js";

const EVALUATED_NOW = "let var require assert choose either fresh if match for while seq stepwise skip".split(
  " ",
);

export function lowerStepwise(scope: Scope, { body, span }: StatementOf<"stepwise">): Block {
  if (scope.refining) fail("not-allowed-here", span, "a refinement's body cannot use 'stepwise'");
  const only = body.length === 1 ? body[0] : undefined;
  if (only && isQueued(only)) return queue(scope, only);
  const block = lowerBlock(scope, [{ kind: "seq", body: body.map(queueing), span }]);
  const call = [...nodesIn(block)].find((node) => "proc" in node);
  if (call) refuseResult(call.span);
  return block;
}

function refuseResult(span: Statement["span"]): never {
  fail("not-allowed-here", span, "in 'stepwise' a call is a later step, so its result cannot be used", {
    help: "call it before the block, or let it store its result in a var",
  });
}

function isQueued(statement: Statement): statement is Queued {
  return statement.kind === "call" || statement.kind === "update";
}

function queueing(statement: Statement): Statement {
  const { kind, span } = statement;
  const stepwise = (body: BodySyntax): Statement => ({ kind: "stepwise", body, span });
  if (isQueued(statement)) return stepwise([statement]);
  if (!EVALUATED_NOW.includes(kind)) {
    fail("not-allowed-here", span, `'${kind}' cannot stand in 'stepwise'`, {
      help:
        kind === "forall" ? "for a step each, write 'for'" : "put it in a proc, whose call is then one step",
    });
  }
  return mapBodies(statement, (body) => (body.length === 0 ? body : [stepwise(body)]));
}

function queue(scope: Scope, statement: Queued): Block {
  const { span } = statement;
  const { report } = scope.checker;
  const queue = stepQueueOf(scope, span);
  const action = actionOf(scope, statement);
  // A queued proc is not lowered here, since it may queue itself.
  if (statement.kind === "update" || !action) {
    const { abortCount } = report;
    const direct = lowerBlock(scope, [statement]);
    if (report.abortCount > abortCount) giveUp();
    if (statement.kind === "call") fail("not-allowed-here", span, "only a proc can be called in 'stepwise'");
    const nodes = [...nodesIn(direct)];
    if (nodes.some((node) => "proc" in node)) refuseResult(span);
    if (nodes.some((node) => node.kind === "update" && node.variable.transient)) return direct;
  }
  if (!action || !queue) giveUp();
  if (statement.kind === "call") requireArity({ ...referenceOf(statement.call), span }, action.params.length);
  const operands = action.operands.map((operand, i) => check(scope, operand, action.params[i].type));
  const { queued, type } = queue;
  const step = collection(queued.type, [construct(type, tagOf(queue, action), operands, span)], span);
  return [change(queued, "set", binary("concat", read(queued, [], span), step, queued.type, span), span)];
}
