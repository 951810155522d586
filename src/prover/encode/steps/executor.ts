/** Translates statements to terms. It mirrors the interpreter's executor, but takes all branches at once. */
import { clauseOf } from "../../../asm/core/contract-checks.js";
import type { Clause, Expr, Pattern, Type } from "../../../asm/core/expr.js";
import type { Channel, Variable } from "../../../asm/core/model.js";
import { assertNever } from "../../../asm/core/source.js";
import type { Block, Checked, Label, Stmt } from "../../../asm/core/stmt.js";
import { containing, escapesFrom, statementsIn, summariser } from "../../../asm/core/walk.js";
import { exists, forall } from "../../smt/quantifiers.js";
import {
  and,
  any,
  FALSE,
  implies,
  int,
  lt,
  not,
  numberOf,
  or,
  type SmtTerm,
  sub,
  TRUE,
} from "../../smt/term.js";
import type { Overheard } from "../attacker/states.js";
import { SymFrame, type SymState } from "../expr/frame.js";
import type { Translator } from "../expr/translator.js";
import { refuse, tryTranslate, Untranslatable, withSpan } from "../untranslatable.js";
import { bagOf } from "../values/bags.js";
import { difference, setOf } from "../values/collections.js";
import { equalAll } from "../values/compare.js";
import { membersOf } from "../values/members.js";
import { firstOf, merge } from "../values/merge.js";
import { itemAt, slice } from "../values/sequences.js";
import { fits } from "../values/types.js";
import { asSeq, intOf, isExplicit, listOf, member, type SymMember, type SymValue } from "../values/value.js";
import type { Chooser, MadeChoice } from "./choices.js";
import type { SymRead } from "./footprint.js";
import { mayInterleave } from "./queue-order.js";
import { partAt, type SymSelector, typeAt } from "./selectors.js";
import { memoised, type SymStore } from "./store.js";
import { type SymWrite, SymWrites } from "./writes.js";

type Of<Kind extends Stmt["kind"]> = Extract<Stmt, { kind: Kind }>;

/** What a statement's translation depends on. */
interface Context {
  readonly frame: SymFrame;
  /** The state that updates apply to. Within a `seq`, it includes the updates of the earlier stages. */
  readonly store: SymStore;
  /** The path condition: the guards of the enclosing branches and loop rounds. */
  readonly path: SmtTerm;
  /** The variables of the enclosing loops over open types. */
  readonly scope: readonly SmtTerm[];
  /** Whether several assignments to `scope` may stand for one round. */
  readonly mayRepeat?: boolean;
  /** Whether this is inside a call that is past `MAX_EXPANDED`. */
  readonly countsCalls?: boolean;
}

/** An escape that no handler has caught yet. Its guard is true if the run is escaping this way. */
interface Escape {
  readonly label: Label;
  readonly guard: SmtTerm;
  readonly value: SymValue;
}

/** A clause of a contract. Its guard is true if the run breaks it, even if the run later meets an error. */
export interface ClauseViolation {
  readonly clause: Checked;
  readonly guard: SmtTerm;
  /** The clause is broken by an error. The step fails, though the run also goes on. */
  readonly errs: SmtTerm;
}

/** The truth of a condition or a pattern, and the frame in which the names that it binds are in scope. */
interface TestResult {
  readonly holds: SmtTerm;
  readonly frame: SymFrame;
}

/** Runs a stage of a `seq`. Returns the frame at its end, or undefined if no run gets there. */
type Stage = (context: Context) => SymFrame | undefined;

const QUEUE_ORDER = "the order in which a forall of unknown length sends on a queue";

/** A loop is unrolled, up to this many rounds. */
const MAX_ROUNDS = 64;

/** Each call of a proc is translated anew. A call is translated whole if writing it out gives at most this many. */
const MAX_EXPANDED = 1_000_000;

/** A larger call may lead to this many others. That is enough where constant conditions rule out most of them. */
const MAX_CALLS = 20_000;

const expandedCalls = summariser<number>((stmt, callsIn) =>
  statementsIn(stmt).reduce((total, inner) => total + callsIn(inner), Number(stmt.kind === "call")),
);

