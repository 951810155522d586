/** Finds the places that one instance of a rule may read and write, and in which states it does not. */
import { clauseOf } from "../../asm/core/contract-checks.js";
import type { Clause, Expr } from "../../asm/core/expr.js";
import type { Variable } from "../../asm/core/model.js";
import { assertNever } from "../../asm/core/source.js";
import type { Block, Stmt, Update } from "../../asm/core/stmt.js";
import type { Value } from "../../asm/core/value.js";
import { variablesUpdated } from "../../asm/core/walk.js";
import { itemsOf } from "../../asm/semantics/domain.js";
import type { SymbolicEvaluator } from "./evaluator.js";
import { bodyOf, type SplitRule } from "./instances.js";
import { memberOf, type Part, type Place } from "./places.js";
import { known, opaque, type Read, reading, readsUnless, type Symbolic, type Test } from "./symbolic.js";

export interface Write extends Read {
  /** What the place becomes, if that is always the same. */
  readonly value?: Value;
}

export interface Footprint {
  /** While one of these holds, nothing happens: no step, no cut and no error. */
  readonly guards: readonly Test[];
  /** All that decides what happens, in the sense of `Symbolic.reads`. It includes the writes. */
  readonly reads: readonly Read[];
  readonly writes: readonly Write[];
}

/** How executions get through a statement. */
interface Flow {
  /** While one of these holds, every execution is dropped. */
  readonly guards: readonly Test[];
  /** Whether an execution may leave by an error or an escape, which no later guard prevents. */
  readonly mayLeave: boolean;
  /** Set if no execution ever gets to the next statement. */
  readonly isLast?: boolean;
}

type Of<Kind extends Stmt["kind"]> = Extract<Stmt, { kind: Kind }>;

export function footprintOf(
  evaluator: SymbolicEvaluator,
  rule: SplitRule,
  ranks: readonly number[],
): Footprint {
  evaluator.locals.clear();
  rule.fixed.forEach(({ local, values }, i) => evaluator.locals.set(local, known(values[ranks[i]])));
  const walker = new Walker(evaluator);
  const { guards } = walker.block(bodyOf(rule), []);
  return { guards, reads: [...walker.reads, ...walker.writes], writes: walker.writes };
}

/** A flow without guards. */
function either(flows: readonly Flow[]): Flow {
  return { guards: [], mayLeave: flows.some(({ mayLeave }) => mayLeave) };
}

function inTurn(flows: readonly Flow[]): Flow {
  const leaving = flows.findIndex(({ mayLeave }) => mayLeave);
  const guards = (leaving < 0 ? flows : flows.slice(0, leaving + 1)).flatMap((flow) => flow.guards);
  return { guards, mayLeave: leaving >= 0 };
}

/** The places that stand for these members of a set, if each has one. */
function placesOfMembers(set: Part, members: Value): Place[] | undefined {
  if (set.kind !== "member") return undefined;
  const places = Array.from(itemsOf(members), (member) => memberOf(set, "member", member)?.part.places[0]);
  return places.every((place) => place !== undefined) ? places : undefined;
}

const LEAVES: Flow = { guards: [], mayLeave: true };

/** In each method, `unless` are tests that keep every execution from getting to that point. */
class Walker {
  readonly reads: Read[] = [];
  readonly writes: Write[] = [];

  constructor(private readonly evaluator: SymbolicEvaluator) {}

  block(block: Block, unless: readonly Test[]): Flow {
    const flows: Flow[] = [];
    for (const stmt of block) {
      const flow = this.statement(stmt, unless);
      flows.push(flow);
      if (flow.isLast) break;
      if (flow.guards.length > 0) unless = [...unless, ...flow.guards];
    }
    return inTurn(flows);
  }

