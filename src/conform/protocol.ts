/** What the model's job and the calling thread tell each other. */
import type { MachineResult, Problem, Stop, TypeId, TypeInfo } from "../result/result.js";
import type { ConformOptions } from "./types.js";

export interface ConformRequest extends Pick<ConformOptions, "only" | "set" | "depth"> {
  readonly model: string;
}

export interface Outline {
  readonly kind: "outline";
  readonly machine: string;
  readonly types: readonly TypeInfo[];
  /** What can be observed. */
  readonly locations: ReadonlyMap<string, TypeId>;
  readonly channels: ReadonlyMap<string, { readonly type: TypeId; readonly isOrdered: boolean }>;
}

/** A start or a step. Its values are JSON text, which is compact, and which no adapter can alter. */
export interface Edge {
  readonly kind: "edge";
  /** States are numbered in the order of their first edges. A start has no `from` and no `action`. */
  readonly from?: number;
  readonly to: number;
  readonly action?: string;
  readonly label: string;
  readonly sent: string;
  /** The values of `to`, on its first edge only. */
  readonly state?: string;
}

export interface End extends Pick<MachineResult, "complete" | "cuts" | "neverFired"> {
  readonly kind: "end";
}

/** The outline, the edges in breadth-first order, and then the end, the model's error or a limit of the checker. */
export type Item =
  | Outline
  | Edge
  | End
  | { readonly kind: "error"; readonly problem: Problem }
  | { readonly kind: "limit"; readonly stop: Stop };
