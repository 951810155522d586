import { List } from "immutable";
import { clauseOf } from "../core/clause.js";
import type { Clause } from "../core/expr.js";
import type { Channel, Variable } from "../core/model.js";
import { assertNever } from "../core/source.js";
import type { Block, Label, Stmt } from "../core/stmt.js";
import type { State, Value } from "../core/value.js";
import { boundBy } from "../core/walk.js";
import { receivable } from "./channels.js";
import { iterate, type Members } from "./collections.js";
import { fits } from "../semantics/domain.js";
import { type Evaluator, unwrapsNone } from "./evaluator.js";
import { attempt, EvalError, Frame, type View } from "./frame.js";
import { type StateLayout, type StateLocation, showLocation, valueIn } from "./layout.js";
import { elementAt } from "./operators.js";
import type { Choice, Transfer } from "./outcome.js";
import { partAt, type Selector, showPlace } from "./places.js";
import { show, showMisfit } from "./show.js";
import { netWrites, storeAll, type Write } from "./updates.js";

/** One way through a body, as far as it has got. */
export interface Execution {
  /** What expressions read: the state before the step, but within a `seq` with the earlier stages stored. */
  readonly state: State;
  /** Runs share it, so a statement forks it before it binds. */
  readonly frame: Frame;
  readonly writes: List<Write>;
  readonly choices: List<Choice>;
  readonly sent: List<Transfer>;
  readonly received: List<Transfer>;
  /** Fails the step, unless a later statement removes it. */
  readonly fault?: EvalError;
  /** Has ended the run. */
  readonly error?: EvalError;
  /** Skips the statements up to the one that takes it. */
  readonly escape?: { readonly label: Label; readonly value: Value };
}

/** A piece of a body: the ways in which it continues a run. */
type Piece = (run: Execution) => Iterable<Execution>;

type Of<Kind extends Stmt["kind"]> = Extract<Stmt, { kind: Kind }>;

/** Narrows the ways through a body, and hears of those that end short of a step. It cannot add a way. */
export interface Guide {
  /** The members that are worth trying, where that saves going through all. */
  shortlist(stmt: Of<"choose">, members: Members, run: Execution): readonly Value[] | undefined;
  /** Whether to go on with `after`, which is `before` with one more choice made. */
  admits(stmt: Of<"choose" | "receive">, before: Execution, after: Execution): boolean;
  blocked?(stmt: Of<"require" | "choose" | "receive">, run: Execution): void;
}

/** The meaning of statements. It finds the runs of a body one at a time, and leaves judging them to its caller. */
export class Executor {
  constructor(
    private readonly evaluator: Evaluator,
    /** The locations that statements update; for a refinement's body, the abstract machine's. */
    private readonly layout: StateLayout,
    private readonly viewOf: (state: State) => View,
    private readonly guide?: Guide,
  ) {}

  runs(body: Block, state: State, frame: Frame): Iterable<Execution> {
    const logs = {
      writes: List<Write>(),
      choices: List<Choice>(),
      sent: List<Transfer>(),
      received: List<Transfer>(),
    };
    return this.block(body, { state, frame, ...logs });
  }

  private block(block: Block, run: Execution): Iterable<Execution> {
    return chain(run, (i) => (i < block.length ? (from) => this.statement(block[i], from) : undefined));
  }

