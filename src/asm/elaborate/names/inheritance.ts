/** Works out the members of a machine from `extends`, `override` and `drop`. */

import { declared, type Mutable } from "../../core/build.js";
import { CAVEAT_CODES, type CaveatCode } from "../../core/codes.js";
import { fail } from "../../core/diagnostics.js";
import { type Machine, WELL_DEFINED } from "../../core/model.js";
import { MAX_BASES, MAX_INHERITED, MAX_MEMBERS } from "../../syntax/limits.js";
import type { Note } from "../../core/source.js";
import { didYouMean } from "../../core/suggest.js";
import type { Declaration, MachineSyntax, Name } from "../../syntax/tree.js";
import type { Checker } from "../checker.js";
import { clauseNames, contractClausesOf, dropClauses } from "../contracts/clauses.js";
import { viewThrough } from "../contracts/interface-view.js";
import { withLateFields } from "../late-fields.js";
import { Attacker } from "../security/knowledge.js";
import { makeStepQueue } from "../stepwise/actions.js";
import { declareRule } from "../stmt/routines.js";
import { findExceptions } from "../typing/exception-survey.js";
import {
  clash,
  conflictsIn,
  isProperty,
  mergeBases,
  requireResolved,
  resolveBases,
  rivalsIn,
  type RivalsOf,
} from "./bases.js";
import { declare, declareVariants } from "./declarations.js";
import {
  addName,
  attempt,
  type Drop,
  duplicate,
  emptyNames,
  type Entity,
  Lazy,
  type MachineScope,
  type Member,
  membersCalled,
  memberScope,
  type Scope,
} from "./scope.js";

const STATICS = ["param", "const", "type", "function"];

/** Works out a machine's members, with those that it inherits, and gives them their meanings in this machine. */
export function assembleMachine(scope: Scope, syntax: MachineSyntax): MachineScope {
  const bases = resolveBases(scope, syntax);
  limitInheritance(scope.checker, syntax, bases);
  const machine = emptyMachine(scope, syntax, bases);
  const conflicts = conflictsIn(machine);
  const rivalsOf = rivalsIn(conflicts);
  for (const name of syntax.drops) attempt(scope, () => drop(machine, name, rivalsOf));
  if (machine.members.length + syntax.members.length > MAX_MEMBERS) {
    fail("too-large", syntax.name.span, `this machine has more than ${MAX_MEMBERS} members`);
  }
  for (const member of machine.members) index(machine, member);
  const addMember = syntax.lowered ? addLowered : add;
  for (const member of syntax.members) attempt(scope, () => addMember(machine, member, rivalsOf));
  for (const column of syntax.columns) attempt(scope, () => addColumn(machine, column));
  requireResolved(machine, conflicts);

  const shared = sharedStatics(machine);
  const entities = machine.members.flatMap((member) => {
    const entity = shared.get(member.syntax);
    if (entity) return entity;
    const isStatic = STATICS.includes(member.syntax.kind);
    const own = memberScope(scope.checker, machine, member);
    return declare(isStatic ? { ...own, within: "static" } : own, member.syntax) ?? [];
  });
  for (const entity of entities) addName(machine.names.entities, entity.name.text, entity);
  for (const entity of entities) declareVariants(machine.names, entity);
  for (const member of machine.members) {
    const own = memberScope(scope.checker, machine, member);
    const { syntax: written } = member;
    if (written.kind === "rule") machine.rules.set(written.name.text, declareRule(own, written));
    if (written.kind === "implements")
      machine.interfaces.set(written, new Lazy(own, () => viewThrough(own, machine, written)));
  }
  scope.checker.machines.push(machine);
  return machine;
}

/**
 * Refuses a model whose machines inherit too much, before any is checked. In a chain of machines that each add a
 * member, the members to check grow with the square of the text.
 */
function limitInheritance(
  { report, inherited }: Checker,
  syntax: MachineSyntax,
  bases: readonly MachineScope[],
): void {
  if (bases.length > MAX_BASES)
    fail("too-large", syntax.name.span, `this machine has more than ${MAX_BASES} bases`);
  const offered = bases.reduce((sum, { members }) => sum + members.length, 0);
  inherited.members += Math.max(0, offered - syntax.drops.length);
  if (inherited.members <= MAX_INHERITED) return;
  report.error({
    code: "too-large",
    message: `the machines up to this one inherit more than ${MAX_INHERITED.toLocaleString("en-US")} members in all`,
    span: syntax.name.span,
    help: "a member counts once for each machine that inherits it, so use fewer or shorter chains of 'extends'",
  });
  report.conclude();
}

