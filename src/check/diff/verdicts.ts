import type { MachineResult } from "../result.js";
import { AGES, type Both, both } from "./common.js";
import type { DiffResult, DiffVerdict, MachineDiff } from "./result.js";

/** A comparison so far. What is `PENDING` has not been reached. */
export type DiffDraft = Omit<DiffResult, "version" | "verdict">;

export const PENDING = { status: "open", reason: "" } as const;

/** `reason` says why what is pending will stay so. */
export function concludeDiff(draft: DiffDraft, reason: string): DiffResult {
  const machines = draft.machines.map((machine) => closed(machine, reason));
  const statuses = machines.flatMap(({ onlyNew, onlyOld }) => [onlyNew.status, onlyOld.status]);
  const agreed: DiffVerdict = statuses.includes("open") ? "inconclusive" : "same";
  const verdict = statuses.includes("found") || draft.unpaired.length > 0 ? "different" : agreed;
  return { version: 1, verdict, ...draft, machines };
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
  const changes = [...names]
    .map((name) => ({ name, ...both((age) => checks[age].properties.find((one) => one.name === name)) }))
    .filter(
      (change) =>
        change.old?.verdict !== change.new?.verdict ||
        (stops.length === 0 && change.new?.verdict === "inconclusive"),
    );
  return { status: "compared", ...(stops.some(({ reason }) => reason === "depth") && { depth }), changes };
}
