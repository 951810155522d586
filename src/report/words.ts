/** Numbers and phrases that all reports share. Numbers never follow the locale, so that output is the same everywhere. */
import type { MachineProof, OpenParam } from "../prover/proof/result.js";
import type { ContractBlame, Trace } from "../result/result.js";

export function grouped(n: number): string {
  return String(Math.round(n)).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(n: number, one: string, many = `${one}s`): string {
  return `${grouped(n)} ${n === 1 ? one : many}`;
}

export function memory(bytes: number): string {
  const megabytes = bytes / 2 ** 20;
  return megabytes < 1000 ? `${Math.round(megabytes)} MB` : `${(megabytes / 1024).toFixed(1)} GB`;
}

export function duration(seconds: number): string {
  if (seconds < 60) return `${seconds.toFixed(1)} s`;
  return `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
}

export function blameSentence({ party, name, callee, interface: source }: ContractBlame): string {
  if (party === "caller") return `the caller, ${name}, is to blame: it breaks the precondition of ${callee}`;
  return `the callee, ${name}, is to blame: it breaks ${source ? `the contract of ${source}.${callee}` : "its contract"}`;
}

/** The length of a trace or the place of its loop, as a phrase that follows "is violated" or "is reached". */
export function whenOf({ steps: { length }, loop, standsStill, scenario }: Trace): string {
  if (scenario) return whenAfter(length - scenario.steps, scenario.name);
  if (loop === undefined) return `after ${counted(length, "step")}`;
  const start = whenAfter(loop);
  if (standsStill) return `by a run that stands still for ever ${start}`;
  return loop === length
    ? `by a run that stops ${start}`
    : `by a loop of ${counted(length - loop, "step")} that begins ${start}`;
}

/** The sizes that a proof covers, as a phrase that follows "for all". It is empty if no param is open. */
export function openParamsText(open: readonly OpenParam[]): string {
  return open.map(({ name, type, where }) => `${name}: ${type}${where ? ` where ${where}` : ""}`).join(", ");
}

/** Such as `assuming Intersect`. It is empty if these machines have no `assume`. */
export function assumptionsText(machines: readonly MachineProof[]): string {
  const names = new Set(machines.flatMap(({ assumptions = [] }) => assumptions));
  return names.size === 0 ? "" : `assuming ${[...names].join(", ")}`;
}

export function isTemporal(kind: string | undefined): boolean {
  return kind === "temporal" || kind === "ctl" || kind === "ltl";
}

/** The moment so many steps after the start, or after the end of a scenario. */
export function whenAfter(steps: number, scenario?: string): string {
  if (scenario === undefined) return steps === 0 ? "at the start" : `after ${counted(steps, "step")}`;
  return steps === 0 ? `at the end of ${scenario}` : `${counted(steps, "step")} after ${scenario}`;
}
