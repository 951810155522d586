/** What two machines have in common, and values in a form that does not depend on how their types are declared. */
import type { Variable } from "../../asm/core/model.js";
import { assertNever } from "../../asm/core/source.js";
import { type DataType, NONE, type Sort } from "../../asm/core/types.js";
import type { Data, State, Value } from "../../asm/core/value.js";
import { itemsOf } from "../../asm/interpret/domain.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { type Location, valueIn } from "../../asm/interpret/layout.js";
import { atomFormsOf } from "../term-json.js";
import type { Age, MachineDiff } from "./result.js";

export const AGES = ["old", "new"] as const;

export type Both<T> = Readonly<Record<Age, T>>;

export function both<T>(make: (age: Age) => T): Both<T> {
  return { old: make("old"), new: make("new") };
}

/** One version's share of something that is compared. Equal values have equal texts in both versions. */
export interface Part {
  readonly variable: Variable;
  textIn(state: State): string;
}

export interface Common extends Pick<MachineDiff, "compared" | "leftOut"> {
  readonly parts: Both<readonly Part[]>;
}

const KNOWLEDGE = "the attacker's knowledge";

export function commonOf(interpreters: Both<Interpreter>): Common {
  const named = both((age) => locationsByName(interpreters[age]));
  const parts = both((): Part[] => []);
  const compared: string[] = [];
  const leftOut: MachineDiff["leftOut"][number][] = [];
  for (const name of new Set([...named.new.keys(), ...named.old.keys()])) {
    const own = both((age) => named[age].get(name) ?? new Map<string, Location>());
    const shared = [...own.new.keys()].filter((args) => own.old.has(args));
    if (AGES.some((age) => [...own[age].values()][0]?.variable.channel?.kind === "hostile")) {
      leftOut.push({ name, reason: "a hostile channel stores nothing" });
      continue;
    }
    for (const age of AGES.filter((one) => own[one].size > shared.length)) {
      const isWhole = own[age === "old" ? "new" : "old"].size === 0;
      leftOut.push({ name, reason: isWhole ? `only in ${age}` : `at arguments that only ${age} has` });
    }
    if (shared.length === 0) continue;
    compared.push(name);
    for (const age of AGES) {
      const locations = shared.map((args) => own[age].get(args) as Location);
      const text = name === KNOWLEDGE ? knowledgeText : textOf;
      parts[age].push({
        variable: locations[0].variable,
        textIn: (state) => locations.map((at) => text(valueIn(state, at), at.sort)).join(";"),
      });
    }
  }
  return { parts, compared, leftOut };
}

/** By the variable's name, and then by the text of the arguments. */
function locationsByName({ machine, layout }: Interpreter): Map<string, Map<string, Location>> {
  const named = new Map<string, Map<string, Location>>();
  for (const location of layout.locations) {
    const { variable, args, argSorts } = location;
    if (variable.hidden && variable !== machine.attacker && !storesMessages(variable)) continue;
    const name = variable === machine.attacker ? KNOWLEDGE : variable.name;
    const key = args.map((arg, i) => textOf(arg, argSorts[i])).join();
    named.set(name, (named.get(name) ?? new Map()).set(key, location));
  }
  return named;
}

function storesMessages({ channel }: Variable): boolean {
  return channel !== undefined && channel.kind !== "hostile";
}

/** Knowledge is kept in one set for each type, and the versions need not have the same types. */
function knowledgeText(value: Value, sort: Sort): string {
  const sets = (sort as DataType<number>).variants[0].fields;
  return (value as Data).fields
    .flatMap((set, i) => memberTexts(set, (sets[i].type as Sort & { kind: "set" }).element))
    .sort()
    .join();
}

function memberTexts(collection: Value, element: Sort): string[] {
  return Array.from(itemsOf(collection), (item) => textOf(item, element));
}

function textOf(value: Value, sort: Sort): string {
  switch (sort.kind) {
    case "never":
    case "bool":
    case "int":
      return String(value);
    case "symmetric":
      return `${sort.name}#${value as number}`;
    case "seq":
      return `[${memberTexts(value, sort.element).join()}]`;
    case "set":
    case "bag":
    case "map":
      return `{${memberTexts(value, sort.element).sort().join()}}`;
    case "data":
      return textOfData(value as Data, sort);
    default:
      return assertNever(sort);
  }
}

function textOfData({ tag, fields }: Data, sort: DataType<number>): string {
  const variant = sort.variants[tag];
  const texts = variant.fields.map(({ type }, i) => textOf(fields[i], type));
  if (sort.form === "record")
    return `<${variant.fields
      .map(({ name }, i) => `${name}:${texts[i]}`)
      .sort()
      .join()}>`;
  // A type may have been widened to an option, so `some` is written only where it tells values apart.
  if (sort.form === "option" && tag !== NONE && !/^\?*none\(\)$/.test(texts[0])) return texts[0];
  if (sort.form === "option" && tag !== NONE) return `?${texts[0]}`;
  const atom = sort.form === "term" ? atomFormsOf(sort).find(({ variant }) => variant === tag) : undefined;
  return atom && atom.tag === undefined ? texts[0] : `${variant.name}(${texts.join()})`;
}