/** One run of a body. */
export class SymExecution {
  /** No `require`, choice or error has ended the run. */
  alive = TRUE;
  /** Every `require` and choice lets the run go on. It is the same as `alive` for a run that has no error. */
  permitted = TRUE;
  /** An error has ended the run. A loop over an open type has no order, so an error in any of its rounds counts. */
  error = FALSE;
  /** The run has made a clash or a value outside its type, which is an error only if the run gets to its end. */
  failsAtEnd = FALSE;
  writes: SymWrite[] = [];
  sent: SymWrite[] = [];
  readonly overheard: Overheard[] = [];
  violations: ClauseViolation[] = [];
  readonly choices: MadeChoice[] = [];
  readonly reads: SymRead[] = [];
  /** What queues and bags still hold, for those that were received from. */
  readonly remaining = new Map<Variable, SymStore>();
  private escapes: Escape[] = [];
  private calls = 0;

  constructor(
    private readonly translator: Translator,
    private readonly chooser: Chooser,
    private readonly before: SymStore,
  ) {}

  /** An error has ended the run, or has broken a contract's clause on the way. */
  get errs(): SmtTerm {
    return any([this.error, ...this.violations.map(({ errs }) => errs)]);
  }

  execute(body: Block, frame: SymFrame): this {
    const { views } = frame;
    const current = views.current && this.watched(views.current);
    this.block(body, { frame: frame.fork({ ...views, current }), store: this.before, path: TRUE, scope: [] });
    return this;
  }

  /** The same state, whose reads are added to `reads`. */
  private watched(state: SymState): SymState {
    const read: SymStore = (variable, args) => {
      const value = state.read(variable, args);
      this.reads.push({ variable, args, value });
      return value;
    };
    return { ...state, read };
  }

  /** Returns the frame at the block's end, or undefined if no run gets there. */
  private block(block: Block, context: Context): SymFrame | undefined {
    let { frame } = context;
    for (const stmt of block) {
      const inner = this.unescaped({ ...context, frame });
      if (inner.path === FALSE || this.alive === FALSE) return undefined;
      const next = withSpan(stmt.span, () => this.statement(stmt, inner));
      if (next === undefined) return undefined;
      frame = next;
    }
    return frame;
  }

  /** The context for the runs that are not escaping. */
  private unescaped(context: Context): Context {
    if (this.escapes.length === 0) return context;
    return { ...context, path: and(context.path, not(any(this.escapes.map(({ guard }) => guard)))) };
  }

  private statement(stmt: Stmt, context: Context): SymFrame | undefined {
    const { frame, path } = context;
    switch (stmt.kind) {
      case "let":
        return frame.fork().bind(stmt.local, this.value(stmt.value, context));
      case "require":
      case "assert": {
        const test = this.test(stmt.condition, context);
        if (stmt.kind === "require") this.require(test.holds, context);
        else this.fail(not(test.holds), context);
        return test.holds === FALSE ? undefined : test.frame;
      }
      case "choose": {
        const { pattern, domain } = stmt;
        const type = "element" in domain.type ? domain.type.element : domain.type;
        return this.choose(pattern, type, this.value(domain, context), context)?.frame;
      }
      case "if": {
        const test = this.test(stmt.condition, context);
        const clause = clauseOf(stmt);
        if (stmt.checks && clause) {
          const guard = and(this.alive, path, not(test.holds));
          const { error } = this.translator.evaluate(clause, frame.fork());
          this.violations.push({ clause: stmt.checks, guard, errs: and(guard, error) });
        }
        const holds = stmt.checks ? test.holds : this.outcomeOf(test.holds);
        this.block(stmt.then, { ...context, frame: test.frame, path: and(path, holds) });
        this.block(stmt.else, { ...context, path: and(path, not(holds)) });
        return frame;
      }
      case "match":
        this.arms(stmt.arms, this.value(stmt.subject, context), context);
        return frame;
      case "forall":
        if (escapesFrom(stmt.body).size > 0) refuse("a forall that may end early");
        this.forallRounds(stmt.clauses, stmt.body, context);
        return frame;
      case "seq":
        return this.sequentially(
          stmt.stages.map((stage) => (inner) => this.block(stage, inner)),
          stmt.locals,
          context,
        );
      case "loop":
        this.sequentially(this.unrolled(stmt, context), stmt.locals, context);
        return frame;
      case "escape":
        this.escapes.push({ label: stmt.label, guard: path, value: this.value(stmt.value, context) });
        return undefined;
      case "catch":
        this.catching(stmt, context);
        return frame;
      case "capture": {
        const escapes = this.escapesIn(stmt.body, context);
        this.fail(not(any(escapes.map(({ guard }) => guard))), context);
        this.escapes.push(...escapes.filter(({ label }) => label !== stmt.label));
        const taken = escapes.filter(({ label }) => label === stmt.label);
        return taken.length === 0 ? undefined : frame.fork().bind(stmt.local, firstOf(taken));
      }
      case "call": {
        const args = stmt.args.map((arg) => this.value(arg, context));
        this.calls = context.countsCalls ? this.calls + 1 : 0;
        if (this.calls > MAX_CALLS)
          refuse(`a call that leads to more than ${MAX_CALLS.toLocaleString("en-US")} others`);
        this.block(stmt.proc.body, {
          ...context,
          frame: new SymFrame(frame.views).bindAll(stmt.proc.params, args),
          countsCalls: context.countsCalls || expandedCalls(stmt) > MAX_EXPANDED,
        });
        return frame;
      }
      case "update":
        this.update(stmt, context);
        return frame;
      case "send":
        this.send(stmt, context);
        return frame;
      case "receive":
        return this.receive(stmt, context);
      default:
        return assertNever(stmt);
    }
  }

