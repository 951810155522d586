/**
 * Finds what would make a reduction by symmetry unsound. A model cannot name a symmetric value, but its loops visit
 * such values in a fixed order, on which the result may depend.
 */
import type { Expr, Local, Pattern, Supply } from "../core/expr.js";
import {
  type Channel,
  type Def,
  type Machine,
  type Proc,
  type Property,
  type Searched,
  type Variable,
} from "../core/model.js";
import { assertNever, type Diagnostic, type Span } from "../core/source.js";
import type { Block, Stmt } from "../core/stmt.js";
import { boundBy, escapesFrom, nodesIn } from "../core/walk.js";
import type { Instance } from "../semantics/instance.js";
import { Estimator } from "./estimator.js";
import { type Dependence, Refusals, symmetricIn } from "./refusals.js";
import { DECLARED_SYMMETRY, type SymmetricType } from "./symmetry.js";

type Of<Kind extends Stmt["kind"]> = Extract<Stmt, { kind: Kind }>;

/** Says that a value contains the value of `local`, unchanged, at this path of fields. */
interface Copy {
  readonly local: Local;
  readonly path: string;
}

/** A `send` or `receive` on a queue, with the locals that the channel's arguments contain. */
interface QueueUse {
  readonly stmt: Of<"send" | "receive">;
  readonly copies: readonly Copy[];
}

/** What the body of a proc added to the lists of an analysis. Of failures and rejections, only the first counts. */
interface Visit {
  readonly failure?: Span;
  readonly rejection?: Span;
  readonly queueUses: readonly QueueUse[];
}

/** The symmetric types and supplies that occur in the machine's state, and have something to permute. */
export function storedTypes(instance: Instance, { variables }: Machine): SymmetricType[] {
  const typed = variables.flatMap((variable) => [variable, ...variable.params]);
  const types = typed.flatMap(({ type }) => symmetricIn(instance.groundType(type)));
  return [...new Map(types.map((type) => [type.id, type])).values()];
}

/** The ids of the types that `--symmetry` permutes. */
export function permutedTypes(instance: Instance, machine: Machine): Set<number> {
  const types = storedTypes(instance, machine).filter(DECLARED_SYMMETRY.permutes);
  return new Set(types.map(({ id }) => id));
}

/** The reasons to refuse `--symmetry` for the machine and these properties. */
export function orderDependences(
  instance: Instance,
  machine: Machine,
  properties: readonly Property[],
): Diagnostic[] {
  const permuted = permutedTypes(instance, machine);
  return dependencesOn(permuted, { instance, machine }, properties.filter(isReduced)).map(
    ({ reason, ...rest }) => ({
      code: "not-symmetric",
      message: `--symmetry cannot be used: ${reason}`,
      ...rest,
    }),
  );
}

/**
 * The places at which the machine, a property or a further condition may tell apart two states that differ by a
 * permutation of the types with these ids. Of a supply, the permutation must move only values that are used.
 */
export function dependencesOn(
  permuted: ReadonlySet<number>,
  { instance, machine }: { readonly instance: Instance; readonly machine: Machine },
  properties: readonly Searched[],
  conditions: readonly Expr[] = [],
): Dependence[] {
  for (const signed = new Set<Def>(); ;) {
    const known = signed.size;
    const refusals = new Refusals(instance, permuted);
    const estimator = new Estimator(instance, refusals, signed);
    const analysis = new OrderAnalysis(estimator, refusals);
    analysis.searched(machine);
    for (const property of properties) analysis.property(property);
    for (const condition of conditions) estimator.of(condition);
    if (signed.size === known) return refusals.all;
  }
}

/** Whether a property is checked in the reduced search. The others are decided on graphs, which are never reduced. */
function isReduced(property: Property): property is Searched {
  switch (property.kind) {
    case "invariant":
    case "step":
    case "reachable":
    case "refinement":
      return true;
    case "temporal":
    case "inclusion":
    case "noninterference":
    case "contract":
      return false;
    default:
      return assertNever(property);
  }
}

