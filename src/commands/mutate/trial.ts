import { bitsOf } from "../../asm/compile/layout.js";
import type { Machine, Property } from "../../asm/core/model.js";
import { ModelError } from "../../asm/core/source.js";
import { variablesRead } from "../../asm/core/walk.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Instance } from "../../asm/semantics/instance.js";
import { isSearched } from "../../check/deciders.js";
import { type Engine, Exploration } from "../../check/explore.js";
import { planSearch } from "../../check/plan.js";
import { withRecorders } from "../../check/returns.js";
import { stopOf } from "../../check/stops.js";
import { Search } from "../../explorer/search.js";
import { Halt, type SystemSpec } from "../../explorer/system.js";
import { charge } from "../../explorer/threads/shared-memory.js";
import type { MachineResult, PropertyResult } from "../../result/result.js";
import { concludeMachine } from "../../result/verdicts.js";
import { abstractOf, editedProperty, type Mutation, mutated } from "./edits.js";
import { createSystem, lockstep } from "./lockstep.js";
import type { Trial } from "./result.js";

type TrialOutcome = Omit<Trial, "machine">;

export interface MutationTarget {
  readonly instance: Instance;
  readonly machine: Machine;
  readonly properties: readonly Property[];
  readonly depth?: number;
}

/** How far the search of a mutant may go before it is postponed to the last round. */
export interface SearchLimits {
  readonly states: number;
  readonly levels: number;
}

/** A machine with its recorders, compiled, and the masks of their bits. */
interface Compiled {
  readonly spec: SystemSpec;
  readonly recorded: readonly number[];
}

/** Tries mutants of one machine, which has passed its own check. */
export class MutantRunner {
  private original?: Compiled;

  constructor(
    private readonly target: MutationTarget,
    private readonly engine: Engine,
    private readonly tick: (level: number, states: number) => void,
  ) {}

  /** A mutant that outgrows the limits is `undecided` without a reason. */
  try({ hooks }: Mutation, limits?: SearchLimits): Trial {
    const { target } = this;
    const machine = target.machine.name;
    try {
      const properties = target.properties.map((property) => editedProperty(property, hooks));
      const mutant = { ...mutated(target.machine, hooks), properties };
      const reason = whyNoInitialState(target.instance, mutant);
      if (reason !== undefined) return { machine, status: "caught", caughtBy: [], reason };
      const differsAt = this.firstDifference(mutant);
      if (differsAt === undefined && !target.properties.some(seesMoreThanSteps))
        return { machine, status: "equivalent" };
      const passed: TrialOutcome =
        differsAt === undefined ? { status: "equivalent" } : { status: "surviving", differsAt };
      return { machine, ...(this.check(mutant, limits) ?? passed) };
    } catch (thrown) {
      if (thrown instanceof ModelError && thrown.diagnostics[0].code === "no-start-state")
        return { machine, status: "caught", caughtBy: [], reason: "it has no start state" };
      return { machine, status: "undecided", reason: stopOf(thrown, this.engine.pool.memory.stop).message };
    }
  }

  /** The depth of the first start state or step that only one of the two has. */
  private firstDifference(mutant: Machine): number | undefined {
    const { machine, depth: maxDepth } = this.target;
    const { spec, recorded } = (this.original ??= this.compile(machine));
    const system = lockstep(spec, this.compile(mutant).spec, recorded);
    const search: Search = new Search(this.engine.pool, system, createSystem, () =>
      this.tick(search.levels.length, search.stored),
    );
    for (let depth = 0; ; depth++) {
      const { size, hits, halt } = search.advance();
      if (halt !== undefined) throw halt;
      if (hits.length > 0) return depth;
      if (size === 0 || depth === maxDepth) return undefined;
    }
  }

  private compile(written: Machine): Compiled {
    const { pool, heap } = this.engine;
    const { machine, recorders } = withRecorders(written);
    const interpreter = new Interpreter(this.target.instance, machine);
    const { spec, layout } = planSearch(interpreter, [], heap, (bytes) => charge(pool.memory, bytes));
    return { spec, recorded: bitsOf(layout, new Set(recorders.map(({ variable }) => variable))) };
  }

  /**
   * Checks the mutant's properties, and gives nothing if they pass. The search goes on past an error, to see
   * whether a declared property catches the mutant too.
   */
  private check(mutant: Machine, limits?: SearchLimits): TrialOutcome | undefined {
    const exploration = new Exploration({
      interpreter: new Interpreter(this.target.instance, mutant),
      properties: mutant.properties,
      depth: this.target.depth,
      keepGoing: true,
      withoutCaveats: true,
    });
    let [levels, states, isPostponed] = [0, 0, false];
    exploration.run(this.engine, {
      tick: (level, stored) => this.tick(level, (states = stored)),
      level: (isNews) => {
        const isCaught = isNews && violated(exploration.status.properties).some(isDeclared);
        const isLarge = limits !== undefined && (++levels > limits.levels || states > limits.states);
        if (!(isCaught || isLarge) || exploration.status.end !== undefined) return;
        isPostponed = !isCaught;
        throw new Halt("limit", "the search was ended early");
      },
    });
    const { status: standing } = exploration;
    return outcomeOf(
      concludeMachine(standing, standing.end as NonNullable<typeof standing.end>),
      isPostponed,
    );
  }
}

/** An edited def may give a variable an initial value that is an error, or is outside its type. */
function whyNoInitialState(instance: Instance, mutant: Machine): string | undefined {
  const abstracts = mutant.properties.flatMap((property) => abstractOf(property) ?? []);
  try {
    for (const machine of [mutant, ...abstracts]) new Interpreter(instance, machine).initial();
    return undefined;
  } catch (thrown) {
    if (thrown instanceof ModelError) return thrown.diagnostics[0].message;
    throw thrown;
  }
}

function outcomeOf(
  { verdict, properties, stopped }: MachineResult,
  isPostponed: boolean,
): TrialOutcome | undefined {
  if (verdict === "holds") return undefined;
  if (verdict === "inconclusive") {
    const { name, kind, reason } = properties.find(
      (property) => property.verdict === verdict,
    ) as PropertyResult;
    if (isPostponed) return { status: "undecided" };
    const isBounded = kind === "reachable" && stopped?.reason === "depth";
    return { status: "undecided", reason: isBounded ? `${name} has no witness within the depth` : reason };
  }
  const catchers = violated(properties);
  const isWhole = stopped === undefined || stopped.reason === "depth";
  return {
    status: "caught",
    caughtBy: catchers.map(({ name, trace }) => ({
      property: name,
      ...(trace && { steps: trace.steps.length }),
    })),
    ...(isWhole && !catchers.some(isDeclared) && { onlyWellDefined: true }),
  };
}

function violated(properties: readonly PropertyResult[]): PropertyResult[] {
  return properties.filter(({ verdict }) => verdict === "violated");
}

function isDeclared({ kind }: PropertyResult): boolean {
  return kind !== "builtin";
}

/**
 * Whether a property may tell apart two machines with the same steps. `enabled` and fairness also see the steps that
 * a bound cuts, a `step` property sees transient variables, and the edit may have changed an abstract machine or the
 * clause of a contract.
 */
function seesMoreThanSteps(property: Property): boolean {
  if (!isSearched(property) || property.kind === "refinement" || property.claim === "contract") return true;
  const read = variablesRead([property.condition]);
  return read === undefined || [...read].some(({ transient }) => transient);
}
