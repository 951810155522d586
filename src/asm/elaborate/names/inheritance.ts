/** Works out the members of a machine from `extends`, `override` and `drop`. */

import { declared, type Mutable } from "../../core/build.js";
import { CAVEAT_CODES, type CaveatCode } from "../../core/codes.js";
import { fail } from "../../core/diagnostics.js";
import { type Machine, WELL_DEFINED } from "../../core/model.js";
import { MAX_INHERITED, MAX_MEMBERS } from "../../syntax/limits.js";
import { didYouMean } from "../../core/suggest.js";
import type { Declaration, MachineSyntax, Name } from "../../syntax/tree.js";
import { speculatively } from "../checker.js";
import { clauseNames, contractClausesOf, dropClauses } from "../contracts/clauses.js";
import { viewThrough } from "../contracts/interface-view.js";
import { withLateFields } from "../late-fields.js";
import { Attacker } from "../security/knowledge.js";
import { makeStepQueue } from "../stepwise/actions.js";
import { declareRule } from "../stmt/routines.js";
import { findExceptions } from "../typing/exception-survey.js";
import { declare, declareVariants } from "./declarations.js";
import { machineAt, resolveMachine } from "./resolve.js";
import {
  addName,
  attempt,
  duplicate,
  emptyNames,
  Lazy,
  type MachineEntity,
  type MachineScope,
  type Member,
  membersCalled,
  memberScope,
  type Scope,
} from "./scope.js";

const PROPERTIES = [
  "invariant",
  "step",
  "reachable",
  "refinement",
  "secret",
  "agreement",
  "temporal",
  "inclusion",
  "noninterference",
  "contract",
  "implements",
];
const STATICS = ["param", "const", "type", "function"];

/**
 * Refuses a model whose machines inherit too much, before any is assembled. In a chain of machines that each add a
 * member, the members to check grow with the square of the text.
 */
export function limitInheritance(machines: readonly MachineEntity[]): void {
  const inherited = new Map<MachineEntity, number>();
  const inheritedBy = (machine: MachineEntity): number => {
    if (!inherited.has(machine)) {
      // A base that is unknown, or that extends this machine, is reported when the machine is assembled.
      inherited.set(machine, 0);
      const { scope, syntax } = machine;
      const base = speculatively(scope.checker, (checker) =>
        checker.report.attempt(() => syntax.parent && machineAt({ ...scope, checker }, syntax.parent)),
      );
      if (base) {
        const added = base.syntax.members.filter(({ override }) => !override).length;
        inherited.set(machine, Math.max(0, inheritedBy(base) + added - syntax.drops.length));
      }
    }
    return inherited.get(machine) as number;
  };
  let total = 0;
  const last = machines.find((machine) => (total += inheritedBy(machine)) > MAX_INHERITED);
  if (last === undefined) return;
  const { report } = last.scope.checker;
  report.error({
    code: "too-large",
    message: `the machines up to this one inherit more than ${MAX_INHERITED.toLocaleString("en-US")} members in all`,
    span: last.name.span,
    help: "a member counts once for each machine that inherits it, so use fewer or shorter chains of 'extends'",
  });
  report.conclude();
}

