/** What a reduction is: a way to turn the search of a machine into a smaller one with the same verdicts. */
import type { ValuePacking } from "../asm/compile/layout.js";
import type { StepSink } from "../asm/compile/machine.js";
import type { PackedView, Unit } from "../asm/compile/unit.js";
import type { Searched, Variable } from "../asm/core/model.js";
import type { Probe } from "../asm/core/probe.js";
import type { State } from "../asm/core/value.js";
import type { Interpreter } from "../asm/interpret/interpreter.js";
import type { StepOutcome } from "../asm/interpret/outcome.js";
import type { Symmetry } from "../asm/symmetry/symmetry.js";
import type { ReductionName } from "../result/result.js";

/** Gives the name of a generated function, as `compileSteps` does. */
export type StepCompiler = (unit: Unit, sink: StepSink) => string;

/**
 * Gives statements that replace the state in `view` by one that behaves alike, and that depends on that state alone.
 * `initial` is the code of an array that holds the state before `init`.
 */
export type Normaliser = (unit: Unit, view: PackedView, initial: string) => string;

/** Reachable states, from which a search starts in place of the machine's start states. */
export interface Origin {
  /** The scenario that ends in them. */
  readonly name: string;
  readonly states: readonly State[];
  /** The way to one of the states from a start state. */
  pathTo(state: State): readonly OriginStep[];
}

/** A step on the way to a state of an origin. The first is the execution of `init`, and has no rule. */
interface OriginStep {
  readonly outcome: StepOutcome;
  /** The index of its rule, which a rewritten machine keeps. */
  readonly label: number;
}

/** A search, as it is about to be compiled. */
export interface Subject {
  /** The machine and its instance. */
  readonly interpreter: Interpreter;
  readonly properties: readonly Searched[];
  /** What the search looks out for beside the properties. */
  readonly probes: readonly Probe[];
  /** A reduction may rely on what is true of every reachable state, but not on where the search starts. */
  readonly origin?: Origin;
  readonly packing?: ValuePacking;
  /** The most steps that the search follows. */
  readonly depth?: number;
  /** The lossy channels whose losses the steps leave out. */
  readonly lossless?: ReadonlySet<Variable>;
  /** Replaces `compileSteps`. */
  readonly steps?: StepCompiler;
  /** Each is applied in turn to every start state and successor, after its checks and before `symmetry`. */
  readonly normalisers?: readonly Normaliser[];
  /** If given, each state is replaced by the representative of its class. */
  readonly symmetry?: Symmetry;
}

/**
 * A smaller search. Within its depth it must break or satisfy the same properties as the given one, meet an error if
 * that does, meet the same probes, fire the same rules, and be cut by the same bounds and channels.
 */
export interface Reduced {
  /**
   * It may have another machine, with the same variables, and with rules and bounds in the same order. Its properties and
   * probes keep their order too. Each of its runs must be one of the given search, up to `normalisers` and `symmetry`.
   */
  readonly subject: Subject;
  /**
   * What it applies to, as plain data that tells it from any other outcome for the same search. It holds indices
   * and no words, since it names the folder of a checkpoint.
   */
  readonly scope: readonly unknown[];
  /** The same in a few words, such as the names of variables. */
  readonly detail: string;
  /** Set if a finding may lie deeper than in the given search. Its trace then comes from a second search. */
  readonly lengthensTraces?: boolean;
  /** Set if the probe of a deadlock may be missed, met wrongly, or met at another depth. No deadlock is then reported. */
  readonly hidesDeadlock?: boolean;
  /** Set if the reduction rests on something that only the search can check. */
  readonly assumption?: Assumption;
}

/** If the search refutes an assumption, it starts again. Any probe that the reduction has appended refutes it when met. */
export interface Assumption {
  /** Whether any error refutes it. */
  readonly isRefutedByError: boolean;
  /** Why the reduction is then left out. */
  readonly reason: string;
  /** Gives a more careful reduction to try in its place. `met` counts among the probes that this one has appended. */
  readonly fallback?: (met: readonly number[]) => Reduction;
}

export interface LeftOut {
  /** A short clause in the modeller's words, such as "no type is symmetric". */
  readonly reason: string;
  /** Set if the model has nothing that it could apply to, so that a report need not explain. */
  readonly isIrrelevant?: boolean;
}

export interface Reduction {
  readonly name: ReductionName;
  /** It must depend on the subject alone, since a cluster's workers and a resumed search apply it again. */
  apply(subject: Subject): Reduced | LeftOut;
}
