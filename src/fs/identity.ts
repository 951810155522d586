/** Which file a path leads to. Paths are never tidied as text, since `link/..` need not be the folder that holds `link`. */
import * as fs from "node:fs";
import { basename, dirname, isAbsolute, join, sep } from "node:path";

const MAX_LINKS = 40;

/** An entry in the folder of this process's descriptors, as Linux and as macOS name it. */
const DESCRIPTOR = new RegExp(String.raw`^/(?:proc/${process.pid}(?:/task/\d+)?|dev)/fd/(\d+)$`);

/** The absolute path, free of links, that writing to `path` would reach. Neither the file nor its folder need exist. */
export function destinationOf(path: string): string {
  let links = 0;
  const follow = (path: string): string => {
    const parent = dirname(path);
    if (parent === path) return attempt(() => fs.realpathSync.native(path)) ?? path;
    const folder = attempt(() => fs.realpathSync.native(parent)) ?? follow(parent);
    const entry = join(folder, basename(path));
    const target = DESCRIPTOR.test(entry) ? undefined : attempt(() => fs.readlinkSync(entry));
    if (target === undefined || ++links > MAX_LINKS) return entry;
    return follow(isAbsolute(target) ? target : folder + sep + target);
  };
  return follow(path);
}

/** The descriptor of this process that a path such as `/dev/stdout` or `/dev/fd/3` stands for. */
export function descriptorOf(path: string): number | undefined {
  const digits = DESCRIPTOR.exec(destinationOf(path))?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** Undefined if there is no such file, or it cannot be reached. A number is a descriptor. */
export function statsOf(file: string | number): fs.BigIntStats | undefined {
  return attempt(() =>
    typeof file === "number" ? fs.fstatSync(file, { bigint: true }) : fs.statSync(file, { bigint: true }),
  );
}

/** The same for all paths to one file, hard links included. A file that does not exist yet is known by its destination. */
export function identityOf(file: string | number): string {
  const stats = statsOf(file);
  // Some network drives on Windows give every file the number 0.
  if (stats && stats.ino !== 0n) return `${stats.dev}:${stats.ino}`;
  if (typeof file === "number") return `descriptor ${file}`;
  const destination = destinationOf(file);
  if (stats) return attempt(() => fs.realpathSync.native(destination)) ?? destination;
  const folder = dirname(destination);
  return folder === destination ? destination : `${identityOf(folder)}/${basename(destination)}`;
}

/** Whether two paths lead to one file, or will once it is written. */
export function isSameFile(a: string, b: string): boolean {
  if (identityOf(a) === identityOf(b)) return true;
  if (statsOf(a) || statsOf(b)) return false;
  const [first, second] = [destinationOf(a), destinationOf(b)];
  if (folded(first) !== folded(second)) return false;
  // Only the file system knows which spellings it tells apart, so one file is made and the other is looked for.
  const probe = attempt(() => fs.openSync(first, "wx"));
  if (probe === undefined) return false;
  fs.closeSync(probe);
  const isSame = fs.existsSync(second);
  fs.rmSync(first, { force: true });
  return isSame;
}

/** Drops what macOS or Windows may ignore in a path. */
function folded(path: string): string {
  return path
    .normalize()
    .toUpperCase()
    .replace(/[. ]+$/, "");
}

function attempt<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch {
    return undefined;
  }
}
