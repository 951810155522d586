/** `--infer`: looks for the clauses that invariants lack to be inductive. It only proposes; the usual proof follows. */
import type { Condition, Machine } from "../../asm/core/model.js";
import { ModelError } from "../../asm/core/source.js";
import type { State } from "../../asm/core/value.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { isTrueIn } from "../proof/counterexample.js";
import type { Prover } from "../proof/prover.js";
import { type Candidate, candidatesByGuards, holdsIn } from "./candidates.js";
import { type Constraint, refuting, selectLemmas, surviving } from "./houdini.js";
import { InductionChecker } from "./induction.js";
import { neighboursOf } from "./neighbours.js";
import { sampleStates } from "./sample.js";
import { tryLower } from "./scopes.js";
import type { CandidateTerm } from "./terms.js";

interface Inferred {
  /** The invariant's source text, to paste into the machine. */
  readonly line: string;
  readonly invariant: Condition;
}

type Fact = Condition | Candidate;

/** A run in whose last state a proof fails. */
interface FailingRun {
  readonly interpreter: Interpreter;
  readonly states: readonly State[];
  readonly atStart: boolean;
}

const MAX_ATTEMPTS = 300;
const STATES = 1200;
const OTHER_SIZES = 3;
const STATES_AT_OTHER_SIZES = 300;

/** The invariants to add. There are none if the conditions are inductive as they are, or if no candidate helps. */
export async function infer(
  prover: Prover,
  conditions: readonly Condition[],
  { induction }: { readonly induction: number },
): Promise<Inferred[]> {
  const learner = new Learner(prover, conditions, new InductionChecker(prover, induction));
  let chosen = await learner.prove("all");
  if (chosen !== undefined) return [];
  const { interpreter } = prover;
  const sample = sampleStates(interpreter, STATES);
  const filters = filtersAtOtherSizes(prover);
  learner.keepGoals(
    (goal) =>
      goal.kind !== "invariant" || sample.every((state) => isTrueIn(interpreter, goal.condition, state)),
  );
  for (const candidates of candidatesByGuards(interpreter, sample, (term) => canTranslate(prover, term))) {
    learner.addCandidates(candidates.filter((candidate) => filters.every((holds) => holds(candidate))));
    chosen = await learner.prove("all");
    if (chosen !== undefined) break;
  }
  return named(prover.machine, chosen ?? (await learner.prove("some")) ?? []);
}

/** Alternates between selecting candidates and checking them. Each counterexample constrains the next selection. */
class Learner {
  private candidates: Candidate[] = [];
  private readonly failingRuns: FailingRun[] = [];
  private constraints: Constraint<Fact>[] = [];
  private readonly conditions = new Map<Candidate, Condition | undefined>();
  private attemptsLeft = MAX_ATTEMPTS;

  constructor(
    private readonly prover: Prover,
    private goals: readonly Condition[],
    private readonly checker: InductionChecker,
  ) {}

  keepGoals(test: (goal: Condition) => boolean): void {
    this.goals = this.goals.filter(test);
  }

  addCandidates(candidates: readonly Candidate[]): void {
    this.candidates = [...this.candidates, ...candidates];
    this.constraints = this.failingRuns.map((run) => this.constraintOf(run));
  }

  /** Candidates with which all the goals are inductive, or with `some`, as many goals as possible. */
  async prove(wanted: "all" | "some"): Promise<Condition[] | undefined> {
    while (this.attemptsLeft-- > 0) {
      const alive = surviving<Fact>([...this.goals, ...this.candidates], this.constraints);
      const goals = this.goals.filter((goal) => alive.has(goal));
      if (wanted === "all" && goals.length < this.goals.length) return undefined;
      const lemmas = this.candidates.filter((candidate) => alive.has(candidate));
      const chosen = selectLemmas<Fact>(goals, lemmas, this.constraints) as Candidate[];
      const conditions = chosen.flatMap((candidate) => this.conditionOf(candidate) ?? []);
      if (conditions.length < chosen.length) {
        this.discard(undefined);
        continue;
      }
      const failure = await this.checker.check([...conditions, ...goals]);
      if (failure === undefined) return conditions;
      if (failure.kind === "unknown") {
        this.discard(failure.condition);
        continue;
      }
      const { obligation } = failure;
      const { interpreter, ending } = failure.example;
      const states = failure.example.states.with(-1, ending);
      const isStep = obligation.kind === "step";
      const neighbours =
        isStep && states.length === 2 ? neighboursOf(interpreter, obligation, states[0]) : [];
      for (const one of [states, ...neighbours]) this.learn({ interpreter, states: one, atStart: !isStep });
      // If the new constraints do not rule out this selection, it would be tried again for ever.
      if (refuting(new Set([...goals, ...chosen]), this.constraints).length === 0) return undefined;
    }
    return undefined;
  }

