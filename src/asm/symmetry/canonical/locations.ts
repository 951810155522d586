import type { Field } from "../../compile/layout.js";
import type { Codec } from "../../compile/runtime/codec.js";
import type { States } from "../../compile/runtime/states.js";
import { lowest, strides } from "../../compile/shape.js";
import type { Elements } from "./elements.js";
import { mix, Occurrences } from "./occurrences.js";
import { type Rename, Renamer } from "./renamer.js";
import { unrolled } from "./unrolled.js";

/** A location that a permutation can move, or whose value it can change. */
interface Place {
  readonly word: number;
  readonly shift: number;
  readonly mask: number;
  readonly codec: Codec;
  readonly shape: number;
  /** Whether the bits can be hashed as they are: the value holds no element and is not a heap id. */
  readonly isPlain: boolean;
  /** Renames the location's value. It is absent if the value can hold no element. */
  readonly rename: Rename | undefined;
  /** A hash that is the same for all the places that a permutation can move this one to. */
  readonly hash: number;
  /** The elements in the location's arguments, which are said to own it. Each is followed by a hash of its role. */
  readonly owners: readonly number[];
  /** The arguments that hold an element, each with the distance between places that differ by 1 in it. */
  readonly args: readonly { readonly rename: Rename; readonly value: number; readonly stride: number }[];
  readonly index: number;
}

type Signer = (state: Int32Array, signatures: Int32Array) => void;

/**
 * The kinds of place, in the order in which they are used for signatures. `Plain` places hold no element and no heap
 * id. `List` places hold a set, bag or map of the heap with elements in it. `Whole` places are the rest.
 */
export const enum Tier {
  Plain,
  Whole,
  List,
}

/** Applies permutations to packed states, and computes each element's signature in a state. */
export class Locations {
  private readonly occurrences: Occurrences;
  private readonly renamer: Renamer;
  private readonly places: Place[] = [];
  /** The places by the index of their location. A permutation only ever moves a place to another place. */
  private readonly byIndex: Place[] = [];
  /** For each word, the bits that belong to no place. */
  private readonly fixed: Int32Array;
  /** The places whose value can hold an element. */
  private readonly withElements: Place[] = [];
  /** For each element, the places that it owns, apart from those in `withElements`. */
  private readonly owned: Place[][];
  private readonly signPlain: Signer;
  private readonly signWholes: Signer;
  private readonly move: (state: Int32Array, targets: Int32Array, result: Int32Array) => void;
  private readonly wholes: Place[] = [];
  private readonly lists: Place[] = [];
  /** The results of `targets`, by the renamer's code for the permutation. */
  private readonly knownTargets: (Int32Array | undefined)[] = [];

