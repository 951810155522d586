import type { Refinement, Relation, Variable } from "../../core/model.js";
import type { Block, Stmt } from "../../core/stmt.js";
import { BOOL } from "../../core/types.js";
import { nodesIn } from "../../core/walk.js";
import { fail } from "../../syntax/report.js";
import { didYouMean } from "../../syntax/suggest.js";
import type { Body, DeclarationOf, Name, Term } from "../../syntax/tree.js";
import { declared } from "../../core/build.js";
import { candidatesFor } from "./candidates.js";
import { restrict } from "../effects.js";
import { check } from "../expr/expressions.js";
import { carryOver } from "../hidden.js";
import { resolveMachine } from "../names/names.js";
import { type MachineScope, memberScope, type Scope } from "../names/scope.js";
import { lowerBlock } from "../stmt/statements.js";

/** A refinement's text, with the scope that it was written in. */
interface Written {
  readonly syntax: DeclarationOf<"refinement">;
  readonly scope: Scope;
}

export function lowerRefinement(
  scope: Scope,
  machine: MachineScope,
  syntax: DeclarationOf<"refinement">,
): Refinement {
  const { report } = scope.checker;
  const abstract = abstractOf({ syntax, scope });
  const chain = borrowed({ syntax, scope }, machine, abstract);
  const owner = chain[chain.length - 1];
  const written = owner.syntax.relation as Body | { readonly where: Term };
  const relation = lowerRelation(owner.scope, machine, abstract, written, owner.syntax.name);

  // `finally` speaks of every related state going forward, and of some going backward, so it does not cross over.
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
    ...relation,
    abstractSteps: syntax.abstractSteps ?? { least: 0, most: 1 },
    concreteSteps: syntax.concreteSteps?.most ?? 1,
    mayDiverge: !syntax.withoutDivergence,
    finally: final,
  };
}

/** The body is whole only after the checker's epilogue, when both machines have all their variables. */
export function lowerRelation(
  scope: Scope,
  machine: MachineScope,
  abstract: MachineScope,
  written: Body | { readonly where: Term },
  name: Name,
): Pick<Relation, "body" | "where"> {
  const { report, epilogue } = scope.checker;
  const { setbacks } = report;
  const where =
    "where" in written
      ? check({ ...scope, refining: { abstract, part: "finally" } }, written.where, BOOL)
      : undefined;
  const body: Stmt[] =
    "where" in written ? [] : lowerBlock({ ...scope, refining: { abstract, part: "body" } }, written);
  restrict(scope, "a refinement's body", where ?? body);
  const complete = report.setbacks === setbacks;
  epilogue.push(() => {
    if (complete) {
      if (where) body.push(...candidatesFor(where, abstract.core));
      body.push(...carryOver(abstract, machine, updatedBy(body), name.span));
      requireAllSet(body, abstract, name);
    }
    if (abstract.attacker.present) body.push(abstract.attacker.copyOf(machine.attacker, name.span));
  });
  return { body, where };
}

function abstractOf({ syntax, scope }: Written): MachineScope {
  return resolveMachine(scope, syntax.abstract).cell.get(syntax.abstract.span);
}

/** The refinement, and those that `using` leads to. The last one has a body. */
function borrowed(first: Written, machine: MachineScope, abstract: MachineScope): Written[] {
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

function updatedBy(body: Block): Set<Variable> {
  return new Set([...nodesIn(body)].flatMap((node) => (node.kind === "update" ? [node.variable] : [])));
}

function requireAllSet(body: Block, { core }: MachineScope, name: Name): void {
  const set = updatedBy(body);
  const unset = core.variables.filter(
    (variable) => !set.has(variable) && variable !== core.attacker && variable.channel?.kind !== "hostile",
  );
  if (unset.length === 0) return;
  fail(
    "unset-abstract",
    name.span,
    `'${name.text}' never sets ${unset.map((variable) => `${core.name}.${variable.name}`).join(", ")}`,
    {
      help: "the body must give every abstract location a value",
      note: { message: `'${unset[0].name}' is declared here`, span: unset[0].span },
    },
  );
}
