/** Splits rules into instances: one for each value of the parameters and choices that say who acts. */
import { allValues, choose, literal } from "../../asm/core/build.js";
import type { Expr, Local, Type } from "../../asm/core/expr.js";
import { INT_MAX, INT_MIN } from "../../asm/core/limits.js";
import type { Rule } from "../../asm/core/model.js";
import type { Block, Stmt } from "../../asm/core/stmt.js";
import type { Value } from "../../asm/core/value.js";
import { localsIn, type Node, nodesIn } from "../../asm/core/walk.js";
import { attempt, Frame } from "../../asm/interpret/frame.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { cardinality, valuesOf } from "../../asm/semantics/domain.js";
import { isRanked } from "./places.js";

/** The most instances of one rule. Further parameters stay choices within an instance. */
const MAX_INSTANCES = 256;

/** A name that has one value in each instance, from a type that has some. */
export interface Fixed {
  readonly local: Local;
  readonly type: Type;
  readonly values: readonly Value[];
}

/** A rule that has lost the parameters and choices in `fixed`. Its instances together have the steps that it had. */
export interface SplitRule extends Rule {
  readonly fixed: readonly Fixed[];
}

export interface Instance {
  /** The rule's index, and the position of each fixed name's value among its `values`. */
  readonly rule: number;
  readonly ranks: readonly number[];
}

export function instancesOf(rules: readonly SplitRule[]): Instance[] {
  return rules.flatMap(({ fixed }, rule) =>
    fixed
      .reduce<number[][]>(
        (tuples, { values }) => tuples.flatMap((ranks) => values.map((_, i) => [...ranks, i])),
        [[]],
      )
      .map((ranks) => ({ rule, ranks })),
  );
}

export function splitRule(interpreter: Interpreter, rule: Rule): SplitRule {
  const used = localsIn(rule.body);
  const candidates = [
    ...rule.params.map((local) => ({ local, type: local.type })),
    ...rule.body.flatMap((stmt) => freeChoice(interpreter, stmt) ?? []),
  ].filter(({ local }) => used.has(local));
  const selectors = localsIn([...nodesIn(rule.body)].flatMap(selectorsOf));
  const selecting = candidates.filter(({ local }) => selectors.has(local));
  const fixed: Fixed[] = [];
  let count = 1;
  for (const { local, type } of selecting.length > 0 ? selecting : candidates.slice(0, 1)) {
    const ground = interpreter.instance.groundType(type);
    const size = cardinality(ground);
    if (size === 0 || !isRanked(type) || count * size > MAX_INSTANCES) continue;
    count *= size;
    fixed.push({ local, type, values: [...valuesOf(ground)] });
  }
  const isFixed = (local?: Local): boolean => fixed.some((name) => name.local === local);
  return {
    ...rule,
    fixed,
    params: rule.params.filter((param) => !isFixed(param)),
    body: rule.body.filter((stmt) => !isFixed(chosenBy(stmt))),
  };
}

/** The body with the remaining parameters as choices. */
export function bodyOf({ params, body, span }: Rule): Block {
  return [...params.map((param) => choose(param, allValues(param.type, span), span)), ...body];
}

function chosenBy(stmt: Stmt): Local | undefined {
  return stmt.kind === "choose" && stmt.pattern.kind === "bind" ? stmt.pattern.local : undefined;
}

/** A choice from a domain that is the same in every state, and so is as good as a parameter. */
function freeChoice({ evaluator }: Interpreter, stmt: Stmt): Pick<Fixed, "local" | "type"> | undefined {
  const local = chosenBy(stmt);
  if (local === undefined || stmt.kind !== "choose") return undefined;
  const { domain, span } = stmt;
  if (domain.kind === "domain") return { local, type: domain.of };
  const isConstant = ({ kind }: Node): boolean =>
    kind === "literal" || kind === "constant" || kind === "binary";
  if (domain.kind !== "range" || ![...nodesIn([domain.low, domain.high])].every(isConstant)) return undefined;
  const [low, high] = [domain.low, domain.high].map((end) =>
    attempt(() => evaluator.evaluate(end, new Frame({}))),
  );
  if (typeof low !== "number" || typeof high !== "number" || low < INT_MIN || high > INT_MAX || low > high)
    return undefined;
  return { local, type: { kind: "int", range: { low: literal(low, span), high: literal(high, span) } } };
}

/** The expressions by which a node may pick a place. */
function selectorsOf(node: Node): readonly Expr[] {
  if (node.kind === "binary") return node.op === "lookup" || node.op === "index" ? [node.right] : [];
  if (node.kind !== "update") return "args" in node ? node.args : [];
  const keys = node.path.flatMap((step) =>
    step.kind === "key" ? step.key : step.kind === "index" ? step.index : [],
  );
  return [...node.args, ...keys];
}
