/** Explains why a condition is false, or why an evaluation failed. */
import type { Expr, Local } from "../../asm/core/expr.js";
import type { Span } from "../../asm/core/source.js";
import type { Evaluator } from "../../asm/interpret/evaluator.js";
import { attempt, EvalError, Frame, type Site } from "../../asm/interpret/frame.js";
import { boundByClauses, ClauseEvidence, firstCase, isWritten, type NamedPart } from "./evidence.js";
import { SentenceWriter } from "./sentences.js";

/** What is wrong, where, and the values that show it. */
export interface Explanation {
  readonly message: string;
  readonly span: Span;
  readonly facts: readonly NamedPart[];
  /** What the attacker should not be able to derive. */
  readonly exposed?: Omit<NamedPart, "text">;
  readonly blamed?: BlamedParty;
}

/** The party that broke a clause of a contract. */
export interface BlamedParty {
  readonly property: string;
  readonly party: "caller" | "callee";
  /** The rule or proc at fault, and the one whose contract it is. */
  readonly name: string;
  readonly callee: string;
  readonly interface?: string;
  readonly clause: Span;
  /** Absent if the callee fired as a step. */
  readonly call?: Span;
}

/** A condition with its value. */
interface EvaluatedCondition extends Site {
  readonly truth: boolean;
  /** For the body of a quantifier: the locals that the quantifier binds. */
  readonly bound?: readonly Local[];
}

/** Explaining a call evaluates all the calls below it again, so a deep recursion is not followed to its end. */
const MAX_RECURSION_FOLLOWED = 32;
const MAX_REASONS = 5;

/** The smallest clause that makes a condition false. */
export function explainCondition(evaluator: Evaluator, site: Site): Explanation {
  const { expr, frame } = site;
  if (expr.kind === "holds") {
    const truth = attempt(() => evaluator.evaluate(expr.operand, frame.fork()));
    return truth instanceof EvalError
      ? explainError(evaluator, truth)
      : explainCondition(evaluator, { expr: expr.operand, frame });
  }
  return new Explainer(evaluator).explain({ ...site, truth: false });
}

export function explainError(evaluator: Evaluator, { span, message, site }: EvalError): Explanation {
  if (site === undefined) return { message, span, facts: [] };
  if (!site.asserted) return { message, span, facts: new ClauseEvidence(evaluator).about(site) };
  const explanation = explainCondition(evaluator, site);
  return { ...explanation, message: `${message}: ${explanation.message}` };
}

class Explainer {
  private readonly evidence: ClauseEvidence;

  constructor(private readonly evaluator: Evaluator) {
    this.evidence = new ClauseEvidence(evaluator);
  }

  explain(root: EvaluatedCondition): Explanation {
    // Descend while the value has a single cause. The clause to report is the last false condition on that path: below
    // it, conditions are true under a `not`, or have several causes.
    const names = new Map<string, NamedPart>();
    let clause = root;
    for (let condition = root, causes; (causes = this.causes(condition, !condition.truth)).length === 1;) {
      [condition] = causes;
      for (const fact of this.evidence.names(condition.bound ?? [], condition.frame))
        names.set(fact.text, fact);
      if (!condition.truth) clause = condition;
    }
    const reasons = this.reasons(clause, true);
    const facts = reasons.slice(0, MAX_REASONS).flatMap((reason) => this.evidence.about(reason));
    // A name that the clause itself uses shadows the same name from an outer quantifier.
    for (const fact of facts.toReversed()) if (names.has(fact.text)) names.set(fact.text, fact);
    for (const fact of facts) if (!names.has(fact.text)) names.set(fact.text, fact);
    const [exposed] = reasons.flatMap(({ expr, frame, truth }) =>
      truth && expr.kind === "derivable" ? (this.evidence.factOf({ expr: expr.term, frame }) ?? []) : [],
    );
    return {
      message: this.message(clause, reasons),
      span: clause.expr.span,
      facts: [...names.values()],
      exposed,
    };
  }

