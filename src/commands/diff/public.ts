/**
 * Finds the types that have gained or lost `private`. No behaviour shows such a change, since the attacker has the
 * values of a public type from the start without their being in its knowledge.
 */
import type { Type } from "../../asm/core/expr.js";
import type { Machine } from "../../asm/core/model.js";
import { type Node, nodesIn } from "../../asm/core/walk.js";
import { VERSIONS, type ByVersion, byVersion, otherVersion } from "./common.js";
import type { PublicType } from "./result.js";

type Declared = Extract<Type, { readonly private: boolean }>;

/** The types that the attacker of each version deals with, and that are public in only one of them. */
export function publicInOne(machines: ByVersion<Machine>): PublicType[] {
  const types = byVersion((version) => typesOfAttacker(machines[version]));
  return VERSIONS.flatMap((version) => {
    const others = types[otherVersion(version)];
    // A type without a counterpart may be a renaming of any type of the other version that has none either.
    const isOpened = (type: Declared): boolean =>
      isNewTo(others, type)
        ? others.some((other) => other.private && isNewTo(types[version], other))
        : valuesOf(type).some((value) => isPrivateIn(others, type, value));
    const opened = types[version].filter((type) => !type.private && isOpened(type));
    return [...new Set(opened.map(({ name }) => name))].map((type) => ({ type, only: version }));
  });
}

/** Whether a type shares neither its name nor a value with these. */
function isNewTo(others: readonly Declared[], type: Declared): boolean {
  const values = valuesOf(type);
  return !others.some(
    (other) => other.name === type.name || valuesOf(other).some((value) => values.includes(value)),
  );
}

/** Whether the other version keeps this value private. Values are paired by variant, and then by the name of their type. */
function isPrivateIn(others: readonly Declared[], type: Declared, value: string): boolean {
  const holders = others.filter((other) => valuesOf(other).includes(value));
  const namesakes = others.filter(({ name }) => name === type.name);
  const exact = holders.filter((holder) => namesakes.includes(holder));
  const counterparts = [exact, holders, namesakes].find(({ length }) => length > 0) ?? [];
  return counterparts.length > 0 && counterparts.every((other) => other.private);
}

function valuesOf(type: Declared): string[] {
  return type.kind === "symmetric" ? [`${type.name}#`] : type.variants.map(({ name }) => name);
}

/** The unions and symmetric types inside whatever the attacker learns, builds or is asked about. */
function typesOfAttacker(machine: Machine): Declared[] {
  const { rules, init, defs, assumptions, bounds, properties, knows } = machine;
  const roots = [
    ...[...rules, ...(init ? [init] : [])].flatMap(({ body }) => body),
    ...defs.map(({ body }) => body),
    ...[...assumptions, ...bounds, ...properties].flatMap((member) =>
      "condition" in member ? member.condition : [],
    ),
  ];
  const types = new Set([...knows.map(({ type }) => type), ...[...nodesIn(roots, true)].flatMap(typesShown)]);
  for (const type of types) for (const part of partsOf(type)) types.add(part);
  return [...types].filter(
    (type): type is Declared => type.kind === "symmetric" || (type.kind === "data" && type.form === "union"),
  );
}

function typesShown(node: Node): Type[] {
  if (node.kind === "send") return node.wire ? [node.wire.term.type] : [];
  if (node.kind === "derivable") return [node.term.type];
  return node.kind === "offers" ? [node.of] : [];
}

function partsOf(type: Type): Type[] {
  if (type.kind === "data") return type.variants.flatMap(({ fields }) => fields.map((field) => field.type));
  return "element" in type ? [type.element] : [];
}
