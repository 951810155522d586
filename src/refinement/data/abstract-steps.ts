import type { Heap } from "../../asm/compile/runtime/heap.js";
import { attempt, EvalError } from "../../asm/interpret/frame.js";
import { Words, type Budget } from "../../explorer/graph/budget.js";
import { Tuples } from "../../explorer/graph/tuples.js";
import type { LabelVisitor, OperationSystem } from "../operations/system.js";
import type { Calls } from "./calls.js";

/** The target of an execution that a bound cuts. No state has it, since it is the heap's empty list. */
const NO_TARGET = 0;

/**
 * The steps of the abstract operations from one set of states at a time, indexed by their call. States and sets are
 * ids in the heap. Each state's steps are made once, and kept.
 */
export class AbstractSteps {
  /** For each concrete call, in how many of the set's states each of its partners is applicable, summed. */
  readonly applicable: Int32Array;
  /** The concrete calls for which that is not 0. */
  readonly partnered: Words;
  /** Whether a call that has a concrete partner meets an error in a state of the set. */
  hasError = false;
  /** The set's steps as linked lists: the first entry for each abstract call, or -1, and then the next ones. */
  readonly first: Int32Array;
  readonly next: Words;
  /** For each entry, the state that it is from and its step. Those from one state are adjacent in a list. */
  readonly sources: Words;
  readonly steps: Words;
  /** For each step of any state, its label and where it leads. */
  readonly labels: Words;
  readonly targets: Words;
  /** The abstract calls whose lists are not empty. */
  private readonly listed: Words;
  private readonly known: Tuples;
  /** The steps of the state with number `n` in `known` lie between `ends[n]` and `ends[n + 1]`. */
  private readonly ends: Words;
  private readonly key = new Int32Array(1);
  /** The labels of the failures in the state that is being expanded. */
  private readonly failing = new Set<number>();
  private set = -1;

  constructor(
    private readonly system: OperationSystem,
    private readonly calls: Calls,
    private readonly heap: Heap,
    private readonly budget: Budget,
  ) {
    [this.partnered, this.next, this.sources, this.steps, this.labels, this.targets, this.listed, this.ends] =
      Array.from({ length: 8 }, () => new Words(budget));
    this.applicable = new Int32Array(calls.partners.length);
    this.first = new Int32Array(calls.implementers.length).fill(-1);
    this.known = new Tuples(1, budget);
    this.ends.push(0);
  }

  load(set: number): void {
    if (set === this.set) return;
    const { applicable, partnered, first, listed, ends, heap } = this;
    for (let i = 0; i < partnered.length; i++) applicable[partnered.items[i]] = 0;
    for (let i = 0; i < listed.length; i++) first[listed.items[i]] = -1;
    partnered.length = listed.length = this.next.length = this.sources.length = this.steps.length = 0;
    this.set = set;
    this.hasError = false;
    for (let member = 1; member <= heap.words[set]; member++) {
      if (member % 256 === 0) this.budget.poll(0);
      const source = heap.words[set + member];
      const number = this.expanded(source);
      for (let step = ends.items[number]; step < ends.items[number + 1]; step++) this.enter(source, step);
    }
  }

  private enter(source: number, step: number): void {
    const { applicable, first, calls } = this;
    const label = this.labels.items[step];
    if (this.system.labels[label].kind === "failed") return void (this.hasError = true);
    const { call } = calls.abstractLabel(label);
    const before = first[call];
    if (before < 0) this.listed.push(call);
    if (before < 0 || this.sources.items[before] !== source)
      for (const concrete of calls.implementers[call])
        if (applicable[concrete]++ === 0) this.partnered.push(concrete);
    first[call] = this.next.length;
    this.next.push(before);
    this.sources.push(source);
    this.steps.push(step);
  }

  /** The number of a state in `known`. Its steps are made if it is new. */
  private expanded(state: number): number {
    const { system, heap, failing } = this;
    this.key[0] = state;
    const number = this.known.numberOf(this.key);
    if (number < this.ends.length - 1) return number;
    system.stepsFrom(heap.words, state + 1, this.collect);
    if (failing.size > 0) {
      for (const label of failing) if (this.concernsPartner(state, label)) this.add(label, NO_TARGET);
      failing.clear();
    }
    this.ends.push(this.labels.length);
    return number;
  }

  private readonly collect: LabelVisitor = (label, to) => {
    const { kind } = this.system.labels[label];
    if (kind === "failed") this.failing.add(label);
    else this.add(label, kind === "step" ? this.heap.intern(to, this.system.states.width) : NO_TARGET);
  };

  private add(label: number, target: number): void {
    if (this.labels.length % 1024 === 0) this.budget.poll(0);
    this.labels.push(label);
    this.targets.push(target);
  }

  /** An error counts only for an input that is related to a concrete one, and compiled code does not tell the input. */
  private concernsPartner(state: number, label: number): boolean {
    const { system, calls } = this;
    const { operation } = system.labels[label];
    const { abstract, partners } = calls.pairings[operation];
    const decoded = system.states.decode(this.heap.members(state));
    return [...new Set(partners.flat())].some(
      (input) => attempt(() => abstract.effect(decoded, abstract.inputs[input])) instanceof EvalError,
    );
  }
}
