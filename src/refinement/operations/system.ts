import { createUnit } from "../../asm/compile/condition.js";
import type { PackedLayout } from "../../asm/compile/layout.js";
import { lossyChannels } from "../../asm/compile/machine.js";
import type { Heap } from "../../asm/compile/runtime/heap.js";
import { Runtime } from "../../asm/compile/runtime/runtime.js";
import { States } from "../../asm/compile/runtime/states.js";
import type { Bound } from "../../asm/core/model.js";
import type { Value } from "../../asm/core/value.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Budget } from "../../explorer/graph/budget.js";
import { Tuples } from "../../explorer/graph/tuples.js";
import { pinnedWords } from "../../explorer/system.js";
import { PROBE_ERROR, valueOfWord } from "../probe.js";
import { compileOperations, type MachineOperation, type OperationLinks, START } from "./compile.js";

/** How one execution of an operation ended. `operation` is its index, or `START`. */
export type Label = { readonly operation: number } & (
  | { readonly kind: "step"; readonly args: readonly Value[]; readonly output: Value }
  | { readonly kind: "cut"; readonly args: readonly Value[]; readonly bound: Bound }
  /** The rule, a bound or the output has met an error. */
  | { readonly kind: "failed" }
);

/** Takes the number of a label. For a step, the first words of `to` are the state that it leads to. */
export type LabelVisitor = (label: number, to: Int32Array) => void;

/** The output of an operation that has none. */
export const NO_OUTPUT = true;

/** About what a label takes, here and in the tables of those who look at it. Labels are charged in batches. */
const LABEL_BYTES = 512;
const LABEL_BATCH = 128;

const enum Kind {
  Step,
  Cut,
  Failed,
}

/** The words of a label's key before those of its arguments: operation, kind, and output or bound. */
const HEAD = 3;

/** A compiled machine whose steps are labelled with an operation, its arguments and its output. */
export class OperationSystem {
  /** By their numbers, which are given as the labels are met. */
  readonly labels: Label[] = [];
  readonly layout: PackedLayout;
  readonly states: States;
  /** The part of a state that the lossy channels take. */
  readonly lossy: States;
  /** Counts the executions of rules. The steps of one execution differ only in the messages that they lose. */
  executions = 0;
  private readonly code: { starts(): void; steps(): void };
  private readonly from: Int32Array;
  private visit: LabelVisitor = () => {};

  constructor(
    readonly interpreter: Interpreter,
    readonly operations: readonly MachineOperation[],
    heap: Heap,
    budget: Budget,
  ) {
    const { instance, machine } = interpreter;
    const unit = createUnit(instance);
    const compiled = compileOperations(unit, machine, operations);
    const { layout, width } = compiled;
    const runtime = new Runtime(unit.finish(compiled.functions), heap);
    const argsOf = compiled.operations.map(({ args }) => new States(width, args, runtime.codec));
    const [from, to] = [pinnedWords(width), pinnedWords(width)];
    this.layout = layout;
    this.states = new States(layout.width, [...layout.fields.values()], runtime.codec);
    const lossy = lossyChannels(machine).flatMap((channel) => layout.fields.get(channel) ?? []);
    this.lossy = new States(layout.width, lossy, runtime.codec);
    this.from = from;

    const decode = (operation: number, kind: Kind, detail: number): Label => {
      if (kind === Kind.Failed) return { operation, kind: "failed" };
      const args = operation === START ? [] : argsOf[operation].decode(to).toArray();
      if (kind === Kind.Cut) return { operation, kind: "cut", args, bound: machine.bounds[detail] };
      const shape = operation === START ? undefined : compiled.operations[operation].output;
      return {
        operation,
        kind: "step",
        args,
        output: shape ? valueOfWord(runtime, shape, detail) : NO_OUTPUT,
      };
    };
    const key = pinnedWords(HEAD + width - layout.width);
    const keys = new Tuples(key.length, budget);
    const report = (operation: number, kind: Kind, detail: number): void => {
      key[0] = operation;
      key[1] = kind;
      key[2] = detail;
      for (let i = HEAD; i < key.length; i++) key[i] = kind === Kind.Failed ? 0 : to[layout.width + i - HEAD];
      const label = keys.numberOf(key);
      if (
        label === this.labels.length &&
        this.labels.push(decode(operation, kind, detail)) % LABEL_BATCH === 0
      )
        budget.charge(LABEL_BATCH * LABEL_BYTES);
      this.visit(label, to);
    };
    const links: OperationLinks = {
      from,
      to,
      onExecution: () => void this.executions++,
      onStep: (operation, output) =>
        report(operation, output === PROBE_ERROR ? Kind.Failed : Kind.Step, output),
      onCut: (operation, bound) => report(operation, Kind.Cut, bound),
      onError: (operation) => report(operation, Kind.Failed, PROBE_ERROR),
    };
    this.code = runtime.load(links) as typeof this.code;
  }

  starts(visit: LabelVisitor): void {
    this.visit = visit;
    for (const initial of this.interpreter.initials({ limited: true })) {
      this.from.set(this.states.encode(initial));
      this.code.starts();
    }
  }

  /** Visits the executions from the state that begins at `offset`, rule by rule. */
  stepsFrom(words: Int32Array, offset: number, visit: LabelVisitor): void {
    for (let i = 0; i < this.layout.width; i++) this.from[i] = words[offset + i];
    this.visit = visit;
    this.code.steps();
  }
}
