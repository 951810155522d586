/**
 * The updates of an execution that the compiler cannot track: those in loops, in a `seq`, or on overlapping places.
 * A log is never changed, so a choice backtracks by going back to an earlier log.
 */
import { Map as PersistentMap } from "immutable";
import { type Width, wrap } from "../../core/bits.js";
import { groupedBy } from "../../../collections/grouped.js";
import type { Codec } from "./codec.js";
import { operations } from "./operations.js";
import { type PackedPath, partAt, startsWith, withPart } from "./places.js";

export const enum LogOp {
  Set,
  Add,
  Remove,
  Take,
  Send,
}

/** What is known at compile time about a logged update. */
interface UpdateSite {
  readonly variable: number;
  /** The codec of the variable's values in the log, which may lie outside its type. `stored` is that of the state. */
  readonly codec: Codec;
  readonly stored: Codec;
  /** The width of the place that is updated, if that is a machine integer. */
  readonly width?: Width;
}

interface Cell {
  readonly variable: number;
  readonly index: number;
  readonly value: number;
}

interface Entry extends Cell {
  readonly site: UpdateSite;
  readonly path: PackedPath;
  readonly op: LogOp;
  /** The value of the whole location, as the update saw it. */
  readonly old: number;
}

/** An immutable list, with the newest item first. */
type Chain<T> = { readonly last: T; readonly earlier: Chain<T> } | null;

/** A chain of cells. A read that has far to go leaves a `summary` of this cell and all earlier ones for later reads. */
interface Overlay {
  readonly last: Cell;
  readonly earlier: Overlay | null;
  summary: PersistentMap<number, number> | null;
}

/** Up to this many cells or updates are scanned. More are indexed, or a long `seq` would take quadratic time. */
const MAX_SCANNED = 64;

export interface Log {
  /** The updates of the innermost stage, or of the rule. */
  readonly updates: Chain<Entry>;
  /** What the stages so far have stored. */
  readonly overlay: Overlay | null;
  /** The innermost `seq`: the updates of its earlier stages, and the log as it was around it. */
  readonly seq: { readonly done: Chain<Entry>; readonly outer: Log } | null;
  readonly transfers: Chain<Cell & { readonly op: LogOp }>;
  /** Whether a clash or a value outside its type has occurred. The step then fails, unless a guard removes it. */
  readonly hasFault: boolean;
}

/** Every log is made here: spreading one into the next takes several times as long. */
function logOf(
  updates: Log["updates"],
  overlay: Log["overlay"],
  seq: Log["seq"],
  transfers: Log["transfers"],
  hasFault: boolean,
): Log {
  return { updates, overlay, seq, transfers, hasFault };
}

function entryOf(
  site: UpdateSite,
  index: number,
  old: number,
  path: PackedPath,
  op: LogOp,
  value: number,
): Entry {
  return { variable: site.variable, index, value, site, path, op, old };
}

export const empty: Log = logOf(null, null, null, null, false);

function oldestFirst<T>(chain: Chain<T>): T[] {
  const items: T[] = [];
  for (let link = chain; link !== null; link = link.earlier) items.push(link.last);
  return items.reverse();
}

function extend<T>(chain: Chain<T>, items: readonly T[]): Chain<T> {
  return items.reduce((earlier, last) => ({ last, earlier }), chain);
}

export function update(
  log: Log,
  site: UpdateSite,
  index: number,
  old: number,
  path: PackedPath,
  op: LogOp,
  value: number,
): Log {
  const updates = { last: entryOf(site, index, old, path, op, value), earlier: log.updates };
  return logOf(updates, log.overlay, log.seq, log.transfers, log.hasFault);
}

export function transfer(log: Log, variable: number, index: number, op: LogOp, value: number): Log {
  const transfers = { last: { variable, index, value, op }, earlier: log.transfers };
  return logOf(log.updates, log.overlay, log.seq, transfers, log.hasFault);
}

export function withFault(log: Log): Log {
  return logOf(log.updates, log.overlay, log.seq, log.transfers, true);
}

