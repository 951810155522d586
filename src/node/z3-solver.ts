/** Z3 in a child process, which can be killed in the middle of a query. If it crashes, the answer is `unknown`. */
import { type ChildProcess, fork } from "node:child_process";
import type { Solver, SolverAnswer } from "../prover/smt/solver.js";

/** The message that the solver's process receives. */
export interface SolverQuery {
  readonly script: string;
  readonly milliseconds: number;
  readonly effort?: number;
}

/** How long the solver may overrun its limit before it is killed, in milliseconds. */
const GRACE = 1500;
const MAX_TIMER = 2 ** 31 - 1 - GRACE;
/** The longest script, in characters. Z3 copies it to the WebAssembly stack, where an overflow would go unnoticed. */
const MAX_SCRIPT = 8 * 2 ** 20;

/** Answers one query at a time, in the order asked. The process starts with the first query. */
export class Z3Solver implements Solver {
  private process?: { readonly child: ChildProcess; readonly ready: Promise<unknown> };
  private queue: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  check(script: string, seconds = 30, effort?: number): Promise<SolverAnswer> {
    const milliseconds = Math.min(Math.ceil(seconds * 1000), MAX_TIMER);
    const answer = this.queue.then(() => this.ask({ script, milliseconds, effort }));
    this.queue = answer;
    return answer;
  }

  /** Ends the process. Queries that are waiting, and any later ones, are `unknown`. */
  close(): void {
    this.isClosed = true;
    this.kill();
  }

  private async ask(query: SolverQuery): Promise<SolverAnswer> {
    if (this.isClosed) return unknown("the solver was stopped");
    if (query.script.length > MAX_SCRIPT) return unknown("the query is too large for the solver");
    const { child, ready } = (this.process ??= start());
    let timer: NodeJS.Timeout | undefined;
    let isLate = false;
    if ((await ready) !== undefined && child.connected) {
      timer = setTimeout(() => {
        isLate = true;
        child.kill("SIGKILL");
      }, query.milliseconds + GRACE);
      child.send(query);
    }
    const answer = timer && ((await nextMessage(child)) as SolverAnswer | undefined);
    clearTimeout(timer);
    if (answer !== undefined && !isLate) return answer;
    this.kill();
    return unknown(
      this.isClosed ? "the solver was stopped" : isLate ? "the solver ran out of time" : "the solver crashed",
    );
  }

  private kill(): void {
    this.process?.child.kill("SIGKILL");
    this.process = undefined;
  }
}

function unknown(reason: string): SolverAnswer {
  return { kind: "unknown", reason };
}

function start(): { child: ChildProcess; ready: Promise<unknown> } {
  const child = fork(new URL("./z3-process.js", import.meta.url), {
    execArgv: [],
    serialization: "advanced",
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  });
  // `nextMessage` handles an error during a query. Without a listener, an error between queries would be thrown.
  child.on("error", () => undefined);
  return { child, ready: nextMessage(child) };
}

/** The child's next message, or undefined if the child ends first. */
function nextMessage(child: ChildProcess): Promise<unknown> {
  return new Promise((resolve) => {
    const settle = (message?: unknown): void => {
      child.off("message", settle).off("exit", fail).off("error", fail);
      resolve(message);
    };
    const fail = (): void => settle();
    child.on("message", settle).on("exit", fail).on("error", fail);
  });
}
