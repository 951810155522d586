/** Z3 in a child process, which can be killed in the middle of a query. If it crashes, the answer is `unknown`. */
import { type ChildProcess, fork } from "node:child_process";
import type { Solver, SolverAnswer } from "../prover/smt/solver.js";
import { ADDRESS_LIMIT } from "./address-space.js";

/** The message that the solver's process receives. */
export interface SolverQuery {
  readonly script: string;
  readonly milliseconds: number;
  readonly effort?: number;
}

/** What is left of a process that has ended: its last error, or else the signal or code with which it ended. */
interface SolverFailure {
  readonly failure: string;
}

/** The messages that the solver's process sends. It ends after a failure. */
export type SolverMessage = { readonly isReady: true } | SolverAnswer | SolverFailure;

interface SolverProcess {
  readonly child: ChildProcess;
  readonly ready: Promise<SolverMessage>;
}

/** How long the solver may overrun its limit before it is killed, in milliseconds. */
const GRACE = 1500;
const MAX_TIMER = 2 ** 31 - 1 - GRACE;
/** The longest script, in characters. Z3 copies it to the WebAssembly stack, where an overflow would go unnoticed. */
const MAX_SCRIPT = 8 * 2 ** 20;

/** Answers one query at a time, in the order asked. The process starts with the first query. */
export class Z3Solver implements Solver {
  private process?: SolverProcess;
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
    const first = await ready;
    if (this.isClosed) return unknown("the solver was stopped");
    // A process that could not start is not started again for every query.
    if ("failure" in first) return unknown(reasonFor(first, "could not start"));
    let isLate = false;
    const timer = setTimeout(() => {
      isLate = true;
      child.kill("SIGKILL");
    }, query.milliseconds + GRACE);
    const reply = child.connected ? nextMessage(child) : endOf(child);
    if (child.connected) child.send(query);
    const answer = (await reply) as SolverAnswer | SolverFailure;
    clearTimeout(timer);
    if (!("failure" in answer) && !isLate) return answer;
    this.kill();
    if (this.isClosed) return unknown("the solver was stopped");
    return unknown(
      "failure" in answer && !isLate ? reasonFor(answer, "crashed") : "the solver ran out of time",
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

function start(): SolverProcess {
  const child = fork(new URL("./z3-process.js", import.meta.url), {
    execArgv: [],
    // Without its trap handler, V8 reserves only Z3's 2 GB, and not 10 GB around them. An arena of glibc takes 64 MB.
    ...(ADDRESS_LIMIT && {
      execArgv: ["--disable-wasm-trap-handler"],
      env: { ...process.env, MALLOC_ARENA_MAX: "1" },
    }),
    serialization: "advanced",
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  });
  // `nextMessage` handles an error during a query. Without a listener, an error between queries would be thrown.
  child.on("error", () => undefined);
  return { child, ready: nextMessage(child) };
}

function reasonFor({ failure }: SolverFailure, what: "could not start" | "crashed"): string {
  // V8 ends with one of these signals when it is refused memory.
  if (ADDRESS_LIMIT && /could not allocate memory|^SIG(TRAP|ABRT|ILL)$/.test(failure))
    return `the solver needs about 5 GB of address space, and cannot get it under '${ADDRESS_LIMIT.name}'`;
  if (/could not allocate memory/.test(failure)) return "the solver could not get its 2 GB of memory";
  if (/\bOOM\b|out of memory|enlarge memory/i.test(failure)) return "the solver ran out of memory";
  if (failure === "SIGKILL") return "the solver was killed, as happens when the machine runs out of memory";
  return `the solver ${what}: ${failure.split("\n")[0].slice(0, 200)}`;
}

function endOf({ signalCode, exitCode }: ChildProcess): SolverFailure {
  return { failure: signalCode ?? (exitCode === null ? "its process is gone" : `exit code ${exitCode}`) };
}

/** The child's next message, or how it ended. Its "close" comes after the last message, which "exit" may not. */
function nextMessage(child: ChildProcess): Promise<SolverMessage> {
  return new Promise((resolve) => {
    const settle = (message: SolverMessage): void => {
      child.off("message", settle).off("close", end).off("error", fail);
      resolve(message);
    };
    const end = (): void => settle(endOf(child));
    const fail = ({ message }: Error): void => settle({ failure: message });
    child.on("message", settle).on("close", end).on("error", fail);
  });
}