export function read(log: Log, variable: number, index: number, stored: number): number {
  let scanned = 0;
  for (let link = log.overlay; link !== null; link = link.earlier) {
    if (link.last.variable === variable && link.last.index === index) return link.last.value;
    if (link.summary !== null) return link.summary.get(locationOf(variable, index), stored);
    if (++scanned > MAX_SCANNED)
      return summarise(log.overlay as Overlay).get(locationOf(variable, index), stored);
  }
  return stored;
}

function summarise(overlay: Overlay): PersistentMap<number, number> {
  const recent: Cell[] = [];
  let link: Overlay | null = overlay;
  for (; link !== null && link.summary === null; link = link.earlier) recent.push(link.last);
  return (overlay.summary = (link?.summary ?? PersistentMap<number, number>()).withMutations((summary) => {
    for (const { variable, index, value } of recent.reverse())
      summary.set(locationOf(variable, index), value);
  }));
}

function locationOf(variable: number, index: number): number {
  return variable * 2 ** 20 + index;
}

export function transfers(log: Log, variable: number, op: LogOp): Cell[] {
  return oldestFirst(log.transfers).filter((cell) => cell.variable === variable && cell.op === op);
}

export function remaining(log: Log, variable: number, index: number, stored: number): number {
  return transfers(log, variable, LogOp.Take).findLast((cell) => cell.index === index)?.value ?? stored;
}

/** Begins a `seq`. */
export function open(log: Log): Log {
  return logOf(null, log.overlay, { done: null, outer: log }, log.transfers, log.hasFault);
}

/** Ends a stage of the innermost `seq`, so that later stages read what it stored. */
export function stage(log: Log): Log {
  if (log.updates === null || log.seq === null) return log;
  const entries = oldestFirst(log.updates);
  let { overlay, hasFault } = log;
  for (const group of byLocation(entries)) {
    const { site, variable, index } = group[0];
    const value = merge(group);
    if (value !== undefined) overlay = { last: { variable, index, value }, earlier: overlay, summary: null };
    hasFault ||= value === undefined || site.codec.convert(value, site.stored) === undefined;
  }
  const seq = { done: extend(log.seq.done, entries), outer: log.seq.outer };
  return logOf(null, overlay, seq, log.transfers, hasFault);
}

/** Ends the innermost `seq`. Its net updates join those around it, except those of the variables `locals`. */
export function close(log: Log, locals?: readonly number[]): Log {
  const { done, outer } = log.seq as NonNullable<Log["seq"]>;
  let { updates } = outer;
  for (const group of byLocation(oldestFirst(done))) {
    const { variable, index, old } = group[0];
    if (!locals?.includes(variable))
      updates = extend(updates, netUpdates(group, read(log, variable, index, old)));
  }
  return logOf(updates, outer.overlay, outer.seq, log.transfers, log.hasFault);
}

/** The last long chain of updates that `results` was asked about, by variable. It is asked once for each variable. */
let indexed: { readonly updates: Chain<Entry>; readonly byVariable: Map<number, Entry[]> } | undefined;

function updatesOf({ updates }: Log, variable: number): readonly Entry[] {
  if (indexed?.updates !== updates) {
    const entries = oldestFirst(updates);
    if (entries.length <= MAX_SCANNED) return entries.filter((entry) => entry.variable === variable);
    indexed = { updates, byVariable: groupedBy(entries, (entry) => entry.variable) };
  }
  return indexed.byVariable.get(variable) ?? [];
}

/** The variable's new values, in its stored shape; null if the step fails. */
export function results(log: Log, variable: number): Cell[] | null {
  const cells: Cell[] = [];
  for (const group of byLocation(updatesOf(log, variable))) {
    const { site, index } = group[0];
    const merged = merge(group);
    const value = merged === undefined ? undefined : site.codec.convert(merged, site.stored);
    if (value === undefined) return null;
    cells.push({ variable, index, value });
  }
  return cells;
}

