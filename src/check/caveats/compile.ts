import { compileCondition, compileStateCondition, Truth } from "../../asm/compile/condition.js";
import type { Outlet } from "../../asm/compile/machine.js";
import type { Unit } from "../../asm/compile/unit.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Bound, Variable } from "../../asm/core/model.js";
import { cutsRealStates } from "./cuts.js";
import type { Observation } from "./source.js";

/** The statements of generated code by which a search makes its observations. Each observation is one check. */
export class ObservationCode {
  /** For each new state. */
  readonly onState: string = "";
  /** For each step that no bound cuts. */
  readonly onStep: string = "";
  /** For each step, even one that is cut or is an error. */
  readonly onMove: string = "";
  private readonly onCutState = new Map<Bound | Variable, string>();
  private readonly onCutTransition = new Map<Bound | Variable, string>();
  private readonly deadlock?: { readonly moved: string; readonly check: number };

  constructor(
    private readonly unit: Unit,
    private readonly views: Pick<Outlet, "from" | "to">,
    observations: readonly Observation[],
    firstCheck: number,
  ) {
    for (const [i, observation] of observations.entries()) {
      const check = firstCheck + i;
      switch (observation.on) {
        case "state":
          this.onState += this.flagIf(
            check,
            `${compileStateCondition(unit, observation.condition, views.from)} === ${Truth.True}`,
          );
          break;
        case "step":
          this.onStep += this.flagIf(check, `${this.ofStep(observation.condition)} === ${Truth.True}`);
          break;
        case "cut state":
        case "cut step": {
          const { on, bound, condition } = observation;
          const truth = on === "cut step" ? this.ofStep(condition) : this.ofSuccessor(condition);
          const tests = [...this.isRealState(), `${truth} === ${Truth.False}`];
          const code = on === "cut step" ? this.onCutTransition : this.onCutState;
          code.set(bound, (code.get(bound) ?? "") + this.flagIf(check, tests.join(" && ")));
          break;
        }
        case "deadlock":
          this.deadlock = { moved: unit.name("moved"), check };
          this.onMove = `${this.deadlock.moved} = 1;`;
          unit.add(`var ${this.deadlock.moved} = 0;`);
          break;
        default:
          observation satisfies never;
      }
    }
  }

  onCutStart(cause: Bound | Variable): string {
    return this.onCutState.get(cause) ?? "";
  }

  onCutStep(cause: Bound | Variable): string {
    return this.onCutStart(cause) + (this.onCutTransition.get(cause) ?? "");
  }

  /** Gives a function that calls `steps`, and notes a state that has none. */
  expanding(steps: string): string {
    if (this.deadlock === undefined) return steps;
    const { moved, check } = this.deadlock;
    const name = this.unit.name("expand");
    this.unit.add(`function ${name}() { ${moved} = 0; ${steps}(); ${this.flagIf(check, `${moved} === 0`)} }`);
    return name;
  }

  private flagIf(check: number, test: string): string {
    const [watched, flag] = [this.unit.constant("links.host.watched"), this.unit.constant("links.host.flag")];
    return `if (${watched}[${check}] !== 0 && ${test}) ${flag}(${check});`;
  }

  /** Tests that a cut state is no state that a later bound would have ruled out altogether. */
  private isRealState(): string[] {
    return this.views.to.machine.bounds
      .filter((bound) => !cutsRealStates(bound))
      .map(({ condition }) => `${this.ofSuccessor(condition)} === ${Truth.True}`);
  }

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
