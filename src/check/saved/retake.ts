/** One saved step, taken on today's machine. */
import type { Channel, Rule } from "../../asm/core/model.js";
import { type Span, textOf } from "../../asm/core/source.js";
import type { Stmt } from "../../asm/core/stmt.js";
import type { State } from "../../asm/core/value.js";
import { boundBy, comparedBy } from "../../asm/core/walk.js";
import { type Loss, transfersOf, withoutMessage } from "../../asm/interpret/channels.js";
import type { Run } from "../../asm/interpret/executor.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { valueIn } from "../../asm/interpret/layout.js";
import type { FailedOutcome, Outcome, StepOutcome, Transfer } from "../../asm/interpret/outcome.js";
import { show } from "../../asm/interpret/show.js";
import { didYouMean } from "../../asm/syntax/suggest.js";
import { jsonOf } from "../json.js";
import { cutOf } from "../kinds.js";
import { type Blame, blameCondition } from "../replay/blame.js";
import { Evidence } from "../replay/evidence.js";
import { argsOf, assignmentAt } from "../replay/states.js";
import type { SavedMessage, SavedStep } from "./format.js";
import { choiceName, Pins } from "./pins.js";
import { agrees, valueOf } from "./values.js";

export type Taken = StepOutcome | FailedOutcome;

/** Why a saved step cannot be taken. */
export interface Obstacle extends Blame {
  readonly by: "require" | "choose" | "receive" | "rule" | "argument" | "bound" | "channel" | "supply";
}

type Blocking = Stmt & { kind: "require" | "choose" | "receive" };

export class Retake extends Pins {
  private readonly rule?: Rule;
  private furthest?: { readonly stmt: Blocking; readonly run: Run; readonly progress: number };
  private cut?: Outcome & { kind: "cut" };

  constructor(
    private readonly interpreter: Interpreter,
    private readonly state: State,
    private readonly step: SavedStep,
  ) {
    super(interpreter.world, step.args, step.choices);
    this.rule = interpreter.machine.rules.find(({ name }) => name === step.rule);
  }

  /** There are several where the rule has gained a parameter or a choice. */
  *outcomes(): Iterable<Taken> {
    const { rule, step } = this;
    if (rule === undefined) return;
    if (rule.disturbs === undefined) return yield* this.candidates(rule);
    const how = rule.disturbs.how === "lose" || rule.disturbs.how === "suppress" ? "lost" : "sent";
    const alike = [...this.candidates(rule)].filter((outcome) =>
      step[how].every((saved) => outcome[how].some((transfer) => this.isSame(saved, transfer))),
    );
    const exact = alike.filter(
      (outcome) =>
        outcome.kind === "step" &&
        outcome[how].some(({ location }) => agrees(step.queue, assignmentAt(location, outcome.state))),
    );
    yield* exact.length > 0 ? exact : alike;
  }

  override admits(stmt: Stmt & { kind: "choose" | "receive" }, before: Run, after: Run): boolean {
    const saved = stmt.kind === "receive" ? this.due(stmt, before) : undefined;
    if (saved && !this.isSame(saved, after.received.last() as Transfer)) return false;
    return super.admits(stmt, before, after);
  }

  blocked(stmt: Blocking, run: Run): void {
    const progress = run.choices.size + run.received.size + run.writes.size + run.sent.size;
    const { furthest } = this;
    if (!furthest || (progress - furthest.progress || stmt.span.start - furthest.stmt.span.start) > 0)
      this.furthest = { stmt, run, progress };
  }

  /** Once `outcomes` has given none: what stopped the attempt that got furthest. */
  obstacle(): Obstacle {
    const { rule, cut, furthest, step } = this;
    const { machine } = this.interpreter;
    const plain = (by: Obstacle["by"], span: Span, message: string): Obstacle => ({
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
    if (cut) {
      const declared = (cut.by === "bound" ? machine.bounds : machine.variables).find(
        ({ name }) => name === cut.name,
      );
      const messages = {
        bound: `the step breaks the bound ${cut.name}`,
        channel: `${cut.name} is full`,
        supply: `no fresh ${cut.name} is left`,
      };
      const by = declared ? cutOf(declared).kind : cut.by;
      return plain(by, (declared ?? rule).span, messages[by]);
    }
    const misfit = rule.params.find((param) => this.valuesFor(param)[Symbol.iterator]().next().done);
    if (misfit)
      return plain("argument", rule.span, `the type of '${misfit.name}' does not hold the trace's value`);
    if (rule.disturbs?.how === "inject")
      return plain("channel", rule.span, "the attacker cannot inject the trace's message here");
    if (rule.disturbs || !furthest)
      return plain("channel", rule.span, "the channel does not hold the trace's message");
    return this.explain(furthest.stmt, furthest.run);
  }

  private *candidates(rule: Rule): Iterable<Taken> {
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

  /** The saved message that a `receive` is to take. One that the rule has gained may take any. */
  private due({ channel }: Stmt & { kind: "receive" }, run: Run): SavedMessage | undefined {
    const taken = run.received.count(({ location }) => location.variable === channel);
    return this.step.received.filter((saved) => saved.channel === channel.name).at(taken);
  }

  private isSame(saved: SavedMessage, { location, message }: Transfer): boolean {
    const { name, channel } = location.variable;
    return (
      saved.channel === name &&
      (saved.args.length !== location.args.length || agrees(saved.args, argsOf(location))) &&
      agrees(saved.message, jsonOf(message, this.world.sort((channel as Channel).message)))
    );
  }

  private explain(stmt: Blocking, run: Run): Obstacle {
    const { evaluator } = this.interpreter;
    const { frame } = run;
    if (stmt.kind === "require") {
      // The `with` of a `choose` is a `require` in the core.
      const by = /^require\b/.test(textOf(stmt.span)) ? "require" : "choose";
      const blame = blameCondition(evaluator, { expr: stmt.condition, frame });
      return {
        ...blame,
        by,
        span: by === "require" && !isInside(blame.span, stmt.span) ? stmt.span : blame.span,
      };
    }
    const evidence = new Evidence(evaluator);
    const parts = [...(stmt.kind === "choose" ? [stmt.domain] : stmt.args), ...comparedBy(stmt.pattern)];
    const facts = new Map(
      parts.flatMap((expr) => evidence.about({ expr, frame })).map((fact) => [fact.text, fact]),
    );
    return { by: stmt.kind, span: stmt.span, message: this.lack(stmt, run), facts: [...facts.values()] };
  }

  private lack(stmt: Stmt & { kind: "choose" | "receive" }, run: Run): string {
    if (stmt.kind === "choose") {
      const saved = { ...this.step.args, ...this.step.choices };
      const wanted = boundBy(stmt.pattern).flatMap((local) => {
        const sort = this.world.sort(local.type);
        const value = valueOf(saved[choiceName(local, run.choices)], sort);
        return value === undefined ? [] : [`${local.name} = ${show(value, sort)}`];
      });
      return wanted.length > 0 ? `${wanted.join(", ")} cannot be chosen` : "there is nothing to choose";
    }
    const { name, channel } = stmt.channel;
    const saved = this.due(stmt, run);
    if (saved === undefined) return `${name} offers nothing that matches`;
    const sort = this.world.sort((channel as Channel).message);
    const value = valueOf(saved.message, sort);
    return `${value === undefined ? "the trace's message" : show(value, sort)} cannot be received from ${name} here`;
  }
}

function isInside(part: Span, whole: Span): boolean {
  return part.source === whole.source && whole.start <= part.start && part.end <= whole.end;
}
