import { type Knowledge, learn } from "../../../attacker/knowledge.js";
import type { TermSource } from "../../../attacker/synthesis.js";
import type { Template } from "../../../attacker/template.js";
import { isBuildable, type Term } from "../../../attacker/term.js";
import type { GroundType } from "../../core/types.js";
import { Terms } from "../../semantics/terms.js";
import { lowest } from "../shape.js";
import type { Codec } from "./codec.js";
import { operations } from "./operations.js";

/** From a word to the term that it stands for. */
type Reader = (word: number) => Term;

/** A term, prepared for asking packed knowledge whether it is derivable. */
interface Goal {
  /** The set of the knowledge that would store the term, or -1 if none would. */
  readonly slot: number;
  /** The term's word as a member of that set. */
  readonly word: number;
  /** The arguments that are not guessable, if the attacker can build the term from its arguments. */
  readonly needs: readonly Goal[] | undefined;
}

const MAX_CACHED_KNOWLEDGE = 1 << 14;

/** Each term that is added on its own leaves a set in the heap. */
const FEW_ADDED = 2;

function cached<K, V>(cache: Map<K, V>, key: K, compute: () => V): V {
  let value = cache.get(key);
  if (value === undefined) cache.set(key, (value = compute()));
  return value;
}

/** The attacker's operations on words. Generated code calls the costly ones through memos. */
export class PackedAttacker {
  private readonly terms: Terms;
  private readonly knowledge = new Map<number, Knowledge>();
  private readonly slots: readonly { readonly codec: Codec; readonly low: number; readonly read: Reader }[];
  private readonly goals = new Map<Term, Goal>();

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
        low: lowest(set.element.shape),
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
    const goals = new Map<number, Goal>();
    return (number, word) => {
      let goal = goals.get(word);
      if (goal === undefined) goals.set(word, (goal = this.goalOf(read(word))));
      return this.derives(number, goal) ? 1 : 0;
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

  /** Does what `derivable` does, without decoding the knowledge. */
  private derives(number: number, { slot, word, needs }: Goal): boolean {
    if (slot >= 0 && this.has(number, slot, word)) return true;
    if (needs === undefined) return false;
    for (let i = 0; i < needs.length; i++) if (!this.derives(number, needs[i])) return false;
    return true;
  }

  private has(number: number, slot: number, word: number): boolean {
    const { heap, isOrdered } = this.codec;
    const set = isOrdered ? this.codec.parts(number)[slot] : heap.words[number + 2 + slot];
    const { codec, low } = this.slots[slot];
    return codec.isOrdered ? ((set >> (word - low)) & 1) !== 0 : heap.has(set, word);
  }

  private goalOf(term: Term): Goal {
    return cached(this.goals, term, () => {
      const slot = term.guessable || term.kind === "public" ? -1 : this.terms.findSlot(term);
      const element = slot < 0 ? undefined : this.slots[slot].codec.element;
      const word = element?.toWord(element.encode(this.terms.valueOf(term))) ?? 0;
      const unknown = term.args.filter(({ guessable }) => !guessable);
      return {
        slot,
        word,
        needs: isBuildable(term.kind) ? unknown.map((arg) => this.goalOf(arg)) : undefined,
      };
    });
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
      const { codec, low } = this.slots[slot];
      const { word } = this.goalOf(term);
      sets[slot] = codec.isOrdered
        ? sets[slot] | (1 << (word - low))
        : operations.add(codec, sets[slot], word);
    }
    return this.codec.make(0, sets);
  }

  private encodeAnew(knowledge: Knowledge): number {
    const sets = this.slots.map((): number[] => []);
    for (const term of knowledge) {
      const slot = this.terms.slotOf(term);
      sets[slot].push(this.slots[slot].codec.element.fromWord(this.goalOf(term).word));
    }
    return this.codec.make(
      0,
      sets.map((members, i) => this.slots[i].codec.collect(members)),
    );
  }
}
