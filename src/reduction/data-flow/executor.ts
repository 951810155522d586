/** Runs a rule's statements symbolically, on all of its paths at once, and records their updates. */
import type { Shape } from "../../asm/compile/shape.js";
import type { Mutable } from "../../asm/core/build.js";
import { widthOf } from "../../asm/core/data-types.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Variable } from "../../asm/core/model.js";
import { assertNever } from "../../asm/core/source.js";
import type { Block, Stmt, Update } from "../../asm/core/stmt.js";
import { escapesFrom, partsOf, variablesUpdated } from "../../asm/core/walk.js";
import { groupedBy } from "../../collections/grouped.js";
import { EVERY_CASE } from "./cases.js";
import {
  assuming,
  dependingOn,
  doneAt,
  type Evaluator,
  forked,
  type Loop,
  type Point,
  scopeOf,
} from "./evaluator.js";
import { both, either, type Facts, type Name } from "./facts.js";
import { covers, type Dependent, type Location, type Overwrite, type Region, type Write } from "./flow.js";
import { type Applied, applyBinary } from "./operators.js";
import type { Symbolic } from "./values.js";

type Of<Kind extends Stmt["kind"]> = Extract<Stmt, { kind: Kind }>;

/** What a statement does. */
interface Effect {
  /** The point after it, for the executions that do not escape. */
  readonly after: Point;
  /** What every step that begins it sets, even one that escapes. */
  readonly overwrites: readonly Overwrite[];
}

export class Executor {
  private region: Region | undefined;
  /** For each loop that is running, the name of its member, or `undefined` if two rounds may have the same. */
  private readonly rounds: (Name | undefined)[] = [];
  /** The variables that may have been updated on the way here, in the order of their first updates. */
  private readonly updated = new Set<Variable>();
  private readonly firstUpdates: Variable[] = [];
  /** The variable of each update that may not be the only one of its location. */
  private readonly repeated: Variable[] = [];
  /** For each variable, which argument of its updates is the member of each loop around them, from the outermost. */
  private readonly memberPositions = new Map<Variable, readonly number[]>();

  constructor(private readonly evaluator: Evaluator) {}

  /** Runs the body of a rule or a relation. An executor runs only one. */
  run(body: Block, start: Point): void {
    const { writes, risks } = this.evaluator.flow;
    const first = writes.length;
    this.block(body, start);
    const repeated = new Set(this.repeated);
    for (const [variable, group] of groupedBy(writes.slice(first), (write) => write.variable)) {
      if (!repeated.has(variable) || group.every(changesMembers)) continue;
      for (const write of group) if (!setsWhole(write.node)) write.cases = EVERY_CASE;
      // Whole values clash only with each other. Whether other updates clash or fit depends on the old value too.
      const inputs = group.map(({ source }) => source);
      risks.push(group.every(({ node }) => setsWhole(node)) ? { inputs } : { inputs, variable });
    }
  }

  private block(block: Block, start: Point): Effect {
    return this.sequence(
      block,
      start,
      (stmt, at) => this.evaluator.visiting(() => this.statement(stmt, at)),
      (stmt) => [stmt],
    );
  }

  /** Runs parts in turn. A new region begins after each that may escape, since a step need not get that far. */
  private sequence<Part>(
    parts: readonly Part[],
    start: Point,
    run: (part: Part, at: Point) => Effect,
    statementsOf: (part: Part) => Block,
  ): Effect {
    const outer = this.region;
    const open = (at: Point): Mutable<Region> & { overwrites: Overwrite[] } =>
      (this.region = { parent: this.region, overwrites: [], facts: at.facts });
    let at = start;
    let region = open(at);
    const { overwrites } = region;
    for (const part of parts) {
      if (at.facts === undefined) break;
      const effect = run(part, at);
      at = effect.after;
      for (const overwrite of effect.overwrites) region.overwrites.push(overwrite);
      if (escapesFrom(statementsOf(part)).size > 0) region = open(at);
      else region.facts = at.facts;
    }
    this.region = outer;
    return { after: at, overwrites };
  }

