import { derivable, type Knowledge, learn } from "../../../attacker/knowledge.js";
import type { TermSource } from "../../../attacker/synthesis.js";
import type { Template } from "../../../attacker/template.js";
import type { Term } from "../../../attacker/term.js";
import type { GroundType } from "../../core/types.js";
import { Terms } from "../../semantics/terms.js";
import type { Codec } from "./codec.js";

/** From a word to the term that it stands for. */
type Reader = (word: number) => Term;

const MAX_CACHED_KNOWLEDGE = 1 << 14;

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
  private readonly numbers = new Map<Term, number>();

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
      return after === before ? number : this.encode(after);
    };
  }

  deriver(read: Reader): (knowledge: number, word: number) => number {
    return (number, word) => Number(derivable(this.decode(number), read(word)));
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
    return (number, ...words) => {
      const terms = this.terms.offers(this.decode(number), source, of, template(words), () => place);
      return set.collect(
        terms.map((term) => cached(numbers, term, () => set.element.encode(this.terms.valueOf(term)))),
      );
    };
  }

  private decode(number: number): Knowledge {
    if (this.knowledge.size > MAX_CACHED_KNOWLEDGE) this.knowledge.clear();
    return cached(this.knowledge, number, () => {
      const terms: Term[] = [];
      this.codec.parts(number).forEach((set, i) => {
        for (const member of this.slots[i].codec.parts(set)) terms.push(this.slots[i].read(member));
      });
      return new Set(terms);
    });
  }

  private encode(knowledge: Knowledge): number {
    const sets = this.slots.map((): number[] => []);
    for (const term of knowledge) {
      const slot = this.terms.slotOf(term);
      sets[slot].push(
        cached(this.numbers, term, () => this.slots[slot].codec.element.encode(this.terms.valueOf(term))),
      );
    }
    return this.codec.make(
      0,
      sets.map((members, i) => this.slots[i].codec.collect(members)),
    );
  }
}
