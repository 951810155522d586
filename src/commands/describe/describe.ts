import type { Expr, Local } from "../../asm/core/expr.js";
import type { Channel, Constant, Declared, Machine, Property, Variable } from "../../asm/core/model.js";
import { assertNever, textOf } from "../../asm/core/source.js";
import { type DataType, SOME, type GroundType } from "../../asm/core/types.js";
import { namesakesOf, qualifiedName } from "../../asm/semantics/params.js";
import { isScalar } from "../../asm/semantics/settings.js";
import { show } from "../../asm/interpret/show.js";
import type { Instance } from "../../asm/semantics/instance.js";
import { jsonOf } from "../../result/value-json.js";
import { kindOf } from "../../result/kinds.js";
import { positionOf, problemOf } from "../../result/problems.js";
import type { JsonValue, Position, Problem } from "../../result/result.js";
import { atomFormsOf } from "../../result/term-json.js";

/** What `mcheck describe` shows. `--json` prints it as it is, so fields may be added but never changed. */
export interface Description {
  readonly version: 1;
  readonly params: readonly ParamDescription[];
  /** The main file's generic defs, or all its defs if it checks no machine. Present if there are any. */
  readonly defs?: readonly DefDescription[];
  /** Every machine in scope. */
  readonly machines: readonly MachineDescription[];
  readonly warnings: readonly Problem[];
}

export interface MemberDescription {
  readonly name: string;
  readonly doc?: string;
  readonly position: Position;
}

export interface ParamDescription extends MemberDescription {
  /** Present if another param has the same name: the name by which `--set` picks this one. */
  readonly qualifiedName?: string;
  readonly type: string;
  /** The expression in the model. */
  readonly default: string;
  /** The condition after `proved where`. */
  readonly provedWhere?: string;
  /** With the settings applied. */
  readonly value: JsonValue;
  /** Present if it is not a number, `Bool` or enum: `value` as `--set` takes it. */
  readonly text?: string;
}

/** A type is given as text, with the params' values in it. */
export interface Argument {
  /** Empty where the model gives only a type. */
  readonly name: string;
  readonly type: string;
}

/** Its types are given as they are written. */
export interface DefDescription extends MemberDescription {
  readonly typeParams: readonly string[];
  readonly args: readonly Argument[];
  readonly result?: string;
}

export interface VariableDescription extends MemberDescription {
  readonly args: readonly Argument[];
  readonly type: string;
}

export interface MachineDescription extends MemberDescription {
  /** Whether a check without `--only` covers it. */
  readonly checked: boolean;
  readonly statics: readonly VariableDescription[];
  readonly assumptions: readonly MemberDescription[];
  readonly vars: readonly VariableDescription[];
  readonly channels: readonly VariableDescription[];
  readonly events: readonly (MemberDescription & { readonly args: readonly Argument[] })[];
  readonly rules: readonly (MemberDescription & {
    readonly args: readonly Argument[];
    readonly result?: string;
  })[];
  readonly bounds: readonly MemberDescription[];
  /** Its runs may stand still. */
  readonly stuttering?: true;
  readonly fairness: readonly MemberDescription[];
  /** Present if some scenario is written for it. */
  readonly scenarios?: readonly MemberDescription[];
  /** A refinement names its `abstract` machine, and its `method`, such as `forward` or `traces`. */
  readonly properties: readonly (MemberDescription & {
    readonly kind: ReturnType<typeof kindOf>;
    readonly abstract?: string;
    readonly method?: string;
    readonly withFairness?: true;
  })[];
}

const CHANNEL_NAMES: Readonly<Record<Channel["kind"], string>> = {
  replay: "Replay",
  lossyReplay: "LossyReplay",
  queue: "Queue",
  bag: "Bag",
  hostile: "Hostile",
};

export function describe(instance: Instance): Description {
  const { signatures = [], checked } = instance.model;
  const defs = signatures
    .filter(({ typeParams }) => typeParams.length > 0 || checked.length === 0)
    .map(({ typeParams, args, result, ...def }) => ({ ...memberOf(def), typeParams, args, result }));
  return {
    version: 1,
    params: instance.params.map(({ constant, value }) => ({
      ...memberOf(constant),
      ...(namesakesOf(instance.model, constant).length > 1 && {
        qualifiedName: qualifiedName(instance.model, constant),
      }),
      type: paramType(constant, instance),
      default: written(constant.value, constant),
      ...(constant.provedWhere && { provedWhere: textOf(constant.provedWhere.span) }),
      value: jsonOf(value, instance.groundType(constant.type)),
      ...(!isScalar(constant.type) && { text: show(value, instance.groundType(constant.type), Infinity) }),
    })),
    ...(defs.length > 0 && { defs }),
    machines: instance.model.machines.map((machine) => describeMachine(machine, instance)),
    warnings: instance.model.warnings.map(problemOf),
  };
}

/** The type that an optional holds. */
function contentText(optional: GroundType): string {
  return typeText((optional as GroundType & { kind: "data" }).variants[SOME].fields[0].type);
}

function memberOf({ name, doc, span }: Declared): MemberDescription {
  return { name, doc, position: positionOf(span) };
}

