import { decode, normalise } from "../../asm/source/decode.js";

const NUMBER = /\d\w*/g;

/** Views of a file's bytes in which ASCII reads as itself, and which give the same bytes back. */
const VIEWS: readonly { read(bytes: Buffer): string; write(text: string): Buffer }[] = [
  { read: (bytes) => bytes.toString("latin1"), write: (text) => Buffer.from(text, "latin1") },
  { read: (bytes) => bytes.toString("utf16le"), write: (text) => Buffer.from(text, "utf16le") },
  {
    read: (bytes) =>
      Buffer.from(bytes.subarray(0, bytes.length & ~1))
        .swap16()
        .toString("utf16le"),
    write: (text) => Buffer.from(text, "utf16le").swap16(),
  },
];

/**
 * A file's bytes with new figures, each given by its offset in `text`. Undefined if the bytes no longer say `text`.
 * Decoding moves offsets but keeps the order of the numbers, so a figure is found by its place among them.
 */
export function withFigures(
  bytes: Buffer,
  text: string,
  figures: ReadonlyMap<number, number>,
): Buffer | undefined {
  if (textOf(bytes) !== text) return undefined;
  const offsets = Array.from(text.matchAll(NUMBER), ({ index }) => index);
  const rewrite = (content: string): string => {
    let place = 0;
    return content.replace(NUMBER, (old) => {
      const figure = figures.get(offsets[place++]);
      if (figure === undefined) return old;
      return old.includes("_") ? String(figure).replace(/\B(?=(\d{3})+$)/g, "_") : String(figure);
    });
  };
  const wanted = rewrite(text);
  return VIEWS.map(({ read, write }) => {
    const content = read(bytes);
    return Buffer.concat([write(rewrite(content)), bytes.subarray(write(content).length)]);
  }).find((candidate) => textOf(candidate) === wanted);
}

function textOf(bytes: Buffer): string {
  return normalise(decode(bytes) ?? "");
}
