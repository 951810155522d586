import { hasMorePartsThan } from "./size.js";
import { UNSAFE } from "./text/line.js";

const UNSAFE_BUT_NEWLINE = new RegExp(`(?!\\n)${UNSAFE.source}`, UNSAFE.flags);
const NOT_ASCII = /[^\n -~]/;

/** A value with more parts than this is written part by part. */
const WHOLE_PARTS = 2000;
/** So many items of an array are tried together. */
const ITEMS = 32;
const CHUNK_LENGTH = 1 << 16;

/** JSON that is safe on a terminal: `JSON.stringify` escapes only the ASCII control characters. */
export function renderJson(value: unknown): string {
  return `${stringify(value, "")}\n`;
}

/**
 * The text of `renderJson` in pieces, each of which takes little time and memory. A field is left out if `omits` gives
 * true for its name when its turn comes.
 */
export function* jsonChunks(
  value: unknown,
  omits: (field: string) => boolean = () => false,
): Generator<string> {
  let chunk = "";
  for (const piece of piecesOf(value, "", omits)) {
    if ((chunk += piece).length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = "";
  }
  yield `${chunk}\n`;
}

function stringify(value: unknown, indent: string): string {
  const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const text = JSON.stringify(value, null, 2);
  const safe = NOT_ASCII.test(text) ? text.replace(UNSAFE_BUT_NEWLINE, escape) : text;
  return indent === "" ? safe : safe.replaceAll("\n", `\n${indent}`);
}

function* piecesOf(value: unknown, indent: string, omits: (field: string) => boolean): Generator<string> {
  if (typeof value !== "object" || !hasMorePartsThan(WHOLE_PARTS, value))
    return yield stringify(value, indent);
  const inner = `${indent}  `;
  let separator = "";
  if (Array.isArray(value)) {
    yield "[";
    for (let from = 0; from < value.length; from += ITEMS) {
      const items = value.slice(from, from + ITEMS);
      if (!hasMorePartsThan(WHOLE_PARTS, items)) {
        yield separator + stringify(items, indent).slice("[".length, -`\n${indent}]`.length);
        separator = ",";
        continue;
      }
      for (const item of items) {
        yield `${separator}\n${inner}`;
        yield* piecesOf(item ?? null, inner, omits);
        separator = ",";
      }
    }
    return yield `\n${indent}]`;
  }
  yield "{";
  for (const [field, part] of Object.entries(value as object)) {
    if (part === undefined || omits(field)) continue;
    yield `${separator}\n${inner}${stringify(field, "")}: `;
    yield* piecesOf(part, inner, omits);
    separator = ",";
  }
  yield `\n${indent}}`;
}
