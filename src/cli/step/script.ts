/** What the lines that `mcheck step` reads from a pipe do. */
import type { ScenarioLine } from "../../asm/core/scenario.js";
import { type Diagnostic, ModelError, type Span, textOf } from "../../asm/core/source.js";
import type { DiagnosticCode } from "../../asm/core/codes.js";
import { didYouMean } from "../../asm/core/suggest.js";
import { show } from "../../asm/interpret/show.js";
import type { EnabledSteps } from "../../commands/step/enabled-steps.js";
import { scenarioText } from "../../commands/step/scenario-file.js";
import type { Session } from "../../commands/step/session.js";
import { counted } from "../../report/words.js";
import { UsageError } from "../outcome.js";
import { pathToSave, type StepFiles } from "./files.js";

const COMMANDS = ["list", "show", "undo", "redo", "save", "load", "quit"] as const;
type Command = (typeof COMMANDS)[number];

const HELP = `a line is a step, its number in 'list', another line of a scenario, or one of ${COMMANDS.join(", ")}`;

export class StepScript {
  isDone = false;
  /** What the last `list` showed, if the run has not changed since. */
  private listed?: EnabledSteps;

  constructor(
    private readonly session: Session,
    private readonly files: StepFiles,
  ) {}

  /** Carries out one line, and gives the lines to print. Each error is a `ModelError` with a place in that line. */
  run(line: Span): string[] {
    const text = textOf(line);
    try {
      return this.dispatch(line);
    } catch (thrown) {
      if (!(thrown instanceof ModelError || thrown instanceof UsageError)) throw thrown;
      const diagnostics = thrown instanceof ModelError ? thrown.diagnostics : [thrown];
      throw new ModelError(diagnostics.map((diagnostic) => placedInLine(diagnostic, line, text)));
    }
  }

  private dispatch(line: Span): string[] {
    const text = textOf(line);
    if (text === "" || text.startsWith("//")) return [];
    const number = /^(\d+)\s*(\/\/.*)?$/.exec(text)?.[1];
    if (number !== undefined) return this.fire(Number(number));
    const [, colon, word, rest] = /^(:?)([\p{L}\p{N}_]*)\s*(.*)$/su.exec(text) as RegExpExecArray;
    const command = COMMANDS.find((one) => one === word);
    const { rules, scenarioLine } = this.session.machine;
    const isStep = rules.some(({ name }) => name === word) && /^($|\(|\/\/|with\s)/.test(rest);
    if (command && (colon || !isStep)) return this.command(command, rest.startsWith("//") ? "" : rest);
    const isKnown =
      ["check", "require", "refuse", "fails", "violates"].includes(word) ||
      rules.some(({ name }) => name.split(" ")[0] === word.normalize());
    if (colon || !isKnown) {
      const names = [...COMMANDS, ...(colon ? [] : rules.map(({ name }) => name))];
      mistake(
        "unknown-command",
        `there is no command ${colon ? "" : "or rule "}'${word || text}'`,
        didYouMean(word, names) ?? HELP,
      );
    }
    if (!scenarioLine)
      mistake(
        "usage",
        "only a model in mcheck's own language has scenarios",
        "give the step's number in 'list'",
      );
    return this.follow(scenarioLine(text));
  }

  private command(command: Command, argument: string): string[] {
    const { session, files } = this;
    if (argument !== "" && ["undo", "redo", "quit"].includes(command))
      mistake("usage", `'${command}' takes no argument`);
    switch (command) {
      case "list":
        return this.list(argument);
      case "show":
        if (session.steps === undefined)
          mistake("no-start", "choose a start state first", "give its number in 'list', or a 'require' line");
        return argument === "" ? this.state() : [session.evaluate(argument, Infinity)];
      case "undo":
      case "redo":
        if (!session[command]()) mistake("line-fails", `there is no step to ${command}`);
        this.listed = undefined;
        return command === "redo"
          ? this.lastStepReport()
          : [session.steps === undefined ? "back before the start" : `back at ${session.steps}`];
      case "save":
        if (argument === "") return [session.writeRun((run) => scenarioText("Saved", run)).trimEnd()];
        files.save(pathToSave(argument));
        return [`saved ${pathToSave(argument)}`];
      case "load":
        if (argument === "") mistake("usage", "'load' needs the file of a trace");
        this.listed = undefined;
        return [session.load(files.read(argument))];
      case "quit":
        this.isDone = true;
        return [];
    }
  }

  private list(filter: string): string[] {
    const { moves, incomplete } = (this.listed = this.session.moves(filter));
    const more = incomplete.length > 0 ? `, and maybe more of ${incomplete.join(", ")}` : "";
    return [
      counted(moves.length, this.session.steps === undefined ? "start state" : "step") + more,
      ...moves.map(({ label }, i) => `  [${i + 1}] ${label}`),
    ];
  }

  private fire(number: number): string[] {
    const { moves } = this.listed ?? this.session.moves("");
    if (number < 1 || number > moves.length)
      mistake("line-fails", `there is no step ${number}: the list has ${counted(moves.length, "step")}`);
    this.session.fire(moves[number - 1]);
    this.listed = undefined;
    return this.lastStepReport();
  }

  private follow(line: ScenarioLine): string[] {
    const outcome = this.session.follow(line);
    if ("complaint" in outcome) {
      const { message, span, facts } = outcome.explanation;
      const values = facts.map(({ text, value, groundType }) => `${text} = ${show(value, groundType)}`);
      const why = values.length > 0 ? `${message}, where ${values.join(", ")}` : message;
      const summary = `'${textOf(line.span)}' ${outcome.complaint}`;
      const isOwn = span.source === line.span.source;
      const detail = isOwn
        ? { message: `${summary}: ${why}` }
        : { message: summary, note: { message: why, span } };
      throw new ModelError([{ code: "line-fails", span: line.span, ...detail }]);
    }
    if (!outcome.hasMoved) return [];
    this.listed = undefined;
    const choice = `  (the first of ${outcome.fitting} that fit; 'require' can pick another)`;
    return [...this.lastStepReport(), ...(outcome.fitting > 1 ? [choice] : [])];
  }

  /** The last step, with what it has changed, and the properties that are violated, reached or undecided there. */
  private lastStepReport(): string[] {
    const { history, state, properties } = this.session.snapshot(1);
    return [
      `${this.session.steps} ${history[0]}`,
      ...state.flatMap(({ place, value, was }) => (was === undefined ? [] : `  ${place} = ${value}`)),
      ...properties.flatMap(({ name, status, why }) => {
        if (status === "violated") return `  violates ${name}: ${why}`;
        if (status === "reached") return `  reaches ${name}`;
        return status === "too slow to tell" ? `  ${name} is too slow to tell` : [];
      }),
    ];
  }

  private state(): string[] {
    return this.session.snapshot(0).state.map(({ place, value }) => `${place} = ${value}`);
  }
}

function mistake(code: DiagnosticCode, message: string, help?: string): never {
  throw new UsageError(code, message, help);
}

/** The front end reads the end of the line as a source of its own. An error that lies elsewhere gets the whole line. */
function placedInLine({ code, message, help, span, note }: Diagnostic, line: Span, text: string): Diagnostic {
  if (span === undefined) return { code, message, help, note, span: line };
  if (!text.endsWith(span.source.text))
    return { code, message, help, span: line, note: note ?? { message: "in the model", span } };
  const offset = line.end - span.source.text.length;
  return { code, message, help, note, span: { ...line, start: offset + span.start, end: offset + span.end } };
}
