/** Symbolic values, and what the operators of the core make of them. */
import { SAFE, type Shape, Shapes } from "../../asm/compile/shape.js";
import type { Interval } from "../../asm/core/bits.js";
import type { Type } from "../../asm/core/expr.js";
import type { Constant, Variable } from "../../asm/core/model.js";
import { BOOL, type GroundType, INT, isTerm, NEVER, NONE, SOME } from "../../asm/core/types.js";
import type { Value } from "../../asm/core/value.js";
import { fits, itemsOf } from "../../asm/semantics/domain.js";
import type { Instance } from "../../asm/semantics/instance.js";
import {
  ABSENT,
  between,
  caseOf,
  type Cases,
  casesIn,
  casesWithTag,
  hullOf,
  intersect,
  isOneValue,
  isOption,
  only,
  plainContent,
  subtract,
  unite,
} from "./cases.js";
import { both, casesUnder, either, fact, type Facts, type Name, NO_FACTS } from "./facts.js";
import type { Dependent, Location } from "./flow.js";

/** What is known of an expression's value, wherever an execution has evaluated it without an error. */
export interface Symbolic extends Dependent {
  readonly name: Name;
  readonly type: GroundType;
  /** It covers the value. */
  readonly shape: Shape;
  readonly cases: Cases;
  /** For a condition, what follows from each of its outcomes. */
  readonly outcomes?: { readonly ifTrue: Facts; readonly ifFalse: Facts };
  /** For a collection that holds just the values with these cases. */
  readonly members?: Cases;
}

export class Values {
  readonly shapes = new Shapes();
  /** The location whose value each name of a read stands for. */
  readonly locations = new Map<Name, Location>();
  private readonly names = new Map<string, Name>();
  private readonly variables = new Map<Variable, Name>();
  private readonly constants = new Map<Constant, Symbolic>();
  private nameCount = 0;

  constructor(readonly instance: Instance) {}

  /** Names are given in ascending order. */
  get nextName(): Name {
    return this.nameCount;
  }

  /** The name of what an operator gives for operands with these names. */
  nameOf(operator: string, ...operands: readonly number[]): Name {
    const key = `${operator} ${operands.join()}`;
    const name = this.names.get(key) ?? this.nameCount++;
    this.names.set(key, name);
    return name;
  }

  nameAt(location: Location): Name {
    const { variable, args, isOld } = location;
    const id = this.variables.get(variable) ?? this.variables.size;
    this.variables.set(variable, id);
    const name = this.nameOf(isOld ? "old" : "read", id, ...args);
    this.locations.set(name, location);
    return name;
  }

  /** The shape of the values that a location of this type may hold. */
  stored(type: Type): Shape {
    return this.shapes.stored(this.instance.groundType(type));
  }

  /** A value of which no more is known than its shape, and what it depends on. */
  some(type: GroundType, inputs: readonly Dependent[], shape = this.shapes.general(type)): Symbolic {
    return { name: this.nameCount++, type, shape, cases: casesIn(shape, type), inputs };
  }

  constant(value: Value, type: GroundType): Symbolic {
    const { shapes } = this;
    const one = caseOf(value, type);
    const declared = fits(value, type) ? shapes.stored(type) : shapes.general(type);
    const constant = this.some(type, [], type.kind === "int" ? shapes.int(one, one) : declared);
    if (type.kind !== "set" && type.kind !== "seq") return this.withCases(constant, only(one));
    const items = itemsOf(value).map((item) => ({
      type: type.element,
      cases: only(caseOf(item, type.element)),
    }));
    return { ...constant, members: membersOf(items.toArray()) };
  }

  declared(constant: Constant): Symbolic {
    const { instance, constants } = this;
    const value =
      constants.get(constant) ??
      this.constant(instance.constant(constant), instance.groundType(constant.type));
    constants.set(constant, value);
    return value;
  }

  integer({ low, high }: Interval, inputs: readonly Dependent[]): Symbolic {
    return this.some(INT, inputs, this.shapes.int(Math.max(low, -SAFE), Math.min(high, SAFE)));
  }

  /** The same value, with what these facts say of it. */
  under(facts: Facts, value: Symbolic): Symbolic {
    const cases = intersect(value.cases, casesUnder(facts, value.name));
    let { shape } = value;
    if (value.type.kind === "int") {
      const { low, high } = hullOf(cases);
      shape = this.shapes.int(low, high);
    } else if (shape.kind === "seq" || shape.kind === "bag") {
      const { high } = hullOf(casesUnder(facts, this.nameOf("size", value.name)));
      if (high >= 0 && high < Math.min(shape.capacity, SAFE))
        shape = this.shapes.collection(shape.kind, shape.element, high);
    }
    return { ...value, cases, shape };
  }

  /** One of several values. `inputs` decide which. */
  oneOf(type: GroundType, options: readonly Symbolic[], inputs: readonly Dependent[]): Symbolic {
    const shape = options.reduce(
      (joined, option) => this.shapes.join(joined, option.shape),
      this.shapes.never,
    );
    return {
      ...this.some(type, [...inputs, ...options], shape),
      cases: unite(...options.map(({ cases }) => cases)),
    };
  }