/** Works out a machine's members, with those that it inherits, and gives them their meanings in this machine. */
export function assembleMachine(scope: Scope, syntax: MachineSyntax): MachineScope {
  const parent = syntax.parent && resolveMachine(scope, syntax.parent).cell.get(syntax.parent.span);
  const machine = emptyMachine(scope, syntax, parent);
  for (const name of syntax.drops) attempt(scope, () => drop(machine, name));
  if (machine.members.length + syntax.members.length > MAX_MEMBERS) {
    fail("too-large", syntax.name.span, `this machine has more than ${MAX_MEMBERS} members`);
  }
  for (const member of machine.members) index(machine, member);
  const addMember = syntax.lowered ? addLowered : add;
  for (const member of syntax.members) attempt(scope, () => addMember(machine, member));
  for (const column of syntax.columns) attempt(scope, () => addColumn(machine, column));

  // A machine shares its base's params, consts and types, so that the two have the same types. Replacing one of them
  // may change any of the others, so then all are declared anew.
  const inherited = new Set(machine.members);
  const shares = parent?.members.every(
    (member) => !STATICS.includes(member.syntax.kind) || inherited.has(member),
  );
  const entities = machine.members.flatMap((member) => {
    const { kind, name } = member.syntax;
    const isStatic = STATICS.includes(kind);
    if (isStatic && shares && member.declaringMachine !== machine)
      return parent?.names.entities.get(name.text) ?? [];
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

/** A machine with the members that it inherits, none of which has a meaning yet. */
function emptyMachine(scope: Scope, syntax: MachineSyntax, base: MachineScope | undefined): MachineScope {
  const { checker } = scope;
  const own = syntax.allows.flatMap((name) => attempt(scope, () => caveatCode(name)) ?? []);
  const stuttering = syntax.stuttering ?? base?.core.stuttering;
  const head = { ...declared(syntax), allowed: [...(base?.core.allowed ?? []), ...own], stuttering };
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
      base,
      ownValues: syntax.ownValues ?? base?.ownValues,
      members: [...(base?.members ?? [])],
      membersByName: new Map(),
      columns: [...(base?.columns ?? [])],
      names: emptyNames(),
      dropped: new Map(base?.dropped),
      droppedMembers: [...(base?.droppedMembers ?? [])],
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

export function isProperty({ kind }: Declaration): boolean {
  return PROPERTIES.includes(kind);
}

/** All members share one namespace, except that a property may be named after a def or a rule. */
function clash(a: Declaration, b: Declaration): boolean {
  return (
    isProperty(a) === isProperty(b) || ![a.kind, b.kind].some((kind) => kind === "def" || kind === "rule")
  );
}

function inheritedNames(machine: MachineScope): string[] {
  return machine.members
    .filter(({ declaringMachine }) => declaringMachine !== machine)
    .map(({ syntax }) => syntax.name.text);
}

function drop(machine: MachineScope, name: Name): void {
  if (dropClauses(machine, name.text)) return;
  const named = machine.members.filter(({ syntax }) => syntax.name.text === name.text);
  const member = named.find(({ syntax }) => isProperty(syntax)) ?? named[0];
  const column = machine.columns.findIndex(({ syntax }) => syntax.name.text === name.text);
  if (!member && column >= 0) return void machine.columns.splice(column, 1);
  if (!member) {
    fail("unknown-name", name.span, `${machine.core.name} inherits no '${name.text}' to drop`, {
      help: didYouMean(name.text, [...inheritedNames(machine), ...clauseNames(machine)]),
    });
  }
  machine.members.splice(machine.members.indexOf(member), 1);
  machine.droppedMembers.push(member);
  machine.dropped.set(name.text, { span: name.span, by: machine });
}

function index(machine: MachineScope, member: Member, replaced?: Member): void {
  const { text } = member.syntax.name;
  const others = membersCalled(machine, text);
  machine.membersByName.set(
    text,
    replaced ? others.with(others.indexOf(replaced), member) : [...others, member],
  );
}

function refuseReserved({ text, span }: Name): void {
  if (text === WELL_DEFINED)
    fail("reserved-name", span, `'${WELL_DEFINED}' is the name of the built-in property`);
}

/** The members of a lowered protocol have distinct names, except that a claim may have that of any other member. */
function addLowered(machine: MachineScope, syntax: Declaration): void {
  refuseReserved(syntax.name);
  const member = { syntax, declaringMachine: machine };
  machine.members.push(member);
  index(machine, member);
}

function add(machine: MachineScope, syntax: Declaration): void {
  const { name } = syntax;
  refuseReserved(name);
  const rivals = membersCalled(machine, name.text).filter((other) => clash(other.syntax, syntax));
  const own = rivals.find(({ declaringMachine }) => declaringMachine === machine);
  if (own || rivals.length > 1) duplicate(name, (own ?? rivals[0]).syntax.name.span);

  // The member is added before `override` is checked, so that its uses cause no further errors.
  const [replaced] = rivals;
  const member: Member = {
    syntax,
    declaringMachine: machine,
    contract: contractClausesOf(syntax, machine, replaced),
  };
  machine.members[replaced ? machine.members.indexOf(replaced) : machine.members.length] = member;
  index(machine, member, replaced);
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
    });
  }
}

/** Columns have a namespace of their own. One takes the place of the inherited column of its name. */
function addColumn(machine: MachineScope, syntax: MachineSyntax["columns"][number]): void {
  const { columns, core } = machine;
  const { text, span } = syntax.name;
  const replaced = columns.find((column) => column.syntax.name.text === text);
  if (replaced?.declaringMachine === machine) duplicate(syntax.name, replaced.syntax.name.span);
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
  columns[replaced ? columns.indexOf(replaced) : columns.length] = { syntax, declaringMachine: machine };
}
