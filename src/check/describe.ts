import type { Local } from "../asm/core/expr.js";
import type { Channel, Constant, Declared, Machine, Property, Variable } from "../asm/core/model.js";
import { assertNever, textOf } from "../asm/core/source.js";
import { type DataType, SOME, type Sort } from "../asm/core/types.js";
import { namesakesOf, qualifiedName } from "../asm/interpret/params.js";
import type { World } from "../asm/interpret/world.js";
import { jsonOf } from "./json.js";
import { kindOf } from "./kinds.js";
import { positionOf, problemOf } from "./problems.js";
import type { JsonValue, Position, Problem } from "./result.js";
import { atomFormsOf } from "./term-json.js";

/** What `mcheck describe` shows. `--json` prints it as it is, so fields may be added but never changed. */
export interface Description {
  readonly version: 1;
  readonly params: readonly ParamDescription[];
  /** Every machine in scope. */
  readonly machines: readonly MachineDescription[];
  readonly warnings: readonly Problem[];
}

export interface Member {
  readonly name: string;
  readonly doc?: string;
  readonly position: Position;
}

export interface ParamDescription extends Member {
  /** Present if another param has the same name: the name by which `--set` picks this one. */
  readonly qualifiedName?: string;
  readonly type: string;
  /** The expression in the model. */
  readonly default: string;
  /** With the settings applied. */
  readonly value: JsonValue;
}

/** Types are text, with the parameters folded in. */
export interface Argument {
  /** Empty where the model gives only a type. */
  readonly name: string;
  readonly type: string;
}

export interface VariableDescription extends Member {
  readonly args: readonly Argument[];
  readonly type: string;
}

export interface MachineDescription extends Member {
  /** Whether a check without `--only` covers it. */
  readonly checked: boolean;
  readonly vars: readonly VariableDescription[];
  readonly channels: readonly VariableDescription[];
  readonly events: readonly (Member & { readonly args: readonly Argument[] })[];
  readonly rules: readonly (Member & { readonly args: readonly Argument[]; readonly result?: string })[];
  readonly bounds: readonly Member[];
  readonly fairness: readonly Member[];
  /** A refinement names its `abstract` machine, and its `method`, such as `forward` or `traces`. */
  readonly properties: readonly (Member & {
    readonly kind: ReturnType<typeof kindOf>;
    readonly abstract?: string;
    readonly method?: string;
  })[];
}

const CHANNEL_NAMES: Readonly<Record<Channel["kind"], string>> = {
  replay: "Replay",
  lossyReplay: "LossyReplay",
  queue: "Queue",
  bag: "Bag",
  hostile: "Hostile",
};

export function describe(world: World): Description {
  return {
    version: 1,
    params: world.params.map(({ constant, value }) => ({
      ...memberOf(constant),
      ...(namesakesOf(world.model, constant).length > 1 && {
        qualifiedName: qualifiedName(world.model, constant),
      }),
      type: paramType(constant, world),
      default: textOf(constant.value.span),
      value: jsonOf(value, world.sort(constant.type)),
    })),
    machines: world.model.machines.map((machine) => describeMachine(machine, world)),
    warnings: world.model.warnings.map(problemOf),
  };
}

/** The type that an optional holds. */
function contentText(optional: Sort): string {
  return typeText((optional as Sort & { kind: "data" }).variants[SOME].fields[0].type);
}

function memberOf({ name, doc, span }: Declared): Member {
  return { name, doc, position: positionOf(span) };
}

