import { Box, render, Text, useApp, useInput, useStdout } from "ink";
import { type ReactElement, useEffect, useReducer } from "react";
import { paint } from "../../report/text/line.js";
import type { StepController } from "./controller.js";
import { screenLines } from "./layout.js";

/** A filter applies once typing has paused for this many milliseconds. */
const PAUSE = 200;

function StepScreen({
  controller,
  color,
}: {
  readonly controller: StepController;
  readonly color: boolean;
}): ReactElement {
  const { exit } = useApp();
  const { stdout } = useStdout();
  const [, redraw] = useReducer((frame: number) => frame + 1, 0);
  useInput((input, key) => {
    controller.press(input, key);
    if (controller.isDone) exit();
    else redraw();
  });
  useEffect(() => {
    const timer = setTimeout(() => {
      controller.applyFilter();
      redraw();
    }, PAUSE);
    return () => clearTimeout(timer);
  }, [controller, controller.filter]);
  useEffect(() => {
    stdout.on("resize", redraw);
    return () => void stdout.off("resize", redraw);
  }, [stdout]);

  // The last row stays free, or ink would clear the terminal for each frame.
  const lines = screenLines(controller, stdout.columns || 80, (stdout.rows || 24) - 1);
  return (
    <Box flexDirection="column">
      {lines.map((text, i) => (
        <Text key={i} wrap="truncate">
          {paint(text, color) || " "}
        </Text>
      ))}
    </Box>
  );
}

export async function showStepScreen(controller: StepController, color: boolean): Promise<void> {
  await render(<StepScreen {...{ controller, color }} />, { patchConsole: false }).waitUntilExit();
}
