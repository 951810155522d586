import type { List } from "immutable";
import { junkIn } from "../../attacker/junk.js";
import { derivable } from "../../attacker/knowledge.js";
import type { Template } from "../../attacker/template.js";
import { wrap } from "../core/bits.js";
import type { Arm, Clause, Expr, OpenOffers, Pattern } from "../core/expr.js";
import { MAX_RECURSION } from "../core/limits.js";
import type { Variable } from "../core/model.js";
import { assertNever, placeOf, type Span, textOf } from "../core/source.js";
import { isTerm, NONE, SOME } from "../core/types.js";
import { Data, Sorted, type Value } from "../core/value.js";
import { isCached } from "../semantics/cached-calls.js";
import { fits } from "../semantics/domain.js";
import type { Instance } from "../semantics/instance.js";
import { openTemplate } from "../semantics/matching.js";
import { measureTerm } from "../semantics/size-limits.js";
import type { Terms } from "../semantics/terms.js";
import { calculate } from "./arithmetic.js";
import {
  buildSet,
  equal,
  lookup,
  type Members,
  membersOfType,
  membersOfValue,
  subsetsOf,
} from "./collections.js";
import { attempt, EvalError, fail, Frame, type Site, type View } from "./frame.js";
import { attackerOf } from "./knowledge.js";
import { cachedCall } from "./cached-call.js";
import { LeastDefs } from "./least.js";
import { apply, Collector, slice } from "./operators.js";
import { show, showCall, showMisfit } from "./show.js";

/**
 * A computation that yields each expression whose value it needs, and is resumed with that value. Tasks wait on
 * a stack of their own, because JavaScript's is too small for `MAX_RECURSION` calls of a def.
 */
type Task<T> = Generator<Site, T, Value>;

type Of<Kind extends Expr["kind"]> = Extract<Expr, { kind: Kind }>;

/** A position in a list of clauses, with the names bound so far. Within a `for`, it also says which member is next. */
interface Cursor {
  readonly frame: Frame;
  clause: number;
  loop?: { readonly pattern: Pattern; readonly members: Members; next: number };
}

/** The meaning of expressions. Every method throws an `EvalError` where the model has an error. */
export class Evaluator {
  private readonly least = new LeastDefs();

  constructor(readonly instance: Instance) {}

  evaluate(expr: Expr, frame: Frame): Value {
    return this.run(this.value({ expr, frame }));
  }

  /** Whether the value matches. If it does, the pattern's names are bound in `frame`. */
  matches(pattern: Pattern, value: Value, frame: Frame): boolean {
    return this.run(this.match(pattern, value, frame));
  }

  /** The body of the first arm that matches, whose names are then bound in `frame`. */
  select<Body>(subject: Expr, arms: readonly Arm<Body>[], frame: Frame): Body {
    return this.run(this.arm(subject, arms, frame));
  }

  membersOf(expr: Expr, frame: Frame): Members {
    return this.run(this.members(expr, frame));
  }

  /** One frame for each binding of the clauses, each found when it is asked for. */
  *bindings(clauses: readonly Clause[], frame: Frame): Generator<Frame, void> {
    const cursors: Cursor[] = [{ frame: frame.fork(), clause: 0 }];
    for (let bound; (bound = this.run(this.nextBinding(clauses, cursors)));) yield bound;
  }

  /** Evaluates the arguments of a location. It is an error if the variable has no location with those arguments. */
  argumentsOf(variable: Variable, args: readonly Expr[], frame: Frame, span: Span): Value[] {
    return this.run(this.locationArguments(variable, args, frame, span));
  }

  private run<T>(root: Task<T>): T {
    const waiting: Task<unknown>[] = [];
    let task: Task<unknown> = root;
    let result: unknown;
    for (;;) {
      const step = task.next(result as Value);
      if (step.done) {
        result = step.value;
        const parent = waiting.pop();
        if (parent === undefined) return result as T;
        task = parent;
      } else {
        waiting.push(task);
        task = this.value(step.value);
      }
    }
  }

