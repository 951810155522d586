// The choices by which a template becomes a model, which is correct or has a fault. A search has the last word on that.
import { Dice } from "../../random/generator/dice.js";

/** Each is false with fewer than three nodes. */
const MANY_NODES = [
  "nodes >= 3",
  "nodes == 3",
  "nodes > 3",
  "any(n1 != n2 and n2 != n3 and n1 != n3 for n1 in Node for n2 in Node for n3 in Node)",
];

const SITE = /§(\d+)§/g;

export class Variation extends Dice {
  #sites = [];

  /** A late fault is one that needs three or four nodes. */
  constructor(seed, { isCorrect, isLate }) {
    super(seed);
    this.isCorrect = isCorrect;
    this.isLate = isLate;
  }

  /** The declarations of `nodes` and `Node`. */
  nodes(types = ["symmetric nodes", "symmetric nodes", "1..nodes", "0..nodes - 1"]) {
    return `param nodes: 1.. = 2\ntype Node = ${this.pick(types)}`;
  }

  /** A place for `correct`, where `mutated` may put one of the `faults`. */
  site(correct, ...faults) {
    return this.#add({ correct, fault: this.pick(faults) });
  }

  /** A site whose faults show only with three nodes or more. */
  late(correct, ...faults) {
    return this.#add({ correct, fault: this.pick(faults), lateFault: this.pick(faults) });
  }

  /** A site for an expression. Its fault can be made late by a test of the size. */
  expr(correct, ...faults) {
    const fault = this.pick(faults);
    const lateFault = `(if ${this.pick(MANY_NODES)} then ${fault} else ${correct})`;
    return this.#add({ correct: `(${correct})`, fault: `(${fault})`, lateFault });
  }

  /** A site for statements, likewise. */
  stmts(correct, ...faults) {
    const fault = this.pick(faults);
    const lateFault = `if ${this.pick(MANY_NODES)} { ${fault} } else { ${correct} }`;
    return this.#add({ correct, fault, lateFault });
  }

  /** Fills the sites of a text. Unless the model is to be correct, one of them gets its fault. */
  mutated(text) {
    const sites = [...text.matchAll(SITE)].map(([, index]) => this.#sites[index]);
    const late = sites.filter(({ lateFault }) => this.isLate && lateFault !== undefined);
    const faulty = this.isCorrect ? undefined : this.pick(late.length > 0 ? late : sites);
    return text.replace(SITE, (_, index) => {
      const site = this.#sites[index];
      return site !== faulty ? site.correct : late.length > 0 ? site.lateFault : site.fault;
    });
  }

  #add(site) {
    return `§${this.#sites.push(site) - 1}§`;
  }
}
