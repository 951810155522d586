/** Proof obligations, and the SMT query for each: the query is satisfiable if the obligation has a counterexample. */
import type { Expr } from "../../asm/core/expr.js";
import type { Constant, Machine, Rule } from "../../asm/core/model.js";
import { assertNever } from "../../asm/core/source.js";
import { staticsOf } from "../../asm/core/statics.js";
import type { Checked } from "../../asm/core/stmt.js";
import type { State, Value } from "../../asm/core/value.js";
import { variablesRead } from "../../asm/core/walk.js";
import { type ConstantLookup, scriptOf, type Valuation } from "../smt/script.js";
import { all, any, type Approximation, BOOL_SORT, FALSE, not, type SmtTerm, TRUE } from "../smt/term.js";
import { contractFailure, type ContractObligation } from "./data/obligations.js";
import { type Decoder, stateDecoder, valueDecoder } from "./decode.js";
import type { Translator } from "./expr/translator.js";
import { inductionFor } from "./least/induction.js";
import type { SimulationObligation } from "./simulation/obligations.js";
import { SymSimulation } from "./simulation/simulation.js";
import { witnessFormsOf } from "./simulation/witnesses.js";
import { type Branches, forEachCase } from "./steps/branches.js";
import { type AnyStep, SymMachine, type SymStep } from "./steps/machine.js";
import type { SymStore } from "./steps/store.js";
import { lemmaLevelsOf } from "./sums/instances.js";
import { withSpan } from "./untranslatable.js";
import { intOf } from "./values/value.js";

/**
 * A statement to prove, as plain data. A condition is true in a state if it evaluates to true without an error. Failing
 * steps are assumed not to happen, except by `wellDefined`.
 */
export type ProofObligation =
  /** The goals are true `depth` steps (default 0) after a start. With `depth` > 0 a goal may use `old`. */
  | { readonly kind: "start"; readonly goals: readonly Expr[]; readonly depth?: number }
  /**
   * After `depth` (default 1) consecutive states in which `assumed` are true, `rule` leads to a state in which the
   * goals are true. A goal may use `old`. A goal that is also in `assumed`, as the same object, needs no proof if the
   * rule changes no variable that it reads.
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
  | SimulationObligation
  | ContractObligation
  /** There is no start state. Here `sat` is the good answer. */
  | { readonly kind: "noStart" };

export type GoalObligation = Extract<ProofObligation, { kind: "start" | "step" }>;

/** The run that a solver's model describes. The interpreter has not confirmed it. */
export interface SolverWitness {
  /**
   * The states in order. `start` and `step` have depth + 1 of them, a simulation has `steps` + 1, and the others have one. A
   * failing start has none, or one of which only the statics count.
   */
  readonly states: readonly State[];
  /**
   * `steps[i]` leaves `states[i]`. The last step of `wellDefined` fails, and so leads to no state, and that of a
   * `contract` is only a call.
   */
  readonly steps: readonly { readonly rule: Rule; readonly args: readonly Value[] }[];
  /** The positions of goals that are not true in the last state; at least one, if there are goals. */
  readonly broken: readonly number[];
}

export interface Query {
  /** The obligation holds by simplification alone. */
  readonly trivial: boolean;
  /** Whether the goal at this position, taken alone, holds by simplification. */
  isTrivialAt(goal: number): boolean;
  /** SMT-LIB, without `(check-sat)`. `unsat` means that the obligation holds. */
  readonly script: string;
  /** The constructs that the script only approximates. If there are any, `sat` does not mean that the obligation fails. */
  readonly approximations: readonly Approximation[];
  /** The next form of the obligation, if any: with quantifiers beside the candidates, and then with more lemmas. */
  stronger(): Query | undefined;
  /** The values of the open params in the solver's model. An enum's value is its tag. */
  params(get: ConstantLookup): Map<Constant, number | boolean>;
  /** The run in the solver's model. The query must have been encoded `withWitness`, and with no open param. */
  read(get: ConstantLookup): SolverWitness;
}

