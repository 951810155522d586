import { Box, render, Text, useStderr } from "ink";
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
  /** Writes whole lines to standard output, where they stand above the screen. */
  print(text: string): void;
  /** Leaves the terminal as it was. */
  close(): void;
}

export function openScreen(stream: NodeJS.WriteStream, terminal: Terminal, work?: Work): Screen {
  let frame = 0;
  let print = (text: string): void => void process.stdout.write(text);
  // Ink draws on its `stdout`, and lifts the screen for whatever it writes to its `stderr`.
  const app = render(null, {
    stdout: stream,
    stderr: process.stdout,
    patchConsole: false,
    exitOnCtrlC: false,
  });
  const Printing = (props: Props): ReactElement => {
    print = useStderr().write;
    return <ProgressScreen {...props} />;
  };
  return {
    update: (progress, advice) =>
      app.rerender(<Printing {...{ progress, terminal, advice, work }} frame={frame++} />),
    print: (text) => print(text),
    close: () => {
      app.rerender(null);
      app.clear();
      app.unmount();
    },
  };
}