  private require(condition: SmtTerm, { path }: Context): void {
    this.alive = and(this.alive, implies(path, condition));
    this.permitted = and(this.permitted, implies(path, condition));
  }

  private fail(condition: SmtTerm, context: Context): void {
    this.error = or(this.error, and(this.alive, context.path, condition));
    this.alive = and(this.alive, implies(context.path, not(condition)));
  }

  private value(expr: Expr, context: Context): SymValue {
    const { value, error } = this.translator.evaluate(expr, context.frame.fork());
    this.fail(error, context);
    return value;
  }

  private test(expr: Expr, context: Context): TestResult {
    const frame = context.frame.fork();
    const { value, error } = this.translator.condition(expr, frame);
    this.fail(error, context);
    return { holds: value, frame };
  }

  private match(pattern: Pattern, subject: SymValue, context: Context): TestResult {
    const frame = context.frame.fork();
    const { value, error } = this.translator.match(pattern, subject, frame);
    this.fail(error, context);
    return { holds: value, frame };
  }

  /** Runs the first arm that matches. Returns the condition under which a run gets here and no arm matches. */
  private arms(arms: Of<"match">["arms"], subject: SymValue, context: Context): SmtTerm {
    let unmatched = context.path;
    for (const { pattern, body } of arms) {
      if (unmatched === FALSE) break;
      const arm = this.match(pattern, subject, { ...context, path: unmatched });
      const holds = this.outcomeOf(arm.holds);
      this.block(body, { ...context, frame: arm.frame, path: and(unmatched, holds) });
      unmatched = and(unmatched, not(holds));
    }
    return unmatched;
  }

  private outcomeOf(test: SmtTerm): SmtTerm {
    return this.chooser.branches?.outcomeOf(test) ?? test;
  }

  private choose(
    pattern: Pattern,
    type: Type,
    collection: SymValue,
    context: Context,
  ): { value: SymValue; frame: SymFrame } | undefined {
    const site = { binder: pattern, type, collection, scope: context.scope, mayRepeat: context.mayRepeat };
    const { value, guard } = this.chooser.choose(site);
    this.choices.push({ ...site, value });
    this.require(guard, context);
    if (guard === FALSE) return undefined;
    const { holds, frame } = this.match(pattern, value, context);
    this.require(holds, context);
    return holds === FALSE ? undefined : { value, frame };
  }

  private forallRounds(clauses: readonly Clause[], body: Block, context: Context): void {
    if (context.path === FALSE || this.alive === FALSE) return;
    if (clauses.length === 0) return void this.block(body, context);
    const [clause, ...rest] = clauses;
    const proceed = (from: Context, { holds, frame }: TestResult): void =>
      this.forallRounds(rest, body, { ...from, frame, path: and(from.path, holds) });
    if (clause.kind === "filter") return proceed(context, this.test(clause.condition, context));
    if (clause.kind === "let") {
      const frame = context.frame.fork().bind(clause.local, this.value(clause.value, context));
      return proceed(context, { holds: TRUE, frame });
    }
    const { domain, pattern } = clause;
    const round = (value: SymValue, guard: SmtTerm, variables: readonly SmtTerm[]): void => {
      const inner = {
        ...context,
        path: and(context.path, guard),
        scope: [...context.scope, ...variables],
        mayRepeat: context.mayRepeat || (variables.length > 0 && !isCounted),
      };
      if (inner.path !== FALSE) proceed(inner, this.match(pattern, value, inner));
    };
    const collection = this.value(domain, context);
    const { members, isCounted } = roundsOver(collection, body);
    if (!isExplicit(members) && sendsOnQueues(body) * members.length > 1) refuse(QUEUE_ORDER);
    const isOrdered = isExplicit(members) && dependsOnOrder(body);
    for (const { value, guard, variables } of isOrdered ? membersOf(collection, "ordered") : members) {
      if (variables.length === 0) round(value, guard, []);
      else this.quantifiedRound(variables, () => round(value, guard, variables));
    }
  }

