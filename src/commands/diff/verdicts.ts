import type { MachineResult, PropertyResult } from "../../result/result.js";
import { AGES, type Both, both, otherThan } from "./common.js";
import type { DiffResult, DiffVerdict, MachineDiff, VerdictChange, VerdictChanges } from "./result.js";

/** A comparison so far. What is `PENDING` has not been reached. */
export type PartialDiff = Omit<DiffResult, "version" | "verdict">;

export const PENDING = { status: "open", reason: "" } as const;

/** `reason` says why what is pending will stay so. */
export function concludeDiff(draft: PartialDiff, reason: string): DiffResult {
  const machines = draft.machines.map((machine) => closed(machine, reason));
  const verdicts = [...machines.flatMap(verdictsOn), ...draft.unpaired.map(() => "different")];
  const verdict = (["different", "inconclusive"] as const).find((one) => verdicts.includes(one)) ?? "same";
  return { version: 1, verdict, ...draft, machines };
}

const OF_EXTRA = { none: "same", found: "different", open: "inconclusive" } as const;

/** What each part of a comparison says. */
function verdictsOn({ onlyNew, onlyOld, publicInOne, verdicts }: MachineDiff): DiffVerdict[] {
  return [
    OF_EXTRA[onlyNew.status],
    OF_EXTRA[onlyOld.status],
    publicInOne.length > 0 ? "different" : "same",
    ...(verdicts.status === "open"
      ? (["inconclusive"] as const)
      : verdicts.changes.map(({ verdict }) => verdict)),
  ];
}

/** A version that lacks a property does not fail it, so a property that passes may come and go. */
function verdictOnChange(change: Both<PropertyResult | undefined>): DiffVerdict {
  const verdicts = both((age) => change[age]?.verdict ?? "holds");
  if (AGES.some((age) => isOverBudget(change[age]))) return "inconclusive";
  if (verdicts.old === verdicts.new) return "same";
  return AGES.some((age) => verdicts[age] === "inconclusive") ? "inconclusive" : "different";
}

function isOverBudget(property: PropertyResult | undefined): boolean {
  return (
    property?.verdict === "inconclusive" && property.stopped !== undefined && property.stopped !== "depth"
  );
}

export function closed(machine: MachineDiff, reason: string): MachineDiff {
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
  checks: Both<MachineResult>,
  depth: number | undefined,
): MachineDiff["verdicts"] {
  const stops = AGES.flatMap((age) => checks[age].stopped ?? []);
  const budget = stops.find(({ reason }) => reason !== "depth" && reason !== "violation");
  if (budget) return { status: "open", reason: budget.message };
  const names = new Set([...checks.new.properties, ...checks.old.properties].map(({ name }) => name));
  const pairs = [...names].map((name): VerdictChange => {
    const versions = both((age) => checks[age].properties.find((one) => one.name === name));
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

/** Of a property that both versions have. A message may name a line, so it is the code that pairs two caveats. */
function caveatsOf({ name: property, ...versions }: VerdictChange): VerdictChanges["caveats"] {
  const { position } = versions.new as PropertyResult;
  return AGES.flatMap((age) =>
    (versions[age]?.caveats ?? []).flatMap((caveat) => {
      const isShared = versions[otherThan(age)]?.caveats?.some(({ code }) => code === caveat.code);
      if (isShared && age === "old") return [];
      return { property, ...caveat, ...(!isShared && { only: age }), position };
    }),
  );
}
