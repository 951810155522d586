import type { BinaryOp, Expr, Local } from "../../asm/core/expr.js";
import { LimitError, type Span, textOf } from "../../asm/core/source.js";
import type { GroundType } from "../../asm/core/types.js";
import type { Value } from "../../asm/core/value.js";
import { localsIn } from "../../asm/core/walk.js";
import { type Evaluator, OutOfScope } from "../../asm/interpret/evaluator.js";
import { EvalError, type Frame, type Site } from "../../asm/interpret/frame.js";
import { show } from "../../asm/interpret/show.js";

/** A name or a part of a clause, with its value. */
export interface NamedPart {
  readonly text: string;
  readonly value: Value;
  readonly groundType: GroundType;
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

const ARITHMETIC: ReadonlySet<BinaryOp> = new Set(["+", "-", "*", "/", "%", "div", "mod"]);

/** The operands, but in place of a calculation on integers its terms: subtotals explain nothing. */
function termsOf(expr: Expr): Expr[] {
  return writtenOperands(expr).flatMap((part) =>
    part.kind === "binary" && part.type.kind === "int" && ARITHMETIC.has(part.op) ? termsOf(part) : [part],
  );
}

/** What a term is computed from, without the results on the way. */
function inputsOf(term: Expr): Expr[] {
  return writtenOperands(term).flatMap((part) => {
    const isInput = part.kind === "read" || part.kind === "call" || writtenOperands(part).length === 0;
    return [...(isInput ? [part] : []), ...inputsOf(part)];
  });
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
export class ClauseEvidence {
  constructor(readonly evaluator: Evaluator) {}

  /** Those of the modeller's names that are bound in `frame`. */
  names(locals: Iterable<Local>, frame: Frame): NamedPart[] {
    return [...locals].flatMap((local) => {
      const value = local.name === "" ? undefined : frame.lookup(local);
      return value === undefined
        ? []
        : [{ text: local.name, value, groundType: this.evaluator.instance.groundType(local.type) }];
    });
  }

  /** The names that an expression uses, and then its terms and their inputs in the order of the text. Each comes once. */
  about({ expr, frame }: Site): NamedPart[] {
    const names = new Map(this.names(localsIn([expr]), frame).map((fact) => [fact.text, fact]));
    // Evaluating the whole binds the names of its `let`s, which its parts may need.
    const inner = frame.fork();
    this.factOf({ expr, frame: inner });
    const terms = termsOf(expr);
    const parts = new Map<string, { fact: NamedPart; start: number }>();
    // The terms choose first, so that the inputs of one cannot crowd out another.
    for (const part of [...terms, ...terms.flatMap(inputsOf)]) {
      if (parts.size === MAX_PARTS) break;
      const fact = isTelling(part) ? this.factOf({ expr: part, frame: inner }) : undefined;
      if (fact === undefined || names.has(fact.text) || parts.has(fact.text)) continue;
      const shown = show(fact.value, fact.groundType);
      // `size(s) = 0` needs no `s = {}` below it.
      const isEmptyInput = !terms.includes(part) && (shown === "{}" || shown === "[]");
      if (!isEmptyInput && !spellsOut(fact.text, shown))
        parts.set(fact.text, { fact, start: part.span.start });
    }
    const inOrder = [...parts.values()].sort((a, b) => a.start - b.start);
    return [...names.values(), ...inOrder.map(({ fact }) => fact)];
  }

  /** An expression's value, unless it has an error, is too large to build, or needs a `let` that was not reached. */
  factOf({ expr, frame }: Site): NamedPart | undefined {
    try {
      const value = this.evaluator.evaluate(expr, frame);
      return { text: oneLine(expr.span), value, groundType: this.evaluator.instance.groundType(expr.type) };
    } catch (error) {
      if (error instanceof EvalError || error instanceof LimitError || error instanceof OutOfScope)
        return undefined;
      throw error;
    }
  }
}

/** The members of a type, a range or `subsets` say nothing new, and a hostile channel stores nothing. */
function isTelling(expr: Expr): boolean {
  if (expr.kind === "read") return expr.variable.channel?.kind !== "hostile";
  return expr.kind !== "domain" && expr.kind !== "range" && !(expr.kind === "unary" && expr.op === "subsets");
}
