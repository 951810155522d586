/** Lists the steps that are enabled in a state, as far as they can be found within a time limit. */
import type { Channel } from "../../asm/core/model.js";
import { SOME } from "../../asm/core/types.js";
import type { Data, State } from "../../asm/core/value.js";
import { argumentsFor } from "../../asm/interpret/arguments.js";
import { type Loss, losses } from "../../asm/interpret/channels.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { showLocation, valueIn } from "../../asm/interpret/layout.js";
import { endingOf, type Outcome, type StepOutcome, type Transfer } from "../../asm/interpret/outcome.js";
import { show } from "../../asm/interpret/show.js";
import { isLeak, isVisible } from "../../trace/explain/attacker.js";
import type { JsonValue } from "../../result/result.js";
import { FixedValuesGuide } from "../../trace/saved/fixed-values.js";
import type { TakenStep } from "../../trace/explain/trace.js";
import { timeBudget, type TimeLimiter } from "./time-limit.js";
import { outcomeLabel } from "../../trace/step-values.js";

export interface EnabledStep {
  readonly label: string;
  readonly outcome: TakenStep;
}

export interface EnabledSteps {
  readonly moves: readonly EnabledStep[];
  /** The rules that may have more steps than are listed. */
  readonly incomplete: readonly string[];
}

const MAX_PER_RULE = 200;

/**
 * Without a state, it lists the start states. Every word of the filter must occur in a step's label. Two kinds of
 * word also narrow the search: a rule's name selects that rule, and `name=value` fixes an argument or a choice.
 */
export function enabledSteps(
  interpreter: Interpreter,
  state: State | undefined,
  filter: string,
  timeLimit: number,
  within: TimeLimiter,
): EnabledSteps {
  const { machine, instance, evaluator, lossy } = interpreter;
  const words = filter.split(/\s+/).filter((word) => word !== "");
  const fixed = Object.fromEntries(words.flatMap(fixedValueOf));
  const guide = new FixedValuesGuide(instance, fixed, fixed);
  const named = machine.rules.filter(({ name }) => words.includes(name));
  const lose = (after: State): Iterable<Loss> =>
    words.includes("loses") ? losses(after, lossy) : [{ state: after, lost: [] }];

  function* stepsOf(from: State, rule: (typeof named)[number]): Iterable<Outcome> {
    const isFixed = rule.params.some(({ name }) => Object.hasOwn(fixed, name));
    for (const args of isFixed
      ? guide.argumentsOf(rule)
      : argumentsFor(rule, evaluator, interpreter.frame(from)))
      yield* interpreter.guided(from, rule, args, guide, lose);
  }

  const sources = state
    ? (named.length > 0 ? named : machine.rules).map((rule) => ({
        name: rule.name,
        outcomes: stepsOf(state, rule),
      }))
    : [{ name: "init", outcomes: interpreter.starts() }];
  const lowerCaseWords = words.map((word) => word.toLowerCase());
  const moves: EnabledStep[] = [];
  const budget = timeBudget(2 * timeLimit, timeLimit);
  const incomplete = sources.filter(({ outcomes }) => {
    const limit = moves.length + MAX_PER_RULE;
    const isComplete = within(budget(), () => {
      for (const outcome of outcomes) {
        if (outcome.kind === "cut") continue;
        const label = labelOf(interpreter, outcome);
        if (!lowerCaseWords.every((needle) => label.toLowerCase().includes(needle))) continue;
        if (moves.length === limit) return false;
        moves.push({ label, outcome });
      }
      return true;
    });
    return !isComplete?.value;
  });
  return { moves, incomplete: incomplete.map(({ name }) => name) };
}

function fixedValueOf(word: string): [string, JsonValue][] {
  const [, name, text] = /^([^=]+)=(-?[\p{L}\p{N}_]+)$/u.exec(word) ?? [];
  if (name === undefined || text === "none") return [];
  return [
    [
      name,
      /^-?\d+$/.test(text) ? Number(text) : text === "true" || text === "false" ? text === "true" : text,
    ],
  ];
}

/** The step's exception or result, if it has one. */
function endOf({ layout }: Interpreter, step: StepOutcome): string[] {
  return Object.entries({ throws: step.rule?.thrown, returns: step.rule?.result }).flatMap(
    ([verb, variable]) => {
      if (variable === undefined) return [];
      const location = layout.locate(variable, []);
      const option = valueIn(endingOf(step), location) as Data;
      return option.tag === SOME ? `${verb} ${show(option, location.groundType)}` : [];
    },
  );
}

/** The values that a start gives the statics. */
function staticsOf({ statics }: Interpreter, { initial }: TakenStep): string[] {
  if (initial === undefined || statics.length === 0) return [];
  const values = statics.map((at) => `${showLocation(at)} = ${show(valueIn(initial, at), at.groundType)}`);
  return [`with ${values.join(", ")}`];
}

export function labelOf(interpreter: Interpreter, outcome: TakenStep): string {
  const { instance } = interpreter;
  const { rule } = outcome;
  const message = ({ location, message }: Transfer): string =>
    show(message, instance.groundType((location.variable.channel as Channel).message));
  const disturbed =
    rule?.disturbs && outcome.kind === "step"
      ? [...outcome.lost, ...outcome.sent]
          .slice(0, 1)
          .map(
            ({ location }) =>
              `leaving ${showLocation(location)} ${show(valueIn(outcome.state, location), location.groundType)}`,
          )
      : [];
  return [
    outcomeLabel(instance, outcome),
    ...staticsOf(interpreter, outcome),
    ...outcome.received.filter(isVisible).map((transfer) => `receives ${message(transfer)}`),
    ...outcome.sent.filter(isVisible).map((transfer) => `sends ${message(transfer)}`),
    ...outcome.sent.filter(isLeak).map((transfer) => `leaks ${message(transfer)}`),
    ...outcome.lost.map((transfer) => `loses ${message(transfer)}`),
    ...disturbed,
    ...(outcome.kind === "step" ? endOf(interpreter, outcome) : []),
    ...(outcome.kind === "failed" ? [`fails: ${outcome.error.message}`] : []),
  ].join(" ");
}