function describeMachine(machine: Machine, instance: Instance): MachineDescription {
  const argsOf = (params: readonly Local[]): Argument[] =>
    params.map(({ name, type }) => ({ name, type: typeText(instance.groundType(type)) }));
  const declared = machine.variables.filter((variable) => variable !== machine.attacker && !variable.hidden);
  const variables = (isWanted: (variable: Variable) => boolean): VariableDescription[] =>
    declared.filter(isWanted).map((variable) => ({
      ...memberOf(variable),
      args: argsOf(variable.params),
      type: variableType(variable, machine, instance),
    }));
  const scenarios = instance.model.scenarios.filter((scenario) => scenario.machine === machine);
  return {
    ...memberOf(machine),
    checked: instance.model.checked.includes(machine),
    statics: variables((variable) => variable.static === true),
    assumptions: machine.assumptions.map(memberOf),
    ...(scenarios.length > 0 && { scenarios: scenarios.map(memberOf) }),
    vars: variables((variable) => !variable.static && !variable.event && !variable.channel),
    channels: variables(({ channel }) => channel !== undefined),
    events: declared
      .filter(({ event }) => event)
      .map((event) => ({
        ...memberOf(event),
        args: fieldTypes((instance.groundType(event.type) as GroundType & { kind: "map" }).element).map(
          (type) => ({
            name: "",
            type,
          }),
        ),
      })),
    rules: machine.rules
      .filter((rule) => rule.disturbs === undefined)
      .map((rule) => ({
        ...memberOf(rule),
        args: argsOf(rule.params),
        ...(rule.result && { result: contentText(instance.groundType(rule.result.type)) }),
      })),
    bounds: machine.bounds.filter(({ supply }) => !supply).map(memberOf),
    ...(machine.stuttering && { stuttering: true }),
    fairness: [...machine.fairness, ...(machine.constraints ?? [])].map(memberOf),
    properties: machine.properties.map((property) => ({
      ...memberOf(property),
      kind: kindOf(property),
      ...refinementOf(property),
    })),
  };
}

function refinementOf(
  property: Property,
): { abstract: string; method: string; withFairness?: true } | undefined {
  switch (property.kind) {
    case "refinement":
      return {
        abstract: property.abstract.name,
        method: property.direction,
        ...(property.keepsFairness && { withFairness: true }),
      };
    case "inclusion":
      return { abstract: property.abstract.name, method: "traces" };
    case "contract":
      return { abstract: property.relation.abstract.name, method: `${property.direction} contract` };
    default:
      return undefined;
  }
}

/** The text of a part of a param. A protocol's own params have none, and point to its name. */
function written(part: Expr, { span }: Constant): string {
  return part.kind === "literal" && part.span.start === span.start ? String(part.value) : textOf(part.span);
}

/** An enum is spelt out, since its values are what `--set` takes. */
function paramType(param: Constant, instance: Instance): string {
  const { low, high, type } = param;
  if (low || high) return [low, high].map((end) => (end ? written(end, param) : "")).join("..");
  const groundType = instance.groundType(type);
  const isEnum =
    groundType.kind === "data" &&
    groundType.form === "union" &&
    groundType.variants.every((v) => v.fields.length === 0);
  return isEnum ? groundType.variants.map(({ name }) => name).join(" | ") : typeText(groundType);
}

function variableType(variable: Variable, machine: Machine, instance: Instance): string {
  const type = instance.groundType(variable.type);
  if (variable.channel === undefined) return typeText(type);
  const { kind, message, rights } = variable.channel;
  const ways = machine.rules.flatMap(({ disturbs }) => (disturbs?.channel === variable ? disturbs.how : []));
  const faults = ways.flatMap((how) =>
    how === "lose" ? " lossy" : how === "duplicate" ? " duplicating" : [],
  );
  const attacker = rights ? ` attacker ${rights.join(", ")}` : "";
  const capacity = "capacity" in type ? `, ${type.capacity}` : "";
  return `${CHANNEL_NAMES[kind]}<${typeText(instance.groundType(message))}${capacity}>${faults.join("")}${attacker}`;
}

function typeText(type: GroundType): string {
  switch (type.kind) {
    case "never":
      return "_";
    case "bool":
      return "Bool";
    case "int":
      return type.range ? `${type.range.low}..${type.range.high}` : "Int";
    case "symmetric":
      return type.name;
    case "data":
      return type.name || dataText(type);
    case "set":
      return `Set<${typeText(type.element)}>`;
    case "seq":
    case "bag":
      return `${type.kind === "seq" ? "Seq" : "Bag"}<${[typeText(type.element), ...(type.capacity === undefined ? [] : [type.capacity])].join(", ")}>`;
    case "map":
      return `Map<${fieldTypes(type.element).join(", ")}>`;
    default:
      return assertNever(type);
  }
}

function dataText(groundType: DataType<number>): string {
  switch (groundType.form) {
    case "option": {
      const [content] = fieldTypes(groundType, SOME);
      return /^-?\d/.test(content) ? `(${content})?` : `${content}?`;
    }
    case "enc":
      return `Enc<${fieldTypes(groundType).join(", ")}>`;
    case "tuple":
      return `(${fieldTypes(groundType).join(", ")})`;
    case "record":
      return `{ ${groundType.variants[0].fields.map(({ name, type }) => `${name}: ${typeText(type)}`).join(", ")} }`;
    case "term":
      return `term ${atomFormsOf(groundType)
        .map((atom) => typeText(atom.groundType))
        .join(", ")}`;
    case "union":
      return groundType.variants.map(({ name }) => name).join(" | ");
    default:
      return assertNever(groundType.form);
  }
}

function fieldTypes(type: DataType<number>, tag = 0): string[] {
  return type.variants[tag].fields.map((field) => typeText(field.type));
}
