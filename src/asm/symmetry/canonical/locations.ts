import type { Field } from "../../compile/layout.js";
import { lowest, strides } from "../../compile/shape.js";
import type { Codec } from "../../compile/runtime/codec.js";
import type { States } from "../../compile/runtime/states.js";
import type { Elements } from "./elements.js";
import { mix, Outlines } from "./occurrences.js";
import { type Rename, Renamer } from "./renamer.js";
import { unrolled } from "./unrolled.js";

/** A location that a permutation can move, or whose value it can change. */
interface Place {
  readonly word: number;
  readonly shift: number;
  readonly mask: number;
  readonly codec: Codec;
  readonly shape: number;
  /** Whether the bits say all about the value: it holds no element and is no heap id. */
  readonly isPlain: boolean;
  /** Absent if the value can hold no element. */
  readonly rename: Rename | undefined;
  /** The same for all the places that a permutation can move it to. */
  readonly hash: number;
  /** Pairs of an element in the arguments and its role. */
  readonly owners: readonly number[];
  /** The arguments that hold an element, each with the distance between places that differ by 1 in it. */
  readonly args: readonly { readonly rename: Rename; readonly value: number; readonly stride: number }[];
  readonly index: number;
}

type Signer = (state: Int32Array, signatures: Int32Array) => void;

/** Kinds of place: those whose bits say all, the rest, and of those the sets, bags and maps in the heap. */
export const enum Tier {
  Plain,
  Whole,
  List,
}

/** What permutations do to packed states, and what a state says about each element. */
export class Locations {
  private readonly outlines: Outlines;
  private readonly renamer: Renamer;
  private readonly places: Place[] = [];
  /** By the index of the location; a place only ever moves to a place. */
  private readonly byIndex: Place[] = [];
  /** For each word, the bits that belong to no place. */
  private readonly fixed: Int32Array;
  /** The places whose value can hold an element; and for each element, the other places that it owns. */
  private readonly holders: Place[] = [];
  private readonly owned: Place[][];
  private readonly signPlain: Signer;
  private readonly signWholes: Signer;
  private readonly move: (state: Int32Array, targets: Int32Array, result: Int32Array) => void;
  private readonly wholes: Place[] = [];
  private readonly lists: Place[] = [];
  /** By the renamer's code. */
  private readonly knownTargets: (Int32Array | undefined)[] = [];

  constructor(
    elements: Elements,
    fields: readonly Field[],
    states: States,
    codecOf: (shape: number) => Codec,
  ) {
    this.outlines = new Outlines(elements);
    this.renamer = new Renamer(elements, this.outlines);
    this.fixed = new Int32Array(states.width).fill(-1);
    this.owned = Array.from({ length: elements.count }, () => []);
    let index = 0;
    fields.forEach(({ params, count, shape }, variable) => {
      const codecs = params.map((param) => codecOf(param.id));
      const steps = strides(params);
      for (let i = 0; i < count; i++, index++) {
        const { word, shift, mask, codec } = states.slots[index];
        const values = params.map((param, k) => lowest(param) + (Math.floor(i / steps[k]) % param.size));
        const { hash, roles } = this.outlines.together(codecs, values);
        const rename = elements.occurIn(shape) ? this.renamer.for(codec) : undefined;
        if (mask === 0 || (roles.size === 0 && rename === undefined)) continue;
        const args = params.flatMap((param, k) =>
          elements.occurIn(param)
            ? { rename: this.renamer.for(codecs[k]), value: values[k], stride: steps[k] }
            : [],
        );
        const isPlain = rename === undefined && codec.isOrdered;
        const owners = [...roles].flat();
        this.add({
          word,
          shift,
          mask,
          codec,
          shape: shape.id,
          isPlain,
          rename,
          hash: mix(variable, hash),
          owners,
          args,
          index,
        });
      }
    });
    this.signPlain = this.plainSigner(elements.count);
    this.signWholes = this.wholeSigner(elements.count);
    this.move = this.mover();
    this.reset();
  }

  /**
   * Gives each element a hash of how it occurs in the state, whichever other elements it occurs with. Each tier
   * looks at other places, and costs more than the one before.
   */
  sign(state: Int32Array, tier: Tier, signatures: Int32Array): void {
    if (tier === Tier.Plain) this.signPlain(state, signatures);
    else if (tier === Tier.Whole) this.signWholes(state, signatures);
    else this.signLists(state, signatures);
  }

