/**
 * Computes signatures: hashes of how each element occurs in a state, which depend neither on names nor on heap ids.
 * They decide which state represents a class, so they are part of the checkpoint format.
 */
import { pinnedWords } from "../../../explorer/system.js";
import type { Elements } from "./elements.js";
import { mix, type Occurrences } from "./occurrences.js";
import { bitsOf, type Place } from "./places.js";
import { generated, unrolled } from "./unrolled.js";

/** Up to this many elements, a memo holds what each value of a place adds to all their signatures. */
const MEMOISED_ELEMENTS = 8;
const MEMO_BITS = 13;

export class Signer {
  readonly signatures: Int32Array;
  /**
   * Each tier fills `signatures` from places of its own, and costs more than the one before. A signature takes no
   * account of which other elements its element occurs with.
   */
  readonly tiers: readonly (() => void)[];

  constructor(
    private readonly state: Int32Array,
    private readonly elements: Elements,
    private readonly places: readonly Place[],
    private readonly occurrences: Occurrences,
  ) {
    this.signatures = pinnedWords(elements.count);
    const others = places.filter((place) => !isPlain(place));
    const tiers = [
      this.byUse(),
      this.byBits(places.filter(isPlain)),
      this.byValues(others.filter((place) => !isList(place))),
      this.byValues(others.filter(isList)),
    ];
    this.tiers = tiers.filter((tier) => tier !== undefined);
  }

  /** Signs by all places at once. Here a signature also depends on the colours of the elements that occur with it. */
  signAmong(colours: Int32Array): void {
    const { state, occurrences, signatures } = this;
    signatures.fill(0);
    for (const place of this.places) {
      const { owners, codec } = place;
      let { hash } = place;
      for (const { element, role } of owners) hash = (hash + mix(role, colours[element])) | 0;
      let content = (state[place.word] >> place.shift) & place.mask;
      if (!isPlain(place)) {
        let at = occurrences.of(codec, codec.shape.id, content);
        const { records } = occurrences;
        content = signGroup(records, at, hash, colours, signatures);
        at += 2 + 2 * records[at + 1];
        for (let left = records[at++]; left > 0; left--, at += 2 + 2 * records[at + 1])
          content = (content + signGroup(records, at, hash, colours, signatures)) | 0;
      }
      for (const { element, role } of owners) signatures[element] += mix(hash ^ role, content);
    }
  }

  /** Keeps each unused value of a supply where it is, since `fresh` takes those in order. */
  private byUse(): (() => void) | undefined {
    return this.tier(
      this.elements.supplies.map(
        ({ base, size, used }) =>
          `for (let i = ${bitsOf(used)}; i < ${size}; i++) signatures[${base} + i] = i + 1;`,
      ),
    );
  }

  private byBits(places: readonly Place[]): (() => void) | undefined {
    return this.tier(
      places.flatMap((place) =>
        place.owners.map(
          ({
            element,
            role,
          }) => `{ const h = Math.imul(${bitsOf(place)} ^ ${mix(place.hash, role)}, 0x9e3779b1);
            signatures[${element}] += Math.imul(h, h >>> 15); }`,
        ),
      ),
    );
  }

