import {
  type CollectionKind,
  type DataShape,
  type IntShape,
  SAFE,
  type Shape,
  Shapes,
} from "../compile/shape.js";
import { isWordOp, wordInterval, wrapInterval } from "../core/bits.js";
import type { Clause, Expr, Local, Pattern } from "../core/expr.js";
import { MAX_COLLECTION } from "../core/limits.js";
import type { Constant, Def, Proc, Variable } from "../core/model.js";
import { assertNever, type Span } from "../core/source.js";
import type { Instance } from "../semantics/instance.js";
import { Refusals } from "./refusals.js";

type Of<Kind extends Expr["kind"]> = Extract<Expr, { kind: Kind }>;

/** A def or proc is analysed for at most this many tuples of its arguments' own shapes. */
const MAX_VERSIONS = 256;

interface Estimate {
  readonly shape: Shape;
  readonly failure?: Span;
}

/**
 * An abstract interpreter for expressions. It finds a shape that covers an expression's values, and the places where
 * evaluating it may be an error. On the way it refuses the folds whose outcome depends on the order of a symmetric
 * type. It over-approximates: where it cannot tell, it assumes the error or the dependence.
 */
export class Estimator {
  /** Each place met so far that may be an error. */
  readonly failures: Span[] = [];
  private readonly locals = new Map<Local, Shape>();
  /** What a `seq` may have stored, which can lie outside the variable's type. */
  private readonly widened = new Map<Variable, Shape>();
  private widenings = 0;
  private readonly calls = new Map<Def, Map<string, Estimate>>();
  private readonly versions = new Map<Def | Proc, Set<string>>();
  private readonly constants = new Map<Constant, Shape>();

  /**
   * A recursive def is assumed to give no negative number unless it is in `signed`. A def that breaks the assumption
   * is added to `signed`, and the caller must then start again with a new estimator.
   */
  constructor(
    private readonly instance: Instance,
    private readonly refusals: Refusals,
    private readonly signed: Set<Def>,
    readonly shapes = new Shapes(),
  ) {}

  /** The shape of all the values of a type, whatever its bounds. */
  general({ type }: Pick<Expr, "type">): Shape {
    return this.shapes.general(this.instance.groundType(type));
  }

  stored({ type }: Pick<Expr, "type">): Shape {
    return this.shapes.stored(this.instance.groundType(type));
  }

  bind(local: Local, shape: Shape): void {
    this.locals.set(local, shape);
  }

  /**
   * The shapes for which a call is analysed. Past `MAX_VERSIONS`, an argument gets the shape of its parameter's type,
   * which still shows that it lies within that type's bounds.
   */
  versionFor(callee: Def | Proc, given: readonly Shape[]): readonly Shape[] {
    const versions = this.versions.get(callee) ?? new Set();
    this.versions.set(callee, versions);
    const version = given.map(({ id }) => id).join();
    if (versions.size < MAX_VERSIONS) versions.add(version);
    if (versions.has(version)) return given;
    return callee.params.map((param, i) =>
      this.shapes.covers(this.stored(param), given[i]) ? this.stored(param) : this.general(param),
    );
  }

  widen(variable: Variable, shape: Shape): void {
    if (this.shapes.covers(this.read(variable), shape)) return;
    this.widened.set(variable, this.shapes.join(this.read(variable), shape));
    this.widenings++;
    this.calls.clear();
  }

  /** While this number stays the same, so do the shapes of the variables. */
  get epoch(): number {
    return this.widened.size === 0 ? 0 : this.widenings;
  }

  /** Forgets what `widen` was told. */
  narrow(): void {
    if (this.widened.size > 0) this.calls.clear();
    this.widened.clear();
  }

  locate(variable: Variable, args: readonly Expr[], span: Span): void {
    args.forEach((arg, i) => {
      if (!this.shapes.covers(this.stored(variable.params[i]), this.of(arg))) this.failures.push(span);
    });
  }