function describeMachine(machine: Machine, world: World): MachineDescription {
  const argsOf = (params: readonly Local[]): Argument[] =>
    params.map(({ name, type }) => ({ name, type: typeText(world.sort(type)) }));
  const declared = machine.variables.filter((variable) => variable !== machine.attacker && !variable.hidden);
  const variables = (channels: boolean): VariableDescription[] =>
    declared
      .filter((variable) => !variable.event && (variable.channel !== undefined) === channels)
      .map((variable) => ({
        ...memberOf(variable),
        args: argsOf(variable.params),
        type: variableType(variable, machine, world),
      }));
  return {
    ...memberOf(machine),
    checked: world.model.checked.includes(machine),
    vars: variables(false),
    channels: variables(true),
    events: declared
      .filter(({ event }) => event)
      .map((event) => ({
        ...memberOf(event),
        args: fieldTypes((world.sort(event.type) as Sort & { kind: "map" }).element).map((type) => ({
          name: "",
          type,
        })),
      })),
    rules: machine.rules
      .filter((rule) => rule.disturbs === undefined)
      .map((rule) => ({
        ...memberOf(rule),
        args: argsOf(rule.params),
        ...(rule.result && { result: contentText(world.sort(rule.result.type)) }),
      })),
    bounds: machine.bounds.filter(({ supply }) => !supply).map(memberOf),
    fairness: [...machine.fairness, ...(machine.constraints ?? [])].map(memberOf),
    properties: machine.properties.map((property) => ({
      ...memberOf(property),
      kind: kindOf(property),
      ...refinementOf(property),
    })),
  };
}

function refinementOf(property: Property): { abstract: string; method: string } | undefined {
  switch (property.kind) {
    case "refinement":
      return { abstract: property.abstract.name, method: property.direction };
    case "inclusion":
      return { abstract: property.abstract.name, method: "traces" };
    case "contract":
      return { abstract: property.relation.abstract.name, method: `${property.direction} contract` };
    default:
      return undefined;
  }
}

/** An enum is spelt out, since its values are what `--set` takes. */
function paramType({ low, high, type }: Constant, world: World): string {
  if (low || high) return [low, high].map((end) => (end ? textOf(end.span) : "")).join("..");
  const sort = world.sort(type);
  const isEnum =
    sort.kind === "data" && sort.form === "union" && sort.variants.every((v) => v.fields.length === 0);
  return isEnum ? sort.variants.map(({ name }) => name).join(" | ") : typeText(sort);
}

function variableType(variable: Variable, machine: Machine, world: World): string {
  const sort = world.sort(variable.type);
  if (variable.channel === undefined) return typeText(sort);
  const { kind, message, rights } = variable.channel;
  const ways = machine.rules.flatMap(({ disturbs }) => (disturbs?.channel === variable ? disturbs.how : []));
  const faults = ways.flatMap((how) =>
    how === "lose" ? " lossy" : how === "duplicate" ? " duplicating" : [],
  );
  const attacker = rights ? ` attacker ${rights.join(", ")}` : "";
  const capacity = "capacity" in sort ? `, ${sort.capacity}` : "";
  return `${CHANNEL_NAMES[kind]}<${typeText(world.sort(message))}${capacity}>${faults.join("")}${attacker}`;
}

function typeText(sort: Sort): string {
  switch (sort.kind) {
    case "never":
      return "_";
    case "bool":
      return "Bool";
    case "int":
      return sort.range ? `${sort.range.low}..${sort.range.high}` : "Int";
    case "symmetric":
      return sort.name;
    case "data":
      return sort.name || dataText(sort);
    case "set":
      return `Set<${typeText(sort.element)}>`;
    case "seq":
    case "bag":
      return `${sort.kind === "seq" ? "Seq" : "Bag"}<${[typeText(sort.element), ...(sort.capacity === undefined ? [] : [sort.capacity])].join(", ")}>`;
    case "map":
      return `Map<${fieldTypes(sort.element).join(", ")}>`;
    default:
      return assertNever(sort);
  }
}

function dataText(sort: DataType<number>): string {
  switch (sort.form) {
    case "option": {
      const [content] = fieldTypes(sort, SOME);
      return /^-?\d/.test(content) ? `(${content})?` : `${content}?`;
    }
    case "enc":
      return `Enc<${fieldTypes(sort).join(", ")}>`;
    case "tuple":
      return `(${fieldTypes(sort).join(", ")})`;
    case "record":
      return `{ ${sort.variants[0].fields.map(({ name, type }) => `${name}: ${typeText(type)}`).join(", ")} }`;
    case "term":
      return `term ${atomFormsOf(sort)
        .map((atom) => typeText(atom.sort))
        .join(", ")}`;
    case "union":
      return sort.variants.map(({ name }) => name).join(" | ");
    default:
      return assertNever(sort.form);
  }
}

function fieldTypes(sort: DataType<number>, tag = 0): string[] {
  return sort.variants[tag].fields.map((field) => typeText(field.type));
}
