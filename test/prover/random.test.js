import { afterAll, expect, test } from "vitest";
import { seedsOr } from "../helpers/seeds.js";
import { ModelError } from "../../dist/asm/core/source.js";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { modelFromText } from "../helpers/models.js";
import { Prover } from "../../dist/prover/proof/prover.js";
import { runProof } from "../../dist/commands/prove/run.js";
import { Sizes } from "../../dist/prover/proof/sizes.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { randomModel } from "../random/generate.js";
import { randomProgram } from "../random/program.js";
import { BruteForce } from "./random/brute-force.js";
import { randomProtocol } from "./random/protocol.js";

const seeds = seedsOr(8);
const timeout = 10_000 * seeds.length;

const solver = new Z3Solver();
afterAll(() => solver.close());

function obligationsOf({ properties, rules }) {
  const conditions = properties.filter(({ kind }) => kind === "invariant" || kind === "step");
  return [
    ...[undefined, ...rules].map((rule) => ({ kind: "wellDefined", rule, assumed: [] })),
    ...conditions.flatMap(({ kind, condition }) => {
      const goals = [condition];
      const assumed = kind === "invariant" ? goals : [];
      const steps = rules.map((rule) => ({ kind: "step", rule, assumed, goals }));
      return kind === "invariant" ? [{ kind: "start", goals }, ...steps] : steps;
    }),
  ];
}

/** Undefined for a model that has an attacker, or no initial state. */
function proverFor(text) {
  const model = modelFromText(text);
  const [machine] = model.checked;
  try {
    const prover = new Prover(machine, new Sizes(model, {}, false), solver, 5);
    prover.interpreter.initial();
    return machine.attacker ? undefined : prover;
  } catch (error) {
    if (error instanceof ModelError) return undefined;
    throw error;
  }
}

/** Of the obligations that brute force settles, the prover must settle this share of each answer too. */
const DECIDED_SHARE = 0.95;

async function compareWithBruteForce(seedsToTry, generate) {
  const failures = [];
  const tally = { holds: { posed: 0, decided: 0 }, violated: { posed: 0, decided: 0 } };
  for (const seed of seedsToTry) {
    const prover = proverFor(generate(seed));
    if (prover === undefined) continue;
    const brute = new BruteForce(prover.interpreter, 300);
    if (!brute.isComplete) continue;
    for (const obligation of obligationsOf(prover.machine)) {
      const { kind, reason } = await prover.decide(obligation);
      const expected = brute.refutes(obligation) ? "violated" : brute.isComplete ? "holds" : undefined;
      if (expected !== undefined) tally[expected].posed++;
      if (kind === expected) tally[expected].decided++;
      else if (kind === "unknown" ? reason.includes("confirm") : expected !== undefined)
        failures.push(
          `seed ${seed}, ${obligation.kind} ${obligation.rule?.name}: ${reason ?? kind}, not ${expected}`,
        );
    }
  }
  expect(failures).toEqual([]);
  for (const [answer, { posed, decided }] of Object.entries(tally))
    expect(decided / posed, `${answer}: ${decided} of ${posed}`).toBeGreaterThanOrEqual(DECIDED_SHARE);
}

// Few of these models are small enough for brute force.
test("each obligation of a random model is decided as brute force decides it", { timeout }, () =>
  compareWithBruteForce(seedsOr(48), (seed) => randomModel(seed).text),
);

test("so is each obligation of a random model with loops and exceptions", { timeout }, () =>
  compareWithBruteForce(seedsOr(2), randomProgram),
);

const isAnswered = ({ cells }) => cells.every(({ verdict }) => verdict !== "inconclusive");

test(
  "what is proved of a random protocol without bounds is inductive at each size",
  { timeout },
  async () => {
    const verdicts = [];
    for (const seed of seeds) {
      const text = randomProtocol(seed);
      const model = modelFromText(text);
      const [machine] = model.checked;
      const bruteAt = (params) =>
        new BruteForce(
          new Interpreter(instantiate(model, new Map(Object.entries(params))), machine),
          Infinity,
        );
      const [proof] = (await runProof(model, { model: "random", unbounded: true, timeout: 5 }, solver))
        .checks;
      const resultOf = ({ name }) => proof.properties.find((property) => property.name === name);
      const proved = machine.properties.filter((invariant) => resultOf(invariant).verdict === "holds");
      for (const nodes of proved.length > 0 ? [1, 2, 3] : [])
        expect(bruteAt({ nodes, top: nodes }).isInductive(proved), text).toBe(true);
      for (const invariant of machine.properties) {
        const { verdict, counterexample, rows } = resultOf(invariant);
        // An invariant whose proof assumes one that failed is inconclusive, though every query was answered.
        verdicts.push(rows.length > 0 && rows.every(isAnswered) ? verdict : "unanswered");
        if (verdict === "violated" && counterexample.params.nodes <= 3)
          expect(bruteAt(counterexample.params).isInductive([...proved, invariant]), text).toBe(false);
      }
    }
    expect(verdicts).toEqual(expect.arrayContaining(["holds", "violated"]));
    const answered = verdicts.filter((verdict) => verdict !== "unanswered");
    expect(answered.length / verdicts.length).toBeGreaterThanOrEqual(DECIDED_SHARE);
  },
);