  /** As `sign`, but also by the colours of the elements that it occurs with. */
  signAmong(state: Int32Array, colours: Int32Array, signatures: Int32Array): void {
    const { outlines } = this;
    signatures.fill(0);
    for (const place of this.places) {
      const { owners } = place;
      let { hash } = place;
      for (let i = 0; i < owners.length; i += 2) hash = (hash + mix(owners[i + 1], colours[owners[i]])) | 0;
      let content = (state[place.word] >> place.shift) & place.mask;
      if (!place.isPlain) {
        let at = outlines.of(place.codec, place.shape, content);
        const { pool } = outlines;
        content = signGroup(pool, at, hash, colours, signatures);
        at += 2 + 2 * pool[at + 1];
        for (let left = pool[at++]; left > 0; left--, at += 2 + 2 * pool[at + 1])
          content = (content + signGroup(pool, at, hash, colours, signatures)) | 0;
      }
      for (let i = 0; i < owners.length; i += 2) signatures[owners[i]] += mix(hash ^ owners[i + 1], content);
    }
  }

  /** Renames each element `order[i]` to `i`. */
  permute(state: Int32Array, order: Int32Array, result: Int32Array): void {
    const { image } = this.renamer;
    for (let i = 0; i < order.length; i++) image[order[i]] = i;
    this.renamer.changed();
    this.move(state, this.targets(), result);
    this.reset();
  }

  /** Whether swapping two elements of one type leaves the state as it is. */
  areTwins(state: Int32Array, a: number, b: number): boolean {
    const { image } = this.renamer;
    image[a] = b;
    image[b] = a;
    this.renamer.changed();
    // A swap is its own inverse, so checking the places of `a` checks those of `b`.
    const isSame = this.keeps(state, this.owned[a]) && this.keeps(state, this.holders);
    image[a] = a;
    image[b] = b;
    return isSame;
  }

  private plainSigner(count: number): Signer {
    const statements = this.places.flatMap((place) =>
      pairsOf(place.isPlain ? place.owners : []).map(
        ([owner, role]) => `{ const h = Math.imul(${bitsOf(place)} ^ ${mix(place.hash, role)}, 0x9e3779b1);
          signatures[${owner}] += Math.imul(h, h >>> 15); }`,
      ),
    );
    return unrolled("state, signatures", [...cleared(count), ...statements], {});
  }

  private wholeSigner(count: number): Signer {
    const { outlines, wholes } = this;
    const statements = wholes.map((place, p) => {
      const { hash, shape, owners } = place;
      const signOwners = pairsOf(owners).map(
        ([owner, role]) => `signatures[${owner}] += mix(${hash ^ role}, content);`,
      );
      return `{ const at = outlines.of(codecs[${p}], ${shape}, ${bitsOf(place)});
        const content = signOutline(outlines.pool, at, ${hash}, ${soleOwner(place)}, signatures); ${signOwners.join(" ")} }`;
    });
    const codecs = wholes.map(({ codec }) => codec);
    return unrolled("state, signatures", [...cleared(count), ...statements], {
      outlines,
      codecs,
      signOutline,
      mix,
    });
  }

  /** There are far fewer members than collections, so the members' outlines stay in the cache. */
  private signLists(state: Int32Array, signatures: Int32Array): void {
    const { outlines } = this;
    for (let i = 0; i < signatures.length; i++) signatures[i] = 0;
    for (const place of this.lists) {
      const { owners, hash } = place;
      const { element, heap } = place.codec;
      const list = (state[place.word] >> place.shift) & place.mask;
      let content = 0;
      for (let i = list + heap.words[list]; i > list; i--) {
        const at = outlines.of(element, element.shape.id, heap.words[i]);
        content = (content + signOutline(outlines.pool, at, hash, soleOwner(place), signatures)) | 0;
      }
      for (let i = 0; i < owners.length; i += 2) signatures[owners[i]] += mix(hash ^ owners[i + 1], content);
    }
  }

