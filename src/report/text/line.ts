/** Lines of styled text. All text reaches a terminal through `styled`, which replaces a model's control characters. */
import { eastAsianWidth } from "get-east-asian-width";

/** What text output needs to know about where it goes. */
export interface Terminal {
  readonly columns: number;
  /** False on a pipe without `COLUMNS`. Error messages and paths then stay whole, for grep and editors. */
  readonly measured: boolean;
  readonly color: boolean;
  /** Whether a screen can be drawn and taken away again. */
  readonly interactive: boolean;
}

const CODES = {
  plain: "",
  strong: "1",
  faint: "2",
  good: "32",
  bad: "1;31",
  warn: "33",
  frame: "34",
  message: "36",
  abstract: "35",
} as const;

export type Style = keyof typeof CODES;

export type Line = readonly { readonly text: string; readonly style: Style }[];

export const BLANK: Line = [];

/** Characters that move the cursor, start an escape sequence, or reorder the text around them. */
export const UNSAFE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

const ASCII = /^[ -~]*$/;
const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}\u1160-\u11ff]/u;

function visible(char: string): string {
  if (char === "\t" || char === "\n") return " ";
  const code = char.charCodeAt(0);
  // Unicode has a symbol for each ASCII control character, such as ␛.
  return code < 0x20 ? String.fromCharCode(0x2400 + code) : "\ufffd";
}

export function styled(style: Style, text: string): Line {
  return text === "" ? BLANK : [{ text: text.replace(UNSAFE, visible), style }];
}

export function line(...parts: readonly (string | Line)[]): Line {
  return parts.flatMap((part) => (typeof part === "string" ? styled("plain", part) : part));
}

export function joined(parts: readonly Line[], separator: string): Line {
  return parts.flatMap((part, i) => (i === 0 ? part : line(separator, part)));
}

export function spaces(count: number): string {
  return " ".repeat(Math.max(0, count));
}

/**
 * The columns that a text takes on a terminal. The package `string-width` also joins emoji sequences, but loading it
 * would add a tenth to the time of a short check.
 */
export function textWidth(text: string): number {
  if (ASCII.test(text)) return text.length;
  let width = 0;
  for (const char of text) width += ZERO_WIDTH.test(char) ? 0 : eastAsianWidth(char.codePointAt(0) as number);
  return width;
}

export function widthOf(text: Line): number {
  return text.reduce((sum, piece) => sum + textWidth(piece.text), 0);
}

export function widest(lines: readonly Line[]): number {
  return lines.reduce((most, text) => Math.max(most, widthOf(text)), 0);
}

export function padEnd(text: Line, width: number): Line {
  return line(text, spaces(width - widthOf(text)));
}

export function padStart(text: Line, width: number): Line {
  return line(spaces(width - widthOf(text)), text);
}

export function indented(lines: readonly Line[], by: number): Line[] {
  return lines.map((text) => line(spaces(by), text));
}

/** Puts an empty line between the blocks that have any lines. */
export function paragraphs(blocks: readonly (readonly Line[])[]): Line[] {
  return blocks
    .filter((block) => block.length > 0)
    .flatMap((block, i) => (i === 0 ? block : [BLANK, ...block]));
}

export function paint(text: Line, color: boolean): string {
  return text
    .map(({ text, style }) => (color && style !== "plain" ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text))
    .join("")
    .trimEnd();
}

export function render(lines: readonly Line[], color: boolean): string {
  return lines.map((text) => `${paint(text, color)}\n`).join("");
}
