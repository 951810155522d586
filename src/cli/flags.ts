/** The flags, with the parsers of their values. */
import { Option } from "commander";
import { UsageError } from "./outcome.js";

export type SetFlags = Readonly<Record<string, string>>;

export const MODEL = "a .mcheck or .asm file, a folder with a main.mcheck, or a name from 'mcheck list'";

const UNITS = "KMGT";

export function checkFlags(): Option[] {
  return [
    new Option("--depth <n>", "search only behaviours of at most n steps").argParser(whole("--depth", 0)),
    setFlag(),
    new Option("--only <machine>", "check only this machine; repeatable").argParser(names),
    new Option("--property <name>", "check only this property; repeatable").argParser(names),
    new Option("--keep-going", "find the shortest trace for every property"),
    strictOption(),
    new Option("--symmetry", "store one state for each permutation class of the symmetric types"),
    new Option("--stats", "show what makes the search large or slow"),
    new Option("--workers <n>", "threads; by default every core, once a search is large").argParser(
      whole("--workers", 1),
    ),
    new Option("--max-memory <size>", "give up beyond this much memory, such as 512M or 4G").argParser(
      parseSize,
    ),
    new Option("--timeout <seconds>", "give up after this long").argParser(parseSeconds),
  ];
}

/** Those of `check`'s flags that have these names. */
export function sharedFlags(...names: readonly string[]): Option[] {
  return checkFlags().filter((flag) => names.includes(flag.name()));
}

export function setFlag(): Option {
  return new Option("--set <name=value>", "set a param; repeatable").argParser(parseSetting);
}

export function strictOption(): Option {
  return new Option("--strict", "make a pass that has a caveat inconclusive");
}

export function jsonFlag(): Option {
  return new Option("--json", "print the result as JSON, and nothing else on standard output");
}

export function invalid(flag: string, wanted: string, text: string): UsageError {
  return new UsageError("invalid-option", `${flag} takes ${wanted}, not '${text}'`);
}

export function whole(flag: string, least: number): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : NaN;
    if (!(value >= least)) throw invalid(flag, `a whole number, ${least} or more`, text);
    if (!Number.isSafeInteger(value)) throw invalid(flag, "a number below 2^53", text);
    return value;
  };
}

function parseSeconds(text: string): number {
  const value = /^(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : NaN;
  if (value > 0 && Number.isFinite(value)) return value;
  throw invalid("--timeout", "a number of seconds above 0, such as 30 or 0.5", text);
}

/** In bytes. The units are powers of 1024, however they are spelt. */
export function parseSize(text: string): number {
  const [, number, unit] = /^(\d+(?:\.\d+)?) ?(?:([KMGT])(?:I?B)?|B)?$/.exec(text.toUpperCase()) ?? [];
  const bytes = Math.floor(Number(number) * 1024 ** (unit ? UNITS.indexOf(unit) + 1 : 0));
  if (bytes > 0 && Number.isSafeInteger(bytes)) return bytes;
  throw invalid("--max-memory", "a size such as 512M, 4G or 1.5GB", text);
}

function parseSetting(text: string, earlier: SetFlags = {}): SetFlags {
  const equals = text.indexOf("=");
  const [name, value] = [text.slice(0, equals).trim(), text.slice(equals + 1).trim()];
  if (equals < 0 || name === "" || value === "") throw invalid("--set", "name=value, such as purses=3", text);
  return Object.fromEntries([...Object.entries(earlier), [name, value]]);
}

function names(name: string, earlier: readonly string[] = []): string[] {
  return [...earlier, name];
}
