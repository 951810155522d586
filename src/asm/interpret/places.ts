/** Places: the parts of a location's value that an update can name, such as `a(1).f[2]`. */
import type { List } from "immutable";
import { type DataType, type GroundType, NONE, optionOf, SOME } from "../core/types.js";
import { Data, type Sorted, type Value } from "../core/value.js";
import { equal, lookup, store } from "./collections.js";
import { showLocation, type StateLocation } from "./layout.js";
import { show } from "./show.js";

/** A `PathStep` whose index or key has been evaluated. */
export type Selector =
  | { readonly kind: "field" | "index"; readonly at: number }
  | { readonly kind: "unwrap"; readonly at: 0 }
  | { readonly kind: "key"; readonly at: Value };

export type SelectorPath = readonly Selector[];

/** The part of `value` at the end of `path`, unless the way there meets `none` or a bad index. */
export function partAt(value: Value, path: SelectorPath): Value | undefined {
  let part: Value | undefined = value;
  for (const selector of path) part = part === undefined ? undefined : select(part, selector);
  return part;
}

function select(value: Value, { kind, at }: Selector): Value | undefined {
  if (kind === "key") return lookup(value as Sorted, at);
  if (kind === "index") return at < 0 ? undefined : (value as List<Value>).get(at);
  return kind === "unwrap" && (value as Data).tag === NONE ? undefined : (value as Data).fields[at];
}

/** `value` with another part at the end of `path`, which must exist. */
export function withPart(value: Value, path: SelectorPath, part: Value): Value {
  if (path.length === 0) return part;
  const [selector, ...rest] = path;
  const inner = withPart(select(value, selector) as Value, rest, part);
  if (selector.kind === "key") return store(value as Sorted, selector.at, inner as Data);
  if (selector.kind === "index") return (value as List<Value>).set(selector.at, inner);
  const { tag, fields } = value as Data;
  return new Data(tag, fields.with(selector.at, inner));
}

/** Whether the path `inner` equals `outer` or extends it. */
export function isWithin(inner: SelectorPath, outer: SelectorPath): boolean {
  return outer.length <= inner.length && outer.every((selector, i) => equal(selector.at, inner[i].at));
}

export function groundTypeAt(type: GroundType, path: SelectorPath): GroundType {
  return path.reduce(selectType, type);
}

function selectType(type: GroundType, selector: Selector): GroundType {
  if (type.kind === "map") return optionOf(type.element.variants[0].fields[1].type);
  if (type.kind === "seq") return type.element;
  const tag = selector.kind === "unwrap" ? SOME : 0;
  return (type as DataType<number>).variants[tag].fields[selector.at as number].type;
}

/** A place as a model would write it, such as `pdAuth(Purse1)!.value`. */
export function showPlace(location: StateLocation, path: SelectorPath): string {
  const steps = path.map(({ kind, at }, i) => {
    const type = groundTypeAt(location.groundType, path.slice(0, i));
    if (type.kind === "map") return `[${show(at, type.element.variants[0].fields[0].type)}]`;
    if (kind !== "field") return kind === "unwrap" ? "!" : `[${String(at)}]`;
    return `.${(type as DataType<number>).variants[0].fields[at].name || at}`;
  });
  return showLocation(location) + steps.join("");
}
