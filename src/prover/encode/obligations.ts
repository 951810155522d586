import type { Checked } from "../../asm/core/clause.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Constant, Machine, Refinement, Rule, Variable } from "../../asm/core/model.js";
import type { State, Value } from "../../asm/core/value.js";
import { variablesRead } from "../../asm/core/walk.js";
import { assertNever } from "../../asm/core/source.js";
import { all, any, BOOL_SORT, FALSE, not, type SmtTerm, TRUE } from "../smt/term.js";
import { intOf, located, observeState, observeValue, type Reading, type Translator } from "./values/index.js";
import { type SymStore } from "./steps/store.js";
import { SymbolicSimulation } from "./simulation.js";
import { scriptOf, type Valuation as Model } from "../smt/script.js";
import { type AnyStep, SymbolicMachine } from "./steps/machine.js";

/**
 * Something to show, as plain data. A condition is true in a state if it evaluates to true without an error.
 * Failing steps are assumed away, except by `wellDefined`.
 */
export type ProofObligation =
  /** The goals are true `depth` steps (default 0) after a start. With `depth` > 0 a goal may use `old`. */
  | { readonly kind: "start"; readonly goals: readonly Expr[]; readonly depth?: number }
  /**
   * After `depth` (default 1) consecutive states in which `assumed` are true, `rule` leads to a state in which the
   * goals are true. A goal may use `old`. One that is also assumed, as the same object, is dropped if the rule
   * leaves it as it is.
   */
  | {
      readonly kind: "step";
      readonly rule: Rule;
      readonly assumed: readonly Expr[];
      readonly goals: readonly Expr[];
      readonly depth?: number;
    }
  /**
   * The rule has no failing step where `assumed` are true. Without a rule: no start fails. With `preconditions`, a
   * failing step counts only if it broke one of them on the way to its error.
   */
  | {
      readonly kind: "wellDefined";
      readonly rule?: Rule;
      readonly assumed: readonly Expr[];
      readonly preconditions?: ReadonlySet<Checked>;
    }
  /** One obligation of a simulation, at a pinned size. Only `correctness` has a rule. */
  | {
      readonly kind: "simulation";
      readonly refinement: Refinement;
      readonly part: "totality" | "initialisation" | "correctness" | "finalisation";
      readonly rule?: Rule;
      readonly assumed: readonly Expr[];
    }
  /** There is no start state. Here `sat` is the good answer. */
  | { readonly kind: "noStart" };

/** What a solver's model says. */
export interface SolverWitness {
  /** In order. `start`: depth + 1; `step`: depth + 1; `correctness`: 2; others: 1, but none for a failing start. */
  readonly states: readonly State[];
  /** `steps[i]` leaves `states[i]`. The last one of `wellDefined` fails, and so leads to no state. */
  readonly steps: readonly { readonly rule: Rule; readonly args: readonly Value[] }[];
  /** The positions of goals that are not true in the last state; at least one, if there are goals. */
  readonly broken: readonly number[];
}

/** The value of a constant of the script in a solver's model. */
export type ConstantValue = (name: string) => number | boolean;

export interface Query {
  /** The obligation holds by simplification alone. */
  readonly trivial: boolean;
  /** SMT-LIB, without `(check-sat)`. `unsat` means that the obligation holds. */
  readonly script: string;
  /** The Bool and Int constants that `read` and `broken` ask for. */
  readonly names: readonly string[];
  /** `Witness.broken`, at any size. */
  broken(valuation: ConstantValue): number[];
  /** The values of the open params; an enum as its tag. */
  params(valuation: ConstantValue): Map<Constant, number | boolean>;
  /** Only where every param is pinned, and `witness` was asked for. */
  read(valuation: ConstantValue): SolverWitness;
}

/** Throws `Untranslatable`. `witness` adds what `read` needs to the script. */
export function pose(
  machine: Machine,
  obligation: ProofObligation,
  translator: Translator,
  witness = false,
): Query {
  const path = new Path(new SymbolicMachine(translator, machine));
  const subject =
    "refinement" in obligation ? obligation.refinement : "rule" in obligation ? obligation.rule : machine;
  const { span } = subject ?? machine;
  located(span, () => path.refute(obligation));
  const formula = all(path.facts);
  const trivial = formula === FALSE;
  const reading = witness && !trivial ? located(span, () => path.observe()) : undefined;
  const params = [...translator.open].map((param) => {
    const value = translator.constant(param);
    return { param, term: value.kind === "data" ? value.tag : intOf(value) };
  });
  const script = scriptOf(
    [formula],
    [...path.broken, ...params.map(({ term }) => term), ...(reading?.terms ?? [])],
  );
  const model = (valuation: ConstantValue): Model => {
    const valueOf = script.valuation(valuation);
    return (term) => (term.sort === BOOL_SORT ? Boolean(valueOf(term)) : valueOf(term));
  };
  const broken = (valuation: ConstantValue): number[] =>
    path.broken.flatMap((term, i) => (model(valuation)(term) ? [i] : []));
  return {
    trivial,
    script: script.text,
    names: script.names,
    broken,
    params: (valuation) => new Map(params.map(({ param, term }) => [param, model(valuation)(term)])),
    read(valuation) {
      if (reading === undefined) throw new Error("internal error: the query was posed without a witness");
      return { ...reading.read(model(valuation)), broken: broken(valuation) };
    },
  };
}

/** All that a simulation needs. One of several concrete steps, or without divergence, is `Untranslatable`. */
export function simulationObligations(
  machine: Machine,
  refinement: Refinement,
  assumed: readonly Expr[],
): ProofObligation[] {
  const common = { kind: "simulation", refinement, assumed } as const;
  return [
    { ...common, part: "totality" },
    { ...common, part: "initialisation" },
    ...machine.rules.map((rule) => ({ ...common, part: "correctness", rule }) as const),
    { ...common, part: "finalisation" },
  ];
}

