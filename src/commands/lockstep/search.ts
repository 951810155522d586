/** Searches one machine for the first state from which a second one, with the same variables, has other steps. */
import { bitsOf } from "../../asm/compile/layout.js";
import type { Variable } from "../../asm/core/model.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { storedTypes } from "../../asm/symmetry/order.js";
import type { Engine } from "../../check/explore.js";
import { planSubject, type SearchPlan } from "../../check/plan.js";
import { withRecorders } from "../../check/returns.js";
import { Search } from "../../explorer/search.js";
import type { SystemSpec } from "../../explorer/system.js";
import { charge } from "../../explorer/threads/shared-memory.js";
import { Chain } from "../../reduction/chain.js";
import type { Reduction, Subject } from "../../reduction/reduction.js";
import type { ReductionNote } from "../../result/result.js";
import { barred } from "../reductions.js";
import { createSystem, lockstep } from "./system.js";

export interface LockstepOptions {
  readonly depth?: number;
  /** Whether two steps differ if only their rules do. */
  readonly comparesRules: boolean;
  /** The reductions that are asked for. */
  readonly reductions?: readonly Reduction[];
}

export interface LockstepOutcome {
  /** The depth of the first start state or step that only one of the two has, or that fails in either. */
  readonly differsAt?: number;
  /** What became of the reductions that were asked for. */
  readonly notes: readonly ReductionNote[];
}

/** A reduction may leave out or merge what no property sees, and the machines may differ just there. */
const NEEDS_EVERY_STEP = "a comparison sees every variable and every step";

export class Lockstep {
  private readonly original: Chain;
  private readonly recorders: ReadonlySet<Variable>;
  /** The original is compiled when a comparison first needs it. */
  private plain?: SearchPlan;
  private symmetric?: SystemSpec;

  constructor(
    original: Interpreter,
    private readonly options: LockstepOptions,
    private readonly engine: Engine,
    private readonly tick: (level: number, states: number) => void,
  ) {
    const { machine, recorders } = withRecorders(original.machine);
    this.original = this.chainOf(new Interpreter(original.instance, machine));
    this.recorders = new Set(recorders.map(({ variable }) => variable));
  }

  /** What becomes of the reductions, as far as the original decides it. */
  get notes(): readonly ReductionNote[] {
    return this.original.notes;
  }

  /** Symmetry is used only if both machines have the same. A permutation then takes a difference to a difference. */
  compareWith({ instance, machine }: Interpreter): LockstepOutcome {
    const { original } = this;
    const { comparesRules, depth: maxDepth } = this.options;
    const changed = this.chainOf(new Interpreter(instance, withRecorders(machine).machine));
    const [ours, theirs] = [original, changed].map(({ subject }) => permutedIn(subject));
    const isShared = ours.every((isPermuted, i) => isPermuted === theirs[i]);
    const isSymmetric = isShared && ours.includes(true);
    const notes = isShared ? original.notes : withoutSymmetry(original, changed);
    const { spec, layout } = (this.plain ??= this.compile(original.original));
    const system = lockstep({
      specs: [spec, this.compile(changed.original).spec],
      recorded: bitsOf(layout, this.recorders),
      comparesRules,
      ...(isSymmetric && { symmetric: (this.symmetric ??= this.compile(original.subject).spec) }),
    });
    const search: Search = new Search(this.engine.pool, system, createSystem, () =>
      this.tick(search.levels.length, search.stored),
    );
    for (let depth = 0; ; depth++) {
      const { size, hits, halt } = search.advance();
      if (halt !== undefined) throw halt;
      if (hits.length > 0) return { differsAt: depth, notes };
      if (size === 0 || depth === maxDepth) return { notes };
    }
  }

  private chainOf(interpreter: Interpreter): Chain {
    const { depth, reductions = [] } = this.options;
    return new Chain(
      { interpreter, properties: [], probes: [], depth },
      reductions.map((reduction) =>
        reduction.name === "symmetry" ? reduction : barred(reduction, NEEDS_EVERY_STEP),
      ),
    );
  }

  private compile(subject: Subject): SearchPlan {
    const { pool, heap } = this.engine;
    return planSubject(subject, heap, (bytes) => charge(pool.memory, bytes));
  }
}

/** For each type of the state that might be permuted, whether it is. */
function permutedIn({ interpreter: { instance, machine }, symmetry }: Subject): boolean[] {
  return storedTypes(instance, machine).map((type) => symmetry?.permutes(type) ?? false);
}

/** The notes for two machines whose symmetries differ, with the reason of one that has none. */
function withoutSymmetry(...chains: readonly Chain[]): ReductionNote[] {
  const refusal = chains
    .flatMap(({ notes }) => notes)
    .find(({ name, status }) => name === "symmetry" && status !== "used");
  const detail = refusal?.detail ?? "the two machines are not symmetric in the same types";
  return chains[0].notes.map((note) =>
    note.name === "symmetry" ? { ...note, status: "left-out", detail } : note,
  );
}