  memberOf(collection: Shape): Shape {
    return "element" in collection ? collection.element : this.shapes.never;
  }

  /** Binds a clause's names, and gives the most bindings that it makes. */
  clause(clause: Clause): number {
    if (clause.kind === "let") this.bind(clause.local, this.of(clause.value));
    if (clause.kind === "filter") this.of(clause.condition);
    if (clause.kind !== "for") return 1;
    const domain = this.of(clause.domain);
    this.match(clause.pattern, this.memberOf(domain));
    const isBuilt = !["domain", "range", "unary"].includes(clause.domain.kind);
    return Math.min("capacity" in domain ? domain.capacity : 0, isBuilt ? MAX_COLLECTION : SAFE);
  }

  match(pattern: Pattern, subject: Shape, bound = new Set<Local>()): void {
    const { shapes } = this;
    switch (pattern.kind) {
      case "any":
        return;
      case "bind": {
        const { local } = pattern;
        this.bind(local, bound.has(local) ? shapes.join(this.locals.get(local) as Shape, subject) : subject);
        return void bound.add(local);
      }
      case "equal":
        return void this.of(pattern.value);
      case "construct":
        return pattern.fields.forEach((field, i) =>
          this.match(field, subject.kind === "data" ? subject.variants[pattern.tag][i] : shapes.never, bound),
        );
      case "sequence":
        return pattern.items.forEach((item) => this.match(item, this.memberOf(subject), bound));
      case "guarded":
        this.match(pattern.pattern, subject, bound);
        return void this.of(pattern.condition);
      case "either":
        return pattern.options.forEach((option) => this.match(option, subject, bound));
      default:
        return assertNever(pattern);
    }
  }

  of(expr: Expr): Shape {
    const { shapes } = this;
    switch (expr.kind) {
      case "literal":
        return this.literal(expr);
      case "constant":
        return this.constant(expr.constant);
      case "local":
        return this.locals.get(expr.local) ?? this.general(expr);
      case "read":
        this.locate(expr.variable, expr.args, expr.span);
        return this.read(expr.variable);
      case "call":
        return this.call(expr);
      case "let":
        this.bind(expr.local, this.of(expr.value));
        return this.of(expr.body);
      case "if":
        this.of(expr.condition);
        return shapes.join(this.of(expr.then), this.of(expr.else));
      case "unary":
        return this.unary(expr);
      case "binary":
        return this.binary(expr);
      case "construct": {
        const fields = expr.fields.map((field) => this.of(field));
        if (expr.type.kind !== "data") return this.general(expr);
        if (expr.type.form === "term")
          return shapes.including(this.stored(expr) as DataShape, expr.tag, fields);
        return shapes.data(
          expr.type.variants.map((other, tag) =>
            tag === expr.tag ? fields : other.fields.map(() => shapes.never),
          ),
        );
      }
      case "field": {
        const record = this.of(expr.operand);
        return record.kind === "data" ? record.variants[0][expr.index] : shapes.never;
      }
      case "collection": {
        const element = expr.items.reduce((shape, item) => shapes.join(shape, this.of(item)), shapes.never);
        return this.collection(expr, element, expr.items.length);
      }
      case "domain":
        return shapes.collection("set", this.stored({ type: expr.of }));
      case "range":
        return shapes.collection("set", shapes.join(this.of(expr.low), this.of(expr.high)));
      case "slice":
        this.failures.push(expr.span);
        return [expr.operand, expr.from, expr.to].map((part) => this.of(part))[0];
      case "is":
        this.match(expr.pattern, this.of(expr.subject));
        return shapes.bool;
      case "match": {
        const subject = this.of(expr.subject);
        return expr.arms.reduce((shape, { pattern, body }) => {
          this.match(pattern, subject);
          return shapes.join(shape, this.of(body));
        }, shapes.never);
      }
      case "fold":
        return this.fold(expr);
      case "at":
      case "refute":
        return this.of(expr.operand);
      case "enabled":
        return shapes.bool;
      case "fits":
      case "holds":
        this.of(expr.operand);
        return shapes.bool;
      case "derivable":
        this.of(expr.term);
        return shapes.bool;
      case "offers":
        this.match(expr.template, this.general({ type: expr.of }));
        for (const holder of expr.open?.holders ?? []) this.of(holder);
        return shapes.collection("set", this.stored({ type: expr.of }));
      default:
        return assertNever(expr);
    }
  }

