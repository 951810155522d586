import { isSearched, type Machine, type Property, relationOf } from "../../asm/core/model.js";
import { ModelError } from "../../asm/core/source.js";
import { variablesRead } from "../../asm/core/walk.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import type { World } from "../../asm/interpret/world.js";
import { asHalt } from "../../explorer/lane.js";
import { charge } from "../../explorer/memory.js";
import { Search } from "../../explorer/search.js";
import { Halt, type SystemSpec } from "../../explorer/system.js";
import { type Engine, Exploration } from "../explore.js";
import { planSearch } from "../plan.js";
import type { MachineResult, PropertyResult } from "../result.js";
import { asLimit } from "../system.js";
import { askedStop, concludeMachine } from "../verdicts.js";
import { createSystem, lockstep } from "./lockstep.js";
import type { Trial } from "./result.js";

type Finding = Omit<Trial, "machine">;

export interface Subject {
  readonly world: World;
  readonly machine: Machine;
  readonly properties: readonly Property[];
  readonly depth?: number;
}

/** How far a search may go before it is put off. */
export interface Allowance {
  readonly states: number;
  readonly levels: number;
}

/** Tries mutants of one machine, which has passed its own check. */
export class Bench {
  private original?: SystemSpec;

  constructor(
    private readonly subject: Subject,
    private readonly engine: Engine,
    private readonly tick: (level: number, states: number) => void,
  ) {}

  /** A mutant that outgrows the allowance is `undecided` without a reason. */
  try(mutant: Machine, allowance?: Allowance): Trial {
    const machine = mutant.name;
    try {
      const interpreter = new Interpreter(this.subject.world, mutant);
      const differsAt = this.firstDifference(interpreter);
      // `enabled` and fairness also see the steps that a bound cuts, a contract sees arguments, and a `step`
      // property sees transient variables. The comparison does not.
      if (differsAt === undefined && !this.subject.properties.some(seesMoreThanSteps))
        return { machine, status: "equivalent" };
      const passed: Finding =
        differsAt === undefined ? { status: "equivalent" } : { status: "surviving", differsAt };
      return { machine, ...(this.check(interpreter, allowance) ?? passed) };
    } catch (thrown) {
      if (thrown instanceof ModelError && thrown.diagnostics[0].code === "no-start-state")
        return { machine, status: "caught", caughtBy: [], reason: "it has no start state" };
      const { reason, message } = asLimit(thrown) ?? asHalt(thrown);
      return {
        machine,
        status: "undecided",
        reason: reason === "asked" ? askedStop(this.engine.crew.memory.stop[0]).message : message,
      };
    }
  }

  /** The depth of the first start state or step that only one of the two has. */
  private firstDifference(mutant: Interpreter): number | undefined {
    const { world, machine, depth: maxDepth } = this.subject;
    const { crew, heap } = this.engine;
    const compile = (side: Interpreter): SystemSpec =>
      planSearch(side, [], heap, (bytes) => charge(crew.memory, bytes)).spec;
    this.original ??= compile(new Interpreter(world, machine));
    const search: Search = new Search(crew, lockstep(this.original, compile(mutant)), createSystem, () =>
      this.tick(search.levels.length, search.stored),
    );
    for (let depth = 0; ; depth++) {
      const { size, hits, halt } = search.advance();
      if (halt !== undefined) throw halt;
      if (hits.length > 0) return depth;
      if (size === 0 || depth === maxDepth) return undefined;
    }
  }

  /** Nothing, if the mutant passes. The search goes on past an error, to see whether a property notices too. */
  private check(interpreter: Interpreter, allowance?: Allowance): Finding | undefined {
    const exploration = new Exploration({ ...this.subject, interpreter, keepGoing: true });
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

/** Whether a property may tell apart two machines with the same steps. */
function seesMoreThanSteps(property: Property): boolean {
  if (!isSearched(property)) return true;
  const roots =
    property.kind === "refinement"
      ? [...relationOf(property), ...(property.finally ? [property.finally] : [])]
      : [property.condition];
  const read = variablesRead(roots);
  return read === undefined || [...read].some(({ transient }) => transient);
}