/** Throws `Untranslatable`. `withWitness` adds to the script what `Query.read` needs. */
export function encodeObligation(
  machine: Machine,
  obligation: ProofObligation,
  translator: Translator,
  withWitness = false,
): Query {
  return translate(machine, obligation, translator, { withWitness })();
}

/** Queries that together decide the obligation, one for each way through the branches of its rule. */
export function encodeCases(machine: Machine, obligation: ProofObligation, translator: Translator): Query[] {
  const rule = "rule" in obligation ? obligation.rule : undefined;
  if (rule === undefined) return [encodeObligation(machine, obligation, translator)];
  const cases = forEachCase(rule, (branches) => translate(machine, obligation, translator, { branches }));
  return cases.map((query) => query());
}

/** The script is made only on demand. */
function translate(
  machine: Machine,
  obligation: ProofObligation,
  translator: Translator,
  { withWitness = false, branches }: { withWitness?: boolean; branches?: Branches },
): () => Query {
  const run = new SymRun(new SymMachine(translator, machine, branches));
  const subject =
    "refinement" in obligation ? obligation.refinement : "rule" in obligation ? obligation.rule : machine;
  const { span } = subject ?? machine;
  withSpan(span, () => run.assertFailureOf(obligation));
  const [formula, ...fuller] = witnessFormsOf(
    all([...run.facts, ...(branches?.facts ?? []), translator.coverage()]),
  );
  const trivial = formula === FALSE;
  const decoder = withWitness && !trivial ? withSpan(span, () => run.decoder()) : undefined;
  const params = [...translator.open].map((param) => {
    const value = translator.constant(param);
    return { param, term: value.kind === "data" ? value.tag : intOf(value) };
  });
  const observed = [...run.broken, ...params.map(({ term }) => term), ...(decoder?.terms ?? [])];
  const queryWith = (
    facts: readonly SmtTerm[],
    [lemmas, ...levels]: readonly (() => SmtTerm)[],
    [next, ...later]: readonly SmtTerm[],
  ): Query => {
    const asserted = lemmas ? [...facts, lemmas()] : facts;
    const script = scriptOf(asserted, observed);
    const valuationOf = (get: ConstantLookup): Valuation => {
      const valueOf = script.valuation(get);
      return (term) => (term.sort === BOOL_SORT ? Boolean(valueOf(term)) : valueOf(term));
    };
    return {
      trivial,
      isTrivialAt: (goal) => run.broken[goal] === FALSE || all([...run.facts, run.broken[goal]]) === FALSE,
      script: script.text,
      approximations: script.approximations,
      stronger: () =>
        next ? queryOf(next, later) : levels.length > 0 ? queryWith(asserted, levels, []) : undefined,
      params: (get) => new Map(params.map(({ param, term }) => [param, valuationOf(get)(term)])),
      read(get) {
        if (decoder === undefined) throw new Error("internal error: the query was encoded without a witness");
        const valuation = valuationOf(get);
        const broken = run.broken.flatMap((term, i) => (valuation(term) ? [i] : []));
        return { ...decoder.read(valuation), broken };
      },
    };
  };
  const queryOf = (form: SmtTerm, later: readonly SmtTerm[]): Query =>
    queryWith([form, inductionFor(form)], lemmaLevelsOf(form), later);
  return () => queryOf(formula, fuller);
}

/** The base cases of an induction over `depth` consecutive states. */
export function baseCases(goals: readonly Expr[], depth: number): ProofObligation[] {
  return Array.from({ length: depth }, (_, i) => ({ kind: "start", goals, depth: i }));
}

/** The inductive step, as one obligation for each rule. */
export function stepCases(
  { rules }: Machine,
  assumed: readonly Expr[],
  goals: readonly Expr[],
  depth: number,
): ProofObligation[] {
  return rules.map((rule) => ({ kind: "step", rule, assumed, goals, depth }));
}

/** A symbolic run, and the facts that make it a counterexample. */
class SymRun {
  readonly facts: SmtTerm[] = [];
  readonly states: SymStore[] = [];
  readonly steps: (readonly Omit<AnyStep["options"][number], "footprint">[])[] = [];
  /** For each goal, the term which says that the goal is not true. */
  broken: SmtTerm[] = [];
  /** The last state before its transient variables were reset, which is how a goal sees it. */
  private ending?: SymStore;