  /** A model cannot name a permuted value, but a machine that is derived from it can, as with the attacker's own. */
  private literal({ value, type, span }: Of<"literal">): Shape {
    const permuted = this.refusals.permutedIn(this.instance.groundType(type));
    if (permuted !== undefined) this.refusals.add(span, "which value is named here", permuted, {});
    return typeof value === "number" ? this.shapes.int(value, value) : this.shapes.bool;
  }

  private read(variable: Variable): Shape {
    return this.widened.get(variable) ?? this.stored(variable);
  }

  /** A constant that holds no permuted value is the same under every permutation, so its definition is not refused. */
  private constant(constant: Constant): Shape {
    const value = this.instance.constant(constant);
    if (typeof value === "number" && constant.type.kind === "int") return this.shapes.int(value, value);
    let shape = this.constants.get(constant);
    if (shape === undefined) {
      const type = this.instance.groundType(constant.type);
      // A param may have been set, so its value decides. Its default may then still show the reason.
      const moved = constant.param ? this.refusals.movedIn(value, type) : this.refusals.permutedIn(type);
      const known = this.refusals.all.length;
      const refusals = moved !== undefined ? this.refusals : new Refusals(this.instance, new Set());
      shape = new Estimator(this.instance, refusals, this.signed, this.shapes).of(constant.value);
      if (constant.param && moved !== undefined && this.refusals.all.length === known)
        this.refusals.addSetting(constant, moved);
      this.constants.set(constant, (shape = constant.param ? this.general(constant) : shape));
    }
    return shape;
  }

  private call(expr: Of<"call">): Shape {
    const { def } = expr;
    const given = expr.args.map((arg) => this.of(arg));
    const known = this.calls.get(def) ?? new Map<string, Estimate>();
    this.calls.set(def, known);
    const args = def.recursive ? def.params.map((param) => this.general(param)) : this.versionFor(def, given);
    const key = args.map(({ id }) => id).join();
    if (!known.has(key)) {
      const isNatural = def.body.type.kind === "int" && !this.signed.has(def);
      const assumed = isNatural ? this.shapes.int(0, SAFE) : this.general(expr);
      if (def.recursive) known.set(key, { shape: assumed, failure: expr.span });
      const before = this.failures.length;
      def.params.forEach((param, i) => this.bind(param, args[i]));
      const shape = this.of(def.body);
      const [failure] = this.failures.splice(before);
      if (!def.recursive) known.set(key, { shape, failure });
      else if (isNatural && !this.shapes.covers(assumed, shape)) this.signed.add(def);
    }
    const { shape, failure } = known.get(key) as Estimate;
    if (failure) this.failures.push(failure);
    return shape;
  }

  private unary(expr: Of<"unary">): Shape {
    const { shapes } = this;
    const operand = this.of(expr.operand);
    if (operand.kind === "never") return operand;
    switch (expr.op) {
      case "not":
        return shapes.bool;
      case "negate":
        return shapes.int(-(operand as IntShape).high, -(operand as IntShape).low);
      case "size":
        return shapes.int(0, Math.min(SAFE, "capacity" in operand ? operand.capacity : SAFE));
      case "subsets":
        return shapes.collection("set", operand);
      case "unwrap":
        this.failures.push(expr.span);
        return operand.kind === "data" ? operand.variants[1][0] : shapes.never;
      default: {
        const { low, high } = wrapInterval(expr.op, operand as IntShape);
        return shapes.int(low, high);
      }
    }
  }