/**
 * Walks statements to find those that depend on an order. The rounds of a `forall` read one state, and their updates
 * merge in any order. So their order can show only in a queue, in an escape, or in whether an execution is removed
 * before it meets an error.
 */
class OrderAnalysis {
  /** Each statement met so far that may remove an execution. */
  private readonly rejections: Span[] = [];
  private readonly queueUses: QueueUse[] = [];
  private readonly copies = new Map<Local, readonly Copy[]>();
  private readonly visits = new Map<Proc, Map<string, Visit>>();
  private readonly ids = new Map<Local, number>();
  private seqDepth = 0;
  /** The ids of the supplies whose unused values are known to stay in place. */
  private counted: readonly number[] = [];

  constructor(
    private readonly estimator: Estimator,
    private readonly refusals: Refusals,
  ) {}

  searched(machine: Machine): void {
    this.counted = machine.variables.flatMap(({ counts }) => counts?.id ?? []);
    this.machine(machine);
    // An abstract machine has counters of its own, so it may draw a value that a permutation moves.
    this.counted = [];
  }

  private machine({ variables, knows, init, rules, assumptions, bounds }: Machine): void {
    const { estimator } = this;
    const declare = (params: readonly Local[]): void =>
      params.forEach((param) => estimator.bind(param, estimator.stored(param)));
    for (const { params, initial } of variables) {
      declare(params);
      estimator.of(initial);
    }
    for (const expr of [...knows, ...[...assumptions, ...bounds].map(({ condition }) => condition)])
      estimator.of(expr);
    for (const { params, body } of init ? [init, ...rules] : rules) {
      declare(params);
      this.block(body);
    }
  }

  property(property: Searched): void {
    if (property.kind !== "refinement") return void this.estimator.of(property.condition);
    this.machine(property.abstract);
    this.block(property.body);
    for (const expr of [property.where, property.finally]) if (expr) this.estimator.of(expr);
  }

  private block(block: Block): void {
    for (const stmt of block) this.statement(stmt);
  }

  private statement(stmt: Stmt): void {
    const { estimator } = this;
    switch (stmt.kind) {
      case "let":
        return stmt.local.supply
          ? this.fresh(stmt, stmt.local.supply)
          : this.bind([stmt.local], [stmt.value]);
      case "require":
      case "assert":
        estimator.of(stmt.condition);
        return void (stmt.kind === "require" ? this.rejections : estimator.failures).push(stmt.span);
      case "choose": {
        const member = estimator.memberOf(estimator.of(stmt.domain));
        estimator.match(stmt.pattern, member);
        const isSure = stmt.domain.kind === "domain" && stmt.pattern.kind === "bind" && member.size > 0;
        return void (isSure || this.rejections.push(stmt.span));
      }
      case "if":
        estimator.of(stmt.condition);
        return this.block([...stmt.then, ...stmt.else]);
      case "match": {
        const subject = estimator.of(stmt.subject);
        return stmt.arms.forEach(({ pattern, body }) => {
          estimator.match(pattern, subject);
          this.block(body);
        });
      }
      case "forall":
        return this.rounds(stmt, 0);
      case "seq":
        return this.inSequence(() => this.block(stmt.stages.flat()));
      case "loop":
        return this.inSequence(() => this.loop(stmt));
      case "escape":
        return void estimator.of(stmt.value);
      case "catch":
        return stmt.sequential ? this.inSequence(() => this.catching(stmt)) : this.catching(stmt);
      case "capture":
        this.block(stmt.body);
        estimator.failures.push(stmt.span);
        return estimator.bind(stmt.local, estimator.general(stmt.label));
      case "call":
        return this.call(stmt);
      case "update":
        return this.update(stmt);
      case "send":
      case "receive":
        return this.transfer(stmt);
      default:
        return assertNever(stmt);
    }
  }

  /**
   * A `fresh` takes its value by position in the supply, which would reveal the order. But that position is never below
   * the machine's counter, and a permutation moves only the values below it.
   */
  private fresh({ local, span }: Of<"let">, supply: Supply): void {
    const { estimator, refusals } = this;
    estimator.bind(local, estimator.stored(local));
    if (refusals.permuted.has(supply.id) && !this.counted.includes(supply.id))
      refusals.add(span, "which value an abstract machine draws", supply.name, {});
  }

