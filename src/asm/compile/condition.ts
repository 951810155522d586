/** Compiles conditions on whole states, and memoises them on the fields that they read. */
import type { Expr } from "../core/expr.js";
import { type Node, nodesIn, variablesRead } from "../core/walk.js";
import type { Instance } from "../semantics/instance.js";
import { expression } from "./expr.js";
import { bitsOf } from "./layout.js";
import { compileEnabled } from "./machine.js";
import type { Shapes } from "./shape.js";
import { scratchView, wordsOf } from "./state.js";
import { type PackedView, type PackedViews, Unit } from "./unit.js";
import { numberOf } from "./val.js";

export function createUnit(instance: Instance, shapes?: Shapes): Unit {
  return new Unit(instance, { expr: expression, enabled: compileEnabled }, shapes);
}

/** What a compiled condition gives. */
export const enum Truth {
  False,
  True,
  Error,
}

/** The memo of a condition has 2 to this power entries. */
const MEMO_BITS = 16;

/** A condition with more nodes than this is worth a memo. */
const MAX_UNMEMOISED = 60;

/** A memo is not used for keys longer than this, which cost about as much as they could save. */
export const MAX_KEY_WORDS = 16;

/** Gives a function that evaluates the condition to a `Truth`. */
export function compileCondition(unit: Unit, condition: Expr, views: PackedViews): string {
  const name = unit.name("condition");
  unit.define(name, [], views, `return ${Truth.Error};`, (scope) =>
    scope.code.line(`return ${numberOf(scope, expression(scope, condition))};`),
  );
  return name;
}

/** Code that evaluates a condition on one state, through a memo where that is likely to pay. */
export function compileStateCondition(unit: Unit, condition: Expr, view: PackedView): string {
  const isCostly = [...nodesIn([condition], true)].some(
    (node) =>
      (node.kind === "fold" &&
        node.clauses.some((clause) => clause.kind === "for" && clause.domain.kind !== "domain")) ||
      (node.kind === "call" && "def" in node && node.def.recursive),
  );
  const compute = (state: PackedView): string => `${compileCondition(unit, condition, { view: state })}()`;
  return isCostly || nodesIn([condition], true).size > MAX_UNMEMOISED
    ? onFieldsRead(unit, [condition], view, compute)(view)
    : compute(view);
}

/** The words of the state that hold what the roots read, with the other bits cleared. */
export function keyOf(roots: readonly Node[], view: PackedView): { word: number; code: string }[] {
  return wordsOf(variablesRead(roots), view);
}

/**
 * Memoises a word that depends only on what the roots read, which pays because most steps change only part of the
 * state. The result gives the code for that word on any view of the same machine.
 */
export function onFieldsRead(
  unit: Unit,
  roots: readonly Node[],
  like: PackedView,
  compute: (view: PackedView) => string,
  memoBits = MEMO_BITS,
): (view: PackedView) => string {
  const key = keyOf(roots, like);
  const all = unit.once(`bits ${unit.idOf(like.layout)}`, () => bitsOf(like.layout, undefined));
  const readsAll = bitsOf(like.layout, variablesRead(roots)).every((mask, word) => mask === all[word]);
  if (readsAll || key.length > MAX_KEY_WORDS)
    return (view) => unit.once(`direct ${unit.idOf(roots)} ${unit.idOf(view)}`, () => compute(view));
  const scratch = scratchView(unit, like);
  const loads = key.map(({ word }, i) => `${scratch.array}[${word}] = a${i}`);
  const memo = whileItPays(
    unit,
    Math.max(1, key.length),
    `(${[...loads, compute(scratch)].join(", ")})`,
    memoBits,
  );
  return (view) => {
    const args = keyOf(roots, view).map(({ code }) => code);
    return `${memo}(${args.join(", ") || "0"})`;
  };
}

/** A memo that has fewer than `hits` in this many `calls` is bypassed in the next `bypassed`. */
const USELESS = { calls: 4096, hits: 256, bypassed: 65_536 };

/** Like `Unit.memo`, but bypasses the memo while it almost always misses, since each lookup then waits for memory. */
function whileItPays(unit: Unit, arity: number, compute: string, bits: number): string {
  const [name, counts] = [unit.name("adaptive"), unit.fresh("rt.words(3)")];
  const [calls, misses, bypassed] = [0, 1, 2].map((i) => `${counts}[${i}]`);
  const args = Array.from({ length: arity }, (_, i) => `a${i}`).join(", ");
  unit.add(`function ${name}(${args}) {
    if (${bypassed} > 0) { ${bypassed}--; return ${compute}; }
    if (++${calls} === ${USELESS.calls}) {
      if (${misses} > ${USELESS.calls - USELESS.hits}) ${bypassed} = ${USELESS.bypassed};
      ${calls} = ${misses} = 0;
    }
    return ${unit.memo(arity, `(${misses}++, ${compute})`, bits)}(${args});
  }`);
  return name;
}
