import { compileCondition, compileStateCondition, Truth } from "../../asm/compile/condition.js";
import type { StepSink } from "../../asm/compile/machine.js";
import type { Unit } from "../../asm/compile/unit.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Bound, Variable } from "../../asm/core/model.js";
import { cutsRealStates } from "./cuts.js";
import type { CaveatProbe } from "./source.js";

/** The generated statements by which a search evaluates the probes of caveats. Each probe is one check of the system. */
export class ProbeCode {
  /** For each new state. */
  readonly onState: string = "";
  /** For each step that no bound cuts. */
  readonly onStep: string = "";
  /** For each step, even one that is cut or is an error. */
  readonly onMove: string = "";
  private readonly onCutState: string;
  private readonly onCutTransition: string;
  private readonly deadlock?: { readonly moved: string; readonly check: number };

  constructor(
    private readonly unit: Unit,
    private readonly views: Pick<StepSink, "from" | "to">,
    probes: readonly CaveatProbe[],
    firstCheck: number,
  ) {
    const { bounds } = views.to.machine;
    const unreal = bounds.filter((other) => !cutsRealStates(other));
    const [cutStates, cutSteps]: string[][] = [[], []];
    for (const [i, probe] of probes.entries()) {
      const check = firstCheck + i;
      switch (probe.on) {
        case "state": {
          const truth = compileStateCondition(unit, probe.condition, views.from);
          this.onState += this.flagIf(check, [`${truth} === ${Truth.True}`]);
          break;
        }
        case "step":
          this.onStep += this.flagIf(check, [`${this.ofStep(probe.condition)} === ${Truth.True}`]);
          break;
        case "cut state":
        case "cut step": {
          const { on, bound, condition } = probe;
          const truth = on === "cut step" ? this.ofStep(condition) : this.ofSuccessor(condition);
          const tests = [this.breaks(bound), ...unreal.map(this.keeps), `${truth} !== ${Truth.True}`];
          (on === "cut step" ? cutSteps : cutStates).push(this.flagIf(check, tests, { atLimit: true }));
          break;
        }
        case "sole cut": {
          const others = bounds.filter((other) => other !== probe.bound);
          cutStates.push(this.flagIf(check, [this.breaks(probe.bound), ...others.map(this.keeps)]));
          break;
        }
        case "deadlock":
          this.deadlock = { moved: unit.name("moved"), check };
          this.onMove = `${this.deadlock.moved} = 1;`;
          unit.add(`var ${this.deadlock.moved} = 0;`);
          break;
        case "refutation":
          break;
        default:
          probe satisfies never;
      }
    }
    this.onCutState = this.callOf(cutStates);
    this.onCutTransition = this.callOf(cutSteps);
  }

  /** Every bound is looked at, whichever was the first to cut, so that their order makes no difference. */
  onCutStart(cause: Bound | Variable): string {
    return isRealCut(cause) ? this.onCutState : "";
  }

  onCutStep(cause: Bound | Variable): string {
    return isRealCut(cause) ? this.onCutState + this.onCutTransition : "";
  }

  /** Gives a function that calls `steps`, and notes a state that has none. */
  expanding(steps: string): string {
    if (this.deadlock === undefined) return steps;
    const { moved, check } = this.deadlock;
    const [name, flag] = [this.unit.name("expand"), this.unit.constant("links.host.flag")];
    this.unit.add(`function ${name}() { ${moved} = 0; ${steps}(); if (${moved} === 0) ${flag}(${check}); }`);
    return name;
  }

  /**
   * Flags the check if all the tests pass. A probe changes no verdict, so a limit of the checker that it meets must
   * not end the search. `atLimit` says whether the probe then counts as met.
   */
  private flagIf(check: number, tests: readonly string[], { atLimit = false } = {}): string {
    const [watched, flag] = [this.unit.constant("links.host.watched"), this.unit.constant("links.host.flag")];
    return `if (${watched}[${check}] !== 0) {
      try { if (${tests.join(" && ")}) ${flag}(${check}); }
      catch (thrown) { if (!links.asLimit(thrown)) throw thrown; depth = 0; failed = false; ${atLimit ? `${flag}(${check});` : ""} }
    }`;
  }

  /** Wraps statements in a function of their own, to keep the functions that every step runs through small. */
  private callOf(statements: readonly string[]): string {
    if (statements.length === 0) return "";
    const name = this.unit.name("observe");
    this.unit.add(`function ${name}() { ${statements.join("\n")} }`);
    return `${name}();`;
  }

  private breaks({ condition }: Bound): string {
    return `${this.ofSuccessor(condition)} === ${Truth.False}`;
  }

  private readonly keeps = ({ condition }: Bound): string =>
    `${this.ofSuccessor(condition)} === ${Truth.True}`;

  private ofSuccessor(condition: Expr): string {
    const { unit, views } = this;
    return unit.once(`successor ${unit.idOf(condition)}`, () =>
      compileStateCondition(unit, condition, views.to),
    );
  }

  private ofStep(condition: Expr): string {
    const { unit, views } = this;
    return unit.once(
      `transition ${unit.idOf(condition)}`,
      () => `${compileCondition(unit, condition, { view: views.to, old: views.from })}()`,
    );
  }
}

/** Whether a cut leaves a successor for the probes to look at. A full channel does not. */
function isRealCut(cause: Bound | Variable): boolean {
  return "condition" in cause && cutsRealStates(cause);
}