  /** Like calls share one walk. Procs that each call the next one twice would otherwise double it at every level. */
  private call({ proc, args }: Of<"call">): void {
    const { estimator, rejections, queueUses } = this;
    const { failures, epoch } = estimator;
    const visits = this.visits.get(proc) ?? new Map<string, Visit>();
    this.visits.set(proc, visits);
    const own = args.map((arg) => estimator.of(arg));
    const shapes = estimator.versionFor(proc, own);
    const given = proc.params.map((param, i) => ({
      param,
      shape: shapes[i],
      copies: this.copiesIn(args[i]),
    }));
    const key = JSON.stringify([
      epoch,
      this.seqDepth > 0,
      given.map(({ shape, copies }) => [shape.id, copies.map(({ local, path }) => [this.idOf(local), path])]),
    ]);
    let visit = visits.get(key);
    if (visit === undefined) {
      for (const { param, shape, copies } of given) {
        estimator.bind(param, shape);
        this.copies.set(param, copies);
      }
      const before = [failures.length, rejections.length, queueUses.length];
      this.block(proc.body);
      visit = {
        failure: failures.splice(before[0]).at(0),
        rejection: rejections.splice(before[1]).at(0),
        queueUses: [...new Set(queueUses.splice(before[2]))],
      };
      // A walk that has widened a variable cannot stand for another, which would have to widen it too.
      if (estimator.epoch === epoch) visits.set(key, visit);
    }
    if (visit.failure) failures.push(visit.failure);
    if (visit.rejection) rejections.push(visit.rejection);
    for (const use of visit.queueUses) queueUses.push(use);
  }

  private idOf(local: Local): number {
    if (!this.ids.has(local)) this.ids.set(local, this.ids.size);
    return this.ids.get(local) as number;
  }

  private inSequence(visit: () => void): void {
    this.seqDepth++;
    visit();
    if (--this.seqDepth === 0) this.estimator.narrow();
  }

  private loop({ rounds, stages, span }: Of<"loop">): void {
    const { estimator, refusals } = this;
    const head = estimator.of(rounds.kind === "each" ? rounds.domain : rounds.limit);
    // A round reads what any statement of an earlier one stored.
    for (const node of nodesIn(stages.flat(), true))
      if (node.kind === "update") estimator.widen(node.variable, estimator.general(node.variable));
    if (rounds.kind === "while") {
      estimator.of(rounds.condition);
      estimator.failures.push(span);
    } else {
      estimator.match(rounds.pattern, estimator.memberOf(head));
      const type = refusals.orderedBy({ ...rounds, kind: "for" });
      if (type !== undefined)
        refusals.add(span, "what this 'for' does", type, { help: "use 'forall', or loop over a sequence" });
    }
    this.block(stages.flat());
  }

  private catching({ body, handlers }: Of<"catch">): void {
    this.block(body);
    for (const handler of handlers) {
      this.estimator.match(handler.pattern, this.estimator.general(handler.label));
      this.block(handler.body);
    }
  }

  private bind(locals: readonly Local[], values: readonly Expr[]): void {
    locals.forEach((local, i) => {
      this.estimator.bind(local, this.estimator.of(values[i]));
      this.copies.set(local, this.copiesIn(values[i]));
    });
  }

  private update({ variable, args, path, op, value, span }: Of<"update">): void {
    const { estimator } = this;
    estimator.locate(variable, args, span);
    for (const step of path) {
      if (step.kind === "index" || step.kind === "key")
        estimator.of(step.kind === "key" ? step.key : step.index);
      if (step.kind === "index" || step.kind === "unwrap") estimator.failures.push(span);
    }
    const shape = estimator.of(value);
    if (this.seqDepth > 0)
      estimator.widen(variable, op === "set" && path.length === 0 ? shape : estimator.general(variable));
  }

