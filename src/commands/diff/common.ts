/** What two versions of a machine are compared by, and what that leaves out. */
import type { Machine, Variable } from "../../asm/core/model.js";
import type { State } from "../../asm/core/value.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { type StateLocation, valueIn } from "../../asm/interpret/layout.js";
import { type RuleExit, EXITS } from "../../check/returns.js";
import { namingOf } from "./namesakes.js";
import type { Age, LeftOut } from "./result.js";
import { knowledgeText, textOf } from "./values.js";

export const AGES = ["old", "new"] as const;

export type Both<T> = Readonly<Record<Age, T>>;

export function both<T>(make: (age: Age) => T): Both<T> {
  return { old: make("old"), new: make("new") };
}

export function otherThan(age: Age): Age {
  return age === "old" ? "new" : "old";
}

/** One version's share of something that is compared. Equal values have equal texts in both versions. */
export interface Part {
  readonly variables: ReadonlySet<Variable>;
  textIn(state: State): string;
}

export interface Common {
  readonly parts: Both<readonly Part[]>;
  readonly compared: readonly string[];
  readonly leftOut: readonly LeftOut[];
  /** Whether both versions have anything of what is compared. */
  readonly overlaps: boolean;
}

const EXIT_NAMES: Readonly<Record<RuleExit, string>> = { result: "results", thrown: "exceptions" };

export function commonOf(interpreters: Both<Interpreter>): Common {
  const machines = both((age) => interpreters[age].machine);
  const { parts, compared, leftOut } = commonVariables(interpreters);
  let overlaps = compared.length > 0;
  const include = (has: (machine: Machine) => boolean, ...names: string[]): boolean => {
    const count = AGES.filter((age) => has(machines[age])).length;
    overlaps ||= count === AGES.length;
    return count > 0 && compared.push(...names) > 0;
  };
  if (include(({ attacker }) => attacker !== undefined, "the attacker's knowledge", "what is public"))
    for (const age of AGES) parts[age].push(knowledgeOf(interpreters, age));
  for (const exit of EXITS) include(({ rules }) => rules.some((rule) => rule[exit]), EXIT_NAMES[exit]);
  if (AGES.some((age) => machines[age].fairness.length > 0 || machines[age].constraints?.length))
    leftOut.push({ name: "fairness", reason: "it shows only in the verdicts" });
  return { parts, compared, leftOut, overlaps };
}

/** A machine without an attacker is like one whose attacker learns nothing. */
function knowledgeOf(interpreters: Both<Interpreter>, age: Age): Part {
  const locations = both((one) => {
    const { machine, layout } = interpreters[one];
    return machine.attacker && layout.locate(machine.attacker, []);
  });
  const location = locations[age];
  if (location === undefined) return { variables: new Set(), textIn: () => "" };
  const naming = namingOf(
    location.groundType,
    AGES.flatMap((one) => locations[one]?.groundType ?? []),
  );
  return {
    variables: new Set([location.variable]),
    textIn: (state) => knowledgeText(valueIn(state, location), location.groundType, naming),
  };
}

function commonVariables(interpreters: Both<Interpreter>): {
  parts: Both<Part[]>;
  compared: string[];
  leftOut: LeftOut[];
} {
  const named = both((age) => locationsByName(interpreters[age]));
  const parts = both((): Part[] => []);
  const compared: string[] = [];
  const leftOut: LeftOut[] = [];
  for (const name of new Set([...named.new.keys(), ...named.old.keys()])) {
    const own = both((age) => named[age].get(name) ?? new Map<string, StateLocation[]>());
    const variables = AGES.flatMap((age) => [...own[age].values()].at(0)?.[0].variable ?? []);
    const reason = variables.map(whyLeftOut).find((one) => one !== undefined);
    if (reason !== undefined) {
      leftOut.push({ name, reason });
      continue;
    }
    const shared = [...own.new.keys()].filter((args) => own.old.has(args));
    for (const age of AGES.filter((one) => own[one].size > shared.length)) {
      const isWhole = own[otherThan(age)].size === 0;
      leftOut.push({ name, reason: isWhole ? `only in ${age}` : `at arguments that only ${age} has` });
    }
    if (shared.length === 0) continue;
    compared.push(name);
    for (const age of AGES) {
      const locations = shared.flatMap((args) => own[age].get(args) as StateLocation[]);
      parts[age].push({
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
 * By the variable's name, and then by the text of the arguments. Several locations share both only where AsmetaL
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
