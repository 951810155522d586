/** What the compiler knows at one point in a rule. */
import type { Proc, Variable } from "../core/model.js";
import type { Label, Update } from "../core/stmt.js";
import type { Hole, JumpTarget } from "./code.js";
import type { Shape } from "./shape.js";
import { copyState, scratchView } from "./state.js";
import { type CompileScope, failWith, type PackedView } from "./unit.js";
import type { IncomingPath, Val } from "./val.js";

/** A step of a path, with its index or key evaluated. */
export type CompiledSelector =
  | { readonly kind: "field"; readonly index: number }
  | { readonly kind: "unwrap" }
  | { readonly kind: "index" | "key"; readonly at: Val };

/**
 * An update, send or receive that is tracked at compile time, so that the step can apply it without any bookkeeping
 * at run time. For a receive, `op` is `take` and `value` is what the channel holds afterwards. For
 * what a `seq` has done to a variable, `op` is `draft` and `value` lists the variable's words and then their marks.
 */
export interface PendingUpdate {
  readonly variable: Variable;
  readonly index: string;
  readonly path: readonly CompiledSelector[];
  readonly op: Update["op"] | "take" | "send" | "draft";
  readonly value: Val;
  /** A test for whether the execution made this update. With `repeats`, it is the length of the list. */
  readonly guard: string;
  /** For an update in a loop: the list to which each round adds a number for each of these variables. */
  readonly repeats?: { readonly list: string; readonly variables: readonly string[] };
  readonly arms: Arms;
  /** The `seq` whose stage stores the update, if it is not left to the end of the execution. */
  readonly seq: Seq | undefined;
}

/** One generated copy of a `seq`. */
export interface Seq {
  readonly locals: readonly Variable[];
  /** These two are as in the `Nesting` around it. */
  readonly isLooped: boolean;
  readonly isLoopedInStage: boolean;
  /** It has none if all its updates are logged. */
  readonly draft?: Draft;
}

/** The copy of the state that the stages of a `seq` change. */
export interface Draft {
  readonly state: PackedView;
  /** Has the bits set that the stages have stored to. */
  readonly marks: PackedView;
  /** The variables whose changes outlast the `seq`. */
  readonly variables: readonly Variable[];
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
  /** The statement that hands the rule to its version without drafts. Without one, there are no drafts. */
  readonly fallBack?: string;
  /** A test for whether a step may be left out if an earlier execution has made the same. */
  readonly skipsRepeats: string;
}

/** One branch of a rule's generated code, as far as it has been compiled. Many executions may pass through it. */
export interface RuleBranch extends CompileScope {
  readonly context: RuleContext;
  readonly pending: Map<Variable, readonly PendingUpdate[]>;
  /** Drops this execution, and goes on with the next choice. */
  readonly reject: JumpTarget;
  /** How many copies of the rest of the rule the `if`s and `match`es so far have made. */
  readonly forks: number;
  /** How much deeper the chained rounds of the `forall`s so far have made the code, as `chainDepth` counts it. */
  readonly chained?: number;
  /** Set inside a nested statement. */
  readonly nested?: Nesting;
  /** Each `seq` around this point, outermost first. */
  readonly seqs: readonly Seq[];
  /** The generated variable that counts the execution's updates, sends and receives, where they are counted. */
  readonly effects?: string;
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
  /** Whether a generated loop lies between this point and the innermost stage around it, or else the rule. */
  readonly isLoopedInStage: boolean;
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

/** Saves all that an execution changes in place. Gives the statement that restores it before each alternative. */
export function saveForBacktracking(branch: RuleBranch): string {
  const { code, unit, effects } = branch;
  const { logged, log, knowledge } = branch.context;
  const numbers = [knowledge, effects].filter((name) => name !== undefined);
  const drafts = branch.seqs.flatMap(({ draft }) => (draft ? [draft.state, draft.marks] : []));
  return [
    logged.size > 0 ? `${log} = ${code.assign(log, "null")};` : "",
    ...numbers.map((name) => `${name} = ${code.assign(name)};`),
    ...drafts.map((draft) => {
      const saved = scratchView(unit, draft);
      code.line(copyState(draft, saved));
      return copyState(saved, draft);
    }),
  ].join("");
}
