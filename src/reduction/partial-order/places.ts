/** Splits a state into places: the smallest parts that two steps can use without meeting each other. */
import {
  binary,
  conditional,
  construct,
  field,
  literal,
  read,
  size,
  temporary,
  test,
  use,
} from "../../asm/core/build.js";
import { allPartsOf, fieldTypes } from "../../asm/core/data-types.js";
import type { Expr, Local, Type } from "../../asm/core/expr.js";
import { INT_MAX, INT_MIN } from "../../asm/core/limits.js";
import type { Variable } from "../../asm/core/model.js";
import { type GroundType, isTerm, NONE, optionOf, SOME } from "../../asm/core/types.js";
import type { Value } from "../../asm/core/value.js";
import { equal } from "../../asm/interpret/collections.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { valueIn } from "../../asm/interpret/layout.js";
import { partAt, type SelectorPath } from "../../asm/interpret/places.js";
import { cardinality, valuesOf } from "../../asm/semantics/domain.js";
import { fullVariables } from "./full-variables.js";

/** A type with at most this many values has a cell for each. */
const MAX_CELLS = 1024;

/** A larger range of integers has cells for this many values around the initial one. */
const WINDOW = 256;

/** A map or sequence with more entries than this is one place. */
const MAX_ENTRIES = 128;

/** A location, or a field, entry or element inside one. An entry or element is an option, as it may be absent. */
export interface Place {
  readonly index: number;
  readonly variable: Variable;
  /** Shared by the places that differ only in arguments, keys and indices. A symmetry maps it onto itself. */
  readonly family: number;
  /** Reads the place, given `bindings`. */
  readonly expr: Expr;
  readonly bindings: ReadonlyMap<Local, Value>;
  readonly type: GroundType;
  /** The values, consecutive in value order, for which expressions over this place are tabulated. */
  readonly cells: readonly Value[];
  /** Whether the place has no values but its cells. */
  readonly isComplete: boolean;
  /** Set for an entry or element that is never absent. */
  readonly isPresent: boolean;
}

/** A part of the state, with all the places inside it. Its members are in the order of their `keys`. */
export type Part = { readonly places: readonly Place[] } & (
  | { readonly kind: "place" }
  | {
      readonly kind: "field" | "key" | "index";
      readonly keys: readonly Value[];
      readonly members: readonly Part[];
    }
);

/** The member of a part under a field's number, a key or an index, if the part is split that way. */
export function memberOf(
  part: Part,
  kind: "field" | "key" | "index",
  key: Value | undefined,
): Part | undefined {
  if (part.kind !== kind || key === undefined) return undefined;
  return part.members[part.keys.findIndex((other) => equal(other, key))];
}

/** Whether generated code numbers the values of a small type by their rank in value order. */
export function isRanked(type: Type): boolean {
  return !allPartsOf(type).some((part) => part.kind === "bag" || part.kind === "map" || isTerm(part));
}

/** The way to a part. `initial` is the value of its whole location. */
interface Route extends Pick<Place, "variable" | "expr" | "bindings"> {
  readonly initial: Value;
  readonly path: SelectorPath;
}

export class Places {
  readonly all: Place[] = [];
  /** The part for each location of the machine. */
  readonly locations: readonly Part[];
  private readonly byVariable = new Map<Variable, Place[]>();
  private readonly families = new Map<string, number>();
  private readonly domains = new Map<GroundType, readonly Value[]>();
  private readonly full: ReadonlySet<Variable>;

  constructor(private readonly interpreter: Interpreter) {
    this.full = fullVariables(interpreter);
    for (const variable of interpreter.machine.variables) this.byVariable.set(variable, []);
    this.locations = interpreter.layout.locations.map((location) => {
      const { variable, args } = location;
      const { params, span } = variable;
      const expr = read(
        variable,
        params.map((param) => use(param, span)),
        span,
      );
      const bindings = new Map(params.map((param, i) => [param, args[i]]));
      const route = { variable, expr, bindings, initial: valueIn(interpreter.initial(), location), path: [] };
      return variable.channel || variable === interpreter.machine.attacker
        ? this.place(route)
        : this.split(route);
    });
  }

