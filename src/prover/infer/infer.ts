/** `--infer`: looks for the clauses that invariants lack to be inductive. It only proposes; the usual proof follows. */
import type { Condition, Machine } from "../../asm/core/model.js";
import { ModelError } from "../../asm/core/source.js";
import type { State } from "../../asm/core/value.js";
import { attempt } from "../../asm/interpret/frame.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import type { Prover } from "../proof/prover.js";
import { Attempts } from "./attempts.js";
import { type Candidate, candidatesByGuards, judgeIn } from "./candidates.js";
import { choose, type Lesson, refuting, surviving } from "./choose.js";
import { neighboursOf } from "./neighbours.js";
import { sampleStates } from "./sample.js";
import { lowered } from "./scopes.js";
import type { CandidateTerm } from "./terms.js";

export interface Inferred {
  /** A member to paste into the machine. */
  readonly line: string;
  readonly invariant: Condition;
}

type Fact = Condition | Candidate;

/** A run in whose last state a proof fails. */
interface Refutation {
  readonly interpreter: Interpreter;
  readonly states: readonly State[];
  readonly atStart: boolean;
}

const MAX_ATTEMPTS = 300;
const STATES = 1200;
const OTHER_SIZES = 3;
const STATES_AT_OTHER_SIZES = 300;

/** Empty if the conditions are inductive as they are, or if no candidate helps. */
export async function infer(
  prover: Prover,
  conditions: readonly Condition[],
  { induction }: { readonly induction: number },
): Promise<Inferred[]> {
  const learner = new Learner(prover, conditions, new Attempts(prover, induction));
  let chosen = await learner.prove("all");
  if (chosen !== undefined) return [];
  const { interpreter } = prover;
  const sample = sampleStates(interpreter, STATES);
  const judges = judgesAtOtherSizes(prover);
  learner.keepGoals(
    (goal) => goal.kind !== "invariant" || sample.every((state) => isTrue(interpreter, goal, state)),
  );
  for (const candidates of candidatesByGuards(interpreter, sample, (term) => canTranslate(prover, term))) {
    learner.offer(candidates.filter((candidate) => judges.every((judge) => judge(candidate))));
    chosen = await learner.prove("all");
    if (chosen !== undefined) break;
  }
  return named(prover.machine, chosen ?? (await learner.prove("some")) ?? []);
}

class Learner {
  private candidates: Candidate[] = [];
  private readonly refutations: Refutation[] = [];
  private lessons: Lesson<Fact>[] = [];
  private readonly conditions = new Map<Candidate, Condition | undefined>();
  private attemptsLeft = MAX_ATTEMPTS;

  constructor(
    private readonly prover: Prover,
    private goals: readonly Condition[],
    private readonly attempts: Attempts,
  ) {}

  keepGoals(test: (goal: Condition) => boolean): void {
    this.goals = this.goals.filter(test);
  }

  offer(candidates: readonly Candidate[]): void {
    this.candidates = [...this.candidates, ...candidates];
    this.lessons = this.refutations.map((refutation) => this.lessonOf(refutation));
  }

  /** The candidates that close a proof of all the goals, or of as many as can be proved. */
  async prove(wanted: "all" | "some"): Promise<Condition[] | undefined> {
    while (this.attemptsLeft-- > 0) {
      const alive = surviving<Fact>([...this.goals, ...this.candidates], this.lessons);
      const goals = this.goals.filter((goal) => alive.has(goal));
      if (wanted === "all" && goals.length < this.goals.length) return undefined;
      const helpers = this.candidates.filter((candidate) => alive.has(candidate));
      const chosen = choose<Fact>(goals, helpers, this.lessons) as Candidate[];
      const conditions = chosen.flatMap((candidate) => this.conditionOf(candidate) ?? []);
      if (conditions.length < chosen.length) {
        this.discard(undefined);
        continue;
      }
      const setback = await this.attempts.attempt([...conditions, ...goals]);
      if (setback === undefined) return conditions;
      if (setback.kind === "unknown") {
        this.discard(setback.condition);
        continue;
      }
      const { obligation } = setback;
      const { interpreter, ending } = setback.example;
      const states = setback.example.states.with(-1, ending);
      const isStep = obligation.kind === "step";
      const neighbours =
        isStep && states.length === 2 ? neighboursOf(interpreter, obligation, states[0]) : [];
      for (const run of [states, ...neighbours]) this.learn({ interpreter, states: run, atStart: !isStep });
      // Otherwise the same attempt would be made for ever.
      if (refuting(new Set([...goals, ...chosen]), this.lessons).length === 0) return undefined;
    }
    return undefined;
  }

  private learn(refutation: Refutation): void {
    this.refutations.push(refutation);
    this.lessons.push(this.lessonOf(refutation));
  }

  /** Gives up on a condition; without one, on the candidates that the front end refused. */
  private discard(condition: Condition | undefined): void {
    this.keepGoals((goal) => goal !== condition);
    this.candidates = this.candidates.filter(
      (candidate) => !this.conditions.has(candidate) || this.conditions.get(candidate) !== condition,
    );
  }

  private conditionOf(candidate: Candidate): Condition | undefined {
    if (!this.conditions.has(candidate)) {
      const condition = lowered(this.prover.machine, candidate.text);
      const name = candidate.text;
      this.conditions.set(
        candidate,
        condition && { kind: "invariant", name, span: condition.span, condition },
      );
    }
    return this.conditions.get(candidate);
  }

  private lessonOf({ interpreter, states, atStart }: Refutation): Lesson<Fact> {
    const untrueIn = (state: State, goals: readonly Condition[], old?: State): Fact[] => {
      const judge = judgeIn(interpreter, [state]);
      return [
        ...goals.filter((goal) => !isTrue(interpreter, goal, state, old)),
        ...this.candidates.filter((candidate) => !judge(candidate)),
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

/** Much is true only by the accident of one size, as that whoever is not the payer is the payee. */
function judgesAtOtherSizes({ machine, sizes }: Prover): ((candidate: Candidate) => boolean)[] {
  const instances = [...sizes.samples()].filter((instance) => instance !== sizes.instance);
  return instances.slice(0, OTHER_SIZES).flatMap((instance) => {
    try {
      const interpreter = new Interpreter(instance, machine);
      return judgeIn(interpreter, sampleStates(interpreter, STATES_AT_OTHER_SIZES));
    } catch (error) {
      if (error instanceof ModelError) return [];
      throw error;
    }
  });
}

/** A number that the model compares may be one that has no translation, such as a sum over a set of any size. */
function canTranslate(prover: Prover, { text, expr, locals }: CandidateTerm): boolean {
  const rule = prover.machine.rules.at(0);
  const goal = expr.type.kind === "int" && locals.size === 0 && lowered(prover.machine, `${text} == 0`);
  return !rule || !goal || !prover.obstacleTo({ kind: "step", rule, assumed: [], goals: [goal] });
}

function isTrue(interpreter: Interpreter, { condition }: Condition, state: State, old?: State): boolean {
  return attempt(() => interpreter.evaluate(condition, state, { old })) === true;
}

/** Until now each condition's name was its text. */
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
