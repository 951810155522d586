/** Finds the steps of today's machine that match one saved step, or says why there is none. */
import type { Channel, Rule, Variable } from "../../asm/core/model.js";
import type { Span } from "../../asm/core/source.js";
import type { Stmt } from "../../asm/core/stmt.js";
import { type GroundType, tupleOf } from "../../asm/core/types.js";
import { Data, type State, type Value } from "../../asm/core/value.js";
import { boundBy } from "../../asm/core/walk.js";
import { type Loss, transfersOf, withoutMessage } from "../../asm/interpret/channels.js";
import type { Execution } from "../../asm/interpret/executor.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { valueIn } from "../../asm/interpret/layout.js";
import type { Outcome, Transfer } from "../../asm/interpret/outcome.js";
import { show } from "../../asm/interpret/show.js";
import { didYouMean } from "../../asm/core/suggest.js";
import {
  type Blocked,
  type Blocking,
  explainBlocked,
  explainCut,
  isFurther,
  type Obstacle,
} from "../explain/blocked.js";
import type { Explanation } from "../explain/explanation.js";
import type { TakenStep } from "../explain/trace.js";
import type { SavedMessage, SavedStep } from "./format.js";
import { choiceName, FixedValuesGuide } from "./fixed-values.js";
import type { ValuePair, Renaming } from "./renaming.js";
import { valueFromJson } from "./values.js";

/** A matching step, with the renaming of fresh values under which it matches. */
export interface MatchedStep {
  readonly outcome: TakenStep;
  readonly renaming: Renaming;
}

/** Why a saved step cannot be taken. */
export interface Departure extends Explanation {
  readonly by: Obstacle["by"] | "rule" | "argument";
}

export class StepMatcher extends FixedValuesGuide {
  private readonly rule?: Rule;
  private furthest?: Blocked;
  private cut?: Outcome & { kind: "cut" };
  /** Whether the rule had a step. If `outcomes` gave none, its fresh values did not match. */
  private hasStep = false;

  constructor(
    private readonly interpreter: Interpreter,
    private readonly state: State,
    private readonly step: SavedStep,
    renaming: Renaming,
  ) {
    const rule = interpreter.machine.rules.find(({ name }) => name === step.rule);
    super(interpreter.instance, step.args, step.choices, renaming, rule?.params);
    this.rule = rule;
  }

  /**
   * The matching steps. There are several if the rule has gained a parameter or a choice, or if fresh values match in
   * several ways.
   */
  *outcomes(): Iterable<MatchedStep> {
    const { rule } = this;
    if (rule === undefined) return;
    for (const outcome of this.stepsLike(rule)) {
      // The guide has matched each value alone. Here they must all match under one renaming.
      const received = outcome.received.flatMap((transfer, i) => {
        const saved = this.expectedMessage(transfer.location.variable, outcome.received.slice(0, i));
        return saved ? this.paired(saved, transfer) : [];
      });
      const pairs = [...this.fixedIn(rule, outcome.args, outcome.choices), ...received];
      const hints = (["sent", "lost"] as const).flatMap((how) =>
        this.step[how].map((saved) =>
          outcome[how]
            .filter(({ location }) => location.variable.name === saved.channel)
            .map((transfer) => asTuplePair(this.paired(saved, transfer))),
        ),
      );
      this.hasStep = true;
      for (const matched of this.renaming.matchingAll(pairs))
        for (const renaming of matched.withHints(hints)) yield { outcome, renaming };
    }
  }

  /**
   * A disturbance has no choices to match. It is identified by its message and, on a queue, by the content that it
   * leaves.
   */
  private stepsLike(rule: Rule): Iterable<TakenStep> {
    const { step } = this;
    if (rule.disturbs === undefined) return this.candidates(rule);
    const how = rule.disturbs.how === "lose" || rule.disturbs.how === "suppress" ? "lost" : "sent";
    const alike = [...this.candidates(rule)].filter((outcome) =>
      step[how].every((saved) => outcome[how].some((transfer) => this.isSame(saved, transfer))),
    );
    const exact = alike.filter(
      (outcome) =>
        outcome.kind === "step" &&
        outcome[how].some(({ location }) =>
          this.renaming.admits({
            saved: step.queue?.value,
            value: valueIn(outcome.state, location),
            groundType: location.groundType,
          }),
        ),
    );
    return exact.length > 0 ? exact : alike;
  }

  override admits(stmt: Stmt & { kind: "choose" | "receive" }, before: Execution, after: Execution): boolean {
    const saved = stmt.kind === "receive" ? this.expectedMessage(stmt.channel, before.received) : undefined;
    if (saved && !this.isSame(saved, after.received.last() as Transfer)) return false;
    return super.admits(stmt, before, after);
  }

  message({ channel }: Stmt & { kind: "receive" }, { received }: Execution): Value | undefined {
    const saved = this.expectedMessage(channel, received);
    const type = this.instance.groundType((channel.channel as Channel).message);
    return saved && this.renaming.read(saved.message, type);
  }

