/** The `check` and `expect` lines of the main file. */

import { fail } from "../core/diagnostics.js";
import { type Constant, type Expectation, type Machine, WELL_DEFINED } from "../core/model.js";
import { textOf } from "../core/source.js";
import { didYouMean } from "../core/suggest.js";
import type { ExpectSyntax, TermSyntax } from "../syntax/tree.js";
import { check } from "./expr/expressions.js";
import { missing } from "./late-fields.js";
import type { CheckedMachine } from "./layout.js";
import type { DeclaredFile } from "./names/files.js";
import { isProperty } from "./names/bases.js";
import { entityAt, resolveMachine } from "./names/resolve.js";
import { attempt, type MachineScope, membersCalled, type Scope } from "./names/scope.js";
import type { CheckedProperties } from "./properties/properties.js";
import { restrict } from "./restrictions.js";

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
  const properties = new Map(machines.map((checked) => [checked.machine, checked.properties]));
  return lines.flatMap((syntax) => attempt(scope, () => lowerExpectation(scope, syntax, properties)) ?? []);
}

function lowerExpectation(
  scope: Scope,
  syntax: ExpectSyntax,
  properties: ReadonlyMap<MachineScope, CheckedProperties>,
): Expectation[] {
  const machine = resolveMachine(scope, syntax.machine).cell.get(syntax.machine.span);
  const settings = lowerSettings(scope, machine, syntax.settings);
  const common = { span: syntax.span, machine: machine.core, settings, depth: syntax.depth };
  const { claim } = syntax;
  if (claim.kind === "states") return [{ ...common, claim }];

  const { text, span } = claim.property;
  const { all } = properties.get(machine) ?? missing(`the properties of ${machine.core.name}`);
  const own = membersCalled(machine, text).find((member) => isProperty(member.syntax));
  if (!own && text !== WELL_DEFINED && !all.some(({ name }) => name === text)) {
    const written = machine.members.flatMap(({ syntax }) => (isProperty(syntax) ? syntax.name.text : []));
    fail("unknown-name", span, `${machine.core.name} has no property '${text}'`, {
      help: didYouMean(text, [WELL_DEFINED, ...written, ...all.map(({ name }) => name)]),
    });
  }
  // An `implements` is two properties, `Name` and `Name.requires`. It holds only if both do.
  const isImplements = own?.syntax.kind === "implements";
  const names = isImplements && claim.kind === "holds" ? [text, `${text}.requires`] : [text];
  return names.map((property) => ({ ...common, claim: { ...claim, property } }));
}

export function lowerSettings(
  scope: Scope,
  machine: MachineScope,
  settings: ExpectSyntax["settings"],
): Expectation["settings"] {
  const seen = new Set<Constant>();
  return settings.map((setting) => {
    const param = resolveParam(scope, machine, setting.param);
    if (seen.has(param)) fail("duplicate-name", setting.param.span, `'${param.name}' is set twice`);
    seen.add(param);
    const value = check({ ...scope, namesValues: true }, setting.value, param.type);
    return { param, value: restrict(scope, "a constant", value) };
  });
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
