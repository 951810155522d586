import { createContext, Script } from "node:vm";
import { LimitError } from "../asm/core/source.js";

const context = createContext({ work: undefined });
const call = new Script("work()");

/**
 * The result of `work`, or undefined if it takes too long or meets a limit. A script's timeout stops whatever the
 * script calls, so the interpreter need not poll, and a session keeps its objects on the screen's thread.
 */
export function within<T>(milliseconds: number, work: () => T): { readonly value: T } | undefined {
  context.work = work;
  try {
    return { value: call.runInContext(context, { timeout: Math.max(1, Math.ceil(milliseconds)) }) as T };
  } catch (error) {
    const isLate = (error as NodeJS.ErrnoException).code === "ERR_SCRIPT_EXECUTION_TIMEOUT";
    if (isLate || error instanceof LimitError || error instanceof RangeError) return undefined;
    throw error;
  }
}