/** A symbolic run, and the facts that make it a counterexample. */
class Path {
  readonly facts: SmtTerm[] = [];
  readonly states: SymStore[] = [];
  readonly steps: AnyStep["options"][] = [];
  /** For each goal, that it is not true. */
  broken: SmtTerm[] = [];
  /** The last state as the step into it left its transient variables. */
  private ending?: SymStore;

  constructor(private readonly symbolic: SymbolicMachine) {}

  refute(obligation: ProofObligation): void {
    switch (obligation.kind) {
      case "noStart":
        return this.start();
      case "start":
        this.start();
        for (let i = 0; i < (obligation.depth ?? 0); i++) this.anyStep();
        return this.breakOneOf(obligation.goals);
      case "step":
        return this.induction(obligation);
      case "wellDefined":
        return this.failure(obligation);
      case "simulation":
        return this.simulation(obligation);
      default:
        return assertNever(obligation);
    }
  }

  observe(): Reading<Omit<SolverWitness, "broken">> {
    const { translator, machine } = this.symbolic;
    const states = this.states.map((read) => observeState(translator, machine, { read }));
    const steps = this.steps.map((options) =>
      options.map(({ rule, taken, args }) => ({
        rule,
        taken,
        args: args.map((arg, i) => observeValue(arg, translator.shape(rule.params[i].type))),
      })),
    );
    const parts = [...states, ...steps.flat().flatMap(({ args }) => args)];
    return {
      terms: [...parts.flatMap(({ terms }) => terms), ...steps.flat().map(({ taken }) => taken)],
      read: (valuation) => ({
        states: states.map((state) => state.read(valuation)),
        steps: steps.map((options) => {
          const { rule, args } = options.find(({ taken }) => valuation(taken)) ?? options[0];
          return { rule, args: args.map((arg) => arg.read(valuation)) };
        }),
      }),
    };
  }

  private get last(): SymStore {
    return this.states[this.states.length - 1];
  }

  private induction({ rule, assumed, goals, depth = 1 }: ProofObligation & { kind: "step" }): void {
    this.anyState();
    for (let i = 1; i < depth; i++) this.anyStep();
    const changed = this.step(rule);
    const isKept = (goal: Expr): boolean => {
      const read = variablesRead([goal]);
      return (
        assumed.includes(goal) && read !== undefined && ![...read].some((variable) => changed.has(variable))
      );
    };
    this.breakOneOf(goals, isKept);
    this.assume(assumed, this.states.slice(0, -1));
  }

  private failure({ rule, assumed, preconditions }: ProofObligation & { kind: "wellDefined" }): void {
    if (rule === undefined) return void this.facts.push(this.symbolic.start().fails);
    this.anyState();
    const { fails, args, breaches } = this.symbolic.step(rule, this.last);
    this.facts.push(fails);
    if (preconditions)
      this.facts.push(
        any(
          breaches
            .filter(({ clause }) => preconditions.has(clause))
            .map(({ clause, guard, errs }) => (clause.kind === "requires" ? guard : errs)),
        ),
      );
    this.steps.push([{ rule, taken: TRUE, args }]);
    this.assume(assumed, this.states);
  }

  private simulation({ refinement, part, rule, assumed }: ProofObligation & { kind: "simulation" }): void {
    const simulation = new SymbolicSimulation(this.symbolic, refinement);
    if (part === "initialisation") {
      this.start();
      return void this.facts.push(simulation.breaksInitialisation(this.last));
    }
    this.anyState();
    const before = this.last;
    if (rule !== undefined) {
      this.step(rule);
      this.facts.push(simulation.breaksCorrectness(before, this.last));
    } else {
      this.facts.push(
        part === "totality" ? simulation.breaksTotality(before) : simulation.breaksFinalisation(before),
      );
    }
    this.assume(assumed, [before]);
  }

  private start(): void {
    const { exists, after } = this.symbolic.start();
    this.arrive(after, exists);
  }

  private anyState(): void {
    const { exists, state } = this.symbolic.anyState();
    this.arrive(state, exists);
  }

  private anyStep(): void {
    const { exists, after, options } = this.symbolic.anyStep(this.last);
    this.steps.push(options);
    this.arrive(after, exists);
  }

  private step(rule: Rule): ReadonlySet<Variable> {
    const { exists, after, args, changed } = this.symbolic.step(rule, this.last);
    this.steps.push([{ rule, taken: TRUE, args }]);
    this.arrive(after, exists);
    return changed;
  }

  private arrive(state: SymStore, exists: SmtTerm): void {
    this.ending = state;
    this.states.push(this.symbolic.settled(state));
    this.facts.push(exists);
  }

  private breakOneOf(goals: readonly Expr[], isKept: (goal: Expr) => boolean = () => false): void {
    const isMoot = this.facts.includes(FALSE);
    const old = this.states.at(-2);
    this.broken = goals.map((goal) =>
      isMoot || isKept(goal) ? FALSE : not(this.symbolic.isTrue(goal, this.ending ?? this.last, old)),
    );
    this.facts.push(any(this.broken));
  }

  /** It comes last, so that what is settled without the assumptions costs little. */
  private assume(conditions: readonly Expr[], states: readonly SymStore[]): void {
    if (this.facts.includes(FALSE)) return;
    for (const state of states)
      for (const condition of conditions) this.facts.push(this.symbolic.isTrue(condition, state));
  }
}
