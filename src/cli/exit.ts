/** Ends the process with an exit code, even if one of its threads cannot be killed. */
import { createRequire } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import type { Worker } from "node:worker_threads";

declare const WebAssembly: { Memory: new (pages: { initial: number }) => object };

/** Milliseconds that threads have to end. */
const THREADS_MS = 200;
/** Milliseconds that they have in addition, where the only other way out is a signal, which loses the exit code. */
const LAST_MS = 2000;

let isExiting = false;
const threads = new Set<Worker>();
process.on("worker", (thread) => {
  threads.add(thread);
  thread.once("exit", () => threads.delete(thread));
});

/** `process.exit` alone would wait for a thread that is in V8's compiler, or waits for git or for a file system. */
export async function exit(code: number): Promise<void> {
  if (isExiting) return;
  isExiting = true;
  // Without its listeners, the end of a thread is not reported as a crash.
  const ended = Promise.all([...threads].map((thread) => thread.removeAllListeners().terminate()));
  void ended.then(() => process.exit(code));
  await sleep(THREADS_MS);
  try {
    const exitAtOnce = systemExit();
    process.emit("exit", code);
    exitAtOnce(code);
  } catch {
    await sleep(LAST_MS);
    process.kill(process.pid, "SIGKILL");
  }
}

/** The C library's `exit`, which Node offers only through WASI. Throws if `ulimit -v` leaves no room for WebAssembly. */
function systemExit(): (code: number) => void {
  const memory = new WebAssembly.Memory({ initial: 1 });
  // Node prints its warning about this module on the next tick, which an `import` would wait for.
  const { WASI } = createRequire(import.meta.url)("node:wasi") as typeof import("node:wasi");
  const wasi = new WASI({ version: "preview1", returnOnExit: false });
  wasi.initialize({ exports: { memory } });
  return wasi.wasiImport.proc_exit as (code: number) => void;
}
