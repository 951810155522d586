/** Windows-1252's characters for the bytes 0x80 to 0x9f; some Node versions decode these as Latin-1. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** The text of a file in UTF-8, UTF-16 or Windows-1252; undefined if it is not text. */
export function decode(bytes: Buffer): string | undefined {
  const text = decodeWide(bytes) ?? decodeNarrow(bytes);
  return text.includes("\0") ? undefined : text;
}

/** Drops a byte-order mark, and makes every line end `\n`. */
export function normalise(text: string): string {
  return text.replace(/^\uFEFF/, "").replace(/\r\n?|[\u2028\u2029]/g, "\n");
}

function decodeWide(bytes: Buffer): string | undefined {
  const order = byteOrder(bytes);
  if (order === undefined) return undefined;
  const units = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
  return (order === "big" ? units.swap16() : units).toString("utf16le");
}

/** Without a mark, UTF-16 shows in the zero halves of its ASCII characters. */
function byteOrder(bytes: Buffer): "little" | "big" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "little";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "big";
  const zeros = [0, 0];
  for (let i = 0; i < bytes.length; i++) if (bytes[i] === 0) zeros[i % 2]++;
  if (Math.abs(zeros[0] - zeros[1]) * 16 <= bytes.length) return undefined;
  return zeros[1] > zeros[0] ? "little" : "big";
}

function decodeNarrow(bytes: Buffer): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return bytes
      .toString("latin1")
      .replace(/^\xef\xbb\xbf/, "")
      .replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]);
  }
}
