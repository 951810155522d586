/** The findings of `diff`. */
import type { DiffResult, MachineDiff } from "../../check/diff/result.js";
import {
  changeText,
  evidenceOf,
  extraOf,
  extraText,
  leftOutText,
  pairName,
  unpairedText,
  within,
} from "../text/diff.js";
import type { Finding } from "./finding.js";
import { findingOfProblem } from "./findings.js";

const STATUSES = { none: "passed", found: "failed", open: "inconclusive" } as const;

export function findingsOfDiff({ machines, unpaired, warnings, maxDepth }: DiffResult): Finding[] {
  return [
    ...machines.flatMap((machine) => [...ofBehaviours(machine, maxDepth), ...ofVerdicts(machine)]),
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

function ofBehaviours(machine: MachineDiff, depth: number | undefined): Finding[] {
  const leftOut = leftOutText(machine);
  const scope = `comparing ${machine.compared.join(", ")}${leftOut && `; leaving out ${leftOut}`}`;
  return (["new", "old"] as const).map((age) => ({
    status: STATUSES[extraOf(machine, age).status],
    group: machine.new,
    name: `${age === "new" ? "Added" : "Removed"} behaviour of ${machine.new}`,
    rule: "behaviour",
    message: `${pairName(machine)}: ${extraText(machine, age, depth)} (${scope})`,
    position: machine.position,
    evidence: evidenceOf(machine, age),
  }));
}

/** These are warnings, since only behaviours decide the exit code. */
function ofVerdicts({ verdicts, new: group, position }: MachineDiff): Finding[] {
  const common = { status: "warning", group, rule: "changed-verdict" } as const;
  if (verdicts.status === "open")
    return [
      {
        ...common,
        name: "verdicts",
        position,
        message: `the verdicts of ${group} were not compared: ${verdicts.reason}`,
      },
    ];
  return verdicts.changes.map((change) => ({
    ...common,
    name: change.name,
    message: `${group}.${change.name}${within(verdicts.depth)}: ${changeText(change)}`,
    position: change.new?.position ?? position,
    ...(change.new?.verdict === "violated" && { evidence: change.new }),
  }));
}
