/** The flags that several commands share, with the parsers of their values. */
import { Option } from "commander";
import { requireWritable } from "./files.js";
import { UsageError } from "./outcome.js";

export type SetFlags = Readonly<Record<string, string>>;

export interface ReporterOptions {
  readonly reporter?: (typeof REPORTERS)[number];
  readonly output?: string;
}

const REPORTERS = ["junit", "sarif", "github", "markdown"] as const;
const TRACE_FORMATS = [".html", ".svg", ".mmd", ".itf.json"] as const;
const TRACE_CHOICE = `${TRACE_FORMATS.slice(0, -1).join(", ")} or ${TRACE_FORMATS.at(-1)}`;
const UNITS = "KMGT";

export function checkFlags(): Option[] {
  return [
    new Option("--depth <n>", "search only behaviours of at most n steps").argParser(whole("--depth", 0)),
    new Option("--set <name=value>", "set a param; repeatable").argParser(parseSetting),
    new Option("--from <scenario>", "go on from the states in which this scenario ends"),
    onlyFlag("check only this machine; repeatable"),
    new Option("--property <name>", "check only this property; repeatable").argParser(names),
    new Option("--keep-going", "find the shortest trace for every property"),
    new Option("--strict", "make a pass that has a caveat inconclusive"),
    new Option("--symmetry", "store one state for each permutation class of the symmetric types"),
    new Option("--reduce", "search fewer states, by every reduction that keeps the verdicts"),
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

export function onlyFlag(description: string): Option {
  return new Option("--only <machine>", description).argParser(names);
}

export function scaleFlags(): Option[] {
  return [
    new Option("--spill <dir>", "at --max-memory, go on in this folder"),
    new Option("--checkpoint <dir>", "save the search in this folder as it goes"),
    new Option("--resume", "go on with the saved search"),
    new Option("--cluster <url>", "have the workers at this Redis server search"),
    new Option("--store <dir>", "the folder that the cluster shares"),
    new Option("--partitions <n>", "divide each level on disk into n jobs").argParser(
      whole("--partitions", 1),
    ),
  ];
}

/** Refuses a file that could not be written, before any search. */
export function traceOutFlag(): Option {
  return new Option("--trace-out <file>", `save the trace as ${TRACE_CHOICE}`).argParser((path) => {
    traceFormatOf(path);
    requireWritable(path);
    return path;
  });
}

export function traceFormatOf(path: string): (typeof TRACE_FORMATS)[number] {
  const extension = TRACE_FORMATS.find((one) => path.toLowerCase().endsWith(one));
  if (extension === undefined) throw invalid("--trace-out", `a file that ends in ${TRACE_CHOICE}`, path);
  return extension;
}

export function reporterFlags(): Option[] {
  return [
    new Option("--reporter <format>", `write a report for CI: ${REPORTERS.join(", ")}`).argParser((text) => {
      if (REPORTERS.some((name) => name === text)) return text;
      throw invalid("--reporter", `one of ${REPORTERS.join(", ")}`, text);
    }),
    new Option("--output <file>", "write the report to this file, and the usual output too").argParser(
      (path) => {
        if (path === "" || /\.mcheck$/i.test(path)) throw invalid("--output", "a file for the report", path);
        requireWritable(path);
        return path;
      },
    ),
  ];
}

/** Refuses flags for a report that do not go together. Call it before a search, so that none is run in vain. */
export function refuseBadReporting({ reporter, output }: ReporterOptions, json: boolean): void {
  if (output !== undefined && reporter === undefined)
    throw new UsageError("usage", "--output needs --reporter", `the reporters are ${REPORTERS.join(", ")}`);
  if (json && reporter !== undefined && output === undefined)
    throw new UsageError(
      "usage",
      "--json and --reporter both want standard output",
      "add --output FILE for the report",
    );
}

export function jsonFlag(): Option {
  return new Option("--json", "print the result as JSON, and nothing else on standard output");
}

function invalid(flag: string, wanted: string, text: string): UsageError {
  return new UsageError("invalid-option", `${flag} takes ${wanted}, not '${text}'`);
}

export function whole(flag: string, least: number, most = Infinity): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : NaN;
    if (!(value >= least)) throw invalid(flag, `a whole number, ${least} or more`, text);
    if (!Number.isSafeInteger(value)) throw invalid(flag, "a number below 2^53", text);
    if (value > most) throw invalid(flag, `a number up to ${most}`, text);
    return value;
  };
}

function parseSeconds(text: string): number {
  const value = /^(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : NaN;
  if (value > 0 && Number.isFinite(value)) return value;
  throw invalid("--timeout", "a number of seconds above 0, such as 30 or 0.5", text);
}

/** Gives the size in bytes. The units are powers of 1024, however they are spelt. */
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
