import type { Refinement } from "../../../asm/core/model.js";
import type { State } from "../../../asm/core/value.js";
import { type Budget, Words } from "../../../explorer/graph/budget.js";
import { Tuples } from "../../../explorer/graph/tuples.js";
import { newWords } from "../../../temporal/structure.js";
import { type GraphObligations, obligationsOn } from "../simulation-graph.js";
import type { MachineRuns } from "../temporal/runs.js";

/** Numbers the abstract states that are related to the states within the bounds, in an order that is always the same. */
export class RelatedStates {
  private readonly obligations: GraphObligations;
  private readonly ids: Tuples;
  /** For each concrete state, where its list begins in `lists`. A list is its length, and then its members. */
  private readonly places: Int32Array;
  private readonly lists: Words;

  constructor(
    refinement: Refinement,
    { machine, cutGraph }: MachineRuns,
    private readonly budget: Budget,
  ) {
    const obligations = (this.obligations = obligationsOn(machine, refinement));
    const word = new Int32Array(1);
    const numberIn = (numbers: Tuples, id: number): number => numbers.numberOf(word.fill(id));
    const [sets, placesOfSets] = [new Tuples(1, budget), new Words(budget)];
    this.ids = new Tuples(1, budget);
    this.lists = new Words(budget);
    this.places = newWords(budget, machine.graph.size).map((_, state) => {
      budget.poll();
      const set = cutGraph.leftOutBy(state) ? 0 : obligations.related(state);
      const number = numberIn(sets, set);
      if (number === placesOfSets.length) {
        const members = [...obligations.members(set)].sort(obligations.compare);
        placesOfSets.push(this.lists.length);
        this.lists.push(members.length);
        for (const id of members) this.lists.push(numberIn(this.ids, id));
      }
      return placesOfSets.items[number];
    });
  }

  get count(): number {
    return this.ids.size;
  }

  to(state: number): Int32Array {
    const { items } = this.lists;
    const at = this.places[state];
    return items.subarray(at + 1, at + 1 + items[at]);
  }

  isStart(number: number): boolean {
    return this.obligations.isAbstractStart(this.ids.wordOf(number, 0));
  }

  *states(): Iterable<State> {
    for (let number = 0; number < this.count; number++) {
      this.budget.poll();
      yield this.obligations.abstractState(this.ids.wordOf(number, 0));
    }
  }
}
