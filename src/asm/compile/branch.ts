/** What the compiler knows at one point in a rule. */
import type { Variable } from "../core/model.js";
import type { Label, Update } from "../core/stmt.js";
import type { Hole, JumpTarget } from "./code.js";
import * as js from "./js.js";
import type { Shape } from "./shape.js";
import { type CompileScope, failWith, type PackedView } from "./unit.js";
import type { IncomingPath, Val } from "./val.js";

/** A step of a path, with its index or key evaluated. */
export type CompiledSelector =
  | { readonly kind: "field"; readonly index: number }
  | { readonly kind: "unwrap" }
  | { readonly kind: "index" | "key"; readonly at: Val };

/**
 * An update, send or receive that is tracked at compile time, so that the step can apply it without any bookkeeping
 * at run time. For a receive, `op` is `take` and `value` is what the channel holds afterwards.
 */
export interface PendingUpdate {
  readonly variable: Variable;
  readonly index: string;
  readonly path: readonly CompiledSelector[];
  readonly op: Update["op"] | "take" | "send";
  readonly value: Val;
  /** A test for whether the execution made this update. */
  readonly guard: string;
  /** The arm that the update is in, for each `if` or `match` around it. */
  readonly arms: ReadonlyMap<object, number>;
}

/** What stays the same throughout one rule. */
export interface RuleContext {
  /** Where the new state is built. For a refinement's body this is a state of another machine. */
  readonly target: PackedView;
  /**
   * The variables whose updates cannot be tracked at compile time, and go to a log at run time instead. Each has the
   * shape of its values in that log.
   */
  readonly logged: ReadonlyMap<Variable, Shape>;
  /** The name of the generated variable that holds the log. */
  readonly log: string;
  /** The name of the generated variable for the attacker's new knowledge, if the rule can change that. */
  readonly knowledge?: string;
  /** The statement to run on an error, before the execution is dropped. */
  readonly onError: string;
}

/** One branch of a rule's generated code, as far as it has been compiled. Many executions may pass through it. */
export interface RuleBranch extends CompileScope {
  readonly context: RuleContext;
  readonly pending: PendingUpdate[];
  /** Drops this execution, and goes on with the next choice. */
  readonly reject: JumpTarget;
  /** How many copies of the rest of the rule the `if`s and `match`es so far have made. */
  readonly forks: number;
  /** Set inside a nested statement. */
  readonly nested?: Nesting;
  /** The locals of each `seq` around this point, outermost first. */
  readonly seqs: readonly (readonly Variable[])[];
  readonly landings: ReadonlyMap<Label, Landing>;
}

/** Where the escapes to a label go. */
export interface Landing {
  /** The label of the generated block that the escapes leave. */
  readonly block: string;
  /** How many `seq`s stay open. */
  readonly depth: number;
  /** The values of the escapes that have been generated so far. */
  readonly arrivals: IncomingPath[];
}

/**
 * A nested statement is one whose paths meet again at its end, such as a `forall`. The rest of the rule is generated
 * once, after it, so a choice inside it cannot be a loop around the rest.
 */
export interface Nesting {
  /** The place just before the outermost nested statement, where the guards of pending updates are cleared. */
  readonly before: Hole;
  readonly arms: ReadonlyMap<object, number>;
  readonly isLooped: boolean;
  /** The name of the `ChoiceEnumerator` that makes the choices here. */
  readonly enumerator?: string;
}

/** Thrown to compile the rule again, with this variable logged in this shape. */
export class NeedsLog {
  constructor(
    readonly variable: Variable,
    readonly shape: Shape,
  ) {}
}

/** Generates `body` in a block of its own, so that dropping its execution does not affect the executions after it. */
export function inOwnBranch(branch: Omit<RuleBranch, "reject">, body: (branch: RuleBranch) => void): void {
  branch.code.leavable((reject, label) => {
    const fail = failWith(branch.code, `{ ${branch.context.onError} break ${label}; }`);
    body({ ...branch, env: new Map(branch.env), pending: [...branch.pending], reject, fail });
  });
}

/** Saves the log and the attacker's knowledge. Gives the statement that restores them before each alternative. */
export function saveForBacktracking(branch: RuleBranch): string {
  const { logged, log, knowledge } = branch.context;
  const restoreLog = logged.size > 0 ? `${log} = ${branch.code.assign(log, "null")};` : "";
  return restoreLog + (knowledge === undefined ? "" : `${knowledge} = ${branch.code.assign(knowledge)};`);
}

/** Adds a pending update, under a guard that says whether the execution got here. */
export function track(branch: RuleBranch, update: Omit<PendingUpdate, "guard" | "arms">): void {
  let guard = js.TRUE;
  if (branch.nested !== undefined) {
    guard = branch.code.assign("true", "false");
    branch.nested.before.push(`${guard} = false;`);
  }
  branch.pending.push({ ...update, guard, arms: branch.nested?.arms ?? new Map() });
}

export function excludeEachOther(a: PendingUpdate, b: PendingUpdate): boolean {
  return [...a.arms].some(([statement, arm]) => (b.arms.get(statement) ?? arm) !== arm);
}