  private byValues(places: readonly Place[]): (() => void) | undefined {
    const { occurrences } = this;
    const { count } = this.elements;
    const isMemoised = count <= MEMOISED_ELEMENTS;
    const sign = (p: number, value: number, signatures: Int32Array): void =>
      signValue(occurrences, places[p], value, signatures, isMemoised);
    if (!isMemoised || places.length === 0)
      return this.tier(
        places.map((place, p) => `sign(${p}, ${bitsOf(place)}, signatures);`),
        { sign },
      );

    // An entry is a place's number plus 1, a value, and what that adds to each signature.
    const memo = pinnedWords((2 + count) << MEMO_BITS);
    const shares = new Int32Array(count);
    const fill = (at: number, p: number, value: number): void => {
      for (let i = 0; i < count; i++) shares[i] = 0;
      sign(p, value, shares);
      memo[at] = p + 1;
      memo[at + 1] = value;
      for (let i = 0; i < count; i++) memo[at + 2 + i] = shares[i];
    };
    const add = generated(
      "addShares(p, value)",
      `const at = (Math.imul(value + Math.imul(p, 0x632be5ab), 0x9e3779b1) >>> ${32 - MEMO_BITS}) * ${2 + count};
      if (memo[at] !== p + 1 || memo[at + 1] !== value) fill(at, p, value);
      ${Array.from(shares, (_, i) => `signatures[${i}] += memo[at + ${2 + i}];`).join(" ")}`,
      { memo, fill, signatures: this.signatures },
    );
    return this.tier(
      places.map((place, p) => `add(${p}, ${bitsOf(place)});`),
      { add },
    );
  }

  private tier(statements: readonly string[], links?: object): (() => void) | undefined {
    if (statements.length === 0) return undefined;
    const { state, signatures } = this;
    const clear = Array.from(signatures, (_, i) => `signatures[${i}] = 0;`);
    return unrolled("signTier", [...clear, ...statements], { state, signatures, ...links });
  }
}

/** Whether a place's bits can be hashed as they are: its value holds no element and is not a heap id. */
function isPlain({ holdsElements, codec }: Place): boolean {
  return !holdsElements && codec.isOrdered;
}

/** Whether a place holds a set, bag or map of the heap with elements in it. */
function isList({ holdsElements, codec: { shape } }: Place): boolean {
  return holdsElements && !shape.packed && shape.kind !== "data" && shape.kind !== "seq";
}

/** Adds to the signatures of the elements that own a place or occur in its value. */
function signValue(
  occurrences: Occurrences,
  place: Place,
  value: number,
  signatures: Int32Array,
  isMemoised: boolean,
): void {
  const { codec, hash, owners } = place;
  let content = 0;
  if (isList(place)) {
    // There are far fewer members than collections, so their records stay cached.
    const { element, heap } = codec;
    for (let i = value + heap.words[value]; i > value; i--) {
      const at = occurrences.of(element, element.shape.id, heap.words[i]);
      content = (content + signRecord(occurrences.records, at, place, signatures)) | 0;
    }
  } else if (isMemoised && place.field.count === 1) {
    // A record would only remember again what the memo does.
    content = signRecord(occurrences.wholeOf(codec, value), 0, place, signatures);
  } else {
    const at = occurrences.of(codec, codec.shape.id, value);
    content = signRecord(occurrences.records, at, place, signatures);
  }
  for (const { element, role } of owners) signatures[element] += mix(hash ^ role, content);
}

/** Adds to the signatures of the elements in the value whose record is at `records[at]`, and gives the value's hash. */
function signRecord(
  records: Int32Array,
  at: number,
  { hash, owners }: Place,
  signatures: Int32Array,
): number {
  // Of several owners none is singled out, since their order may depend on their names.
  const owner = owners.length === 1 ? owners[0].element : -1;
  const context = hash ^ records[at];
  for (let i = at + 2, end = i + 2 * records[at + 1]; i < end; i += 2)
    signatures[records[i]] += mix(records[i] === owner ? ~context : context, records[i + 1]);
  return records[at];
}

/** Adds to the signatures of the elements in the group at `records[at]`, and gives its hash under these colours. */
function signGroup(
  records: Int32Array,
  at: number,
  context: number,
  colours: Int32Array,
  signatures: Int32Array,
): number {
  const end = at + 2 + 2 * records[at + 1];
  let sum = records[at];
  for (let i = at + 2; i < end; i += 2) sum = (sum + mix(records[i + 1], colours[records[i]])) | 0;
  const hash = mix(context, sum);
  for (let i = at + 2; i < end; i += 2) signatures[records[i]] += mix(hash, records[i + 1]);
  return hash;
}
