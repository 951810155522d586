/** Whether equal words stand for equal observations in two versions, so that their states can be compared as they are. */
import type { Variable } from "../../asm/core/model.js";
import { assertNever } from "../../asm/core/source.js";
import type { GroundType } from "../../asm/core/types.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { withRecorders } from "../../check/returns.js";
import { sameItems } from "../../collections/arrays.js";
import { type ByVersion, byVersion } from "./common.js";

/** They must have the same variables in the same order, with the same types, and the same rules that return or throw. */
export function packAlike(interpreters: ByVersion<Interpreter>): boolean {
  const { old: older, new: newer } = byVersion((version) => describe(interpreters[version]));
  return sameItems(older, newer);
}

/** Lists all that decides how a state is packed and how it is observed, in terms that two models share. */
function describe({ instance, machine: written }: Interpreter): unknown[] {
  const { machine, recorders } = withRecorders(written);
  const facts: unknown[] = recorders.flatMap(({ rule, exit }) => [machine.rules[rule].name, exit]);
  const ids: number[] = [];
  const terms = new Map<GroundType, number>();

  const addType = (type: GroundType): void => {
    facts.push(type.kind);
    switch (type.kind) {
      case "never":
      case "bool":
        return;
      case "int":
        return void facts.push(type.range?.low, type.range?.high);
      case "symmetric":
        ids.push(type.id);
        return void facts.push(type.name, type.size, type.private, type.supply);
      case "set":
      case "map":
        return addType(type.element);
      case "seq":
      case "bag":
        facts.push(type.capacity);
        return addType(type.element);
      case "data":
        // A term type contains itself.
        if (terms.has(type)) return void facts.push(terms.get(type));
        if (type.form === "term") terms.set(type, terms.size);
        ids.push(type.id);
        facts.push(type.form, type.name, type.private, type.variants.length);
        for (const { kind, law } of type.algebra?.constructors ?? []) facts.push(kind, law);
        for (const { name, fields } of type.variants) {
          facts.push(
            name,
            fields.length,
            ...(type.form === "record" ? fields.map((field) => field.name) : []),
          );
          for (const field of fields) addType(field.type);
        }
        return;
      default:
        return assertNever(type);
    }
  };
  const addVariable = (variable: Variable): void => {
    const { name, hidden, transient, channel, params } = variable;
    facts.push(name, hidden, transient, channel?.kind, variable === machine.attacker, params.length);
    for (const { type } of [...params, variable]) addType(instance.groundType(type));
  };

  machine.variables.forEach(addVariable);
  // Ids differ between models. What counts is which types are the same, and in which order they are declared.
  const ranks = new Map([...new Set(ids)].sort((a, b) => a - b).map((id, rank) => [id, rank]));
  return [...facts, ...ids.map((id) => ranks.get(id))];
}
