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
  unwrap,
  use,
} from "../../asm/core/build.js";
import { allPartsOf, fieldTypes } from "../../asm/core/data-types.js";
import type { BinaryOp, Expr, Local, Type } from "../../asm/core/expr.js";
import type { Variable } from "../../asm/core/model.js";
import { BOOL, type GroundType, isTerm, NONE, optionOf, SOME } from "../../asm/core/types.js";
import type { Value } from "../../asm/core/value.js";
import { equal } from "../../asm/interpret/collections.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { cardinality, valuesOf } from "../../asm/semantics/domain.js";
import { fullVariables } from "./full-variables.js";
import { MAX_PARTS, TOO_LARGE, Unsupported } from "./unsupported.js";

/** A type with at most this many values has a cell for each. */
const MAX_CELLS = 1024;

/** A map or sequence with more entries than this is one place. */
const MAX_ENTRIES = 128;

/** A set that may have more members than this is one place. */
const MAX_MEMBERS = 32;

/** A location, or a field, entry, element or member inside one. An entry or element that may be absent is an option. */
export interface Place {
  readonly index: number;
  readonly variable: Variable;
  /** Shared by the places that differ only in arguments, keys and indices. A symmetry maps it onto itself. */
  readonly family: number;
  /** Reads the place, given `bindings`. */
  readonly expr: Expr;
  readonly bindings: ReadonlyMap<Local, Value>;
  readonly type: GroundType;
  /** All its values in value order, or none if they are too many. */
  readonly cells: readonly Value[];
  /** Set if this stands for the truth of a comparison of that place, and so changes only with it. */
  readonly compares?: Place;
}

/** How a record, map, sequence or set is split. A set has a Boolean for each value that it may have. */
export type Split = "field" | "key" | "index" | "member";

/** A part of the state, with all the places inside it. Its members are in the order of their `keys`. */
export type Part = { readonly places: readonly Place[] } & (
  | { readonly kind: "place" }
  | {
      readonly kind: Split;
      readonly keys: readonly Value[];
      readonly members: readonly Part[];
      /** Whether each member is an option, since it may be absent. */
      readonly isOptional: boolean;
    }
);

/** The member of a part under a field's number, a key or an index, if the part is split that way. */
export function memberOf(
  whole: Part,
  kind: Split,
  key: Value | undefined,
): { part: Part; isOptional: boolean } | undefined {
  if (whole.kind !== kind || key === undefined) return undefined;
  const at = whole.keys.findIndex((other) => equal(other, key));
  return at < 0 ? undefined : { part: whole.members[at], isOptional: whole.isOptional };
}

/** Whether generated code numbers the values of a small type by their rank in value order. */
export function isRanked(type: Type): boolean {
  return !allPartsOf(type).some((part) => part.kind === "bag" || part.kind === "map" || isTerm(part));
}

/** The way to a part. */
interface Route extends Pick<Place, "variable" | "expr" | "bindings"> {
  /** The numbers of the fields on the way. */
  readonly fields: readonly number[];
  /** Whether the next map or sequence on the way always has all its entries. */
  readonly isFull: boolean;
}

export class Places {
  readonly all: Place[] = [];
  /** The part for each location of the machine. */
  readonly locations: readonly Part[];
  private readonly byVariable = new Map<Variable, Place[]>();
  private readonly families = new Map<string, number>();
  private readonly domains = new Map<GroundType, readonly Value[]>();
  private readonly comparisons = new Map<string, Part>();

