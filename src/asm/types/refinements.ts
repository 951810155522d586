import type { Refinement, Variable } from "../core/model.js";
import type { Block } from "../core/stmt.js";
import { BOOL } from "../core/types.js";
import { nodesIn } from "../core/walk.js";
import { fail } from "../syntax/report.js";
import { didYouMean } from "../syntax/suggest.js";
import type { Body, DeclarationOf, Name } from "../syntax/tree.js";
import { declared } from "./build.js";
import { restrict } from "./effects.js";
import { check } from "./expressions.js";
import { carryOver } from "./hidden.js";
import { resolveMachine } from "./names.js";
import { type MachineScope, memberScope, type Scope } from "./scope.js";
import { lowerBlock } from "./statements.js";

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
  const { report, epilogue } = scope.checker;
  const abstract = abstractOf({ syntax, scope });
  const chain = borrowed({ syntax, scope }, machine, abstract);
  const owner = chain[chain.length - 1];

  const { setbacks } = report;
  const body = lowerBlock(
    { ...owner.scope, refining: { abstract, part: "body" } },
    owner.syntax.relation as Body,
  );
  restrict(scope, "a refinement's body", body);
  const complete = report.setbacks === setbacks;
  epilogue.push(() => {
    if (complete) {
      body.push(...carryOver(abstract, machine, updatedBy(body), syntax.name.span));
      requireAllSet(body, abstract, owner.syntax.name);
    }
    if (abstract.attacker.present) body.push(abstract.attacker.copyOf(machine.attacker, syntax.name.span));
  });

  const ending = chain.find((link) => link.syntax.finally);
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
    direction: "backward",
    abstract: abstract.core,
    body,
    finally: final,
  };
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
