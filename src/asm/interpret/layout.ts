import { List, Map as ValueMap } from "immutable";
import { MAX_LOCATIONS } from "../core/limits.js";
import type { Machine, Variable } from "../core/model.js";
import { type DataType, type GroundType, tupleOf } from "../core/types.js";
import type { Data, State, Value } from "../core/value.js";
import { cardinality, valuesOf } from "../semantics/domain.js";
import { type Instance, reject } from "../semantics/instance.js";
import { show, showCall } from "./show.js";

export interface StateLocation {
  /** The location's position in a `State`. */
  readonly index: number;
  readonly variable: Variable;
  readonly args: readonly Value[];
  readonly argTypes: readonly GroundType[];
  readonly groundType: GroundType;
}

/** The locations of a machine, in the order of a `State`. */
export class StateLayout {
  readonly locations: StateLocation[] = [];
  private readonly byVariable = new Map<Variable, ValueMap<List<Value>, StateLocation>>();

  /** Throws a `ModelError` if there are more than `MAX_LOCATIONS`. */
  constructor(instance: Instance, machine: Machine) {
    for (const variable of machine.variables) {
      const argTypes = variable.params.map((param) => instance.groundType(param.type));
      const tuple: DataType<number> = tupleOf(argTypes);
      if (this.locations.length + cardinality(tuple) > MAX_LOCATIONS) {
        const limit = MAX_LOCATIONS.toLocaleString("en-US");
        reject({
          code: "too-many-locations",
          message: `'${variable.name}' takes the state of ${machine.name} past ${limit} locations`,
          span: variable.span,
          help: "there is one location for each tuple of arguments: narrow their types, or use a Map",
        });
      }
      const groundType = instance.groundType(variable.type);
      const entries = Array.from(valuesOf(tuple), (value): [List<Value>, StateLocation] => {
        const args = (value as Data).fields;
        const location = { index: this.locations.length, variable, args, argTypes, groundType };
        this.locations.push(location);
        return [List(args), location];
      });
      this.byVariable.set(variable, ValueMap(entries));
    }
  }

  locate(variable: Variable, args: readonly Value[]): StateLocation {
    const location = this.byVariable.get(variable)?.get(List(args));
    if (location === undefined) throw new Error(`internal error: no such location of '${variable.name}'`);
    return location;
  }
}

export function valueIn(state: State, location: StateLocation): Value {
  return state.get(location.index) as Value;
}

/**
 * A location's name, such as `balance(Purse1)`. Its arguments are written in full, since `graph` and `conform` tell
 * locations apart by this text.
 */
export function showLocation({ variable, args, argTypes }: StateLocation): string {
  return showCall(
    variable.name,
    args.map((arg, i) => show(arg, argTypes[i], Infinity)),
  );
}
