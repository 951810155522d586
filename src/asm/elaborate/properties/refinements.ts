/** Checks forward and backward simulations, and completes their bodies. */

import { allOf, declared, holds } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr } from "../../core/expr.js";
import type { Refinement } from "../../core/model.js";
import type { Block } from "../../core/stmt.js";
import { BOOL } from "../../core/types.js";
import { variablesUpdated } from "../../core/walk.js";
import { didYouMean } from "../../core/suggest.js";
import type { BodySyntax, DeclarationOf, Name, TermSyntax } from "../../syntax/tree.js";
import { check } from "../expr/expressions.js";
import type { MachineVariables } from "../hidden-variables.js";
import { resolveMachine } from "../names/resolve.js";
import { giveUp, type MachineScope, memberScope, type Scope } from "../names/scope.js";
import { restrict } from "../restrictions.js";
import { copyKnowledge } from "../security/knowledge.js";
import { lowerBlock } from "../stmt/statements.js";
import { hiddenUpdates } from "./hidden-updates.js";
import { candidatesFor } from "./where-relation.js";

/** A refinement's text, with the scope that it was written in. */
interface Written {
  readonly syntax: DeclarationOf<"refinement">;
  readonly scope: Scope;
}

/** A refinement as it is written. It becomes a `Refinement` once both machines have all their variables. */
export interface CheckedRefinement extends Omit<Refinement, "body"> {
  readonly target: MachineScope;
  /** The modeller's statements, and where the name of their refinement stands. Absent if they have an error. */
  readonly written?: { readonly body: Block; readonly name: Name };
}

export function checkRefinement(
  scope: Scope,
  machine: MachineScope,
  syntax: DeclarationOf<"refinement">,
): CheckedRefinement {
  const { report } = scope.checker;
  const abstract = abstractOf({ syntax, scope });
  const chain = usingChain({ syntax, scope }, machine, abstract);
  const owner = chain[chain.length - 1];
  const written = owner.syntax.relation as BodySyntax | { readonly where: TermSyntax };
  const relation = checkRelation(owner.scope, abstract, written, owner.syntax.name);

  // `using` also borrows a `finally`, but only from a refinement of the same direction. A forward one speaks of every
  // related state, and a backward one of some.
  const ending = chain.find((link) => link.syntax.finally && link.syntax.direction === syntax.direction);
  const final =
    ending?.syntax.finally &&
    check({ ...ending.scope, refining: { abstract, part: "finally" } }, ending.syntax.finally, BOOL);
  if (final) {
    restrict(scope, "this property", final);
  } else {
    report.warn({
      code: "missing-finally",
      message: `'${syntax.name.text}' has no 'finally', so it can hold and mean nothing`,
      span: syntax.name.span,
      help: "after the body, write 'finally' and what the two machines must agree on",
    });
  }
  return {
    ...declared(syntax),
    kind: "refinement",
    direction: syntax.direction,
    abstract: abstract.core,
    target: abstract,
    ...relation,
    abstractSteps: syntax.abstractSteps ?? { least: 0, most: 1 },
    concreteSteps: syntax.concreteSteps?.most ?? 1,
    mayDiverge: !syntax.withoutDivergence,
    keepsFairness: syntax.withFairness === true,
    finally: final,
  };
}

function checkRelation(
  scope: Scope,
  abstract: MachineScope,
  written: BodySyntax | { readonly where: TermSyntax },
  name: Name,
): Pick<CheckedRefinement, "written" | "where"> {
  const { report } = scope.checker;
  const { abortCount } = report;
  const where =
    "where" in written
      ? check({ ...scope, refining: { abstract, part: "finally" } }, written.where, BOOL)
      : undefined;
  const body =
    "where" in written ? [] : lowerBlock({ ...scope, refining: { abstract, part: "body" } }, written);
  restrict(scope, "a refinement's body", where ?? body);
  return { where, written: report.abortCount === abortCount ? { body, name } : undefined };
}

/** Completes the body, so that it sets every variable of the abstract machine. */
export function lowerRefinement(
  { target, written, ...refinement }: CheckedRefinement,
  concrete: MachineVariables,
  stateOf: (machine: MachineScope) => MachineVariables,
): Refinement {
  const { body: own, name } = written ?? giveUp();
  const abstract = stateOf(target);
  const body = refinement.where ? candidatesFor(refinement.where, abstract, concrete) : [...own];
  body.push(...hiddenUpdates(abstract, concrete, variablesUpdated(body), name.span));
  requireAllSet(body, abstract, name);
  if (abstract.attacker) body.push(copyKnowledge(abstract.attacker, concrete.attacker, name.span));
  return { ...refinement, body, where: refinement.where && withAssumptions(refinement.where, abstract) };
}

/** A condition relates only states of the abstract machine, and their statics satisfy its assumptions. */
function withAssumptions(where: Expr, { assumptions }: MachineVariables): Expr {
  const assumed = assumptions.map(({ condition }): Expr => {
    const operand = holds(condition);
    return { kind: "at", state: "abstract", operand, type: BOOL, span: condition.span };
  });
  return allOf([...assumed, where], where.span);
}

function abstractOf({ syntax, scope }: Written): MachineScope {
  return resolveMachine(scope, syntax.abstract).cell.get(syntax.abstract.span);
}

/** The refinement, followed by those that its `using` leads to. The last one has the relation. */
function usingChain(first: Written, machine: MachineScope, abstract: MachineScope): Written[] {
  const refinements = machine.members.flatMap((member) =>
    member.syntax.kind === "refinement"
      ? [{ syntax: member.syntax, scope: memberScope(first.scope.checker, machine, member) }]
      : [],
  );
  const chain = [first];
  for (let name = first.syntax.relation; "text" in name; name = chain[chain.length - 1].syntax.relation) {
    const { text, span } = name;
    const next = refinements.find(({ syntax }) => syntax.name.text === text);
    if (!next) {
      const help = didYouMean(
        text,
        refinements.map(({ syntax }) => syntax.name.text),
      );
      fail("unknown-name", span, `${machine.core.name} has no refinement '${text}'`, { help });
    }
    if (chain.some(({ syntax }) => syntax === next.syntax))
      fail("cycle", span, `'${text}' borrows its body from itself`);
    if (abstractOf(next) !== abstract)
      fail("type-mismatch", span, `'${text}' is not a refinement to ${abstract.core.name}`);
    chain.push(next);
  }
  return chain;
}

function requireAllSet(body: Block, abstract: MachineVariables, name: Name): void {
  const set = variablesUpdated(body);
  const unset = abstract.variables.filter(
    (variable) =>
      !set.has(variable) && variable !== abstract.attacker?.variable && variable.channel?.kind !== "hostile",
  );
  if (unset.length === 0) return;
  fail(
    "unset-abstract",
    name.span,
    `'${name.text}' never sets ${unset.map((variable) => `${abstract.name}.${variable.name}`).join(", ")}`,
    {
      help: unset[0].static
        ? "set it in the body, or declare a static of the same name and type, which is then copied"
        : "the body must give every abstract location a value",
      note: { message: `'${unset[0].name}' is declared here`, span: unset[0].span },
    },
  );
}
