/** Replaces the protocols of a model's files by machines, before any name is resolved. */

import type { Constructor } from "../../../../attacker/algebra.js";
import type { Diagnostics } from "../../../core/diagnostics.js";
import { PROTOCOL_PARAMS } from "../../../syntax/protocol-tree.js";
import type { MachineSyntax, ParsedFile } from "../../../syntax/tree.js";
import { readProtocol } from "../read/read-protocol.js";
import { lowerProtocol } from "./machine.js";

/** Each file comes after those that it imports. Throws a `ModelError` if a protocol has a mistake. */
export function withProtocolsLowered(
  files: readonly ParsedFile[],
  builtins: ReadonlySet<string>,
  report: Diagnostics,
): ParsedFile[] {
  const lowered = new Map<ParsedFile, ParsedFile>();
  for (const file of files) {
    const { syntax } = file;
    const inFile = syntax.declarations
      .filter(
        ({ kind, name }) => (kind === "param" || kind === "const") && PROTOCOL_PARAMS.includes(name.text),
      )
      .map(({ name }) => name.text);
    const machines = [...syntax.machines, ...protocolsOf(file, report)]
      .sort((a, b) => a.name.span.start - b.name.span.start)
      .map((machine) =>
        machine.protocol ? lowerProtocol(machine.protocol, machine, inFile, builtins) : machine,
      );
    lowered.set(file, {
      ...file,
      syntax: { ...syntax, machines, protocols: [] },
      imports: file.imports.map((one) => ({ ...one, file: lowered.get(one.file) ?? one.file })),
    });
  }
  report.conclude();
  return [...lowered.values()];
}

function protocolsOf(file: ParsedFile, report: Diagnostics): MachineSyntax[] {
  const { protocols } = file.syntax;
  if (protocols.length === 0) return [];
  const functions = functionsIn(file);
  return protocols.flatMap((syntax) => {
    const { name, doc, params, allows } = syntax;
    const protocol = readProtocol(syntax, functions, report);
    return protocol
      ? { name, doc, members: params, bases: [], drops: [], allows, columns: [], protocol }
      : [];
  });
}

/** The functions that a file declares or imports. A name that two of them have stands for neither. */
function functionsIn(main: ParsedFile): Map<string, Constructor> {
  const functions = new Map<string, Constructor>();
  const ambiguous = new Set<string>();
  const files = new Set([main]);
  for (const { syntax, imports } of files) {
    for (const { file, alias } of imports) if (!alias) files.add(file);
    for (const declaration of syntax.declarations) {
      if (declaration.kind !== "function") continue;
      const { text } = declaration.name;
      if (functions.has(text)) ambiguous.add(text);
      functions.set(text, declaration.fn);
    }
  }
  for (const name of ambiguous) functions.delete(name);
  return functions;
}
