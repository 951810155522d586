/** Checks `refinement Name: backward contract to ...`, and its forward form. */

import { declared } from "../../core/build.js";
import type { DataRefinement, Global, Operation, Pair } from "../../core/data-refinement.js";
import { conforms } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Local } from "../../core/expr.js";
import { BOOL } from "../../core/types.js";
import { nodesIn } from "../../core/walk.js";
import { didYouMean } from "../../core/suggest.js";
import type {
  DeclarationOf,
  GlobalSyntax,
  Name,
  OperationSyntax,
  PairSyntax,
  TermSyntax,
  TypedName,
} from "../../syntax/tree.js";
import { check, infer } from "../expr/expressions.js";
import { resolveMachine } from "../names/resolve.js";
import {
  bind,
  duplicate,
  type MachineScope,
  memberScope,
  requireDistinct,
  type Scope,
} from "../names/scope.js";
import { restrict } from "../restrictions.js";
import { requireFinite } from "../typing/unify.js";
import { lowerParameters } from "../typing/written-types.js";
import { type CheckedRefinement, checkRefinement } from "./refinements.js";

/**
 * The scopes of the two machines. The abstract one has the abstract machine's members in place of the concrete one's.
 */
interface Sides {
  readonly concrete: Scope;
  readonly abstract: Scope;
}

export interface CheckedDataRefinement extends Omit<DataRefinement, "relation"> {
  readonly relation: CheckedRefinement;
}

export function checkDataRefinement(
  scope: Scope,
  machine: MachineScope,
  syntax: DeclarationOf<"contract">,
): CheckedDataRefinement {
  const abstract = resolveMachine(scope, syntax.abstract).cell.get(syntax.abstract.span);
  const sides: Sides = {
    concrete: scope,
    abstract: {
      ...scope,
      machine: abstract,
      declaringMachine: abstract,
      refining: { abstract, part: "finally" },
    },
  };
  const { name, direction, globalState } = syntax;
  const always: TermSyntax | undefined = globalState && {
    kind: "literal",
    value: true,
    span: globalState.span,
  };
  const relation = checkRefinement(scope, machine, {
    ...syntax,
    kind: "refinement",
    finally: syntax.finally ?? always,
  });
  const pairs = syntax.pairs.map((pair) => lowerPair(sides, machine, abstract, pair));

  const paired = new Map<string, Name>();
  for (const { rule } of syntax.pairs.map((pair) => pair.concrete)) {
    const earlier = paired.get(rule.text);
    if (earlier) duplicate(rule, earlier.span, "a concrete rule has one pair");
    paired.set(rule.text, rule);
  }
  requirePaired(name, machine, pairs, "concrete");
  requirePaired(name, abstract, pairs, "abstract");
  return {
    ...declared(syntax),
    kind: "contract",
    direction,
    relation,
    pairs,
    globalState: globalState && lowerGlobal(sides, globalState, "a refinement's body"),
  };
}

function requirePaired(name: Name, machine: MachineScope, pairs: readonly Pair[], side: keyof Sides): void {
  for (const { syntax } of machine.members) {
    const { text, span } = syntax.name;
    if (syntax.kind !== "rule" || pairs.some((pair) => pair[side].rule === text)) continue;
    fail(
      "unpaired-rule",
      name.span,
      `'${name.text}' does not pair the rule '${text}' of ${machine.core.name}`,
      {
        help:
          side === "concrete"
            ? `add 'pair ${text} with ...', naming an abstract rule or 'skip'`
            : `add 'pair ... with ${text}', naming the rule that implements it`,
        note: { message: "it is declared here", span },
      },
    );
  }
}

