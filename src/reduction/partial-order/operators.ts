/** The operators of the core on symbolic values. On cells, they are those of the interpreter. */
import { wrap } from "../../asm/core/bits.js";
import type { BinaryOp, FoldOp, UnaryOp } from "../../asm/core/expr.js";
import { type GroundType, NONE, SOME } from "../../asm/core/types.js";
import { Data, type Sorted, type Value } from "../../asm/core/value.js";
import { calculate } from "../../asm/interpret/arithmetic.js";
import { lookup, membersOfValue } from "../../asm/interpret/collections.js";
import { fail, type Site } from "../../asm/interpret/frame.js";
import { apply, Collector } from "../../asm/interpret/operators.js";
import { itemsOf } from "../../asm/semantics/domain.js";
import { memberOf, type Places, type Split } from "./places.js";
import {
  after,
  conditional,
  conjunction,
  constructed,
  disjunction,
  known,
  lift,
  negation,
  opaque,
  stored,
  type Symbolic,
  type Traits,
  TRUE,
} from "./symbolic.js";

/**
 * A field of a part of the state, an option for its entry or element, or whether it has a member, if the part is split
 * that way.
 */
function storedMember(operand: Symbolic, kind: Split, key: Value | undefined): Symbolic | undefined {
  const member = operand.stored && memberOf(operand.stored.part, kind, key);
  if (operand.stored === undefined || member === undefined) return undefined;
  const value = stored(member.part, operand.stored.time);
  return kind === "field" || kind === "member" || member.isOptional ? value : constructed(SOME, [value]);
}

export function hasTag(operand: Symbolic, tag: number): Symbolic {
  if (operand.data) return known(operand.data.tag === tag);
  return operand.stored?.part.kind === "field"
    ? TRUE
    : lift([operand], ([data]) => (data as Data).tag === tag);
}

/** A field of a value that has this tag wherever the field is used. */
export function fieldOf(operand: Symbolic, tag: number, index: number): Symbolic {
  if (operand.data?.tag === tag) return operand.data.fields[index];
  return (
    storedMember(operand, "field", index) ??
    lift([operand], ([data]) => ((data as Data).tag === tag ? (data as Data).fields[index] : undefined))
  );
}

export function unary(op: UnaryOp, operand: Symbolic, site: Site): Symbolic {
  switch (op) {
    case "not":
      return negation(operand);
    case "negate":
      return lift([operand], ([value]) => 0 - (value as number), { magnitude: operand.magnitude });
    case "size":
      return lift([operand], ([value]) => itemsOf(value).size, operand.stored && { magnitude: 2 ** 32 });
    case "subsets":
      return opaque([operand]);
    case "unwrap":
      if (operand.data?.tag === SOME) return operand.data.fields[0];
      return lift([operand], ([option]) => (option as Data).fields.at(0) ?? fail(site, "none"), {
        mayFail: true,
      });
    default:
      return lift([operand], ([value]) => wrap(op, value as number), { magnitude: 2 ** 32 });
  }
}

const MIRRORED: Partial<Record<BinaryOp, BinaryOp>> = {
  "==": "==",
  "!=": "!=",
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
};

/** The comparison of a number with a place that has no cells, if that is what the operands are. */
export function comparison(
  places: Places,
  op: BinaryOp,
  left: Symbolic,
  right: Symbolic,
): Symbolic | undefined {
  const mirrored = MIRRORED[op];
  if (mirrored === undefined) return undefined;
  if (left.value !== undefined && right.stored) return comparison(places, mirrored, right, left);
  if (typeof right.value !== "number" || left.table || left.stored?.part.kind !== "place") return undefined;
  const { part, time } = left.stored;
  const [place] = part.places;
  if (place.type.kind !== "int" || time === "changed") return undefined;
  return stored(places.comparison(place, op, right.value), time);
}

const REFLEXIVE: readonly BinaryOp[] = ["==", "<=", ">=", "subset", "prefix"];

