import { pinnedWords } from "../../../explorer/system.js";
import { MAX_CALLS } from "../../core/limits.js";
import { LimitError } from "../../core/source.js";
import type { GroundType } from "../../core/types.js";
import { valuesOf } from "../../semantics/domain.js";
import type { Shape } from "../shape.js";
import { PackedAttacker } from "./attacker.js";
import { CallCache } from "./call-cache.js";
import { ChoiceEnumerator } from "./choice-enumerator.js";
import { Codec } from "./codec.js";
import type { Heap } from "./heap.js";
import { LeastSolver } from "./least.js";
import { LeastTable } from "./least-table.js";
import * as log from "./log.js";
import { operations, putKey, subsetsOf, valueAt } from "./operations.js";
import { type SequenceTables, sequenceTables } from "./sequence-tables.js";
import { Stopwatch } from "./stopwatch.js";

/** Compiled code, as plain data that any thread can load. */
export interface Program {
  /** The body of a function of `rt` and the loader's links. */
  readonly source: string;
  readonly shapes: readonly Shape[];
  readonly groundTypes: readonly GroundType[];
  readonly texts: readonly string[];
}

const ONLY_EMPTY = [0];

let loads = 0;

/** What generated code knows as `rt`: one thread's view of one program. */
export class Runtime {
  readonly log = log;
  readonly groundTypes: readonly GroundType[];
  readonly texts: readonly string[];
  private readonly codecs: Codec[] = [];

  constructor(
    private readonly program: Program,
    readonly heap: Heap,
  ) {
    this.groundTypes = program.groundTypes;
    this.texts = program.texts;
  }

  load(links: object): unknown {
    // The counter makes each source unique. V8 shares the code of equal sources, and their arrays are then not
    // constants.
    return new Function("rt", "links", `${this.program.source}\n// ${loads++}`)(this, links);
  }

  readonly codec = (shape: number): Codec =>
    (this.codecs[shape] ??= new Codec(this.program.shapes[shape], this.heap, (part) => this.codec(part.id)));

  words(length: number, first: readonly number[] = []): Int32Array {
    const words = pinnedWords(length);
    words.set(first);
    return words;
  }

  // On a few words these are quicker than `fill` and `includes`, which leave optimised code.
  clear(words: Int32Array): void {
    for (let i = 0; i < words.length; i++) words[i] = 0;
  }

  hasZero(words: Int32Array): boolean {
    for (let i = 0; i < words.length; i++) if (words[i] === 0) return true;
    return false;
  }

  operation(name: keyof typeof operations, shape: number): (a: number, b: number, c: number) => number {
    const [operation, codec] = [operations[name], this.codec(shape)];
    return (a, b, c) => operation(codec, a, b, c);
  }

  /** A function from one shape to another, which gives -1 for a value that the second shape lacks. */
  converter(from: number, to: number): (value: number) => number {
    return (value) => this.codec(from).convert(value, this.codec(to)) ?? -1;
  }

  lookup(map: number, option: number): (map: number, position: number) => number {
    return (value, position) => valueAt(this.codec(map), this.codec(option), value, position);
  }

  entrySetter(map: number, option: number): (map: number, key: number, option: number) => number {
    const codec = this.codec(map);
    return (value, key, entry) =>
      putKey(codec, this.codec(option), value, codec.element.part(0, 0).fromWord(key), entry);
  }

  *valuesOf(type: GroundType, shape: number): Generator<number> {
    for (const value of valuesOf(type)) yield this.codec(shape).encode(value);
  }

  subsetsOf(shape: number, set: number): Iterable<number> {
    return set === 0 ? ONLY_EMPTY : subsetsOf(this.codec(shape), set);
  }

  sequenceTables(shape: number): SequenceTables {
    return sequenceTables(this.codec(shape));
  }

  popCount(mask: number): number {
    const pairs = mask - ((mask >> 1) & 0x55555555);
    const nibbles = (pairs & 0x33333333) + ((pairs >> 2) & 0x33333333);
    return Math.imul((nibbles + (nibbles >> 4)) & 0x0f0f0f0f, 0x01010101) >> 24;
  }

  tooManyCalls(): never {
    throw new LimitError(`one call of a proc leads to more than ${MAX_CALLS.toLocaleString("en-US")} others`);
  }

  stopwatch(): Stopwatch {
    return new Stopwatch();
  }

  leastSolver(): LeastSolver {
    return new LeastSolver();
  }

  leastTable(size: number, kindsOfMark: number): LeastTable {
    return new LeastTable(size, kindsOfMark);
  }

  callCache(): CallCache {
    return new CallCache();
  }

  choiceEnumerator(): ChoiceEnumerator {
    return new ChoiceEnumerator();
  }

  attacker(shape: number, type: GroundType): PackedAttacker {
    return new PackedAttacker(this.codec(shape), type, this.codec);
  }
}
