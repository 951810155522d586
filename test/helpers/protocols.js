import { Diagnostics } from "../../dist/asm/core/diagnostics.js";
import { checkModel } from "../../dist/asm/elaborate/model.js";

/** The model of a `Protocol` that no text spells out. What has no span gets one. */
export function modelOfProtocol(protocol) {
  const source = { name: "protocol", text: protocol.name };
  const span = { source, start: 0, end: source.text.length };
  for (const part of [
    protocol,
    ...protocol.claims,
    ...protocol.roles.flatMap((role) => [role, ...role.events]),
  ])
    part.span = span;
  const machine = {
    name: { text: protocol.name, span },
    members: [],
    bases: [],
    drops: [],
    allows: [],
    columns: [],
    protocol,
  };
  const syntax = {
    imports: [],
    declarations: [],
    machines: [machine],
    protocols: [],
    checks: [],
    expects: [],
    scenarios: [],
  };
  return checkModel([{ source, syntax, imports: [] }], new Diagnostics());
}