  constructor(private readonly symbolic: SymMachine) {}

  assertFailureOf(obligation: ProofObligation): void {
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
      case "contract":
        return this.contract(obligation);
      default:
        return assertNever(obligation);
    }
  }

  decoder(): Decoder<Omit<SolverWitness, "broken">> {
    const { translator, machine } = this.symbolic;
    const states = this.states.map((read) => stateDecoder(translator, machine, { read }));
    const steps = this.steps.map((options) =>
      options.map(({ rule, taken, args }) => ({
        rule,
        taken,
        args: args.map((arg, i) => valueDecoder(arg, translator.symType(rule.params[i].type))),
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
    const { changed } = this.step(rule);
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
    if (rule === undefined) {
      const { fails, after } = this.symbolic.start();
      if (staticsOf(this.symbolic.machine).length > 0) this.states.push(after);
      return void this.facts.push(fails);
    }
    this.anyState();
    const { fails, args, violations } = this.symbolic.step(rule, this.last);
    this.facts.push(fails);
    if (preconditions)
      this.facts.push(
        any(
          violations
            .filter(({ clause }) => preconditions.has(clause))
            .map(({ clause, guard, errs }) => (clause.kind === "requires" ? guard : errs)),
        ),
      );
    this.steps.push([{ rule, taken: TRUE, args }]);
    this.assume(assumed, this.states);
  }

  private simulation({ refinement, part, rule, steps, assumed }: SimulationObligation): void {
    const simulation = new SymSimulation(this.symbolic, refinement);
    if (part === "initialisation") this.start();
    else this.anyState();
    const footprints = Array.from({ length: steps }, (_, i) =>
      rule && i === steps - 1 ? [this.step(rule)] : this.anyStep(),
    ).flatMap((options) => options.map(({ footprint }) => footprint));
    this.facts.push(simulation.breaks(part, this.states, footprints));
    if (part !== "initialisation")
      this.assume(assumed, part === "correctness" ? this.states.slice(0, -1) : this.states);
  }

  private contract(obligation: ContractObligation): void {
    const { at, rule, assumed } = obligation;
    if (at === "start") this.start();
    else this.anyState();
    const { fails, input } = contractFailure(this.symbolic, obligation, this.last);
    this.facts.push(fails);
    if (rule && input) this.steps.push([{ rule, taken: TRUE, args: input }]);
    if (at !== "start") this.assume(assumed, this.states);
  }

  private start(): void {
    const { exists, after } = this.symbolic.start();
    this.arrive(after, exists);
  }

  private anyState(): void {
    const { exists, state } = this.symbolic.anyState();
    this.arrive(state, exists);
  }

  private anyStep(): AnyStep["options"] {
    const { exists, after, options } = this.symbolic.anyStep(this.last);
    this.steps.push(options);
    this.arrive(after, exists);
    return options;
  }

  private step(rule: Rule): SymStep {
    const step = this.symbolic.step(rule, this.last);
    this.steps.push([{ rule, taken: TRUE, args: step.args }]);
    this.arrive(step.after, step.exists);
    return step;
  }

  private arrive(state: SymStore, exists: SmtTerm): void {
    this.ending = state;
    this.states.push(this.symbolic.resetTransients(state));
    this.facts.push(exists);
  }

  private breakOneOf(goals: readonly Expr[], isKept: (goal: Expr) => boolean = () => false): void {
    const isImpossible = this.facts.includes(FALSE);
    const old = this.states.at(-2);
    this.broken = goals.map((goal) =>
      isImpossible || isKept(goal) ? FALSE : not(this.symbolic.isTrue(goal, this.ending ?? this.last, old)),
    );
    this.facts.push(any(this.broken));
  }

  /** Call this last: assumptions are slow to translate, and are skipped if the facts are already contradictory. */
  private assume(conditions: readonly Expr[], states: readonly SymStore[]): void {
    if (this.facts.includes(FALSE)) return;
    for (const state of states)
      for (const condition of conditions) this.facts.push(this.symbolic.isTrue(condition, state));
  }
}