  constructor(
    elements: Elements,
    fields: readonly Field[],
    states: States,
    codecOf: (shape: number) => Codec,
  ) {
    this.occurrences = new Occurrences(elements);
    this.renamer = new Renamer(elements, this.occurrences);
    this.fixed = new Int32Array(states.width).fill(-1);
    this.owned = Array.from({ length: elements.count }, () => []);
    let index = 0;
    fields.forEach(({ params, count, shape }, variable) => {
      const codecs = params.map((param) => codecOf(param.id));
      const steps = strides(params);
      for (let i = 0; i < count; i++, index++) {
        const { word, shift, mask, codec } = states.slots[index];
        const values = params.map((param, k) => lowest(param) + (Math.floor(i / steps[k]) % param.size));
        const { hash, roles } = this.occurrences.together(codecs, values);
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
    this.signPlain = this.compileSignPlain(elements.count);
    this.signWholes = this.compileSignWholes(elements.count);
    this.move = this.compileMove();
    this.reset();
  }

  /**
   * Gives each element a signature: a hash of how it occurs in the state, without regard to which other elements it
   * occurs with. Each tier looks at different places, and costs more than the one before.
   */
  sign(state: Int32Array, tier: Tier, signatures: Int32Array): void {
    if (tier === Tier.Plain) this.signPlain(state, signatures);
    else if (tier === Tier.Whole) this.signWholes(state, signatures);
    else this.signLists(state, signatures);
  }

  /** Like `sign` over all tiers, but a signature also depends on the colours of the elements that occur with it. */
  signAmong(state: Int32Array, colours: Int32Array, signatures: Int32Array): void {
    const { occurrences } = this;
    signatures.fill(0);
    for (const place of this.places) {
      const { owners } = place;
      let { hash } = place;
      for (let i = 0; i < owners.length; i += 2) hash = (hash + mix(owners[i + 1], colours[owners[i]])) | 0;
      let content = (state[place.word] >> place.shift) & place.mask;
      if (!place.isPlain) {
        let at = occurrences.of(place.codec, place.shape, content);
        const { records } = occurrences;
        content = signGroup(records, at, hash, colours, signatures);
        at += 2 + 2 * records[at + 1];
        for (let left = records[at++]; left > 0; left--, at += 2 + 2 * records[at + 1])
          content = (content + signGroup(records, at, hash, colours, signatures)) | 0;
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
    const isSame = this.keeps(state, this.owned[a]) && this.keeps(state, this.withElements);
    image[a] = a;
    image[b] = b;
    return isSame;
  }

  private compileSignPlain(count: number): Signer {
    const statements = this.places.flatMap((place) =>
      pairsOf(place.isPlain ? place.owners : []).map(
        ([owner, role]) => `{ const h = Math.imul(${bitsOf(place)} ^ ${mix(place.hash, role)}, 0x9e3779b1);
          signatures[${owner}] += Math.imul(h, h >>> 15); }`,
      ),
    );
    return unrolled("state, signatures", [...cleared(count), ...statements], {});
  }

  private compileSignWholes(count: number): Signer {
    const { occurrences, wholes } = this;
    const statements = wholes.map((place, p) => {
      const { hash, shape, owners } = place;
      const signOwners = pairsOf(owners).map(
        ([owner, role]) => `signatures[${owner}] += mix(${hash ^ role}, content);`,
      );
      return `{ const at = occurrences.of(codecs[${p}], ${shape}, ${bitsOf(place)});
        const content = signRecord(occurrences.records, at, ${hash}, ${soleOwner(place)}, signatures); ${signOwners.join(" ")} }`;
    });
    const codecs = wholes.map(({ codec }) => codec);
    return unrolled("state, signatures", [...cleared(count), ...statements], {
      occurrences,
      codecs,
      signRecord,
      mix,
    });
  }

  /** Signs collections member by member. There are far fewer members than collections, so their records stay cached. */
  private signLists(state: Int32Array, signatures: Int32Array): void {
    const { occurrences } = this;
    for (let i = 0; i < signatures.length; i++) signatures[i] = 0;
    for (const place of this.lists) {
      const { owners, hash } = place;
      const { element, heap } = place.codec;
      const list = (state[place.word] >> place.shift) & place.mask;
      let content = 0;
      for (let i = list + heap.words[list]; i > list; i--) {
        const at = occurrences.of(element, element.shape.id, heap.words[i]);
        content = (content + signRecord(occurrences.records, at, hash, soleOwner(place), signatures)) | 0;
      }
      for (let i = 0; i < owners.length; i += 2) signatures[owners[i]] += mix(hash ^ owners[i + 1], content);
    }
  }

  private compileMove(): Locations["move"] {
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

  /** Restores the renamer's image to the identity, which `areTwins` relies on. */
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
    if (place.rename !== undefined) this.withElements.push(place);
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

/** The one element that owns a place. It is -1 if there are several, since their order may depend on their names. */
function soleOwner({ owners }: Place): number {
  return owners.length === 2 ? owners[0] : -1;
}

/** Adds to the signatures of the elements in the value whose record is at `records[at]`, and gives the value's hash. */
function signRecord(
  records: Int32Array,
  at: number,
  place: number,
  owner: number,
  signatures: Int32Array,
): number {
  const context = place ^ records[at];
  for (let i = at + 2, end = i + 2 * records[at + 1]; i < end; i += 2)
    signatures[records[i]] += mix(records[i] === owner ? ~context : context, records[i + 1]);
  return records[at];
}

function renamed(state: Int32Array, { word, shift, mask, rename }: Place): number {
  const bits = (state[word] >> shift) & mask;
  return rename === undefined ? bits : rename(bits);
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
