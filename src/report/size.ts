/** Characters that cost about as much to format as one field does. */
const CHARS_PER_PART = 32;

/** Whether plain data has more than `most` parts. It takes time in proportion to `most`, however large the data is. */
export function hasMorePartsThan(most: number, value: unknown): boolean {
  let parts = 0;
  for (const open = [value]; open.length > 0;) {
    const part = open.pop();
    if (typeof part === "string") parts += Math.floor(part.length / CHARS_PER_PART);
    const inner =
      typeof part !== "object" || part === null ? [] : Array.isArray(part) ? part : Object.values(part);
    if ((parts += inner.length) > most) return true;
    for (const item of inner) open.push(item);
  }
  return false;
}
