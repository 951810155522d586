import { type Diagnostics, fail } from "../core/diagnostics.js";
import type { Figure, StateCount } from "../core/model.js";
import type { Source, Span } from "../core/source.js";
import { Cursor } from "./cursor.js";
import { refuseForeignModule } from "./habit-advice.js";
import { tokenise } from "./lexer.js";
import { parseColumn } from "./parse-column.js";
import { parseMemberName } from "./parse-contract.js";
import { parseFunctions } from "./parse-functions.js";
import { MEMBER_KEYWORDS, parseCode, parseDeclaration, SHARED_KEYWORDS } from "./parse-declarations.js";
import { parsePath } from "./parse-primary.js";
import { parseScenario, parseSettings } from "./parse-scenario.js";
import { parseProtocol } from "./parse-protocol.js";
import { didYouMean } from "../core/suggest.js";
import {
  CLAUSE_KEYWORDS,
  type ColumnSyntax,
  type Declaration,
  type ExpectSyntax,
  type FileSyntax,
  type ImportSyntax,
  type MachineSyntax,
  type Name,
  type TermSyntax,
} from "./tree.js";

const FILE_KEYWORDS = [...SHARED_KEYWORDS, "machine", "protocol", "import", "check", "expect", "scenario"];

/** The tree of a file. It lacks the parts that have errors, which go to `report`. */
export function parseFile(source: Source, report: Diagnostics): FileSyntax {
  const file: FileSyntax = {
    imports: [],
    declarations: [],
    machines: [],
    protocols: [],
    checks: [],
    expects: [],
    scenarios: [],
  };
  report.attempt(() => {
    refuseForeignModule(source);
    const cursor = new Cursor(tokenise(source, report), report);
    do cursor.lines(() => parseItem(cursor, file));
    while (
      // Only recovery from an error can leave a closing brace over.
      cursor.accept("}")
    );
  });
  return file;
}

function parseItem(cursor: Cursor, file: FileSyntax): void {
  const first = cursor.peek();
  cursor.startDeclaration();
  const functions = parseFunctions(cursor);
  if (functions) {
    for (const declaration of functions) file.declarations.push(declaration);
  } else if (cursor.accept("import")) {
    file.imports.push(parseImport(cursor));
  } else if (cursor.at("machine")) {
    file.machines.push(parseMachine(cursor));
  } else if (cursor.at("protocol")) {
    file.protocols.push(parseProtocol(cursor));
  } else if (cursor.accept("check")) {
    do file.checks.push(parsePath(cursor, "the name of a machine"));
    while (cursor.accept(",") && !startsItem(cursor) && cursor.atName());
  } else if (cursor.at("expect")) {
    file.expects.push(parseExpect(cursor));
  } else if (cursor.at("scenario")) {
    file.scenarios.push(parseScenario(cursor));
  } else if (
    cursor.atAny([...MEMBER_KEYWORDS, "override", "drop", "allow", "column", "attacker", "stuttering"]) &&
    !cursor.atAny(SHARED_KEYWORDS)
  ) {
    fail("misplaced", first.span, `'${first.text}' belongs inside a machine`, {
      help: "put it in 'machine Name { ... }'",
    });
  } else {
    const help = (): string =>
      didYouMean(first.text, FILE_KEYWORDS) ?? `a file holds: ${FILE_KEYWORDS.join(", ")}`;
    file.declarations.push(parseDeclaration(cursor) ?? cursor.cannotStart("a declaration", help()));
  }
}

/** Whether a list has ended with its last comma. `protocol` or `scenario` on its own is the name of a machine. */
function startsItem(cursor: Cursor): boolean {
  if (cursor.atAny(["protocol", "scenario"]) && (!cursor.atName(1) || cursor.atItemEnd(1))) return false;
  return cursor.atItemEnd() && cursor.atAny(FILE_KEYWORDS);
}

function parseImport(cursor: Cursor): ImportSyntax {
  if (cursor.peek().kind !== "string")
    cursor.unexpected("a path in quotes", `write 'import "./other.mcheck"'`);
  const { text, span } = cursor.next();
  return { path: { text, span }, alias: cursor.accept("as") ? cursor.name() : undefined };
}

