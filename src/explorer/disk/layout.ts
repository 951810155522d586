/** The folder of one machine's search, and the tasks that fill it. */
import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { makeFolder } from "../../fs/operations.js";
import { Halt, type Packing, type PortableSpec, type Tables } from "../system.js";
import { io, readRecord, writeRecord } from "./files.js";
import { choosePartitionKey } from "./partition-key.js";
import type { PartitionKey } from "./partition.js";
import type { PortableHit } from "./state-file.js";

/** What all the files of a folder agree on. */
export interface FolderLayout extends Packing {
  readonly id: string;
  /** The `signature` of the system whose states these are. */
  readonly signature: string;
  /** The `observed` of the system for which the folder was made. */
  readonly observed?: string;
  /** Tells a worker which system to build. */
  readonly about: unknown;
  readonly partitions: number;
  /** The partition key. The field's name is part of the stored format. */
  readonly focus: PartitionKey;
  /** Whether the levels must outlive a power cut. */
  readonly isDurable: boolean;
}

/** The record that is written when a level's files are all there. */
export interface LevelRecord {
  readonly layout: string;
  readonly level: number;
  /** The `observed` of the system that found its hits, if that may differ from the layout's. */
  readonly observed?: string;
  /** The number of states in each partition. A partition without states has no file. */
  readonly sizes: readonly number[];
  readonly hits: readonly PortableHit[];
  readonly counts: readonly number[];
  /** The bytes of files that its tasks wrote and read. */
  readonly written: number;
  readonly read: number;
}

/** A task makes one file, and makes the same states however often it runs. */
export type DiskTask = { readonly level: number; readonly partition: number } &
  /** Makes the candidates for `level` from one partition of the level before; for level 0, the start states. */
  (
    | { readonly kind: "expand"; readonly watched: readonly number[] }
    /** Keeps the candidates from these `sources` that are in none of the `earlier` levels. */
    | {
        readonly kind: "deduplicate";
        /** How many candidates there are, repeats included. It only sizes the tables. */
        readonly candidates: number;
        readonly sources: readonly number[];
        readonly earlier: readonly number[];
      }
    /** Finds the least state with a step to the one in the file that `target` names. */
    | { readonly kind: "precede"; readonly target: string }
  );

/** A search with more levels is not moved from memory to disk, where each level takes files and some milliseconds. */
export const MAX_DISK_LEVELS = 100_000;

const DEFLATED_STATES = 1 << 20;

/** Deflating more than halves a level's file, at a tenth of the search's time. That does not pay for a small file that is not kept. */
export function isDeflated({ isDurable }: FolderLayout, states: number): boolean {
  return isDurable || states >= DEFLATED_STATES;
}

export const FILES = {
  layout: "layout.json",
  record: (level: number): string => `level-${level}.json`,
  states: (level: number, partition: number): string => `level-${level}-${partition}.states`,
  candidates: (level: number, source: number): string => `next-${level}-${source}.states`,
  /** The hits of an `expand` task that is still running. */
  earlyHits: (level: number, source: number): string => `hits-${level}-${source}.json`,
  target: (target: string): string => `target-${target}.json`,
};

export function outputOf(task: DiskTask): string {
  const { level, partition } = task;
  if (task.kind === "precede") return FILES.target(`${task.target}-${level}-${partition}`);
  return (task.kind === "expand" ? FILES.candidates : FILES.states)(level, partition);
}

export function readLayout(folder: string, { signature }: Pick<PortableSpec, "signature">): FolderLayout {
  const layout = readRecord<FolderLayout>(join(folder, FILES.layout));
  if (layout.signature === signature) return layout;
  throw new Halt(
    "storage",
    `the states in '${folder}' were packed by a version of mcheck that packs them differently`,
  );
}

/** The folder's layout, which is made if it has none. */
export function openLayout(
  folder: string,
  spec: PortableSpec,
  tables: Tables,
  wanted: Pick<FolderLayout, "about" | "partitions" | "isDurable">,
): FolderLayout {
  const path = join(folder, FILES.layout);
  if (!existsSync(path)) {
    io("write", folder, () => makeFolder(folder));
    const { width, references, signature, observed } = spec;
    const focus = choosePartitionKey(spec, tables, wanted.partitions);
    const layout: FolderLayout = {
      id: randomBytes(8).toString("hex"),
      signature,
      observed,
      width,
      references,
      focus,
      ...wanted,
    };
    writeRecord(path, layout, { isDurable: wanted.isDurable, isFirstKept: true });
  }
  return readLayout(folder, spec);
}
