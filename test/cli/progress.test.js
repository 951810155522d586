import { PassThrough } from "node:stream";
import { render } from "ink-testing-library";
import { createElement } from "react";
import { expect, test } from "vitest";
import { ProgressDisplay } from "../../dist/cli/progress/display.js";
import { ProgressScreen } from "../../dist/cli/progress/screen.js";
import { terminal } from "../report/fixtures.js";

const progress = { machine: "Between", level: 9, states: 2_500_000, seconds: 2, bytes: 300 * 2 ** 20 };

function screen(props) {
  return createElement(ProgressScreen, { progress, frame: 0, terminal: terminal(80), ...props });
}

test("the screen shows the machine, level, states, rate and memory, and follows the search", () => {
  const { lastFrame, rerender, unmount } = render(screen());
  expect(lastFrame()).toBe(
    "⠋ Checking Between  Ctrl-C stops\n  level 9   2,500,000 states   1,250,000 states/s   300 MB   2.0 s",
  );
  rerender(screen({ progress: { ...progress, level: 10, bytes: 1.5 * 2 ** 30, seconds: 75 } }));
  expect(lastFrame()).toMatch(/level 10 .* 1\.5 GB +1 min 15 s/);
  unmount();
});

test("the screen fits a narrow terminal without breaking a figure", () => {
  const { lastFrame, unmount } = render(screen({ terminal: terminal(40) }));
  expect(lastFrame()).toContain("1,250,000 states/s");
  expect(
    Math.max(
      ...lastFrame()
        .split("\n")
        .map((line) => line.length),
    ),
  ).toBeLessThanOrEqual(40);
  unmount();
});

test("without a terminal there is a plain line every five seconds", () => {
  const stream = new PassThrough({ encoding: "utf8" });
  const display = new ProgressDisplay(stream, terminal());
  for (const second of [1, 4.9, 5, 6, 9, 10.2])
    display.update({ ...progress, level: Math.floor(second) }, second);
  display.close();
  display.update(progress, 60);
  expect(stream.read()).toBe(
    [5, 10]
      .map((level) => `Between: level ${level}, 2,500,000 states, 1,250,000 states/s, 300 MB, 2.0 s\n`)
      .join(""),
  );
});

test("a long search shows the advice, which a plain stream gets once", () => {
  const stream = new PassThrough({ encoding: "utf8" });
  const display = new ProgressDisplay(stream, terminal(), "Try this.");
  const show = (seconds) => display.update({ ...progress, phase: "searching", seconds }, seconds);
  show(10);
  expect(stream.read()).not.toContain("Try this.");
  [20, 30].forEach(show);
  expect(stream.read().match(/Try this\./g)).toHaveLength(1);

  const { lastFrame, unmount } = render(screen({ advice: "Try this." }));
  expect(lastFrame()).toMatch(/\n {2}Try this\.$/);
  unmount();
});

test("a short search draws nothing on a terminal", () => {
  const stream = new PassThrough();
  const display = new ProgressDisplay(stream, terminal(80, { interactive: true }));
  display.update({ ...progress, seconds: 0.5 }, 0.7);
  display.close();
  expect(stream.read()).toBeNull();
});

test.each([
  [
    { phase: "analysing", property: "Live", done: 4096 },
    "checking Live on whole runs   4,096 visits to states",
  ],
  [{ phase: "tracing", property: "Safe", done: 2, total: 9 }, "rebuilding the trace of Safe   2 of 9 steps"],
  [{ phase: "shortening" }, "searching again for the shortest traces   2,500,000 states stored"],
  [{ phase: "loading", machine: "", states: 0 }, "Checking  Ctrl-C stops\n  loading the model   300 MB"],
  [{ violation: { machine: "Between", property: "Safe" } }, "✗ Safe is violated in Between."],
])("the screen shows %o", (more, text) => {
  const { lastFrame, unmount } = render(screen({ progress: { ...progress, ...more } }));
  expect(lastFrame()).toContain(text);
  unmount();
});

test("without a terminal, a violation gets one line if its report does not follow at once", () => {
  const stream = new PassThrough({ encoding: "utf8" });
  const display = new ProgressDisplay(stream, terminal());
  const violated = { ...progress, violation: { machine: "Between", property: "Safe" } };
  display.update(violated, 0.6);
  expect(stream.read()).toBeNull();
  for (const second of [1, 2, 3]) display.update(violated, second);
  expect(stream.read()).toMatch(/^Safe is violated in Between\. [^\n]*\n$/);
});
