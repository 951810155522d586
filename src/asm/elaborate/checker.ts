/** The state of one elaboration, which every scope can reach. */

import type { Mutable } from "../core/build.js";
import { Diagnostics } from "../core/diagnostics.js";
import type { Type, Upto } from "../core/expr.js";
import type { Constant, Def, Proc, Variable } from "../core/model.js";
import type { Node } from "../core/walk.js";
import type { FORBIDDEN } from "./effects.js";
import { Instances } from "./generics/instances.js";
import { Mentions } from "./mentions.js";
import type { Survey } from "./names/routine-types.js";
import type { MachineScope, Scope } from "./names/scope.js";
import type { Algebras } from "./security/algebras.js";
import { TypeIds } from "./typing/type-ids.js";

/** What all the scopes of one model share. */
export interface Checker extends DeferredChecks {
  readonly report: Diagnostics;
  /** The names that need no declaration. */
  readonly builtins: ReadonlySet<string>;
  readonly constants: Constant[];
  readonly defs: Mutable<Def>[];
  readonly procs: Proc[];
  readonly variables: Variable[];
  readonly machines: MachineScope[];
  /** How many members the machines have inherited so far. */
  readonly inherited: { members: number };
  readonly typeIds: TypeIds;
  readonly instances: Instances;
  readonly algebras: Algebras;
  /** Whether some machine says `attacker fresh`. A type is the same in every machine. */
  readonly keepsSpareValues: boolean;
  readonly typeSizes: WeakMap<Type, number>;
  readonly mentions: Mentions;
  /** Present only while `findExceptions` types statements to see what they throw. */
  readonly survey?: Survey;
}

/** What is noted while text is typed, and checked once every def and proc has its body. */
interface DeferredChecks {
  readonly restrictions: Restriction[];
  readonly depths: WrittenUpto[];
}

export interface Restriction {
  readonly scope: Scope;
  readonly place: keyof typeof FORBIDDEN;
  readonly roots: readonly Node[];
}

interface WrittenUpto extends Upto {
  /** Whether it stands in a pattern for which the attacker builds messages. */
  used: boolean;
}

export function createChecker(
  report: Diagnostics,
  builtins: ReadonlySet<string>,
  algebras: Algebras,
  keepsSpareValues = false,
): Checker {
  const declarations = { constants: [], defs: [], procs: [], variables: [], machines: [] };
  const deferred = { restrictions: [], depths: [] };
  return {
    report,
    ...declarations,
    ...deferred,
    builtins,
    algebras,
    keepsSpareValues,
    inherited: { members: 0 },
    typeIds: new TypeIds(),
    instances: new Instances(),
    typeSizes: new WeakMap(),
    mentions: new Mentions(),
  };
}

/**
 * A checker for text that is not part of the model, such as a query. It has its own diagnostics and deferred checks,
 * and its `defs` are only the instances of generics that the text adds.
 */
export function withReport(checker: Checker, report: Diagnostics): Checker {
  return { ...checker, report, restrictions: [], depths: [], defs: [], instances: checker.instances.layer() };
}

class Silent extends Diagnostics {
  override error(): void {}
}

/**
 * Runs `action` speculatively, for its result alone: it reports no error, and adds no hidden variable to the layout.
 */
export function speculatively<T>(checker: Checker, action: (trial: Checker) => T): T {
  return checker.mentions.during([], () => action(withReport(checker, new Silent())));
}