  private statement(stmt: Stmt, before: Execution): Iterable<Execution> {
    const { evaluator } = this;
    const frame = before.frame.fork();
    const run = { ...before, frame };
    switch (stmt.kind) {
      case "let":
        frame.bind(stmt.local, evaluator.evaluate(stmt.value, frame));
        return [run];
      case "require":
        if (evaluator.evaluate(stmt.condition, frame)) return [run];
        this.guide?.blocked?.(stmt, before);
        return [];
      case "assert":
        if (evaluator.evaluate(stmt.condition, frame)) return [run];
        if (stmt.message) throw new EvalError(stmt.span, stmt.message, { expr: stmt.condition, frame });
        throw new EvalError(stmt.span, "the assertion fails", {
          expr: stmt.condition,
          frame,
          asserted: true,
        });
      case "choose": {
        const members = evaluator.membersOf(stmt.domain, frame);
        return this.choose(
          stmt,
          run,
          this.guide?.shortlist(stmt, members, run) ?? iterate(members),
          () => run,
        );
      }
      case "if":
        return evaluator.evaluate(stmt.condition, frame)
          ? this.block(stmt.then, run)
          : this.otherwise(stmt, run);
      case "match":
        return this.block(evaluator.select(stmt.subject, stmt.arms, frame), run);
      case "forall":
        return within(frame, this.rounds(stmt.clauses, stmt.body, run));
      case "seq":
        return this.sequentially(run, stmt.locals, (start) => this.stages(stmt.stages, start));
      case "loop":
        return within(frame, this.loop(stmt, run));
      case "escape":
        return [{ ...run, escape: { label: stmt.label, value: evaluator.evaluate(stmt.value, frame) } }];
      case "catch":
        return within(frame, this.catching(stmt, run));
      case "capture":
        return this.capture(stmt, run);
      case "call": {
        const args = stmt.args.map((arg) => evaluator.evaluate(arg, frame));
        const inner = new Frame(frame.views).bindAll(stmt.proc.params, args);
        return within(frame, this.block(stmt.proc.body, { ...run, frame: inner }));
      }
      case "update":
        return [{ ...run, writes: run.writes.push(this.write(stmt, run)) }];
      case "send":
        return [this.send(stmt, run)];
      case "receive":
        return this.receive(stmt, run);
      default:
        return assertNever(stmt);
    }
  }

  /** The runs through an `else`, and the one that ends in the error of a contract's clause. */
  private *otherwise(stmt: Of<"if">, run: Execution): Iterable<Execution> {
    yield* this.block(stmt.else, run);
    const clause = clauseOf(stmt);
    const truth = clause && attempt(() => this.evaluator.evaluate(clause, run.frame.fork()));
    if (!(truth instanceof EvalError)) return;
    yield { ...run, error: new EvalError(truth.span, truth.message, truth.site, undefined, stmt.checks) };
  }

  /** One run for each candidate that matches. An error in matching one candidate does not hide the others. */
  private *choose(
    stmt: Of<"choose" | "receive">,
    before: Execution,
    candidates: Iterable<Value>,
    runWith: (value: Value) => Execution,
  ): Iterable<Execution> {
    const { pattern } = stmt;
    const locals = boundBy(pattern);
    let isBlocked = true;
    for (const candidate of candidates) {
      const run = runWith(candidate);
      const frame = run.frame.fork();
      const matched = attempt(() => this.evaluator.matches(pattern, candidate, frame));
      if (matched instanceof EvalError) {
        isBlocked = false;
        yield { ...run, error: matched };
      } else if (matched) {
        const choices = locals.map((local) => ({ local, value: frame.lookup(local) as Value }));
        const after = { ...run, frame, choices: run.choices.concat(choices) };
        if (this.guide?.admits(stmt, before, after) === false) continue;
        isBlocked = false;
        yield after;
      }
    }
    if (isBlocked) this.guide?.blocked?.(stmt, before);
  }

  private rounds(clauses: readonly Clause[], body: Block, run: Execution): Iterable<Execution> {
    // A round's choices cannot change what the clauses produce, so all runs share one pass over them.
    const bindings = this.evaluator.bindings(clauses, run.frame);
    const found: (Frame | EvalError | void)[] = [];
    return chain(run, (i) => {
      if (i === found.length) found.push(attempt(() => bindings.next().value));
      const frame = found[i];
      if (frame instanceof EvalError) return (from) => [{ ...from, error: frame }];
      return frame ? (from) => this.block(body, { ...from, frame }) : undefined;
    });
  }

