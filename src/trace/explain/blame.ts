import type { Expr, Local } from "../../asm/core/expr.js";
import type { Span } from "../../asm/core/source.js";
import { boundBy } from "../../asm/core/walk.js";
import type { Evaluator } from "../../asm/interpret/evaluator.js";
import { attempt, EvalError, Frame, type Site } from "../../asm/interpret/frame.js";
import type { Culprit } from "./clauses.js";
import { ClauseEvidence, type NamedPart, isWritten } from "./evidence.js";
import { Wording } from "./wording.js";

/** What is wrong, where, and the values that show it. */
export interface Blame {
  readonly message: string;
  readonly span: Span;
  readonly facts: readonly NamedPart[];
  /** What the attacker should not be able to derive. */
  readonly exposed?: Omit<NamedPart, "text">;
  readonly culprit?: Culprit;
}

/** A condition with its value. */
interface Claim extends Site {
  readonly truth: boolean;
  /** What a quantifier bound on the way to it. */
  readonly bound?: readonly Local[];
}

/** Each level evaluates all below it again, so a long recursion is not followed to its end. */
const MAX_RECURSION_FOLLOWED = 32;
const MAX_REASONS = 5;

/** The smallest clause that makes a condition false. */
export function blameCondition(evaluator: Evaluator, site: Site): Blame {
  const { expr, frame } = site;
  if (expr.kind === "holds") {
    const truth = attempt(() => evaluator.evaluate(expr.operand, frame.fork()));
    return truth instanceof EvalError
      ? blameError(evaluator, truth)
      : blameCondition(evaluator, { expr: expr.operand, frame });
  }
  return new Blamer(evaluator).blame({ ...site, truth: false });
}

export function blameError(evaluator: Evaluator, { span, message, site }: EvalError): Blame {
  if (site === undefined) return { message, span, facts: [] };
  if (!site.asserted) return { message, span, facts: new ClauseEvidence(evaluator).about(site) };
  const blame = blameCondition(evaluator, site);
  return { ...blame, message: `${message}: ${blame.message}` };
}

class Blamer {
  private readonly evidence: ClauseEvidence;

  constructor(private readonly evaluator: Evaluator) {
    this.evidence = new ClauseEvidence(evaluator);
  }

  blame(root: Claim): Blame {
    // The clause is the last false claim on the way down. Below it, all is true under a `not`, or has several causes.
    const names = new Map<string, NamedPart>();
    let clause = root;
    for (let claim = root, causes; (causes = this.causes(claim, !claim.truth)).length === 1;) {
      [claim] = causes;
      for (const fact of this.evidence.names(claim.bound ?? [], claim.frame)) names.set(fact.text, fact);
      if (!claim.truth) clause = claim;
    }
    const reasons = this.reasons(clause, true);
    const facts = reasons.slice(0, MAX_REASONS).flatMap((reason) => this.evidence.about(reason));
    // A name of the clause itself hides one from further out.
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

  private message(clause: Claim, reasons: readonly Claim[]): string {
    const sentences = reasons
      .slice(0, MAX_REASONS)
      .map((reason) => new Wording(this.evidence, reason, reason.truth, reason === clause).sentence());
    if (reasons.length > MAX_REASONS) sentences.push(`${reasons.length - MAX_REASONS} more`);
    return sentences.join(sentences.some((sentence) => sentence.includes(", ")) ? "; and " : " and ");
  }

  /** The claims without causes of their own that together settle this one. */
  private reasons(claim: Claim, intoCalls: boolean): Claim[] {
    const causes = this.causes(claim, intoCalls);
    return causes.length === 0 ? [claim] : causes.flatMap((cause) => this.reasons(cause, false));
  }

  /**
   * The parts that together settle a claim; none if it is atomic. A call is entered only on the way to the
   * clause, because beneath the clause a def's own names would mean nothing to the reader.
   */
  private causes({ expr, frame: outer, truth }: Claim, intoCalls: boolean): Claim[] {
    const { evaluator } = this;
    const frame = outer.fork();
    const claim = (part: Expr): Claim => {
      const before = frame.fork();
      return { expr: part, frame: before, truth: evaluator.evaluate(part, frame) === true };
    };
    if (!isSpelledOut(expr)) return [];
    switch (expr.kind) {
      case "unary":
        return expr.op === "not" ? [{ expr: expr.operand, frame, truth: !truth }] : [];
      case "binary": {
        if (expr.op !== "and" && expr.op !== "or" && expr.op !== "implies") return [];
        const left = claim(expr.left);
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
        const condition = claim(expr.condition);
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
      case "fold":
        return expr.op === (truth ? "any" : "all") ? this.decidingCase(expr, frame, truth) : [];
      default:
        return [];
    }
  }

  private decidingCase(
    { clauses, body }: Extract<Expr, { kind: "fold" }>,
    outer: Frame,
    truth: boolean,
  ): Claim[] {
    const bound = clauses.flatMap((clause) =>
      clause.kind === "for" ? boundBy(clause.pattern) : clause.kind === "let" ? [clause.local] : [],
    );
    for (const frame of this.evaluator.bindings(clauses, outer)) {
      if (this.evaluator.evaluate(body, frame.fork()) === truth) return [{ expr: body, frame, truth, bound }];
    }
    return [];
  }
}

/** Whether looking into an expression leads to clauses that the modeller wrote, not to the inside of some sugar. */
function isSpelledOut(expr: Expr, whole = expr): boolean {
  const leadsOut = (part: Expr): boolean =>
    isWritten(part, whole) || (isBinder(part) && isSpelledOut(part, whole));
  switch (expr.kind) {
    case "binary":
      return [expr.left, expr.right].every((part) => isWritten(part, whole));
    case "let":
    case "fold":
      return leadsOut(expr.body);
    case "if":
      return [expr.condition, expr.then, expr.else].every(leadsOut);
    case "match":
      return expr.arms.every((arm) => leadsOut(arm.body));
    default:
      return true;
  }
}

function isBinder(expr: Expr): boolean {
  return expr.kind === "let" || expr.kind === "match";
}
