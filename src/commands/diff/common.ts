/** What two versions of a machine are compared by, and what that leaves out. */
import type { Machine, Variable } from "../../asm/core/model.js";
import type { State } from "../../asm/core/value.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { type StateLocation, valueIn } from "../../asm/interpret/layout.js";
import { type RuleExit, EXITS } from "../../check/returns.js";
import { namingOf } from "./namesakes.js";
import type { VersionName, LeftOut } from "./result.js";
import { knowledgeText, textOf } from "./values.js";

export const VERSIONS = ["old", "new"] as const;

export type ByVersion<T> = Readonly<Record<VersionName, T>>;

export function byVersion<T>(make: (version: VersionName) => T): ByVersion<T> {
  return { old: make("old"), new: make("new") };
}

export function otherVersion(version: VersionName): VersionName {
  return version === "old" ? "new" : "old";
}

/**
 * Something that is compared, such as a variable, as one version holds it. Equal values have equal texts in both
 * versions.
 */
export interface ComparedPart {
  readonly variables: ReadonlySet<Variable>;
  textIn(state: State): string;
}

export interface ComparisonBasis {
  readonly parts: ByVersion<readonly ComparedPart[]>;
  readonly compared: readonly string[];
  readonly leftOut: readonly LeftOut[];
  /** Whether at least one of the things that are compared exists in both versions. */
  readonly overlaps: boolean;
}

const EXIT_NAMES: Readonly<Record<RuleExit, string>> = { result: "results", thrown: "exceptions" };

export function comparisonBasis(interpreters: ByVersion<Interpreter>): ComparisonBasis {
  const machines = byVersion((version) => interpreters[version].machine);
  const { parts, compared, leftOut } = commonVariables(interpreters);
  let overlaps = compared.length > 0;
  const include = (has: (machine: Machine) => boolean, ...names: string[]): boolean => {
    const count = VERSIONS.filter((version) => has(machines[version])).length;
    overlaps ||= count === VERSIONS.length;
    return count > 0 && compared.push(...names) > 0;
  };
  if (include(({ attacker }) => attacker !== undefined, "the attacker's knowledge", "what is public"))
    for (const version of VERSIONS) parts[version].push(knowledgeOf(interpreters, version));
  for (const exit of EXITS) include(({ rules }) => rules.some((rule) => rule[exit]), EXIT_NAMES[exit]);
  if (
    VERSIONS.some((version) => machines[version].fairness.length > 0 || machines[version].constraints?.length)
  )
    leftOut.push({ name: "fairness", reason: "it shows only in the verdicts" });
  if (VERSIONS.some((version) => machines[version].stuttering))
    leftOut.push({ name: "stuttering", reason: "it shows only in the verdicts" });
  return { parts, compared, leftOut, overlaps };
}

/** A machine without an attacker is like one whose attacker learns nothing. */
function knowledgeOf(interpreters: ByVersion<Interpreter>, version: VersionName): ComparedPart {
  const locations = byVersion((one) => {
    const { machine, layout } = interpreters[one];
    return machine.attacker && layout.locate(machine.attacker, []);
  });
  const location = locations[version];
  if (location === undefined) return { variables: new Set(), textIn: () => "" };
  const naming = namingOf(
    location.groundType,
    VERSIONS.flatMap((one) => locations[one]?.groundType ?? []),
  );
  return {
    variables: new Set([location.variable]),
    textIn: (state) => knowledgeText(valueIn(state, location), location.groundType, naming),
  };
}

function commonVariables(interpreters: ByVersion<Interpreter>): {
  parts: ByVersion<ComparedPart[]>;
  compared: string[];
  leftOut: LeftOut[];
} {
  const named = byVersion((version) => locationsByName(interpreters[version]));
  const parts = byVersion((): ComparedPart[] => []);
  const compared: string[] = [];
  const leftOut: LeftOut[] = [];
  for (const name of new Set([...named.new.keys(), ...named.old.keys()])) {
    const own = byVersion((version) => named[version].get(name) ?? new Map<string, StateLocation[]>());
    const variables = VERSIONS.flatMap((version) => [...own[version].values()].at(0)?.[0].variable ?? []);
    const reason = variables.map(whyLeftOut).find((one) => one !== undefined);
    if (reason !== undefined) {
      leftOut.push({ name, reason });
      continue;
    }
    const shared = [...own.new.keys()].filter((args) => own.old.has(args));
    for (const version of VERSIONS.filter((one) => own[one].size > shared.length)) {
      const isWhole = own[otherVersion(version)].size === 0;
      leftOut.push({
        name,
        reason: isWhole ? `only in ${version}` : `at arguments that only ${version} has`,
      });
    }
    if (shared.length === 0) continue;
    compared.push(name);
    for (const version of VERSIONS) {
      const locations = shared.flatMap((args) => own[version].get(args) as StateLocation[]);
      parts[version].push({
        variables: new Set(locations.map(({ variable }) => variable)),
        textIn: (state) => locations.map((at) => textOf(valueIn(state, at), at.groundType)).join(";"),
      });
    }
  }
  return { parts, compared, leftOut };
}

function whyLeftOut({ channel, hidden, type }: Variable): string | undefined {
  if (channel?.kind === "hostile") return "a hostile channel stores nothing";
  return hidden && type.kind === "int" ? "it only counts fresh values" : undefined;
}

/**
 * Locations by the name of their variable, and then by the text of their arguments. Several share both only where AsmetaL
 * overloads a name. The attacker's knowledge is not among them, nor are the channels that only add to it.
 */
function locationsByName({ machine, layout }: Interpreter): Map<string, Map<string, StateLocation[]>> {
  const named = new Map<string, Map<string, StateLocation[]>>();
  for (const location of layout.locations) {
    const { variable, args, argTypes } = location;
    const isDisclosure = variable.hidden && variable.channel?.kind === "hostile";
    if (variable.transient || variable === machine.attacker || isDisclosure) continue;
    const key = args.map((arg, i) => textOf(arg, argTypes[i])).join();
    const byArgs = named.get(variable.name) ?? new Map<string, StateLocation[]>();
    named.set(variable.name, byArgs.set(key, [...(byArgs.get(key) ?? []), location]));
  }
  return named;
}