  blocked(stmt: Blocking, run: Execution): void {
    const blocked = { stmt, run };
    if (!this.furthest || isFurther(this.interpreter.evaluator, blocked, this.furthest))
      this.furthest = blocked;
  }

  /** What stopped the attempt that got furthest. Call it only after `outcomes` has given no step. */
  departure(): Departure {
    const { rule, cut, furthest, step } = this;
    const { machine } = this.interpreter;
    const plain = (by: Departure["by"], span: Span, message: string): Departure => ({
      by,
      span,
      message,
      facts: [],
    });
    if (rule === undefined) {
      const guess = didYouMean(
        step.rule,
        machine.rules.map(({ name }) => name),
      );
      return plain(
        "rule",
        machine.span,
        `${machine.name} has no rule '${step.rule}'${guess ? `; ${guess}` : ""}`,
      );
    }
    if (cut) return explainCut(cut.cause);
    const outOfType = rule.params.find((param) => this.valuesFor(param)[Symbol.iterator]().next().done);
    if (outOfType)
      return plain("argument", rule.span, `the type of '${outOfType.name}' does not hold the trace's value`);
    if (this.hasStep && !furthest)
      return plain("argument", rule.span, "the step's fresh values do not correspond to the trace's");
    if (rule.disturbs?.how === "inject")
      return plain("channel", rule.span, "the attacker cannot inject the trace's message here");
    if (rule.disturbs || !furthest)
      return plain("channel", rule.span, "the channel does not hold the trace's message");
    return explainBlocked(this.interpreter.evaluator, furthest, (stmt, run) => this.whyBlocked(stmt, run));
  }

  private *candidates(rule: Rule): Iterable<TakenStep> {
    for (const args of this.argumentsOf(rule)) {
      for (const outcome of this.interpreter.guided(this.state, rule, args, this, (after) => [
        this.loss(after),
      ])) {
        if (outcome.kind === "cut") this.cut ??= outcome;
        else yield outcome;
      }
    }
  }

  /** The saved losses, as far as the messages are still there to lose. */
  private loss(state: State): Loss {
    const lost = this.interpreter.lossy
      .flatMap((location) => transfersOf(location, valueIn(state, location)))
      .filter((transfer) => this.step.lost.some((saved) => this.isSame(saved, transfer)));
    return { state: lost.reduce(withoutMessage, state), lost };
  }

  /**
   * The saved message that a `receive` must take after the `earlier` ones. Undefined for a `receive` that the rule has
   * gained, which may take any message.
   */
  private expectedMessage(channel: Variable, earlier: Iterable<Transfer>): SavedMessage | undefined {
    const taken = [...earlier].filter(({ location }) => location.variable === channel).length;
    return this.step.received.filter((saved) => saved.channel === channel.name).at(taken);
  }

  private isSame(saved: SavedMessage, transfer: Transfer): boolean {
    return (
      saved.channel === transfer.location.variable.name &&
      this.renaming.admits(asTuplePair(this.paired(saved, transfer)))
    );
  }

  /** Pairs the saved message with today's, and likewise the channel's arguments unless their number has changed. */
  private paired(saved: SavedMessage, { location, message }: Transfer): ValuePair[] {
    const { variable, args, argTypes } = location;
    const groundType = this.instance.groundType((variable.channel as Channel).message);
    const place = saved.args.length === args.length ? args : [];
    return [
      { saved: saved.message, value: message, groundType },
      ...place.map((value, i) => ({ saved: saved.args[i], value, groundType: argTypes[i] })),
    ];
  }

  private whyBlocked(stmt: Stmt & { kind: "choose" | "receive" }, run: Execution): string {
    if (stmt.kind === "choose") {
      const saved = { ...this.step.args, ...this.step.choices };
      const wanted = boundBy(stmt.pattern).flatMap((local) => {
        const type = this.instance.groundType(local.type);
        const value = this.valueToShow(saved[choiceName(local, run.choices)], type);
        return value === undefined ? [] : [`${local.name} = ${show(value, type)}`];
      });
      return wanted.length > 0 ? `${wanted.join(", ")} cannot be chosen` : "there is nothing to choose";
    }
    const { name, channel } = stmt.channel;
    const saved = this.expectedMessage(stmt.channel, run.received);
    if (saved === undefined) return `${name} offers nothing that matches`;
    const type = this.instance.groundType((channel as Channel).message);
    const value = this.valueToShow(saved.message, type);
    return `${value === undefined ? "the trace's message" : show(value, type)} cannot be received from ${name} here`;
  }

  /**
   * A saved value as an explanation shows it: with today's fresh values if they are known, and otherwise with the saved
   * ones.
   */
  private valueToShow(saved: unknown, type: GroundType): Value | undefined {
    return this.renaming.read(saved, type) ?? valueFromJson(saved, type);
  }
}

/** Several pairs as one pair of tuples. */
function asTuplePair(parts: readonly ValuePair[]): ValuePair {
  return {
    saved: parts.map(({ saved }) => saved),
    value: new Data(
      0,
      parts.map(({ value }) => value),
    ),
    groundType: tupleOf(parts.map(({ groundType }) => groundType)),
  };
}
