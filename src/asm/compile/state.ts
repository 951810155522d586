/** Generates the reads and writes of locations in a packed state. */
import type { Expr } from "../core/expr.js";
import type { Variable } from "../core/model.js";
import * as js from "./js.js";
import { bitsOf, type Field, maskOf, positionOf } from "./layout.js";
import { strides } from "./shape.js";
import { compileExpr, type CompileScope, type PackedView, type Unit } from "./unit.js";
import { convert, fromRank, fromWord, numberOf, numberVal, rankOf, type Val, wordOf } from "./val.js";

export function fieldIn(view: PackedView, variable: Variable): Field {
  return view.layout.fields.get(variable) as Field;
}

/** A view of a new array, for a state of the same machine as `like`. */
export function scratchView(unit: Unit, like: Pick<PackedView, "machine" | "layout">): PackedView {
  return {
    machine: like.machine,
    layout: like.layout,
    array: unit.fresh(`rt.words(${like.layout.width})`),
  };
}

/** Evaluates a location's arguments, and gives its index among the variable's locations. */
export function locate(scope: CompileScope, field: Field, args: readonly Expr[]): string {
  const vals = args.map((arg) => compileExpr(scope, arg));
  const terms = strides(field.params).map((stride, i) =>
    js.times(rankOf(field.params[i], convert(scope, vals[i], field.params[i], scope.fail)), stride),
  );
  return scope.code.keep(terms.reduce(js.plus, "0"));
}

function position(field: Field, index: string): { word: string; shift: string } {
  const known = js.valueOf(index);
  if (known !== undefined) {
    const { word, shift } = positionOf(field, known);
    return { word: js.literal(word), shift: js.literal(shift) };
  }
  const inOneWord = field.count <= field.perWord;
  return {
    word: js.plus(inOneWord ? "0" : js.over(index, field.perWord), field.word),
    shift: js.plus(js.times(inOneWord ? index : js.modulo(index, field.perWord), field.bits), field.shift),
  };
}

/** The value of a location in an array, without regard to the earlier stages of a `seq`. */
export function load(scope: CompileScope, array: string, field: Field, index: string): Val {
  const { shape, bits } = field;
  if (bits === 0) return numberVal(scope, shape, fromRank(shape, "0"));
  const { word, shift } = position(field, index);
  const shifted = shift === "0" ? `${array}[${word}]` : `(${array}[${word}] >> ${shift})`;
  if (bits === 32) return numberVal(scope, shape, fromWord(shape, shifted));
  return numberVal(scope, shape, fromRank(shape, `(${shifted} & ${maskOf(bits)})`));
}

export function store(scope: CompileScope, array: string, field: Field, index: string, number: string): void {
  const { shape, bits } = field;
  if (bits === 0) return;
  const { word, shift } = position(field, index);
  const at = `${array}[${scope.code.keep(word)}]`;
  if (bits === 32) return scope.code.line(`${at} = ${wordOf(shape, number)};`);
  scope.code.line(`${at} = ${at} & ~(${maskOf(bits)} << ${shift}) | ${rankOf(shape, number)} << ${shift};`);
}

/** The location as the scope's view shows it, which inside a `seq` includes the earlier stages. */
export function read(scope: CompileScope, variable: Variable, index: string): Val {
  const { view } = scope;
  const stored = load(scope, view.array, fieldIn(view, variable), index);
  const shape = variable.channel ? undefined : view.overlay?.shapes.get(variable);
  if (view.overlay === undefined || shape === undefined) return stored;
  const args = [view.overlay.log, scope.unit.idOf(variable), index, numberOf(scope, stored, shape)];
  return numberVal(scope, shape, `rt.log.read(${args.join(", ")})`);
}

/**
 * Code for each word of the state that holds these variables, with other bits cleared. `undefined` means all of
 * them.
 */
export function wordsOf(
  variables: ReadonlySet<Variable> | undefined,
  view: PackedView,
): { word: number; code: string }[] {
  return bitsOf(view.layout, variables).flatMap((mask, word) =>
    mask === 0 ? [] : { word, code: `(${view.array}[${word}] & ${mask})` },
  );
}

export function copyState(from: PackedView, to: PackedView): string {
  const { width } = from.layout;
  if (width > 24) return `${to.array}.set(${from.array});`;
  return Array.from({ length: width }, (_, i) => `${to.array}[${i}] = ${from.array}[${i}];`).join(" ");
}
