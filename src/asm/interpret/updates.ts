/** Merges the parallel updates of a step into a new state, and finds those that clash. */
import { List, OrderedMap } from "immutable";
import { wrap } from "../core/bits.js";
import type { Span } from "../core/source.js";
import { Sorted, type State, type Value } from "../core/value.js";
import { fits } from "../semantics/domain.js";
import { difference, equal, union } from "./collections.js";
import { attempt, EvalError, type Site } from "./frame.js";
import { showLocation, type StateLocation, valueIn } from "./layout.js";
import { groundTypeAt, isWithin, partAt, type SelectorPath, showPlace, withPart } from "./places.js";
import { show, showMisfit } from "./show.js";

/** An update whose parts have been evaluated. */
export interface Write {
  readonly location: StateLocation;
  readonly path: SelectorPath;
  readonly op: "set" | "add" | "remove";
  readonly value: Value;
  /** The statement that made the write. `site` is the expression that gave `value`. */
  readonly span: Span;
  readonly site: Site;
}

/** Some writes that share a location, or a place. There is at least one. */
type Group = readonly Write[];

function groupBy(writes: Iterable<Write>, keyOf: (write: Write) => Value): Group[] {
  const groups = OrderedMap<Value, Write[]>().asMutable();
  for (const write of writes) {
    const key = keyOf(write);
    const group = groups.get(key);
    if (group === undefined) groups.set(key, [write]);
    else group.push(write);
  }
  return [...groups.values()];
}

function byLocation(writes: Iterable<Write>): Group[] {
  return groupBy(writes, (write) => write.location.index);
}

/** Groups one location's writes by their outermost places: `own` are at that place, and `inner` strictly inside it. */
function byOutermostPlace(writes: Group): { own: Group; inner: Group[] }[] {
  const places = groupBy(writes, (write) => List(write.path.map((selector) => selector.at)));
  const inside = ([inner]: Group, [outer]: Group): boolean =>
    inner.path.length > outer.path.length && isWithin(inner.path, outer.path);
  return places
    .filter((place) => !places.some((other) => inside(place, other)))
    .map((own) => ({ own, inner: places.filter((place) => inside(place, own)) }));
}

interface Stored {
  readonly state: State;
  /** The first clash, or value outside its type. */
  readonly fault?: EvalError;
}

/** Applies parallel writes. A location whose writes clash keeps its value, but a value outside its type is stored. */
export function storeAll(before: State, writes: Iterable<Write>): Stored {
  let state = before;
  let fault: EvalError | undefined;
  for (const group of byLocation(writes)) {
    const { location } = group[0];
    const value = attempt(() => merged(valueIn(before, location), group));
    if (value instanceof EvalError) {
      fault ??= value;
    } else {
      state = state.set(location.index, value);
      fault ??= misfit(value, group);
    }
  }
  return { state, fault };
}

function misfit(value: Value, writes: Group): EvalError | undefined {
  const { location } = writes[0];
  if (fits(value, location.groundType)) return undefined;
  const outside = (write: Write): boolean =>
    write.op !== "remove" && !fits(write.value, groundTypeAt(location.groundType, write.path));
  const { span, site } = writes.find(outside) ?? writes[writes.length - 1];
  const change = `${showLocation(location)} cannot become ${show(value, location.groundType)}`;
  return new EvalError(span, `${change}: ${showMisfit(value, location.groundType)}`, site, location.variable);
}

function merged(old: Value, writes: Group): Value {
  let value = old;
  for (const { own, inner } of byOutermostPlace(writes)) {
    const outer = own[0];
    const part = combined(old, own);
    for (const group of inner) {
      const [write] = group;
      const wanted = combined(old, group);
      const held = partAt(part, write.path.slice(outer.path.length));
      if (held !== undefined && equal(held, wanted)) continue;
      clash(write, `becomes ${showAt(write, wanted)}, but ${placeOf(outer)} becomes ${showAt(outer, part)}`);
    }
    value = withPart(value, outer.path, part);
  }
  return value;
}

/** The new value of one place, from the writes at exactly that place. `old` is the value of the whole location. */
function combined(old: Value, writes: Group): Value {
  const [first] = writes;
  const mixed = writes.find((write) => (write.op === "set") !== (first.op === "set"));
  if (mixed !== undefined) clash(mixed, "is both set with := and changed with += or -=");
  if (first.op === "set") {
    const other = writes.find((write) => !equal(write.value, first.value));
    if (other === undefined) return first.value;
    clash(other, `is set to both ${showAt(first, first.value)} and ${showAt(other, other.value)}`);
  }
  const before = partAt(old, first.path);
  if (typeof before === "number") {
    const signed = (write: Write): bigint => BigInt(write.value as number) * (write.op === "add" ? 1n : -1n);
    const total = writes.reduce((sum, write) => sum + signed(write), BigInt(before));
    const type = groundTypeAt(first.location.groundType, first.path);
    if (type.kind === "int" && type.width) return wrap(type.width, Number(BigInt.asIntN(32, total)));
    if (Number.isSafeInteger(Number(total))) return Number(total);
    clash(writes[writes.length - 1], `would total ${total}, which is beyond 2^53`);
  }
  const { kind } = groundTypeAt(first.location.groundType, first.path);
  const operands = (op: Write["op"]): Sorted =>
    Sorted[kind === "bag" ? "bag" : "set"](
      writes.flatMap((write) => (write.op === op ? (write.value as Sorted).items.toArray() : [])),
    );
  return union(difference(before as Sorted, operands("remove")), operands("add"), kind);
}

function clash(write: Write, what: string): never {
  throw new EvalError(write.span, `updates clash: ${placeOf(write)} ${what}`, write.site);
}

function placeOf(write: Write): string {
  return showPlace(write.location, write.path);
}

function showAt(write: Write, value: Value): string {
  return show(value, groundTypeAt(write.location.groundType, write.path));
}

/** The net effect of a `seq` that led from `before` to `after`, as writes to merge with those in parallel with it. */
export function netWrites(before: State, after: State, writes: Iterable<Write>): Write[] {
  return byLocation(writes)
    .flatMap(byOutermostPlace)
    .flatMap(({ own, inner }): Write[] => {
      const last = own[own.length - 1];
      const [old, value] = [before, after].map(
        (state) => partAt(valueIn(state, last.location), last.path) as Value,
      );
      if (inner.length > 0 || own.some((write) => write.op === "set")) return [{ ...last, op: "set", value }];
      // A number also gets a removal and an addition, since the difference of its values need not be a safe integer.
      const numeric = typeof old === "number";
      return [
        { ...last, op: "remove", value: numeric ? old : difference(old as Sorted, value as Sorted) },
        { ...last, op: "add", value: numeric ? value : difference(value as Sorted, old as Sorted) },
      ];
    });
}
