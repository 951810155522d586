/** Which clauses make up the contract of a rule or proc, and the properties that they belong to. */

import { literal, not, read } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import { type Condition, type Declared, type Variable, WELL_DEFINED } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import { BOOL } from "../../core/types.js";
import type { Declaration } from "../../syntax/tree.js";
import type { Checker } from "../checker.js";
import { findHidden, type Owner, transientVariable } from "../hidden-variables.js";
import { surviving } from "../names/ancestry.js";
import type { ContractClause, RoutineDeclaration } from "../names/routine-types.js";
import { duplicate, type MachineScope, type Member } from "../names/scope.js";

function isRoutine(syntax: Declaration): syntax is RoutineDeclaration {
  return syntax.kind === "rule" || syntax.kind === "proc";
}

/**
 * The contract of a member: the clauses that it inherits from the members that it overrides and does not replace, then
 * its own.
 */
export function contractClausesOf(
  syntax: Declaration,
  declaringMachine: MachineScope,
  replaced: readonly Member[],
): ContractClause[] {
  if (!isRoutine(syntax)) return [];
  const own = (syntax.clauses ?? []).map((clause) => {
    const property = clause.name?.text ?? `${syntax.name.text}.${clause.keyword}`;
    return { syntax: clause, routine: syntax, declaringMachine, property };
  });
  const inherited = surviving(
    replaced.map((member) => ({ machine: member.declaringMachine, parts: member.contract ?? [] })),
  );
  const kept = inherited.filter(
    (old) =>
      !own.some(
        (contractClause) =>
          contractClause.syntax.kind === old.syntax.kind && contractClause.property === old.property,
      ),
  );
  return [...kept, ...own];
}

/** Marks the clauses of this property as dropped, and returns whether there were any. */
export function dropClauses({ members }: MachineScope, property: string): boolean {
  const matches = (contractClause: ContractClause): boolean =>
    contractClause.property === property && !contractClause.dropped;
  const found = members.filter((member) => member.contract?.some(matches));
  for (const member of found) {
    const contract = member.contract?.map((contractClause) =>
      matches(contractClause) ? { ...contractClause, dropped: true } : contractClause,
    );
    members[members.indexOf(member)] = { ...member, contract };
  }
  return found.length > 0;
}

export function clauseNames({ members }: MachineScope): string[] {
  return members.flatMap(({ contract = [] }) => contract.map(({ property }) => property));
}

/** The transient flag that a step sets when it violates the property. */
export function brokenFlag(owner: Owner, property: string, span: Span): Variable {
  return transientVariable(
    owner,
    { role: "broken", of: property },
    `${property} broken`,
    BOOL,
    literal(false, span),
  );
}

/** The `step` property that no step sets the flag. */
export function neverBroken(owner: Owner, name: string, span: Span, doc?: string): Condition {
  const condition = not(read(brokenFlag(owner, name, span), [], span), span);
  return { kind: "step", claim: "contract", name, span, doc, condition };
}

/**
 * Whether a clause is a property. An unnamed one is not if it is only the guard of a rule that nothing calls, or if
 * it defines a routine without a body.
 */
function isClaim(
  { hidden }: MachineScope,
  owner: Declaration,
  { syntax, property }: ContractClause,
): boolean {
  if (syntax.name || findHidden(hidden, { role: "broken", of: property })) return true;
  return syntax.kind === "requires" ? owner.kind === "proc" : !(isRoutine(owner) && owner.bodiless);
}

/** One property for each name that a clause has. Every routine of the machine must have been checked. */
export function clauseProperties(
  checker: Checker,
  machine: MachineScope,
  others: readonly Declared[],
): Condition[] {
  const seen = new Set<string>();
  const rivals = new Map(others.toReversed().map((other) => [other.name, other]));
  const clauses = machine.members.flatMap(({ syntax, contract = [] }) =>
    contract.filter((contractClause) => !contractClause.dropped && isClaim(machine, syntax, contractClause)),
  );
  return clauses.flatMap(({ syntax, property }) => {
    if (seen.has(property)) return [];
    seen.add(property);
    const claim = checker.report.attempt(() => {
      const { span } = syntax.name ?? syntax;
      const rival = rivals.get(property);
      if (rival) duplicate({ text: property, span }, rival.span);
      if (property === WELL_DEFINED)
        fail("reserved-name", span, `'${WELL_DEFINED}' is the name of the built-in property`);
      return neverBroken({ checker, machine }, property, span, syntax.doc);
    });
    return claim ?? [];
  });
}