  constructor(private readonly interpreter: Interpreter) {
    const full = fullVariables(interpreter);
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
      const route = { variable, expr, bindings, fields: [], isFull: full.has(variable) };
      return variable.channel || variable === interpreter.machine.attacker
        ? this.place(route)
        : this.split(route);
    });
  }

  of(variable: Variable): readonly Place[] {
    return this.byVariable.get(variable) as Place[];
  }

  /** A further place for the truth of a comparison, so that even an integer without cells is read by value. */
  comparison(place: Place, op: BinaryOp, number: number): Part {
    const name = [place.index, op, number].join();
    if (!this.comparisons.has(name)) {
      const { span } = place.expr;
      const expr = test(op, place.expr, literal(number, span), span);
      const truth = {
        ...place,
        index: this.all.length,
        expr,
        type: BOOL,
        cells: [false, true],
        compares: place,
      };
      this.all.push(truth);
      this.comparisons.set(name, { kind: "place", places: [truth] });
    }
    return this.comparisons.get(name) as Part;
  }

  private split(route: Route): Part {
    const { expr, isFull } = route;
    const { type, span } = expr;
    const ground = this.interpreter.instance.groundType(type);
    const parts = (kind: Split, keys: Value[], part: (key: Value) => Part): Part => {
      const members = keys.map(part);
      const isOptional = (kind === "key" || kind === "index") && !isFull;
      return { kind, keys, members, isOptional, places: members.flatMap(({ places }) => places) };
    };
    const entry = (option: Expr, bindings = route.bindings): Part =>
      isFull
        ? this.split({ ...route, expr: unwrap(option, span), bindings, isFull: false })
        : this.place({ ...route, expr: option, bindings });
    if (type.kind === "data" && (type.form === "record" || type.form === "tuple")) {
      return parts("field", [...fieldTypes(type).keys()], (key) =>
        this.split({
          ...route,
          expr: field(expr, key as number, span),
          fields: [...route.fields, key as number],
        }),
      );
    }
    if (type.kind === "map") {
      const [keyType, valueType] = fieldTypes(type.element);
      const keys = this.interpreter.instance.groundType(keyType);
      if (cardinality(keys) > MAX_ENTRIES) return this.place(route);
      const key = temporary(keyType);
      const option = binary("lookup", expr, use(key, span), optionOf(valueType), span);
      return parts("key", [...valuesOf(keys)], (value) =>
        entry(option, new Map([...route.bindings, [key, value]])),
      );
    }
    if (type.kind === "set" && ground.kind === "set" && cardinality(ground.element) <= MAX_MEMBERS) {
      const member = temporary(type.element);
      const isIn = test("in", use(member, span), expr, span);
      return parts("member", [...valuesOf(ground.element)], (value) =>
        this.place({ ...route, expr: isIn, bindings: new Map([...route.bindings, [member, value]]) }),
      );
    }
    if (type.kind === "seq" && ground.kind === "seq" && (ground.capacity ?? Infinity) <= MAX_ENTRIES)
      return parts("index", [...Array(ground.capacity).keys()], (at) =>
        entry(elementOrNone(expr, at as number, type.element)),
      );
    return this.place(route);
  }

  private place({ variable, expr, bindings, fields }: Route): Part {
    const { instance, machine } = this.interpreter;
    if (this.all.length >= MAX_PARTS) throw new Unsupported(TOO_LARGE);
    const type = instance.groundType(expr.type);
    const name = [machine.variables.indexOf(variable), ...fields].join();
    if (!this.families.has(name)) this.families.set(name, this.families.size);
    // No bounds apply to the attacker's knowledge, so its type does not tell its values.
    const isSmall = variable !== machine.attacker && isRanked(expr.type) && cardinality(type) <= MAX_CELLS;
    const cells = isSmall ? this.valuesOf(type) : [];
    const family = this.families.get(name) as number;
    const place = { index: this.all.length, variable, family, expr, bindings, type, cells };
    this.all.push(place);
    this.byVariable.get(variable)?.push(place);
    return { kind: "place", places: [place] };
  }

  private valuesOf(type: GroundType): readonly Value[] {
    if (!this.domains.has(type)) this.domains.set(type, [...valuesOf(type)]);
    return this.domains.get(type) as Value[];
  }
}

function elementOrNone(sequence: Expr, at: number, element: Type): Expr {
  const option = optionOf(element);
  const { span } = sequence;
  const index = literal(at, span);
  return conditional(
    test("<", index, size(sequence, span), span),
    construct(option, SOME, [binary("index", sequence, index, element, span)], span),
    construct(option, NONE, [], span),
    span,
  );
}
