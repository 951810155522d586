/** Z3 in a child process, which can be killed in the middle of a query. If it crashes, the answer is `unknown`. */
import { fork, type ChildProcess } from "node:child_process";
import { type Heuristics, OUT_OF_TIME, type SolverAnswer, unknown } from "../prover/smt/solver.js";
import { ADDRESS_LIMIT } from "./address-space.js";

/** The message that the solver's process receives. */
export interface SolverQuery {
  readonly script: string;
  readonly milliseconds: number;
  readonly effort?: number;
  readonly heuristics?: Heuristics;
}

/** What is left of a process that has ended: its last error, or else the signal or code with which it ended. */
interface SolverFailure {
  readonly failure: string;
}

/** The messages that the solver's process sends. It ends after a failure. */
export type SolverMessage = { readonly isReady: true } | SolverAnswer | SolverFailure;

/** How long the solver may overrun its limit before it is killed, in milliseconds. */
const GRACE = 1500;
export const MAX_MILLISECONDS = 2 ** 31 - 1 - GRACE;

export class Z3Child {
  /** Resolves once the process can take a query, or else to the reason why it never will. */
  readonly started: Promise<string | undefined>;
  private readonly child = start();

  constructor() {
    this.started = nextMessage(this.child).then((first) =>
      "failure" in first ? reasonFor(first, "could not start") : undefined,
    );
  }

  get isAlive(): boolean {
    return this.child.connected && !this.child.killed;
  }

  /** Only one query may be open at a time. */
  async ask(query: SolverQuery): Promise<SolverAnswer> {
    const { child } = this;
    let isLate = false;
    const timer = setTimeout(() => {
      isLate = true;
      this.kill();
    }, query.milliseconds + GRACE);
    const reply = child.connected ? nextMessage(child) : endOf(child);
    if (child.connected) child.send(query);
    const answer = (await reply) as SolverAnswer | SolverFailure;
    clearTimeout(timer);
    if (!("failure" in answer)) return answer;
    this.kill();
    return unknown(isLate ? OUT_OF_TIME : reasonFor(answer, "crashed"));
  }

  kill(): void {
    this.child.kill("SIGKILL");
  }
}

function start(): ChildProcess {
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
  return child;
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
