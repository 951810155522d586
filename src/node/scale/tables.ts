/** The module from which a thread of a search on disk builds a compiled machine, on a heap of its own. */
import { Flattener } from "../../asm/compile/runtime/flattener.js";
import { createHeapMemory, Heap, heapBytes } from "../../asm/compile/runtime/heap.js";
import type { Shape } from "../../asm/compile/shape.js";
import type { Host, WordSink, Tables, TablesFactory, TransitionSystem } from "../../explorer/system.js";
import { createSystem, type SystemData } from "../../check/system.js";

export interface TablesData extends Omit<SystemData, "heap"> {
  /** A snapshot of the lists that the initial values refer to. */
  readonly heap: Int32Array;
  readonly kinds: readonly Shape[];
}

export const createTables: TablesFactory = (data, budget) => new HeapTables(data as TablesData, budget);

class HeapTables implements Tables {
  private readonly memory;
  private readonly heap: Heap;
  private readonly flattener: Flattener;

  constructor(
    private readonly data: TablesData,
    budget: number,
  ) {
    this.memory = createHeapMemory(budget / 2);
    this.heap = new Heap(this.memory, () => {});
    this.flattener = new Flattener(data.kinds, this.heap);
    this.clear();
  }

  get bytes(): number {
    return heapBytes(this.memory);
  }

  clear(): void {
    this.heap.revert(this.data.heap);
  }

  /** The system charges nothing, since the size of the heap bounds its memory. */
  createSystem(host: Host): TransitionSystem {
    return createSystem({ ...this.data, heap: this.memory }, { ...host, charge: () => {} });
  }

  flatten(kind: number, word: number, content: WordSink): void {
    this.flattener.flatten(kind, word, content);
  }

  restore(kind: number, content: Int32Array, at: number): number {
    return this.flattener.restore(kind, content, at);
  }
}
