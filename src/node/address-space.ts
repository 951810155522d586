/**
 * The limits of `ulimit -v` and `ulimit -d`, which count memory that is only reserved. V8 aborts the process when it
 * cannot reserve its own, so threads and tables must stop short of them. Only Linux tells them.
 */
import { readFileSync } from "node:fs";
import { limitReservations, type ReservationLimit } from "../explorer/reservation.js";

declare const WebAssembly: { Memory: new (pages: { initial: number }) => object };

const KINDS = [
  { flag: "-v", limit: /^Max address space +(\d+)/m, used: /^VmSize:\s+(\d+)/m },
  { flag: "-d", limit: /^Max data size +(\d+)/m, used: /^VmData:\s+(\d+)/m },
];

/** The limit with the least room, if there is any. */
export const ADDRESS_LIMIT: ReservationLimit | undefined = KINDS.flatMap(({ flag, limit, used }) => {
  const bytes = figureIn("limits", limit);
  const free = (): number => Math.max(0, bytes - 1024 * figureIn("status", used));
  return bytes > 0 ? { name: `ulimit ${flag} ${Math.floor(bytes / 1024)}`, free } : [];
})
  .sort((a, b) => a.free() - b.free())
  .at(0);

/** Lets this thread's tables take half of what is free now. The rest is for more threads, and for V8's objects. */
export function heedAddressLimit(): void {
  if (ADDRESS_LIMIT === undefined) return;
  const { name, free } = ADDRESS_LIMIT;
  const kept = free() / 2;
  limitReservations({ name, free: () => free() - kept });
}

/** Whether the limit, if there is one, leaves the address space that V8 reserves for so many memories of WebAssembly. */
export function hasRoomForWasm(memories: number): boolean {
  try {
    if (ADDRESS_LIMIT) Array.from({ length: memories }, () => new WebAssembly.Memory({ initial: 1 }));
    return true;
  } catch {
    return false;
  }
}

function figureIn(file: string, pattern: RegExp): number {
  try {
    return Number(pattern.exec(readFileSync(`/proc/self/${file}`, "utf8"))?.[1] ?? 0);
  } catch {
    return 0;
  }
}
