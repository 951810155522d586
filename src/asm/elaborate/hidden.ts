/** The variables that the front end adds to a machine for its own use. */
import { construct } from "../core/build.js";
import type { Expr, Local, Type } from "../core/expr.js";
import type { Variable } from "../core/model.js";
import type { Span } from "../core/source.js";
import type { Stmt, Update } from "../core/stmt.js";
import { NONE, optionOf } from "../core/types.js";
import type { DeclarationOf } from "../syntax/tree.js";
import type { Scope } from "./names/scope.js";
import type { Supply } from "./security/supplies.js";
import { missing } from "./unfinished.js";

/** What a hidden variable is for. A machine has at most one for each `role` and `of`. */
export type Purpose =
  /** `counts` has how often each occurrence of an event has happened, and `store` what was sent on a channel. */
  | { readonly role: "counts" | "store"; readonly of: Variable }
  | { readonly role: "supply"; readonly of: Supply }
  | { readonly role: "leak" | "overhear"; readonly of: Type }
  | { readonly role: "local"; readonly of: Local }
  | { readonly role: "result" | "fired" | "arguments"; readonly of: DeclarationOf<"rule"> }
  /** `of` is the name of a property. All the clauses of contracts that have one name form one property. */
  | { readonly role: "broken"; readonly of: string }
  | { readonly role: "thrown" | "remaining" | "queued"; readonly of?: undefined };

export type Hidden = Purpose & { readonly variable: Variable };

export type HiddenVariables = Map<Purpose["role"], Map<Purpose["of"], Hidden>>;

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

/** An update of the whole of a variable that has no arguments. */
export function change(variable: Variable, op: Update["op"], value: Expr, span: Span): Stmt & Update {
  return { kind: "update", variable, args: [], path: [], op, value, span };
}
