import type { Arm, Pattern } from "../core/expr.js";
import { assertNever } from "../core/source.js";
import { boundBy } from "../core/walk.js";
import type { JumpTarget } from "./code.js";
import { memberAt, sizeOf } from "./collections.js";
import * as js from "./js.js";
import { compileExpr, type CompileScope } from "./unit.js";
import {
  convert,
  equal,
  fieldOf,
  hasTag,
  incomingPath,
  merge,
  numberOf,
  numberVal,
  reusable,
  testOf,
  type Val,
} from "./val.js";

/** Binds the pattern's names in the scope, or leaves by `mismatch`. */
export function match(scope: CompileScope, pattern: Pattern, val: Val, mismatch: JumpTarget): void {
  switch (pattern.kind) {
    case "any":
      return;
    case "bind":
      scope.env.set(pattern.local, reusable(scope, val));
      return;
    case "equal":
      return mismatch(js.not(equal(scope, val, compileExpr(scope, pattern.value))));
    case "construct":
      mismatch(js.not(hasTag(val, pattern.tag)));
      return pattern.fields.forEach((field, i) => {
        if (field.kind !== "any") match(scope, field, fieldOf(scope, val, pattern.tag, i), mismatch);
      });
    case "sequence":
      mismatch(js.compare(numberOf(scope, sizeOf(scope, val)), "!==", pattern.items.length));
      return pattern.items.forEach((item, i) =>
        match(scope, item, memberAt(scope, val, js.literal(i)), mismatch),
      );
    case "guarded":
      return matchGuarded(scope, pattern, val, mismatch);
    case "either": {
      const locals = boundBy(pattern);
      const arms = pattern.options.map((option) => ({ pattern: option, body: undefined }));
      const bound = (): Val[] => locals.map((local) => scope.env.get(local) as Val);
      const paths = firstMatch(scope, arms, val, () => incomingPath(scope, ...bound()), mismatch);
      return merge(scope, paths).forEach((value, i) => scope.env.set(locals[i], value));
    }
    default:
      return assertNever(pattern);
  }
}

function matchGuarded(
  scope: CompileScope,
  { pattern, condition }: Pattern & { kind: "guarded" },
  val: Val,
  mismatch: JumpTarget,
): void {
  const tested = condition.kind === "fits" && condition.operand.kind === "local" && condition.operand.local;
  if (pattern.kind === "bind" && tested === pattern.local && condition.kind === "fits") {
    // A name that is known to lie within a type takes that type's shape, which spares its uses their checks.
    const shape = scope.unit.stored(condition.of);
    const fitted = scope.unit.shapes.covers(shape, val.shape)
      ? val
      : numberVal(scope, shape, convert(scope, val, shape, mismatch));
    return match(scope, pattern, fitted, mismatch);
  }
  match(scope, pattern, val, mismatch);
  mismatch(js.not(testOf(compileExpr(scope, condition))));
}

/**
 * Generates `body` for each arm, of which the first that matches runs. Gives the results of `body`, with `undefined`
 * for an arm whose end is unreachable.
 */
export function firstMatch<Body, T>(
  scope: CompileScope,
  arms: readonly Arm<Body>[],
  subject: Val,
  body: (arm: Arm<Body>, index: number) => T,
  noMatch?: JumpTarget,
): (T | undefined)[] {
  const { code } = scope;
  const results: (T | undefined)[] = [];
  const shared = reusable(scope, subject);
  code.leavable((_, done) => {
    for (const [index, arm] of arms.entries()) {
      let canMiss = false;
      const result = code.leavable((next) => {
        match(scope, arm.pattern, shared, (test) => {
          canMiss ||= test !== js.FALSE;
          next(test);
        });
        const given = body(arm, index);
        code.line(`break ${done};`);
        return given;
      });
      results.push(result);
      if (!canMiss) return;
    }
    noMatch?.(js.TRUE);
  });
  return results;
}
