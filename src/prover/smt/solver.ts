/** Z3, in a process of its own: it can be killed in the middle of a query, and its crash is only an answer. */
import { type ChildProcess, fork } from "node:child_process";

/** The Int and Bool constants of a model, by name. One that is absent can have any value. */
export type Constants = ReadonlyMap<string, number | boolean>;

export type SolverAnswer =
  | { readonly kind: "unsat" }
  | { readonly kind: "sat"; readonly constants: Constants }
  /** The solver gave up, ran out of time, crashed or refused the script. */
  | { readonly kind: "unknown"; readonly reason: string };

export interface SolverQuery {
  readonly script: string;
  readonly milliseconds: number;
  /** A limit on Z3's own count of its work, which does not depend on the machine or its load. */
  readonly effort?: number;
}

/** How long the solver may overrun its limit before it is killed, in milliseconds. */
const GRACE = 1500;
const MAX_TIMER = 2 ** 31 - 1 - GRACE;
/** The script is copied to the WebAssembly stack, which has no guard. */
const MAX_SCRIPT = 8 * 2 ** 20;

/** Answers one query at a time, in the order asked. The process starts with the first query. */
export class Solver {
  private process?: { readonly child: ChildProcess; readonly ready: Promise<unknown> };
  private queue: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  /** `script` is SMT-LIB: declarations and assertions. It never rejects. */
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

  private async ask(question: SolverQuery): Promise<SolverAnswer> {
    if (this.isClosed) return unknown("the solver was stopped");
    if (question.script.length > MAX_SCRIPT) return unknown("the query is too large for the solver");
    const { child, ready } = (this.process ??= start());
    let timer: NodeJS.Timeout | undefined;
    let isLate = false;
    if ((await ready) !== undefined && child.connected) {
      timer = setTimeout(() => {
        isLate = true;
        child.kill("SIGKILL");
      }, question.milliseconds + GRACE);
      child.send(question);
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
  const child = fork(new URL("../../node/z3-process.js", import.meta.url), {
    execArgv: [],
    serialization: "advanced",
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  });
  // Whoever waits for a message hears of an error; one between queries must not be thrown.
  child.on("error", () => undefined);
  return { child, ready: nextMessage(child) };
}

/** Undefined if the process ends first. */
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