  private statement(stmt: Stmt, unless: readonly Test[]): Flow {
    const { evaluator } = this;
    const { evaluate } = evaluator;
    switch (stmt.kind) {
      case "let":
        return this.failures([evaluator.bind(stmt.local, stmt.value)], unless);
      case "require": {
        const condition = evaluate(stmt.condition);
        return {
          ...this.note([condition], unless),
          guards: condition.falseIf,
          isLast: condition.value === false,
        };
      }
      case "assert": {
        const condition = evaluate(stmt.condition);
        this.note([condition], unless);
        return { guards: [], mayLeave: condition.value !== true };
      }
      case "choose":
        return this.note([evaluate(stmt.domain), evaluator.match(stmt.pattern, opaque([]))], unless);
      case "if":
        return this.if(stmt, unless);
      case "match":
        return this.match(stmt, unless);
      case "forall":
        return this.rounds(stmt.clauses, unless, (inner) => this.block(stmt.body, inner));
      case "seq":
        return this.stages(stmt.stages, unless);
      case "loop":
        return this.loop(stmt, unless);
      case "escape":
        return either([this.note([evaluate(stmt.value)], unless), LEAVES]);
      case "catch":
        this.block(stmt.body, unless);
        this.after(stmt.sequential ? stmt.body : [], () => {
          for (const { pattern, body } of stmt.handlers) {
            this.note([evaluator.match(pattern, opaque([]))], unless);
            this.block(body, unless);
          }
        });
        return LEAVES;
      case "capture":
        this.block(stmt.body, unless);
        evaluator.locals.set(stmt.local, opaque([]));
        return LEAVES;
      case "call": {
        const args = stmt.args.map(evaluate);
        stmt.proc.params.forEach((param, i) => evaluator.locals.set(param, args[i]));
        return inTurn([this.failures(args, unless), this.block(stmt.proc.body, unless)]);
      }
      case "update":
        return this.update(stmt, unless);
      case "send":
        return this.send(stmt, unless);
      case "receive":
        return this.receive(stmt, unless);
      default:
        return assertNever(stmt);
    }
  }

  /** Records that the execution depends on these values. */
  private note(values: readonly Symbolic[], unless: readonly Test[]): Flow {
    const { reads, mayFail } = opaque(values);
    this.evaluator.spend(1 + reads.length * (1 + unless.length));
    for (const read of readsUnless(reads, unless)) this.reads.push(read);
    return { guards: [], mayLeave: mayFail };
  }

  /** Records the values that are only given names. They matter where they are used, or if they are errors. */
  private failures(values: readonly Symbolic[], unless: readonly Test[]): Flow {
    return this.note(
      values.filter(({ mayFail }) => mayFail),
      unless,
    );
  }

  private write(places: readonly Place[], unless: readonly Test[], value?: Value): void {
    this.evaluator.spend(places.length * (1 + unless.length));
    for (const place of places) this.writes.push({ place, unless, value });
  }

  private if(stmt: Of<"if">, unless: readonly Test[]): Flow {
    const condition = this.evaluator.evaluate(stmt.condition);
    const clause = clauseOf(stmt);
    const test = this.note(clause ? [condition, this.evaluator.evaluate(clause)] : [condition], unless);
    if (condition.value !== undefined)
      return inTurn([test, this.block(condition.value ? stmt.then : stmt.else, unless)]);
    return either([
      test,
      this.block(stmt.then, [...unless, ...condition.falseIf]),
      this.block(stmt.else, [...unless, ...condition.trueIf]),
    ]);
  }

  private match({ subject, arms }: Of<"match">, unless: readonly Test[]): Flow {
    const value = this.evaluator.evaluate(subject);
    const flows = [this.failures([value], unless)];
    for (const { pattern, body } of arms) {
      const matches = this.evaluator.match(pattern, value);
      if (matches.value === false) continue;
      flows.push(this.note([matches], unless), this.block(body, [...unless, ...matches.falseIf]));
      if (matches.value === true) break;
      unless = [...unless, ...matches.trueIf];
    }
    return either(flows);
  }

  private rounds(clauses: readonly Clause[], unless: readonly Test[], body: (unless: Test[]) => Flow): Flow {
    const flows: Flow[] = [];
    this.evaluator.bindings(clauses, (isMade) =>
      flows.push(this.note([isMade], unless), body([...unless, ...isMade.falseIf])),
    );
    return either(flows);
  }

  /** Runs `action` on a state in which the updates of these statements may have been stored. */
  private after<T>(earlier: Block, action: () => T): T {
    return this.evaluator.within(
      ({ changed = [] }) => ({ changed: new Set([...changed, ...variablesUpdated(earlier, true)]) }),
      action,
    );
  }

  private stages([first, ...rest]: readonly Block[], unless: readonly Test[]): Flow {
    if (first === undefined) return either([]);
    const flow = this.block(first, unless);
    return inTurn([flow, this.after(first, () => this.stages(rest, [...unless, ...flow.guards]))]);
  }

