import type { Type } from "../core/expr.js";
import type { Constant, Def, Proc, Variable } from "../core/model.js";
import { Diagnostics } from "../core/diagnostics.js";
import type { Restriction } from "./effects.js";
import { Mentions } from "./layout.js";
import type { MachineScope, Mutable } from "./names/scope.js";
import type { WrittenUpto } from "./security/depths.js";
import type { Survey } from "./typing/exceptions.js";
import type { TypeIds } from "./typing/type-ids.js";

/** What all the scopes of one model share. */
export interface Checker extends Findings {
  readonly report: Diagnostics;
  readonly constants: Constant[];
  readonly defs: Mutable<Def>[];
  readonly procs: Proc[];
  readonly variables: Variable[];
  readonly machines: MachineScope[];
  readonly typeIds: TypeIds;
  readonly typeSizes: WeakMap<Type, number>;
  readonly mentions: Mentions;
  /** Present only while `findExceptions` types statements to see what they throw. */
  readonly survey?: Survey;
}

/** What is noted while text is typed, and checked once every def and proc has its body. */
interface Findings {
  readonly restrictions: Restriction[];
  readonly depths: WrittenUpto[];
}

export function createChecker(report: Diagnostics, typeIds: TypeIds): Checker {
  const declarations = { constants: [], defs: [], procs: [], variables: [], machines: [] };
  const findings = { restrictions: [], depths: [] };
  return {
    report,
    ...declarations,
    ...findings,
    typeIds,
    typeSizes: new WeakMap(),
    mentions: new Mentions(),
  };
}

/**
 * A checker for text that is not part of the model, such as a query. It has its own diagnostics and deferred checks.
 */
export function withReport(checker: Checker, report: Diagnostics): Checker {
  return { ...checker, report, restrictions: [], depths: [] };
}

class Silent extends Diagnostics {
  override error(): void {}
}

/**
 * Runs `action` speculatively, for its result alone: it reports no error, and adds no hidden variable to the layout.
 */
export function onTrial<T>(checker: Checker, action: (trial: Checker) => T): T {
  return checker.mentions.during([], () => action(withReport(checker, new Silent())));
}