  private statement(stmt: Stmt, at: Point): Effect {
    const { evaluator } = this;
    const { values } = evaluator;
    const reaching = (after: Point): Effect => ({ after, overwrites: [] });
    switch (stmt.kind) {
      case "let":
        evaluator.bind(stmt.local, evaluator.evaluate(stmt.value, at), at);
        return reaching(at);
      case "require":
      case "assert": {
        const condition = evaluator.evaluate(stmt.condition, at);
        evaluator.decide(at, condition);
        return reaching(assuming(at, condition));
      }
      case "choose":
        return reaching(this.chosen(stmt, evaluator.evaluate(stmt.domain, at), at));
      case "if": {
        const inside = forked(at);
        const test = evaluator.evaluate(stmt.condition, inside);
        return this.branches(at, [
          [stmt.then, assuming(forked(inside), test)],
          [stmt.else, assuming(inside, test, false)],
        ]);
      }
      case "match":
        return this.branches(at, evaluator.arms(stmt.subject, stmt.arms, at));
      case "forall":
        return this.forall(stmt, at);
      case "seq": {
        const { after, overwrites } = this.stages(stmt.stages, at);
        return { after: { ...after, staged: at.staged, overwritten: at.overwritten }, overwrites };
      }
      case "loop":
        this.loop(stmt, at);
        return reaching(at);
      case "escape":
        evaluator.decide(at, evaluator.evaluate(stmt.value, at));
        return reaching({ ...at, facts: undefined });
      case "catch": {
        const { overwrites } = this.block(stmt.body, forked(at));
        const handling = dependingOn(stmt.sequential ? staging(at, stmt.body) : at);
        for (const { label, pattern, body } of stmt.handlers) {
          const inside = forked(handling);
          const matches = evaluator.match(pattern, values.some(evaluator.typeOf(label), []), inside);
          evaluator.decide(inside, matches);
          this.block(body, assuming(inside, matches));
        }
        return { after: at, overwrites };
      }
      case "capture": {
        const { overwrites } = this.block(stmt.body, forked(at));
        evaluator.risk(at);
        evaluator.bind(stmt.local, values.some(evaluator.typeOf(stmt.label), []), at);
        return { after: at, overwrites };
      }
      case "call": {
        const args = stmt.args.map((arg) => evaluator.evaluate(arg, at));
        const inside = { ...at, scope: scopeOf(stmt.proc.params, args) };
        const { after, overwrites } = this.block(stmt.proc.body, inside);
        return { after: { ...after, scope: at.scope }, overwrites };
      }
      case "update":
        return this.update(stmt, at);
      case "send": {
        const inputs = [
          ...evaluator.locate(stmt.channel, stmt.args, at),
          evaluator.evaluate(stmt.message, at),
        ];
        if (stmt.wire) {
          evaluator.bind(stmt.wire.local, inputs[inputs.length - 1], at);
          inputs.push(evaluator.evaluate(stmt.wire.term, at));
        }
        evaluator.decide(at, ...inputs);
        return reaching(at);
      }
      case "receive": {
        const args = evaluator.locate(stmt.channel, stmt.args, at);
        evaluator.decide(at, ...args);
        const messages = stmt.offered
          ? evaluator.evaluate(stmt.offered, at)
          : evaluator.use(stmt, stmt.channel, args, at);
        return reaching(this.chosen(stmt, messages, at));
      }
      default:
        return assertNever(stmt);
    }
  }

  private chosen({ pattern }: Of<"choose" | "receive">, collection: Symbolic, at: Point): Point {
    const after = this.evaluator.taking(pattern, collection, at);
    // That no member can match is a decision too, so it is made with the facts from before.
    this.evaluator.decide({ ...after, facts: at.facts }, collection);
    return after;
  }

