import type { Expr, Pattern, Type } from "../../../asm/core/expr.js";
import type { Constant, Def, Variable } from "../../../asm/core/model.js";
import { SOME } from "../../../asm/core/types.js";
import type { Instance } from "../../../asm/semantics/instance.js";
import { cached } from "../../cached.js";
import {
  all,
  and,
  any,
  bool,
  eq,
  FALSE,
  int,
  INT_SORT,
  ite,
  not,
  or,
  type SmtTerm,
  sub,
  TRUE,
} from "../../smt/term.js";
import { SymKnowledge } from "../attacker/knowledge.js";
import { offered } from "../attacker/offers.js";
import { SymLeastDefs } from "../least/least-defs.js";
import { refuse, withSpan } from "../untranslatable.js";
import { bagOf } from "../values/bags.js";
import { mapFrom, setOf, sizeOf } from "../values/collections.js";
import { domainOf } from "../values/domains.js";
import { firstOf, merge } from "../values/merge.js";
import { slice } from "../values/sequences.js";
import { subsetsOf } from "../values/subsets.js";
import { fits } from "../values/types.js";
import {
  boolOf,
  construct,
  errorFree,
  fieldOf,
  hasTag,
  intOf,
  keyOf,
  listOf,
  member,
  NEVER,
  type SymOutcome,
  type SymType,
  type SymValue,
} from "../values/value.js";
import { cast } from "./bits.js";
import { fold } from "./folds.js";
import { SymFrame, type SymState } from "./frame.js";
import { SymInstance } from "./instance.js";
import { operate } from "./operators.js";
import { isSearchable } from "./searchable.js";
import { match } from "./patterns.js";

type Of<Kind extends Expr["kind"]> = Extract<Expr, { kind: Kind }>;

/** How deeply calls of recursive defs are unfolded inside each other. */
const MAX_UNFOLDING = 64;

/** The most subexpressions that are translated for one outermost expression. */
const MAX_WORK = 3_000_000;

/** Translates expressions to symbolic values, at one size. It mirrors the interpreter's `Evaluator`. */
export class Translator {
  private readonly symInstance: SymInstance;
  private readonly calls = new WeakMap<object, Map<Def, Map<string, SymOutcome>>>();
  private readonly least = new SymLeastDefs(this);
  private searchable?: SmtTerm;
  private nesting = 0;
  private work = 0;

  constructor(
    readonly instance: Instance,
    /** The params that are unknown. The others have their values in `instance`. */
    readonly open: ReadonlySet<Constant> = new Set(),
    /** The params that `--set` has given a value. */
    pinned: ReadonlySet<Constant> = new Set(),
  ) {
    this.symInstance = new SymInstance(instance, open, pinned, (expr) =>
      this.evaluate(expr, new SymFrame({})),
    );
  }

  /** The open params satisfy their `proved where`s. */
  coverage(): SmtTerm {
    return all(
      [...this.open].flatMap(({ provedWhere }) =>
        provedWhere ? this.holds(provedWhere, new SymFrame({})) : [],
      ),
    );
  }

  symType(type: Type): SymType {
    return this.symInstance.symType(type);
  }

  constant(constant: Constant): SymValue {
    return this.symInstance.constant(constant);
  }

  evaluate(expr: Expr, frame: SymFrame): SymOutcome {
    this.work = this.nesting++ === 0 ? 0 : this.work + 1;
    try {
      return withSpan(expr.span, () =>
        this.work > MAX_WORK ? refuse("an expression this large") : this.value(expr, frame),
      );
    } finally {
      this.nesting--;
    }
  }

  condition(expr: Expr, frame: SymFrame): SymOutcome<SmtTerm> {
    const { value, error } = this.evaluate(expr, frame);
    return { value: boolOf(value), error };
  }

  /** The condition evaluates to true without an error. */
  holds(expr: Expr, frame: SymFrame): SmtTerm {
    const { value, error } = this.condition(expr, frame);
    return and(value, not(error));
  }

  /** The pattern's names are bound in `frame`, unless it never matches. */
  match(pattern: Pattern, value: SymValue, frame: SymFrame): SymOutcome<SmtTerm> {
    return match(this, pattern, value, frame);
  }

  /** The arguments of a location. It is an error if there is no such location. */
  argumentsOf(variable: Variable, exprs: readonly Expr[], frame: SymFrame): SymOutcome<SymValue[]> {
    const { value, error } = this.values(exprs, frame);
    const exists = all(value.map((arg, i) => fits(arg, this.symType(variable.params[i].type))));
    return { value, error: or(error, not(exists)) };
  }

