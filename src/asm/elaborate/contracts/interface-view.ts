/** Resolves an interface's names in a machine that `implements` it, and pairs up their rules. */

import { read, use } from "../../core/build.js";
import { conforms, showType } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import { declare } from "../names/declarations.js";
import { isStatic, resolveMachine } from "../names/resolve.js";
import type { ContractVariable, InterfaceView, Signature } from "../names/routine-types.js";
import {
  type Entity,
  type Lazy,
  type MachineScope,
  type Member,
  memberScope,
  type Scope,
} from "../names/scope.js";
import { namesIn } from "../names/type-dependencies.js";
import { restrict } from "../restrictions.js";
import { lowerParameters, resolveType } from "../typing/written-types.js";
import { varsOf } from "./derived-body.js";
import type { Implements } from "./implements.js";

/** The names that the contracts of a machine's rules use, themselves or through its defs. */
function namesInContracts({ members }: MachineScope): Set<string> {
  const clauses = members.flatMap(({ syntax, contract = [] }) => (syntax.kind === "rule" ? contract : []));
  const names = namesIn(clauses.map(({ syntax }) => syntax));
  for (const text of names) {
    const def = members.find(({ syntax }) => syntax.kind === "def" && syntax.name.text === text);
    if (def) for (const used of namesIn(def.syntax)) names.add(used);
  }
  return names;
}

export function viewThrough(scope: Scope, machine: MachineScope, claim: Implements): InterfaceView {
  const { span } = claim.abstract;
  const abstract = resolveMachine(scope, claim.abstract).cell.get(span);
  const entities = new Map<string, Entity[]>();
  const standIns = new Map<Entity, Lazy<Variable>>();
  const view: MachineScope = { ...machine, names: { ...abstract.names, entities }, standIns };
  const lacks = (what: string, { name }: Member["syntax"], help?: string): never =>
    fail("not-implemented", span, `${machine.core.name} has no ${what} '${name.text}'`, {
      help,
      note: { message: `${abstract.core.name} declares it here`, span: name.span },
    });
  const used = namesInContracts(abstract);
  for (const member of abstract.members) {
    const { kind, name } = member.syntax;
    const theirs = abstract.names.entities.get(name.text)?.[0];
    const ours = machine.names.entities.get(name.text)?.[0];
    if (ours && theirs?.kind === "var") standIns.set(ours, theirs.cell);
    if (kind === "def") {
      // A def that no clause uses is left out, since it need not be well typed in this machine.
      if (used.has(name.text))
        entities.set(name.text, [declare(memberScope(scope.checker, view, member), member.syntax) as Entity]);
    } else if (kind === "var") {
      const help = `declare a var or a def that stands for it, as in 'def ${name.text} = ...'`;
      const stands = ours?.kind === "var" || ours?.kind === "def";
      entities.set(name.text, [stands ? ours : lacks("var or def", member.syntax, help)]);
    } else if (kind === "static") {
      const stands = ours?.kind === "def" || (ours?.kind === "var" && ours.static);
      entities.set(name.text, [stands ? ours : lacks("static or def", member.syntax)]);
      if (stands && theirs?.kind === "var") requireUnchanging(scope, theirs.cell.get(name.span), ours);
    } else if (kind === "channel" || kind === "event") {
      entities.set(name.text, [ours ?? lacks(kind, member.syntax)]);
    } else if (theirs && isStatic(theirs)) {
      entities.set(name.text, [theirs]);
    }
  }
  const frame = varsOf(abstract).map((variable) =>
    observe(variable, entities.get(variable.name)?.[0] as Entity),
  );
  const own = signaturesOf(scope, machine);
  const pairs = signaturesOf(scope, abstract).map((wanted) => {
    const { name } = wanted.syntax;
    const found = own.find(({ syntax }) => syntax.name.text === name.text) ?? lacks("rule", wanted.syntax);
    requireAlike(found.syntax.name, found, name.span, wanted);
    return [wanted, found] as const;
  });
  return { abstract, view, frame, pairs };
}

function signaturesOf({ checker }: Scope, machine: MachineScope): Signature[] {
  return machine.members.flatMap((member) => {
    const { syntax } = member;
    if (syntax.kind !== "rule") return [];
    const scope = memberScope(checker, machine, member);
    const result = syntax.result && resolveType(scope, syntax.result);
    return { member, syntax, params: lowerParameters(scope, syntax.params), result };
  });
}

function observe(variable: ContractVariable["variable"], entity: Entity): ContractVariable {
  const { span } = entity.name;
  const wanted = { params: variable.params, result: variable.type };
  if (entity.kind === "def") {
    const { def, result } = entity.cell.get(span);
    requireAlike(entity.name, { params: def.params, result }, variable.span, wanted);
    return { variable, at: (args, at) => ({ kind: "call", def, args, type: result, span: at }) };
  }
  const own = (entity as Entity & { kind: "var" }).cell.get(span);
  requireAlike(entity.name, { params: own.params, result: own.type }, variable.span, wanted);
  return { variable, at: (args, at) => read(own, args, at) };
}

/** Requires that what stands for an interface's static has its signature, and reads no var. */
function requireUnchanging(scope: Scope, wanted: ContractVariable["variable"], entity: Entity): void {
  const { span } = entity.name;
  const args = wanted.params.map((param) => use(param, span));
  restrict(scope, "a def that stands for a static", observe(wanted, entity).at(args, span));
}

type Head = Pick<Signature, "params" | "result">;

/** Requires that two signatures agree. The bounds of their types may differ, since those are checked on the values. */
function requireAlike(name: Entity["name"], given: Head, declaredAt: Span, wanted: Head): void {
  const results =
    given.result && wanted.result ? conforms(given.result, wanted.result) : !given.result === !wanted.result;
  const params =
    given.params.length === wanted.params.length &&
    wanted.params.every(({ type }, i) => conforms(type, given.params[i].type));
  if (results && params) return;
  const show = ({ params: list, result }: Head): string =>
    `${name.text}${list.length > 0 ? `(${list.map(({ type }) => showType(type)).join(", ")})` : ""}${result ? `: ${showType(result)}` : ""}`;
  fail("type-mismatch", name.span, `expected '${show(wanted)}', found '${show(given)}'`, {
    note: { message: "the interface declares it here", span: declaredAt },
  });
}