  private branches(before: Point, branches: readonly [Block, Point][]): Effect {
    const first = this.firstUpdates.length;
    const taken = branches
      .filter(([, start]) => start.facts !== undefined)
      .map(([block, start]) => {
        const effect = this.block(block, start);
        const updated = this.firstUpdates.splice(first);
        for (const variable of updated) this.updated.delete(variable);
        return { ...effect, updated };
      });
    for (const variable of taken.flatMap(({ updated }) => updated)) this.noteUpdate(variable);
    const joined = taken.reduce<Facts>((known, { after }) => either(known, after.facts), undefined);
    const facts = both(before.facts, joined);
    const [one = [], ...others] = taken.map(({ overwrites }) => overwrites);
    const overwrites = others.reduce((shared, other) => {
      const byVariable = groupedBy(other, ({ variable }) => variable);
      return shared.filter(({ variable, args }) =>
        byVariable.get(variable)?.some((set) => covers(set, args)),
      );
    }, one);
    return { after: { ...before, facts }, overwrites };
  }

  private forall({ clauses, body }: Of<"forall">, before: Point): Effect {
    const firstInside = this.evaluator.values.nextName;
    const { at, loops } = this.evaluator.clauses(clauses, before);
    const isDistinct = ({ collection: { type } }: Loop): boolean =>
      type.kind === "set" || type.kind === "map";
    this.rounds.push(...loops.map((loop) => (isDistinct(loop) ? loop.member.name : undefined)));
    const { overwrites } = this.block(body, at);
    this.rounds.length -= loops.length;
    const isWhole = ({ clause, member }: Loop): boolean =>
      clause.domain.kind === "domain" && clause.pattern.kind === "bind" && member.shape.size > 0;
    const runsEveryRound =
      loops.every(isWhole) && clauses.every(({ kind }) => kind !== "filter") && escapesFrom(body).size === 0;
    return {
      after: before,
      overwrites: runsEveryRound ? overwrites.map((set) => this.inAllRounds(set, loops, firstInside)) : [],
    };
  }

  /** What loops over whole types set, if each of their rounds sets this. The names from `firstInside` on were made in them. */
  private inAllRounds({ variable, args }: Overwrite, loops: readonly Loop[], firstInside: Name): Overwrite {
    const { values } = this.evaluator;
    // `x(f(p), p)` for all `p` does not set the whole row of any `f(p)`.
    const mayDependOnRound = (arg: Name | undefined): boolean =>
      arg !== undefined && arg >= firstInside && !loops.some(({ member }) => member.name === arg);
    if (args.some(mayDependOnRound)) return { variable, args };
    const all = args.map((arg, i) => {
      const member = loops.find(({ member }) => member.name === arg)?.member;
      const isEvery =
        member &&
        args.indexOf(arg) === args.lastIndexOf(arg) &&
        member.shape === values.stored(variable.params[i].type);
      return isEvery ? undefined : arg;
    });
    return { variable, args: all };
  }

  private stages(stages: readonly Block[], start: Point): Effect {
    const stage = (block: Block, at: Point): Effect => {
      const first = this.repeated.length;
      const { after, overwrites } = this.block(block, at);
      // A location whose updates clash keeps its value, and the later stages read that.
      const mayClash = new Set(this.repeated.slice(first));
      const overwritten = after.overwritten.concat(
        overwrites.filter(({ variable }) => !mayClash.has(variable)),
      );
      return { after: { ...staging(after, block), overwritten }, overwrites };
    };
    return this.sequence(stages, start, stage, (block) => block);
  }

  private loop({ rounds, stages }: Of<"loop">, before: Point): void {
    const { evaluator } = this;
    const head = evaluator.evaluate(rounds.kind === "each" ? rounds.domain : rounds.limit, before);
    let at = forked(staging(before, stages.flat()));
    if (rounds.kind === "each") at = evaluator.taking(rounds.pattern, head, at);
    else {
      const condition = evaluator.evaluate(rounds.condition, at);
      evaluator.risk(at, head, condition);
      at = assuming(at, condition);
    }
    this.rounds.push(undefined);
    this.stages(stages, at);
    this.rounds.pop();
  }

