/** Models as they are in a commit or in the index. Only git's objects are read, never the work tree. */
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { isAbsolute, join, relative, resolve, sep } from "node:path";
import type { DiagnosticCode } from "../asm/core/codes.js";
import type { Model } from "../asm/core/model.js";
import { reject } from "../asm/semantics/instance.js";
import { loadModel, loadStoredModel } from "../asm/source/load.js";
import { BUNDLED_PREFIX } from "../asm/source/files.js";
import type { FileEntry, FileStore } from "../asm/source/file-store.js";
import { FILE_SYSTEM } from "./file-system.js";

const MAX_LINKS = 40;
const MAX_OUTPUT = 2 ** 28;
const LINK_MODE = "120000";
const SUBMODULE_MODE = "160000";

type Listing = Map<string, GitObject>;

type GitObject =
  | { readonly kind: "folder"; readonly listing: () => Listing }
  | { readonly kind: "file" | "other"; readonly id: string; readonly isLink: boolean };

/**
 * Loads a model, or what `git show` would find under that name: `REF:path` in a commit or tree, and `:path` or
 * `:STAGE:path` in the index. The path starts at the repository's root, unless with `./` or `../`.
 */
export function loadVersion(name: string): Model {
  const colon = colonOf(name);
  if (colon < 0 || name.startsWith(BUNDLED_PREFIX) || isAbsolute(name) || existsSync(name))
    return loadModel(FILE_SYSTEM, name);
  const [ref, path] = [name.slice(0, colon), name.slice(colon + 1)];
  const snapshot = new Snapshot(ref);
  return loadStoredModel({
    store: snapshot,
    path: resolve(/^\.\.?([/\\]|$)/.test(path) ? "." : snapshot.root, path),
  });
}

/** Where the ref ends, or -1. A colon between braces is part of it, as in `main@{10:30}` and `HEAD^{/fix: lock}`. */
function colonOf(name: string): number {
  if (/^:[0-3]:/.test(name)) return 2;
  let depth = 0;
  for (let i = 0; i < name.length; i++) {
    if (name[i] === "{") depth++;
    else if (name[i] === "}" && depth > 0) depth--;
    else if (name[i] === ":" && depth === 0) return i;
  }
  return -1;
}

function git(...args: string[]): Buffer {
  return execFileSync("git", args, { stdio: ["ignore", "pipe", "pipe"], maxBuffer: MAX_OUTPUT });
}

/** The answer of `git rev-parse`, or else a refusal with this message. */
function revParse(args: readonly string[], code: DiagnosticCode, message: string, help?: string): string {
  try {
    return git("rev-parse", ...args)
      .toString()
      .replace(/\r?\n$/, "");
  } catch (error) {
    const { code: cause, stderr } = error as NodeJS.ErrnoException & { stderr?: Buffer };
    if (cause === "ENOENT")
      reject({ code: "no-git", message: "REF:path needs git, which is not on the PATH" });
    reject({ code, message, help: help ?? stderr?.toString().split("\n")[0].replace("fatal:", "git says:") });
  }
}

function leafOf(mode: string, id: string): GitObject {
  return { kind: mode === SUBMODULE_MODE ? "other" : "file", id, isLink: mode === LINK_MODE };
}

/** The folder that is the tree `id`. It is listed when that is first needed. */
function treeOf(id: string): GitObject {
  let listing: Listing | undefined;
  const list = (): Listing => {
    const rows = git("ls-tree", "--full-tree", "-z", id)
      .toString()
      .matchAll(/(\d+) (\w+) (\w+)\t([^\0]*)\0/g);
    return new Map(
      Array.from(rows, ([, mode, type, id, name]) => [name, type === "tree" ? treeOf(id) : leafOf(mode, id)]),
    );
  };
  return { kind: "folder", listing: () => (listing ??= list()) };
}

function treeOfRef(ref: string): GitObject {
  const id = revParse(
    ["--verify", "--quiet", `${ref}^{tree}`],
    "unknown-ref",
    `git knows no commit '${ref}'`,
    "a shallow clone may have to fetch it first",
  );
  if (!/^[0-9a-f]+$/.test(id)) reject({ code: "unknown-ref", message: `'${ref}' is not one commit` });
  return treeOf(id);
}

/**
 * One stage of the index as a folder. Stages 1 to 3 have only the files in conflict. The rest are merged already, and so
 * belong to neither side: they come from the commit that has the stage's files, and without one they are missing.
 */
