import { pinnedWords } from "../../../explorer/system.js";
import { type Field, positionOf } from "../../compile/layout.js";
import type { Elements } from "./elements.js";
import { bitsOf, type Place } from "./places.js";
import type { Renamer } from "./renamer.js";
import { unrolled } from "./unrolled.js";

/** Up to this many elements, the places that each swap exchanges are remembered. */
const REMEMBERED_SWAPS = 32;

/** Applies permutations of the elements to a packed state. */
export class Permuter {
  readonly result: Int32Array;
  /** Writes to `result` the state as renamed by the renamer's image. */
  readonly permute: () => void;
  /** For each element, the places that it owns, apart from those whose values can hold an element. */
  private readonly owned: Place[][];
  /** The results of `exchangedBy`, for each pair of elements. */
  private readonly swaps: (Int32Array | undefined)[];
  /** Sets `difference` to other than 0 if the renamer's image changes a place whose value can hold an element. */
  private readonly compareValues: (() => void) | undefined;
  private readonly difference = pinnedWords(1);
  private readonly links: Record<string, unknown>;
  /** For each field that takes several words, the name of a table of the bit at which each location lies. */
  private readonly tables = new Map<Field, string>();

  constructor(
    private readonly state: Int32Array,
    private readonly elements: Elements,
    places: readonly Place[],
    private readonly renamer: Renamer,
  ) {
    const { count } = elements;
    this.result = pinnedWords(state.length);
    this.links = { state, result: this.result, difference: this.difference };
    this.owned = Array.from({ length: count }, () => []);
    this.swaps = new Array<undefined>(count > REMEMBERED_SWAPS ? 0 : count * count).fill(undefined);
    for (const place of places)
      if (!place.holdsElements) for (const { element } of place.owners) this.owned[element].push(place);

    const fixed = new Int32Array(state.length).fill(-1);
    for (const { word, shift, mask } of places) fixed[word] &= ~(mask << shift);
    this.permute = this.compile("permute", [
      ...Array.from(fixed, (bits, i) => `result[${i}] = state[${i}] & ${bits};`),
      ...places.map((place) =>
        this.atTarget(place, (word, shift) => `result[${word}] |= ${this.renamed(place)} << ${shift};`),
      ),
    ]);
    const comparisons = places
      .filter(({ holdsElements }) => holdsElements)
      .map((place) =>
        this.atTarget(
          place,
          (word, shift) =>
            `if ((difference[0] |= (state[${word}] >> ${shift}) & ${place.mask} ^ ${this.renamed(place)}) !== 0) return;`,
        ),
      );
    this.compareValues = comparisons.length === 0 ? undefined : this.compile("compareValues", comparisons);
  }

  /** Whether swapping two elements of one type leaves the state as it is. It may overwrite the renamer's image. */
  areTwins(a: number, b: number): boolean {
    return this.ownAlike(a, b) && this.keepsValues(a, b);
  }

  /** Like `areTwins`, for every pair of the elements from `order[start]` up to `order[end]`. */
  areAllTwins(order: Int32Array, start: number, end: number): boolean {
    for (let i = start + 1; i < end; i++) if (!this.ownAlike(order[i - 1], order[i])) return false;
    if (!this.keepsValues(order[start], order[start + 1])) return false;
    if (this.compareValues === undefined || end - start === 2) return true;
    // One swap and one rotation generate all the permutations of the elements.
    this.renamer.rotate(order, start, end);
    return this.isKept(this.compareValues);
  }

  /** Whether a swap keeps the places in `owned`. */
  private ownAlike(a: number, b: number): boolean {
    const { state, swaps } = this;
    const pairs =
      swaps.length === 0
        ? this.exchangedBy(a, b)
        : (swaps[a * this.elements.count + b] ??= this.exchangedBy(a, b));
    for (let i = 0; i < pairs.length; i += 3) {
      const from = pairs[i];
      const to = pairs[i + 1];
      if ((((state[from >> 5] >> from) ^ (state[to >> 5] >> to)) & pairs[i + 2]) !== 0) return false;
    }
    return true;
  }

  /** Whether a swap keeps the places whose values can hold an element. */
  private keepsValues(a: number, b: number): boolean {
    if (this.compareValues === undefined) return true;
    this.renamer.swap(a, b);
    return this.isKept(this.compareValues);
  }

  private isKept(compareValues: () => void): boolean {
    this.difference[0] = 0;
    compareValues();
    return this.difference[0] === 0;
  }

  /**
   * For each place in `owned[a]`: its first bit, that of the place to which a swap moves it, and its mask. A swap is
   * its own inverse, so these cover the places of `b` too.
   */
  private exchangedBy(a: number, b: number): Int32Array {
    const { renamer } = this;
    renamer.swap(a, b);
    return Int32Array.from(
      this.owned[a].flatMap(({ field, index, args, mask }) => {
        const moves = args.map(({ codec, value, stride }) => (renamer.for(codec)(value) - value) * stride);
        const target = moves.reduce((sum, move) => sum + move, index);
        return [bitOf(field, index), bitOf(field, target), mask];
      }),
    );
  }

  private compile(name: string, statements: readonly string[]): () => void {
    return unrolled(name, [this.renamer.preamble, ...statements], { ...this.links, ...this.renamer.links });
  }

  private renamed(place: Place): string {
    return this.renamer.codeFor(place.codec, bitsOf(place));
  }

  /** The statement that `use` makes from the word and the shift to which the renamer's image moves a place. */
  private atTarget(place: Place, use: (word: string, shift: string) => string): string {
    const { field, args } = place;
    if (place.owners.length === 0) return use(`${place.word}`, `${place.shift}`);
    const first = args.reduce((index, { value, stride }) => index - value * stride, place.index);
    const steps = args.map(
      ({ codec, value, stride }) => `${this.renamer.codeFor(codec, `${value}`)} * ${stride}`,
    );
    const index = `(${first} + ${steps.join(" + ")} | 0)`;
    if (field.count <= field.perWord)
      return use(`${field.word}`, `(${field.shift} + ${index} * ${field.bits})`);
    if (field.perWord === 1) return use(`${field.word} + ${index}`, "0");
    return `{ const bit = ${this.tableOf(field)}[${index}]; ${use("bit >> 5", "bit")} }`;
  }

  private tableOf(field: Field): string {
    let name = this.tables.get(field);
    if (name === undefined) {
      this.tables.set(field, (name = `bits${this.tables.size}`));
      this.links[name] = pinnedWords(field.count).map((_, index) => bitOf(field, index));
    }
    return name;
  }
}

function bitOf(field: Field, index: number): number {
  const { word, shift } = positionOf(field, index);
  return 32 * word + shift;
}
