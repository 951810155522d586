/** A trace as an SVG file: the claim, the start, the chart, and what is wrong at its end. */
import { type Line, styled } from "../text/line.js";
import { wrap } from "../text/wrap.js";
import {
  diagramFailureLines,
  headlineOf,
  legendLines,
  otherDiagramOf,
  diagramOf,
  startLines,
  type Traced,
} from "../diagram.js";
import { RUN_NAMES } from "../trace/formatted.js";
import { chartOf, type Drawing, MARGIN } from "./chart.js";
import { element, raw, sourceOf } from "./markup.js";
import { boxAt, boxHeight, PADDING, textAt } from "./shapes.js";
import { CHART_STYLE, CHAR_WIDTH, LINE_HEIGHT } from "./style.js";

const MIN_WIDTH = 560;

/** `circumstances` names the machine and the parameters. */
export function svgOf(property: Traced, circumstances: string): string {
  const diagram = diagramOf(property);
  const runs = [diagram, otherDiagramOf(diagram) ?? []]
    .flat()
    .map((one) => ({ run: one.run, chart: chartOf(one) }));
  const width = Math.max(...runs.map(({ chart }) => chart.width), MIN_WIDTH);
  const columns = Math.floor((width - 2 * MARGIN - 2 * PADDING.x) / CHAR_WIDTH);
  const violated = property.verdict === "violated";

  const space = { height: MARGIN, content: undefined };
  const paragraph = (lines: readonly Line[]): Drawing[] =>
    lines.length === 0
      ? []
      : [space, { height: lines.length * LINE_HEIGHT, content: textAt(MARGIN, 0, lines) }];
  const card = (lines: readonly Line[], kind = ""): Drawing[] =>
    lines.length === 0
      ? []
      : [space, { height: boxHeight(lines), content: boxAt(MARGIN, 0, width - 2 * MARGIN, lines, kind) }];
  const heading = [
    styled(violated ? "bad" : "good", `${violated ? "✗" : "✓"} ${headlineOf(property)}`),
    styled("plain", property.doc ?? ""),
    styled("faint", circumstances),
  ];
  const parts = [
    ...paragraph(heading.filter((text) => text.length > 0).flatMap((text) => wrap(text, columns))),
    ...runs.flatMap(({ run, chart }, i) => [
      ...paragraph(runs.length > 1 ? [styled("strong", RUN_NAMES[i])] : []),
      // The heads of the lanes describe the runs of a protocol.
      ...card(
        run.runs && run.start.length === 0
          ? []
          : [styled("faint", "At the start"), ...startLines(run, columns, "tables")],
      ),
      chart.head,
      chart.body,
    ]),
    ...card(diagramFailureLines(diagram, columns), property.verdict),
    ...paragraph(legendLines(diagram, columns)),
    space,
  ];

  let height = 0;
  const stacked = parts.map((part) => {
    const transform = `translate(0 ${height})`;
    height += part.height;
    return part.content && [element("g", { transform }, part.content), raw("\n")];
  });
  const svg = element(
    "svg",
    {
      xmlns: "http://www.w3.org/2000/svg",
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      "xml:space": "preserve",
    },
    element("title", {}, headlineOf(property)),
    element("style", {}, raw(CHART_STYLE)),
    element("rect", { class: "paper", width, height }),
    stacked,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${sourceOf(svg)}\n`;
}