function treeOfStage(root: string, stage: number): GitObject {
  const rows = git("-C", root, "ls-files", "--stage", "-z")
    .toString()
    .matchAll(/(\d+) (\w+) (\d)\t([^\0]*)\0/g);
  const entries = Array.from(rows).flatMap(([, mode, id, itsStage, path]) =>
    Number(itsStage) === stage ? [{ mode, id, names: path.split("/") }] : [],
  );
  const isSource = (tree: GitObject): boolean =>
    entries.every(({ id, names }) => {
      const object = names.reduce<GitObject | undefined>((folder, name) => listingOf(folder).get(name), tree);
      return object?.kind !== "folder" && object?.id === id;
    });
  const source = stage > 0 && entries.length > 0 ? sidesAt(stage).find(isSource) : undefined;
  return source ?? treeOfEntries(entries);
}

/** The trees that a stage may come from, in a merge, a cherry-pick, a revert or a rebase. */
function sidesAt(stage: number): GitObject[] {
  const answer = (...args: string[]): string[] => {
    try {
      return [
        git(...args)
          .toString()
          .trim(),
      ];
    } catch {
      return [];
    }
  };
  const refs =
    stage === 1
      ? [...answer("merge-base", "HEAD", "MERGE_HEAD"), "CHERRY_PICK_HEAD^", "REVERT_HEAD", "REBASE_HEAD^"]
      : stage === 2
        ? ["HEAD"]
        : ["MERGE_HEAD", "CHERRY_PICK_HEAD", "REVERT_HEAD^", "REBASE_HEAD"];
  return refs.flatMap((ref) => answer("rev-parse", "--verify", "--quiet", `${ref}^{tree}`)).map(treeOf);
}

function treeOfEntries(entries: readonly { mode: string; id: string; names: string[] }[]): GitObject {
  const folderOf = (listing: Listing): GitObject => ({ kind: "folder", listing: () => listing });
  const top: Listing = new Map();
  for (const { mode, id, names } of entries) {
    let listing = top;
    for (const name of names.slice(0, -1)) {
      if (!listing.has(name)) listing.set(name, folderOf(new Map()));
      listing = listingOf(listing.get(name));
    }
    listing.set(names[names.length - 1], leafOf(mode, id));
  }
  return folderOf(top);
}

function listingOf(object: GitObject | undefined): Listing {
  return object?.kind === "folder" ? object.listing() : new Map();
}

/** The files of a commit, a tree or the index, at the paths that they would have in the work tree. */
class Snapshot implements FileStore {
  readonly root: string;
  readonly resolve = resolve;
  readonly bundled = FILE_SYSTEM.bundled;
  private readonly top: GitObject;
  private readonly sizes = new Map<string, number>();

  /** `ref` is empty for the index, or a colon and the number of one of its stages. */
  constructor(private readonly ref: string) {
    if (ref.startsWith("-"))
      reject({
        code: "unknown-ref",
        message: `'${ref}' is not a git ref`,
        help: "write REF:path, as in HEAD:model.mcheck",
      });
    const isIndex = ref === "" || ref.startsWith(":");
    this.root = resolve(
      revParse(
        ["--show-cdup"],
        "no-repository",
        `cannot read ${isIndex ? "the index" : `'${ref}'`}: there is no usable git repository here`,
      ),
    );
    this.top = isIndex ? treeOfStage(this.root, Number(ref.slice(1))) : treeOfRef(ref);
  }

  entry(path: string): FileEntry | undefined {
    const object = this.find(path)?.object;
    return object && { kind: object.kind, size: object.kind === "file" ? this.sizeOf(object.id) : 0 };
  }

  realPath(path: string): string {
    return this.find(path)?.path ?? path;
  }

  bytes(path: string): Buffer {
    const object = this.find(path)?.object;
    if (object?.kind !== "file")
      throw Object.assign(new Error(`there is no file '${path}'`), { code: "ENOENT" });
    return git("cat-file", "blob", object.id);
  }

  namesIn(folder: string): string[] {
    return [...listingOf(this.find(folder)?.object).keys()];
  }

  displayName(path: string): string {
    return `${this.ref}:${relative(this.root, path).replaceAll(sep, "/")}`;
  }

  private sizeOf(id: string): number {
    const size = this.sizes.get(id) ?? Number(git("cat-file", "-s", id).toString());
    this.sizes.set(id, size);
    return size;
  }

  private find(path: string, links = 0): { path: string; object: GitObject } | undefined {
    const parts = relative(this.root, path).split(sep).filter(Boolean);
    let object: GitObject | undefined = this.top;
    for (const [i, part] of parts.entries()) {
      object = listingOf(object).get(part);
      if (object === undefined || links > MAX_LINKS) return undefined;
      if (object.kind === "folder" || !object.isLink) continue;
      const target = git("cat-file", "blob", object.id).toString();
      return this.find(resolve(this.root, ...parts.slice(0, i), target, ...parts.slice(i + 1)), links + 1);
    }
    return { path: join(this.root, ...parts), object };
  }
}
