import type {
  Assumptions,
  Excerpt,
  Position,
  PropertyResult,
  Result,
  Stop,
  Verdict,
} from "../../result/result.js";

/** The result of `mcheck prove`, which `--json` prints as it is. `params` has only the params that were pinned. */
export interface ProofResult extends Pick<
  Result,
  "version" | "verdict" | "params" | "paramTexts" | "warnings" | "errors"
> {
  /** The parameters that were left open. */
  readonly open: readonly OpenParam[];
  /** The number of consecutive states that a step of the induction assumes. */
  readonly induction: number;
  readonly checks: readonly MachineProof[];
  /** Why the proof ended early. */
  readonly stopped?: Stop;
}

export interface OpenParam {
  readonly name: string;
  /** As it is declared, such as `2..`. */
  readonly type: string;
  /** The condition after `proved where`. The proof covers only the values that satisfy it. */
  readonly where?: string;
}

export interface MachineProof {
  readonly name: string;
  readonly verdict: Verdict;
  readonly rules: readonly string[];
  /** The invariants that the table's queries assume together. */
  readonly assumed: readonly string[];
  /** The machine's `assume`s, if it has any. The proof covers only the statics and params that satisfy them. */
  readonly assumptions?: readonly string[];
  /** The `bound`s, capacities of channels and supplies, beyond which there are no steps. */
  readonly bounds: readonly string[];
  /** Set for a `protocol`, whose claims are proved for any number of runs, and have no rows. */
  readonly attacker?: Assumptions;
  /** With `--infer`: the source lines that it added. Their invariants are among `properties`. */
  readonly inferred?: readonly string[];
  /** The clauses that the prover proposed by itself but could not prove, and so did not assume. */
  readonly dropped?: readonly string[];
  /** Invariants, then step properties and refinements, then `WellDefined`. */
  readonly properties: readonly PropertyProof[];
  /** What the verdict leaves out: properties that induction does not decide, and optional ones that are not settled. */
  readonly notAttempted: readonly string[];
}

/** `violated` means not inductive. The first state of `trace` is any state, unless `counterexample.reachable`. */
export interface PropertyProof extends PropertyResult {
  /** Whether it counts towards the verdict. An auxiliary invariant does not, nor a `WellDefined` that was not asked for. */
  readonly decides: boolean;
  /** An invariant that the prover proposed by itself. */
  readonly auxiliary?: true;
  /** A refinement by contracts that was not asked for. It `decides` only if it is proved, or a real run breaks it. */
  readonly optional?: true;
  /** The property's part of the table, as far as it was filled. */
  readonly rows: readonly Row[];
  /** What `reason` is about, if that is a construct with no translation, or only an approximate one. */
  readonly untranslatable?: Position;
  readonly counterexample?: {
    /** An index into `rows`. */
    readonly row: number;
    readonly params: Result["params"];
    readonly paramTexts?: Result["paramTexts"];
    /** Whether the trace begins in a start state. */
    readonly reachable: boolean;
  };
}

export interface Row {
  /** A clause, or the name of an obligation. */
  readonly clause: string;
  /** The comment at the end of the clause's line. */
  readonly comment?: string;
  readonly position: Excerpt;
  readonly cells: readonly Cell[];
}

export interface Cell {
  /** `state` is an obligation on every state that satisfies the invariants. */
  readonly at: "start" | "state" | "rule";
  readonly rule?: string;
  readonly verdict: Verdict;
  /** The cell holds by simplification, without the solver. */
  readonly trivial?: true;
  readonly reason?: string;
}