  private *values(exprs: readonly Expr[], frame: Frame): Task<Value[]> {
    const values: Value[] = [];
    for (const expr of exprs) values.push(yield { expr, frame });
    return values;
  }

  private *value(site: Site): Task<Value> {
    const { expr, frame } = site;
    const { instance } = this;
    switch (expr.kind) {
      case "literal":
        return expr.value;
      case "constant":
        return instance.constant(expr.constant);
      case "local":
        return frame.lookup(expr.local) ?? missing(`a value for '${expr.local.name}'`);
      case "read": {
        const args = yield* this.locationArguments(expr.variable, expr.args, frame, expr.span);
        return stateOf(frame).read(expr.variable, args);
      }
      case "call": {
        const { def } = expr;
        const args = yield* this.values(expr.args, frame);
        if (def.least !== undefined) return yield* this.least.call(def, args, site);
        if (isCached(def)) return yield* cachedCall(def, args, frame);
        const depth = frame.depth + Number(def.recursive);
        if (depth > MAX_RECURSION) {
          fail(site, `runaway recursion: '${def.name}' is more than ${MAX_RECURSION} calls deep`);
        }
        return yield { expr: def.body, frame: new Frame(frame.views, depth).bindAll(def.params, args) };
      }
      case "let":
        frame.bind(expr.local, yield { expr: expr.value, frame });
        return yield { expr: expr.body, frame };
      case "if":
        return yield { expr: (yield { expr: expr.condition, frame }) ? expr.then : expr.else, frame };
      case "unary":
        return yield* this.unary(expr, site);
      case "binary":
        return yield* this.binary(expr, site);
      case "construct": {
        const value = new Data(expr.tag, yield* this.values(expr.fields, frame));
        if (isTerm(expr.type)) measureTerm(value, expr.type.algebra);
        return value;
      }
      case "field":
        return ((yield { expr: expr.operand, frame }) as Data).fields[expr.index];
      case "collection": {
        const collector = new Collector(instance.groundType(expr.type));
        for (const item of expr.items) collector.add(yield { expr: item, frame });
        return collector.finish(site);
      }
      case "domain":
      case "range":
        return buildSet(yield* this.members(expr, frame));
      case "slice": {
        const [sequence, from, to] = yield* this.values([expr.operand, expr.from, expr.to], frame);
        return slice(sequence as List<Value>, from as number, to as number, site);
      }
      case "is":
        return yield* this.match(expr.pattern, yield { expr: expr.subject, frame }, frame);
      case "match":
        return yield { expr: yield* this.arm(expr.subject, expr.arms, frame), frame };
      case "fold":
        return yield* this.fold(expr, site);
      case "at":
        return yield {
          expr: expr.operand,
          frame: frame.fork({ ...frame.views, current: frame.views[expr.state] }),
        };
      case "enabled":
        return stateOf(frame).enabled();
      case "fits":
        return fits(yield { expr: expr.operand, frame }, instance.groundType(expr.of));
      case "refute":
        return yield { expr: expr.operand, frame };
      case "holds":
        return attempt(() => this.evaluate(expr.operand, frame.fork())) === true;
      case "derivable": {
        const [known, term] = yield* this.values([expr.knowledge, expr.term], frame);
        const { terms, knowledge } = attackerOf(known, instance.groundType(expr.knowledge.type));
        return derivable(knowledge, terms.termOf(term, instance.groundType(expr.term.type)));
      }
      case "offers": {
        const known = yield { expr: expr.knowledge, frame };
        const { terms, knowledge } = attackerOf(known, instance.groundType(expr.knowledge.type));
        const template = this.template(expr.template, terms, frame);
        const { open } = expr;
        const holders = (yield* this.values(open?.holders ?? [], frame)).map((value, i) =>
          terms.termOf(value, instance.groundType((open as OpenOffers).holders[i].type)),
        );
        const junk = open && junkIn([...knowledge, ...holders], open.junk);
        const place = (): string => placeOf(expr.span);
        const offered = terms.offers(
          knowledge,
          expr.source,
          instance.groundType(expr.of),
          template,
          place,
          junk,
        );
        return Sorted.set(offered.map((term) => terms.valueOf(term)));
      }
      default:
        return assertNever(expr);
    }
  }

