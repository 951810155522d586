import { ADDRESS_LIMIT } from "../../node/address-space.js";
import type { Progress } from "../../result/result.js";
import { line, render, type Terminal } from "../../report/text/line.js";
import { wrap } from "../../report/text/wrap.js";
import { figuresOf, violationNotice, type Work } from "./figures.js";
import type { Screen } from "./screen.js";

/** Loading ink takes longer than most checks, so only a check that has already run this long gets a screen. */
const SCREEN_AFTER_SECONDS = 1;
/** A violation is announced once its report is this late, so that a short check prints nothing more than its report. */
const NOTICE_AFTER_SECONDS = 0.35;
const ADVICE_AFTER_SECONDS = 15;
const SECONDS_PER_LINE = 5;
const ERASE_LINE = "\r\x1b[K";

/** Shows a check's progress: live on a terminal, and elsewhere as a plain line now and then. */
export class ProgressDisplay {
  private mode: "waiting" | "loading" | "plain" | "closed";
  private screen?: Screen;
  private lastLineAt = 0;
  private violatedAt?: number;
  private isAnnounced = false;
  private isAdvised = false;

  constructor(
    private readonly stream: NodeJS.WriteStream,
    private readonly terminal: Terminal,
    private readonly advice?: string,
    private readonly work?: Work,
  ) {
    // Ink lays out its screen in WebAssembly, which takes over 20 GB of address space, or crashes the process.
    this.mode = terminal.interactive && !ADDRESS_LIMIT ? "waiting" : "plain";
  }

  /** `elapsed` counts the seconds of the whole check, whereas a `Progress` counts those of one machine. */
  update(given: Progress, elapsed: number): void {
    const progress = given.phase === "loading" ? { ...given, seconds: elapsed } : given;
    const isLongSearch = progress.phase === "searching" && progress.seconds >= ADVICE_AFTER_SECONDS;
    const advice = isLongSearch ? this.advice : undefined;
    this.screen?.update(progress, advice);
    const { machine, violation } = progress;
    if (violation) this.violatedAt ??= elapsed;
    const isNoticeDue =
      violation !== undefined && elapsed - (this.violatedAt as number) >= NOTICE_AFTER_SECONDS;
    // Many short searches make a long check too.
    const isLong = progress.seconds >= SCREEN_AFTER_SECONDS || elapsed >= 2 * SCREEN_AFTER_SECONDS;
    if (this.mode === "waiting" && (isLong || isNoticeDue)) void this.openScreen(progress);
    if (this.mode !== "plain") return;
    if (isNoticeDue && !this.isAnnounced) {
      this.isAnnounced = true;
      this.stream.write(render([line(violationNotice(violation))], false));
    }
    if (advice && !this.isAdvised) {
      this.isAdvised = true;
      this.stream.write(render([line(advice)], false));
    }
    if (elapsed - this.lastLineAt >= SECONDS_PER_LINE) {
      this.lastLineAt = elapsed;
      const text = line(machine && `${machine}: `, figuresOf(progress, this.work).join(", "));
      this.stream.write(render(wrap(text, this.terminal.columns, 2), false));
    }
  }

  /** Writes whole lines to standard output, which may be the same terminal. */
  print(text: string): void {
    if (this.screen) this.screen.print(text);
    else process.stdout.write(text);
  }

  /** After an interrupt it also erases the `^C` that a terminal echoes where the report would begin. */
  close(interrupted = false): void {
    this.mode = "closed";
    this.screen?.close();
    this.screen = undefined;
    if (interrupted && this.terminal.interactive) this.stream.write(ERASE_LINE);
  }

  private async openScreen(progress: Progress): Promise<void> {
    this.mode = "loading";
    // React's development build is slower to load, and keeps a timing record of every frame.
    process.env.NODE_ENV ??= "production";
    try {
      const { openScreen } = await import("./screen.js");
      if (this.mode !== "loading") return;
      this.screen = openScreen(this.stream, this.terminal, this.work);
      this.screen.update(progress);
    } catch {
      // If the screen cannot be drawn, the search goes on with plain lines.
      if (this.mode === "loading") this.mode = "plain";
    }
  }
}