function parseMachine(cursor: Cursor): MachineSyntax {
  const { doc } = cursor.next();
  const name = cursor.name("a name for this machine");
  const bases: TermSyntax[] = [];
  if (cursor.accept("extends")) {
    do bases.push(parsePath(cursor, "the name of a machine"));
    while (cursor.accept(","));
  }
  const members: Declaration[] = [];
  const drops: Name[] = [];
  const allows: Name[] = [];
  const columns: ColumnSyntax[] = [];
  let ownValues: Span | undefined;
  let stuttering: Span | undefined;
  cursor.expect("{");
  cursor.lines(() => {
    if (cursor.at("attacker")) {
      const first = cursor.next();
      cursor.expect("fresh", "write 'attacker fresh'; a channel's rights follow its type");
      ownValues = cursor.since(first);
    } else if (cursor.at("stuttering")) {
      stuttering = cursor.next().span;
    } else if (cursor.accept("drop")) {
      do drops.push(parseMemberName(cursor, "the name of a member"));
      while (cursor.accept(","));
    } else if (cursor.accept("allow")) {
      do allows.push(parseCode(cursor));
      while (cursor.accept(","));
    } else {
      const column = parseColumn(cursor);
      if (column) columns.push(column);
      else members.push(parseDeclaration(cursor) ?? failMember(cursor));
    }
  });
  cursor.expect("}");
  return { name, doc, bases, members, drops, allows, ownValues, stuttering, columns };
}

function failMember(cursor: Cursor): never {
  const { text, span } = cursor.peek();
  if (cursor.atAny(FILE_KEYWORDS)) fail("misplaced", span, `'${text}' belongs outside a machine`);
  if (cursor.at("oneway") || (cursor.at("private") && cursor.at("oneway", 1)))
    fail("misplaced", span, "'oneway' belongs outside a machine");
  const members = [...MEMBER_KEYWORDS, "stuttering", "column", "allow"];
  cursor.cannotStart(
    "a member",
    didYouMean(text, [...members, "override", "drop"]) ?? `a machine holds: ${members.join(", ")}`,
  );
}

function parseExpect(cursor: Cursor): ExpectSyntax {
  const first = cursor.next();
  let machine: TermSyntax = parsePath(cursor, "the name of a machine");
  let settings: ExpectSyntax["settings"] = [];
  let property: Name | undefined;
  const hasSettings = cursor.at("(");
  if (hasSettings) {
    settings = parseSettings(cursor);
    if (cursor.accept(".")) property = parseMemberName(cursor, "the name of a property");
  }
  let from = parseFrom(cursor);
  if (!hasSettings && machine.kind === "member" && !cursor.at("has")) {
    property = machine.name;
    machine = machine.target;
    if (machine.kind === "member" && CLAUSE_KEYWORDS.some((keyword) => keyword === property?.text)) {
      property = { text: `${machine.name.text}.${property.text}`, span: cursor.since(machine.name) };
      machine = machine.target;
    }
  }
  const plain = parseClaim(cursor, property);
  const early = parseUnder(cursor, plain);
  from ??= parseFrom(cursor);
  const depth = cursor.accept("within") ? parseFigure(cursor, "step").value : undefined;
  const claim = early ?? parseUnder(cursor, plain) ?? plain;
  from ??= parseFrom(cursor);
  return { machine, settings, from, claim, depth, span: cursor.since(first) };
}

function parseFrom(cursor: Cursor): TermSyntax | undefined {
  return cursor.atInLine("from") && cursor.accept("from")
    ? parsePath(cursor, "the name of a scenario")
    : undefined;
}

/** The claim with the reduction that follows it, if one does. */
function parseUnder(cursor: Cursor, claim: ExpectSyntax["claim"]): StateCount | undefined {
  if (!cursor.at("under")) return undefined;
  const { span } = cursor.next();
  if (claim.kind !== "states") {
    fail("misplaced", span, "only a count of states can be 'under' a reduction", {
      help: "a reduction changes no verdict; to search less, run 'mcheck test --reduce'",
    });
  }
  if (!cursor.atAny(["symmetry", "reduce"])) cursor.unexpected("'symmetry' or 'reduce'");
  return { ...claim, under: cursor.next().text === "symmetry" ? "symmetry" : "reduce" };
}

function parseClaim(cursor: Cursor, property: Name | undefined): ExpectSyntax["claim"] {
  if (!property) {
    cursor.expect("has", "write 'expect Machine has N states', or 'expect Machine.Property holds'");
    return { kind: "states", states: parseFigure(cursor, "state") };
  }
  if (!cursor.atAny(["holds", "violated"])) cursor.unexpected("'holds' or 'violated'");
  const kind = cursor.next().text === "holds" ? "holds" : "violated";
  return { kind, property, steps: cursor.accept("in") ? parseFigure(cursor, "step") : undefined };
}

function parseFigure(cursor: Cursor, unit: string): Figure {
  if (cursor.peek().kind !== "number") cursor.unexpected(`the number of ${unit}s`);
  const { text, span } = cursor.next();
  if (!cursor.accept(unit))
    cursor.expect(`${unit}s`, cursor.at(",") ? "group digits with '_': 61_319" : undefined);
  return { value: Number(text), span };
}
