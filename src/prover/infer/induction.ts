/** Checks whether a set of conditions is inductive, and reuses the proofs from earlier sets. */
import type { Expr } from "../../asm/core/expr.js";
import type { Condition, Rule } from "../../asm/core/model.js";
import { cached } from "../cached.js";
import type { ProofObligation } from "../encode/obligations.js";
import type { Counterexample } from "../proof/counterexample.js";
import type { DecideOptions, Decision, Prover } from "../proof/prover.js";
import { conjunctExprs } from "../proof/table.js";

type InductionFailure =
  | { readonly kind: "violated"; readonly example: Counterexample; readonly obligation: ProofObligation }
  | { readonly kind: "unknown"; readonly condition: Condition };

/** Conjuncts of one condition to prove. `at` is the depth of a base case, or the rule of an inductive step. */
interface Task {
  readonly condition: Condition;
  readonly goals: readonly Expr[];
  readonly at: number | Rule;
  /** The sets of invariants from which the goals have been proved. */
  readonly proofs: Condition[][];
  lastFailedRound: number;
}

const EFFORT = 30_000_000;
/** A condition's conjuncts are first tried in one query. If that takes more effort, they are tried one by one. */
const FIRST_TRY: DecideOptions = { effort: 1_500_000, proofOnly: true };
const MAX_BATCH = 8;

export class InductionChecker {
  private readonly tasks = new Map<Condition, Task[]>();
  private round = 0;

  constructor(
    private readonly prover: Prover,
    private readonly depth: number,
  ) {}

  /** Returns undefined if the conditions are inductive together. The most recent failures are tried first. */
  async check(conditions: readonly Condition[]): Promise<InductionFailure | undefined> {
    const invariants = conditions.filter(({ kind }) => kind === "invariant");
    const assumed = conjunctExprs(invariants);
    const tasks = conditions
      .flatMap((condition) => this.tasksOf(condition))
      .sort((a, b) => b.lastFailedRound - a.lastFailedRound);
    this.round++;
    const obligationOf = ({ goals, at }: Task): ProofObligation =>
      typeof at === "number"
        ? { kind: "start", goals, depth: at }
        : { kind: "step", rule: at, assumed, goals, depth: this.depth };
    const decide = async (task: Task, options: DecideOptions): Promise<Decision> => {
      const decision = await this.prover.decide(obligationOf(task), options);
      if (decision.kind === "holds") task.proofs.push(typeof task.at === "number" ? [] : invariants);
      return decision;
    };
    const waiting = tasks.filter(
      ({ proofs }) => !proofs.some((proof) => proof.every((used) => invariants.includes(used))),
    );
    // A failure ends the check, and is most likely early on. So the batches that are tried at once begin small.
    for (let size = 1; waiting.length > 0; size = Math.min(2 * size, MAX_BATCH)) {
      const batch = waiting.splice(0, size);
      const tries = await Promise.all(batch.map((task) => decide(task, FIRST_TRY)));
      for (const task of batch.filter((_, i) => tries[i].kind !== "holds")) {
        if (task.goals.length > 1) {
          waiting.unshift(...this.split(task));
          continue;
        }
        const decision = await decide(task, { effort: EFFORT });
        if (decision.kind === "holds") continue;
        task.lastFailedRound = this.round;
        return decision.kind === "unknown"
          ? { kind: "unknown", condition: task.condition }
          : { kind: "violated", example: decision.example, obligation: obligationOf(task) };
      }
    }
    return undefined;
  }

  private split(task: Task): Task[] {
    const parts = task.goals.map((goal) => ({ ...task, goals: [goal], proofs: [...task.proofs] }));
    const others = this.tasksOf(task.condition).filter((other) => other !== task);
    this.tasks.set(task.condition, [...parts, ...others]);
    return parts;
  }

  private tasksOf(condition: Condition): Task[] {
    const depths = [...Array(this.depth).keys()].filter(
      (depth) => depth > 0 || condition.kind === "invariant",
    );
    return cached(this.tasks, condition, () =>
      [...depths, ...this.prover.machine.rules].map((at) => ({
        condition,
        goals: conjunctExprs([condition]),
        at,
        proofs: [],
        lastFailedRound: 0,
      })),
    );
  }
}
