import type { Model } from "../core/model.js";
import type { ParsedFile } from "../syntax/files.js";
import type { Report } from "../syntax/report.js";
import { orderConstants } from "./dependencies.js";
import { checkEffects } from "./effects.js";
import { lowerExpectation } from "./expectations.js";
import { type DeclaredFile, declareFile } from "./names/file-names.js";
import { groupLeastDefs } from "./expr/least.js";
import { lowerMachine } from "./machines.js";
import { resolveMachine } from "./names/names.js";
import { qualifyNamesakes } from "./names/namesakes.js";
import { keepScope } from "./query.js";
import { lowerScheduled } from "./stepwise/schedule.js";
import { attempt, type Checker, type MachineScope } from "./names/scope.js";

/** Checks parsed files, of which the last is the main one, and lowers them to the core. */
export function checkModel(files: readonly ParsedFile[], report: Report): Model {
  const checker: Checker = {
    report,
    deferred: [],
    epilogue: [],
    restrictions: [],
    constants: [],
    defs: [],
    procs: [],
    variables: [],
    typeIds: 0,
    eventIds: new Map(),
  };
  const declared = new Map<ParsedFile, DeclaredFile>();
  for (const file of files) declared.set(file, declareFile(checker, file, declared));
  const machines = lowerFiles(checker, [...declared.values()]);

  const main = files[files.length - 1];
  const { scope, machines: own } = declared.get(main) as DeclaredFile;
  const named = main.syntax.checks.flatMap((path) => attempt(scope, () => resolveMachine(scope, path)) ?? []);
  const checked = (named.length > 0 ? named : own).flatMap((machine) => machine.cell.force()?.core ?? []);
  const expectations = main.syntax.expects.flatMap(
    (syntax) => attempt(scope, () => lowerExpectation(scope, syntax)) ?? [],
  );

  for (const { core, attacker, hidden } of machines) {
    core.variables = [...core.variables, ...hidden.values()];
    if (!attacker.present) continue;
    core.attacker = attacker.variable;
    core.variables = [...core.variables, attacker.variable];
  }
  for (const job of checker.epilogue) report.attempt(job);
  checkEffects(checker);
  const constants = orderConstants(checker);
  groupLeastDefs(checker);
  const warnings = report.conclude();
  qualifyNamesakes(machines, scope.file);
  for (const machine of machines) keepScope(checker, machine);
  return {
    constants,
    machines: machines.map(({ core }) => core),
    checked: [...new Set(checked)],
    expectations,
    warnings,
  };
}

function lowerFiles(checker: Checker, files: readonly DeclaredFile[]): MachineScope[] {
  const runDeferred = (): void => {
    // A job may add further ones.
    for (const job of checker.deferred) job();
    checker.deferred.length = 0;
  };
  for (const entity of files.flatMap((file) => file.entities)) if ("cell" in entity) entity.cell.force();
  runDeferred();
  const machines = files.flatMap((file) => file.machines).flatMap((machine) => machine.cell.force() ?? []);
  // An author goes before its heirs, so that an error in inherited text is blamed on an heir only if it is the heir's.
  const lowered = new Set<MachineScope>();
  const lower = (machine: MachineScope): void => {
    if (lowered.has(machine)) return;
    lowered.add(machine);
    for (const { author } of machine.members) lower(author);
    lowerScheduled(checker, machine, () => lowerMachine(checker, machine));
    runDeferred();
  };
  machines.forEach(lower);
  return machines;
}
