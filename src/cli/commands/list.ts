import { readFileSync } from "node:fs";
import { bundledModels } from "../../asm/source/bundled.js";
import { indented, line, paragraphs, render, styled } from "../../report/text/line.js";
import { terminalOf } from "../../report/text/terminal.js";
import { table } from "../../report/text/wrap.js";
import { groupOf, GROUPS } from "../groups.js";
import { jsonOutcome, type CommandOutcome } from "../outcome.js";

const INDENT = 2;

export async function runList(json: boolean): Promise<CommandOutcome> {
  const models = bundledModels().map(({ name, path }) => ({
    name,
    summary: summaryOf(path),
    path,
    group: groupOf(name),
  }));
  if (json) return jsonOutcome({ version: 1, models });
  const { columns, color } = terminalOf(process.stdout, process.env);
  const sections = GROUPS.map((group) => {
    const rows = models
      .filter((model) => model.group === group)
      .map(({ name, summary }) => [line(name), line(summary)] as const);
    return rows.length === 0
      ? []
      : [styled("strong", group), ...indented(table(rows, columns - INDENT), INDENT)];
  });
  return { code: 0, stdout: render(paragraphs(sections), color) };
}

/** The first line of the comment with which a bundled model opens. */
function summaryOf(path: string): string {
  return /^\/\/+ *(.*)/.exec(readFileSync(path, "utf8"))?.[1] ?? "";
}
