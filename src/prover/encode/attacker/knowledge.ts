/** What the attacker knows, and what it can derive from that. It mirrors `attacker/knowledge.ts`. */
import { isBuildable } from "../../../attacker/term.js";
import { cached } from "../../cached.js";
import { all, and, any, FALSE, implies, not, or, type SmtTerm, TRUE } from "../../smt/term.js";
import { refuse } from "../untranslatable.js";
import { setWhere } from "../values/collections.js";
import { domainOf } from "../values/domains.js";
import {
  construct,
  forEvery,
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

  /** The terms that the interpreter stores: those that the attacker holds and cannot build. */
  canonical(): SymMessages[] {
    return this.held().map((m) => ({
      ...m,
      guard: and(m.guard, not(byConstructor(m, (one) => this.builds(one)))),
    }));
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
