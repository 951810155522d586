import { sep } from "node:path";
import { proveModel, type ProveOptions } from "../../commands/calls.js";
import { rationed } from "../../commands/prove/rationed.js";
import { runJob } from "../../node/run-job.js";
import type { ProofResult } from "../../prover/proof/result.js";
import type { NamedScript } from "../../commands/registry.js";
import { renderTables } from "../../report/text/proof-table.js";
import { terminalOf } from "../terminal.js";
import type { ReporterOptions } from "../flags.js";
import { makeWritableFolder, writeWhole } from "../files.js";
import { withText } from "../format.js";
import { EXIT_CODES, jsonOutcome, type CommandOutcome, problemsText } from "../outcome.js";
import { reportedOn } from "../reporting.js";
import { withProgress } from "../with-progress.js";

type ProveFlags = Omit<ProveOptions, "signal" | "onProgress" | "onPartial" | "onScript"> &
  ReporterOptions & {
    readonly emitSmt?: string;
  };

export async function proveCommand(model: string, flags: ProveFlags, json: boolean): Promise<CommandOutcome> {
  const { emitSmt, reporter, output, ...options } = flags;
  // A table that reaches the terminal through a pipe would arrive in the middle of the progress screen.
  const mayCollide = process.stderr.isTTY && !process.stdout.isTTY;
  const showsRows = !json && (reporter === undefined || output !== undefined) && !mayCollide;
  const terminal = terminalOf(process.stdout, process.env);
  const onScript = emitSmt === undefined ? undefined : scriptWriter(emitSmt);
  let printed = 0;
  const result = await withProgress(
    (hooks, display) => {
      let latest: ProofResult;
      const table = rationed(() => {
        const tables = renderTables(latest, terminal);
        if (tables.length > printed) display.print(tables.slice(printed));
        printed = tables.length;
      });
      const onPartial = (partial: ProofResult): void => {
        latest = partial;
        if (showsRows) table.report();
      };
      return proveModel(runJob, model, { ...options, ...hooks, onScript, onPartial }).finally(table.cancel);
    },
    undefined,
    "Proving",
  );
  const outcome = json
    ? await jsonOutcome(result, EXIT_CODES[result.verdict])
    : await textOutcome(result, printed);
  return reportedOn(outcome, { command: "prove", result }, flags);
}

/** `printed` is the length of the report's start that is on standard output already. */
async function textOutcome(result: ProofResult, printed: number): Promise<CommandOutcome> {
  const code = EXIT_CODES[result.verdict];
  const terminal = terminalOf(process.stdout, process.env);
  const stderr = await problemsText({ warnings: result.warnings, errors: result.errors });
  if (result.verdict === "error") return { code, stderr };
  const seconds = process.stdout.isTTY ? process.uptime() : undefined;
  const outcome = await withText({ code, stderr }, "proof", result, terminal, seconds);
  return { ...outcome, stdout: outcome.stdout?.slice(printed) };
}

function scriptWriter(folder: string): (script: NamedScript) => void {
  makeWritableFolder(folder);
  const taken = new Map<string, number>();
  return ({ name, text }) => {
    const stem = name.map((part) => part.replace(/[^\w]+/g, "_").slice(0, 50)).join("-");
    // Some file systems ignore case, and the base of a deeper induction has several queries.
    const uses = (taken.get(stem.toLowerCase()) ?? 0) + 1;
    taken.set(stem.toLowerCase(), uses);
    const content = `; unsat means that the obligation holds\n(set-logic ALL)\n${text.trimEnd()}\n(check-sat)\n`;
    // `join` would tidy `link/..` as text, and so reach another folder than the one that was checked.
    writeWhole(`${folder}${sep}${stem}${uses > 1 ? `.${uses}` : ""}.smt2`, content);
  };
}
