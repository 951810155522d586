/** Attempts at a proof by induction from changing sets of conditions. */
import type { Expr } from "../../asm/core/expr.js";
import type { Condition, Rule } from "../../asm/core/model.js";
import { clausesOf } from "../encode/clauses.js";
import type { ProofObligation } from "../encode/obligations.js";
import type { Counterexample } from "../proof/counterexample.js";
import type { Prover } from "../proof/prover.js";

export type Setback =
  | { readonly kind: "violated"; readonly example: Counterexample; readonly obligation: ProofObligation }
  | { readonly kind: "unknown"; readonly condition: Condition };

/** Clauses of one condition, at a number of steps from a start or across a rule. */
interface Task {
  readonly condition: Condition;
  readonly goals: readonly Expr[];
  readonly at: number | Rule;
  /** Each is a set of conditions from which it has been proved. */
  readonly proofs: Condition[][];
  /** When it last failed. */
  failedIn: number;
}

const SECONDS = 20;
/** Most clauses are proved together at once. Those that are not within this time are taken one by one. */
const SECONDS_TOGETHER = 1;

export class Attempts {
  private readonly tasks = new Map<Condition, Task[]>();
  private readonly clauses = new Map<Condition, Expr[]>();
  private count = 0;

  constructor(
    private readonly prover: Prover,
    private readonly depth: number,
  ) {}

  /** Undefined if the conditions are inductive together. What failed lately is tried first, and nothing is proved twice. */
  async attempt(conditions: readonly Condition[]): Promise<Setback | undefined> {
    const invariants = conditions.filter(({ kind }) => kind === "invariant");
    const assumed = invariants.flatMap((invariant) => this.clausesOf(invariant));
    const tasks = conditions
      .flatMap((condition) => this.tasksOf(condition))
      .sort((a, b) => b.failedIn - a.failedIn);
    this.count++;
    for (let task = tasks.shift(); task !== undefined; task = tasks.shift()) {
      const { condition, goals, at, proofs } = task;
      if (proofs.some((proof) => proof.every((used) => invariants.includes(used)))) continue;
      const atStart = typeof at === "number";
      const obligation: ProofObligation = atStart
        ? { kind: "start", goals, depth: at }
        : { kind: "step", rule: at, assumed, goals, depth: this.depth };
      const options =
        goals.length > 1 ? { seconds: SECONDS_TOGETHER, proofOnly: true } : { seconds: SECONDS };
      const decision = await this.prover.decide(obligation, options);
      if (decision.kind === "holds") {
        proofs.push(atStart ? [] : invariants);
        continue;
      }
      if (goals.length > 1) {
        tasks.unshift(...this.split(task));
        continue;
      }
      task.failedIn = this.count;
      return decision.kind === "unknown"
        ? { kind: "unknown", condition }
        : { kind: "violated", example: decision.example, obligation };
    }
    return undefined;
  }

  private split(task: Task): Task[] {
    const parts = task.goals.map((goal) => ({ ...task, goals: [goal], proofs: [...task.proofs] }));
    const others = this.tasksOf(task.condition).filter((other) => other !== task);
    this.tasks.set(task.condition, [...parts, ...others]);
    return parts;
  }

  private clausesOf(condition: Condition): Expr[] {
    const clauses = this.clauses.get(condition) ?? clausesOf(condition.condition).map(({ expr }) => expr);
    this.clauses.set(condition, clauses);
    return clauses;
  }

  private tasksOf(condition: Condition): Task[] {
    const depths = [...Array(this.depth).keys()].filter(
      (depth) => depth > 0 || condition.kind === "invariant",
    );
    const tasks =
      this.tasks.get(condition) ??
      [...depths, ...this.prover.machine.rules].map((at) => ({
        condition,
        goals: this.clausesOf(condition),
        at,
        proofs: [],
        failedIn: 0,
      }));
    this.tasks.set(condition, tasks);
    return tasks;
  }
}