/**
 * The params, consts and types that a machine shares with its bases, so that they have the same types. Replacing one of
 * them may change any of the others, so a base shares all or none. If the bases that can share lack one, or give it two
 * meanings, all are declared anew.
 */
function sharedStatics(machine: MachineScope): ReadonlyMap<Declaration, Entity> {
  const staticsOf = ({ members }: MachineScope): Member[] =>
    members.filter(({ syntax }) => STATICS.includes(syntax.kind));
  const inherited = new Set(
    staticsOf(machine).flatMap(({ syntax, declaringMachine }) =>
      declaringMachine === machine ? [] : syntax,
    ),
  );
  const origins = new Set(machine.members.flatMap((member) => member.origins));
  // The name of one that a base has dropped means something else in that base's other statics.
  const isRestored = ({ member }: Drop): boolean =>
    STATICS.includes(member.syntax.kind) && member.origins.some((origin) => origins.has(origin));
  const shared = new Map<Declaration, Entity>();
  for (const base of machine.bases) {
    const statics = staticsOf(base);
    if (!statics.every(({ syntax }) => inherited.has(syntax)) || base.drops.some(isRestored)) continue;
    for (const { syntax } of statics) {
      const entity = base.names.entities.get(syntax.name.text)?.find(({ name }) => name === syntax.name);
      if (!entity || (shared.get(syntax) ?? entity) !== entity) return new Map();
      shared.set(syntax, entity);
    }
  }
  return shared.size === inherited.size ? shared : new Map();
}

/** A machine with the members that it inherits, none of which has a meaning yet. */
function emptyMachine(scope: Scope, syntax: MachineSyntax, bases: readonly MachineScope[]): MachineScope {
  const { checker } = scope;
  const own = syntax.allows.flatMap((name) => attempt(scope, () => caveatCode(name)) ?? []);
  const allowed = [...new Set([...bases.flatMap(({ core }) => core.allowed ?? []), ...own])];
  const stuttering = syntax.stuttering ?? bases.find(({ core }) => core.stuttering)?.core.stuttering;
  const head = { ...declared(syntax), allowed, stuttering };
  const machine: Mutable<MachineScope> = withLateFields<MachineScope>(
    {
      core: withLateFields<Machine>(head, [
        "variables",
        "knows",
        "rules",
        "defs",
        "assumptions",
        "bounds",
        "properties",
        "fairness",
      ]),
      file: scope.file,
      bases,
      depth: Math.max(0, ...bases.map(({ depth }) => depth + 1)),
      isAncestorOf: new Map(),
      ownValues: [syntax, ...bases].find(({ ownValues }) => ownValues)?.ownValues,
      ...mergeBases(bases),
      membersByName: new Map(),
      names: emptyNames(),
      rebound: new Map(),
      rules: new Map(),
      interfaces: new Map(),
      exceptions: new Lazy(scope, () => ({ label: findExceptions(checker, machine) }), {
        message: "the type of 'thrown' depends on itself",
        help: "'thrown' belongs in a 'step' property, so no rule can use a def that has it",
      }),
      queue: new Lazy(scope, () => ({ queue: makeStepQueue(checker, machine) }), {
        message: "the type of 'upcoming' depends on itself",
      }),
      attacker: new Attacker(syntax.name.span),
      cryptographic: {},
      hidden: new Map(),
    },
    ["self"],
  );
  machine.self = machine;
  return machine;
}

function caveatCode({ text, span }: Name): CaveatCode {
  return (
    CAVEAT_CODES.find((code) => code === text) ??
    fail("unknown-name", span, `there is no caveat '${text}'`, {
      help: didYouMean(text, CAVEAT_CODES) ?? `the caveats are: ${CAVEAT_CODES.join(", ")}`,
    })
  );
}

function inheritedNames(machine: MachineScope): string[] {
  return machine.members
    .filter(({ declaringMachine }) => declaringMachine !== machine)
    .map(({ syntax }) => syntax.name.text);
}

/** Drops a member or a column, with all that the other bases have in its place. */
function drop(machine: MachineScope, name: Name, rivalsOf: RivalsOf): void {
  if (dropClauses(machine, name.text)) return;
  const named = machine.members.filter(({ syntax }) => syntax.name.text === name.text);
  const first = named.find(({ syntax }) => isProperty(syntax)) ?? named.at(0);
  if (!first) {
    const columns = columnsCalled(machine, name.text);
    if (columns.length > 0) return replace(machine.columns, columns, []);
    fail("unknown-name", name.span, `${machine.core.name} inherits no '${name.text}' to drop`, {
      help: didYouMean(name.text, [...inheritedNames(machine), ...clauseNames(machine)]),
      note: droppedNote(machine, name),
    });
  }
  const members = named.filter(({ syntax }) => rivalsOf(first.syntax).has(syntax));
  replace(machine.members, members, []);
  for (const member of members) {
    const dropped = { member, span: name.span, by: machine };
    machine.drops.push(dropped);
    machine.dropped.set(name.text, dropped);
  }
}