  private transfer(stmt: Of<"send" | "receive">): void {
    const { estimator } = this;
    const { kind, message } = stmt.channel.channel as Channel;
    estimator.locate(stmt.channel, stmt.args, stmt.span);
    if (kind === "queue") this.queueUses.push({ stmt, copies: this.copiesAmong(stmt.args, "") });
    if (stmt.kind === "receive") {
      const { offered, pattern, span } = stmt;
      estimator.match(
        pattern,
        offered ? estimator.memberOf(estimator.of(offered)) : estimator.stored({ type: message }),
      );
      this.rejections.push(span);
      return;
    }
    const sent = estimator.of(stmt.message);
    if (stmt.wire === undefined) return;
    estimator.bind(stmt.wire.local, sent);
    estimator.of(stmt.wire.term);
  }

  /** Analyses a `forall`, from the clause at `index` on. */
  private rounds(stmt: Of<"forall">, index: number): void {
    const { estimator, refusals } = this;
    const clause = stmt.clauses.at(index);
    if (clause === undefined) return this.block(stmt.body);
    const type = refusals.orderedBy(clause);
    if (clause.kind !== "for" || type === undefined) {
      estimator.clause(clause);
      return this.rounds(stmt, index + 1);
    }
    const member = estimator.memberOf(estimator.of(clause.domain));
    const [failures, rejections, uses] = [estimator.failures, this.rejections, this.queueUses].map(
      ({ length }) => length,
    );
    estimator.match(clause.pattern, member);
    this.rounds(stmt, index + 1);

    if (escapesFrom(stmt.body).size > 0) refusals.add(stmt.span, "where this 'forall' ends", type, {});
    const shared = sharedQueue(this.queueUses.slice(uses), clause.pattern);
    if (shared !== undefined) {
      refusals.add(stmt.span, "what this 'forall' does", type, {
        note: {
          message: `several rounds may use one queue of '${shared.channel.name}' here`,
          span: shared.span,
        },
        help: "give each round a queue of its own, with the loop's variable as an argument, or use a Bag",
      });
    }
    const [failure, rejection] = [estimator.failures.at(failures), this.rejections.at(rejections)];
    if (failure !== undefined && rejection !== undefined) {
      refusals.add(stmt.span, "whether this 'forall' meets an error", type, {
        note: {
          message: "one round may meet an error here, unless an earlier one has removed the step",
          span: failure,
        },
        help: "keep 'require', 'choose' and 'receive' apart from what can fail, as with 'require all(...)' before the loop",
      });
    }
  }

  private copiesIn(expr: Expr): readonly Copy[] {
    if (expr.kind === "local") return this.copies.get(expr.local) ?? [{ local: expr.local, path: "" }];
    return expr.kind === "construct" ? this.copiesAmong(expr.fields, `${expr.tag}:`) : [];
  }

  private copiesAmong(parts: readonly Expr[], prefix: string): Copy[] {
    return parts.flatMap((part, i) =>
      this.copiesIn(part).map(({ local, path }) => ({ local, path: `${prefix}${i}/${path}` })),
    );
  }
}

/** A statement by which two rounds may both send on, or both receive from, one queue. */
function sharedQueue(uses: readonly QueueUse[], pattern: Pattern): QueueUse["stmt"] | undefined {
  const isApart = (channel: Variable, kind: Stmt["kind"]): boolean => {
    const [first, ...others] = uses.filter(({ stmt }) => stmt.channel === channel && stmt.kind === kind);
    const isInAll = ({ local, path }: Copy): boolean =>
      others.every(({ copies }) => copies.some((copy) => copy.local === local && copy.path === path));
    return boundBy(pattern).every((local) =>
      first.copies.some((copy) => copy.local === local && isInAll(copy)),
    );
  };
  return uses.find(({ stmt }) => !bindsAll(pattern) || !isApart(stmt.channel, stmt.kind))?.stmt;
}

/** Whether two different values that match the pattern always bind its names differently. */
function bindsAll(pattern: Pattern): boolean {
  if (pattern.kind === "construct") return pattern.fields.every(bindsAll);
  if (pattern.kind === "sequence") return pattern.items.every(bindsAll);
  if (pattern.kind === "guarded") return bindsAll(pattern.pattern);
  return pattern.kind === "bind" || pattern.kind === "equal";
}
