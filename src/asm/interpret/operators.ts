import { List } from "immutable";
import { isWordOp, WORD_OPS } from "../core/bits.js";
import type { BinaryOp, Expr } from "../core/expr.js";
import { LAW_OPS } from "../core/laws.js";
import { MAX_COLLECTION } from "../core/limits.js";
import { assertNever } from "../core/source.js";
import { constructorTag, type GroundType, type TermType } from "../core/types.js";
import { type Data, Sorted, type Value } from "../core/value.js";
import { DATA, normalForm } from "../semantics/normal-forms.js";
import { limitCollectionSize, measureTerm } from "../semantics/size-limits.js";
import { calculate } from "./arithmetic.js";
import * as collections from "./collections.js";
import { fail, type Site } from "./frame.js";
import { show } from "./show.js";

/** The operators that always need the values of both operands. */
type StrictOp = Exclude<BinaryOp, "and" | "or" | "implies" | "in">;

export function apply(op: StrictOp, left: Value, right: Value, site: Site): Value {
  if (isWordOp(op)) return WORD_OPS[op](left as number, right as number);
  switch (op) {
    case "==":
      return collections.equal(left, right);
    case "!=":
      return !collections.equal(left, right);
    case "<":
      return left < right;
    case "<=":
      return left <= right;
    case ">":
      return left > right;
    case ">=":
      return left >= right;
    case "+":
    case "-":
    case "*":
    case "/":
    case "%":
    case "div":
    case "mod":
      return calculate(op, left as number, right as number, site);
    case "exp":
    case "xor": {
      const type = site.expr.type as TermType<Expr>;
      const term = normalForm(DATA, type.algebra, constructorTag(type, LAW_OPS[op]), [left, right] as Data[]);
      measureTerm(term, type.algebra);
      return term;
    }
    case "union":
      return collections.union(left as Sorted, right as Sorted, site.expr.type.kind);
    case "difference":
      return collections.difference(left as Sorted, right as Sorted);
    case "intersection":
      return collections.intersection(left as Sorted, right as Sorted);
    case "subset":
      return collections.isSubset(left as Sorted, right as Sorted);
    case "concat":
      return collections.concat(left as List<Value>, right as List<Value>);
    case "prefix":
      return collections.isPrefix(left as List<Value>, right as List<Value>);
    case "index":
      return elementAt(left as List<Value>, right as number, site);
    case "lookup":
      return collections.lookup(left as Sorted, right);
    default:
      return assertNever(op);
  }
}

export function elementAt(sequence: List<Value>, index: number, site: Site): Value {
  // `List.get` counts a negative index from the end.
  const element = index < 0 ? undefined : sequence.get(index);
  return element ?? fail(site, `the index ${index} is outside a sequence of size ${sequence.size}`);
}

export function slice(sequence: List<Value>, from: number, to: number, site: Site): List<Value> {
  if (0 <= from && from <= to + 1 && to < sequence.size) return sequence.slice(from, to + 1);
  return fail(site, `${from}..${to} is not a slice of a sequence of size ${sequence.size}`);
}

/** Gathers the items of a literal or a comprehension. */
export class Collector {
  private items: Value[] = [];

  constructor(private readonly type: GroundType) {}

  add(item: Value): void {
    this.items.push(item);
    // Repeats do not count towards the size of a set, so they are removed before the limit is applied.
    if (this.items.length < 2 * MAX_COLLECTION) return;
    if (this.type.kind === "set" || this.type.kind === "map") this.items = [...Sorted.set(this.items).items];
    limitCollectionSize(this.items.length);
  }

  finish(site: Site): Value {
    const { type, items } = this;
    if (type.kind === "seq" || type.kind === "bag") {
      limitCollectionSize(items.length);
      return type.kind === "seq" ? List(items) : Sorted.bag(items);
    }
    const set = Sorted.set(items);
    limitCollectionSize(set.items.size);
    if (type.kind === "map") requireDistinctKeys(set.items.toArray() as Data[], type, site);
    return set;
  }
}

function requireDistinctKeys(entries: readonly Data[], type: GroundType & { kind: "map" }, site: Site): void {
  const [keyType, valueType] = type.element.variants[0].fields.map((field) => field.type);
  for (let i = 1; i < entries.length; i++) {
    const [[key, first], [nextKey, second]] = [entries[i - 1].fields, entries[i].fields];
    if (!collections.equal(key, nextKey)) continue;
    const values = `${show(first, valueType)} and ${show(second, valueType)}`;
    const own = site.expr.kind === "fold" && site.expr.message;
    fail(
      site,
      own ? `${own}, such as ${values}` : `the key ${show(key, keyType)} is given two values, ${values}`,
    );
  }
}
