/** Compiles an update statement, to a pending update or to a call of the log. */
import type { PathStep, Update } from "../core/stmt.js";
import { NONE, SOME } from "../core/types.js";
import { widthAt } from "./bits.js";
import { type CompiledSelector, needsLog, type RuleBranch } from "./branch.js";
import { elementAt, entryOf, lookUp, withElement, withEntry } from "./collections.js";
import { expression, unwrap } from "./expr.js";
import { MAX_TRACKED, pendingOn, track } from "./pending.js";
import { LogOp } from "./runtime/log.js";
import { SelectorKind } from "./runtime/places.js";
import type { CollectionShape, DataShape, Shape } from "./shape.js";
import { assign, entryIndex, fieldIn, load, locate, read, type Target } from "./state.js";
import type { Storage } from "./storage.js";
import type { CompileScope } from "./unit.js";
import { convert, dataVal, fieldOf, hasTag, numberOf, rankOf, reusable, type Val } from "./val.js";

export function compileUpdate(branch: RuleBranch, update: Update): void {
  const { variable, op } = update;
  const field = fieldIn(branch.context.target, variable);
  const index = locate(branch, field, update.args);
  // A refinement's body only sets whole locations of another machine, and has no old values to read.
  const old = branch.context.target.layout === branch.view.layout ? read(branch, variable, index) : undefined;
  const path: CompiledSelector[] = [];
  update.path.reduce((part, step) => {
    path.push(evaluate(branch, step));
    return follow(branch, part, path[path.length - 1]);
  }, old as Val);
  const value = reusable(branch, expression(branch, update.value));

  const shape = branch.context.logged.get(variable);
  if (shape === undefined) {
    const isOverLimit = pendingOn(branch, variable).length >= MAX_TRACKED;
    if (isOverLimit || (branch.seqs.length > 0 && branch.context.fallBack === undefined))
      return needsLog(branch, variable, field.shape);
    return track(branch, { variable, index, path, op, value });
  }
  const general = branch.unit.shapes.general(branch.unit.instance.groundType(variable.type));
  const within = (val: Val, wanted: Shape): string => {
    if (branch.unit.shapes.covers(wanted, val.shape)) return numberOf(branch, val, wanted);
    needsLog(branch, variable, general);
    return "0";
  };
  let part = shape;
  const steps: string[] = [];
  for (const step of path) {
    const outer = part;
    part = shapeAt(branch, outer, step);
    if (part.kind === "never" && shape !== general) return needsLog(branch, variable, general);
    const at =
      step.kind === "key"
        ? within(step.at, entryOf(branch, outer)[0])
        : step.kind === "index"
          ? numberOf(branch, step.at)
          : step.kind === "field"
            ? step.index
            : 0;
    steps.push(`{ kind: ${SELECTOR_KINDS[step.kind]}, at: ${at}, codec: ${branch.unit.codec(part)} }`);
  }
  // Sums of numbers and of bags can leave any bounds.
  if (op !== "set" && part.kind !== "set" && shape !== general) return needsLog(branch, variable, general);
  const width = op === "set" ? undefined : widthAt(variable.type, path);
  const site = branch.unit.constant(
    `{ variable: ${branch.unit.idOf(variable)}, codec: ${branch.unit.codec(shape)}, stored: ${branch.unit.codec(field.shape)}${width ? `, width: "${width}"` : ""} }`,
  );
  const args = [
    site,
    index,
    old ? within(old, shape) : 0,
    `[${steps.join(", ")}]`,
    LOG_OPS[op],
    within(value, part),
  ];
  branch.code.line(`${branch.context.log} = rt.log.update(${branch.context.log}, ${args.join(", ")});`);
}

const SELECTOR_KINDS = {
  field: SelectorKind.Field,
  unwrap: SelectorKind.Unwrap,
  index: SelectorKind.Index,
  key: SelectorKind.Key,
};
const LOG_OPS = { set: LogOp.Set, add: LogOp.Add, remove: LogOp.Remove };

function evaluate(scope: CompileScope, step: PathStep): CompiledSelector {
  if (step.kind === "field" || step.kind === "unwrap") return step;
  return {
    kind: step.kind,
    at: reusable(scope, expression(scope, step.kind === "index" ? step.index : step.key)),
  };
}

export function follow(scope: CompileScope, val: Val, step: CompiledSelector): Val {
  if (step.kind === "field") return fieldOf(scope, val, 0, step.index);
  if (step.kind === "unwrap") return unwrap(scope, val);
  return step.kind === "index" ? elementAt(scope, val, step.at) : lookUp(scope, val, step.at);
}

export function shapeAt(scope: CompileScope, shape: Shape, step: CompiledSelector): Shape {
  if (step.kind === "field") return (shape as DataShape).variants[0][step.index];
  if (step.kind === "unwrap") return (shape as DataShape).variants[SOME][0];
  return step.kind === "index"
    ? (shape as CollectionShape).element
    : scope.unit.shapes.option(entryOf(scope, shape)[1]);
}

/** Applies `change` at the end of a path in a location, and stores only the fields that hold that place. */
export function changeStored(
  scope: CompileScope,
  to: Target,
  storage: Storage,
  index: string,
  path: readonly CompiledSelector[],
  change: (part: Val) => Val,
): void {
  const [step, ...deeper] = path;
  if (path.length === 0 || storage.kind === "field" || storage.kind === "lifted" || storage.kind === "set") {
    const changed = changedAt(scope, load(scope, to.array, storage, index), path, change);
    return assign(scope, to, storage, index, changed, scope.fail);
  }
  if (storage.kind !== "map") {
    const part =
      storage.kind === "option" ? storage.content : storage.parts[(step as { index: number }).index];
    return changeStored(scope, to, part, index, deeper, change);
  }
  const { keys, entries } = storage;
  scope.code.leavable((skip) => {
    // A key outside the type is absent, and an update may leave it so.
    const key = convert(scope, (step as { at: Val }).at, keys, (isOutside) => {
      scope.code.when(isOutside, () => {
        const absent = dataVal(scope, entries.shape as DataShape, NONE, []);
        scope.fail(hasTag(changedAt(scope, absent, deeper, change), SOME));
      });
      skip(isOutside);
    });
    changeStored(scope, to, entries, entryIndex(scope, storage, index, rankOf(keys, key)), deeper, change);
  });
}

/** The whole value, with `change` applied at the end of the path. */
function changedAt(
  scope: CompileScope,
  whole: Val,
  path: readonly CompiledSelector[],
  change: (part: Val) => Val,
): Val {
  if (path.length === 0) return change(whole);
  const [step, ...deeper] = path;
  const part = changedAt(scope, follow(scope, whole, step), deeper, change);
  const shape = whole.shape as DataShape;
  if (step.kind === "unwrap") return dataVal(scope, shape, SOME, [part]);
  if (step.kind === "field") {
    return dataVal(
      scope,
      shape,
      0,
      shape.variants[0].map((_, i) => (i === step.index ? part : fieldOf(scope, whole, 0, i))),
    );
  }
  return step.kind === "index"
    ? withElement(scope, whole, step.at, part)
    : withEntry(scope, whole, step.at, part);
}
