/** Quantifiers, sums, extremes and comprehensions. */
import type { Expr } from "../core/expr.js";
import { type Let, size } from "../core/build.js";
import { iterateClauses } from "./clauses.js";
import type { Hole } from "./code.js";
import { fromArray, tableOf } from "./collections.js";
import type { Guards } from "./guards.js";
import { iterate, type Round, sourceOf } from "./iterate.js";
import * as js from "./js.js";
import type { For } from "./narrow.js";
import { type Counting, countingOf } from "./quorums.js";
import { compileMapOperator } from "./map-operators.js";
import { type CollectionShape, type IntShape, SAFE, type Shape } from "./shape.js";
import { catching, compileExpr, type CompileScope, onTrial } from "./unit.js";
import { numberOf, numberVal, rankOf, reusable, testOf, testVal, type Val } from "./val.js";

/** A fold is unrolled while that makes at most this many copies of its body. */
const MAX_COPIES = 12;

type Fold = Expr & { readonly kind: "fold" };
type Rounds = (visit: (val: Val, round: Round) => void) => void;

export function compileFold(scope: CompileScope, fold: Fold): Val {
  if (fold.op === "all" || fold.op === "any") return compileQuantifier(scope, fold);
  const table = compileMapOperator(scope, fold);
  if (table !== undefined) return table;
  const rounds = roundsOf(scope, fold);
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

function roundsOf(scope: CompileScope, { op, clauses, body }: Fold): Rounds {
  const guardsOfBody = (guards: Guards): boolean =>
    (op === "all" || op === "any") && guards.addCondition(body, op === "any");
  return (visit) =>
    iterateClauses(
      scope,
      clauses,
      MAX_COPIES,
      (inner, round) => visit(compileExpr(inner, body), round),
      guardsOfBody,
    );
}

function compileQuantifier(scope: CompileScope, fold: Fold): Val {
  const isAny = fold.op === "any";
  const inRounds = (whole: Fold): Val => quantify(scope, isAny, roundsOf(scope, whole));
  const last = fold.clauses.findLastIndex(({ kind }) => kind === "for");
  const innermost = { ...fold, clauses: fold.clauses.slice(last) };
  // In a least def, a further call of its group could lead to an error in a later round.
  const counting = last < 0 || scope.callInGroup || scope.code.isTrial ? undefined : countingOf(innermost);
  if (counting === undefined) return inRounds(fold);
  if (last > 0) return inRounds({ ...fold, clauses: fold.clauses.slice(0, last), body: innermost });
  if (!canCount(scope, counting)) return inRounds(fold);

  const { code, unit } = scope;
  const result = code.variable("false");
  code.withFallback(
    (onError) =>
      catching(scope, onError, (inner) => {
        bindAll(inner, [...counting.lets, { local: counting.size, value: counting.count }]);
        code.line(`${result} = ${isAny ? "!!" : "!"}${testOf(compileExpr(inner, counting.exists))};`);
      }),
    // Counting looks at every member. Only the subsets themselves can tell whether an error in one of them is met.
    () => code.line(`${result} = !!${testOf(inRounds(fold))};`),
  );
  unit.slow.delete((fold.clauses[0] as For).domain.span);
  return testVal(scope, result);
}

function bindAll(scope: CompileScope, lets: readonly Let[]): void {
  for (const { local, value } of lets) scope.env.set(local, reusable(scope, compileExpr(scope, value)));
}

/**
 * Counting tests members that no subset of a wanted size may hold, so those tests must meet no limit. It leaves sizes
 * untried, so the conditions on the size must have no error.
 */
function canCount(scope: CompileScope, counting: Counting): boolean {
  const isSafe = onTrial(scope, (trial) => {
    const { lets, set } = counting;
    bindAll(trial, [...lets, { local: counting.size, value: size(set, set.span) }]);
    compileExpr(trial, counting.count);
    if (trial.code.mayBeTooLarge) return false;
    const { errors } = trial.code;
    compileExpr(trial, counting.exists);
    return trial.code.errors === errors;
  });
  return isSafe === true;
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