  /** Translates one round of a `forall`, and quantifies its effects over all values of the variables. */
  private quantifiedRound(variables: readonly SmtTerm[], round: () => void): void {
    if (this.chooser.isExact) refuse("all the runs of a forall of unknown length");
    const { alive, permitted, error, failsAtEnd, violations } = this;
    [this.alive, this.error, this.failsAtEnd, this.violations] = [TRUE, FALSE, FALSE, []];
    this.permitted = TRUE;
    const sentBefore = this.sent.length;
    round();
    if (mayInterleave(this.sent.slice(sentBefore), variables)) refuse(QUEUE_ORDER);
    this.violations = [
      ...violations,
      ...this.violations.map(({ clause, guard, errs }) => ({
        clause,
        guard: and(alive, exists(variables, guard)),
        errs: and(alive, exists(variables, errs)),
      })),
    ];
    this.error = or(error, and(alive, exists(variables, this.error)));
    this.failsAtEnd = or(failsAtEnd, exists(variables, this.failsAtEnd));
    this.alive = and(alive, forall(variables, this.alive));
    this.permitted = and(permitted, forall(variables, this.permitted));
  }

  /** Runs a block, and returns the escapes that leave it. They are not added to `this.escapes`. */
  private escapesIn(block: Block, context: Context): Escape[] {
    const earlier = this.escapes;
    this.escapes = [];
    this.block(block, context);
    const escapes = this.escapes;
    this.escapes = earlier;
    return escapes;
  }

  private catching({ body, handlers, sequential }: Of<"catch">, context: Context): void {
    let escapes: Escape[] = [];
    const attempt: Stage = (inner) => {
      escapes = this.escapesIn(body, inner);
      return inner.frame;
    };
    const handle: Stage = (inner) => {
      for (const label of new Set(escapes.map((escape) => escape.label))) {
        const taken = escapes.filter((escape) => escape.label === label);
        const value = firstOf(taken);
        const arms = handlers.filter((handler) => handler.label === label);
        const unmatched = this.arms(arms, value, { ...inner, path: any(taken.map(({ guard }) => guard)) });
        if (unmatched !== FALSE) this.escapes.push({ label, guard: unmatched, value });
      }
      return inner.frame;
    };
    if (sequential) this.sequentially([attempt, handle], [], context);
    else for (const stage of [attempt, handle]) stage(context);
  }

  /**
   * The stages of all the rounds of a loop. It is lazy, since whether a round exists depends on the stages before it.
   */
  private *unrolled({ rounds, stages }: Of<"loop">, context: Context): Iterable<Stage> {
    let round: TestResult = { holds: TRUE, frame: context.frame };
    function* stagesAfter(run: SymExecution, begin: (context: Context) => TestResult): Iterable<Stage> {
      yield (inner) => {
        round = begin(run.unescaped({ ...inner, frame: context.frame.fork(inner.frame.views) }));
        return inner.frame;
      };
      for (const stage of stages) {
        yield (inner) => {
          const frame = round.frame.fork(inner.frame.views);
          const end = run.block(stage, { ...inner, frame, path: and(inner.path, round.holds) });
          round = end ? { ...round, frame: end } : { ...round, holds: FALSE };
          return inner.frame;
        };
      }
    }
    if (rounds.kind === "each") {
      const collection = this.value(rounds.domain, context);
      if (!isExplicit(membersOf(collection, "distinct"))) refuse("a loop of unknown length");
      const members = membersOf(collection, "ordered");
      if (members.length > MAX_ROUNDS) refuse(`a loop of more than ${MAX_ROUNDS} rounds`);
      for (const { value, guard } of members) {
        yield* stagesAfter(this, (inner) => {
          const { holds, frame } = this.match(rounds.pattern, value, {
            ...inner,
            path: and(inner.path, guard),
          });
          return { holds: and(guard, holds), frame };
        });
      }
      return;
    }
    const limit = intOf(this.value(rounds.limit, context));
    for (let done = 0, going = TRUE; going !== FALSE; done++) {
      if (done > MAX_ROUNDS) refuse(`a loop that may have more than ${MAX_ROUNDS} rounds`);
      const isAllowed = lt(int(done), limit);
      yield* stagesAfter(this, (inner) => {
        const reached = { ...inner, path: and(inner.path, going) };
        const { holds, frame } = this.test(rounds.condition, reached);
        this.fail(and(holds, not(isAllowed)), reached);
        going = and(reached.path, holds, isAllowed);
        return { holds: going, frame };
      });
    }
  }

