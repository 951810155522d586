/** Compiles the relation of a data refinement, and the obligations that look at one concrete state alone. */

import { compileCondition, createUnit, Truth } from "../../asm/compile/condition.js";
import { expression } from "../../asm/compile/expr.js";
import { iterateClauses } from "../../asm/compile/clauses.js";
import { layOut } from "../../asm/compile/layout.js";
import type { Heap } from "../../asm/compile/runtime/heap.js";
import { Runtime } from "../../asm/compile/runtime/runtime.js";
import type { PackedView, Unit } from "../../asm/compile/unit.js";
import { numberOf, numberVal, type Val } from "../../asm/compile/val.js";
import { eachValue } from "../../asm/core/build.js";
import type { DataRefinement, Global } from "../../asm/core/data-refinement.js";
import type { Clause } from "../../asm/core/expr.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { pinnedWords } from "../../explorer/system.js";
import type { OperationSystem } from "../operations/system.js";
import { compileObligations } from "../simulation/compile.js";
import { NO_RELATION, Simulator } from "../simulation/simulator.js";
import { ERROR, faultOf, type Faults } from "./violation.js";

const [INITIALISATION, FINALISATION, TOTALITY] = (
  ["initialisation", "finalisation", "finalisation totality"] as const
).map(faultOf);

interface RelationCode {
  readonly simulator: Simulator;
  related(): number;
  /** The `Truth` of `finally` over all the related states, of which there must be some. */
  finalTruth(): Truth;
  /** Absent without a `global state`. */
  readonly global?: {
    /** Adds the global states of the concrete state to the list. It gives false on an error. */
    list(globals: number[]): boolean;
    /** Whether the abstract state gives this global state. */
    gives(global: number): Truth;
    /** Whether the two states satisfy `finally`. */
    agree(): Truth;
  };
}

/** Its methods are about the concrete state that is in `current`. Sets of abstract states are those of a `Simulator`. */
export class CompiledRelation {
  private readonly code: RelationCode;
  private readonly other: Int32Array;
  private readonly isBackward: boolean;
  private failsAtStart?: boolean;

  constructor(
    { direction, relation, globalState }: DataRefinement,
    concrete: Interpreter,
    current: Int32Array,
    private readonly abstract: OperationSystem,
    private readonly heap: Heap,
  ) {
    const unit = createUnit(concrete.instance);
    const viewOf = ({ instance, machine }: Interpreter, array: string): PackedView => ({
      machine,
      layout: layOut(instance, machine, unit.shapes),
      array: unit.fresh(array),
    });
    const [view, other] = [viewOf(concrete, "links.current"), viewOf(abstract.interpreter, "links.other")];
    const sides = { current: view, abstract: other, initial: "links.initial" };
    const { simulation, related, finalTruth } = compileObligations(unit, { ...relation, direction }, sides);
    const agree = (): string =>
      relation.finally
        ? compileCondition(unit, relation.finally, { view, abstract: other })
        : `() => ${Truth.True}`;
    const global = globalState && `{ ${compileGlobal(unit, globalState, view, other)}, agree: ${agree()} }`;
    const program = unit.finish(
      `{ simulator: ${simulation}, related: () => ${related(view)}, finalTruth: () => ${finalTruth(view)}, global: ${global} }`,
    );
    this.isBackward = direction === "backward";
    this.other = pinnedWords(other.layout.width);
    const initial = abstract.states.encodeAll(abstract.interpreter.initials({ limited: true }));
    this.code = new Runtime(program, heap).load({
      current,
      other: this.other,
      initial,
      Simulator,
    }) as RelationCode;
  }

  /** The set of the related states, or `NO_RELATION`. */
  related(): number {
    return this.code.related();
  }

  checkStart(related: number): Faults {
    if (this.failsAtStart === undefined) {
      this.failsAtStart = false;
      this.abstract.starts((label) => (this.failsAtStart ||= this.abstract.labels[label].kind === "failed"));
    }
    if (this.failsAtStart || related === NO_RELATION) return ERROR;
    return this.code.simulator.isInitialised(related) ? 0 : INITIALISATION;
  }

  checkFinalisation(related: number): Faults {
    if (related === NO_RELATION) return ERROR;
    if (this.heap.words[related] === 0) return FINALISATION;
    const truth = this.code.finalTruth();
    if (truth === Truth.Error) return ERROR;
    return (truth === Truth.False ? FINALISATION : 0) | this.checkGlobalState(related);
  }

  private checkGlobalState(related: number): Faults {
    const { global } = this.code;
    if (global === undefined) return 0;
    const { words } = this.heap;
    const globals: number[] = [];
    if (!global.list(globals)) return ERROR;
    let faults = globals.length === 0 ? TOTALITY : 0;
    for (const value of globals) {
      let giving = 0;
      for (let member = 1; member <= words[related]; member++) {
        const state = words[related + member];
        for (let i = 0; i < this.other.length; i++) this.other[i] = words[state + 1 + i];
        const gives = global.gives(value);
        if (gives === Truth.Error) return ERROR;
        if (gives === Truth.True && global.agree() === Truth.True) giving++;
      }
      if (giving < (this.isBackward ? 1 : words[related])) faults = FINALISATION;
    }
    return faults;
  }
}

/** Code for the members `list` and `gives` of `RelationCode.global`. */
function compileGlobal(unit: Unit, global: Global, view: PackedView, other: PackedView): string {
  const { local, span } = global;
  const [list, gives, shape] = [unit.name("globals"), unit.name("gives"), unit.stored(local.type)];
  const clauses: Clause[] = [eachValue(local, span), { kind: "filter", condition: global.concrete }];
  unit.define(list, ["globals"], { view }, "return false;", (scope) => {
    iterateClauses(scope, clauses, 0, (inner) =>
      inner.code.line(`globals.push(${numberOf(inner, inner.env.get(local) as Val, shape)});`),
    );
    scope.code.line("return true;");
  });
  unit.define(gives, ["value"], { view: other, abstract: other }, `return ${Truth.Error};`, (scope) => {
    scope.env.set(local, numberVal(scope, shape, "value"));
    scope.code.line(`return ${numberOf(scope, expression(scope, global.abstract))};`);
  });
  return `list: ${list}, gives: ${gives}`;
}