  private learn(run: FailingRun): void {
    this.failingRuns.push(run);
    this.constraints.push(this.constraintOf(run));
  }

  /** Drops a goal or a candidate. Given `undefined`, it drops the candidates that the front end rejected. */
  private discard(condition: Condition | undefined): void {
    this.keepGoals((goal) => goal !== condition);
    this.candidates = this.candidates.filter(
      (candidate) => !this.conditions.has(candidate) || this.conditions.get(candidate) !== condition,
    );
  }

  private conditionOf(candidate: Candidate): Condition | undefined {
    if (!this.conditions.has(candidate)) {
      const condition = tryLower(this.prover.machine, candidate.text);
      const name = candidate.text;
      this.conditions.set(
        candidate,
        condition && { kind: "invariant", name, span: condition.span, condition },
      );
    }
    return this.conditions.get(candidate);
  }

  private constraintOf({ interpreter, states, atStart }: FailingRun): Constraint<Fact> {
    const untrueIn = (state: State, goals: readonly Condition[], old?: State): Fact[] => {
      const holds = holdsIn(interpreter, [state]);
      return [
        ...goals.filter((goal) => !isTrueIn(interpreter, goal.condition, state, old)),
        ...this.candidates.filter((candidate) => !holds(candidate)),
      ];
    };
    const invariants = this.goals.filter(({ kind }) => kind === "invariant");
    const before = atStart ? [] : states.slice(0, -1);
    const old = states.at(-2);
    return {
      excludedBy: new Set(before.flatMap((state) => untrueIn(state, invariants))),
      breaks: new Set(untrueIn(states[states.length - 1], old ? this.goals : invariants, old)),
    };
  }
}

/**
 * Filters that drop the candidates which hold only at one size. With two purses, for example, whoever is not the payer
 * is the payee.
 */
function filtersAtOtherSizes({ machine, sizes }: Prover): ((candidate: Candidate) => boolean)[] {
  const instances = [...sizes.samples()].filter((instance) => instance !== sizes.instance);
  return instances.slice(0, OTHER_SIZES).flatMap((instance) => {
    try {
      const interpreter = new Interpreter(instance, machine);
      return holdsIn(interpreter, sampleStates(interpreter, STATES_AT_OTHER_SIZES));
    } catch (error) {
      if (error instanceof ModelError) return [];
      throw error;
    }
  });
}

/**
 * Whether a term can be encoded. A number that the model compares may have no translation, such as a sum over a set of
 * open size.
 */
function canTranslate(prover: Prover, { text, expr, locals }: CandidateTerm): boolean {
  const rule = prover.machine.rules.at(0);
  const goal = expr.type.kind === "int" && locals.size === 0 && tryLower(prover.machine, `${text} == 0`);
  return !rule || !goal || !prover.whyUntranslatable({ kind: "step", rule, assumed: [], goals: [goal] });
}

/** Names the conditions `Inferred1`, `Inferred2` and so on. Each arrives with its source text as its name. */
function named(machine: Machine, conditions: readonly Condition[]): Inferred[] {
  const { properties, variables, defs, rules, bounds } = machine;
  const taken = new Set([properties, variables, defs, rules, bounds].flat().map(({ name }) => name));
  let number = 0;
  return conditions.map((condition) => {
    let name: string;
    do name = `Inferred${++number}`;
    while (taken.has(name));
    return { line: `invariant ${name}: ${condition.name}`, invariant: { ...condition, name } };
  });
}
