/** A pool of Z3 processes, which grows while queries have to wait. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { type Heuristics, type Solver, type SolverAnswer, unknown } from "../prover/smt/solver.js";
import { solverProcessesFor } from "./resources.js";
import { MAX_MILLISECONDS, type SolverQuery, Z3Child } from "./z3-child.js";

interface Request {
  readonly query: SolverQuery;
  resolve(answer: SolverAnswer): void;
}

/** The longest script, in characters. Z3 copies it to the WebAssembly stack, where an overflow would go unnoticed. */
const MAX_SCRIPT = 8 * 2 ** 20;
/** How long queries must have been waiting for another process to start, in milliseconds. A start takes about as long. */
const PATIENCE = 400;
const STOPPED = "the solver was stopped";

export class Z3Solver implements Solver {
  private readonly children = new Set<Z3Child>();
  private readonly idle: Z3Child[] = [];
  private readonly waiting: Request[] = [];
  private lastAnswer: Promise<unknown> = Promise.resolve();
  private limit: number;
  private isStarting = false;
  private growth?: NodeJS.Timeout;
  /** Why no further query is answered. */
  private refusal?: string;

  /** `workers` is the most processes to run. By default there is one for each core. */
  constructor(workers?: number) {
    this.limit = solverProcessesFor(workers);
  }

  check(script: string, seconds = 30, effort?: number, heuristics?: Heuristics): Promise<SolverAnswer> {
    const milliseconds = Math.min(Math.ceil(seconds * 1000), MAX_MILLISECONDS);
    const answer = new Promise<SolverAnswer>((resolve) => {
      if (script.length > MAX_SCRIPT) resolve(unknown("the query is too large for the solver"));
      else this.waiting.push({ query: { script, milliseconds, effort, heuristics }, resolve });
    });
    this.dispatch();
    const inOrder = this.lastAnswer.then(async () => nextTurn(await answer));
    this.lastAnswer = inOrder;
    return inOrder;
  }

  /** Ends the processes. Queries that are open, and any later ones, are `unknown`. */
  close(): void {
    this.refusal = STOPPED;
    for (const child of this.children) child.kill();
    this.dispatch();
  }

  private dispatch(): void {
    const { waiting, idle, refusal } = this;
    if (refusal !== undefined) for (const { resolve } of waiting.splice(0)) resolve(unknown(refusal));
    for (const request of waiting.splice(0, idle.length)) void this.run(idle.pop() as Z3Child, request);
    if (waiting.length === 0 || this.isStarting) {
      clearTimeout(this.growth);
      this.growth = undefined;
    } else if (this.children.size === 0) void this.grow();
    else if (this.children.size < this.limit) this.growth ??= setTimeout(() => void this.grow(), PATIENCE);
  }

  private async run(child: Z3Child, { query, resolve }: Request): Promise<void> {
    const answer = await child.ask(query);
    resolve(this.refusal === STOPPED ? unknown(STOPPED) : answer);
    if (child.isAlive) this.idle.push(child);
    else this.children.delete(child);
    this.dispatch();
  }

  private async grow(): Promise<void> {
    clearTimeout(this.growth);
    this.growth = undefined;
    this.isStarting = true;
    const child = new Z3Child();
    this.children.add(child);
    const failure = await child.started;
    this.isStarting = false;
    if (failure === undefined) this.idle.push(child);
    else {
      // The pool goes on with the processes that it has, and does not try again for every query.
      child.kill();
      this.children.delete(child);
      this.limit = this.children.size;
      if (this.limit === 0) this.refusal ??= failure;
    }
    this.dispatch();
  }
}