  private update(stmt: Of<"update">, at: Point): Effect {
    const { evaluator } = this;
    const { variable } = stmt;
    const args = evaluator.locate(variable, stmt.args, at);
    const keys = partsOf(stmt)
      .slice(args.length, -1)
      .map((key) => evaluator.evaluate(key as Expr, at));
    const value = evaluator.evaluate(stmt.value, at);
    const source = doneAt(at, [...args, ...keys, value]);
    const old = setsWhole(stmt) ? undefined : evaluator.use(stmt, variable, args, at);
    const total = old && this.totalOf(stmt, old, value);
    const dependence = this.failureOf(stmt, keys, value, old, total);
    if (dependence) evaluator.risk(at, source, ...dependence);

    const access = evaluator.accessOf(stmt, variable, args, at);
    const cases = old ? (total?.value.cases ?? EVERY_CASE) : value.cases;
    if (at.facts)
      evaluator.flow.writes.push({ ...access, node: stmt, cases, region: this.region as Region, source });
    if (this.updated.has(variable) || !this.keepsRoundsApart(access)) this.repeated.push(variable);
    this.noteUpdate(variable);
    return { after: at, overwrites: old ? [] : [{ variable, args: access.args }] };
  }

  /**
   * Whether no other round of the running loops can update this location. Two rounds may take different branches, so
   * every update of the variable must have the loops' members at the same positions.
   */
  private keepsRoundsApart({ variable, args }: Location): boolean {
    const positions = this.rounds.map((name) => (name === undefined ? -1 : args.indexOf(name)));
    const earlier = this.memberPositions.get(variable) ?? [];
    if (positions.length > earlier.length) this.memberPositions.set(variable, positions);
    return positions.every((position, i) => position >= 0 && position === (earlier[i] ?? position));
  }

  /** What `+=` or `-=` makes of a whole number or bag, if it is the only update of the location. */
  private totalOf({ op, path }: Update, old: Symbolic, value: Symbolic): Applied | undefined {
    const { type } = old;
    const isNumber = type.kind === "int" && !type.width;
    if (path.length > 0 || !(isNumber || (type.kind === "bag" && op === "add"))) return undefined;
    const operator = !isNumber ? "union" : op === "add" ? "+" : "-";
    return applyBinary(this.evaluator.values, operator, old, value, type);
  }

  /** If an update may fail on its own, what that depends on beside its operands. */
  private failureOf(
    { variable, path, op }: Of<"update">,
    keys: readonly Symbolic[],
    value: Symbolic,
    old: Symbolic | undefined,
    total: Applied | undefined,
  ): Dependent[] | undefined {
    const { values } = this.evaluator;
    const { shapes } = values;
    let place: Shape = values.stored(variable.type);
    let keyFits = true;
    for (const step of path) {
      if (step.kind === "field" && place.kind === "data") place = place.variants[0][step.index];
      else if (step.kind === "key" && place.kind === "map" && place.element.kind === "data") {
        const [key, content] = place.element.variants[0];
        keyFits = shapes.covers(key, keys[0].shape);
        place = shapes.option(content);
      } else return [old as Symbolic];
    }
    if (op === "set") return keyFits && shapes.covers(place, value.shape) ? undefined : [];
    if (op === "remove" && place.kind !== "int") return undefined;
    if (place.kind === "set") return shapes.covers(place, value.shape) ? undefined : [];
    const wraps = path.length === 0 && widthOf(variable.type) !== undefined;
    const fits = total !== undefined && !total.mayFail && shapes.covers(place, total.value.shape);
    return wraps || fits ? undefined : [old as Symbolic];
  }

  private noteUpdate(variable: Variable): void {
    if (!this.updated.has(variable)) this.firstUpdates.push(variable);
    this.updated.add(variable);
  }
}

/** The point after a stage with these statements. */
function staging(at: Point, stage: Block): Point {
  return { ...at, staged: at.staged.union(variablesUpdated(stage, true)) };
}

function setsWhole({ op, path }: Update): boolean {
  return op === "set" && path.length === 0;
}

/** Such updates never clash with each other. */
function changesMembers({ node, variable }: Write): boolean {
  return node.op !== "set" && node.path.length === 0 && variable.type.kind === "set";
}
