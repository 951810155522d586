import type { Local } from "../core/expr.js";
import type { Variable } from "../core/model.js";
import type { Block, Stmt } from "../core/stmt.js";
import { conjunctsOf, localsIn, nodesIn } from "../core/walk.js";
import { inOwnBranch, NeedsLog, type RuleBranch, type RuleContext } from "./branch.js";
import { choose, type Rest } from "./choice.js";
import { withoutEscapes } from "./control.js";
import type { Shape } from "./shape.js";
import { fieldIn, load } from "./state.js";
import { compileBlock } from "./stmt.js";
import type { PackedView, Unit } from "./unit.js";
import { numberOf } from "./val.js";

/** A parameter's loop is unrolled while that makes at most this many copies. */
const MAX_COPIES = 1;

interface RuleBody {
  readonly params: readonly Local[];
  readonly body: Block;
}

interface RuleOutput extends Pick<RuleContext, "target" | "onError"> {
  readonly from: PackedView;
  /** Generates the end of an execution that has got through the body. */
  readonly finish: Rest;
}

/** Defines a function that makes every execution of a rule, an `init` or a refinement's body, and gives its name. */
export function compileRule(
  unit: Unit,
  rule: RuleBody,
  { from, target, onError, finish }: RuleOutput,
): string {
  const [name, log] = [unit.name("r"), unit.name("log")];
  const { attacker } = from.machine;
  const informsAttacker = [...nodesIn(rule.body, true)].some(
    (node) => node.kind === "send" && node.wire !== undefined,
  );
  const statements = withoutEscapes(rule.body).flatMap((stmt): Block =>
    stmt.kind === "require"
      ? conjunctsOf(stmt.condition).map((condition) => ({ ...stmt, condition }))
      : [stmt],
  );
  for (let logged = new Map<Variable, Shape>(); ;) {
    try {
      unit.define(name, [], { view: from }, "", (scope) => {
        if (rule.params.some((param) => unit.stored(param.type).size === 0)) return;
        if (logged.size > 0) scope.code.line(`${log} = rt.log.empty;`);
        const knows =
          informsAttacker && attacker ? load(scope, from.array, fieldIn(from, attacker), "0") : undefined;
        const knowledge = knows && scope.code.assign(numberOf(scope, knows));
        const context = { target, onError, logged, log, knowledge };
        inOwnBranch({ ...scope, context, pending: [], forks: 1, seqs: [], landings: new Map() }, (branch) =>
          withParams(branch, rule.params, statements, finish),
        );
      });
      if (logged.size > 0) unit.add(`let ${log} = null;`);
      return name;
    } catch (thrown) {
      if (!(thrown instanceof NeedsLog)) throw thrown;
      if (logged.get(thrown.variable) === thrown.shape)
        throw new Error("internal error: a log cannot hold its values", { cause: thrown });
      logged = new Map([...logged, [thrown.variable, thrown.shape]]);
    }
  }
}

/**
 * Opens each parameter's loop just before the first statement that uses it, so that a guard runs only inside the
 * loops that it needs. No parameter's type is empty, so this changes neither the steps nor the errors.
 */
function withParams(
  branch: RuleBranch,
  unbound: readonly Local[],
  statements: readonly Stmt[],
  finish: Rest,
): void {
  for (const [at, stmt] of statements.entries()) {
    const used = localsIn([stmt]);
    const local = unbound.find((param) => used.has(param));
    if (local === undefined) continue;
    const others = unbound.filter((param) => param !== local);
    return compileBlock(branch, statements.slice(0, at), (outer) =>
      choose(outer, { kind: "type", type: local.type }, { kind: "bind", local }, MAX_COPIES, (inner) =>
        withParams(inner, others, statements.slice(at), finish),
      ),
    );
  }
  compileBlock(branch, statements, finish);
}
