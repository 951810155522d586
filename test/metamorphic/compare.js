// Applies every transformation to a model, and compares the results of checking it before and after.
import { affordableDepth, MAX_DEPTH, orRefusal, outcomeOf } from "./outcome.js";
import { TRANSFORMATIONS } from "./transformations/index.js";

const READS_DECLARED = ", reads-declared-value";

/** Counts, for each transformation, the models on which it was tried, and the refused and valid models that it gave. */
export function emptyTally() {
  return Object.fromEntries(
    Object.keys(TRANSFORMATIONS).map((name) => [name, { tried: 0, refused: 0, valid: 0 }]),
  );
}

/** The lines that say how the outcome after these steps differs from the original one. */
function differences(original, steps, outcome) {
  const expected = new Map(
    [...original].map(([key, value]) => [
      steps.reduce((name, { program }) => program.rename?.(name) ?? name, key),
      value,
    ]),
  );
  const added = steps.flatMap(({ program }) => program.addedClause ?? []);
  const isAsAdded = (key) =>
    added.some(
      ({ name, isTrue }) => key.endsWith(`.${name}`) && !(isTrue && outcome.get(key).startsWith("violated")),
    );
  // An error in a new clause violates WellDefined, but cannot put off an error that was there before.
  const isNewError = (key) =>
    key.endsWith(".WellDefined") &&
    added.some(({ hasError }) => hasError) &&
    stepsToViolation(outcome.get(key)) < stepsToViolation(expected.get(key));
  // A new clause that `init` reaches does read the declared values of its vars, and a caveat may say so.
  const found = (key) => {
    const isNew = added.some(({ readsState }) => readsState) && !expected.get(key)?.includes(READS_DECLARED);
    return isNew ? outcome.get(key)?.replace(READS_DECLARED, "") : outcome.get(key);
  };
  return [...new Set([...expected.keys(), ...outcome.keys()])]
    .filter((key) => expected.get(key) !== found(key) && !isAsAdded(key) && !isNewError(key))
    .map((key) => `${key}: was '${expected.get(key)}', is '${outcome.get(key)}'`);
}

const stepsToViolation = (verdict) => Number(/^violated in (\d+)/.exec(verdict)?.[1] ?? Infinity);

const describe = (refusal) =>
  refusal.map(({ code, message, span }) => `refused: ${code}: ${message}, at offset ${span?.start}`);

/** The shortest prefix of the steps of which `isWrong` is true, given that it is true of them all. */
function firstWrong(steps, isWrong) {
  return steps.slice(0, 1 + steps.findIndex((_, i) => isWrong(steps.slice(0, i + 1))));
}

/**
 * Gives the failures, each `{ transformation, lines, before, after, depth }`. Loading and searching cost far more than
 * an edit, so each of `chains` is a list of transformations that are applied in a row. Only if the last model of a
 * chain is refused, or differs, are the earlier ones tried.
 */
export function compareTransformed(original, { chains, dice, engine, tally, states, isSmall }) {
  const model = original.load();
  const depth = isSmall ? MAX_DEPTH : affordableDepth(model, engine, states);
  const expected = outcomeOf(model, depth, engine);
  const failures = [];
  const fail = ({ name, before, program }, lines) =>
    failures.push({ transformation: name, lines, depth, before: String(before), after: String(program) });

  const extend = (steps, name) => {
    const before = steps.at(-1)?.program ?? original;
    const program = TRANSFORMATIONS[name].apply(before, dice);
    return program && String(program) !== String(before) ? [...steps, { name, before, program }] : steps;
  };
  const modelAfter = (steps) => {
    const last = steps.at(-1);
    return last ? (last.model ??= orRefusal(() => last.program.load())) : model;
  };
  /** Applies the transformations, and leaves out each one that gives an invalid model. */
  const validSteps = (done, names) => {
    const steps = names.reduce(extend, done);
    if (!modelAfter(steps).refusal) return steps;
    const prefix = firstWrong(steps, (some) => modelAfter(some).refusal);
    const [step, { refusal }] = [prefix.at(-1), modelAfter(prefix)];
    tally[step.name].refused++;
    if (!TRANSFORMATIONS[step.name].refusals?.includes(refusal[0].code)) fail(step, describe(refusal));
    return validSteps(prefix.slice(0, -1), names.slice(names.indexOf(step.name) + 1));
  };
  const differencesAfter = (steps) => {
    const loaded = modelAfter(steps);
    const outcome = loaded.refusal ? loaded : orRefusal(() => outcomeOf(loaded, depth, engine));
    return outcome.refusal ? describe(outcome.refusal) : differences(expected, steps, outcome);
  };

  for (const names of chains) {
    const steps = validSteps([], names);
    for (const name of names) tally[name].tried++;
    for (const { name } of steps) tally[name].valid++;
    if (steps.length === 0 || differencesAfter(steps).length === 0) continue;
    const prefix = firstWrong(
      steps,
      (some) => !modelAfter(some).refusal && differencesAfter(some).length > 0,
    );
    fail(prefix.at(-1), differencesAfter(prefix));
  }
  return failures;
}
