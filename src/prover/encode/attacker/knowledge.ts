/** What the attacker knows, and what it can derive from that. It mirrors `attacker/knowledge.ts`. */
import { isBuildable } from "../../../attacker/term.js";
import { cached } from "../../cached.js";
import { all, and, any, FALSE, implies, not, or, type SmtTerm, TRUE } from "../../smt/term.js";
import { refuse } from "../untranslatable.js";
import { setWhere } from "../values/collections.js";
import { equal } from "../values/compare.js";
import { domainOf } from "../values/domains.js";
import {
  construct,
  forEvery,
  forSome,
  type SymData,
  type SymSet,
  type SymType,
  type SymValue,
} from "../values/value.js";
import {
  byConstructor,
  type Construction,
  constructionsOf,
  convert,
  inverseOf,
  readableIn,
  subtermsOf,
  type SymMessage,
  type SymMessages,
} from "./messages.js";
import { valuesOf } from "./shapes.js";

const byValue = new WeakMap<SymValue, SymKnowledge>();

/**
 * The terms that the attacker holds, as one set for each of the shapes that they can have. Shapes may overlap. Unlike
 * the interpreter's knowledge, the sets may also hold terms that the attacker could build.
 */
export class SymKnowledge {
  /** The value of the machine's `attacker` variable. */
  readonly value: SymData;
  private subterms?: readonly SymMessages[];

  private constructor(
    readonly shapes: readonly SymType[],
    readonly sets: readonly SymSet[],
  ) {
    this.value = construct(0, sets);
    byValue.set(this.value, this);
  }

  /** The attacker holds those values of each shape that pass the test. */
  static where(
    shapes: readonly SymType[],
    isHeld: (value: SymValue, index: number) => SmtTerm,
  ): SymKnowledge {
    return new SymKnowledge(
      shapes,
      shapes.map((shape, index) => setWhere(domainOf(shape), (value) => isHeld(value, index))),
    );
  }

  /** The knowledge whose `value` this is, or a choice between several with the same shapes. */
  static of(value: SymValue): SymKnowledge {
    return cached(byValue, value, () => {
      const sets =
        value.kind === "data" ? (value.variants[0] as SymSet[]) : refuse("this attacker's knowledge");
      return new SymKnowledge(
        sets.map(({ element }) => element ?? refuse("this attacker's knowledge")),
        sets,
      );
    });
  }

  /** The same knowledge, with the values that pass the test too. */
  with(isHeld: (value: SymValue, index: number) => SmtTerm): SymKnowledge {
    return SymKnowledge.where(this.shapes, (value, i) => or(this.sets[i].has(value), isHeld(value, i)));
  }

  /** The held terms of each shape, with new variables. */
  held(): SymMessages[] {
    return this.shapes
      .map(valuesOf)
      .map((m, i) => ({ ...m, guard: and(m.guard, this.sets[i].has(m.value)) }));
  }

  /** Whether the message is, or occurs in, a term that the interpreter stores: one that is held and cannot be built. */
  hasSeen(message: SymMessage): SmtTerm {
    return forSome(this.seen, (part) => {
      const { value, guard } = convert(message, part.type);
      return guard === FALSE ? FALSE : and(guard, equal(part.value, value));
    });
  }

  /** The shapes of the terms for which `hasSeen` may be true. */
  get seenShapes(): SymType[] {
    return this.seen.map(({ type }) => type);
  }

  derives(message: SymMessage): SmtTerm {
    return byConstructor(message, (one) => {
      const built = this.builds(one);
      return one.kind === "public" || built === TRUE ? built : or(built, this.holds(one));
    });
  }

  /** Whether the attacker can decrypt what is encrypted with this key. */
  opens(key: SymMessage): SmtTerm {
    return byConstructor(key, (one) => this.derives(inverseOf(one)));
  }

  /** Whether nothing new can be read from a held term. That is so in every state. */
  isAnalysed(): SmtTerm {
    const isRead = (one: Construction): SmtTerm => {
      const { parts, key } = readableIn(one);
      const isOpen = key ? this.opens(key) : TRUE;
      return isOpen === FALSE ? TRUE : implies(and(one.guard, isOpen), this.derivesAll(parts));
    };
    return forEvery(this.held(), (m) => all(constructionsOf(m).map(isRead)));
  }

  /** The variables of these are never free in a result, so every call can use the same ones. */
  private get seen(): readonly SymMessages[] {
    return (this.subterms ??= this.held().flatMap((m) => {
      const isBuilt = byConstructor(m, (one) => this.builds(one));
      return subtermsOf({ ...m, guard: and(m.guard, not(isBuilt)) });
    }));
  }

  private derivesAll(messages: readonly SymMessages[]): SmtTerm {
    return forEvery(messages, (message) => this.derives(message));
  }

  private builds({ kind, args }: Construction): SmtTerm {
    return isBuildable(kind) ? this.derivesAll(args) : FALSE;
  }

  private holds(message: SymMessage): SmtTerm {
    return any(
      this.shapes.map((shape, i) => {
        const { value, guard } = convert(message, shape);
        return guard === FALSE ? FALSE : and(guard, this.sets[i].has(value));
      }),
    );
  }
}
