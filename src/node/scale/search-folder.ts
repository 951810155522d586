/** Finds or makes the folder of a search on disk, and decides whether a saved search is the one that was asked for. */
import { createHash, randomBytes } from "node:crypto";
import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { ValuePacking } from "../../asm/compile/layout.js";
import type { DiagnosticCode } from "../../asm/core/codes.js";
import { type Bundle, searchesAlike } from "../../asm/source/bundle.js";
import { ModelError } from "../../asm/core/source.js";
import { io, readRecord, writeRecord } from "../../explorer/disk/files.js";
import { FILES, type FolderLayout } from "../../explorer/disk/layout.js";
import { Halt } from "../../explorer/system.js";
import { destinationOf, identityOf } from "../../fs/identity.js";
import { makeFolder } from "../../fs/operations.js";
import type { CheckOptions } from "../../result/options.js";
import type { SearchTask } from "../../check/explore.js";
import type { Refutation } from "../../reduction/chain.js";
import { type ParamRecord, valueText } from "../../check/params.js";
import { FILE_SYSTEM } from "../file-system.js";
import { packageVersion } from "../version.js";
import { removeDeadSpills } from "./dead-spills.js";
import { locksIn } from "./lock.js";
import { POINTER_FILE, SEARCH_FILE, SEARCH_FOLDER } from "./names.js";
import { isWhole, type LostFile, type Ownership, repair } from "./repair.js";

/** All that decides the states and findings of a search. */
export interface Fingerprint extends ParamRecord {
  /** A hash of its files' texts. */
  readonly model: string;
  readonly machines: readonly { readonly name: string; readonly properties: readonly string[] }[];
  readonly symmetry: boolean;
  readonly reduce?: true;
  /** The scenario of `--from`. The states in which it ends are part of each layout's signature. */
  readonly from?: string;
}

/** How the params of a saved search of the same model compare with today's. */
export type ParamMatch = "same" | "other" | "ambiguous";

/** The `search.json` of a search's folder. */
export interface SearchRecord {
  readonly fingerprint: Fingerprint;
  readonly bundle: Bundle;
  /** The version of mcheck that began the search. Older records lack it. */
  readonly writtenBy?: string;
}

/** What a machine's folder stores as `FolderLayout.about`. */
export type MachineRecord = Fingerprint["machines"][number] & {
  readonly symmetry: boolean;
  /** The name of the search's folder. Older layouts lack it. */
  readonly search?: string;
  /** Older layouts lack it, and their values are whole. */
  readonly packing?: ValuePacking;
  readonly reduced?: ReducedRecord;
};

/** With `--reduce`, a machine may be searched several times. This says how to apply one search's reductions again. */
export interface ReducedRecord extends Pick<SearchTask, "depth" | "keepDepths" | "withoutCaveats"> {
  readonly refutations: readonly Refutation[];
  /** Tells the search from the others of its machine. */
  readonly key: string;
}

/** The one file that lies directly in a checkpoint's folder. */
interface CheckpointPointer {
  readonly fingerprint: Fingerprint;
  /** The name of the search's folder: beside this file, or in the store of a cluster. */
  readonly search: string;
  readonly isInStore: boolean;
}

export function digest(content: unknown, length = 64): string {
  return createHash("sha256").update(JSON.stringify(content)).digest("hex").slice(0, length);
}

export function machineFolder(
  search: string,
  { name, reduced }: Pick<MachineRecord, "name" | "reduced">,
): string {
  return join(search, `machine-${digest(reduced ? [name, reduced.key] : name, 12)}`);
}

/** How the states in a machine's folder are packed, or will be. */
export function packingIn(folder: string): ValuePacking {
  const path = join(folder, FILES.layout);
  if (!existsSync(path)) return "split";
  return (readRecord<FolderLayout>(path).about as MachineRecord).packing ?? "whole";
}

export interface SearchFolder {
  readonly path: string;
  readonly isNew: boolean;
  /** The folder of a saved search that is repeated, because its record does not tell its namesake params apart. */
  readonly repeats?: string;
  /** The files of a saved search that are made again. */
  readonly lost: readonly LostFile[];
}