  construct(type: GroundType, tag: number, fields: readonly Symbolic[]): Symbolic {
    if (type.kind !== "data" || isTerm(type)) return this.some(type, fields);
    const variants = type.variants.map((variant, i) =>
      i === tag ? fields.map(({ shape }) => shape) : variant.fields.map(() => this.shapes.never),
    );
    const value = this.some(type, fields, this.shapes.data(variants));
    const name = this.nameOf("construct", tag, ...fields.map((field) => field.name));
    if (!isOption(type)) return this.withCases({ ...value, name }, only(tag));
    if (tag === NONE) return this.withCases(value, ABSENT);
    const [content] = fields;
    return isOption(content.type)
      ? { ...value, cases: only(0) }
      : { ...value, name: content.name, cases: content.cases };
  }

  /** A field of a value that has this tag. An option and its content have the same case, and so share a name. */
  field(whole: Symbolic, tag: number, index: number): Symbolic {
    const { type, shape } = whole;
    const field = this.some(
      type.kind === "data" ? type.variants[tag].fields[index].type : NEVER,
      [whole],
      shape.kind === "data" ? shape.variants[tag][index] : this.shapes.never,
    );
    return tag === SOME && plainContent(type)
      ? { ...field, name: whole.name, cases: subtract(whole.cases, ABSENT) }
      : { ...field, name: this.nameOf("field", whole.name, tag, index) };
  }

  collection(type: GroundType, items: readonly Symbolic[], most = items.length): Symbolic {
    if (!("element" in type)) return this.some(type, items);
    const { shape } = this.oneOf(type.element, items, []);
    return this.some(type, items, this.shapes.collection(type.kind, shape, most));
  }

  /** Any member of a collection. */
  member(collection: Symbolic): Symbolic {
    const { type, shape } = collection;
    const element = "element" in shape ? shape.element : this.shapes.never;
    return this.some("element" in type ? type.element : NEVER, [collection], element);
  }

  condition(ifTrue: Facts, ifFalse: Facts, inputs: readonly Dependent[]): Symbolic {
    const cases = between(ifFalse ? 0 : 1, ifTrue ? 1 : 0);
    return { ...this.some(BOOL, inputs), cases, outcomes: { ifTrue, ifFalse }, gates: [ifTrue, ifFalse] };
  }

  truth(value: boolean): Symbolic {
    return this.constant(value, BOOL);
  }

  not(operand: Symbolic): Symbolic {
    return this.condition(impliedBy(operand, false), impliedBy(operand, true), [operand]);
  }

  and(left: Symbolic, right: Symbolic): Symbolic {
    const first = impliedBy(left, true);
    const ifFalse = either(impliedBy(left, false), both(first, impliedBy(right, false)));
    return this.condition(both(first, impliedBy(right, true)), ifFalse, [left, right]);
  }

  isAmong(value: Symbolic, cases: Cases, inputs: readonly Dependent[] = []): Symbolic {
    const ifFalse = fact(value.name, subtract(value.cases, cases));
    return this.condition(restricted(value, cases), ifFalse, [value, ...inputs]);
  }

  hasTag(value: Symbolic, tag: number): Symbolic {
    return this.isAmong(value, casesWithTag(value.type, tag));
  }

  equal(a: Symbolic, b: Symbolic): Symbolic {
    const differs = (value: Symbolic, other: Symbolic): Facts =>
      isOneValue(other.cases, other.type) ? fact(value.name, subtract(value.cases, other.cases)) : NO_FACTS;
    const ifTrue = both(restricted(a, b.cases), restricted(b, a.cases));
    return this.condition(ifTrue, both(differs(a, b), differs(b, a)), [a, b]);
  }

  less(a: Symbolic, b: Symbolic): Symbolic {
    const apart = (small: Symbolic, large: Symbolic, gap: number): Facts =>
      both(
        restricted(small, between(-SAFE, hullOf(large.cases).high - gap)),
        restricted(large, between(hullOf(small.cases).low + gap, SAFE)),
      );
    return this.condition(apart(a, b, 1), apart(b, a, 0), [a, b]);
  }

  /** Equal constants get the same name, so that `x(0)` is known to be the same location each time. */
  private withCases(value: Symbolic, cases: Cases): Symbolic {
    const name = isOneValue(cases, value.type) ? this.nameOf("constant", cases[0].low) : value.name;
    return { ...value, name, cases };
  }
}

/** What is known where a condition has this outcome. */
export function impliedBy(condition: Symbolic, outcome: boolean): Facts {
  const { outcomes } = condition;
  if (outcomes === undefined) return restricted(condition, only(Number(outcome)));
  return outcome ? outcomes.ifTrue : outcomes.ifFalse;
}

/** The cases of these items, if they stand for no other values. */
export function membersOf(items: readonly Pick<Symbolic, "type" | "cases">[]): Cases | undefined {
  return items.every(({ cases, type }) => isOneValue(cases, type))
    ? unite(items.flatMap(({ cases }) => cases))
    : undefined;
}

function restricted(value: Symbolic, cases: Cases): Facts {
  return fact(value.name, intersect(value.cases, cases));
}