  private sequentially(
    stages: Iterable<Stage>,
    locals: readonly Variable[] | undefined,
    context: Context,
  ): SymFrame | undefined {
    const outer = this.writes;
    const escapes = this.escapes.length;
    const made: SymWrite[] = [];
    let { frame, store } = context;
    let ends = true;
    for (const stage of stages) {
      this.writes = [];
      const next = stage({ ...context, frame, store });
      ends = next !== undefined;
      if (!ends && this.escapes.length === escapes) {
        this.writes = outer;
        return undefined;
      }
      if (next && this.writes.length === 0) {
        frame = next;
        continue;
      }
      // All stages run within one round of the enclosing loops, so those loops' variables are fixed here.
      const own = this.writes.map((write) => ({
        ...write,
        variables: write.variables.slice(context.scope.length),
      }));
      const writes = new SymWrites(this.translator, store, own);
      this.failsAtEnd = or(this.failsAtEnd, writes.clash(), writes.outOfType());
      made.push(...own.filter(({ variable }) => !locals?.includes(variable)));
      store = writes.afterStage;
      if (next === undefined) break;
      frame = next.fork({ current: this.watched({ read: store }) });
    }
    const net = new SymWrites(this.translator, context.store, made).netWrites(store);
    this.writes = [
      ...outer,
      ...net.map((write) => ({ ...write, variables: [...context.scope, ...write.variables] })),
    ];
    return ends ? frame.fork(context.frame.views) : undefined;
  }

  private location(variable: Variable, exprs: readonly Expr[], context: Context): SymValue[] {
    const { value, error } = this.translator.argumentsOf(variable, exprs, context.frame.fork());
    this.fail(error, context);
    return value;
  }

  private update(update: Of<"update">, context: Context): void {
    const { variable, op, span } = update;
    const args = this.location(variable, update.args, context);
    const path: SymSelector[] = [];
    for (const step of update.path) {
      const of = typeAt(variable.type, path);
      if (step.kind === "field" || step.kind === "unwrap") path.push({ ...step, of });
      else
        path.push({
          kind: step.kind,
          at: this.value(step.kind === "key" ? step.key : step.index, context),
          of,
        });
      if (step.kind === "index" || step.kind === "unwrap")
        this.fail(partAt(context.store(variable, args), path).missing, context);
    }
    const value = this.value(update.value, context);
    this.writes.push({
      variables: context.scope,
      isCounted: !context.mayRepeat,
      guard: context.path,
      variable,
      args,
      path,
      op,
      value,
      span,
    });
  }

  private send({ channel, args: exprs, message, wire, span }: Of<"send">, context: Context): void {
    const type = (channel.channel as Channel).message;
    const args = this.location(channel, exprs, context);
    const sent = this.value(message, context);
    const isValid = fits(sent, this.translator.symType(type));
    this.failsAtEnd = or(this.failsAtEnd, and(context.path, not(isValid)));
    if (wire) {
      const frame = context.frame.fork().bind(wire.local, sent);
      this.overheard.push({
        variables: context.scope,
        guard: context.path,
        value: this.value(wire.term, { ...context, frame }),
        type: this.translator.symType(wire.term.type),
        message: { value: sent, type: this.translator.symType(type) },
        span,
      });
    }
    if (channel.channel?.kind === "hostile") return;
    // A message outside its type must not fill a queue or a bag, where an overflow would hide the error. A set cannot
    // overflow.
    const guard = channel.type.kind === "set" ? context.path : and(context.path, isValid);
    const value = singleton(sent, channel);
    this.sent.push({
      variables: context.scope,
      isCounted: !context.mayRepeat,
      guard,
      variable: channel,
      args,
      path: [],
      op: "add",
      value,
      span,
    });
  }

