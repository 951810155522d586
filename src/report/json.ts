import { UNSAFE } from "./text/line.js";

/** JSON that is safe on a terminal: `JSON.stringify` escapes only the ASCII control characters. */
export function renderJson(value: unknown): string {
  const escape = (char: string): string =>
    char === "\n" ? char : `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `${JSON.stringify(value, null, 2).replace(UNSAFE, escape)}\n`;
}
