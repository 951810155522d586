/** The phases of elaboration, in order. This is the place to start reading. */

import type { Diagnostics } from "../core/diagnostics.js";
import type { Constant, Model } from "../core/model.js";
import type { ParsedFile } from "../syntax/tree.js";
import { type Checker, createChecker } from "./checker.js";
import { lowerColumns } from "./columns.js";
import { orderConstants } from "./dependencies.js";
import { checkedMachines, lowerExpectations } from "./expectations.js";
import { BUILTINS } from "./expr/builtins.js";
import { checkUnusedGenerics } from "./generics/unused.js";
import { statesOf } from "./layout.js";
import { groupLeastDefs } from "./least-defs.js";
import { lowerMachine } from "./lower-machine.js";
import { checkMembers } from "./members.js";
import { declareModel } from "./names/files.js";
import { qualifyDuplicateNames } from "./names/qualify.js";
import { lowerDroppedInvariants } from "./properties/dropped.js";
import { checkProperties } from "./properties/properties.js";
import { withProtocolsLowered } from "./protocol/lower/files.js";
import { linkProtocol } from "./protocol/lower/link.js";
import { enableQueries, modelQuery } from "./query.js";
import { checkEffects } from "./restrictions.js";
import { enableScenarioLines } from "./scenarios/lines.js";
import { Scenarios } from "./scenarios/scenarios.js";
import { Algebras, declaresTermType } from "./security/algebras.js";
import { requireUptosUsed } from "./security/templates.js";
import { defineValues, signaturesIn, typeDeclarations } from "./typing/signatures.js";

/**
 * Checks parsed files, of which the last is the main one, and lowers them to the core. Each phase ends, for the whole
 * model, before the next begins. A mistake is reported and the phases go on, so that one run finds them all.
 */
export function checkModel(parsed: readonly ParsedFile[], report: Diagnostics): Model {
  const builtins = new Set(BUILTINS.keys());
  const files = withProtocolsLowered(parsed, builtins, report);
  const algebras = new Algebras(files.some(declaresTermType));
  const hasOwnValues = files.some(({ syntax }) => syntax.machines.some(({ ownValues }) => ownValues));
  return algebras.settle(report, () =>
    checkFiles(createChecker(report, builtins, algebras, hasOwnValues), files),
  );
}

function checkFiles(checker: Checker, files: readonly ParsedFile[]): Model {
  const { report } = checker;
  const { syntax } = files[files.length - 1];

  // 1. Collect the declarations: what each name means, and which members each machine has.
  const declarations = declareModel(checker, files);
  const main = declarations.files[files.length - 1];

  // 2. Type them.
  const typed = typeDeclarations(declarations);

  // 3. Check the text: the values of defs and vars, then what the machines do, then what is claimed of them.
  defineValues(checker, typed);
  const withMembers = declarations.basesFirst.map((machine) => ({
    machine,
    members: checkMembers(checker, machine),
  }));
  const machines = withMembers.map((own) => ({
    ...own,
    properties: checkProperties(checker, own.machine, own.members),
  }));
  const expectations = lowerExpectations(main.scope, syntax.expects, machines);
  const checked = checkedMachines(main, syntax.checks);
  checkUnusedGenerics(checker, typed);

  // 4. Lay out each machine's state, with the variables that the text has called for.
  const stateOf = statesOf(machines);

  // 5. Compute effects and dependencies over the call graph.
  const constants = analyseCalls(checker);

  // 6. Lower the machines.
  for (const machine of machines) lowerMachine(checker, machine, stateOf);

  report.conclude();
  for (const machine of declarations.machines) machine.core.columns = lowerColumns(checker, machine, report);
  const scripted = new Scenarios(checker, files, declarations).lower(expectations);

  const warnings = report.conclude();
  for (const machine of declarations.files.flatMap((file) => file.machines)) linkProtocol(machine);
  qualifyDuplicateNames(declarations.basesFirst, main.scope.file);
  for (const machine of declarations.machines) {
    enableQueries(checker, machine);
    enableScenarioLines(checker, machine);
    machine.core.droppedInvariants = () => lowerDroppedInvariants(checker, machine);
  }
  return {
    constants,
    machines: declarations.machines.map(({ core }) => core),
    checked,
    ...scripted,
    warnings,
    signatures: signaturesIn(syntax),
    query: modelQuery(main.scope, declarations.machines),
  };
}

/** Refuses what stands in the wrong place or needs itself, and returns the constants in the order of evaluation. */
function analyseCalls(checker: Checker): Constant[] {
  requireUptosUsed(checker);
  checkEffects(checker);
  const constants = orderConstants(checker);
  groupLeastDefs(checker);
  return constants;
}