  private *locationArguments(
    variable: Variable,
    exprs: readonly Expr[],
    frame: Frame,
    span: Span,
  ): Task<Value[]> {
    const args = yield* this.values(exprs, frame);
    const types = variable.params.map((param) => this.instance.groundType(param.type));
    const bad = args.findIndex((arg, i) => !fits(arg, types[i]));
    if (bad < 0) return args;
    const name = showCall(
      variable.name,
      args.map((arg, i) => show(arg, types[i])),
    );
    const message = `there is no ${name}: ${showMisfit(args[bad], types[bad])}`;
    throw new EvalError(span, message, { expr: exprs[bad], frame });
  }

  private *unary(expr: Of<"unary">, site: Site): Task<Value> {
    const { frame } = site;
    const operand = { expr: expr.operand, frame };
    switch (expr.op) {
      case "not":
        return !(yield operand);
      case "negate":
        return 0 - ((yield operand) as number);
      case "size": {
        const members = yield* this.members(expr.operand, frame);
        return Number.isSafeInteger(members.size) ? members.size : buildSet(members).items.size;
      }
      case "subsets":
        return buildSet(yield* this.members(expr, frame));
      case "unwrap": {
        const option = (yield operand) as Data;
        if (option.tag !== NONE) return option.fields[0];
        if (expr.message) fail(site, expr.message);
        const { type, span } = expr.operand;
        return fail(
          site,
          unwrapsNone(textOf(span), type.kind === "data" ? type.variants[NONE].name : undefined),
        );
      }
      default:
        return wrap(expr.op, (yield operand) as number);
    }
  }

  private *binary(expr: Of<"binary">, site: Site): Task<Value> {
    const { frame } = site;
    const left = yield { expr: expr.left, frame };
    const right = { expr: expr.right, frame };
    switch (expr.op) {
      case "and":
        return left && (yield right);
      case "or":
        return left || (yield right);
      case "implies":
        return !left || (yield right);
      case "in":
        if (expr.right.type.kind === "map") return lookup((yield right) as Sorted, left).tag === SOME;
        return (yield* this.members(expr.right, frame)).has(left);
      default:
        return apply(expr.op, left, yield right, site);
    }
  }

  private *members(expr: Expr, frame: Frame): Task<Members> {
    if (expr.kind === "domain") return membersOfType(this.instance.groundType(expr.of));
    if (expr.kind === "unary" && expr.op === "subsets")
      return subsetsOf(yield* this.members(expr.operand, frame));
    if (expr.kind !== "range") return membersOfValue(yield { expr, frame });
    const [low, high] = (yield* this.values([expr.low, expr.high], frame)) as number[];
    return membersOfType({ kind: "int", range: { low, high } });
  }

  private *fold(expr: Of<"fold">, site: Site): Task<Value> {
    const { op, clauses, body } = expr;
    const cursors: Cursor[] = [{ frame: site.frame.fork(), clause: 0 }];
    const collector = op === "collect" ? new Collector(this.instance.groundType(expr.type)) : undefined;
    let result: Value | undefined = op === "all" ? true : op === "any" ? false : op === "sum" ? 0 : undefined;
    for (let frame; (frame = yield* this.nextBinding(clauses, cursors));) {
      const value = yield { expr: body, frame };
      if (op === "collect") collector?.add(value);
      else if (op === "all") result &&= value;
      else if (op === "any") result ||= value;
      else if (op === "sum") result = calculate("+", result as number, value as number, site);
      else result = Math[op]((result ?? value) as number, value as number);
    }
    return collector?.finish(site) ?? result ?? fail(site, `there is no ${op} of nothing`);
  }