  private message(clause: EvaluatedCondition, reasons: readonly EvaluatedCondition[]): string {
    const sentences = reasons
      .slice(0, MAX_REASONS)
      .map((reason) => new SentenceWriter(this.evidence, reason, reason.truth, reason === clause).sentence());
    if (reasons.length > MAX_REASONS) sentences.push(`${reasons.length - MAX_REASONS} more`);
    return sentences.join(sentences.some((sentence) => sentence.includes(", ")) ? "; and " : " and ");
  }

  /** The atomic conditions that together decide this one. */
  private reasons(condition: EvaluatedCondition, intoCalls: boolean): EvaluatedCondition[] {
    const causes = this.causes(condition, intoCalls);
    return causes.length === 0 ? [condition] : causes.flatMap((cause) => this.reasons(cause, false));
  }

  /**
   * The parts that together decide a condition; none if it is atomic. A call is entered only on the way to the
   * clause, because beneath the clause a def's own names would mean nothing to the reader.
   */
  private causes(
    { expr, frame: outer, truth }: EvaluatedCondition,
    intoCalls: boolean,
  ): EvaluatedCondition[] {
    const { evaluator } = this;
    const frame = outer.fork();
    const evaluated = (part: Expr): EvaluatedCondition => {
      const before = frame.fork();
      return { expr: part, frame: before, truth: evaluator.evaluate(part, frame) === true };
    };
    if (!isSpelledOut(expr)) return [];
    switch (expr.kind) {
      case "unary":
        return expr.op === "not" ? [{ expr: expr.operand, frame, truth: !truth }] : [];
      case "binary": {
        if (expr.op !== "and" && expr.op !== "or" && expr.op !== "implies") return [];
        const left = evaluated(expr.left);
        if (left.truth === (expr.op === "or") || (expr.op === "implies" && expr.right.kind === "literal"))
          return [left];
        const right = { expr: expr.right, frame, truth };
        return truth === (expr.op === "and") && expr.op !== "implies" ? [left, right] : [right];
      }
      case "let":
        return [
          { expr: expr.body, frame: frame.bind(expr.local, evaluator.evaluate(expr.value, frame)), truth },
        ];
      case "if": {
        const condition = evaluated(expr.condition);
        const branch = condition.truth ? expr.then : expr.else;
        return branch.kind === "literal" ? [condition] : [{ expr: branch, frame, truth }];
      }
      case "match": {
        const body = evaluator.select(expr.subject, expr.arms, frame);
        return body.kind === "literal" ? [] : [{ expr: body, frame, truth }];
      }
      case "call": {
        const { def } = expr;
        const depth = frame.depth + Number(def.recursive);
        if (!intoCalls || def.least !== undefined || depth > MAX_RECURSION_FOLLOWED) return [];
        const args = expr.args.map((arg) => evaluator.evaluate(arg, frame));
        return [{ expr: def.body, frame: new Frame(frame.views, depth).bindAll(def.params, args), truth }];
      }
      case "fold": {
        const deciding = expr.op === (truth ? "any" : "all") && firstCase(evaluator, expr, frame, truth);
        return deciding
          ? [{ expr: expr.body, frame: deciding, truth, bound: boundByClauses(expr.clauses) }]
          : [];
      }
      default:
        return [];
    }
  }
}

/** Whether the parts of an expression are clauses that the modeller wrote, and not the expansion of syntactic sugar. */
function isSpelledOut(expr: Expr, whole = expr): boolean {
  const isWrittenBelow = (part: Expr): boolean =>
    isWritten(part, whole) || (isBinder(part) && isSpelledOut(part, whole));
  switch (expr.kind) {
    case "binary":
      return [expr.left, expr.right].every((part) => isWritten(part, whole));
    case "let":
    case "fold":
      return isWrittenBelow(expr.body);
    case "if":
      return [expr.condition, expr.then, expr.else].every(isWrittenBelow);
    case "match":
      return expr.arms.every((arm) => isWrittenBelow(arm.body));
    default:
      return true;
  }
}

function isBinder(expr: Expr): boolean {
  return expr.kind === "let" || expr.kind === "match";
}
