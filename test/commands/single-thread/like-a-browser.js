/** Reads `{ texts, calls }` as JSON, makes the calls without anything that a browser may lack, and prints the results. */
import { register } from "node:module";
import { json } from "node:stream/consumers";

const { stdin, stdout } = process;
const { texts, calls } = await json(stdin);
register("./refuse-node.js", import.meta.url);
for (const name of ["SharedArrayBuffer", "WebAssembly", "process", "Buffer", "setImmediate", "global"])
  delete globalThis[name];
// The module hooks have their own reference to it.
delete Atomics.wait;

const { memoryStore } = await import("../../../dist/asm/source/file-store.js");
const { checkModel } = await import("../../../dist/commands/calls.js");
const { singleThreadRunner } = await import("../../../dist/commands/single-thread.js");

const store = memoryStore(texts);
const run = singleThreadRunner({ files: { ...store, bundled: { store, path: "/models" } } });
const results = [];
for (const [model, options] of calls) results.push(await checkModel(run, model, options));
stdout.write(JSON.stringify(results));
