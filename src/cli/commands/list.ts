import { readFileSync } from "node:fs";
import { bundledModels } from "../../asm/syntax/bundled.js";
import { line, render, styled } from "../../report/text/line.js";
import { terminalOf } from "../../report/text/terminal.js";
import { table } from "../../report/text/wrap.js";
import { jsonOutcome, type Outcome } from "../outcome.js";

export async function runList(json: boolean): Promise<Outcome> {
  const models = bundledModels().map(({ name, path }) => ({ name, summary: summaryOf(path), path }));
  if (json) return jsonOutcome({ version: 1, models });
  const { columns, color } = terminalOf(process.stdout, process.env);
  const rows = models.map(({ name, summary }) => [styled("strong", name), line(summary)] as const);
  return { code: 0, stdout: render(table(rows, columns), color) };
}

/** The first line of the comment with which a bundled model opens. */
function summaryOf(path: string): string {
  return /^\/\/+ *(.*)/.exec(readFileSync(path, "utf8"))?.[1] ?? "";
}
