// Makes each mutant's edit in the text, and reports those whose status is not what `check` then says.
import { parentPort, workerData } from "node:worker_threads";
import { textOf } from "../../dist/asm/core/source.js";
import { modelFromText } from "../helpers/models.js";
import { parseFile } from "../../dist/asm/syntax/parse-file.js";
import { Diagnostics } from "../../dist/asm/core/diagnostics.js";
import { runMutation } from "../../dist/commands/mutate/run.js";
import { engineHere } from "../helpers/engine.js";
import { checked, stepsOf, subjectsOf, unlessRefused } from "./subjects.js";

const summary = { statuses: {}, kinds: {}, refused: 0, failures: [] };

function offsetOf(text, line, column) {
  const lines = text.split("\n");
  const before = [...lines.slice(0, line - 1), [...lines[line - 1]].slice(0, column - 1).join("")];
  return before.join("\n").length;
}

/** Every node of a syntax tree. */
function partsOf(node) {
  if (typeof node !== "object" || node === null || "source" in node) return [];
  return [node, ...Object.values(node).flatMap(partsOf)];
}

/** The stretches of the defs that a rule shares with anything else. There a mutant leaves the other users alone. */
function sharedDefs(text) {
  const file = parseFile({ name: "model", text }, new Diagnostics());
  const members = [...file.declarations, ...file.machines.flatMap((machine) => machine.members)];
  const specifications = members.flatMap((member) => {
    if (member.kind === "def") return [];
    if (!["rule", "proc", "init"].includes(member.kind)) return [member];
    const { body, ...head } = member;
    return [head, ...partsOf(body).filter(({ kind }) => kind === "assert")];
  });
  const shared = new Set(specifications);
  for (const user of shared) {
    const names = partsOf(user).map((part) => part.text);
    for (const member of members)
      if (member.kind === "def" && names.includes(member.name.text)) shared.add(member);
  }
  return [...shared].filter(({ kind }) => kind === "def").map(({ body }) => body.span);
}

/** What stands in the mutant's place in the text; nothing if the report alone does not say. */
function replacementOf({ kind, change }, written) {
  if (kind === "guard") return "true";
  if (kind === "comparison") return `(${change.slice(`change ${written.replace(/\s+/g, " ")} to `.length)})`;
  if (kind === "receive") return written.includes("?") ? undefined : "skip";
  if (kind !== "field") return change.endsWith("but keep its call") ? undefined : "skip";
  return undefined;
}

function editedText(text, mutant) {
  const { line, column, endLine, endColumn } = mutant.position;
  const [start, end] = [offsetOf(text, line, column), offsetOf(text, endLine, endColumn)];
  return text.slice(0, start) + replacementOf(mutant, text.slice(start, end)) + text.slice(end);
}

/** The statuses that the edited model allows. Without a list of its steps, a pass may be either of two. */
function statusesOf(model, subject, property, steps, engine) {
  const verdict = unlessRefused(() => checked(model, subject, engine, property))?.verdict;
  if (verdict !== "holds") return verdict === "inconclusive" ? ["undecided"] : ["caught"];
  const lines = steps && stepsOf(model, subject)?.lines;
  if (lines === undefined) return ["equivalent", "surviving"];
  return [lines === steps.lines ? "equivalent" : "surviving"];
}

/** One mutation of each kind whose edit can be made. A model has too many for all to be tried. */
function sampleOf(mutations, dice, shared) {
  const editable = mutations.filter(
    (mutation) =>
      !shared.some(({ start, end }) => start <= mutation.span.start && mutation.span.end <= end) &&
      replacementOf(mutation, textOf(mutation.span)) !== undefined,
  );
  const kinds = new Set(editable.map(({ kind }) => kind));
  return [...kinds].map((kind) => dice.pick(editable.filter((mutation) => mutation.kind === kind)));
}

function compare(subject, dice) {
  const { label, text, machine, depth } = subject;
  const engine = engineHere();
  const model = modelFromText(text);
  const properties = unlessRefused(() => checked(model, subject, engine))?.properties ?? [];
  const property = properties.filter(({ verdict }) => verdict === "holds").map(({ name }) => name);
  if (!property.includes("WellDefined")) return;
  const sample = (mutations) => sampleOf(mutations, dice, sharedDefs(text));
  const options = { only: [machine], depth, property, sample };
  const { mutants = [] } = unlessRefused(() => runMutation(model, options, engine)) ?? {};
  const steps = stepsOf(model, subject);
  for (const mutant of mutants) {
    const other = unlessRefused(() => modelFromText(editedText(text, mutant)));
    if (!other) {
      summary.refused++;
      continue;
    }
    const { status, kind, change, position } = mutant;
    const allowed = statusesOf(other, subject, property, steps, engine);
    summary.statuses[status] = (summary.statuses[status] ?? 0) + 1;
    summary.kinds[kind] = (summary.kinds[kind] ?? 0) + 1;
    if (!allowed.includes(status))
      summary.failures.push(
        `${label}, line ${position.line}: '${change}' is ${status}, but ${allowed.join(" or ")} in the text`,
      );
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