  private loop({ rounds, stages, locals, span }: Of<"loop">, run: Execution): Iterable<Execution> {
    const { evaluator } = this;
    const entered = (from: Execution): Execution => ({ ...from, frame: run.frame.fork(from.frame.views) });
    if (rounds.kind === "each") {
      const members = iterate(evaluator.membersOf(rounds.domain, run.frame))[Symbol.iterator]();
      const found: IteratorResult<Value>[] = [];
      const roundAt = (i: number): Piece | undefined => {
        const member = (found[i] ??= members.next());
        if (member.done) return undefined;
        return (from) => {
          const round = entered(from);
          return evaluator.matches(rounds.pattern, member.value, round.frame)
            ? this.stages(stages, round)
            : [from];
        };
      };
      return this.sequentially(run, locals, (start) => chain(start, roundAt));
    }
    const limit = evaluator.evaluate(rounds.limit, run.frame) as number;
    const roundAt = (i: number, from: Execution): Piece | undefined => {
      const round = entered(from);
      const site = { expr: rounds.condition, frame: round.frame };
      const holds = attempt(() => evaluator.evaluate(site.expr, site.frame));
      if (holds === false) return undefined;
      if (holds === true && i < limit) return () => this.stages(stages, round);
      const overrun = `the loop's condition still holds after ${i} ${i === 1 ? "round" : "rounds"}`;
      return () => [
        { ...from, error: holds instanceof EvalError ? holds : new EvalError(span, overrun, site) },
      ];
    };
    return this.sequentially(run, locals, (start) => chain(start, roundAt));
  }

  private catching(stmt: Of<"catch">, run: Execution): Iterable<Execution> {
    if (!stmt.sequential) return this.handled(stmt, this.block(stmt.body, run));
    return this.sequentially(run, [], (start) => this.handled(stmt, this.stages([stmt.body], start)));
  }

  private *handled({ handlers, sequential }: Of<"catch">, runs: Iterable<Execution>): Iterable<Execution> {
    for (const run of runs) {
      const { escape, ...resumed } = run;
      const frame = run.frame.fork();
      const handler =
        escape &&
        attempt(() =>
          handlers.find(
            ({ label, pattern }) =>
              label === escape.label && this.evaluator.matches(pattern, escape.value, frame),
          ),
        );
      if (handler === undefined) yield run;
      else if (handler instanceof EvalError) yield { ...resumed, error: handler };
      else if (sequential) yield* this.stage(handler.body, { ...resumed, frame });
      else yield* this.block(handler.body, { ...resumed, frame });
    }
  }

  private *capture({ label, local, body, span }: Of<"capture">, before: Execution): Iterable<Execution> {
    for (const run of within(before.frame, this.block(body, before))) {
      const { escape, ...resumed } = run;
      if (escape?.label === label) yield { ...resumed, frame: run.frame.fork().bind(local, escape.value) };
      else if (escape || run.error) yield run;
      else yield { ...run, error: new EvalError(span, `'${label.name}' ends without a result`) };
    }
  }

  /** The runs of a `seq`, from those of its stages. */
  private *sequentially(
    before: Execution,
    locals: readonly Variable[] | undefined,
    stagesFrom: Piece,
  ): Iterable<Execution> {
    for (const run of stagesFrom({ ...before, writes: List<Write>() })) {
      const lasting = run.writes.filter(({ location }) => !locals?.includes(location.variable));
      const writes = run.error ? [] : netWrites(before.state, run.state, lasting);
      const frame = run.frame.fork(before.frame.views);
      yield { ...run, state: before.state, frame, writes: before.writes.concat(writes) };
    }
  }

  private stages(stages: readonly Block[], run: Execution): Iterable<Execution> {
    return chain(run, (i) => (i < stages.length ? (from) => this.stage(stages[i], from) : undefined));
  }

  /** Stores a stage's writes, and adds them to those of the stages before it. */
  private *stage(block: Block, before: Execution): Iterable<Execution> {
    for (const run of this.block(block, { ...before, writes: List() })) {
      if (run.error) {
        yield run;
        continue;
      }
      const { state, fault } = storeAll(before.state, run.writes);
      const frame = run.frame.fork({ current: this.viewOf(state) });
      yield { ...run, state, frame, writes: before.writes.concat(run.writes), fault: run.fault ?? fault };
    }
  }

