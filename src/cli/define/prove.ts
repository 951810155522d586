import { Option } from "commander";
import type { ProveFlags } from "../commands/prove.js";
import { invalid, MODEL, sharedFlags, strictOption, whole } from "../flags.js";
import type { Registry } from "./registry.js";

const MAX_INDUCTION = 100;

export function defineProve({ define, json, finish }: Registry): void {
  define("prove", "prove invariants by induction, for one size or for all", [
    new Option("--unbounded", "leave open every param that --set does not pin"),
    new Option("--induction <k>", "assume the invariants in k states in a row; 1 by default").argParser(
      depth,
    ),
    new Option("--infer", "look for the invariants that the proof lacks"),
    new Option("--emit-smt <dir>", "write the queries there, as SMT-LIB"),
    strictOption(),
    ...sharedFlags("set", "only", "property", "timeout"),
  ])
    .argument("<model>", MODEL)
    .action(async (model: string, flags: ProveFlags) => {
      finish(await (await import("../commands/prove.js")).runProve(model, flags, json));
    });
}

function depth(text: string): number {
  const value = whole("--induction", 1)(text);
  if (value > MAX_INDUCTION) throw invalid("--induction", `a number up to ${MAX_INDUCTION}`, text);
  return value;
}