  private *nextBinding(clauses: readonly Clause[], cursors: Cursor[]): Task<Frame | undefined> {
    for (let cursor; (cursor = cursors.at(-1));) {
      const { frame, loop } = cursor;
      const clause = clauses.at(cursor.clause);
      if (clause === undefined) return cursors.pop()?.frame;
      if (loop !== undefined && loop.next >= loop.members.size) {
        cursors.pop();
      } else if (loop !== undefined) {
        const inner = frame.fork();
        const matched = yield* this.match(loop.pattern, loop.members.at(loop.next++), inner);
        if (matched) cursors.push({ frame: inner, clause: cursor.clause + 1 });
      } else if (clause.kind === "for") {
        cursor.loop = {
          pattern: clause.pattern,
          members: yield* this.members(clause.domain, frame),
          next: 0,
        };
      } else if (clause.kind === "let") {
        frame.bind(clause.local, yield { expr: clause.value, frame });
        cursor.clause++;
      } else if (yield { expr: clause.condition, frame }) {
        cursor.clause++;
      } else {
        cursors.pop();
      }
    }
    return undefined;
  }

  private *arm<Body>(subject: Expr, arms: readonly Arm<Body>[], frame: Frame): Task<Body> {
    const value = yield { expr: subject, frame };
    for (const { pattern, body } of arms) if (yield* this.match(pattern, value, frame)) return body;
    return missing("an arm that matches");
  }

  private *match(pattern: Pattern, value: Value, frame: Frame): Task<boolean> {
    switch (pattern.kind) {
      case "any":
        return true;
      case "bind":
        frame.bind(pattern.local, value);
        return true;
      case "equal":
        return equal(value, yield { expr: pattern.value, frame });
      case "construct": {
        const { tag, fields } = value as Data;
        return tag === pattern.tag && (yield* this.matchEach(pattern.fields, fields, frame));
      }
      case "sequence": {
        const items = (value as List<Value>).toArray();
        return items.length === pattern.items.length && (yield* this.matchEach(pattern.items, items, frame));
      }
      case "guarded":
        if (!(yield* this.match(pattern.pattern, value, frame))) return false;
        return (yield { expr: pattern.condition, frame }) === true;
      case "either":
        for (const option of pattern.options) if (yield* this.match(option, value, frame)) return true;
        return false;
      default:
        return assertNever(pattern);
    }
  }

  private *matchEach(patterns: readonly Pattern[], values: readonly Value[], frame: Frame): Task<boolean> {
    for (const [i, pattern] of patterns.entries())
      if (!(yield* this.match(pattern, values[i], frame))) return false;
    return true;
  }

  private template(pattern: Pattern, terms: Terms, frame: Frame): Template {
    const convert = (parts: readonly Pattern[]): Template[] =>
      parts.map((part) => this.template(part, terms, frame));
    switch (pattern.kind) {
      case "any":
      case "bind":
        return openTemplate(this.instance, pattern);
      case "equal": {
        const value = this.evaluate(pattern.value, frame);
        return { kind: "equal", term: terms.termOf(value, this.instance.groundType(pattern.value.type)) };
      }
      case "construct":
        return { kind: "construct", tag: pattern.tag, fields: convert(pattern.fields) };
      case "sequence":
        return { kind: "sequence", items: convert(pattern.items) };
      case "guarded":
        return missing("a template without a guard");
      case "either":
        return { kind: "either", options: convert(pattern.options) };
      default:
        return assertNever(pattern);
    }
  }
}

/** The message for unwrapping an empty option. `none` is its name, which is `undef` in AsmetaL. */
export function unwrapsNone(subject: string, none = "none"): string {
  return none === "none"
    ? `${subject} is none, so ! has nothing to unwrap`
    : `${subject} is ${none}, but a value is needed here`;
}

function stateOf(frame: Frame): View {
  return frame.views.current ?? missing("a state to read");
}

/** An expression was evaluated outside the scope of a name or a state that it uses. */
export class OutOfScope extends Error {}

/** Throws for a situation that the type checker has ruled out. */
function missing(what: string): never {
  throw new OutOfScope(`internal error: the interpreter lacks ${what}`);
}
