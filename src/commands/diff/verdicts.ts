/** Compares the verdicts on the two versions' properties, and draws the verdict of the whole comparison. */

import type { MachineResult, PropertyResult } from "../../result/result.js";
import { VERSIONS, type ByVersion, byVersion, otherVersion } from "./common.js";
import type { DiffResult, DiffVerdict, MachineDiff, VerdictChange, VerdictChanges } from "./result.js";

/** A comparison so far. The parts that have not been compared yet are `PENDING`. */
export type PartialDiff = Omit<DiffResult, "version" | "verdict">;

export const PENDING = { status: "open", reason: "" } as const;

/** The final result. `reason` says why the parts that are still pending were not compared. */
export function concludeDiff(partial: PartialDiff, reason: string): DiffResult {
  const machines = partial.machines.map((machine) => withPendingReason(machine, reason));
  const verdicts = [...machines.flatMap(verdictsOn), ...partial.unpaired.map(() => "different")];
  const verdict = (["different", "inconclusive"] as const).find((one) => verdicts.includes(one)) ?? "same";
  return { version: 1, verdict, ...partial, machines };
}

const VERDICT_BY_STATUS = { none: "same", found: "different", open: "inconclusive" } as const;

/** The verdict of each part of a comparison. */
function verdictsOn({ onlyNew, onlyOld, publicInOne, verdicts }: MachineDiff): DiffVerdict[] {
  return [
    VERDICT_BY_STATUS[onlyNew.status],
    VERDICT_BY_STATUS[onlyOld.status],
    publicInOne.length > 0 ? "different" : "same",
    ...(verdicts.status === "open"
      ? (["inconclusive"] as const)
      : verdicts.changes.map(({ verdict }) => verdict)),
  ];
}

/** A property that a version lacks counts as holding there, so adding or removing one that passes is no difference. */
function verdictOnChange(change: ByVersion<PropertyResult | undefined>): DiffVerdict {
  const verdicts = byVersion((version) => change[version]?.verdict ?? "holds");
  if (VERSIONS.some((version) => isOverBudget(change[version]))) return "inconclusive";
  if (verdicts.old === verdicts.new) return "same";
  return VERSIONS.some((version) => verdicts[version] === "inconclusive") ? "inconclusive" : "different";
}

function isOverBudget(property: PropertyResult | undefined): boolean {
  return (
    property?.verdict === "inconclusive" && property.stopped !== undefined && property.stopped !== "depth"
  );
}

export function withPendingReason(machine: MachineDiff, reason: string): MachineDiff {
  const close = <T extends MachineDiff["onlyNew" | "verdicts"]>(part: T): T =>
    part.status === "open" && part.reason === PENDING.reason ? { ...part, reason } : part;
  return {
    ...machine,
    onlyNew: close(machine.onlyNew),
    onlyOld: close(machine.onlyOld),
    verdicts: close(machine.verdicts),
  };
}

export function verdictChanges(
  checks: ByVersion<MachineResult>,
  depth: number | undefined,
): MachineDiff["verdicts"] {
  const stops = VERSIONS.flatMap((version) => checks[version].stopped ?? []);
  const budget = stops.find(({ reason }) => reason !== "depth" && reason !== "violation");
  if (budget) return { status: "open", reason: budget.message };
  const names = new Set([...checks.new.properties, ...checks.old.properties].map(({ name }) => name));
  const pairs = [...names].map((name): VerdictChange => {
    const versions = byVersion((version) => checks[version].properties.find((one) => one.name === name));
    return { name, verdict: verdictOnChange(versions), ...versions };
  });
  const isListed = (pair: VerdictChange): boolean =>
    pair.old?.verdict !== pair.new?.verdict ||
    pair.verdict !== "same" ||
    (stops.length === 0 && pair.new?.verdict === "inconclusive");
  return {
    status: "compared",
    ...(stops.some(({ reason }) => reason === "depth") && { depth }),
    changes: pairs.filter(isListed),
    caveats: pairs.filter((pair) => !isListed(pair)).flatMap(caveatsOf),
  };
}

/** The caveats of a property that both versions have. They are paired by code, since a message may name a line. */
function caveatsOf({ name: property, ...versions }: VerdictChange): VerdictChanges["caveats"] {
  const { position } = versions.new as PropertyResult;
  return VERSIONS.flatMap((version) =>
    (versions[version]?.caveats ?? []).flatMap((caveat) => {
      const isShared = versions[otherVersion(version)]?.caveats?.some(({ code }) => code === caveat.code);
      if (isShared && version === "old") return [];
      return { property, ...caveat, ...(!isShared && { only: version }), position };
    }),
  );
}
