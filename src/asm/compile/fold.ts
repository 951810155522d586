/** Quantifiers, sums, extremes and comprehensions. */
import type { Expr } from "../core/expr.js";
import type { Hole } from "./code.js";
import { fromArray, tableOf } from "./collections.js";
import { iterate, iterateClauses, type Round, sourceOf } from "./iterate.js";
import * as js from "./js.js";
import { type CollectionShape, type IntShape, SAFE, type Shape } from "./shape.js";
import { compileExpr, type CompileScope } from "./unit.js";
import { numberOf, numberVal, rankOf, testOf, testVal, type Val } from "./val.js";

/** A fold is unrolled while that makes at most this many copies of its body. */
const MAX_COPIES = 12;

type Fold = Expr & { readonly kind: "fold" };
type Rounds = (visit: (val: Val, round: Round) => void) => void;

export function compileFold(scope: CompileScope, fold: Fold): Val {
  const rounds: Rounds = (visit) =>
    iterateClauses(scope, fold.clauses, MAX_COPIES, (inner, round) =>
      visit(compileExpr(inner, fold.body), round),
    );
  if (fold.op === "all" || fold.op === "any") return quantify(scope, fold.op === "any", rounds);
  if (fold.op === "sum") return sum(scope, rounds);
  if (fold.op === "collect")
    return collect(scope, scope.unit.shapes.hint(scope.unit.instance.groundType(fold.type)), rounds);
  return extreme(scope, fold.op === "min" ? "<" : ">", rounds);
}

/** Builds a `domain` or `range` that is used as a value. */
export function compileSet(scope: CompileScope, domain: Expr): Val {
  const { shapes } = scope.unit;
  const source = sourceOf(scope, domain);
  return collect(scope, shapes.collection("set", shapes.never), (visit) => iterate(scope, source, 0, visit));
}

function quantify(scope: CompileScope, decisive: boolean, rounds: Rounds): Val {
  const { code } = scope;
  const result = code.assign(String(!decisive), "false");
  const errors = code.errors;
  code.leavable((_, done) => {
    const decided: Hole[] = [];
    rounds((val) =>
      code.when(decisive ? testOf(val) : js.not(testOf(val)), () => {
        code.line(`${result} = ${decisive};`);
        decided.push(code.hole());
      }),
    );
    // An error in any round is an error of the whole, so only an error-free quantifier may stop early.
    if (code.errors === errors) for (const hole of decided) hole.push(`break ${done};`);
  });
  return testVal(scope, result);
}

function sum(scope: CompileScope, rounds: Rounds): Val {
  const { code, unit } = scope;
  const total = code.assign("0");
  const ends: Hole[] = [];
  let [low, high] = [0, 0];
  rounds((val, { runs }) => {
    const term = val.shape as IntShape;
    if (term.low < 0) low += term.low * runs;
    if (term.high > 0) high += term.high * runs;
    code.line(`${total} += ${numberOf(scope, val)};`);
    ends.push(code.hole());
  });
  if (low < -SAFE || high > SAFE)
    for (const end of ends) code.into(end, () => scope.fail(`(Math.abs(${total}) > ${SAFE})`));
  return numberVal(scope, unit.shapes.int(Math.max(low, -SAFE), Math.min(high, SAFE)), total);
}

function extreme(scope: CompileScope, beats: "<" | ">", rounds: Rounds): Val {
  const { code, unit } = scope;
  const [best, found] = [code.variable(), code.assign("false", "false")];
  let shape = unit.shapes.never;
  rounds((val) => {
    shape = unit.shapes.join(shape, val.shape);
    const number = numberOf(scope, val);
    code.line(`if (!${found} || ${number} ${beats} ${best}) { ${best} = ${number}; ${found} = true; }`);
  });
  scope.fail(js.not(found));
  return numberVal(scope, shape, best);
}

function collect(scope: CompileScope, hint: Shape, rounds: Rounds): Val {
  const { code, unit } = scope;
  const start = code.hole();
  const items: { val: Val; end: Hole }[] = [];
  let capacity = 0;
  rounds((val, { runs }) => {
    items.push({ val, end: code.hole() });
    capacity += runs;
  });
  const { kind, element: declared } = hint as CollectionShape;
  const element = items.reduce((joined, { val }) => unit.shapes.join(joined, val.shape), declared);
  const shape = unit.shapes.collection(kind, element, capacity);
  if (items.length === 0) return numberVal(scope, shape, "0");
  const table = tableOf(scope, shape, start, items);
  if (table !== undefined) return table;
  const isMask = kind === "set" && shape.packed;
  const result = code.variable(isMask ? "0" : "null");
  start.push(`${result} = ${isMask ? "0" : "[]"};`);
  for (const { val, end } of items) {
    code.into(end, () => {
      const item = numberOf(scope, val, element);
      code.line(
        isMask
          ? `${result} |= ${js.bit(rankOf(element, item))};`
          : `${unit.codec(shape)}.gather(${result}, ${item});`,
      );
    });
  }
  return isMask ? numberVal(scope, shape, result) : fromArray(scope, shape, result);
}
