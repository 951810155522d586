/** Models as they are in a commit. Only git's objects are read, never the work tree. */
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

interface GitObject extends FileEntry {
  readonly id: string;
  readonly isLink?: boolean;
}

/** Loads a model, or `REF:path`. As in git, the path starts at the repository's root, unless with `./` or `../`. */
export function loadVersion(name: string): Model {
  const colon = name.indexOf(":");
  if (colon < 0 || name.startsWith(BUNDLED_PREFIX) || isAbsolute(name) || existsSync(name))
    return loadModel(FILE_SYSTEM, name);
  const [ref, path] = [name.slice(0, colon), name.slice(colon + 1)];
  const commit = new Commit(ref);
  return loadStoredModel({
    store: commit,
    path: resolve(/^\.\.?([/\\]|$)/.test(path) ? "." : commit.root, path),
  });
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

/** A commit's files, at the paths that they would have in the work tree. */
class Commit implements FileStore {
  readonly root: string;
  readonly resolve = resolve;
  readonly bundled = FILE_SYSTEM.bundled;
  private readonly top: GitObject;
  private readonly listings = new Map<string, Map<string, GitObject>>();

  constructor(private readonly ref: string) {
    if (ref === "" || ref.startsWith("-"))
      reject({
        code: "unknown-ref",
        message: `'${ref}' is not a git ref`,
        help: "write REF:path, as in HEAD:model.mcheck",
      });
    this.root = resolve(
      revParse(
        ["--show-cdup"],
        "no-repository",
        `cannot read '${ref}': there is no usable git repository here`,
      ),
    );
    const id = revParse(
      ["--verify", "--quiet", `${ref}^{tree}`],
      "unknown-ref",
      `git knows no commit '${ref}'`,
      "a shallow clone may have to fetch it first",
    );
    if (!/^[0-9a-f]+$/.test(id)) reject({ code: "unknown-ref", message: `'${ref}' is not one commit` });
    this.top = { kind: "folder", size: 0, id };
  }

  entry(path: string): FileEntry | undefined {
    return this.find(path)?.object;
  }

  realPath(path: string): string {
    return this.find(path)?.path ?? path;
  }

  bytes(path: string): Buffer {
    return git("cat-file", "blob", (this.entry(path) as GitObject).id);
  }

  namesIn(folder: string): string[] {
    return [...this.listing(this.find(folder)?.object).keys()];
  }

  displayName(path: string): string {
    return `${this.ref}:${relative(this.root, path).replaceAll(sep, "/")}`;
  }

  private find(path: string, links = 0): { path: string; object: GitObject } | undefined {
    const parts = relative(this.root, path).split(sep).filter(Boolean);
    let object: GitObject | undefined = this.top;
    for (const [i, part] of parts.entries()) {
      object = this.listing(object).get(part);
      if (object === undefined || links > MAX_LINKS) return undefined;
      if (!object.isLink) continue;
      const target = git("cat-file", "blob", object.id).toString();
      return this.find(resolve(this.root, ...parts.slice(0, i), target, ...parts.slice(i + 1)), links + 1);
    }
    return { path: join(this.root, ...parts), object };
  }

  private listing(folder: GitObject | undefined): Map<string, GitObject> {
    if (folder?.kind !== "folder") return new Map();
    const known = this.listings.get(folder.id);
    if (known) return known;
    const listing = new Map<string, GitObject>();
    const text = git("ls-tree", "--full-tree", "--long", "-z", folder.id).toString();
    for (const [, mode, type, id, size, name] of text.matchAll(/(\d+) (\w+) (\w+) +(\S+)\t([^\0]*)\0/g)) {
      const kind = type === "blob" ? "file" : type === "tree" ? "folder" : "other";
      listing.set(name, { kind, id, size: Number(size) || 0, isLink: mode === LINK_MODE });
    }
    this.listings.set(folder.id, listing);
    return listing;
  }
}
