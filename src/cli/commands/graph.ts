import { answerOf } from "../../commands/calls.js";
import { runJob } from "../../node/run-job.js";
import type { GraphRequest } from "../../commands/graph/run.js";
import { renderDot } from "../../report/dot.js";
import { requireWritable, writeOutput } from "../files.js";
import { interruptSignal } from "../interrupt.js";
import { errorOutcome, jsonOutcome, type CommandOutcome } from "../outcome.js";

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
    await runJob("graph", { ...options, model }, { timeout, signal: interruptSignal() }),
  );
  if ("verdict" in graph) return errorOutcome(graph, json);
  if (output !== undefined) await writeOutput(output, renderDot(graph));
  return json ? jsonOutcome(graph) : { code: 0, stdout: output === undefined ? renderDot(graph) : undefined };
}
