/**
 * Resets each location while its value is dead. What the analysis can only guess, the search checks: the control's
 * case marks the location as reset, and a use of it then refutes the guess.
 */
import { literal, read } from "../../asm/core/build.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Machine, Variable } from "../../asm/core/model.js";
import { type Analysis, analyseFlow } from "../data-flow/analyse.js";
import { type Cases, hasCase } from "../data-flow/cases.js";
import { type Access, NotAnalysed } from "../data-flow/flow.js";
import { isPlain, namesOf, type Reset, withResets } from "../data-flow/resets.js";
import type { Reduction } from "../reduction.js";
import { coneOf } from "../unused-variables/cone.js";
import { type Check, withChecks } from "./guesses.js";
import { type Liveness, LivenessAnalysis, type Pairing } from "./liveness.js";

/** Each guess that is wrong may cost a search. */
const MAX_GUESSES = 8;

/** Pairs of variables are tried until this many accesses have been looked at, and so many more for each access. */
const BASE_WORK = 500_000;
const WORK_PER_ACCESS = 50;

export const deadValues = withoutGuesses(new Set());

/** The reduction, less the guesses at these places in the order in which they are found. */
function withoutGuesses(refuted: ReadonlySet<number>): Reduction {
  return {
    name: "dead-values",
    apply(subject) {
      const flow = analyseFlow(subject);
      if (flow instanceof NotAnalysed) return { reason: flow.message };
      const { scratch, found } = findDeadValues(subject.interpreter.machine, flow);
      const guesses = found.flatMap(({ guess }, place) =>
        guess && !refuted.has(place) ? { ...guess, place } : [],
      );
      const deadCases = found.map(({ guess, dead }, place) =>
        guess && !refuted.has(place) ? guess.dead : dead,
      );
      const resets: Reset[] = [
        ...scratch.map((variable) => ({ variable, when: () => literal(true, variable.span) })),
        ...found.flatMap((one, place) => {
          const dead = deadCases[place];
          return dead.length > 0 ? { variable: one.variable, when: isDead(one, dead) } : [];
        }),
      ];
      if (resets.length === 0) return { reason: whyNone([...refuted].map((place) => found[place].variable)) };
      const indexOf = (variable: Variable): number => subject.interpreter.machine.variables.indexOf(variable);
      const scope = [
        ...scratch.map(indexOf),
        ...found.map(({ variable, control, positions }, place) => [
          indexOf(variable),
          indexOf(control),
          positions,
          deadCases[place],
        ]),
      ];
      const detail = namesOf(resets.map(({ variable }) => variable));
      if (guesses.length === 0) return { subject: withResets(subject, resets), scope, detail };

      const checks = guesses.map(({ place, dead, doubts }) => checksOf(found[place], dead, doubts));
      const fallback = (met: readonly number[]): Reduction =>
        withoutGuesses(new Set([...refuted, ...met.map((i) => guesses[i].place)]));
      const reason = whyNone(guesses.map(({ place }) => found[place].variable));
      const assumption = { isRefutedByError: false, reason, fallback };
      return { subject: withResets(withChecks(subject, checks), resets), scope, detail, assumption };
    },
  };
}

/** Gives the variables that are dead in every state, and those that are dead in some cases of a control. */
function findDeadValues(machine: Machine, flow: Analysis): { scratch: Variable[]; found: Liveness[] } {
  const analysis = new LivenessAnalysis(flow);
  const written = new Set(flow.writes.map(({ variable }) => variable));
  const cone = coneOf(flow).variables;
  const variables = machine.variables.filter((variable) => isPlain(variable, machine) && cone.has(variable));
  const scratch = variables.filter((variable) => written.has(variable) && analysis.isNeverUsed(variable));
  const eligible = new Set(variables.filter((variable) => !analysis.isNeverUsed(variable)));

  const limit = BASE_WORK + WORK_PER_ACCESS * (flow.uses.length + flow.writes.length);
  const tried: Liveness[] = [];
  for (const variable of eligible) {
    if (!written.has(variable) || analysis.work > limit) continue;
    for (const pairing of analysis.pairingsOf(variable))
      if (eligible.has(pairing.control) && analysis.work <= limit) tried.push(analysis.livenessOf(pairing));
  }

  // A control must keep its value, or it would no longer tell which locations have been reset.
  const [reset, controls] = [new Set<Variable>(), new Set<Variable>()];
  const found: Liveness[] = [];
  let guesses = 0;
  for (const one of [...tried.filter(isProvedDead), ...tried.filter((other) => !isProvedDead(other))]) {
    const guess = guesses < MAX_GUESSES ? one.guess : undefined;
    if ((!isProvedDead(one) && !guess) || reset.has(one.control) || controls.has(one.variable)) continue;
    reset.add(one.variable);
    controls.add(one.control);
    found.push({ ...one, guess });
    if (guess) guesses++;
  }
  return { scratch, found };
}

function isProvedDead({ dead }: Liveness): boolean {
  return dead.length > 0;
}

/** The condition that the control of the location with these arguments has one of the cases. */
function isDead({ control, positions }: Pairing, cases: Cases): Reset["when"] {
  return (args) =>
    hasCase(
      read(
        control,
        positions.map((i) => args[i]),
        control.span,
      ),
      cases,
    );
}

function checksOf(pairing: Pairing, dead: Cases, doubts: readonly Access[]): Check[] {
  const { variable, control } = pairing;
  const ofControl = (args: readonly Expr[]): Expr => hasCase(read(control, args, control.span), dead);
  const accessed = new Map(doubts.map((doubt) => [doubt.node, doubt.variable]));
  return [...accessed].map(([node, one]) => ({
    node,
    isWrong: one === variable ? isDead(pairing, dead) : ofControl,
  }));
}

function whyNone(refuted: readonly Variable[]): string {
  return refuted.length > 0
    ? `${namesOf(refuted, "'")} may be read before being overwritten`
    : "every value may be read before it is overwritten";
}