  of(variable: Variable): readonly Place[] {
    return this.byVariable.get(variable) as Place[];
  }

  private split(route: Route): Part {
    const { expr } = route;
    const { type, span } = expr;
    const ground = this.interpreter.instance.groundType(type);
    const isFull = this.full.has(route.variable);
    const parts = (kind: "field" | "key" | "index", keys: Value[], part: (key: Value) => Part): Part => {
      const members = keys.map(part);
      return { kind, keys, members, places: members.flatMap(({ places }) => places) };
    };
    if (type.kind === "data" && (type.form === "record" || type.form === "tuple")) {
      return parts("field", [...fieldTypes(type).keys()], (key) => {
        const at = key as number;
        return this.split({
          ...route,
          expr: field(expr, at, span),
          path: [...route.path, { kind: "field", at }],
        });
      });
    }
    if (type.kind === "map") {
      const [keyType, valueType] = fieldTypes(type.element);
      const keys = this.interpreter.instance.groundType(keyType);
      if (cardinality(keys) > MAX_ENTRIES) return this.place(route);
      const key = temporary(keyType);
      const entry = binary("lookup", expr, use(key, span), optionOf(valueType), span);
      return parts("key", [...valuesOf(keys)], (value) =>
        this.place({ ...route, expr: entry, bindings: new Map([...route.bindings, [key, value]]) }, isFull),
      );
    }
    if (type.kind === "seq" && ground.kind === "seq" && (ground.capacity ?? Infinity) <= MAX_ENTRIES) {
      const option = optionOf(type.element);
      return parts("index", [...Array(ground.capacity).keys()], (at) =>
        this.place({ ...route, expr: elementOrNone(expr, at as number, type.element, option) }, isFull),
      );
    }
    return this.place(route);
  }

  private place({ variable, expr, bindings, initial, path }: Route, isPresent = false): Part {
    const { instance, machine } = this.interpreter;
    const type = instance.groundType(expr.type);
    const name = [machine.variables.indexOf(variable), ...path.map(({ at }) => at)].join();
    if (!this.families.has(name)) this.families.set(name, this.families.size);
    // No bounds apply to the attacker's knowledge, so its type does not tell its values.
    const isComplete = variable !== machine.attacker && isRanked(expr.type) && cardinality(type) <= MAX_CELLS;
    const cells = isComplete
      ? this.valuesOf(type)
      : type.kind === "int"
        ? windowAround(partAt(initial, path) as number, type)
        : [];
    const family = this.families.get(name) as number;
    const place = {
      index: this.all.length,
      variable,
      family,
      expr,
      bindings,
      type,
      cells,
      isComplete,
      isPresent,
    };
    this.all.push(place);
    this.byVariable.get(variable)?.push(place);
    return { kind: "place", places: [place] };
  }

  private valuesOf(type: GroundType): readonly Value[] {
    if (!this.domains.has(type)) this.domains.set(type, [...valuesOf(type)]);
    return this.domains.get(type) as Value[];
  }
}

function elementOrNone(sequence: Expr, at: number, element: Type, option: Type): Expr {
  const { span } = sequence;
  const index = literal(at, span);
  return conditional(
    test("<", index, size(sequence, span), span),
    construct(option, SOME, [binary("index", sequence, index, element, span)], span),
    construct(option, NONE, [], span),
    span,
  );
}

function windowAround(value: number, { range }: GroundType & { kind: "int" }): number[] {
  const [low, high] = [range?.low ?? INT_MIN, range?.high ?? INT_MAX];
  const first = Math.max(low, Math.min(value - WINDOW / 2, high - WINDOW + 1));
  return Array.from({ length: WINDOW }, (_, i) => first + i);
}
