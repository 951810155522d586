/** What the compiler knows at one point in a rule. */
import type { Proc, Variable } from "../core/model.js";
import type { Label, Update } from "../core/stmt.js";
import type { Hole, JumpTarget } from "./code.js";
import * as js from "./js.js";
import type { Shape } from "./shape.js";
import { type CompileScope, failWith, type PackedView } from "./unit.js";
import type { IncomingPath, Val } from "./val.js";

/** Each pair of a variable's pending updates is compared, so past this many they go to the log. */
export const MAX_TRACKED = 200;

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
  readonly arms: Arms;
}

/** The arm that a point is in, for the innermost `if` or `match` around it, and so on outwards. */
export type Arms =
  | { readonly statement: object; readonly arm: number; readonly depth: number; readonly outer: Arms }
  | undefined;

/** The procs that are functions in a rule's code, and the generated variables through which they report. */
export interface Sharing {
  readonly procs: ReadonlySet<Proc>;
  /** Whether an error has been met since the rule's own code made its call. */
  readonly erred: string;
  /** The value of the escape by which a function has just been left. */
  readonly escaped: string;
  /** How many calls the rule's own call has led to. */
  readonly calls: string;
  /** Whether `calls` is counted and limited. */
  readonly countsCalls: boolean;
  /** Whether this is the code of one of the procs. */
  readonly isInside: boolean;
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
  /** What `logged` has turned out to lack. Unless it stays empty, the code is thrown away and compiled again. */
  readonly wanted: Map<Variable, Shape>;
  readonly sharing?: Sharing;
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
  readonly pending: Map<Variable, readonly PendingUpdate[]>;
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
  readonly arms: Arms;
  readonly isLooped: boolean;
  /** The name of the `ChoiceEnumerator` that makes the choices here. */
  readonly enumerator?: string;
}

/** Has the rule compiled again, with this variable logged in this shape. */
export function needsLog({ context }: RuleBranch, variable: Variable, shape: Shape): void {
  if (context.logged.get(variable) === shape) throw new Error("internal error: a log cannot hold its values");
  context.wanted.set(variable, shape);
}

/** Generates `body` in a block of its own, so that dropping its execution does not affect the executions after it. */
export function inOwnBranch(branch: Omit<RuleBranch, "reject">, body: (branch: RuleBranch) => void): void {
  branch.code.leavable((reject, label) => {
    const fail = failWith(branch.code, `{ ${branch.context.onError} break ${label}; }`);
    body({ ...branch, env: new Map(branch.env), pending: new Map(branch.pending), reject, fail });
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
  const { variable } = update;
  branch.pending.set(variable, [
    ...pendingOn(branch, variable),
    { ...update, guard, arms: branch.nested?.arms },
  ]);
}

export function pendingOn(branch: RuleBranch, variable: Variable): readonly PendingUpdate[] {
  return branch.pending.get(variable) ?? [];
}

/** Whether two updates are in different arms of one statement. */
export function excludeEachOther(a: PendingUpdate, b: PendingUpdate): boolean {
  let [x, y] = [a.arms, b.arms];
  while (x && y && x.statement !== y.statement) {
    if (x.depth >= y.depth) x = x.outer;
    else y = y.outer;
  }
  return x !== undefined && y !== undefined && x.arm !== y.arm;
}
