import { use } from "../../asm/core/build.js";
import type { BinaryOp, Expr } from "../../asm/core/expr.js";
import type { Site } from "../../asm/interpret/frame.js";
import { show, showCall } from "../../asm/interpret/show.js";
import {
  boundByClauses,
  type ClauseEvidence,
  firstCase,
  isWritten,
  oneLine,
  spellsOut,
  writtenOperands,
} from "./evidence.js";

type Binary = Extract<Expr, { kind: "binary" }>;

const RELATIONS: Partial<Record<BinaryOp, string>> = {
  "<": "less than",
  "<=": "at most",
  ">": "greater than",
  ">=": "at least",
  subset: "contained in",
  prefix: "a prefix of",
};

/** "5 is greater than 4" reads better than "5 is not at most 4". */
const OPPOSITES: Partial<Record<BinaryOp, string>> = { "<=": RELATIONS[">"], ">=": RELATIONS["<"] };

const PRECEDENCE: Partial<Record<BinaryOp, number>> = {
  "+": 1,
  "-": 1,
  "*": 2,
  "/": 2,
  "%": 2,
  div: 2,
  mod: 2,
};

/** Says in a sentence why an atomic condition has the value `truth`. */
export class SentenceWriter {
  private readonly is: string;

  constructor(
    private readonly evidence: ClauseEvidence,
    private readonly site: Site,
    private readonly truth: boolean,
    /** Whether the sentence is about the very clause that is shown; if not, it has to name its subject. */
    private readonly alone: boolean,
  ) {
    this.is = truth ? "is" : "is not";
  }

  sentence(): string {
    return this.specific() ?? this.membership() ?? `${oneLine(this.site.expr.span)} is ${this.truth}`;
  }

  private specific(): string | undefined {
    const { expr } = this.site;
    const { truth } = this;
    switch (expr.kind) {
      case "literal":
        return `the condition is ${truth}`;
      case "enabled":
        return truth ? "some rule can still fire" : "no rule can fire";
      case "derivable":
        if (!isWritten(expr.term, expr)) return undefined;
        return `the attacker ${truth ? "can" : "cannot"} derive ${this.value(expr.term)}`;
      case "read":
      case "call": {
        const name = expr.kind === "read" ? expr.variable.name : expr.def.name;
        const args = expr.args.map((arg) => this.value(arg));
        return `${showCall(name, args)} is ${truth}`;
      }
      case "is": {
        if (!isWritten(expr.subject, expr)) return undefined;
        const pattern = /^[\s)]*is (?:not )?(.*)/.exec(this.textAfter(expr.subject))?.[1];
        return pattern && `${this.value(expr.subject)} ${truth ? "matches" : "does not match"} ${pattern}`;
      }
      case "match":
        return isWritten(expr.subject, expr)
          ? `${oneLine(expr.subject.span)} is ${this.value(expr.subject)}`
          : undefined;
      case "fold":
        return isWritten(expr.body, expr) ? this.quantifier(expr) : this.difference(expr);
      case "binary":
        return isWritten(expr.left, expr) && isWritten(expr.right, expr) ? this.comparison(expr) : undefined;
      default:
        return undefined;
    }
  }

  /** Recognises `x in y` by its source text, because `m in channel` is lowered differently for each kind of channel. */
  private membership(): string | undefined {
    for (const operand of writtenOperands(this.site.expr)) {
      const found = /^[\s)]*(?:not )?in (.*)/.exec(this.textAfter(operand));
      if (found) return `${this.value(operand)} ${this.is} in ${found[1]}`;
    }
    return undefined;
  }

  /** The sentence for a false `any` or a true `all`, which no single binding decides. */
  private quantifier({ clauses, body }: Extract<Expr, { kind: "fold" }>): string {
    const [first] = this.evidence.evaluator.bindings(clauses, this.site.frame);
    const condition = oneLine(body.span);
    if (first === undefined) return `there is no case in which to test ${condition}`;
    return `${condition} is ${this.truth} in every case`;
  }

  /** The sentence for a comparison of a whole var, whose sides have the text of the whole. */
  private difference(fold: Extract<Expr, { kind: "fold" }>): string | undefined {
    const { body, clauses, span } = fold;
    if (this.truth || !fold.comparesWhole || body.kind !== "binary") return undefined;
    const { evaluator } = this.evidence;
    const frame = firstCase(evaluator, fold, this.site.frame, false);
    if (frame === undefined) return undefined;
    const shown = (expr: Expr): string =>
      show(evaluator.evaluate(expr, frame), evaluator.instance.groundType(expr.type));
    const args = boundByClauses(clauses).map((local) => shown(use(local, span)));
    const key = args.length === 1 ? args[0] : showCall("", args);
    return `${oneLine(span)} is false: at ${key}, one side has ${shown(body.left)} and the other ${shown(body.right)}`;
  }

  private comparison({ op, left, right }: Binary): string | undefined {
    const relation = RELATIONS[op];
    if (relation === undefined && op !== "==" && op !== "!=") return undefined;
    const [leftText, rightText] = [oneLine(left.span), oneLine(right.span)];
    const [leftValue, rightValue] = [this.calculation(left), this.calculation(right)];
    const named = !this.alone && !spellsOut(leftText, leftValue);
    if (relation !== undefined) {
      const opposite = this.truth || left.type.kind !== "int" ? undefined : OPPOSITES[op];
      const subject = named ? `${leftText} is ${leftValue}, which` : leftValue;
      return `${subject} ${opposite ? `is ${opposite}` : `${this.is} ${relation}`} ${rightValue}`;
    }
    if (this.truth === (op === "==")) {
      if (spellsOut(leftText, leftValue)) return `${rightText} is ${leftValue}`;
      if (spellsOut(rightText, rightValue)) return `${leftText} is ${rightValue}`;
      return `${leftText} and ${rightText} are both ${this.value(left)}`;
    }
    if (left.type.kind === "bool" && !spellsOut(rightText, rightValue)) {
      return `${leftText} is ${leftValue}, but ${rightText} is ${rightValue}`;
    }
    return named ? `${leftText} is ${leftValue}, not ${rightValue}` : `${leftValue} is not ${rightValue}`;
  }

  /** An expression's value, except that arithmetic is shown with the values of its operands: `3 + 0 + 0`. */
  private calculation(expr: Expr, outer = 0): string {
    const level = expr.kind === "binary" ? PRECEDENCE[expr.op] : undefined;
    if (expr.kind !== "binary" || level === undefined) return this.value(expr);
    const text = `${this.calculation(expr.left, level)} ${expr.op} ${this.calculation(expr.right, level + 1)}`;
    return level < outer ? `(${text})` : text;
  }

  private value(expr: Expr): string {
    const fact = this.evidence.factOf({ expr, frame: this.site.frame });
    return fact === undefined ? oneLine(expr.span) : show(fact.value, fact.groundType);
  }

  private textAfter(part: Expr): string {
    return oneLine({ ...this.site.expr.span, start: part.span.end });
  }
}
