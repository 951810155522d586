import { Box, render, Text } from "ink";
import type { ReactElement } from "react";
import type { Progress } from "../../result/result.js";
import { line, paint, styled, type Terminal } from "../../report/text/line.js";
import { figuresOf, violationNotice } from "./figures.js";

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

interface Props {
  readonly progress: Progress;
  /** Counts the updates, and so turns the spinner only while the search is alive. */
  readonly frame: number;
  readonly terminal: Terminal;
  readonly advice?: string;
}

/** Colours come from `paint`, because ink would decide on them by standard output, and this is not drawn there. */
export function ProgressScreen({ progress, frame, terminal, advice }: Props): ReactElement {
  const heading = line(
    styled("message", SPINNER[frame % SPINNER.length]),
    " Checking",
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
        {figuresOf(progress).map((figure, i) => (
          <Text key={i}>{paint(line(figure), false)}</Text>
        ))}
      </Box>
      {advice && <Text wrap="truncate">{paint(line("  ", styled("faint", advice)), terminal.color)}</Text>}
    </Box>
  );
}

export interface Screen {
  update(progress: Progress, advice?: string): void;
  /** Leaves the terminal as it was. */
  close(): void;
}

export function openScreen(stream: NodeJS.WriteStream, terminal: Terminal): Screen {
  let frame = 0;
  const app = render(null, { stdout: stream, patchConsole: false, exitOnCtrlC: false });
  return {
    update: (progress, advice) =>
      app.rerender(<ProgressScreen {...{ progress, terminal, advice }} frame={frame++} />),
    close: () => {
      app.rerender(null);
      app.clear();
      app.unmount();
    },
  };
}
