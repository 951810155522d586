import { derivable, type Knowledge, learn } from "../../../attacker/knowledge.js";
import type { TermSource } from "../../../attacker/synthesis.js";
import type { Template } from "../../../attacker/template.js";
import type { Term } from "../../../attacker/term.js";
import type { GroundType } from "../../core/types.js";
import { Terms } from "../../semantics/terms.js";
import type { Codec } from "./codec.js";
import { operations } from "./operations.js";

/** From a word to the term that it stands for. */
type Reader = (word: number) => Term;

/** Where the knowledge would store a term: in which set, and as which number. The slot is -1 if it never would. */
interface Place {
  readonly slot: number;
  readonly member: number;
}

const MAX_CACHED_KNOWLEDGE = 1 << 14;

/** Each term that is added on its own leaves a set in the heap. */
const FEW_ADDED = 2;

function cached<K, V>(cache: Map<K, V>, key: K, compute: () => V): V {
  let value = cache.get(key);
  if (value === undefined) cache.set(key, (value = compute()));
  return value;
}

/** The attacker's operations on words. Generated code calls them through memos. */
export class PackedAttacker {
  private readonly terms: Terms;
  private readonly knowledge = new Map<number, Knowledge>();
  private readonly slots: readonly { readonly codec: Codec; readonly read: Reader }[];
  private readonly places = new Map<Term, Place>();

  /** `codec` and `knowledgeType` are those of the machine's `attacker` variable. */
  constructor(
    private readonly codec: Codec,
    knowledgeType: GroundType,
    private readonly codecOf: (shape: number) => Codec,
  ) {
    this.terms = new Terms(knowledgeType);
    this.slots = (knowledgeType as GroundType & { kind: "data" }).variants[0].fields.map(({ type }, i) => {
      const set = codec.part(0, i);
      return {
        codec: set,
        read: this.reader(set.element.shape.id, (type as GroundType & { kind: "set" }).element),
      };
    });
  }

  reader(shape: number, type: GroundType): Reader {
    const codec = this.codecOf(shape);
    const terms = new Map<number, Term>();
    return (word) => cached(terms, word, () => this.terms.termOf(codec.decode(codec.fromWord(word)), type));
  }

  learner(read: Reader): (knowledge: number, word: number) => number {
    return (number, word) => {
      const before = this.decode(number);
      const after = learn(before, read(word));
      return after === before ? number : this.encode(after, before, number);
    };
  }

  deriver(read: Reader): (knowledge: number, word: number) => number {
    let number = 0;
    const knowledge = { has: (term: Term) => this.has(number, term) };
    return (given, word) => {
      number = given;
      return Number(derivable(knowledge, read(word)));
    };
  }

  offerer(
    source: TermSource,
    of: GroundType,
    shape: number,
    template: (words: readonly number[]) => Template,
    place: string,
  ): (knowledge: number, ...words: number[]) => number {
    const set = this.codecOf(shape);
    const numbers = new Map<Term, number>();
    const offers = (knowledge: Knowledge, words: readonly number[]): number[] =>
      this.terms
        .offers(knowledge, source, of, template(words), () => place)
        .map((term) => cached(numbers, term, () => set.element.encode(this.terms.valueOf(term))));
    const seenIn = new Map<Term, readonly number[]>();
    return (number, ...words) => {
      if (source !== "seen" || words.length > 0) return set.collect(offers(this.decode(number), words));
      // What is seen in each term does not depend on the others, and there are far fewer terms than sets of them.
      const seen: number[] = [];
      for (const term of this.termsIn(number))
        for (const part of cached(seenIn, term, () => offers(new Set([term]), words))) seen.push(part);
      return set.collect(seen);
    };
  }

  /** Looks for a term in the packed knowledge, which is quicker than decoding that. */
  private has(number: number, term: Term): boolean {
    const { heap, shape } = this.codec;
    const { slot, member } = this.placeOf(term);
    if (slot < 0) return false;
    const set = shape.packed ? this.codec.parts(number)[slot] : heap.words[number + 2 + slot];
    const { codec } = this.slots[slot];
    return codec.shape.packed
      ? codec.parts(set).includes(member)
      : heap.has(set, codec.element.toWord(member));
  }

  private placeOf(term: Term): Place {
    let place = this.places.get(term);
    if (place === undefined) {
      const slot = this.terms.findSlot(term);
      const member = slot < 0 ? 0 : this.slots[slot].codec.element.encode(this.terms.valueOf(term));
      this.places.set(term, (place = { slot, member }));
    }
    return place;
  }

  private termsIn(number: number): Term[] {
    const terms: Term[] = [];
    this.codec.parts(number).forEach((set, i) => {
      for (const member of this.slots[i].codec.parts(set)) terms.push(this.slots[i].read(member));
    });
    return terms;
  }

  private decode(number: number): Knowledge {
    if (this.knowledge.size > MAX_CACHED_KNOWLEDGE) this.knowledge.clear();
    return cached(this.knowledge, number, () => new Set(this.termsIn(number)));
  }

  /** `earlier` is some knowledge that has the number `number`. Usually a few terms have been added to it. */
  private encode(knowledge: Knowledge, earlier: Knowledge, number: number): number {
    const added: Term[] = [];
    for (const term of knowledge) if (!earlier.has(term)) added.push(term);
    if (knowledge.size !== earlier.size + added.length || added.length > FEW_ADDED)
      return this.encodeAnew(knowledge);
    const sets = this.codec.parts(number);
    for (const term of added) {
      const slot = this.terms.slotOf(term);
      const { codec } = this.slots[slot];
      const { member } = this.placeOf(term);
      sets[slot] = codec.shape.packed
        ? sets[slot] | codec.make(0, [member])
        : operations.add(codec, sets[slot], codec.element.toWord(member));
    }
    return this.codec.make(0, sets);
  }

  private encodeAnew(knowledge: Knowledge): number {
    const sets = this.slots.map((): number[] => []);
    for (const term of knowledge) sets[this.terms.slotOf(term)].push(this.placeOf(term).member);
    return this.codec.make(
      0,
      sets.map((members, i) => this.slots[i].codec.collect(members)),
    );
  }
}
