/** Picks the names and subexpressions of a clause whose values are shown with a failure. */
import type { BinaryOp, Clause, Expr, Local } from "../../asm/core/expr.js";
import { LimitError, type Span, textOf } from "../../asm/core/source.js";
import type { GroundType } from "../../asm/core/types.js";
import type { Value } from "../../asm/core/value.js";
import { boundBy, localsIn } from "../../asm/core/walk.js";
import { type Evaluator, OutOfScope } from "../../asm/interpret/evaluator.js";
import { EvalError, type Frame, type Site } from "../../asm/interpret/frame.js";
import { show } from "../../asm/interpret/show.js";

/** A name or a part of a clause, with its value. */
export interface NamedPart {
  readonly text: string;
  readonly value: Value;
  readonly groundType: GroundType;
}

/** A longer list of values would hide the ones that matter. */
const MAX_PARTS = 10;

/** A span's text on one line, without comments. */
export function oneLine(span: Span): string {
  return textOf(span)
    .replace(/\/\/.*/g, "")
    .replace(/\s+/g, " ")
    .trim();
}

/**
 * Whether the modeller wrote `part` inside `whole`. An expression that the front end generates has no text of its own.
 */
export function isWritten({ span: part }: Expr, { span: whole }: Expr): boolean {
  return isInside(part, whole) && part.end - part.start < whole.end - whole.start;
}

export function isInside(part: Span, whole: Span): boolean {
  return part.source === whole.source && whole.start <= part.start && part.end <= whole.end;
}

export function boundByClauses(clauses: readonly Clause[]): Local[] {
  return clauses.flatMap((clause) =>
    clause.kind === "for" ? boundBy(clause.pattern) : clause.kind === "let" ? [clause.local] : [],
  );
}

/** The first binding of a quantifier's clauses under which its body has the value `truth`. */
export function firstCase(
  evaluator: Evaluator,
  { clauses, body }: { readonly clauses: readonly Clause[]; readonly body: Expr },
  outer: Frame,
  truth: boolean,
): Frame | undefined {
  for (const frame of evaluator.bindings(clauses, outer))
    if (evaluator.evaluate(body, frame.fork()) === truth) return frame;
  return undefined;
}

/**
 * The operands that are evaluated whenever the expression is, and in the same frame. A record's fields are left out,
 * because the modeller may not have written them all.
 */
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

/** The operands, with integer arithmetic flattened to its terms, since a subtotal explains nothing. */
function termsOf(expr: Expr): Expr[] {
  return writtenOperands(expr).flatMap((part) =>
    part.kind === "binary" && part.type.kind === "int" && ARITHMETIC.has(part.op) ? termsOf(part) : [part],
  );
}

/** The reads, calls and leaves that a term is computed from, without the intermediate results. */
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

  /** The values of the named locals that are bound in `frame`. */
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
    // The terms are taken before any input, so that the inputs of one term cannot use up the room of another.
    for (const part of [...terms, ...terms.flatMap(inputsOf)]) {
      if (parts.size === MAX_PARTS) break;
      const fact = isInformative(part) ? this.factOf({ expr: part, frame: inner }) : undefined;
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

/**
 * Whether the value is worth showing. The members of a type, a range or `subsets` are known already, and a hostile
 * channel stores nothing.
 */
function isInformative(expr: Expr): boolean {
  if (expr.kind === "read") return expr.variable.channel?.kind !== "hostile";
  return expr.kind !== "domain" && expr.kind !== "range" && !(expr.kind === "unary" && expr.op === "subsets");
}