  private values(exprs: readonly Expr[], frame: SymFrame): SymOutcome<SymValue[]> {
    const outcomes = exprs.map((expr) => this.evaluate(expr, frame));
    return { value: outcomes.map(({ value }) => value), error: any(outcomes.map(({ error }) => error)) };
  }

  /** Applies `operation` to the values of all the operands. */
  private strict(
    operands: readonly Expr[],
    frame: SymFrame,
    operation: (values: SymValue[]) => SymOutcome,
  ): SymOutcome {
    return andThen(this.values(operands, frame), operation);
  }

  private value(expr: Expr, frame: SymFrame): SymOutcome {
    switch (expr.kind) {
      case "literal":
        return errorFree(typeof expr.value === "boolean" ? bool(expr.value) : int(expr.value));
      case "constant":
        return errorFree(this.constant(expr.constant));
      case "local":
        return errorFree(frame.lookup(expr.local) ?? missing(`a value for '${expr.local.name}'`));
      case "read":
        return andThen(this.argumentsOf(expr.variable, expr.args, frame), (args) =>
          errorFree(stateOf(frame).read(expr.variable, args)),
        );
      case "call":
        return this.strict(expr.args, frame, (args) => this.call(expr.def, args, frame));
      case "let": {
        const { value, error } = this.evaluate(expr.value, frame);
        const body = this.evaluate(expr.body, frame.bind(expr.local, value));
        return { value: body.value, error: or(error, body.error) };
      }
      case "if":
        return andThen(this.condition(expr.condition, frame), (condition) => {
          const then = this.evaluateIfReached(condition, expr.then, frame);
          const otherwise = this.evaluateIfReached(not(condition), expr.else, frame);
          return {
            value: merge(condition, then.value, otherwise.value),
            error: ite(condition, then.error, otherwise.error),
          };
        });
      case "unary":
        return this.strict([expr.operand], frame, ([operand]) => unary(this, expr, operand));
      case "binary":
        return this.binary(expr, frame);
      case "construct":
        return this.strict(expr.fields, frame, (fields) => errorFree(construct(expr.tag, fields)));
      case "field":
        return this.strict([expr.operand], frame, ([record]) => errorFree(fieldOf(record, 0, expr.index)));
      case "collection":
        return this.strict(expr.items, frame, (items) => collection(expr.type, items));
      case "domain":
        return errorFree(domainOf(this.symType(expr.of)));
      case "range":
        return this.strict([expr.low, expr.high], frame, ([low, high]) =>
          errorFree(domainOf({ kind: "int", range: { low: intOf(low), high: intOf(high) } })),
        );
      case "slice":
        return this.strict([expr.operand, expr.from, expr.to], frame, ([seq, from, to]) =>
          slice(seq, intOf(from), intOf(to)),
        );
      case "is": {
        const subject = this.evaluate(expr.subject, frame);
        const { value, error } = this.match(expr.pattern, subject.value, frame);
        return { value, error: or(subject.error, error) };
      }
      case "match":
        return this.strict([expr.subject], frame, ([subject]) => this.arms(expr, subject, frame));
      case "fold":
        return fold(this, expr, frame);
      case "at":
        return this.evaluate(expr.operand, frame.fork({ ...frame.views, current: frame.views[expr.state] }));
      case "enabled":
        return errorFree(stateOf(frame).enabled?.() ?? refuse("'enabled'"));
      case "fits":
        return this.strict([expr.operand], frame, ([value]) => errorFree(fits(value, this.symType(expr.of))));
      case "refute":
        return this.evaluate(expr.operand, frame);
      case "holds":
        return errorFree(this.holds(expr.operand, frame.fork()));
      case "derivable":
        return this.strict([expr.knowledge, expr.term], frame, ([known, value]) =>
          errorFree(SymKnowledge.of(known).derives({ value, type: this.symType(expr.term.type) })),
        );
      case "offers":
        return this.strict([expr.knowledge], frame, ([known]) =>
          errorFree(offered(this, expr, frame, SymKnowledge.of(known))),
        );
    }
  }

  /** An expression that is never reached is not translated: its names may be unbound, and its recursion endless. */
  private evaluateIfReached(condition: SmtTerm, expr: Expr, frame: SymFrame): SymOutcome {
    return condition === FALSE ? errorFree(NEVER) : this.evaluate(expr, frame);
  }

