/** Hashes of words. They decide the partition of a state on disk, so they are part of that format. */

export function mix(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

export function finish(hash: number): number {
  const mixed = Math.imul(hash, 0x85ebca6b);
  return mixed ^ (mixed >>> 16);
}

export function hashOf(words: Int32Array, from: number, length: number): number {
  let hash = 0x2545f491;
  for (let i = 0; i < length; i++) hash = mix(hash, words[from + i]);
  return finish(hash);
}
