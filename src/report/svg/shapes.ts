import { type Line, widest } from "../text/line.js";
import { type Attributes, element, type Markup, spans } from "./markup.js";
import { CHAR_WIDTH, LINE_HEIGHT } from "./style.js";

export const PADDING = { x: 10, y: 6 };

export function pixels(lines: readonly Line[]): number {
  return Math.ceil(widest(lines) * CHAR_WIDTH);
}

export function boxHeight(lines: readonly Line[]): number {
  return lines.length * LINE_HEIGHT + 2 * PADDING.y;
}

/** Lines of text, with `y` at their top. */
export function textAt(x: number, y: number, lines: readonly Line[], attributes: Attributes = {}): Markup[] {
  return lines.map((text, i) =>
    element("text", { x, y: y + 13 + i * LINE_HEIGHT, ...attributes }, spans("tspan", text)),
  );
}

export function boxAt(x: number, y: number, width: number, lines: readonly Line[], kind = ""): Markup[] {
  return [
    element("rect", { class: `box ${kind}`.trim(), x, y, width, height: boxHeight(lines), rx: 6 }),
    ...textAt(x + PADDING.x, y + PADDING.y, lines),
  ];
}

export function arrowAt(from: number, to: number, y: number, tone: string): Markup {
  const back = Math.sign(from - to) * 9;
  return element(
    "g",
    { class: tone },
    element("line", { class: "shaft", x1: from, x2: to + back, y1: y, y2: y }),
    element("path", { class: "tip", d: `M${to} ${y}l${back} -4.5v9z` }),
  );
}
