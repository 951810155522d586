/** Finds the variables whose maps and sequences are used as arrays, so that reading an entry is never an error. */
import { allPartsOf, type DataTypeUse, fieldTypes } from "../../asm/core/data-types.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Variable } from "../../asm/core/model.js";
import { dependentOnStatics } from "../../asm/core/statics.js";
import type { Update } from "../../asm/core/stmt.js";
import { type GroundType, SOME } from "../../asm/core/types.js";
import type { Data, Value } from "../../asm/core/value.js";
import { nodesIn, variablesRead } from "../../asm/core/walk.js";
import { OutOfScope } from "../../asm/interpret/evaluator.js";
import { EvalError, Frame } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { valueIn } from "../../asm/interpret/layout.js";
import { cardinality, fits, itemsOf } from "../../asm/semantics/domain.js";

/** The variables that are full at the start, and that no update can leave less than full. */
export function fullVariables(interpreter: Interpreter): Set<Variable> {
  const { machine, layout } = interpreter;
  const full = new Set(machine.variables.filter(({ channel, type }) => !channel && hasEntries(type)));
  // Only one of the states before `init` is looked at.
  for (const variable of dependentOnStatics(machine)) full.delete(variable);
  for (const location of layout.locations) {
    const { variable, groundType } = location;
    if (full.has(variable) && !isFull(valueIn(interpreter.initial(), location), groundType))
      full.delete(variable);
  }
  const bodies = [...machine.rules, machine.init].flatMap((rule) => rule?.body ?? []);
  for (const node of nodesIn(bodies, true))
    if (node.kind === "update" && full.has(node.variable) && !keepsFull(interpreter, node))
      full.delete(node.variable);
  return full;
}

function hasEntries(type: Expr["type"]): boolean {
  return allPartsOf(type).some(({ kind }) => kind === "map" || kind === "seq");
}

/**
 * Whether each map has every key and each sequence is at its capacity, in the value itself and through its fields. The
 * value must fit the type.
 */
function isFull(value: Value, type: GroundType): boolean {
  if (type.kind === "seq") return itemsOf(value).size === type.capacity;
  if (type.kind === "map")
    return itemsOf(value).size === cardinality(type.element.variants[0].fields[0].type);
  if (type.kind !== "data" || type.variants.length > 1) return true;
  return type.variants[0].fields.every((field, i) => isFull((value as Data).fields[i], field.type));
}

/** Whether the variable is full after the update, if it was before. */
function keepsFull({ instance, evaluator }: Interpreter, { variable, path, op, value }: Update): boolean {
  const at = path.findIndex(({ kind }) => kind !== "field");
  if (at >= 0) {
    // Only `m[k] := none` can remove an entry. A longer path, or an index, changes one that is there.
    const setsEntry = path[at].kind === "key" && at === path.length - 1;
    return !setsEntry || (value.kind === "construct" && value.tag === SOME);
  }
  const part = path.reduce(
    (type, step) => (step.kind === "field" ? fieldTypes(type as DataTypeUse)[step.index] : type),
    variable.type,
  );
  if (!hasEntries(part)) return true;
  if (path.length > 0 || op !== "set" || variablesRead([value])?.size !== 0) return false;
  try {
    const [constant, type] = [evaluator.evaluate(value, new Frame({})), instance.groundType(variable.type)];
    // A `seq` goes on reading a map with keys outside its type, which may have the right size and yet lack a key.
    return fits(constant, type) && isFull(constant, type);
  } catch (thrown) {
    if (thrown instanceof OutOfScope || thrown instanceof EvalError) return false;
    throw thrown;
  }
}
