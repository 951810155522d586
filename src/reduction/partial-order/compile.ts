/** Generates the code that reads places, tries instances, and fires those of a stubborn set. */
import { sizeOf } from "../../asm/compile/collections.js";
import { constantVal } from "../../asm/compile/constants.js";
import * as js from "../../asm/compile/js.js";
import { compileRules, type StepSink } from "../../asm/compile/machine.js";
import { scratchView } from "../../asm/compile/state.js";
import { compileExpr, type CompileScope, type PackedView, type Unit } from "../../asm/compile/unit.js";
import {
  convert,
  fromRank,
  hasTag,
  numberOf,
  numberVal,
  rankOf,
  reusable,
  type Val,
} from "../../asm/compile/val.js";
import { allPartsOf } from "../../asm/core/data-types.js";
import type { Normaliser, StepCompiler } from "../reduction.js";
import type { Instance, SplitRule } from "./instances.js";
import type { Place } from "./places.js";
import type { Dependencies, Strategy } from "./stubborn-sets.js";

/** A machine, taken apart for the reduction. */
export interface Parts {
  readonly places: readonly Place[];
  readonly rules: readonly SplitRule[];
  readonly instances: readonly Instance[];
  readonly normalisers: readonly Normaliser[];
}

/** Each function that reads places takes at most this many, so that V8 will optimise it. */
const PLACES_PER_FUNCTION = 64;

export function reducedSteps(parts: Parts, dependencies: Dependencies, strategy: Strategy): StepCompiler {
  return (unit, sink) => {
    const trials = compileTrials(unit, parts, sink.from, scratchView(unit, sink.from), sink.lossless);
    const fire = compileInstances(unit, parts, sink);
    const [sets, name] = [unit.name("sets"), unit.name("steps")];
    // The tables hold only numbers.
    unit.add(`const ${sets} = new links.StubbornSets(${JSON.stringify(dependencies)}, ${JSON.stringify(strategy)}, ${trials});
      function ${name}() { for (let i = 0, count = ${sets}.select(); i < count; i++) ${fire}(${sets}.selected[i]); }`);
    return name;
  };
}

/** Gives code for the `Trials` of the state in `from`. They build their states in `to`. */
export function compileTrials(
  unit: Unit,
  parts: Parts,
  from: PackedView,
  to: PackedView,
  lossless: StepSink["lossless"],
): string {
  const [before, after] = [from, to].map((view) => compileReading(unit, parts.places, view));
  const listener = unit.name("listener");
  const normalise = parts.normalisers.map((of) => `{ ${of(unit, to, "links.initials[0]")} }`).join("");
  const attempt = compileInstances(unit, parts, {
    from,
    to,
    lossless,
    beforeLosses: `${after.fill}(); ${listener}.changed();`,
    onStep: `${normalise && `${normalise} ${after.fill}();`} ${listener}.stepped();`,
    onError: "",
    onCut: () => "",
  });
  unit.add(`let ${listener} = null;`);
  return `{ before: ${before.reading}, after: ${after.reading}, load: ${before.fill},
    attempt(instance, listener) { ${listener} = listener; ${attempt}(instance); } }`;
}

/** Gives a function that makes the steps of the instance with a given index. */
function compileInstances(unit: Unit, { rules, instances }: Parts, sink: StepSink): string {
  const [name, ranks] = [unit.name("fire"), unit.name("ranks")];
  const bound = rules.map((rule) => ({
    ...rule,
    bind: (scope: CompileScope) =>
      rule.fixed.forEach(({ local, type }, i) => {
        const shape = unit.stored(type);
        scope.env.set(local, numberVal(scope, shape, scope.code.assign(fromRank(shape, `${ranks}[${i}]`))));
      }),
  }));
  const cases = compileRules(unit, sink, bound).map((rule, label) => `case ${label}: ${rule}(); break;`);
  const table = unit.constant(JSON.stringify(instances));
  unit.add(`let ${ranks} = null;
    function ${name}(instance) {
      ${ranks} = ${table}[instance].ranks;
      switch (${table}[instance].rule) { ${cases.join(" ")} }
    }`);
  return name;
}

/** Gives code for a `Reading`, and a function that fills it from the view. A transient place stays zero. */
function compileReading(
  unit: Unit,
  places: readonly Place[],
  view: PackedView,
): { reading: string; fill: string } {
  const [codes, measures] = [0, 1].map(() => unit.fresh(`new Float64Array(${places.length})`));
  const calls: string[] = [];
  for (let first = 0; first < places.length; first += PLACES_PER_FUNCTION) {
    const name = unit.name("read");
    unit.define(name, [], { view }, `throw new Error("internal error: a place cannot be read");`, (scope) => {
      for (const place of places.slice(first, first + PLACES_PER_FUNCTION)) {
        if (place.variable.transient) continue;
        for (const [local, value] of place.bindings)
          scope.env.set(local, constantVal(scope, value, unit.instance.groundType(local.type)));
        const val = reusable(scope, compileExpr(scope, place.expr));
        const code = scope.code.keep(codeOf(scope, place, val));
        scope.code.line(`${codes}[${place.index}] = ${code};`);
        if (!place.compares)
          scope.code.line(`${measures}[${place.index}] = ${measureOf(scope, place, val, code)};`);
      }
    });
    calls.push(`${name}();`);
  }
  const fill = unit.name("read");
  unit.add(`function ${fill}() { ${calls.join(" ")} }`);
  return { reading: `{ codes: ${codes}, measures: ${measures} }`, fill };
}

function codeOf(scope: CompileScope, { type, cells }: Place, val: Val): string {
  if (cells.length === 0) return numberOf(scope, val);
  const shape = scope.unit.shapes.stored(type);
  if (!shape.packed) throw new Error("internal error: a small type is not packed");
  return rankOf(shape, convert(scope, val, shape, scope.fail));
}

/** The code itself where that depends on neither a symmetry nor the heap, and otherwise the size or the tag. */
function measureOf(scope: CompileScope, { type, expr, cells }: Place, val: Val, code: string): string {
  const isSymmetric = allPartsOf(expr.type).some(({ kind }) => kind === "symmetric");
  if ("element" in type) return numberOf(scope, sizeOf(scope, val));
  if (type.kind === "int" || (cells.length > 0 && !isSymmetric)) return code;
  if (type.kind !== "data") return "0";
  return type.variants.reduce((others, _, tag) => js.pick(hasTag(val, tag), js.literal(tag), others), "0");
}
