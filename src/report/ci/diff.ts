/** The findings of `diff`. */
import type { DiffResult, MachineDiff } from "../../commands/diff/result.js";
import {
  changeText,
  evidenceOf,
  exclusiveOf,
  exclusiveText,
  leftOutText,
  pairName,
  publicText,
  unpairedText,
  passesWithCaveats,
  depthSuffix,
} from "../text/diff.js";
import type { Finding } from "./finding.js";
import { findingOfProblem } from "./findings.js";

const STATUSES = { none: "passed", found: "failed", open: "inconclusive" } as const;
const CHANGE_STATUSES = { same: "warning", different: "failed", inconclusive: "inconclusive" } as const;

export function findingsOfDiff(result: DiffResult): Finding[] {
  const { machines, unpaired, warnings } = result;
  return [
    ...machines.flatMap((machine) => [
      ...ofBehaviours(machine, result),
      ...ofPublicTypes(machine),
      ...ofVerdicts(machine),
    ]),
    ...unpaired.map((one): Finding => ({
      status: "failed",
      group: one.name,
      name: `${one.name} is in both versions`,
      rule: "unpaired-machine",
      message: unpairedText(one),
      ...(one.only === "new" && { position: one.position }),
    })),
    ...warnings.map((problem) => findingOfProblem(problem, "warning")),
  ];
}

function ofBehaviours(machine: MachineDiff, { maxDepth: depth, leftOut }: DiffResult): Finding[] {
  const omitted = leftOutText({ leftOut: [...machine.leftOut, ...leftOut] });
  const scope = `comparing ${machine.compared.join(", ")}; leaving out ${omitted}`;
  return (["new", "old"] as const).map((age) => ({
    status: STATUSES[exclusiveOf(machine, age).status],
    group: machine.new,
    name: `${age === "new" ? "Added" : "Removed"} behaviour of ${machine.new}`,
    rule: "behaviour",
    message: `${pairName(machine)}: ${exclusiveText(machine, age, depth)} (${scope})`,
    position: machine.position,
    evidence: evidenceOf(machine, age),
  }));
}

function ofPublicTypes(machine: MachineDiff): Finding[] {
  return machine.publicInOne.map((type) => ({
    status: "failed",
    group: machine.new,
    name: `${type.type} is as public as before`,
    rule: "public-type",
    message: `${pairName(machine)}: ${publicText(type)}`,
    position: machine.position,
  }));
}

function ofVerdicts({ verdicts, new: group, position }: MachineDiff): Finding[] {
  const common = { group, rule: "changed-verdict", position, fallback: position };
  if (verdicts.status === "open") {
    const message = `the verdicts of ${group} were not compared: ${verdicts.reason}`;
    return [{ ...common, status: "inconclusive", name: "verdicts", message }];
  }
  return [
    ...verdicts.changes.map((change): Finding => ({
      ...common,
      status: CHANGE_STATUSES[change.verdict],
      name: change.name,
      message: `${group}.${change.name}${depthSuffix(verdicts.depth)}: ${changeText(change)}`,
      position: change.new?.position ?? position,
      ...(change.new?.verdict === "violated" && { evidence: change.new }),
    })),
    ...passesWithCaveats(verdicts).map((pass): Finding => ({
      ...common,
      status: "passed",
      name: pass.name,
      message: `${group}.${pass.name} passes${depthSuffix(verdicts.depth)}`,
      position: pass.position ?? position,
      caveats: pass.caveats,
    })),
  ];
}
