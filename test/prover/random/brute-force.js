// Induction by the interpreter alone, over every state within the machine's types.
import { List } from "immutable";
import { cardinality, valueAt } from "../../../dist/asm/semantics/domain.js";
import { attempt } from "../../../dist/asm/interpret/frame.js";
import { endingOf } from "../../../dist/asm/interpret/outcome.js";

/** A lossy channel gives a step for every subset of its content. */
const MAX_OUTCOMES = 100;

export class BruteForce {
  /** With more than `limit` states it takes none, and is not complete. */
  constructor(interpreter, limit) {
    this.interpreter = interpreter;
    const { locations } = interpreter.layout;
    const sizes = locations.map(({ variable, groundType }) =>
      variable.transient ? 1 : cardinality(groundType),
    );
    const valueOf = (rank, i) =>
      locations[i].variable.transient ? interpreter.initial().get(i) : valueAt(locations[i].groundType, rank);
    const total = sizes.reduce((product, size) => product * size, 1);
    this.isComplete = total <= limit;
    const ranksOf = (number) =>
      sizes.map((size) => {
        const rank = number % size;
        number = Math.floor(number / size);
        return rank;
      });
    this.states = Array.from({ length: this.isComplete ? total : 0 }, (_, number) =>
      List(ranksOf(number).map(valueOf)),
    ).filter((state) => interpreter.machine.bounds.every(({ condition }) => this.isTrue(condition, state)));
    this.outcomes = new Map(this.states.map((state) => [state, new Map()]));
  }

  isTrue(expr, state, old) {
    return attempt(() => this.interpreter.evaluate(expr, state, { old })) === true;
  }

  /** Takes the prover's obligations `start`, `step` and `wellDefined`, at their default depths. */
  refutes({ kind, rule, assumed, goals }) {
    const isBad = (outcome, old) =>
      kind === "wellDefined"
        ? outcome.kind === "failed"
        : outcome.kind === "step" && !goals.every((goal) => this.isTrue(goal, endingOf(outcome), old));
    if (rule === undefined) return [...this.interpreter.starts()].some((outcome) => isBad(outcome));
    return this.states.some(
      (state) =>
        assumed.every((expr) => this.isTrue(expr, state)) &&
        this.steps(state, rule).some((outcome) => isBad(outcome, state)),
    );
  }

  isInductive(invariants) {
    const goals = invariants.map(({ condition }) => condition);
    return (
      !this.refutes({ kind: "start", goals }) &&
      !this.interpreter.machine.rules.some((rule) =>
        this.refutes({ kind: "step", rule, assumed: goals, goals }),
      )
    );
  }

  steps(state, rule) {
    const known = this.outcomes.get(state);
    if (known.has(rule)) return known.get(rule);
    known.set(rule, []);
    for (const outcome of this.interpreter.steps(state, rule)) {
      if (known.get(rule).push(outcome) < MAX_OUTCOMES) continue;
      this.isComplete = false;
      break;
    }
    return known.get(rule);
  }
}
