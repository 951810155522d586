import type {
  Argument,
  DefDescription,
  Description,
  MachineDescription,
  MemberDescription,
  ParamDescription,
} from "../../commands/describe/describe.js";
import { indented, type Line, line, paragraphs, render, styled, type Terminal } from "./line.js";
import { labelled, table, wrap } from "./wrap.js";

const LABEL_WIDTH = "  refinement  ".length;

/** A model's parameters, defs and machines. A member that an earlier machine has too is only named. */
export function renderDescription(
  { params, defs = [], machines }: Description,
  { columns, color }: Terminal,
): string {
  const seen = new Set<string>();
  return render(
    paragraphs([
      paramLines(params, columns),
      defLines(defs, columns),
      ...machines.map((machine) => machineLines(machine, seen, columns)),
    ]),
    color,
  );
}

function prose(doc = ""): Line {
  return styled("faint", doc.replace(/\s+/g, " "));
}

function paramLines(params: readonly ParamDescription[], width: number): Line[] {
  if (params.length === 0) return [];
  const rows = params.map((param): [Line, Line] => {
    const value = param.text ?? String(param.value);
    const otherwise = value === param.default ? "" : ` (default ${param.default})`;
    const proved = param.provedWhere ? ` proved where ${param.provedWhere}` : "";
    return [
      line(
        styled("strong", param.qualifiedName ?? param.name),
        `: ${param.type} = ${value}${otherwise}${proved}`,
      ),
      prose(param.doc),
    ];
  });
  return [
    ...wrap(line(styled("strong", "Parameters"), styled("faint", " (--set name=value)")), width),
    ...indented(table(rows, width - 2), 2),
  ];
}

function signature({ args }: { args: readonly Argument[] }): string {
  return args.length === 0
    ? ""
    : `(${args.map(({ name, type }) => (name ? `${name}: ${type}` : type)).join(", ")})`;
}

function defLines(defs: readonly DefDescription[], width: number): Line[] {
  if (defs.length === 0) return [];
  const body = defs.flatMap((def) => {
    const typeParams = def.typeParams.length > 0 ? `<${def.typeParams.join(", ")}>` : "";
    const head = `${typeParams}${signature(def)}${def.result ? `: ${def.result}` : ""}`.replace(/\s+/g, " ");
    return [
      ...labelled(line("  "), [line(styled("strong", def.name), head)], width),
      ...(def.doc ? labelled(line("    "), [prose(def.doc)], width) : []),
    ];
  });
  return [styled("strong", "Defs"), ...body];
}

function machineLines(machine: MachineDescription, seen: Set<string>, width: number): Line[] {
  const members: { label: string; member: MemberDescription; rest: string }[] = [
    ...machine.statics.map((member) => ({
      label: "static",
      member,
      rest: `${signature(member)}: ${member.type}`,
    })),
    ...machine.assumptions.map((member) => ({ label: "assume", member, rest: "" })),
    ...machine.vars.map((member) => ({ label: "var", member, rest: `${signature(member)}: ${member.type}` })),
    ...machine.channels.map((member) => ({
      label: "channel",
      member,
      rest: `${signature(member)}: ${member.type}`,
    })),
    ...machine.events.map((member) => ({ label: "event", member, rest: signature(member) })),
    ...machine.rules.map((member) => ({
      label: "rule",
      member,
      rest: signature(member) + (member.result ? `: ${member.result}` : ""),
    })),
    ...machine.bounds.map((member) => ({ label: "bound", member, rest: "" })),
    ...machine.fairness.map((member) => ({ label: "fair", member, rest: "" })),
    ...machine.properties.map((member) => ({
      label: member.kind,
      member,
      rest:
        member.abstract === undefined
          ? ""
          : `: ${member.method} to ${member.abstract}${member.withFairness ? " with fairness" : ""}`,
    })),
    ...(machine.scenarios ?? []).map((member) => ({ label: "scenario", member, rest: "" })),
  ];

  const inherited: string[] = [];
  const body = members.flatMap(({ label, member, rest }) => {
    const key = JSON.stringify(member);
    if (seen.has(key)) {
      inherited.push(member.name);
      return [];
    }
    seen.add(key);
    const text = [line(styled("strong", member.name), rest), ...(member.doc ? [prose(member.doc)] : [])];
    return labelled(styled("frame", `  ${label} `.padEnd(LABEL_WIDTH)), text, width);
  });
  const above = styled("frame", "  as above".padEnd(LABEL_WIDTH));
  const note = machine.checked ? "" : " (checked only with --only)";
  return [
    ...wrap(line(styled("strong", `Machine ${machine.name}`), styled("faint", note)), width, 2),
    ...(machine.doc ? labelled(line("  "), [prose(machine.doc)], width) : []),
    ...(machine.stuttering ? [styled("frame", "  stuttering")] : []),
    ...body,
    ...(inherited.length > 0 ? labelled(above, [line(inherited.join(", "))], width) : []),
  ];
}
