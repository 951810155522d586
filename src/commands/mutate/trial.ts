import { bitsOf } from "../../asm/compile/layout.js";
import { type Machine, type Property } from "../../asm/core/model.js";
import { ModelError } from "../../asm/core/source.js";
import { variablesRead } from "../../asm/core/walk.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Instance } from "../../asm/semantics/instance.js";
import { asHalt } from "../../explorer/threads/search-worker.js";
import { charge } from "../../explorer/threads/shared-memory.js";
import { Search } from "../../explorer/search.js";
import { Halt, type SystemSpec } from "../../explorer/system.js";
import { isSearched } from "../../check/deciders.js";
import { type Engine, Exploration } from "../../check/explore.js";
import { planSearch } from "../../check/plan.js";
import type { MachineResult, PropertyResult } from "../../result/result.js";
import { withRecorders } from "../../check/returns.js";
import { asLimit } from "../../check/system.js";
import { askedStop, concludeMachine } from "../../result/verdicts.js";
import { abstractOf, editedProperty } from "./edits.js";
import { createSystem, lockstep } from "./lockstep.js";
import { mutated, type Mutation } from "./mutations.js";
import type { Trial } from "./result.js";

type Finding = Omit<Trial, "machine">;

export interface Subject {
  readonly instance: Instance;
  readonly machine: Machine;
  readonly properties: readonly Property[];
  readonly depth?: number;
}

/** How far a search may go before it is put off. */
export interface Allowance {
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
    private readonly subject: Subject,
    private readonly engine: Engine,
    private readonly tick: (level: number, states: number) => void,
  ) {}

  /** A mutant that outgrows the allowance is `undecided` without a reason. */
  try({ hooks }: Mutation, allowance?: Allowance): Trial {
    const { subject } = this;
    const machine = subject.machine.name;
    try {
      const properties = subject.properties.map((property) => editedProperty(property, hooks));
      const mutant = { ...mutated(subject.machine, hooks), properties };
      const reason = whyNoInitialState(subject.instance, mutant);
      if (reason !== undefined) return { machine, status: "caught", caughtBy: [], reason };
      const differsAt = this.firstDifference(mutant);
      if (differsAt === undefined && !subject.properties.some(seesMoreThanSteps))
        return { machine, status: "equivalent" };
      const passed: Finding =
        differsAt === undefined ? { status: "equivalent" } : { status: "surviving", differsAt };
      return { machine, ...(this.check(mutant, allowance) ?? passed) };
    } catch (thrown) {
      if (thrown instanceof ModelError && thrown.diagnostics[0].code === "no-start-state")
        return { machine, status: "caught", caughtBy: [], reason: "it has no start state" };
      const { reason, message } = asLimit(thrown) ?? asHalt(thrown);
      return {
        machine,
        status: "undecided",
        reason: reason === "asked" ? askedStop(this.engine.pool.memory.stop[0]).message : message,
      };
    }
  }

  /** The depth of the first start state or step that only one of the two has. */
  private firstDifference(mutant: Machine): number | undefined {
    const { machine, depth: maxDepth } = this.subject;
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
    const interpreter = new Interpreter(this.subject.instance, machine);
    const { spec, layout } = planSearch(interpreter, [], heap, (bytes) => charge(pool.memory, bytes));
    return { spec, recorded: bitsOf(layout, new Set(recorders.map(({ variable }) => variable))) };
  }

  /** Nothing, if the mutant passes. The search goes on past an error, to see whether a property notices too. */
  private check(mutant: Machine, allowance?: Allowance): Finding | undefined {
    const exploration = new Exploration({
      interpreter: new Interpreter(this.subject.instance, mutant),
      properties: mutant.properties,
      depth: this.subject.depth,
      keepGoing: true,
      withoutCaveats: true,
    });
    let [levels, states, isPutOff] = [0, 0, false];
    exploration.run(this.engine, {
      tick: (level, stored) => this.tick(level, (states = stored)),
      level: (isNews) => {
        const isCaught = isNews && violated(exploration.standing.properties).some(isOwn);
        const isLarge = allowance !== undefined && (++levels > allowance.levels || states > allowance.states);
        if (!(isCaught || isLarge) || exploration.standing.end !== undefined) return;
        isPutOff = !isCaught;
        throw new Halt("limit", "the search was ended early");
      },
    });
    const { standing } = exploration;
    return findingOf(concludeMachine(standing, standing.end as NonNullable<typeof standing.end>), isPutOff);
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

function findingOf({ verdict, properties, stopped }: MachineResult, isPutOff: boolean): Finding | undefined {
  if (verdict === "holds") return undefined;
  if (verdict === "inconclusive") {
    const { name, kind, reason } = properties.find(
      (property) => property.verdict === verdict,
    ) as PropertyResult;
    if (isPutOff) return { status: "undecided" };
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
    ...(isWhole && !catchers.some(isOwn) && { onlyWellDefined: true }),
  };
}

function violated(properties: readonly PropertyResult[]): PropertyResult[] {
  return properties.filter(({ verdict }) => verdict === "violated");
}

function isOwn({ kind }: PropertyResult): boolean {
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