function droppedNote(machine: MachineScope, { text }: Name): Note | undefined {
  const dropped = machine.dropped.get(text);
  return dropped && { message: `${dropped.by.core.name} drops it here`, span: dropped.span };
}

/** Puts `added` in the place of the first of `removed`, or else at the end. */
function replace<T>(list: T[], removed: readonly T[], added: readonly T[]): void {
  for (const other of removed.slice(1)) list.splice(list.indexOf(other), 1);
  list.splice(removed.length > 0 ? list.indexOf(removed[0]) : list.length, 1, ...added);
}

function enter(machine: MachineScope, member: Member, replaced: readonly Member[] = []): void {
  replace(machine.members, replaced, [member]);
  index(machine, member, replaced);
}

function index(machine: MachineScope, member: Member, replaced: readonly Member[] = []): void {
  const { text } = member.syntax.name;
  const namesakes = [...membersCalled(machine, text)];
  replace(namesakes, replaced, [member]);
  machine.membersByName.set(text, namesakes);
}

function refuseReserved({ text, span }: Name): void {
  if (text === WELL_DEFINED)
    fail("reserved-name", span, `'${WELL_DEFINED}' is the name of the built-in property`);
}

/** The members of a lowered protocol have distinct names, except that a claim may have that of any other member. */
function addLowered(machine: MachineScope, syntax: Declaration): void {
  refuseReserved(syntax.name);
  enter(machine, { syntax, declaringMachine: machine, origins: [syntax] });
}

function add(machine: MachineScope, syntax: Declaration, rivalsOf: RivalsOf): void {
  const { name } = syntax;
  refuseReserved(name);
  const rivals = membersCalled(machine, name.text).filter((other) => clash(other.syntax, syntax));
  const own = rivals.find(({ declaringMachine }) => declaringMachine === machine);
  const replaced = rivals.at(0);
  // One member replaces several only if they come from different bases.
  const isAmbiguous = replaced && rivals.some((other) => !rivalsOf(replaced.syntax).has(other.syntax));
  if (own || isAmbiguous) duplicate(name, (own ?? rivals[0]).syntax.name.span);

  // The member is added before `override` is checked, so that its uses cause no further errors.
  const member: Member = {
    syntax,
    declaringMachine: machine,
    origins: replaced ? [...new Set(rivals.flatMap(({ origins }) => origins))] : [syntax],
    contract: contractClausesOf(syntax, machine, rivals),
  };
  enter(machine, member, rivals);
  if (replaced && !syntax.override) {
    fail("missing-override", name.span, `${machine.core.name} already inherits '${name.text}'`, {
      help: `to replace it, write 'override ${syntax.kind}'`,
      note: {
        message: `${replaced.declaringMachine.core.name} declares it here`,
        span: replaced.syntax.name.span,
      },
    });
  }
  if (!replaced && syntax.override) {
    fail("nothing-to-override", name.span, `${machine.core.name} inherits no '${name.text}' to override`, {
      help: didYouMean(name.text, inheritedNames(machine)) ?? "remove 'override'",
      note: droppedNote(machine, name),
    });
  }
}

function columnsCalled({ columns }: MachineScope, text: string): MachineScope["columns"] {
  return columns.filter(({ syntax }) => syntax.name.text === text);
}

/** Columns have a namespace of their own. One takes the place of the inherited column of its name. */
function addColumn(machine: MachineScope, syntax: MachineSyntax["columns"][number]): void {
  const { columns, core } = machine;
  const { text, span } = syntax.name;
  const rivals = columnsCalled(machine, text);
  const replaced = rivals.at(0);
  if (replaced?.declaringMachine === machine) duplicate(syntax.name, replaced.syntax.name.span);
  replace(columns, rivals, [{ syntax, declaringMachine: machine }]);
  if (replaced && !syntax.override) {
    fail("missing-override", span, `${core.name} already inherits the column '${text}'`, {
      help: "to replace it, write 'override column'",
    });
  }
  if (!replaced && syntax.override) {
    fail("nothing-to-override", span, `${core.name} inherits no column '${text}' to override`, {
      help: "remove 'override'",
    });
  }
}