  private receive(
    { channel, args: exprs, pattern, offered: deliverable, span }: Of<"receive">,
    context: Context,
  ): SymFrame | undefined {
    const { kind, message } = channel.channel as Channel;
    const args = this.location(channel, exprs, context);
    const held = this.remaining.get(channel) ?? this.before;
    const content = deliverable ? this.value(deliverable, context) : held(channel, args);
    const queue = asSeq(content);
    const { length } = queue;
    const offered =
      kind === "queue" ? { ...listOf(queue.items?.slice(0, 1) ?? [itemAt(queue, int(0))]), length } : content;
    const chosen = this.choose(pattern, message, offered, context);
    if (chosen === undefined || (kind !== "queue" && kind !== "bag")) return chosen?.frame;
    const { value, frame } = chosen;
    if (context.scope.length > 0) throw new Untranslatable(span, "a receive in a forall of unknown length");
    const rest =
      kind === "queue"
        ? slice(content, int(1), sub(length, int(1))).value
        : difference(content, singleton(value, channel));
    const store = memoised((_, at) => {
      const isHere = equalAll(at, args);
      return merge(and(context.path, isHere), rest, held(channel, at));
    });
    this.remaining.set(channel, store);
    return frame;
  }
}

/** The content of a channel that holds just this message. */
function singleton(message: SymValue, { type }: Variable): SymValue {
  return type.kind === "seq" ? listOf([message]) : (type.kind === "bag" ? bagOf : setOf)([member(message)]);
}

/**
 * The members for which a `forall` runs its body. `isCounted` says that no two assignments to an entry's variables are
 * the same round. That matters to a body which adds up, and to one which chooses, since a round chooses only once.
 */
function roundsOver(
  collection: SymValue,
  body: Block,
): { members: readonly SymMember[]; isCounted: boolean } {
  if (!body.some(addsUp)) {
    const members = membersOf(collection, "distinct");
    const isCounted = members.every(showsItsVariables);
    if (isCounted || !body.some(canChoose)) return { members, isCounted };
  }
  const counted = tryTranslate(() => membersOf(collection, "counted"));
  return counted instanceof Untranslatable
    ? { members: membersOf(collection, "distinct"), isCounted: false }
    : { members: counted, isCounted: true };
}

/** Whether each of the entry's variables can be read off its value. */
function showsItsVariables({ variables, value }: SymMember): boolean {
  const partsOf = (part: SymValue): readonly SymValue[] => {
    const tag = part.kind === "data" ? numberOf(part.tag) : undefined;
    return part.kind === "data" && tag !== undefined ? (part.variants[tag] ?? []).flatMap(partsOf) : [part];
  };
  return variables.every((x) => partsOf(value).includes(x));
}

/**
 * Whether the order of a `forall`'s rounds matters. It decides the order of messages in a queue, and whether a run is
 * blocked before it meets an error.
 */
function dependsOnOrder(body: Block): boolean {
  return body.some(canBlock) || sendsOnQueues(body) > 0;
}

const canChoose = containing(({ kind }) => kind === "choose" || kind === "receive");

const canBlock = containing(({ kind }) => kind === "require" || kind === "choose" || kind === "receive");

/** Whether a statement may add to or take from a number or a bag, where it matters how often that is done. */
const addsUp = containing(
  (stmt) =>
    (stmt.kind === "update" && stmt.op !== "set" && stmt.value.type.kind !== "set") ||
    (stmt.kind === "send" && stmt.channel.type.kind === "bag"),
);

/** How many messages the block may send on queues. */
function sendsOnQueues(block: Block, sendsOf = queueSendsOf): number {
  return block.reduce((total, stmt) => total + sendsOf(stmt), 0);
}

const queueSendsOf = summariser<number>((stmt, sendsOf): number => {
  if (stmt.kind === "send") return Number(stmt.channel.type.kind === "seq");
  const inside = sendsOnQueues(statementsIn(stmt), sendsOf);
  return (stmt.kind === "forall" || stmt.kind === "loop") && inside > 0 ? Infinity : inside;
});
