import { List } from "immutable";
import { assertNever } from "../../core/source.js";
import { NONE, SOME } from "../../core/types.js";
import { Data, Sorted, type State, type Value } from "../../core/value.js";
import { maskOf, positionOf } from "../layout.js";
import { lowest, type Shape } from "../shape.js";
import { type Field, fieldsOf, type Storage } from "../storage.js";
import type { Codec } from "./codec.js";

interface Slot {
  readonly codec: Codec;
  readonly word: number;
  readonly shift: number;
  readonly mask: number;
  /** The number that all-zero bits stand for. */
  readonly low: number;
}

const ABSENT = new Data(NONE, []);

/** Copies each state from `States.encodeAll` in turn to `into`, which is one state wide, and calls `visit`. */
export function forEachState(states: Int32Array, into: Int32Array, visit: () => void): void {
  for (let at = 0; at < states.length; at += into.length) {
    for (let i = 0; i < into.length; i++) into[i] = states[at + i];
    visit();
  }
}

/** Encodes, decodes and compares the packed states of one machine. */
export class States {
  readonly fields: readonly Field[];
  /** The locations of each field in turn. */
  readonly slots: readonly Slot[];
  private readonly slotsOf: ReadonlyMap<Field, readonly Slot[]>;
  /** The locations of the machine's variables, in the order of the interpreter's states. */
  private readonly locations: readonly { readonly storage: Storage; readonly index: number }[];
  /** The slots in the order in which they decide the order of states. */
  private readonly deciding: readonly Slot[];

  constructor(
    readonly width: number,
    variables: readonly Storage[],
    private readonly codecOf: (shape: number) => Codec,
  ) {
    this.fields = variables.flatMap(fieldsOf);
    const slotsIn = (field: Field): Slot[] =>
      Array.from({ length: field.count }, (_, i) => ({
        codec: codecOf(field.shape.id),
        ...positionOf(field, i),
        mask: maskOf(field.bits),
        low: field.bits === 32 ? 0 : lowest(field.shape),
      }));
    this.slotsOf = new Map(this.fields.map((field) => [field, slotsIn(field)]));
    this.slots = [...this.slotsOf.values()].flat();
    this.locations = variables.flatMap((storage) =>
      Array.from({ length: storage.count }, (_, index) => ({ storage, index })),
    );
    this.deciding = this.locations.flatMap(({ storage, index }) => this.inValueOrder(storage, index));
  }

  encode(state: State): Int32Array {
    const words = new Int32Array(this.width);
    this.locations.forEach(({ storage, index }, i) => this.write(words, storage, index, state.get(i) ?? 0));
    return words;
  }

  /** The packed states, one after another. */
  encodeAll(states: Iterable<State>): Int32Array {
    let words = new Int32Array(this.width);
    let length = 0;
    for (const state of states) {
      if (length === words.length) {
        const roomier = new Int32Array(2 * length);
        roomier.set(words);
        words = roomier;
      }
      words.set(this.encode(state), length);
      length += this.width;
    }
    return words.slice(0, length);
  }

  decode(words: Int32Array): State {
    return List(this.locations.map(({ storage, index }) => this.read(words, storage, index)));
  }

  /** Orders states by the value of each location in turn, so the order does not depend on heap ids. */
  compare(a: Int32Array, b: Int32Array): number {
    for (const slot of this.deciding) {
      if (((a[slot.word] ^ b[slot.word]) >> slot.shift) & slot.mask)
        return slot.codec.compare(valueIn(a, slot), valueIn(b, slot));
    }
    return 0;
  }

  private slot(field: Field, index: number): Slot {
    return (this.slotsOf.get(field) as readonly Slot[])[index];
  }

  private rankOf(shape: Shape, value: Value): number {
    return this.codecOf(shape.id).encode(value) - lowest(shape);
  }

  private valueAt(shape: Shape, rank: number): Value {
    return this.codecOf(shape.id).decode(lowest(shape) + rank);
  }

