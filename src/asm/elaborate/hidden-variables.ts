/** The variables that the front end adds to a machine for its own use. */

import { construct } from "../core/build.js";
import type { Expr, Type } from "../core/expr.js";
import type { Assumption, Variable } from "../core/model.js";
import type { Span } from "../core/source.js";
import { NONE, optionOf } from "../core/types.js";
import { missing } from "./late-fields.js";
import type { Hidden, HiddenVariables, Purpose } from "./mentions.js";
import type { Scope } from "./names/scope.js";
import type { KnowledgeVariable } from "./security/knowledge.js";

/** The part of a scope that is needed to make a hidden variable. */
export type Owner = Pick<Scope, "checker" | "machine">;

export function findHidden(hidden: HiddenVariables, { role, of }: Purpose): Variable | undefined {
  return hidden.get(role)?.get(of)?.variable;
}

/** The machine's hidden variable for this purpose, made on first use. */
export function hiddenVariable(owner: Owner, purpose: Purpose, make: () => Variable): Variable {
  const machine = owner.machine ?? missing("a machine for a hidden variable");
  const ofRole = machine.hidden.get(purpose.role) ?? new Map<Purpose["of"], Hidden>();
  const hidden = ofRole.get(purpose.of) ?? { ...purpose, variable: { hidden: true, ...make() } };
  machine.hidden.set(purpose.role, ofRole.set(purpose.of, hidden));
  owner.checker.mentions.add({ kind: "hidden", machine, hidden });
  return hidden.variable;
}

/** A hidden variable that lasts for one step. */
export function transientVariable(
  owner: Owner,
  purpose: Purpose,
  name: string,
  type: Type,
  initial: Expr,
): Variable {
  const { span } = initial;
  return hiddenVariable(owner, purpose, () => ({ name, span, params: [], type, initial, transient: true }));
}

/** A transient variable that is `none` unless the step stores a value of type `content` in it. */
export function optionalTransient(
  owner: Owner,
  purpose: Purpose,
  name: string,
  content: Type,
  span: Span,
): Variable {
  const type = optionOf(content);
  return transientVariable(owner, purpose, name, type, construct(type, NONE, [], span));
}

/** All the variables of a machine. */
export interface MachineVariables {
  readonly name: string;
  /** Those that it declares, then the hidden ones, then the attacker's knowledge. */
  readonly variables: readonly Variable[];
  readonly assumptions: readonly Assumption[];
  readonly hidden: readonly Hidden[];
  readonly attacker?: KnowledgeVariable;
}
