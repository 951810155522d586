// Compares each model with edits of its text, and reports the answers of `diff` that `check` or the steps refute.
import { parentPort, workerData } from "node:worker_threads";
import { modelFromText } from "../helpers/models.js";
import { runDiff } from "../../dist/commands/diff/run.js";
import { engineHere } from "../helpers/engine.js";
import { checked, stepsOf, subjectsOf, unlessRefused } from "./subjects.js";

/** Each is a pattern, and what replaces one of its matches. Most leave the values of the variables alone. */
const EDITS = {
  "make a type public": [/= private /g, "= "],
  "drop a declaration that is no rule": [/^ *(fair|bound|knows) .*$/gm, ""],
  "negate a property": [/^( *(?:invariant|step|reachable) \w+:) (.*)$/gm, "$1 not ($2)"],
  "drop a throw": [/\bthrow \w+(\(.*\))?$/gm, "skip"],
  "negate a result": [/\breturn (.+)$/gm, "return not ($1)"],
  "drop a leak, an event or a message": [/^ *(leak|emit|send) .*$/gm, "skip"],
  "drop the attacker's rights": [/ attacker (read|inject|suppress).*$/gm, ""],
  "change the kind of a channel": [/: Replay</g, ": LossyReplay<"],
  "drop a guard": [/^ *require .*$/gm, "skip"],
  "drop an update": [/^ *\w+(\(.*\))? [:+-]= .*$/gm, "skip"],
  "turn a comparison round": [/ == /g, " != "],
};

const summary = { verdicts: {}, changedVerdicts: 0, failures: [] };

/** A few edits of different kinds, each with its description. */
function* editsOf(text, dice) {
  const possible = Object.entries(EDITS).filter(([, [pattern]]) => text.search(pattern) >= 0);
  for (const [name, [pattern, replacement]] of new Set(dice.several(3, 3, () => dice.pick(possible)))) {
    const { index, 0: written } = dice.pick([...text.matchAll(pattern)]);
    const edited =
      text.slice(0, index) + written.replace(pattern, replacement) + text.slice(index + written.length);
    yield [`${name} (${written.trim()})`, edited];
  }
}

function factsOf(text, subject, engine) {
  const model = modelFromText(text);
  const verdicts = checked(model, subject, engine).properties.map(
    ({ name, verdict }) => `${name} ${verdict}`,
  );
  return { model, verdicts: verdicts.sort().join(), steps: stepsOf(model, subject) };
}

/** Why the answer is wrong, if it is. */
function objection({ verdict, machines: [{ publicInOne = [] }] }, before, after) {
  const isComplete = before.steps?.complete && after.steps?.complete;
  if (verdict === "same" && before.verdicts !== after.verdicts) return "a verdict changed";
  if (verdict === "same" && isComplete && before.steps.exits !== after.steps.exits)
    return "a result or an exception changed";
  const isUnchanged =
    isComplete && before.steps.lines === after.steps.lines && before.verdicts === after.verdicts;
  return verdict !== "same" && isUnchanged && publicInOne.length === 0 ? "nothing changed" : undefined;
}

function compare(subject, dice) {
  const { label, text, machine, depth } = subject;
  const engine = engineHere();
  const request = { names: { old: "old", new: "new" }, only: [machine], depth };
  const before = unlessRefused(() => factsOf(text, subject, engine));
  for (const [edit, edited] of before ? editsOf(text, dice) : []) {
    const after = unlessRefused(() => factsOf(edited, subject, engine));
    const result =
      after && unlessRefused(() => runDiff({ old: before.model, new: after.model }, request, engine));
    if (!result) continue;
    summary.verdicts[result.verdict] = (summary.verdicts[result.verdict] ?? 0) + 1;
    summary.changedVerdicts += Number(before.verdicts !== after.verdicts);
    const why = objection(result, before, after);
    if (why) summary.failures.push(`${label}, ${edit}: diff says ${result.verdict}, but ${why}`);
  }
}

for (const [subject, dice] of subjectsOf(workerData)) {
  try {
    compare(subject, dice);
  } catch (error) {
    summary.failures.push(`${subject.label}: ${error.stack}`);
  }
}
parentPort.postMessage(summary);