export function binary(
  op: Exclude<BinaryOp, "and" | "or" | "implies" | "in">,
  left: Symbolic,
  right: Symbolic,
  site: Site,
): Symbolic {
  const [a, b] = [left.stored, right.stored];
  if (a && a.part === b?.part && a.time === b.time && a.time !== "changed" && REFLEXIVE.includes(op))
    return TRUE;
  const entry = op === "lookup" && storedMember(left, "key", right.value);
  if (entry) return entry;
  const element = op === "index" && storedMember(left, "index", right.value);
  if (element) return unary("unwrap", element, site);
  return lift([left, right], ([x, y]) => apply(op, x, y, site), traitsOf(op, left, right));
}

function traitsOf(op: BinaryOp, left: Symbolic, right: Symbolic): Traits {
  switch (op) {
    case "+":
    case "-":
      return upTo(left.magnitude + right.magnitude);
    case "*":
      return upTo(left.magnitude * right.magnitude);
    case "/":
    case "div":
      return { mayFail: !right.value, magnitude: left.magnitude };
    case "%":
    case "mod":
      return { mayFail: !right.value, magnitude: right.magnitude };
    default:
      return { mayFail: op === "index" };
  }
}

function upTo(magnitude: number): Traits {
  return magnitude <= Number.MAX_SAFE_INTEGER ? { magnitude } : { mayFail: true };
}

export function membership(member: Symbolic, collection: Symbolic, isMap: boolean): Symbolic {
  if (!isMap) {
    return (
      storedMember(collection, "member", member.value) ??
      lift([member, collection], ([value, all]) => membersOfValue(all).has(value))
    );
  }
  const entry = storedMember(collection, "key", member.value);
  return entry
    ? hasTag(entry, SOME)
    : lift([member, collection], ([key, map]) => lookup(map as Sorted, key).tag === SOME);
}

/** What a collection may have, with the condition that it does. */
export interface Candidate {
  readonly isThere: Symbolic;
  readonly member: Symbolic;
}

/** The candidates of a part of the state that is split, in the order of iteration. */
export function candidatesOf(collection: Symbolic): Candidate[] | undefined {
  const { part, time } = collection.stored ?? {};
  // Within a `seq`, a collection may have members outside its type.
  if (part === undefined || part.kind === "place" || time === "changed") return undefined;
  return part.keys.map((key) => {
    const held = storedMember(collection, part.kind, key) as Symbolic;
    if (part.kind === "member") return { isThere: held, member: known(key) };
    const content = fieldOf(held, SOME, 0);
    return {
      isThere: hasTag(held, SOME),
      member: part.kind === "key" ? constructed(0, [known(key), content]) : content,
    };
  });
}

export function collect(type: GroundType, items: readonly Value[], site: Site): Value {
  const collector = new Collector(type);
  for (const item of items) collector.add(item);
  return collector.finish(site);
}

/** One binding of a fold's clauses: whether it is made, and the body's value if so. */
export interface Round {
  readonly isMade: Symbolic;
  readonly body: Symbolic;
}

export function fold(op: FoldOp, rounds: readonly Round[], type: GroundType, site: Site): Symbolic {
  if (op === "all" || op === "any") {
    const parts = rounds.map(({ isMade, body }) =>
      op === "all" ? disjunction([negation(isMade), body]) : conjunction([isMade, body]),
    );
    return after(parts, (op === "all" ? conjunction : disjunction)(parts));
  }
  if (op === "sum") {
    const terms = rounds.map(({ isMade, body }) =>
      conditional(
        isMade,
        () => body,
        () => known(0),
      ),
    );
    return lift(
      terms,
      (values) => (values as number[]).reduce((sum, term) => calculate("+", sum, term, site), 0),
      upTo(terms.reduce((sum, { magnitude }) => sum + magnitude, 0)),
    );
  }
  const options = rounds.map(({ isMade, body }) =>
    conditional(
      isMade,
      () => constructed(SOME, [body]),
      () => known(new Data(NONE, [])),
    ),
  );
  const finish = (items: Value[]): Value => {
    if (op === "collect") return collect(type, items, site);
    return items.length > 0 ? Math[op](...(items as number[])) : fail(site, "nothing");
  };
  return lift(options, (values) => finish(values.flatMap((option) => (option as Data).fields)), {
    mayFail: mayFoldFail(op, type),
  });
}

/** Whether a fold can fail on some values of its body. */
export function mayFoldFail(op: FoldOp, type: GroundType): boolean {
  return op === "collect" ? type.kind === "map" : op !== "all" && op !== "any";
}