function lowerPair(outer: Sides, machine: MachineScope, target: MachineScope, syntax: PairSyntax): Pair {
  const { span, input, output, globalInput, globalOutput } = syntax;
  const scope = outer.concrete;
  const concrete = lowerOperation(scope, machine, syntax.concrete);
  const skips = syntax.abstract.rule.text === "skip" && !syntax.abstract.inputs;
  const abstract = skips ? { inputs: [] } : lowerOperation(scope, target, syntax.abstract);
  requireDistinct(
    [
      ...(syntax.concrete.inputs ?? []),
      ...(syntax.abstract.inputs ?? []),
      globalInput?.name,
      output?.names?.concrete,
      output?.names?.abstract.name,
      globalOutput?.name,
    ].filter((name) => name !== undefined),
  );
  if (!input && abstract.inputs.length > 0 && !areAlike(concrete.inputs, abstract.inputs)) {
    fail("type-mismatch", span, `'${concrete.rule}' and '${abstract.rule}' take different inputs`, {
      help: "name them and relate them, as in 'pair put(n) with store(m) { input m == n + 1 }'",
    });
  }
  const sides = binding(outer, concrete.inputs, abstract.inputs);
  const pair: Pair = {
    span,
    concrete,
    abstract,
    inputs: input && lowerRelation(binding(outer, [...concrete.inputs, ...abstract.inputs], []), input),
    globalInput: globalInput && lowerGlobal(sides, globalInput, "a constant"),
  };
  if (globalOutput && !output?.names) {
    fail("syntax", globalOutput.span, "a global output needs named outputs", {
      help: "add 'output c = value as a: Type = value'",
    });
  }
  if (!output) return pair;

  const { names, relation } = output;
  const declaredLocal = names && lowerTypedName(scope, names.abstract);
  const expected = relation ? undefined : declaredLocal?.type;
  const value = expected
    ? check(sides.concrete, output.concrete, expected)
    : infer(sides.concrete, output.concrete);
  const ours = { name: names?.concrete.text ?? "", type: value.type };
  const theirs = declaredLocal ?? { name: "", type: value.type };
  const theirValue = requirePlainOld(check(sides.abstract, output.abstract, theirs.type));
  return {
    ...pair,
    concrete: { ...concrete, output: { local: ours, value } },
    abstract: { ...abstract, output: { local: theirs, value: theirValue } },
    outputs: relation && lowerRelation(binding(outer, [ours, theirs], []), relation),
    globalOutput: globalOutput && lowerGlobal(binding(outer, [ours], [theirs]), globalOutput, "a constant"),
  };
}

function lowerOperation(scope: Scope, machine: MachineScope, { rule, inputs }: OperationSyntax): Operation {
  const rules = machine.members.filter(({ syntax }) => syntax.kind === "rule");
  const member = rules.find(({ syntax }) => syntax.name.text === rule.text);
  if (member?.syntax.kind !== "rule") {
    const help = didYouMean(
      rule.text,
      rules.map(({ syntax }) => syntax.name.text),
    );
    fail("unknown-name", rule.span, `${machine.core.name} has no rule '${rule.text}'`, { help });
  }
  const params = lowerParameters(
    memberScope(scope.checker, machine, member),
    member.syntax.params,
    requireFinite,
  );
  if (inputs && inputs.length !== params.length) {
    const count = `${params.length} input${params.length === 1 ? "" : "s"}`;
    fail("type-mismatch", rule.span, `'${rule.text}' has ${count}, not ${inputs.length}`);
  }
  return { rule: rule.text, inputs: params.map(({ type }, i) => ({ name: inputs?.[i].text ?? "", type })) };
}

function lowerGlobal(
  sides: Sides,
  syntax: GlobalSyntax,
  place: "a constant" | "a refinement's body",
): Global {
  const local = lowerTypedName(sides.concrete, syntax);
  const lower = (side: keyof Sides): Expr =>
    restrict(sides[side], place, check(bind(sides[side], [local]), syntax[side], BOOL));
  return { span: syntax.span, local, concrete: lower("concrete"), abstract: lower("abstract") };
}

function lowerRelation({ concrete }: Sides, term: TermSyntax): Expr {
  return restrict(concrete, "a constant", check(concrete, term, BOOL));
}

function lowerTypedName(scope: Scope, { name, type }: TypedName): Local {
  return lowerParameters(scope, [{ name, type }], requireFinite)[0];
}

function binding(sides: Sides, concrete: readonly Local[], abstract: readonly Local[]): Sides {
  const named = (locals: readonly Local[]): Local[] => locals.filter(({ name }) => name !== "");
  return { concrete: bind(sides.concrete, named(concrete)), abstract: bind(sides.abstract, named(abstract)) };
}

function areAlike(ours: readonly Local[], theirs: readonly Local[]): boolean {
  return ours.length === theirs.length && ours.every(({ type }, i) => conforms(type, theirs[i].type));
}

/** Refuses `old(Abstract.x)`. The prefix would make it read the state after the step, even inside `old`. */
function requirePlainOld(expr: Expr): Expr {
  for (const node of nodesIn([expr])) {
    const inner = node.kind === "at" && [...nodesIn([node.operand])].find(({ kind }) => kind === "at");
    if (inner) {
      fail("not-allowed-here", inner.span, "inside 'old', write the abstract name without its machine");
    }
  }
  return expr;
}
