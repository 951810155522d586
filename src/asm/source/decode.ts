/** Windows-1252's characters for the bytes 0x80 to 0x9f; some Node versions decode these as Latin-1. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

const MAX_ARGUMENTS = 4096;

/** The text of a file in UTF-8, UTF-16 or Windows-1252; undefined if it is not text. */
export function decode(bytes: Uint8Array): string | undefined {
  const order = byteOrder(bytes);
  const text = order ? unitsToText(bytes, order) : decodeNarrow(bytes);
  return text.includes("\0") ? undefined : text;
}

/** Drops a byte-order mark, and makes every line end `\n`. */
export function normalise(text: string): string {
  return text.replace(/^\uFEFF/, "").replace(/\r\n?|[\u2028\u2029]/g, "\n");
}

/** How bytes make up the code units of a text: one byte each, or two in either order. */
export type UnitFormat = "byte" | "little" | "big";

/** Takes each code unit as it is, so that `textToUnits` gives the same bytes back, but for an odd last one. */
export function unitsToText(bytes: Uint8Array, format: UnitFormat): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const units =
    format === "byte"
      ? bytes
      : new Uint16Array(bytes.length >> 1).map((_, i) => view.getUint16(2 * i, format === "little"));
  let text = "";
  for (let i = 0; i < units.length; i += MAX_ARGUMENTS)
    text += String.fromCharCode(...units.subarray(i, i + MAX_ARGUMENTS));
  return text;
}

export function textToUnits(text: string, format: UnitFormat): Uint8Array {
  const view = new DataView(new ArrayBuffer(format === "byte" ? text.length : 2 * text.length));
  for (let i = 0; i < text.length; i++) {
    if (format === "byte") view.setUint8(i, text.charCodeAt(i));
    else view.setUint16(2 * i, text.charCodeAt(i), format === "little");
  }
  return new Uint8Array(view.buffer);
}

/** Undefined unless the bytes are UTF-16. Without a byte-order mark, the zero bytes of ASCII characters show the order. */
function byteOrder(bytes: Uint8Array): "little" | "big" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "little";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "big";
  const zeros = [0, 0];
  for (let i = 0; i < bytes.length; i++) if (bytes[i] === 0) zeros[i % 2]++;
  if (Math.abs(zeros[0] - zeros[1]) * 16 <= bytes.length) return undefined;
  return zeros[1] > zeros[0] ? "little" : "big";
}

function decodeNarrow(bytes: Uint8Array): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return unitsToText(bytes, "byte")
      .replace(/^\xef\xbb\xbf/, "")
      .replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]);
  }
}