  /** What a loop updates may have changed in any round, so one visit of the body stands for all its rounds. */
  private loop(stmt: Of<"loop">, unless: readonly Test[]): Flow {
    const { rounds, stages } = stmt;
    const body = (inner: readonly Test[]): Flow => this.stages(stages, inner);
    return this.after([stmt], () => {
      if (rounds.kind === "each")
        return this.rounds([{ kind: "for", pattern: rounds.pattern, domain: rounds.domain }], unless, body);
      this.note([rounds.limit, rounds.condition].map(this.evaluator.evaluate), unless);
      return either([body(unless), LEAVES]);
    });
  }

  private update({ variable, args, path, op, value }: Update, unless: readonly Test[]): Flow {
    const { evaluate } = this.evaluator;
    const location = this.locate(variable, args, unless);
    const flows: Flow[] = [location.flow];
    let { part, places } = location;
    // Whether the path so far leads to an option that always holds `part`.
    let isWrapped = false;
    for (const step of path) {
      if (step.kind === "unwrap") {
        if (!isWrapped) flows.push(LEAVES);
        part = isWrapped ? part : undefined;
        isWrapped = false;
        continue;
      }
      const at =
        step.kind === "field" ? known(step.index) : evaluate(step.kind === "key" ? step.key : step.index);
      const member: ReturnType<typeof memberOf> = part && memberOf(part, step.kind, at.value);
      flows.push(this.note([at], unless));
      if (step.kind === "index" && member?.isOptional !== false) flows.push(LEAVES);
      places = member?.part.places ?? places;
      part = member?.isOptional === false ? member.part : undefined;
      isWrapped = step.kind === "key" && part !== undefined;
    }
    const result = evaluate(value);
    const content = isWrapped ? result.data?.fields.at(0) : result;
    if (part && content && op === "set") return either([...flows, this.set(part, content, unless)]);
    const members =
      part && !isWrapped && result.value !== undefined ? placesOfMembers(part, result.value) : undefined;
    const isMemberAfter = members === undefined ? undefined : op === "add";
    this.write(members ?? places, unless, isMemberAfter);
    return either([...flows, this.note([result], unless)]);
  }

  /** A field that is only copied to where it came from is neither read nor written. */
  private set(part: Part, value: Symbolic, unless: readonly Test[]): Flow {
    const { data, stored } = value;
    if (stored?.part === part && stored.time === "now") return either([]);
    if (data && part.kind === "field")
      return either(part.members.map((member, i) => this.set(member, data.fields[i], unless)));
    this.write(part.places, unless, part.kind === "place" ? value.value : undefined);
    return this.note([value], unless);
  }

  private send({ channel, args, message, wire }: Of<"send">, unless: readonly Test[]): Flow {
    const { evaluator } = this;
    const { attacker } = evaluator.interpreter.machine;
    const { places, flow } = this.locate(channel, args, unless);
    if (channel.channel?.kind !== "hostile") this.write(places, unless);
    if (wire && attacker) this.write(evaluator.places.of(attacker), unless);
    const sent = wire
      ? [evaluator.bind(wire.local, message), evaluator.evaluate(wire.term)]
      : [evaluator.evaluate(message)];
    return either([flow, this.note(sent, unless)]);
  }

  private receive({ channel, args, pattern, offered }: Of<"receive">, unless: readonly Test[]): Flow {
    const { evaluator } = this;
    const { places, flow } = this.locate(channel, args, unless);
    const kind = channel.channel?.kind;
    if (kind === "queue" || kind === "bag") this.write(places, unless);
    const messages = offered ? evaluator.evaluate(offered) : reading(places);
    return either([flow, this.note([messages, evaluator.match(pattern, opaque([]))], unless)]);
  }

  /** The places that a location may have, and its part if it is known. */
  private locate(
    variable: Variable,
    args: readonly Expr[],
    unless: readonly Test[],
  ): { part?: Part; places: readonly Place[]; flow: Flow } {
    const location = this.evaluator.locate(variable, args);
    return "part" in location
      ? { part: location.part, places: location.part.places, flow: either([]) }
      : { places: this.evaluator.places.of(variable), flow: this.note([location], unless) };
  }
}
