/** Behavioural subtyping: a machine's rules keep the contracts of an interface's rules of the same names. */

import { allOf, declared, eachValue, fits, fold, holds, use } from "../../core/build.js";
import type { Clause, Expr, Type } from "../../core/expr.js";
import type { Condition } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import { BOOL } from "../../core/types.js";
import type { Declaration, DeclarationOf } from "../../syntax/tree.js";
import { missing } from "../late-fields.js";
import type { ContractVariable, InterfaceView, Routine, Signature } from "../names/routine-types.js";
import type { MachineScope, Scope } from "../names/scope.js";
import { restrict } from "../restrictions.js";
import { neverBroken } from "./clauses.js";
import { ContractConditions } from "./conditions.js";

export type Implements = DeclarationOf<"implements">;

/** What one interface asks of one rule. */
export interface Supertype {
  /** `name` is the interface's, and `property` that of the `implements`. */
  readonly name: string;
  readonly property: string;
  readonly conditions: ContractConditions;
  /** Builds the condition under which the interface allows the call. */
  readonly admits: () => Expr;
  readonly frame: readonly ContractVariable[];
  readonly result?: { readonly type: Type; readonly span: Span };
}

/** What the interfaces of its machine ask of a routine. */
export function supertypesOf({ scope, syntax, params }: Routine): Supertype[] {
  const machine = scope.machine as MachineScope;
  if (syntax.kind !== "rule") return [];
  return [...machine.interfaces.keys()].flatMap((claim) => {
    const seen = viewOf(machine, claim);
    const wanted = seen?.pairs.find(([, own]) => own.syntax === syntax)?.[0];
    if (!seen || !wanted) return [];
    const { span } = wanted.syntax.name;
    const conditions = new ContractConditions(scope, seen.view, wanted.member.contract ?? [], params);
    const inRange = (): Expr[] =>
      params.map((param, i) => fits(use(param, span), wanted.params[i].type, span));
    return {
      name: seen.abstract.core.name,
      property: claim.name.text,
      conditions,
      admits: () =>
        allOf([...inRange(), ...conditions.of("requires").map((each) => conditions.condition(each))], span),
      frame: seen.frame,
      result: wanted.result && { type: wanted.result, span: wanted.syntax.result?.span ?? span },
    };
  });
}

/**
 * An `implements` is two properties. `Name` says of each step that it keeps the interface's contract. `Name.requires`
 * says of each state that the rules accept every call that the interface allows.
 */
export function lowerImplements(scope: Scope, machine: MachineScope, claim: Implements): Condition[] {
  const seen = viewOf(machine, claim);
  if (!seen) return [];
  const { name, span, doc } = declared(claim);
  const cases = seen.pairs.flatMap(([wanted, own]) => weakenings(scope, seen.view, wanted, own));
  const condition = restrict(scope, "this property", allOf(cases, span));
  return [
    neverBroken(scope, name, span, doc),
    { kind: "invariant", claim: "contract", name: `${name}.requires`, span, condition },
  ];
}

/**
 * One condition for each parameter's type and each `requires` of a rule: that every call which the interface allows
 * meets it.
 */
function weakenings(scope: Scope, view: MachineScope, wanted: Signature, own: Signature): Expr[] {
  const count =
    own.params.length + (own.member.contract ?? []).filter((p) => p.syntax.kind === "requires").length;
  return Array.from({ length: count }, (_, index) => {
    const { span } = own.syntax.name;
    const params = wanted.params.map((param) => ({ ...param }));
    const [theirs, ours] = [
      new ContractConditions(scope, view, wanted.member.contract ?? [], params),
      new ContractConditions(scope, scope.machine as MachineScope, own.member.contract ?? [], params),
    ].map((conditions) => conditions.of("requires").map((each) => conditions.condition(each)));
    const inRange = params.map((param, i) => {
      const written = own.syntax.params[i].type.span;
      return fits(use(param, written), own.params[i].type, written);
    });
    const demands = [...inRange, ...ours.map(holds)];
    const clauses = [
      ...params.map((local) => eachValue(local, span)),
      ...[...theirs, ...demands.slice(0, index)].map((condition): Clause => ({ kind: "filter", condition })),
    ];
    return fold("all", clauses, demands[index], BOOL, span);
  });
}

/** The machine as the interface of this `implements` sees it; undefined after an error. */
function viewOf(machine: MachineScope, claim: Declaration): InterfaceView | undefined {
  return (machine.interfaces.get(claim) ?? missing(`a through for '${claim.name.text}'`)).force();
}

/** The clauses of the interfaces' rules, each with the machine as that interface sees it. */
export function inheritedConditions(scope: Scope, machine: MachineScope): ContractConditions[] {
  return [...machine.interfaces.values()].flatMap((cell) => {
    const seen = cell.force();
    if (!seen) return [];
    return seen.pairs.map(
      ([wanted]) => new ContractConditions(scope, seen.view, wanted.member.contract ?? [], wanted.params),
    );
  });
}
