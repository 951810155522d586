import type { Variable } from "../core/model.js";
import type { Label, Update } from "../core/stmt.js";
import type { JumpTarget, Hole } from "./code.js";
import * as js from "./js.js";
import type { Shape } from "./shape.js";
import { failWith, type CompileScope, type PackedView } from "./unit.js";
import type { JoinBranch, Val } from "./val.js";

/** A step of a path, with its index or key evaluated. */
export type CompiledSelector =
  | { readonly kind: "field"; readonly index: number }
  | { readonly kind: "unwrap" }
  | { readonly kind: "index" | "key"; readonly at: Val };

/**
 * An effect that the compiler keeps track of, so that the step can apply it without any bookkeeping at run
 * time. `take` sets a channel's content after a receive.
 */
export interface PendingUpdate {
  readonly variable: Variable;
  readonly index: string;
  readonly path: readonly CompiledSelector[];
  readonly op: Update["op"] | "take" | "send";
  readonly value: Val;
  /** A test for whether the run came this way. */
  readonly guard: string;
  /** The arm taken at each branching statement around it. */
  readonly arms: ReadonlyMap<object, number>;
}

/** What stays the same throughout one rule. */
export interface RuleContext {
  /** Where the new state is built. For a refinement's body this is a state of another machine. */
  readonly target: PackedView;
  /**
   * The variables whose effects are too dynamic to track, and go to a log at run time instead, with the shape
   * that their values have there.
   */
  readonly logged: ReadonlyMap<Variable, Shape>;
  /** The variable that holds the log. */
  readonly log: string;
  /** The variable that holds the attacker's new knowledge, if the rule can change it. */
  readonly knowledge?: string;
  /** What to do on an error, before the run is dropped. */
  readonly onError: string;
}

/** One way through a rule, as far as it has been compiled. */
export interface RuleBranch extends CompileScope {
  readonly plan: RuleContext;
  readonly effects: PendingUpdate[];
  /** Drops this run, and goes on with the next choice. */
  readonly reject: JumpTarget;
  /** How many copies of the rest of the rule the branches so far have made. */
  readonly forks: number;
  /** Set inside a statement whose paths meet again, so that the rest of the rule is not nested in it. */
  readonly nested?: Nesting;
  /** The locals of each `seq` around this point, outermost first. */
  readonly seqs: readonly (readonly Variable[])[];
  readonly landings: ReadonlyMap<Label, Landing>;
}

/** Where the escapes to a label go. */
export interface Landing {
  /** The label of the generated block that they leave. */
  readonly block: string;
  /** How many `seq`s stay open. */
  readonly depth: number;
  /** Their values, as far as they have been generated. */
  readonly arrivals: JoinBranch[];
}

export interface Nesting {
  /** Runs before the outermost such statement. */
  readonly before: Hole;
  readonly arms: ReadonlyMap<object, number>;
  readonly isLooped: boolean;
  /** The runtime `Oracle` that makes the choices here, since loops cannot. */
  readonly oracle?: string;
}

/** Thrown to compile the rule again, with this variable logged in this shape. */
export class NeedsLog {
  constructor(
    readonly variable: Variable,
    readonly shape: Shape,
  ) {}
}

/** Generates `body` as one run, which may be dropped without affecting those after it. */
export function separately(run: Omit<RuleBranch, "reject">, body: (run: RuleBranch) => void): void {
  run.code.leavable((reject, label) => {
    const fail = failWith(run.code, `{ ${run.plan.onError} break ${label}; }`);
    body({ ...run, env: new Map(run.env), effects: [...run.effects], reject, fail });
  });
}

/** Saves what runs change in place. Gives the statement that puts it back, for the start of each. */
export function checkpoint(run: RuleBranch): string {
  const { logged, log, knowledge } = run.plan;
  const restoreLog = logged.size > 0 ? `${log} = ${run.code.assign(log, "null")};` : "";
  return restoreLog + (knowledge === undefined ? "" : `${knowledge} = ${run.code.assign(knowledge)};`);
}

export function track(run: RuleBranch, effect: Omit<PendingUpdate, "guard" | "arms">): void {
  let guard = js.TRUE;
  if (run.nested !== undefined) {
    guard = run.code.assign("true", "false");
    run.nested.before.push(`${guard} = false;`);
  }
  run.effects.push({ ...effect, guard, arms: run.nested?.arms ?? new Map() });
}

export function excludeEachOther(a: PendingUpdate, b: PendingUpdate): boolean {
  return [...a.arms].some(([statement, arm]) => (b.arms.get(statement) ?? arm) !== arm);
}
