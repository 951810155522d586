/**
 * Merges what a machine inherits from its bases. A member is inherited unless some base has replaced or dropped it, so
 * that of a shared base counts once, and gives way to an override in either branch.
 */

import { groupedBy } from "../../../collections/grouped.js";
import { fail } from "../../core/diagnostics.js";
import type { Note, Span } from "../../core/source.js";
import type { Declaration, MachineSyntax, Name } from "../../syntax/tree.js";
import { inheritsFrom, surviving } from "./ancestry.js";
import { resolveMachine } from "./resolve.js";
import type { Drop, MachineEntity, MachineScope, Member, Scope } from "./scope.js";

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

/** The further conflicts that an error names. */
const MAX_LISTED = 10;

export function isProperty({ kind }: Declaration): boolean {
  return PROPERTIES.includes(kind);
}

/** All members share one namespace, except that a property may be named after a def or a rule. */
export function clash(a: Declaration, b: Declaration): boolean {
  return (
    isProperty(a) === isProperty(b) || ![a.kind, b.kind].some((kind) => kind === "def" || kind === "rule")
  );
}

/**
 * A machine's bases, in the order of their declarations. The order after `extends` thus has no effect, not even on
 * which of two bounds is tested first.
 */
export function resolveBases(scope: Scope, syntax: MachineSyntax): MachineScope[] {
  const named = new Map<MachineEntity, Span>();
  for (const path of syntax.bases) {
    const base = resolveMachine(scope, path);
    const first = named.get(base);
    if (first) {
      fail("duplicate-name", path.span, `${syntax.name.text} extends ${base.name.text} twice`, {
        note: { message: "it is first named here", span: first },
      });
    }
    named.set(base, path.span);
  }
  return [...named]
    .sort(([a], [b]) => a.fileIndex - b.fileIndex || a.name.span.start - b.name.span.start)
    .map(([base, span]) => base.cell.get(span));
}

/** What the bases disagree on. The machine must override or drop it. */
export interface Conflict {
  readonly kind: string;
  readonly name: Name;
  /** The inherited members or columns. There is only one if a base overrides what another drops. */
  readonly rivals: readonly Inherited[];
  readonly drop?: Drop;
}

type Inherited = Member | MachineScope["columns"][number];

type Merged = Pick<MachineScope, "members" | "columns" | "dropped" | "drops">;

export function mergeBases(bases: readonly MachineScope[]): Merged {
  return {
    members: withClausesDropped(bases, merge(bases, membersOf)),
    columns: merge(bases, columnsOf),
    dropped: latestDrops(bases),
    drops: [...new Set(bases.flatMap(({ drops }) => drops))],
  };
}

const membersOf = (machine: MachineScope): readonly Member[] => machine.members;
const columnsOf = (machine: MachineScope): MachineScope["columns"] => machine.columns;
const nameOf = ({ syntax }: Inherited): string => syntax.name.text;

/** The members of each base in turn. An override takes the place of what it replaces. */
function merge<T extends Inherited>(
  bases: readonly MachineScope[],
  partsOf: (base: MachineScope) => readonly T[],
): T[] {
  const kept = surviving(bases.map((machine) => ({ machine, parts: partsOf(machine) })));
  const bySyntax = new Map(kept.map((part) => [part.syntax, part]));
  const byName = groupedBy(kept, nameOf);
  const placed = bases
    .flatMap(partsOf)
    .flatMap((part) => bySyntax.get(part.syntax) ?? byName.get(nameOf(part)) ?? []);
  return [...new Set(placed)];
}

/** A clause that one base has dropped is dropped too in the member that comes from another. */
function withClausesDropped(bases: readonly MachineScope[], members: readonly Member[]): Member[] {
  const clauses = bases.flatMap(membersOf).flatMap(({ contract = [] }) => contract);
  const dropped = new Set(clauses.filter((clause) => clause.dropped).map(({ syntax }) => syntax));
  return members.map((member) => {
    if (!member.contract?.some((clause) => !clause.dropped && dropped.has(clause.syntax))) return member;
    const contract = member.contract.map((clause) => ({ ...clause, dropped: dropped.has(clause.syntax) }));
    return { ...member, contract };
  });
}

function latestDrops(bases: readonly MachineScope[]): Map<string, Drop> {
  const latest = new Map<string, Drop>();
  for (const [name, drop] of bases.flatMap(({ dropped }) => [...dropped])) {
    const earlier = latest.get(name);
    if (!earlier || inheritsFrom(drop.by, earlier.by)) latest.set(name, drop);
  }
  return latest;
}

