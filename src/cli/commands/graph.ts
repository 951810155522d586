import { answerOf } from "../../commands/calls.js";
import { runJob } from "../../node/run-job.js";
import type { GraphRequest } from "../../commands/graph/run.js";
import { requireWritable, writeOutput } from "../files.js";
import { format } from "../format.js";
import { interruptSignal } from "../interrupt.js";
import { cutShort, errorOutcome, jsonOutcome, type CommandOutcome } from "../outcome.js";

type GraphFlags = GraphRequest & {
  readonly timeout?: number;
  readonly output?: string;
};

export async function graphCommand(
  model: string,
  options: GraphFlags,
  json: boolean,
): Promise<CommandOutcome> {
  const { output, timeout } = options;
  if (output !== undefined) requireWritable(output);
  const graph = answerOf(
    await runJob("graph", { ...options, model }, { timeout, signal: interruptSignal(), grace: 0 }),
  );
  if ("verdict" in graph) return errorOutcome(graph, json);
  if (json && output === undefined) return jsonOutcome(graph);
  const dot = await format("dot", graph);
  if (typeof dot !== "string") return cutShort({ code: 0 }, "the graph was not written", dot);
  if (output === undefined) return { code: 0, stdout: dot };
  await writeOutput(output, dot);
  return json ? jsonOutcome(graph) : { code: 0 };
}
