/**
 * Keeps several queries open at once, and asks none twice. The solver answers in the order asked, and the number of open
 * queries does not depend on the computer, so a proof takes the same course on any number of cores.
 */
import { cached } from "../cached.js";
import type { Heuristics, Solver, SolverAnswer } from "../smt/solver.js";

/** How one query is put to the solver. */
export interface Attempt {
  readonly seconds: number;
  /** A limit in the solver's own units of work, so that a query ends at the same point on every run. */
  readonly effort?: number;
  readonly heuristics?: Heuristics;
}

/** No further task begins while this many queries are open. */
const MAX_OPEN = 12;

export class Queries {
  /** For each script, its answer under each `Attempt`. */
  private readonly attempts = new Map<string, Map<string, Promise<SolverAnswer>>>();
  private readonly decided = new Map<string, SolverAnswer>();
  private readonly open = new Set<Promise<SolverAnswer>>();
  private readonly postponed: (() => void)[] = [];

  constructor(private readonly solver: Solver) {}

  /** A query with no limit on its effort would hold up every answer after it, so it waits until no other is open. */
  async ask(script: string, attempt: Attempt): Promise<SolverAnswer> {
    const { seconds, effort, heuristics } = attempt;
    return (
      this.decided.get(script) ??
      cached(
        cached(this.attempts, script, () => new Map<string, Promise<SolverAnswer>>()),
        JSON.stringify([seconds, effort, heuristics]),
        async () => {
          if (effort === undefined) await this.lull();
          return this.send(script, attempt);
        },
      )
    );
  }

  /** Runs a task for each item. They begin in order, and overlap wherever they wait for the solver. */
  async forEach<T>(items: Iterable<T>, task: (item: T) => Promise<void>): Promise<void> {
    const running: Promise<void>[] = [];
    const errors: unknown[] = [];
    for (const item of items) {
      running.push(task(item).catch((error: unknown) => void errors.push(error)));
      // Even with room for more, the tasks that need no answer get a chance to end.
      do await (this.open.size < MAX_OPEN ? undefined : this.open.values().next().value);
      while (this.open.size >= MAX_OPEN);
      if (errors.length > 0) break;
    }
    await Promise.all(running);
    if (errors.length > 0) throw errors[0];
  }

  private send(script: string, { seconds, effort, heuristics }: Attempt): Promise<SolverAnswer> {
    const sent = this.solver.check(script, seconds, effort, heuristics).then((answer) => {
      this.open.delete(sent);
      if (answer.kind !== "unknown") this.decided.set(script, answer);
      this.resumeInLull();
      return answer;
    });
    this.open.add(sent);
    return sent;
  }

  private lull(): Promise<void> {
    return new Promise((resume) => {
      this.postponed.push(resume);
      this.resumeInLull();
    });
  }

  private resumeInLull(): void {
    if (this.open.size > 0 || this.postponed.length === 0) return;
    // The timer lets the running tasks ask their next queries first.
    setTimeout(() => {
      if (this.open.size === 0) for (const resume of this.postponed.splice(0)) resume();
    });
  }
}