/** The conflicts in what a machine inherits, before it adds or drops anything. */
export function conflictsIn({ bases, members, columns, drops }: MachineScope): Conflict[] {
  if (bases.length < 2) return [];
  const conflicts: Conflict[] = [];
  // A lowered protocol may give a claim the name of any other member, so what one base has is never in conflict.
  const inOneBase = (a: Member, b: Member): boolean =>
    bases.some(({ membersByName }) =>
      [a, b].every(({ syntax }) => membersByName.get(syntax.name.text)?.some((one) => one.syntax === syntax)),
    );
  for (const namesakes of groupedBy(members, nameOf).values()) {
    const pending = new Set(namesakes);
    for (const one of pending) {
      const others = namesakes.filter(
        (other) => other !== one && clash(one.syntax, other.syntax) && !inOneBase(one, other),
      );
      for (const other of others) pending.delete(other);
      const { kind, name } = one.syntax;
      if (others.length > 0) conflicts.push({ kind, name, rivals: [one, ...others] });
    }
  }
  const dropsOf = groupedBy(
    drops.flatMap((drop) => drop.member.origins.map((origin) => ({ origin, drop }))),
    ({ origin }) => origin,
  );
  for (const member of members) {
    const drop = member.origins
      .flatMap((origin) => dropsOf.get(origin) ?? [])
      .find(({ drop: { by } }) => !inheritsFrom(member.declaringMachine, by))?.drop;
    if (drop) conflicts.push({ kind: member.syntax.kind, name: member.syntax.name, rivals: [member], drop });
  }
  for (const rivals of groupedBy(columns, nameOf).values())
    if (rivals.length > 1) conflicts.push({ kind: "column", name: rivals[0].syntax.name, rivals });
  return conflicts;
}

/** An inherited declaration, with those that are in conflict with it. */
export type RivalsOf = (syntax: Declaration) => ReadonlySet<Inherited["syntax"]>;

export function rivalsIn(conflicts: readonly Conflict[]): RivalsOf {
  const byName = groupedBy(conflicts, ({ name }) => name.text);
  return (syntax) => {
    const groups = (byName.get(syntax.name.text) ?? []).map(({ rivals }) => rivals.map((one) => one.syntax));
    return new Set([syntax, ...groups.filter((group) => group.includes(syntax)).flat()]);
  };
}

/** Refuses a machine that still has an inherited part that is in conflict. */
export function requireResolved(machine: MachineScope, conflicts: readonly Conflict[]): void {
  if (conflicts.length === 0) return;
  const present = new Set([...machine.members, ...machine.columns].map(({ syntax }) => syntax));
  const open = conflicts.flatMap((conflict) => {
    const rivals = conflict.rivals.filter(({ syntax }) => present.has(syntax));
    return rivals.length >= (conflict.drop ? 1 : 2) ? [{ ...conflict, rivals }] : [];
  });
  if (open.length === 0) return;

  const [{ kind, name, rivals, drop }] = open;
  const [note, ...moreNotes]: Note[] = [
    ...rivals.slice(0, 2).map(({ syntax, declaringMachine }) => ({
      message: `${declaringMachine.core.name} ${syntax.override ? "overrides" : "declares"} it here`,
      span: syntax.name.span,
    })),
    ...(drop ? [{ message: `${drop.by.core.name} drops it here`, span: drop.span }] : []),
  ];
  const heir = machine.core.name;
  const [first, second] = rivals.map(({ declaringMachine }) => declaringMachine.core.name);
  const message = drop
    ? `${heir} inherits '${name.text}' from ${first}, but ${drop.by.core.name} drops it`
    : `${heir} inherits one '${name.text}' from ${first}, and another from ${second}`;
  const override = kind === "init" ? "override init" : `override ${kind} ${name.text}`;
  const help = [`say which holds in ${heir}: write '${override} ...' or 'drop ${name.text}'`];
  const others = [...new Set(open.map((conflict) => conflict.name.text))].slice(1);
  if (others.length > 0) {
    const more = others.length > MAX_LISTED ? `, and ${others.length - MAX_LISTED} more` : "";
    help.push(`the bases also disagree on: ${others.slice(0, MAX_LISTED).join(", ")}${more}`);
  }
  fail("conflicting-bases", machine.core.span, message, { help: help.join("\n"), note, moreNotes });
}