/** Finds the folder of a search to resume, or makes one. Throws a `ModelError` if it cannot be used. */
export function openSearchFolder(
  record: SearchRecord,
  options: Pick<CheckOptions, "spill" | "checkpoint" | "store" | "resume">,
  compareParams: (saved: ParamRecord) => ParamMatch,
  lock: (folder: string, isTemporary: boolean) => void,
): SearchFolder {
  const { spill, checkpoint, store, resume } = options;
  const { fingerprint } = record;
  const root = folderAt((store ?? checkpoint ?? spill) as string);
  const isSpill = (store ?? checkpoint) === undefined;
  const prefix = `mcheck-${digest(fingerprint, 12)}-`;
  const difference: Comparison = (saved, name) =>
    saved.model === fingerprint.model || hasSameModel(recordIn(join(root, name)), saved, record.bundle)
      ? differenceOf(saved, fingerprint, compareParams)
      : "of another model, or of another text of this one";
  return refusing(() => {
    if (isSpill) removeDeadSpills(root);
    const pointerPath = checkpoint && join(folderAt(checkpoint), POINTER_FILE);
    if (pointerPath) lock(dirname(pointerPath), false);
    const latest = (): string | undefined => latestIn(root, prefix, difference);
    const pointer = pointerPath ? pointerAt(pointerPath, difference, latest, options) : undefined;
    // A new checkpoint never adopts a search from a store, where it may be somebody else's.
    const found = pointer
      ? basename(pointer.search)
      : resume && !(checkpoint && store)
        ? latest()
        : undefined;
    // If a record is ambiguous, nothing says that its states belong to today's values. A new search then starts beside it.
    const stored = found ? recordIn(join(root, found))?.fingerprint : undefined;
    const recorded = found && (stored && !difference(stored, found) ? stored : pointer?.fingerprint);
    const repeats = recorded && compareParams(recorded) === "ambiguous" ? join(root, found) : undefined;
    const saved = repeats ? undefined : found;
    const name = saved ?? prefix + randomBytes(6).toString("hex");
    const folder = join(root, name);
    const lost: LostFile[] = [];
    if (pointerPath && !(saved && pointer?.fingerprint)) {
      if (saved) lost.push({ path: pointerPath, cause: pointer ? "damaged" : "missing" });
      const content: CheckpointPointer = {
        fingerprint: (saved && recorded) || fingerprint,
        search: name,
        isInStore: store !== undefined,
      };
      writeRecord(pointerPath, content, { isDurable: true });
    }
    io("write", root, () => makeFolder(folder));
    // The lock of a checkpoint covers the search that lies in it.
    if (isSpill || store) lock(folder, isSpill);
    const repaired = saved ? repair(folder, ownershipOf(folder, fingerprint, difference)) : [];
    const hasRecord = existsSync(join(folder, SEARCH_FILE));
    if (!hasRecord) {
      const content: SearchRecord = { ...record, writtenBy: packageVersion() };
      writeRecord(join(folder, SEARCH_FILE), content, { isDurable: !isSpill });
    }
    return {
      path: folder,
      isNew: !hasRecord && repaired.length === 0,
      repeats,
      lost: [...lost, ...repaired],
    };
  });
}

function ownershipOf(
  folder: string,
  { symmetry, reduce }: Fingerprint,
  differenceFrom: Comparison,
): Ownership {
  const name = basename(folder);
  return {
    ofSearch(content) {
      const saved = (content as Partial<SearchRecord>).bundle && (content as SearchRecord).fingerprint;
      return saved && (differenceFrom(saved, name) === undefined ? "own" : "foreign");
    },
    hasLayout(machine, content) {
      const { about } = content as { about?: MachineRecord };
      if (!about || machineFolder(folder, about) !== machine) return false;
      if (!reduce !== !about.reduced) return false;
      // A machine without symmetric types is not reduced, even under --symmetry.
      return (about.search ?? name) === name && (symmetry || !about.symmetry);
    },
  };
}

/** Makes a folder that the user has named, and gives a path to it that stays right when it is tidied by `join`. */
function folderAt(path: string): string {
  return refusing(() =>
    io("write", path, () => {
      makeFolder(path);
      // After a link, `..` is not the folder that the text suggests.
      return identityOf(join(path)) === identityOf(path) ? join(path) : destinationOf(path);
    }),
  );
}

/** Before a search begins, trouble with its files is a mistake in the call. */
export function refusing<T>(action: () => T): T {
  try {
    return action();
  } catch (thrown) {
    if (!(thrown instanceof Halt) || thrown.reason !== "storage") throw thrown;
    throw new ModelError([{ code: "storage", message: thrown.message }]);
  }
}

function refuse(code: DiagnosticCode, message: string, help: string): never {
  throw new ModelError([{ code, message, help }]);
}