  private binary(expr: Of<"binary">): Shape {
    const { shapes } = this;
    const [left, right] = [this.of(expr.left), this.of(expr.right)];
    if (isWordOp(expr.op) && left.kind === "int" && right.kind === "int") {
      const { low, high } = wordInterval(expr.op, left, right);
      return shapes.int(low, high);
    }
    switch (expr.op) {
      case "+":
      case "-":
      case "*":
      case "/":
      case "%":
      case "div":
      case "mod":
        return left.kind === "int" && right.kind === "int"
          ? this.arithmetic(expr, left, right)
          : shapes.never;
      case "union":
      case "concat": {
        const both = shapes.join(left, right);
        return "element" in both ? shapes.collection(both.kind, both.element, 2 * both.capacity) : both;
      }
      case "exp":
      case "xor":
        return shapes.join(left, right);
      case "difference":
      case "intersection":
        return left;
      case "index":
        this.failures.push(expr.span);
        return this.memberOf(left);
      case "lookup": {
        const entry = this.memberOf(left);
        return shapes.option(entry.kind === "data" ? entry.variants[0][1] : shapes.never);
      }
      default:
        return this.general(expr);
    }
  }

  private arithmetic({ op, span }: Of<"binary">, a: IntShape, b: IntShape): Shape {
    if (op === "+") return this.checked(span, a.low + b.low, a.high + b.high);
    if (op === "-") return this.checked(span, a.low - b.high, a.high - b.low);
    if (op === "*") {
      const corners = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high];
      return this.checked(span, Math.min(...corners), Math.max(...corners));
    }
    if (b.low <= 0 && b.high >= 0) this.failures.push(span);
    const most = op === "%" || op === "mod" ? Math.max(-b.low, b.high, 1) - 1 : Math.max(-a.low, a.high);
    const isNatural = b.low >= 0 && (a.low >= 0 || op === "mod");
    return this.shapes.int(isNatural ? 0 : -most, most);
  }

  private checked(span: Span, low: number, high: number): Shape {
    if (low < -SAFE || high > SAFE) this.failures.push(span);
    return this.shapes.int(Math.max(low, -SAFE), Math.min(high, SAFE));
  }

  private collection({ type, span }: Expr, element: Shape, most: number): Shape {
    if (type.kind === "map" && most > 1) this.failures.push(span);
    return this.shapes.collection(type.kind as CollectionKind, element, most);
  }

  private fold(expr: Of<"fold">): Shape {
    const { op, clauses, span } = expr;
    const rounds = clauses.reduce((product, clause) => Math.min(product * this.clause(clause), 2 * SAFE), 1);
    const body = this.of(expr.body);
    const type = clauses.map((clause) => this.refusals.orderedBy(clause)).find(Boolean);
    if (op === "all" || op === "any") return this.shapes.bool;
    if (op === "min" || op === "max") {
      this.failures.push(span);
      return body;
    }
    if (op === "collect") {
      if (type && expr.type.kind === "seq")
        this.refusals.add(span, "this sequence", type, { help: "collect a set, a bag or a map instead" });
      return this.collection(expr, body, rounds);
    }
    if (body.kind !== "int") return this.shapes.int(0, 0);
    const [low, high] = [rounds * Math.min(0, body.low), rounds * Math.max(0, body.high)];
    // The order matters only if a later term could bring a sum back from beyond 2^53.
    if (type && low < 0 && high > 0 && (rounds - 1) * Math.max(-body.low, body.high) > SAFE) {
      const help =
        "its terms may be huge and of either sign: give what they are computed from narrower types";
      this.refusals.add(span, "whether this sum passes 2^53 on its way", type, { help });
    }
    return this.checked(span, low, high);
  }
}
