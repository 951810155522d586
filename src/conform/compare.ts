/** Compares what an adapter observed, which may be anything, with the model's values. */
import { nearest } from "../asm/core/suggest.js";
import type { JsonValue, TypeId, TypeInfo } from "../result/result.js";
import type { Outline } from "./protocol.js";
import type { Difference, Fault, ChannelMessage, Values } from "./types.js";

type Fields = Readonly<Record<string, unknown>>;

const NAMES_SHOWN = 12;

export class Comparer {
  /** The names in the first observation. Each later one must have the same, so that nothing drops out unnoticed. */
  observed?: readonly string[];

  constructor(private readonly outline: Outline) {}

  faultIn(
    observation: unknown,
    expected: Values,
    expectedSent: readonly ChannelMessage[],
  ): Fault | undefined {
    const reason = this.misuseIn(observation);
    if (reason !== undefined) return { kind: "bad-observation", reason };
    const { state = {}, sent } = observation as { state?: Fields; sent?: readonly ChannelMessage[] };
    const differences: Difference[] = Object.entries(state)
      .filter(([name, actual]) => !this.same(expected[name], actual, this.outline.locations.get(name)))
      .map(([name, actual]) => ({ name, expected: expected[name], actual }));
    if (sent && !this.sameSent(expectedSent, sent))
      differences.push({ name: "sent", expected: expectedSent, actual: sent });
    return differences.length > 0 ? { kind: "difference", differences } : undefined;
  }

  private misuseIn(observation: unknown): string | undefined {
    const form = "observe() must give { state, sent }, or one of the two";
    if (!isRecord(observation)) return form;
    const { state = {}, sent, ...rest } = observation;
    const [stray] = Object.keys(rest);
    if (stray !== undefined) return `${form}, but it gave '${stray}'`;
    if (!isRecord(state)) return "'state' must be an object of values by location";
    const { locations, channels, machine } = this.outline;
    const names = Object.keys(state);
    const unknown = names.find((name) => !locations.has(name));
    if (unknown !== undefined) return lacks(machine, "location", unknown, [...locations.keys()]);
    if (sent !== undefined) {
      if (channels.size === 0) return `'sent' cannot be observed: ${machine} has no channel`;
      if (!Array.isArray(sent) || !Array.from(sent).every(isChannelMessage))
        return "'sent' must be an array of { channel, message }, with 'args' if the channel has any";
      const lost = (sent as ChannelMessage[]).find(({ channel }) => !channels.has(channel));
      if (lost) return lacks(machine, "channel", lost.channel, [...channels.keys()]);
    }
    const observed = [...names.sort(), ...(sent === undefined ? [] : ["what is sent"])];
    if (observed.length === 0) return "observe() gave nothing to compare";
    const first = (this.observed ??= observed);
    if (first.length === observed.length && first.every((name, i) => name === observed[i])) return undefined;
    const changed = [...first, ...observed].find((name) => first.includes(name) !== observed.includes(name));
    return `observe() must give the same names each time, but only sometimes gives ${changed}`;
  }

  /** Whether the same messages were sent. Their order matters only among those on one queue. */
  private sameSent(expected: readonly ChannelMessage[], actual: readonly ChannelMessage[]): boolean {
    const left = [...actual];
    const isMatched = ({ channel, args = [], message }: ChannelMessage): boolean => {
      const info = this.outline.channels.get(channel);
      const isHere = (other: ChannelMessage): boolean =>
        other.channel === channel && this.same(args, other.args ?? []);
      const fits = (other: ChannelMessage): boolean => this.same(message, other.message, info?.type);
      const index = left.findIndex((other) => isHere(other) && (info?.isOrdered || fits(other)));
      return index >= 0 && fits(left.splice(index, 1)[0]);
    };
    return expected.every(isMatched) && left.length === 0;
  }

  /** Equality of JSON values, except that a set, a bag or a map may come in any order. */
  private same(expected: JsonValue, actual: unknown, type?: TypeId): boolean {
    if (expected === null || typeof expected !== "object") return expected === actual;
    const info = type === undefined ? undefined : this.outline.types[type];
    if (info?.kind === "option" && this.outline.types[info.element].kind !== "option")
      return this.same(expected, actual, info.element);
    if (Array.isArray(expected)) {
      const items = expected as readonly JsonValue[];
      switch (info?.kind) {
        case "set":
        case "bag":
          return sameInAnyOrder(items, actual, (item, other) => this.same(item, other, info.element));
        case "map":
          return sameInAnyOrder(items, actual, (entry, other) =>
            this.sameList(entry, other, [info.key, info.value]),
          );
        case "seq":
          return this.sameList(items, actual, Array<TypeId>(items.length).fill(info.element));
        default:
          return this.sameList(items, actual, info?.kind === "tuple" ? info.fields : []);
      }
    }
    const fields = expected as Values;
    if (!isRecord(actual) || Object.keys(actual).length !== Object.keys(fields).length) return false;
    if (info?.kind === "record")
      return info.fields.every(({ name, type }) => this.same(fields[name], actual[name], type));
    if (info === undefined) return Object.keys(fields).every((name) => this.same(fields[name], actual[name]));
    return (
      fields.tag === actual.tag &&
      this.sameList(fields.args, actual.args, argTypes(this.outline.types, type as TypeId, fields.tag))
    );
  }

  private sameList(expected: JsonValue, actual: unknown, types: readonly TypeId[]): boolean {
    const items = expected as readonly JsonValue[];
    return (
      Array.isArray(actual) &&
      actual.length === items.length &&
      items.every((item, i) => this.same(item, actual[i], types[i]))
    );
  }
}

function argTypes(types: readonly TypeInfo[], type: TypeId, tag: JsonValue): readonly TypeId[] {
  const info = types[type];
  switch (info.kind) {
    case "option":
      return [info.element];
    case "enc":
      return [info.key, info.content];
    case "union":
      return info.variants.find(({ name }) => name === tag)?.fields ?? [];
    case "term": {
      const tagged = info.atoms.find((atom) => atom.tag === tag);
      if (tagged) return [tagged.type];
      const plain = info.atoms.filter((atom) => atom.tag === undefined);
      const fields = plain.flatMap((atom) => argTypes(types, atom.type, tag));
      // A tag that belongs to no atom is that of a constructor, whose parts are one or two terms.
      return fields.length > 0 ? fields : [type, type];
    }
    default:
      return [];
  }
}

function sameInAnyOrder(
  expected: readonly JsonValue[],
  actual: unknown,
  same: (expected: JsonValue, actual: unknown) => boolean,
): boolean {
  if (!Array.isArray(actual) || actual.length !== expected.length) return false;
  const left: unknown[] = [...actual];
  return expected.every((item) => {
    const index = left.findIndex((other) => same(item, other));
    return index >= 0 && left.splice(index, 1).length > 0;
  });
}

function isRecord(value: unknown): value is Fields {
  return Object.prototype.toString.call(value) === "[object Object]";
}

function isChannelMessage(value: unknown): boolean {
  return isRecord(value) && typeof value.channel === "string" && "message" in value;
}

function lacks(machine: string, what: string, name: string, known: readonly string[]): string {
  const near = known.find((other) => other.startsWith(`${name}(`)) ?? nearest(name, known);
  const choices = known.slice(0, NAMES_SHOWN).join(", ") + (known.length > NAMES_SHOWN ? ", ..." : "");
  const help = near ? `did you mean '${near}'?` : `it has ${choices || "none"}`;
  return `${machine} has no ${what} '${name}'; ${help}`;
}
