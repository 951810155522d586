/** The look of a chart, alone or in the page. The classes of text are the styles of a `Line`. */

/** No character of these fonts is wider than `CHAR_WIDTH`. */
export const MONO = 'ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", "Liberation Mono", monospace';
export const CHAR_WIDTH = 7.6;
export const LINE_HEIGHT = 18;

const LIGHT = {
  paper: "#ffffff",
  card: "#f6f8fa",
  rule: "#d0d7de",
  ink: "#1f2328",
  faint: "#636c76",
  message: "#0b62c4",
  good: "#1a7f37",
  bad: "#cf222e",
  warn: "#9a6700",
  abstract: "#8250df",
  badTint: "#ffefee",
  goodTint: "#e6f8ea",
  changed: "#fff3bf",
};

type Palette = typeof LIGHT;

const DARK: Palette = {
  paper: "#0d1117",
  card: "#171d26",
  rule: "#39414c",
  ink: "#e6edf3",
  faint: "#97a1ad",
  message: "#6cb6ff",
  good: "#56d364",
  bad: "#ff8078",
  warn: "#e3b341",
  abstract: "#c9a2ff",
  badTint: "#2f171a",
  goodTint: "#12271a",
  changed: "#43370f",
};

/** Repeats the rules for each colour scheme, because few SVG viewers other than browsers support custom properties. */
export function themed(rules: (palette: Palette) => string): string {
  return `${rules(LIGHT)}@media (prefers-color-scheme: dark) {${rules(DARK)}}\n`;
}

const COLOURS = themed(
  (c) => `
svg { color: ${c.ink}; }
.faint, .frame, .part2 { color: ${c.faint}; }
.message, .part0 { color: ${c.message}; }
.good { color: ${c.good}; }
.bad { color: ${c.bad}; }
.warn, .part1 { color: ${c.warn}; }
.abstract { color: ${c.abstract}; }
.paper { fill: ${c.paper}; }
.box { fill: ${c.card}; stroke: ${c.rule}; }
.box.violated { fill: ${c.badTint}; stroke: ${c.bad}; }
.box.holds { fill: ${c.goodTint}; stroke: ${c.good}; }
.box.actor { stroke: ${c.faint}; }
.box.medium { fill: ${c.paper}; stroke: ${c.message}; }
.box.aside { fill: ${c.paper}; stroke: ${c.abstract}; }
.lifeline { stroke: ${c.rule}; }
`,
);

export const CHART_STYLE = `${COLOURS}
text { font-family: ${MONO}; font-size: 12.5px; white-space: pre; }
text, tspan, .tip, .bar { fill: currentColor; }
.shaft, .total { stroke: currentColor; }
.shaft, .lifeline { stroke-width: 1.5; }
.medium, .aside, .bad .shaft { stroke-dasharray: 5 3; }
.strong, .bad { font-weight: bold; }
.band { fill: none; }
`;
