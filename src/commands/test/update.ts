/** `mcheck test --update`: rewrites the figures of `expect` lines, and leaves every other byte of the file alone. */
import { decode, normalise, textToUnits, type UnitFormat, unitsToText } from "../../asm/source/decode.js";

const NUMBER = /\d\w*/g;

/** In one of these formats a file's ASCII characters read as themselves, whatever its encoding. */
const FORMATS: readonly UnitFormat[] = ["byte", "little", "big"];

/**
 * A file's bytes with new figures, each given by its offset in `text`. Undefined if the bytes no longer say `text`.
 * Decoding moves offsets but keeps the order of the numbers, so a figure is found by its place among them.
 */
export function withFigures(
  bytes: Uint8Array,
  text: string,
  figures: ReadonlyMap<number, number>,
): Uint8Array | undefined {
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
  return FORMATS.map((format) => {
    const content = unitsToText(bytes, format);
    const rest = bytes.subarray(textToUnits(content, format).length);
    const units = textToUnits(rewrite(content), format);
    const candidate = new Uint8Array(units.length + rest.length);
    candidate.set(units);
    candidate.set(rest, units.length);
    return candidate;
  }).find((candidate) => textOf(candidate) === wanted);
}

function textOf(bytes: Uint8Array): string {
  return normalise(decode(bytes) ?? "");
}