  private inValueOrder(storage: Storage, index: number): Slot[] {
    switch (storage.kind) {
      case "field":
        return [this.slot(storage, index)];
      case "record":
        return storage.parts.flatMap((part) => this.inValueOrder(part, index));
      case "option":
        return [this.slot(storage.isSome, index), ...this.inValueOrder(storage.content, index)];
      case "map":
        // Maps are compared from their greatest entries down.
        return entryIndices(storage, index)
          .reverse()
          .flatMap((at) => this.inValueOrder(storage.entries, at));
      case "set":
        return entryIndices(storage, index)
          .reverse()
          .map((at) => this.slot(storage.members, at));
      case "lifted":
        return [this.slot(storage.option, index)];
      default:
        return assertNever(storage);
    }
  }

  /** Writes to bits that are zero. Without a value, it writes the blank. */
  private write(words: Int32Array, storage: Storage, index: number, value: Value | undefined): void {
    switch (storage.kind) {
      case "field": {
        const { codec, word, shift, low } = this.slot(storage, index);
        if (value !== undefined) words[word] |= (codec.toWord(codec.encode(value)) - low) << shift;
        return;
      }
      case "record":
        return storage.parts.forEach((part, i) =>
          this.write(words, part, index, (value as Data | undefined)?.fields[i]),
        );
      case "option": {
        const content = (value as Data | undefined)?.fields.at(0);
        this.write(words, storage.isSome, index, content !== undefined);
        return this.write(words, storage.content, index, content);
      }
      case "map": {
        const { keys, entries } = storage;
        const options = new Array<Data>(keys.size).fill(ABSENT);
        for (const entry of (value as Sorted | undefined)?.items ?? []) {
          const [key, content] = (entry as Data).fields;
          options[this.rankOf(keys, key)] = new Data(SOME, [content]);
        }
        return entryIndices(storage, index).forEach((at, rank) =>
          this.write(words, entries, at, value === undefined ? undefined : options[rank]),
        );
      }
      case "set": {
        const { keys, members } = storage;
        for (const member of (value as Sorted | undefined)?.items ?? [])
          this.write(words, members, index * keys.size + this.rankOf(keys, member), true);
        return;
      }
      case "lifted":
        return this.write(
          words,
          storage.option,
          index,
          value === undefined ? ABSENT : new Data(SOME, [value]),
        );
      default:
        return assertNever(storage);
    }
  }

  private read(words: Int32Array, storage: Storage, index: number): Value {
    switch (storage.kind) {
      case "field": {
        const slot = this.slot(storage, index);
        return slot.codec.decode(valueIn(words, slot));
      }
      case "record":
        return new Data(
          0,
          storage.parts.map((part) => this.read(words, part, index)),
        );
      case "option":
        return this.read(words, storage.isSome, index)
          ? new Data(SOME, [this.read(words, storage.content, index)])
          : ABSENT;
      case "map": {
        const { keys, entries } = storage;
        const present = entryIndices(storage, index).flatMap((at, rank) => {
          const { tag, fields } = this.read(words, entries, at) as Data;
          return tag === NONE ? [] : new Data(0, [this.valueAt(keys, rank), fields[0]]);
        });
        return new Sorted(List(present));
      }
      case "set": {
        const members = entryIndices(storage, index).flatMap((at, rank) =>
          this.read(words, storage.members, at) ? [this.valueAt(storage.keys, rank)] : [],
        );
        return new Sorted(List(members));
      }
      case "lifted":
        return (this.read(words, storage.option, index) as Data).fields[0];
      default:
        return assertNever(storage);
    }
  }
}

function entryIndices({ keys }: { keys: Shape }, index: number): number[] {
  return Array.from({ length: keys.size }, (_, rank) => index * keys.size + rank);
}

function valueIn(words: Int32Array, { codec, word, shift, mask, low }: Slot): number {
  return codec.fromWord(((words[word] >> shift) & mask) + low);
}
