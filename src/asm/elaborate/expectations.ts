/** The `check` and `expect` lines of the main file. */

import { type Constant, type Expectation, type Machine, WELL_DEFINED } from "../core/model.js";
import { textOf } from "../core/source.js";
import { fail } from "../core/diagnostics.js";
import { didYouMean } from "../syntax/suggest.js";
import type { ExpectSyntax, TermSyntax } from "../syntax/tree.js";
import { restrict } from "./effects.js";
import { check } from "./expr/expressions.js";
import { isProperty } from "./names/members.js";
import { entityAt, resolveMachine } from "./names/names.js";
import { attempt, type MachineScope, type Scope } from "./names/scope.js";
import type { CheckedMachine } from "./lower.js";
import type { DeclaredFile } from "./names/file-names.js";
import type { Claims } from "./properties/properties.js";
import { missing } from "./unfinished.js";

/** The machines of the `check` line, or else those that the main file declares. */
export function checkedMachines({ scope, machines }: DeclaredFile, paths: readonly TermSyntax[]): Machine[] {
  const named = paths.flatMap((path) => attempt(scope, () => resolveMachine(scope, path)) ?? []);
  return [...new Set((named.length > 0 ? named : machines).flatMap(({ cell }) => cell.force()?.core ?? []))];
}

export function lowerExpectations(
  scope: Scope,
  lines: readonly ExpectSyntax[],
  machines: readonly CheckedMachine[],
): Expectation[] {
  const claims = new Map(machines.map((checked) => [checked.machine, checked.claims]));
  return lines.flatMap((syntax) => attempt(scope, () => lowerExpectation(scope, syntax, claims)) ?? []);
}

function lowerExpectation(
  scope: Scope,
  syntax: ExpectSyntax,
  claims: ReadonlyMap<MachineScope, Claims>,
): Expectation[] {
  const machine = resolveMachine(scope, syntax.machine).cell.get(syntax.machine.span);
  const seen = new Set<Constant>();
  const settings = syntax.settings.map((setting) => {
    const param = resolveParam(scope, machine, setting.param);
    if (seen.has(param)) fail("duplicate-name", setting.param.span, `'${param.name}' is set twice`);
    seen.add(param);
    return { param, value: restrict(scope, "a constant", check(scope, setting.value, param.type)) };
  });
  const common = { span: syntax.span, machine: machine.core, settings, depth: syntax.depth };
  const { claim } = syntax;
  if (claim.kind === "states") return [{ ...common, claim }];

  const { text, span } = claim.property;
  const properties = [
    WELL_DEFINED,
    ...machine.members.filter((member) => isProperty(member.syntax)).map((member) => member.syntax.name.text),
    ...(claims.get(machine) ?? missing(`the properties of ${machine.core.name}`)).properties.map(
      ({ name }) => name,
    ),
  ];
  if (!properties.includes(text)) {
    fail("unknown-name", span, `${machine.core.name} has no property '${text}'`, {
      help: didYouMean(text, properties),
    });
  }
  // An `implements` is two properties, `Name` and `Name.requires`. It holds only if both do.
  const isSubtype = machine.members.some(
    ({ syntax: own }) => own.kind === "implements" && own.name.text === text,
  );
  const names = isSubtype && claim.kind === "holds" ? [text, `${text}.requires`] : [text];
  return names.map((property) => ({ ...common, claim: { ...claim, property } }));
}

/** A bare name may also be a param of the machine itself, or of the file that declares it. */
function resolveParam(scope: Scope, machine: MachineScope, path: TermSyntax): Constant {
  const text = path.kind === "name" ? path.text : textOf(path.span);
  const entity =
    machine.names.entities.get(text)?.find(({ kind }) => kind === "constant") ??
    entityAt({ ...scope, file: machine.file }, { head: path, args: [] })?.entity ??
    entityAt(scope, { head: path, args: [] })?.entity;
  const constant = entity?.kind === "constant" ? entity.cell.get(path.span) : undefined;
  if (constant?.param) return constant;
  const params = scope.checker.constants.filter(({ param }) => param).map(({ name }) => name);
  fail(
    "unknown-name",
    path.span,
    constant ? `'${text}' is a const, and cannot be set` : `there is no param '${text}'`,
    {
      help: didYouMean(text, params),
    },
  );
}
