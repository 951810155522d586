// Checks on a run of seeds that a state and its reset form behave alike. It is a worker for the same reason as batch.js.
import { deepStrictEqual } from "node:assert";
import { parentPort, workerData } from "node:worker_threads";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { caveatSource } from "../../dist/check/caveats/index.js";
import { isSearched } from "../../dist/check/deciders.js";
import { planSubject } from "../../dist/check/plan.js";
import { asLimit, createMachineSystem } from "../../dist/check/system.js";
import { createHost } from "../../dist/explorer/host.js";
import { Chain } from "../../dist/reduction/chain.js";
import { deadValues } from "../../dist/reduction/dead-values/dead-values.js";
import { unusedVariables } from "../../dist/reduction/unused-variables/unused-variables.js";
import { engineHere } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";
import { randomModel } from "./generate.js";
import { Dice } from "./generator/dice.js";
import { phaseModel } from "./generator/phases.js";

const MAX_STATES = 1500;

const { heap } = engineHere();
/** The number of models in which each reduction was used, in which a state was reset, and so on. */
const reached = { "unused-variables": 0, "dead-values": 0, reset: 0, guessed: 0, refuted: 0 };
const failures = [];

/** A compiled search, which tells what it sees in any one state. */
function load(subject) {
  const charge = () => {};
  const { spec, findings } = planSubject(subject, heap, charge);
  let seen;
  const emit = (label) => seen.steps.push({ label, state: host.next.slice() });
  const flag = (check, label) => seen.flags.add(`${check} ${label}`) && seen.checks.add(check);
  const host = createHost(spec, { emit, flag, charge });
  host.watched.fill(1);
  const system = createMachineSystem(spec.data, host);
  const watch = (run) => {
    seen = { steps: [], flags: new Set(), checks: new Set() };
    host.counts.fill(0);
    run();
    return { ...seen, cuts: [...host.counts].map((count) => count > 0) };
  };
  return {
    firstProbe: findings.length,
    starts: () => watch(system.start).steps,
    look: (state) =>
      watch(() => {
        host.current.set(state);
        system.inspect(true);
        system.expand();
      }),
    normalised(state) {
      host.next.set(state);
      system.normalise();
      return host.next.slice();
    },
  };
}

/**
 * Each reachable state and its reset form must meet the same checks, and have the same steps up to resets. Gives the
 * chain to go on with if a guess is refuted.
 */
function compare(chain) {
  const [plain, reduced] = [chain.original, chain.subject].map(load);
  const essenceOf = ({ steps, flags, cuts }) => ({
    steps: new Set(steps.map(({ label, state }) => `${label}: ${reduced.normalised(state)}`)),
    flags,
    cuts,
  });
  const states = new Map(plain.starts().map(({ state }) => [`${state}`, state]));
  let isReset = false;
  for (const [key, state] of states) {
    const stored = reduced.normalised(state);
    const [real, seen] = [plain.look(state), reduced.look(stored)];
    const refutation = {
      hasError: false,
      probes: [...seen.checks].map((check) => check - reduced.firstProbe),
    };
    if (chain.isRefutedBy(refutation)) return chain.after(refutation);
    deepStrictEqual(essenceOf(seen), essenceOf(real));
    isReset ||= `${stored}` !== key;
    for (const step of real.steps) if (states.size < MAX_STATES) states.set(`${step.state}`, step.state);
  }
  for (const { reduction } of chain.stages) reached[reduction.name]++;
  if (isReset) reached.reset++;
  if (chain.alarms.length > 0) reached.guessed++;
  return undefined;
}

function check(text, dice) {
  const model = modelFromText(text);
  const machine = model.machines.find(({ name }) => name === "M");
  const interpreter = new Interpreter(instantiate(model, new Map()), machine);
  const share = workerData.family === "phases" ? 1 : dice.pick([0, 0.3, 0.6]);
  const properties = machine.properties.filter((property) => isSearched(property) && dice.chance(share));
  const subject = { interpreter, properties, probes: caveatSource(interpreter, properties).probes };
  let chain = new Chain(subject, [unusedVariables, deadValues]);
  while (chain?.stages.length > 0 && (chain = compare(chain))) reached.refuted++;
}

for (const seed of workerData.seeds) {
  if (failures.length >= 3) break;
  const text = workerData.family === "phases" ? phaseModel(seed) : randomModel(seed).text;
  try {
    check(text, new Dice(~seed));
  } catch (error) {
    if (!asLimit(error)) failures.push(`seed ${seed}:\n${text}\n${error.stack}`);
  }
}
parentPort.postMessage({ reached, failures });