function groupBy(entries: readonly Entry[], keyOf: (entry: Entry) => number | string): (readonly Entry[])[] {
  if (entries.length <= 1) return entries.length === 0 ? [] : [entries];
  return [...groupedBy(entries, keyOf).values()];
}

function byLocation(entries: readonly Entry[]): (readonly Entry[])[] {
  return groupBy(entries, ({ variable, index }) => locationOf(variable, index));
}

/** Groups one location's updates by place. Outer places come before those inside them. */
function byPlace(entries: readonly Entry[]): (readonly Entry[])[] {
  return groupBy(entries, ({ path }) => path.map((step) => step.at).join()).sort(
    (a, b) => a[0].path.length - b[0].path.length,
  );
}

function codecAt({ site, path }: Entry): Codec {
  return path.at(-1)?.codec ?? site.codec;
}

function isWhole({ path }: Entry): boolean {
  return path.length === 0;
}

/** One location's value after parallel updates, unless they clash. */
function merge(entries: readonly Entry[]): number | undefined {
  const { site, old } = entries[0];
  if (entries.every(isWhole)) return mergePlace(entries);
  const applied: PackedPath[] = [];
  let whole = old;
  for (const place of byPlace(entries)) {
    const { path } = place[0];
    const part = mergePlace(place);
    if (part === undefined) return undefined;
    if (!applied.some((outer) => startsWith(path, outer))) {
      whole = withPart(site.codec, whole, path, part);
      applied.push(path);
    } else if (partAt(site.codec, whole, path) !== part) return undefined;
  }
  return whole;
}

function mergePlace(entries: readonly Entry[]): number | undefined {
  const [first] = entries;
  if (entries.some(({ op }) => op === LogOp.Set)) {
    return entries.every(({ op, value }) => op === LogOp.Set && value === first.value)
      ? first.value
      : undefined;
  }
  const codec = codecAt(first);
  let part = partAt(first.site.codec, first.old, first.path) as number;
  if (codec.shape.kind === "int") {
    const total = entries.reduce(
      (sum, { op, value }) => sum + BigInt(op === LogOp.Add ? value : -value),
      BigInt(part),
    );
    if (first.site.width) return wrap(first.site.width, Number(BigInt.asIntN(32, total)));
    return Number.isSafeInteger(Number(total)) ? Number(total) : undefined;
  }
  for (const { op, value } of entries)
    if (op === LogOp.Remove) part = operations.difference(codec, part, value);
  for (const { op, value } of entries) if (op === LogOp.Add) part = operations.union(codec, part, value);
  return part;
}

/** What a `seq`'s updates of one location amount to, for the statements around it. */
function netUpdates(entries: readonly Entry[], final: number): Entry[] {
  const { site, old } = entries[0];
  if (entries.some((entry) => isWhole(entry) && entry.op === LogOp.Set)) {
    const { site: own, index, path } = entries.find(isWhole) as Entry;
    return [entryOf(own, index, old, path, LogOp.Set, final)];
  }
  const outermost: Entry[] = [];
  for (const [entry] of byPlace(entries)) {
    if (!outermost.some(({ path }) => startsWith(entry.path, path))) outermost.push(entry);
  }
  return outermost.flatMap((entry) => {
    const { path } = entry;
    const net = (op: LogOp, value: number): Entry => entryOf(entry.site, entry.index, old, path, op, value);
    const [before, after] = [
      partAt(site.codec, old, path) as number,
      partAt(site.codec, final, path) as number,
    ];
    const inside = entries.filter((other) => startsWith(other.path, path));
    if (inside.some((other) => other.op === LogOp.Set || other.path.length > path.length))
      return net(LogOp.Set, after);
    const codec = codecAt(entry);
    if (codec.shape.kind === "int") return [net(LogOp.Add, after), net(LogOp.Remove, before)];
    return [
      net(LogOp.Remove, operations.difference(codec, before, after)),
      net(LogOp.Add, operations.difference(codec, after, before)),
    ];
  });
}
