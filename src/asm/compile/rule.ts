import type { Local } from "../core/expr.js";
import type { Variable } from "../core/model.js";
import type { Block, Stmt } from "../core/stmt.js";
import { conjunctsOf, containing, localsIn } from "../core/walk.js";
import { inOwnBranch, type RuleBranch, type RuleContext, type Sharing } from "./branch.js";
import { choose, type Rest } from "./choice.js";
import { loopOfParams } from "./clauses.js";
import { withoutEscapes } from "./control.js";
import * as js from "./js.js";
import { changedBy, sharingIn } from "./procs.js";
import type { Shape } from "./shape.js";
import { fieldIn, load } from "./state.js";
import { compileBlock } from "./stmt.js";
import type { CompileScope, PackedView, Unit } from "./unit.js";
import { numberOf } from "./val.js";

/**
 * Widening one logged variable can call for widening the next. After compiling a rule this often, all are widened at
 * once.
 */
const MAX_NARROW_PASSES = 6;

/** A `seq` copies the state to its draft, which for a wider state could take longer than the log. */
const MAX_DRAFT_WORDS = 256;

const hasStages = containing(
  (stmt) => stmt.kind === "seq" || stmt.kind === "loop" || (stmt.kind === "catch" && stmt.sequential),
);

const informsAttacker = containing((stmt) => stmt.kind === "send" && stmt.wire !== undefined);

export interface RuleBody {
  /** Binds names for the body, beside its parameters. */
  readonly bind?: (scope: CompileScope) => void;
  readonly params: readonly Local[];
  readonly body: Block;
}

interface RuleOutput
  extends Pick<RuleContext, "target" | "onError">, Partial<Pick<RuleContext, "skipsRepeats">> {
  readonly from: PackedView;
  /** Generates the end of an execution that has got through the body. */
  readonly finish: Rest;
}

/** Defines a function that makes every execution of a rule, an `init` or a refinement's body, and gives its name. */
export function compileRule(unit: Unit, rule: RuleBody, output: RuleOutput): string {
  const { from, target, finish, skipsRepeats = js.FALSE } = output;
  const body = withoutEscapes(rule.body).flatMap((stmt): Block =>
    stmt.kind === "require"
      ? conjunctsOf(stmt.condition).map((condition) => ({ ...stmt, condition }))
      : [stmt],
  );
  const sharing = sharingIn(unit, body);
  const version = (more: Version): string =>
    compileVersion(unit, { ...rule, body }, { ...output, sharing, ...more });
  const mayDraft =
    sharing === undefined && target.layout === from.layout && from.layout.width <= MAX_DRAFT_WORDS;
  if (!mayDraft || !body.some(hasStages)) return version({ finish });

  // Both versions make the same executions in the same order, so the second passes over those that are finished.
  const [name, finished] = [unit.name("r"), unit.name("finished")];
  const logging = version({
    finish: (branch) => {
      branch.reject(`(${finished}-- > 0)`);
      finish(branch);
    },
  });
  const fallBack = (skipped: string): string =>
    `{ ${finished} = ${js.pick(skipsRepeats, "0", skipped)}; return ${logging}(); }`;
  const drafting = version({
    fallBack: fallBack(finished),
    finish: (branch) => {
      branch.code.line(`${finished}++;`);
      finish({ ...branch, context: { ...branch.context, fallBack: fallBack(`${finished} - 1`) } });
    },
  });
  unit.add(`let ${finished} = 0; function ${name}() { ${finished} = 0; return ${drafting}(); }`);
  return name;
}

type Version = Pick<RuleOutput, "finish"> & Pick<RuleContext, "sharing" | "fallBack">;

/** Compiles the rule until it is known which variables must be logged. */
function compileVersion(
  unit: Unit,
  rule: RuleBody,
  { from, target, onError, finish, sharing, fallBack, skipsRepeats = js.FALSE }: RuleOutput & Version,
): string {
  const [name, log] = [unit.name("r"), unit.name("log")];
  const { attacker } = from.machine;
  const widest = (variable: Variable): [Variable, Shape] => [
    variable,
    variable.channel
      ? fieldIn(from, variable).shape
      : unit.shapes.general(unit.instance.groundType(variable.type)),
  ];
  let logged = new Map(sharing && [...changedBy(sharing)].map(widest));
  for (let pass = 1; ; pass++) {
    const wanted = new Map<Variable, Shape>();
    unit.define(name, [], { view: from }, "", (scope) => {
      if (rule.params.some((param) => unit.stored(param.type).size === 0)) return;
      rule.bind?.(scope);
      if (logged.size > 0) scope.code.line(`${log} = rt.log.empty;`);
      const knowledge =
        attacker && rule.body.some(informsAttacker) ? knowledgeIn(scope, attacker, sharing) : undefined;
      const context = { target, onError, fallBack, skipsRepeats, logged, wanted, sharing, log, knowledge };
      const start = { ...scope, context, pending: new Map(), forks: 1, seqs: [], landings: new Map() };
      inOwnBranch(start, (branch) => withParams(branch, rule.params, rule.body, finish));
    });
    if (wanted.size === 0) break;
    unit.dropLast();
    logged = new Map([...logged, ...wanted]);
    if (pass >= MAX_NARROW_PASSES) logged = new Map([...logged.keys()].map(widest));
  }
  if (logged.size > 0) unit.add(`let ${log} = null;`);
  return name;
}

/** Loads the attacker's knowledge into a variable. It is declared outside the rule if shared procs need it too. */
function knowledgeIn(scope: CompileScope, attacker: Variable, sharing: Sharing | undefined): string {
  const { code, unit, view } = scope;
  const known = numberOf(scope, load(scope, view.array, fieldIn(view, attacker), "0"));
  if (sharing === undefined) return code.assign(known);
  const name = unit.name("knowledge");
  unit.add(`let ${name} = 0;`);
  code.line(`${name} = ${known};`);
  return name;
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
    const rest = statements.slice(at);
    return compileBlock(branch, statements.slice(0, at), (outer) => {
      const { source, pattern, count, maxCopies } = loopOfParams(outer, [local, ...others], rest);
      choose(outer, source, pattern, maxCopies, (inner) =>
        withParams(inner, others.slice(count - 1), rest, finish),
      );
    });
  }
  compileBlock(branch, statements, finish);
}