  private write(update: Of<"update">, { state, frame }: Execution): Write {
    const { evaluator } = this;
    const { variable, span, op } = update;
    const location = this.layout.locate(variable, evaluator.argumentsOf(variable, update.args, frame, span));
    const path: Selector[] = [];
    for (const step of update.path) {
      const part = partAt(valueIn(state, location), path) as Value;
      if (step.kind === "field") {
        path.push({ kind: "field", at: step.index });
      } else if (step.kind === "key") {
        path.push({ kind: "key", at: evaluator.evaluate(step.key, frame) });
      } else if (step.kind === "index") {
        const at = evaluator.evaluate(step.index, frame) as number;
        elementAt(part as List<Value>, at, { expr: step.index, frame });
        path.push({ kind: "index", at });
      } else {
        const unwrap = { kind: "unwrap", at: 0 } as const;
        if (partAt(part, [unwrap]) === undefined)
          throw new EvalError(span, unwrapsNone(showPlace(location, path)));
        path.push(unwrap);
      }
    }
    const value = evaluator.evaluate(update.value, frame);
    return { location, path, op, value, span, site: { expr: update.value, frame } };
  }

  private channelOf({ channel, args, span }: Of<"send" | "receive">, frame: Frame): StateLocation {
    return this.layout.locate(channel, this.evaluator.argumentsOf(channel, args, frame, span));
  }

  private send(stmt: Of<"send">, run: Execution): Execution {
    const { evaluator } = this;
    const { frame } = run;
    const location = this.channelOf(stmt, frame);
    const message = evaluator.evaluate(stmt.message, frame);
    const wire = stmt.wire && {
      value: evaluator.evaluate(stmt.wire.term, frame.fork().bind(stmt.wire.local, message)),
      groundType: evaluator.instance.groundType(stmt.wire.term.type),
    };
    const sent = run.sent.push({ location, message, wire });
    const type = evaluator.instance.groundType((stmt.channel.channel as Channel).message);
    if (fits(message, type)) return { ...run, sent };
    const problem = `${showLocation(location)} cannot carry ${show(message, type)}: ${showMisfit(message, type)}`;
    return {
      ...run,
      sent,
      fault: run.fault ?? new EvalError(stmt.span, problem, { expr: stmt.message, frame }),
    };
  }

  private receive(stmt: Of<"receive">, run: Execution): Iterable<Execution> {
    const location = this.channelOf(stmt, run.frame);
    const messages = stmt.offered
      ? iterate(this.evaluator.membersOf(stmt.offered, run.frame))
      : receivable(run.state, location, run.received);
    return this.choose(stmt, run, messages, (message) => ({
      ...run,
      received: run.received.push({ location, message }),
    }));
  }
}

/** The runs, each back in the frame that they left for a scope of their own. */
function* within(frame: Frame, runs: Iterable<Execution>): Iterable<Execution> {
  for (const run of runs) yield { ...run, frame };
}

/**
 * The runs through piece 0, piece 1 and so on, until `pieceAt` has no more or they escape. It backtracks on a stack of its own,
 * since a `forall` can have more rounds than JavaScript has stack.
 */
function* chain(
  start: Execution,
  pieceAt: (index: number, run: Execution) => Piece | undefined,
): Iterable<Execution> {
  const pending: Iterator<Execution>[] = [[start].values()];
  while (pending.length > 0) {
    const next = pending[pending.length - 1].next();
    if (next.done) {
      pending.pop();
      continue;
    }
    const run = next.value;
    const piece = run.error || run.escape ? undefined : pieceAt(pending.length - 1, run);
    const runs = piece && attempt(() => piece(run));
    if (runs === undefined) yield run;
    else if (runs instanceof EvalError) yield { ...run, error: runs };
    else pending.push(runs[Symbol.iterator]());
  }
}