  private binary({ op, left, right }: Of<"binary">, frame: SymFrame): SymOutcome {
    if (op === "+" || op === "-" || op === "*")
      return this.strict([left, right], frame, ([a, b]) => this.whereSearchable(operate(op, a, b), frame));
    if (op !== "and" && op !== "or" && op !== "implies")
      return this.strict([left, right], frame, ([a, b]) => operate(op, a, b));
    const first = this.condition(left, frame);
    const undecided = op === "or" ? not(first.value) : first.value;
    const second = this.evaluateIfReached(undecided, right, frame);
    return {
      value: ite(undecided, boolOf(second.value), bool(op !== "and")),
      error: or(first.error, and(undecided, second.error)),
    };
  }

  /** An overflow in a constant, which reads no state, rejects the model at any size. */
  whereSearchable({ value, error }: SymOutcome, frame: SymFrame): SymOutcome {
    if (error === FALSE || frame.views.current === undefined) return { value, error };
    return { value, error: and((this.searchable ??= isSearchable(this)), error) };
  }

  private arms({ arms }: Of<"match">, subject: SymValue, frame: SymFrame): SymOutcome {
    const cases: { guard: SmtTerm; value: SymValue }[] = [];
    let [reached, error] = [TRUE, FALSE];
    for (const { pattern, body } of arms) {
      if (reached === FALSE) break;
      const test = this.match(pattern, subject, frame);
      const result = this.evaluateIfReached(test.value, body, frame);
      cases.push({ guard: test.value, value: result.value });
      error = or(error, and(reached, or(test.error, and(test.value, result.error))));
      reached = and(reached, not(test.value));
    }
    return { value: firstOf(cases), error };
  }

  private call(def: Def, args: readonly SymValue[], { views, depth }: SymFrame): SymOutcome {
    const byDef = cached(this.calls, views, () => new Map());
    const byArgs = cached(byDef, def, () => new Map());
    return cached(byArgs, args.map(keyOf).join(), () => this.unfold(def, args, new SymFrame(views, depth)));
  }

  private unfold(def: Def, args: readonly SymValue[], caller: SymFrame): SymOutcome {
    if (def.least !== undefined) return this.least.call(def, args, caller.views);
    const depth = caller.depth + Number(def.recursive);
    if (depth > MAX_UNFOLDING)
      refuse(`the recursion of '${def.name}', which does not end within ${MAX_UNFOLDING} calls`);
    // Unfolding a recursion on a number ends only if the number is a literal, so split on its possible values.
    const index = def.recursive && caller.depth === 0 ? args.findIndex(hasFewValues) : -1;
    if (index < 0)
      return this.evaluate(def.body, new SymFrame(caller.views, depth).bindAll(def.params, args));
    const arg = intOf(args[index]);
    const cases = Array.from({ length: arg.high - arg.low + 1 }, (_, i) => ({
      guard: eq(arg, int(arg.low + i)),
      ...this.call(def, args.with(index, int(arg.low + i)), caller),
    }));
    return { value: firstOf(cases), error: any(cases.map(({ guard, error }) => and(guard, error))) };
  }
}

function hasFewValues(value: SymValue): boolean {
  return (
    value.kind === "term" &&
    value.sort === INT_SORT &&
    value.op !== "literal" &&
    value.high - value.low < MAX_UNFOLDING
  );
}

function andThen<T>(first: SymOutcome<T>, next: (value: T) => SymOutcome): SymOutcome {
  const { value, error } = next(first.value);
  return { value, error: or(first.error, error) };
}

function unary(translator: Translator, expr: Of<"unary">, operand: SymValue): SymOutcome {
  const { op } = expr;
  switch (op) {
    case "not":
      return errorFree(not(boolOf(operand)));
    case "negate":
      return errorFree(sub(int(0), intOf(operand)));
    case "size":
      return errorFree(sizeOf(operand));
    case "subsets": {
      const written = translator.symType(expr.operand.type);
      return errorFree(subsetsOf(operand, "element" in written ? written.element : written));
    }
    case "unwrap":
      return { value: fieldOf(operand, SOME, 0), error: not(hasTag(operand, SOME)) };
    default:
      return errorFree(cast(op, intOf(operand)));
  }
}

function collection({ kind }: Type, items: readonly SymValue[]): SymOutcome {
  const members = items.map((item) => member(item));
  if (kind === "map") return mapFrom(() => members);
  return errorFree(kind === "seq" ? listOf(items) : kind === "bag" ? bagOf(members) : setOf(members));
}

function stateOf(frame: SymFrame): SymState {
  return frame.views.current ?? missing("a state to read");
}

/** Reports a case that the type checker should have ruled out. */
function missing(what: string): never {
  throw new Error(`internal error: the translator lacks ${what}`);
}
