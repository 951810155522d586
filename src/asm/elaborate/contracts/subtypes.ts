/** Behavioural subtyping: a machine's rules keep the contracts of an interface's rules of the same names. */
import type { Clause, Expr, Local, Type } from "../../core/expr.js";
import type { Condition } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import { BOOL } from "../../core/types.js";
import { fail } from "../../core/diagnostics.js";
import type { DeclarationOf } from "../../syntax/tree.js";
import { varsOf } from "./bodiless.js";
import { declared, fold, read, setOf, use } from "../../core/build.js";
import { conforms, showType } from "../typing/unify.js";
import { declare } from "../names/declarations.js";
import { restrict } from "../effects.js";
import { isStatic, resolveMachine } from "../names/names.js";
import { allOf, fits, holds, type CallOutcome, ContractConditions } from "./conditions.js";
import type { Routine } from "../stmt/routines.js";
import { type Entity, type MachineScope, type Member, memberScope, type Scope } from "../names/scope.js";
import { unbroken } from "./specifications.js";
import { lowerParameters, resolveType } from "../typing/type-terms.js";
import { namesIn } from "../names/references.js";
import { missing } from "../unfinished.js";

type Claim = DeclarationOf<"implements">;

/** What one interface asks of one rule. */
export interface Supertype {
  /** `name` is the interface's, and `property` that of the `implements`. */
  readonly name: string;
  readonly property: string;
  readonly conditions: ContractConditions;
  /** Builds the condition under which the interface allows the call. */
  readonly admits: () => Expr;
  readonly frame: readonly CallOutcome[];
  readonly result?: { readonly type: Type; readonly span: Span };
}

/** A rule's head, with its types as its own machine reads them. */
interface Signature {
  readonly member: Member;
  readonly syntax: DeclarationOf<"rule">;
  readonly params: readonly Local[];
  readonly result?: Type;
}

/** What the interfaces of its machine ask of a routine. */
export function supertypesOf({ scope, syntax, params }: Routine): Supertype[] {
  const machine = scope.machine as MachineScope;
  if (syntax.kind !== "rule") return [];
  return machine.members.flatMap((member) => {
    const claim = member.syntax;
    if (claim.kind !== "implements") return [];
    const link = linkOf(machine, claim);
    const wanted = link?.pairs.find(([, own]) => own.syntax === syntax)?.[0];
    if (!link || !wanted) return [];
    const { span } = wanted.syntax.name;
    const conditions = new ContractConditions(scope, link.view, wanted.member.contract ?? [], params);
    const inRange = (): Expr[] =>
      params.map((param, i) => fits(use(param, span), wanted.params[i].type, span));
    return {
      name: link.abstract.core.name,
      property: claim.name.text,
      conditions,
      admits: () =>
        allOf([...inRange(), ...conditions.of("requires").map((each) => conditions.condition(each))], span),
      frame: link.frame,
      result: wanted.result && { type: wanted.result, span: wanted.syntax.result?.span ?? span },
    };
  });
}

/**
 * An `implements` is two properties. `Name` says of each step that it keeps the interface's contract. `Name.requires`
 * says of each state that the rules accept every call that the interface allows.
 */
export function lowerSubtype(scope: Scope, machine: MachineScope, claim: Claim): Condition[] {
  const link = linkOf(machine, claim);
  if (!link) return [];
  const { name, span, doc } = declared(claim);
  const cases = link.pairs.flatMap(([wanted, own]) => weakenings(scope, link.view, wanted, own));
  const condition = restrict(scope, "this property", allOf(cases, span));
  return [
    unbroken(scope, name, span, doc),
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
      ...params.map((local): Clause => {
        const domain: Expr = { kind: "domain", of: local.type, type: setOf(local.type), span };
        return { kind: "for", pattern: { kind: "bind", local }, domain };
      }),
      ...[...theirs, ...demands.slice(0, index)].map((condition): Clause => ({ kind: "filter", condition })),
    ];
    return fold("all", clauses, demands[index], BOOL, span);
  });
}

/** A machine, seen through an interface. */
export interface InterfaceView {
  readonly abstract: MachineScope;
  /** The machine under the interface's names: its own state, and the interface's defs, constants and types. */
  readonly view: MachineScope;
  readonly frame: readonly CallOutcome[];
  /** Each rule of the interface, and the machine's. */
  readonly pairs: readonly (readonly [Signature, Signature])[];
}

/** The machine as the interface of this `implements` sees it; undefined after an error. */
function linkOf(machine: MachineScope, claim: Claim): InterfaceView | undefined {
  return (machine.links.get(claim) ?? missing(`a link for '${claim.name.text}'`)).force();
}

/** The clauses of the interfaces' rules, each with the machine as that interface sees it. */
export function inheritedConditions(scope: Scope, machine: MachineScope): ContractConditions[] {
  return [...machine.links.values()].flatMap((cell) => {
    const link = cell.force();
    if (!link) return [];
    return link.pairs.map(
      ([wanted]) => new ContractConditions(scope, link.view, wanted.member.contract ?? [], wanted.params),
    );
  });
}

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

export function linkTo(scope: Scope, machine: MachineScope, claim: Claim): InterfaceView {
  const { span } = claim.abstract;
  const abstract = resolveMachine(scope, claim.abstract).cell.get(span);
  const entities = new Map<string, Entity[]>();
  const view: MachineScope = { ...machine, names: { ...abstract.names, entities } };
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
    if (kind === "def") {
      // A def that no clause uses is left out, since it need not be well typed in this machine.
      if (used.has(name.text))
        entities.set(name.text, [declare(memberScope(scope.checker, view, member), member.syntax) as Entity]);
    } else if (kind === "var") {
      const help = `declare a var or a def that stands for it, as in 'def ${name.text} = ...'`;
      const stands = ours?.kind === "var" || ours?.kind === "def";
      entities.set(name.text, [stands ? ours : lacks("var or def", member.syntax, help)]);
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

function observe(variable: CallOutcome["variable"], entity: Entity): CallOutcome {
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
