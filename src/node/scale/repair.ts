/**
 * Checks a saved search before it is resumed, and removes what is damaged. A task gives the same states however often it
 * runs, so the search then makes each lost file again from the levels before it, and the later levels remain true.
 */
import { basename, dirname, join } from "node:path";
import { Damage, damaged, ownFiles, readRecord, removeFiles } from "../../explorer/disk/files.js";
import { FILES, type FolderLayout, type LevelRecord } from "../../explorer/disk/layout.js";
import { StateReader } from "../../explorer/disk/state-file.js";
import { SEARCH_FILE } from "./names.js";

export interface LostFile {
  readonly path: string;
  readonly cause: "damaged" | "missing" | "of another search";
  /** The first level that must be searched again, if any must. */
  readonly level?: number;
}

const LEVEL_FILE = /^(level|next)-(\d+)/;

/** A checksum does not tell a search's own record from one that was copied there from another search or machine. */
export interface Ownership {
  /** Whose record the content of `search.json` is. Undefined if it is some other kind of record. */
  ofSearch(content: unknown): "own" | "foreign" | undefined;
  hasLayout(machineFolder: string, content: unknown): boolean;
}

/** Reads every file, so that no damage shows hours later. Nothing is removed if one cannot be read, or is of a newer format. */
export function repair(folder: string, ownership: Ownership): LostFile[] {
  const all = ownFiles(folder);
  const drafts = all.filter((path) => path.endsWith(".tmp"));
  const machines = new Map<string, Set<string>>();
  for (const path of all.filter((file) => !file.endsWith(".tmp") && dirname(file) !== folder))
    machines.set(dirname(path), (machines.get(dirname(path)) ?? new Set<string>()).add(basename(path)));

  const record = join(folder, SEARCH_FILE);
  const lost: LostFile[] = [];
  if (!all.includes(record)) {
    if (machines.size > 0) lost.push({ path: record, cause: "missing" });
  } else {
    const owner = isWhole(() => readRecord(record)) ? ownership.ofSearch(readRecord(record)) : undefined;
    if (owner === undefined) lost.push({ path: record, cause: "damaged" });
    if (owner === "foreign") {
      // The levels may have come with it, or a cluster's workers may have made them from it.
      removeFiles([...all.filter((path) => path !== record), record]);
      return [{ path: record, cause: "of another search", level: 0 }];
    }
  }

  const unreadable: string[] = [];
  for (const [machine, names] of machines) {
    const path = join(machine, FILES.layout);
    const isReadable = names.has(FILES.layout) && isWhole(() => readRecord(path));
    if (isReadable && ownership.hasLayout(machine, readRecord(path))) {
      for (const file of lostIn(machine, names, readRecord(path))) lost.push(file);
    } else {
      // Without its layout, nothing in a machine's folder can be read.
      const cause = isReadable ? "of another search" : names.has(FILES.layout) ? "damaged" : "missing";
      lost.push({ path, cause, level: 0 });
      for (const name of names) unreadable.push(join(machine, name));
    }
  }
  removeFiles([...drafts, ...lost.map(({ path }) => path), ...unreadable]);
  return lost;
}

function lostIn(folder: string, names: ReadonlySet<string>, layout: FolderLayout): LostFile[] {
  const lost: LostFile[] = [];
  const levels = { level: new Set<number>(), next: new Set<number>() };
  let lastRecorded = -1;
  for (const name of names) {
    const path = join(folder, name);
    const [, kind, digits] = LEVEL_FILE.exec(name) ?? [];
    const level = kind ? Number(digits) : undefined;
    if (level !== undefined) levels[kind as keyof typeof levels].add(level);
    const read = (): void => {
      if (name.endsWith(".states"))
        return void StateReader.open(path, layout.id, (reader) => Array.from(reader.blocks(), () => 0));
      const record = readRecord<LevelRecord>(path);
      if (level === undefined) return;
      if (record.layout !== layout.id || record.level !== level) throw damaged(path);
      lastRecorded = Math.max(lastRecorded, level);
      record.sizes.forEach((size, partition) => {
        const states = FILES.states(level, partition);
        if (size > 0 && !names.has(states))
          lost.push({ path: join(folder, states), cause: "missing", level });
      });
    };
    if (!isWhole(read)) lost.push({ path, cause: "damaged", level });
  }
  // The level that was under way has no record yet, but it still has its candidates.
  const finished = [...levels.level].filter((level) => !levels.next.has(level));
  const last = finished.reduce((a, b) => Math.max(a, b), lastRecorded);
  for (let level = 0; level <= last; level++) {
    if (!names.has(FILES.record(level)))
      lost.push({ path: join(folder, FILES.record(level)), cause: "missing", level });
  }
  return lost;
}

export function isWhole(read: () => unknown): boolean {
  try {
    read();
    return true;
  } catch (thrown) {
    if (thrown instanceof Damage) return false;
    throw thrown;
  }
}

/** Says what was lost, by the file of the earliest level, and where the search goes on. */
export function repairMessage(lost: readonly LostFile[]): string {
  const [{ path, cause, level }] = lost.toSorted((a, b) => (a.level ?? Infinity) - (b.level ?? Infinity));
  const others = lost.length - 1;
  const more = others === 0 ? "" : `, and ${others} more ${others === 1 ? "file was" : "files were"} lost`;
  const remedy =
    level === undefined
      ? "no level was lost"
      : level === 0
        ? "the search went on from the start"
        : `the search went on from level ${level - 1}, the last good one`;
  return `'${path}' was ${cause}${more}; ${remedy}`;
}
