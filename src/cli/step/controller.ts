/** What the keys of `mcheck step` do. */
import type { Key } from "ink";
import type { EnabledSteps } from "../../commands/step/enabled-steps.js";
import type { Session } from "../../commands/step/session.js";
import type { Snapshot } from "../../commands/step/snapshot.js";
import { pathToSave, type StepFiles } from "./files.js";

export type Prompt = "filter" | "evaluate" | "save" | "load";

const PROMPTS = new Map<string, Prompt>([
  ["/", "filter"],
  ["e", "evaluate"],
  ["s", "save"],
  ["l", "load"],
]);
const PAGE = 10;

export class StepController {
  snapshot: Snapshot;
  filter = "";
  selected = 0;
  /** The first row of the state that is shown. */
  scroll = 0;
  prompt?: { readonly kind: Prompt; readonly text: string };
  notice?: { readonly text: string; readonly isError?: true };
  isDone = false;
  private listed: EnabledSteps & { readonly filter: string };
  /** The existing file that the user has been warned about. Saving to it again replaces it. */
  private toReplace?: string;

  constructor(
    private readonly session: Session,
    private readonly files: StepFiles,
  ) {
    this.snapshot = session.snapshot();
    this.listed = { ...session.moves(""), filter: "" };
  }

  /** The listed steps. While a filter is being typed they are out of date, until `applyFilter`. */
  get moves(): EnabledSteps {
    return this.listed;
  }

  applyFilter(): void {
    if (this.listed.filter !== this.filter) this.list();
  }

  press(input: string, key: Partial<Key> = {}): void {
    // Keys that are pasted, or typed while a list is being made, arrive together.
    if (!key.ctrl && [...input].length > 1) return [...input].forEach((char) => this.press(char));
    this.notice = undefined;
    const move =
      (key.upArrow ? -1 : 0) + (key.downArrow ? 1 : 0) + (key.pageUp ? -PAGE : 0) + (key.pageDown ? PAGE : 0);
    const isEnter = key.return === true || input === "\r" || input === "\n";
    try {
      if ((key.ctrl && input === "c") || input === "\x03") this.isDone = true;
      else if (move !== 0) this.select(move);
      else if (this.prompt && isEnter) this.submit(this.prompt);
      else if (this.prompt) this.edit(this.prompt, input, key);
      else if (isEnter) this.fire();
      else if (!key.ctrl) this.command(input, key);
    } catch (error) {
      this.notice = { text: messageOf(error), isError: true };
    }
  }

  private command(input: string, key: Partial<Key>): void {
    const kind = PROMPTS.get(input);
    if (kind) this.prompt = { kind, text: kind === "filter" ? this.filter : "" };
    else if (input === "q") this.isDone = true;
    else if (input === "j" || input === "k") this.select(input === "j" ? 1 : -1);
    else if (input === "u" || key.leftArrow) this.change(() => this.session.undo());
    else if (input === "r" || key.rightArrow) this.change(() => this.session.redo());
    else if (input === "]")
      this.scroll = Math.min(this.scroll + 3, Math.max(0, this.snapshot.state.length - 1));
    else if (input === "[") this.scroll = Math.max(this.scroll - 3, 0);
    else if (key.escape) this.filter = "";
  }

  private edit({ kind, text }: { kind: Prompt; text: string }, input: string, key: Partial<Key>): void {
    if (key.escape || (key.ctrl && input === "u")) text = "";
    else if (key.backspace || key.delete || input === "\x7f") text = [...text].slice(0, -1).join("");
    else if (!key.ctrl) text += input.replace(/\p{Cc}/gu, "");
    this.prompt = key.escape ? undefined : { kind, text };
    if (kind === "filter") this.filter = text;
  }

  private submit({ kind, text }: { kind: Prompt; text: string }): void {
    if (kind === "filter" || text.trim() === "") {
      this.applyFilter();
    } else if (kind === "evaluate") {
      this.notice = { text: `${text} = ${this.session.evaluate(text)}` };
    } else if (kind === "load") {
      this.change(() => (this.notice = { text: this.session.load(this.files.read(text)) }));
    } else {
      const path = pathToSave(text);
      this.files.requireReplaceable(path);
      if (this.files.exists(path) && this.toReplace !== path) {
        this.toReplace = path;
        throw new Error(`${path} exists: Enter replaces it, Esc keeps it`);
      }
      this.files.save(path);
      this.notice = { text: `saved ${path}` };
    }
    this.prompt = this.toReplace = undefined;
  }

  private select(by: number): void {
    this.applyFilter();
    this.selected = Math.max(0, Math.min(this.selected + by, this.listed.moves.length - 1));
  }

  private fire(): void {
    this.applyFilter();
    const move = this.listed.moves.at(this.selected);
    if (move) this.change(() => this.session.fire(move));
  }

  private change(action: () => void): void {
    action();
    this.snapshot = this.session.snapshot();
    this.filter = "";
    this.scroll = 0;
    this.list();
  }

  private list(): void {
    this.listed = { ...this.session.moves(this.filter), filter: this.filter };
    this.selected = 0;
  }
}

function messageOf(error: unknown): string {
  const { message, diagnostics } = error as Error & {
    diagnostics?: readonly { message: string; help?: string }[];
  };
  const first = diagnostics?.[0];
  return first ? [first.message, first.help].filter(Boolean).join("; ") : message;
}
