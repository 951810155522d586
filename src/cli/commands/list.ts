import { readFileSync } from "node:fs";
import { bundledModels } from "../../asm/source/bundled.js";
import { FILE_SYSTEM } from "../../node/file-system.js";
import { indented, line, paragraphs, render, styled } from "../../report/text/line.js";
import { terminalOf } from "../terminal.js";
import { table } from "../../report/text/wrap.js";
import { headerOf } from "../model-header.js";
import { jsonOutcome, type CommandOutcome } from "../outcome.js";

const INDENT = 2;

export async function listCommand(json: boolean): Promise<CommandOutcome> {
  const headers = bundledModels(FILE_SYSTEM).map((model) => ({
    ...model,
    ...headerOf(readFileSync(model.path, "utf8")),
  }));
  const models = headers.map(({ name, summary, path, group }) => ({ name, summary, path, group }));
  if (json) return jsonOutcome({ version: 1, models });
  const { columns, color } = terminalOf(process.stdout, process.env);
  const groups = new Set(headers.toSorted((a, b) => a.rank - b.rank).map(({ group }) => group));
  const sections = [...groups].map((group) => {
    const rows = models
      .filter((model) => model.group === group)
      .map(({ name, summary }) => [line(name), line(summary)] as const);
    return [styled("strong", group), ...indented(table(rows, columns - INDENT), INDENT)];
  });
  return { code: 0, stdout: render(paragraphs(sections), color) };
}
