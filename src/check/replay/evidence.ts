import type { Expr, Local } from "../../asm/core/expr.js";
import { LimitError, type Span, textOf } from "../../asm/core/source.js";
import type { Sort } from "../../asm/core/types.js";
import type { Value } from "../../asm/core/value.js";
import { localsIn } from "../../asm/core/walk.js";
import type { Evaluator } from "../../asm/interpret/evaluator.js";
import { EvalError, type Frame, type Site } from "../../asm/interpret/frame.js";
import { show } from "../../asm/interpret/show.js";

/** A name or a part of a clause, with its value. */
export interface Fact {
  readonly text: string;
  readonly value: Value;
  readonly sort: Sort;
}

/** More parts than this bury the ones that matter. */
const MAX_PARTS = 10;

/** A span's text on one line, without comments. */
export function oneLine(span: Span): string {
  return textOf(span)
    .replace(/\/\/.*/g, "")
    .replace(/\s+/g, " ")
    .trim();
}

/** Whether `part` has text of its own within `whole`. What the front end adds to spell out sugar does not. */
export function isWritten({ span: part }: Expr, { span: whole }: Expr): boolean {
  const inside = part.source === whole.source && whole.start <= part.start && part.end <= whole.end;
  return inside && part.end - part.start < whole.end - whole.start;
}

/** The parts that are always evaluated, in the frame of the whole. Some fields of a record may not be written. */
function operandsOf(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case "read":
    case "call":
      return expr.args;
    case "let":
      return [expr.value, expr.body];
    case "if":
      return [expr.condition];
    case "unary":
    case "field":
    case "fits":
      return [expr.operand];
    case "binary":
      // The terms of a sum matter, not its subtotals.
      if (isSum(expr) && isSum(expr.left)) return [...operandsOf(expr.left), expr.right];
      return ["and", "or", "implies"].includes(expr.op) ? [expr.left] : [expr.left, expr.right];
    case "construct":
      return expr.type.kind === "data" && expr.type.form === "record" ? [] : expr.fields;
    case "range":
      return [expr.low, expr.high];
    case "slice":
      return [expr.operand, expr.from, expr.to];
    case "is":
    case "match":
      return [expr.subject];
    case "fold":
      return expr.clauses.slice(0, 1).flatMap((clause) => (clause.kind === "for" ? [clause.domain] : []));
    case "derivable":
      return [expr.term];
    default:
      return [];
  }
}

function isSum(expr: Expr): boolean {
  return expr.kind === "binary" && (expr.op === "+" || expr.op === "-");
}

/** Whether a text only spells out a value, as `{1,2}` does. */
export function spellsOut(text: string, shown: string): boolean {
  return text.replaceAll(" ", "") === shown.replaceAll(" ", "");
}

/** The outermost operands that the modeller wrote. */
export function writtenOperands(expr: Expr, whole = expr): Expr[] {
  return operandsOf(expr).flatMap((part) => (isWritten(part, whole) ? [part] : writtenOperands(part, whole)));
}

/** Finds the values that explain a clause. */
export class Evidence {
  constructor(readonly evaluator: Evaluator) {}

  /** Those of the modeller's names that are bound in `frame`. */
  names(locals: Iterable<Local>, frame: Frame): Fact[] {
    return [...locals].flatMap((local) => {
      const value = local.name === "" ? undefined : frame.lookup(local);
      return value === undefined
        ? []
        : [{ text: local.name, value, sort: this.evaluator.world.sort(local.type) }];
    });
  }

  /** The names that an expression uses, and then its parts from the outside in. */
  about({ expr, frame }: Site): Fact[] {
    const names = this.names(localsIn([expr]), frame);
    // Evaluating the whole binds the names of its `let`s, which its parts may need.
    const inner = frame.fork();
    this.factOf({ expr, frame: inner });
    const parts = writtenOperands(expr);
    const facts: Fact[] = [];
    for (const part of parts) {
      if (facts.length === MAX_PARTS) break;
      const fact = isTelling(part) ? this.factOf({ expr: part, frame: inner }) : undefined;
      if (fact !== undefined && !spellsOut(fact.text, show(fact.value, fact.sort))) facts.push(fact);
      parts.push(...writtenOperands(part));
    }
    return [...names, ...facts];
  }

  /** An expression's value, unless it has an error or is too large to build. */
  factOf({ expr, frame }: Site): Fact | undefined {
    try {
      const value = this.evaluator.evaluate(expr, frame);
      return { text: oneLine(expr.span), value, sort: this.evaluator.world.sort(expr.type) };
    } catch (error) {
      if (error instanceof EvalError || error instanceof LimitError) return undefined;
      throw error;
    }
  }
}

/** The members of a type, a range or `subsets` say nothing new, and a hostile channel stores nothing. */
function isTelling(expr: Expr): boolean {
  if (expr.kind === "read") return expr.variable.channel?.kind !== "hostile";
  return expr.kind !== "domain" && expr.kind !== "range" && !(expr.kind === "unary" && expr.op === "subsets");
}