  private mover(): Locations["move"] {
    const { fixed, places } = this;
    const renames = places.flatMap(({ shape, rename }) => (rename ? [[`rename${shape}`, rename]] : []));
    const statements = [
      ...Array.from(fixed, (bits, i) => `result[${i}] = state[${i}] & ${bits};`),
      ...places.map((place, p) => {
        const bits = place.rename ? `rename${place.shape}(${bitsOf(place)})` : bitsOf(place);
        return `result[targets[${p}] >> 5] |= ${bits} << targets[${p}];`;
      }),
    ];
    return unrolled("state, targets, result", statements, Object.fromEntries(renames) as object);
  }

  /** For each place, the bit of the state at which the renamer's permutation puts it. */
  private targets(): Int32Array {
    const { places, knownTargets } = this;
    const { code } = this.renamer;
    if (code >= 0 && knownTargets[code] !== undefined) return knownTargets[code];
    const targets = (knownTargets[Math.max(0, code)] ??= new Int32Array(places.length));
    for (let p = 0; p < places.length; p++) {
      const { word, shift } = this.targetOf(places[p]);
      targets[p] = 32 * word + shift;
    }
    return targets;
  }

  private keeps(state: Int32Array, places: readonly Place[]): boolean {
    for (let p = 0; p < places.length; p++) {
      const { word, shift, mask } = this.targetOf(places[p]);
      if (((state[word] >> shift) & mask) !== renamed(state, places[p])) return false;
    }
    return true;
  }

  private targetOf({ args, index }: Place): Place {
    for (let i = 0; i < args.length; i++)
      index += (args[i].rename(args[i].value) - args[i].value) * args[i].stride;
    return this.byIndex[index];
  }

  /** Between calls, the renamer's image is the identity. */
  private reset(): void {
    const { image } = this.renamer;
    for (let i = 0; i < image.length; i++) image[i] = i;
  }

  private add(place: Place): void {
    this.places.push(place);
    this.byIndex[place.index] = place;
    this.fixed[place.word] &= ~(place.mask << place.shift);
    const { kind, packed } = place.codec.shape;
    const isList = !packed && kind !== "data" && kind !== "seq" && place.rename !== undefined;
    if (!place.isPlain) (isList ? this.lists : this.wholes).push(place);
    if (place.rename !== undefined) this.holders.push(place);
    else for (let i = 0; i < place.owners.length; i += 2) this.owned[place.owners[i]].push(place);
  }
}

function pairsOf(flat: readonly number[]): [number, number][] {
  return Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], flat[2 * i + 1]]);
}

function cleared(count: number): string[] {
  return Array.from({ length: count }, (_, i) => `signatures[${i}] = 0;`);
}

function bitsOf({ word, shift, mask }: Place): string {
  return `((state[${word}] >> ${shift}) & ${mask})`;
}

/** -1 if there are several, since which one comes first may depend on their names. */
function soleOwner({ owners }: Place): number {
  return owners.length === 2 ? owners[0] : -1;
}

/** Signs the elements of the value whose outline is at `pool[at]`, and gives the value's hash. */
function signOutline(
  pool: Int32Array,
  at: number,
  place: number,
  owner: number,
  signatures: Int32Array,
): number {
  const context = place ^ pool[at];
  for (let i = at + 2, end = i + 2 * pool[at + 1]; i < end; i += 2)
    signatures[pool[i]] += mix(pool[i] === owner ? ~context : context, pool[i + 1]);
  return pool[at];
}

function renamed(state: Int32Array, { word, shift, mask, rename }: Place): number {
  const bits = (state[word] >> shift) & mask;
  return rename === undefined ? bits : rename(bits);
}

/** Signs the elements of the group at `pool[at]`, and gives the group's hash under these colours. */
function signGroup(
  pool: Int32Array,
  at: number,
  context: number,
  colours: Int32Array,
  signatures: Int32Array,
): number {
  const end = at + 2 + 2 * pool[at + 1];
  let sum = pool[at];
  for (let i = at + 2; i < end; i += 2) sum = (sum + mix(pool[i + 1], colours[pool[i]])) | 0;
  const hash = mix(context, sum);
  for (let i = at + 2; i < end; i += 2) signatures[pool[i]] += mix(hash, pool[i + 1]);
  return hash;
}
