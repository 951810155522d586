import { attempt, EvalError } from "../../asm/interpret/frame.js";
import type { Budget } from "../../explorer/graph/budget.js";
import type { Label } from "../operations/system.js";
import { ValueNumbers } from "../value-numbers.js";
import type { OperationPairing } from "./pairing.js";
import { ERROR, type Faults, faultsAmong } from "./violation.js";

type Side = "concrete" | "abstract";

/** What the output of a concrete step asks of an abstract one. */
export interface OutputDemand {
  /** The numbers of the related abstract outputs. */
  readonly related: readonly number[];
  /** The obligations on outputs that it fails. */
  readonly faults: Faults;
}

/** Numbers the calls of each side, where a call is an operation with one input, and reads labels in those terms. */
export class Calls {
  /** For each concrete call, the related abstract calls. */
  readonly partners: readonly (readonly number[])[];
  /** For each abstract call, the related concrete calls. */
  readonly implementers: readonly (readonly number[])[];
  /** For each concrete call, whether it is a channel's own, which need not be applicable. */
  readonly isOptional: readonly boolean[];
  /** For each pairing, the number of its first call. */
  private readonly firsts: Record<Side, number[]> = { concrete: [0], abstract: [0] };
  /** For each pairing, the numbers of its abstract outputs. */
  private readonly outputs: readonly ValueNumbers[];
  private readonly concreteCalls: number[] = [];
  private readonly demands: OutputDemand[] = [];
  private readonly abstractLabels: { readonly call: number; readonly output: number }[] = [];

  /** The operations of each side's `labels` are those of `pairings`, in their order. */
  constructor(
    readonly pairings: readonly OperationPairing[],
    private readonly labels: Record<Side, readonly Label[]>,
    budget: Budget,
  ) {
    for (const side of ["concrete", "abstract"] as const)
      pairings.forEach((pairing, i) =>
        this.firsts[side].push(this.firsts[side][i] + pairing[side].inputs.length),
      );
    this.partners = pairings.flatMap(({ partners }, i) =>
      partners.map((inputs) => inputs.map((input) => this.firsts.abstract[i] + input)),
    );
    budget.charge(this.partners.reduce((bytes, { length }) => bytes + 64 + 16 * length, 0));
    const implementers = pairings.flatMap(({ abstract }) => abstract.inputs.map((): number[] => []));
    this.partners.forEach((partners, call) =>
      partners.forEach((partner) => implementers[partner].push(call)),
    );
    this.implementers = implementers;
    this.outputs = pairings.map(() => new ValueNumbers());
    this.isOptional = pairings.flatMap(({ concrete }) =>
      concrete.inputs.map(() => concrete.rule?.disturbs !== undefined),
    );
  }

  /** The call of a concrete step or cut. */
  concreteCall(label: number): number {
    return (this.concreteCalls[label] ??= this.callOf("concrete", label));
  }

  /** The call of an abstract step or cut, and the number of a step's output. */
  abstractLabel(label: number): { readonly call: number; readonly output: number } {
    const meaning = this.labels.abstract[label];
    return (this.abstractLabels[label] ??= {
      call: this.callOf("abstract", label),
      output: meaning.kind === "step" ? this.outputs[meaning.operation].numberOf(meaning.output) : -1,
    });
  }

  demandOf(label: number): OutputDemand {
    return (this.demands[label] ??= this.judgeOutput(
      this.labels.concrete[label] as Label & { kind: "step" },
    ));
  }

  private judgeOutput({ operation, output }: Label & { kind: "step" }): OutputDemand {
    const pairing = this.pairings[operation];
    const demand = attempt(() => ({
      faults: faultsAmong(pairing.checkOutput(output)),
      related: pairing.relatedOutputs(output).map((other) => this.outputs[operation].numberOf(other)),
    }));
    return demand instanceof EvalError ? { faults: ERROR, related: [] } : demand;
  }

  private callOf(side: Side, label: number): number {
    const { operation, args } = this.labels[side][label] as Label & { kind: "step" | "cut" };
    const input = this.pairings[operation][side].indicesOf([args]).at(0);
    if (input === undefined) throw new Error("internal error: a step's arguments are no input of its rule");
    return this.firsts[side][operation] + input;
  }
}