/** The checkpoint's pointer, if it has one. For a damaged one it gives only the `latest` search that matches today's. */
function pointerAt(
  path: string,
  differenceFrom: Comparison,
  latest: () => string | undefined,
  { resume, store }: Pick<CheckOptions, "resume" | "store">,
): (Partial<CheckpointPointer> & Pick<CheckpointPointer, "search">) | undefined {
  const checkpoint = dirname(path);
  if (!existsSync(path)) return undefined;
  if (!resume)
    refuse(
      "checkpoint-exists",
      `'${checkpoint}' holds a checkpoint already`,
      "go on from it with --resume, or give another folder",
    );
  if (!isWhole(() => readRecord(path)) || readRecord<Partial<CheckpointPointer>>(path).search === undefined) {
    const search = latest();
    if (search !== undefined) return { search };
    refuse(
      "storage",
      `'${path}' is damaged, and no saved search is of this model and these options`,
      "run the command that made the checkpoint, or delete that file to begin anew",
    );
  }
  const pointer = readRecord<CheckpointPointer>(path);
  const difference = differenceFrom(pointer.fingerprint, basename(pointer.search));
  if (difference)
    refuse(
      "other-checkpoint",
      `the checkpoint in '${checkpoint}' is ${difference}`,
      "run the command that made it, or give another folder",
    );
  if (pointer.isInStore !== (store !== undefined)) {
    const help = pointer.isInStore ? "give the same --cluster and --store" : "resume it without --cluster";
    refuse(
      "other-checkpoint",
      `the checkpoint in '${checkpoint}' has its states ${pointer.isInStore ? "in a cluster's store" : "with it"}`,
      help,
    );
  }
  return pointer;
}

/** How a saved search differs from today's, in words that follow "the checkpoint is". */
type Difference = string;

/** Compares a saved search, whose folder has this name, with today's. */
type Comparison = (saved: Fingerprint, name: string) => Difference | undefined;

/** Whether the record is of the search with this fingerprint, and its text differs from today's in nothing that counts. */
function hasSameModel(record: SearchRecord | undefined, saved: Fingerprint, today: Bundle): boolean {
  return record?.fingerprint.model === saved.model && searchesAlike(record.bundle, today, FILE_SYSTEM);
}

export function differenceOf(
  saved: Fingerprint,
  now: Fingerprint,
  compareParams: (saved: ParamRecord) => ParamMatch,
): Difference | undefined {
  const params = compareParams(saved);
  const settings = Object.entries(saved.params)
    .map(([name, value]) => `${name}=${valueText(value)}`)
    .join(" ");
  if (params === "other") return `for other parameters: ${settings}`;
  if (JSON.stringify(saved.machines) !== JSON.stringify(now.machines)) {
    const machines = saved.machines.map(({ name, properties }) => `${name} (${properties.join(", ")})`);
    return `for other machines or properties: ${machines.join(", ")}`;
  }
  if (saved.from !== now.from)
    return `of a search ${saved.from ? `with --from ${saved.from}` : "without --from"}`;
  if (saved.reduce !== now.reduce) return `of a search ${saved.reduce ? "with" : "without"} --reduce`;
  if (saved.symmetry !== now.symmetry) return `of a search ${saved.symmetry ? "with" : "without"} --symmetry`;
  return undefined;
}

/** The newest search in the store that can be resumed. */
function latestIn(store: string, prefix: string, differenceFrom: Comparison): string | undefined {
  // One search can have several prefixes, since its params can be recorded in several ways.
  return keptSearchesIn(store).find((name) => {
    const fingerprint = recordIn(join(store, name))?.fingerprint;
    return fingerprint ? differenceFrom(fingerprint, name) === undefined : name.startsWith(prefix);
  });
}

/** The names of the store's searches, newest first, without those that only spill. */
function keptSearchesIn(store: string): string[] {
  const changed = (name: string): number =>
    statSync(join(store, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const isSpill = (name: string): boolean =>
    locksIn(join(store, name)).some(({ record }) => record?.isTemporary);
  return io("read", store, () => readdirSync(store))
    .filter((name) => SEARCH_FOLDER.test(name) && !isSpill(name))
    .sort((a, b) => changed(b) - changed(a));
}

/** The saved searches that `--resume` may go on with, newest first. A checkpoint's pointer leaves only one. */
export function resumableSearches({
  checkpoint,
  store,
  resume,
}: Pick<CheckOptions, "checkpoint" | "store" | "resume">): SearchRecord[] {
  if (!resume) return [];
  const root = folderAt((store ?? checkpoint) as string);
  return refusing(() => {
    const path = checkpoint && join(folderAt(checkpoint), POINTER_FILE);
    if (path && store && !existsSync(path)) return [];
    const hasPointer = path && existsSync(path) && isWhole(() => readRecord(path));
    const search = hasPointer && readRecord<Partial<CheckpointPointer>>(path).search;
    const names = search ? [basename(search)] : keptSearchesIn(root);
    return names.flatMap((name) => recordIn(join(root, name)) ?? []);
  });
}

/** Undefined if the record cannot be read. A store is shared, so another search's folder may be half made or damaged. */
function recordIn(folder: string): SearchRecord | undefined {
  try {
    const record = readRecord<Partial<SearchRecord>>(join(folder, SEARCH_FILE));
    return record.bundle && (record as SearchRecord);
  } catch (thrown) {
    if (thrown instanceof Halt) return undefined;
    throw thrown;
  }
}
