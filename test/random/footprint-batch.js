// Tests the footprints of partial-order reduction against the interpreter. It is a worker for the same reason as batch.js.
import { ok } from "node:assert";
import { parentPort, workerData } from "node:worker_threads";
import { is, List } from "immutable";
import { LimitError } from "../../dist/asm/core/source.js";
import { attempt, EvalError } from "../../dist/asm/interpret/frame.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { SymbolicEvaluator } from "../../dist/reduction/partial-order/evaluator.js";
import { footprintOf } from "../../dist/reduction/partial-order/footprint.js";
import { bodyOf, instancesOf, splitRule } from "../../dist/reduction/partial-order/instances.js";
import { Places } from "../../dist/reduction/partial-order/places.js";
import { Unsupported } from "../../dist/reduction/partial-order/unsupported.js";
import { modelFromText } from "../helpers/models.js";
import { randomModel } from "./generate.js";
import { Dice } from "./generator/dice.js";
import { workersModel } from "./generator/workers.js";
import { referenceSearch } from "./reference-search.js";

const ANY_CHOICE = { shortlist() {}, admits: () => true };
const PAIRS = 16;

/** How often two different states agreed on all that something reads, and how often a guard held. */
const reached = { alike: 0, guarded: 0 };
const failures = [];

class Judge {
  constructor(interpreter) {
    // Bounds are no part of a rule's footprint.
    this.interpreter = new Interpreter(interpreter.instance, { ...interpreter.machine, bounds: [] });
    this.places = new Places(this.interpreter);
    this.evaluator = new SymbolicEvaluator(this.interpreter, this.places);
    this.known = new Map();
  }

  valuesIn(state) {
    const { interpreter } = this;
    const valueOf = ({ expr, bindings }) =>
      interpreter.evaluator.evaluate(
        expr,
        interpreter.frame(state).bindAll([...bindings.keys()], [...bindings.values()]),
      );
    // The analysis adds places for comparisons as it goes.
    if (this.known.get(state)?.length !== this.places.all.length)
      this.known.set(state, this.places.all.map(valueOf));
    return this.known.get(state);
  }

  cellOf(place, state) {
    return place.cells.findIndex((cell) => is(cell, this.valuesIn(state)[place.index]));
  }

  holds({ place, cells }, state) {
    return cells[this.cellOf(place, state)] === true;
  }

  agree(reads, a, b) {
    return reads.every(({ place, classes = [], unless }) => {
      const [first, second] = [a, b].map((state) => classes[this.cellOf(place, state)]);
      return (
        is(this.valuesIn(a)[place.index], this.valuesIn(b)[place.index]) ||
        (first !== undefined && first === second) ||
        unless.some((test) => this.holds(test, a) && this.holds(test, b))
      );
    });
  }

  checkCondition({ name, condition }, pairs) {
    const { reads, mayFail, trueIf, falseIf, value } = this.evaluator.evaluate(condition);
    const truthIn = (state) => {
      const truth = attempt(() => this.interpreter.evaluate(condition, state));
      return truth instanceof EvalError ? "error" : truth;
    };
    for (const [a, b] of pairs) {
      const truth = truthIn(b);
      ok(mayFail || truth !== "error", `${name} fails`);
      ok(value === undefined || value === truth, `${name} is not constant`);
      ok(truth === true || !trueIf.some((test) => this.holds(test, b)), `${name} is not true`);
      ok(truth === false || !falseIf.some((test) => this.holds(test, b)), `${name} is not false`);
      ok(!this.agree(reads, a, b) || truthIn(a) === truth, `${name} reads more`);
    }
  }

  checkInstance(rule, ranks, pairs) {
    const { guards, reads, writes } = footprintOf(this.evaluator, rule, ranks);
    const whole = {
      ...rule,
      params: rule.fixed.map(({ local }) => local),
      body: bodyOf(rule),
      disturbs: undefined,
    };
    const args = rule.fixed.map(({ values }, i) => values[ranks[i]]);
    /** The kind of each outcome, and what it leaves in the places that it may write. */
    const effectsIn = (state, others) => {
      const isWritten = (place) =>
        writes.some(
          (write) =>
            write.place === (place.compares ?? place) &&
            !write.unless.some((test) => others.every((other) => this.holds(test, other))),
        );
      const outcomes = this.interpreter.guided(state, whole, args, ANY_CHOICE, (after) => [
        { state: after, lost: [] },
      ]);
      return List(outcomes).map(({ kind, state: after }) => {
        if (kind !== "step") return kind;
        const [old, now] = [this.valuesIn(state), this.valuesIn(after)];
        const isKept = (place) => isWritten(place) || is(old[place.index], now[place.index]);
        ok(this.places.all.every(isKept), `${rule.name} writes more`);
        for (const { place } of writes) {
          const values = [
            old[place.index],
            ...writes.flatMap((one) => (one.place === place ? [one.value] : [])),
          ];
          ok(
            values.some((value) => value === undefined || is(value, now[place.index])),
            `${rule.name} writes another value`,
          );
        }
        return List(this.places.all.filter(isWritten).map(({ index }) => now[index]));
      });
    };
    for (const [a, b] of pairs) {
      const effects = effectsIn(b, [b]);
      if (guards.some((test) => this.holds(test, b))) {
        ok(effects.isEmpty(), `${rule.name} passes a guard`);
        reached.guarded++;
      } else if (this.agree(reads, a, b)) {
        ok(is(effectsIn(a, [a, b]), effectsIn(b, [a, b])), `${rule.name} reads more`);
        if (!is(a, b)) reached.alike++;
      }
    }
  }
}

function check(text, dice) {
  const model = modelFromText(text);
  const machine = model.machines.find(({ name }) => name === "M");
  const interpreter = new Interpreter(instantiate(model, new Map()), machine);
  const states = referenceSearch(interpreter, 80).expanded.flatMap(({ outcomes }) =>
    outcomes.flatMap(({ state }) => state ?? []),
  );
  if (states.length === 0) return;
  // The second of a pair takes some locations from another state. A footprint holds of unreachable states too.
  const pairs = dice.several(PAIRS, PAIRS, () => {
    const [a, b] = [dice.pick(states), dice.pick(states)];
    return [a, a.map((value, i) => (dice.chance(0.5) ? value : b.get(i)))];
  });
  const judge = new Judge(interpreter);
  const rules = machine.rules.map((rule) => splitRule(interpreter, rule));
  for (const { rule, ranks } of dice.several(8, 8, () => dice.pick(instancesOf(rules)) ?? []).flat())
    judge.checkInstance(rules[rule], ranks, pairs);
  for (const property of machine.properties)
    if (property.kind === "invariant" || property.kind === "reachable") judge.checkCondition(property, pairs);
}

for (const seed of workerData.seeds) {
  if (failures.length >= 3) break;
  const text = workerData.family === "workers" ? workersModel(seed) : randomModel(seed).text;
  try {
    check(text, new Dice(~seed));
  } catch (error) {
    if (error instanceof Unsupported || error instanceof LimitError) continue;
    failures.push(`seed ${seed}:\n${text}\n${error.stack}`);
  }
}
parentPort.postMessage({ reached, failures });
