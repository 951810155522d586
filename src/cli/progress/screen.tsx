import { Box, type Instance, render, Text } from "ink";
import type { ReactElement } from "react";
import type { Progress } from "../../result/result.js";
import { line, paint, styled, type Terminal } from "../../report/text/line.js";
import { figuresOf, violationNotice, type Work } from "./figures.js";

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

interface Props {
  readonly progress: Progress;
  /** Counts the updates, and so turns the spinner only while the search is alive. */
  readonly frame: number;
  readonly terminal: Terminal;
  readonly advice?: string;
  readonly work?: Work;
}

/** Colours come from `paint`, because ink would decide on them by standard output, and this is not drawn there. */
export function ProgressScreen({
  progress,
  frame,
  terminal,
  advice,
  work = "Checking",
}: Props): ReactElement {
  const heading = line(
    styled("message", SPINNER[frame % SPINNER.length]),
    ` ${work}`,
    styled("strong", progress.machine && ` ${progress.machine}`),
    styled("faint", "  Ctrl-C stops"),
  );
  return (
    <Box flexDirection="column" width={terminal.columns}>
      {progress.violation && (
        <Text>{paint(line(styled("bad", "✗ "), violationNotice(progress.violation)), terminal.color)}</Text>
      )}
      <Text wrap="truncate">{paint(heading, terminal.color)}</Text>
      <Box flexWrap="wrap" columnGap={3} paddingLeft={2}>
        {figuresOf(progress, work).map((figure, i) => (
          <Text key={i}>{paint(line(figure), false)}</Text>
        ))}
      </Box>
      {advice && <Text wrap="truncate">{paint(line("  ", styled("faint", advice)), terminal.color)}</Text>}
    </Box>
  );
}

export interface Screen {
  update(progress: Progress, advice?: string): void;
  /** Runs `write`, whose lines then stand above the screen. */
  above(write: () => void): void;
  /** Leaves the terminal as it was. */
  close(): void;
}

export function openScreen(stream: NodeJS.WriteStream, terminal: Terminal, work?: Work): Screen {
  const open = (): Instance => render(null, { stdout: stream, patchConsole: false, exitOnCtrlC: false });
  let frame = 0;
  let app = open();
  let shown: ReactElement | null = null;
  const close = (): void => {
    app.rerender(null);
    app.clear();
    app.unmount();
  };
  return {
    update(progress, advice) {
      shown = <ProgressScreen {...{ progress, terminal, advice, work }} frame={frame++} />;
      app.rerender(shown);
    },
    above(write) {
      close();
      write();
      app = open();
      app.rerender(shown);
    },
    close,
  };
}
