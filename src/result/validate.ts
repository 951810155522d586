/** Checks the options that a caller of the library passes. */
import type { CheckOptions } from "./options.js";
import type { Problem } from "./result.js";
import { callProblem } from "./verdicts.js";

const MAX_WORKERS = 256;
const MAX_PARTITIONS = 1024;
const MAX_NESTING = 200;

interface Constraint {
  readonly accepts: (value: unknown) => boolean;
  readonly expected: string;
}

const positive = (unit: string): Constraint => ({
  accepts: (value) => typeof value === "number" && value > 0,
  expected: `a positive number of ${unit}`,
});

const names: Constraint = {
  accepts: (value) => Array.isArray(value) && Array.from(value).every((name) => typeof name === "string"),
  expected: "an array of names",
};

const flag: Constraint = { accepts: (value) => typeof value === "boolean", expected: "true or false" };

const text: Constraint = {
  accepts: (value) => typeof value === "string" && value !== "",
  expected: "a string that is not empty",
};

const upTo = (most: number): Constraint => ({
  accepts: (value) => Number.isInteger(value) && (value as number) >= 1 && (value as number) <= most,
  expected: `a whole number from 1 to ${most}`,
});

function isObject(value: unknown): value is object {
  return Object.prototype.toString.call(value) === "[object Object]";
}

/** A value that contains itself runs out of `levels`. */
function isJson(value: unknown, levels: number): boolean {
  if (!Array.isArray(value) && !isObject(value))
    return value === null || ["string", "number", "boolean"].includes(typeof value);
  const parts: unknown[] = Array.isArray(value) ? Array.from(value) : Object.values(value);
  return levels > 0 && parts.every((part) => isJson(part, levels - 1));
}

const CONSTRAINTS: Record<keyof CheckOptions, Constraint> = {
  depth: {
    accepts: (value) => Number.isSafeInteger(value) && (value as number) >= 0,
    expected: "a whole number, 0 or more",
  },
  set: {
    accepts: (value) => isObject(value) && isJson(value, MAX_NESTING),
    expected: "an object of strings, numbers, booleans and other JSON values",
  },
  from: text,
  only: names,
  property: names,
  keepGoing: flag,
  strict: flag,
  symmetry: flag,
  reduce: flag,
  stats: flag,
  workers: upTo(MAX_WORKERS),
  spill: text,
  checkpoint: text,
  resume: flag,
  cluster: text,
  store: text,
  partitions: upTo(MAX_PARTITIONS),
  maxMemory: positive("bytes"),
  timeout: positive("seconds"),
  signal: { accepts: (value) => value instanceof AbortSignal, expected: "an AbortSignal" },
  onProgress: { accepts: (value) => typeof value === "function", expected: "a function" },
};

/** A caller without types can pass anything, and a mistyped option that is ignored would change what a pass means. */
export function validateOptions(model: unknown, options: CheckOptions): Problem[] {
  if (typeof model !== "string")
    return [callProblem("bad-option", "the model must be a path or a bundled name")];
  // An option may also be inherited, as from a class.
  return [...new Set([...Object.keys(options ?? {}), ...Object.keys(CONSTRAINTS)])].flatMap((name) => {
    if (!Object.hasOwn(CONSTRAINTS, name)) {
      return callProblem(
        "bad-option",
        `unknown option '${name}'; the options are ${Object.keys(CONSTRAINTS).join(", ")}`,
      );
    }
    const { accepts, expected } = CONSTRAINTS[name as keyof CheckOptions];
    const value = options?.[name as keyof CheckOptions];
    return value === undefined || accepts(value)
      ? []
      : callProblem("bad-option", `option '${name}' must be ${expected}`);
  });
}
