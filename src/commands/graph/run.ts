import { type Model, WELL_DEFINED } from "../../asm/core/model.js";
import { ModelError } from "../../asm/core/source.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { instantiate } from "../../asm/semantics/instance.js";
import { type GraphResult, type GraphLimits, graphOf } from "./graph.js";
import type { CheckOptions } from "../../result/options.js";
import { select } from "../../check/select.js";

export type GraphRequest = GraphLimits & Pick<CheckOptions, "set" | "only">;

export function runGraph(model: Model, request: GraphRequest): GraphResult {
  const machines = select(model, { only: request.only, property: [WELL_DEFINED] }).map(
    ({ machine }) => machine,
  );
  if (machines.length > 1) {
    const help = `choose one with --only: ${machines.map(({ name }) => name).join(", ")}`;
    throw new ModelError([{ code: "several-machines", message: "a graph shows one machine", help }]);
  }
  const instance = instantiate(model, new Map(Object.entries(request.set ?? {})));
  return graphOf(new Interpreter(instance, machines[0]), request);
}
