import { fail } from "../core/diagnostics.js";
import { textOf } from "../core/source.js";
import { BRACKETS, type Cursor, LINE, type Mode } from "./cursor.js";
import { parseMemberName } from "./parse-contract.js";
import { isAdjacent, parseNested, parsePattern } from "./parse-operators.js";
import { expectDefinition, parsePath } from "./parse-primary.js";
import type {
  NamedPinSyntax,
  PinSyntax,
  ScenarioLineSyntax,
  ScenarioSyntax,
  StepSyntax,
} from "./scenario-tree.js";
import type { ExpectSyntax, Name } from "./tree.js";

export function parseScenario(cursor: Cursor): ScenarioSyntax {
  const first = cursor.next();
  const name = cursor.name("a name for this scenario");
  if (!cursor.atAny(["of", "from"]))
    cursor.unexpected("'of' or 'from'", "write 'scenario Name of Machine', or 'scenario Name from Other'");
  const machine = cursor.accept("of") ? parsePath(cursor, "the name of a machine") : undefined;
  const ofMachine = parseSettings(cursor);
  const base = cursor.accept("from") ? parsePath(cursor, "the name of a scenario") : undefined;
  const settings = [...ofMachine, ...parseSettings(cursor)];
  const heading = cursor.since(first);
  cursor.expect("{");
  const lines = cursor.lines(() => parseScenarioLine(cursor));
  cursor.expect("}");
  return { name, doc: first.doc, heading, machine, base, settings, lines };
}

/** `(param = value, ...)`, if it follows. */
export function parseSettings(cursor: Cursor): ExpectSyntax["settings"] {
  if (!cursor.accept("(")) return [];
  return cursor.list(")", () => {
    const param = parsePath(cursor, "the name of a param");
    expectDefinition(cursor);
    return { param, value: parseNested(cursor, BRACKETS) };
  });
}

export function parseScenarioLine(cursor: Cursor): ScenarioLineSyntax {
  const first = cursor.peek();
  cursor.startDeclaration();
  const keywords = ["check", "require", "refuse", "fails", "violates"] as const;
  const kind =
    (startsWithRuleName(cursor) ? undefined : keywords.find((word) => cursor.accept(word))) ?? "step";
  if (kind === "check" || kind === "require")
    return { kind, condition: parseNested(cursor, LINE), span: cursor.since(first) };
  if (kind === "violates")
    return { kind, property: parseMemberName(cursor, "the name of a property"), span: cursor.since(first) };
  const step = parseStep(cursor);
  if (kind === "step" && !cursor.atItemEnd() && cursor.peek().kind !== "end")
    cursor.unexpected("the end of the line", lineHelp(first.text));
  return { kind, step, span: cursor.since(first) };
}

/** Advice on a line that begins with this word, and is no step. */
function lineHelp(word: string): string {
  return ["expect", "assert"].includes(word)
    ? `in a scenario, write 'check' for '${word}'`
    : "write one step a line, or put ';' between steps; a condition follows 'check' or 'require'";
}

/** Whether the line is a step whose rule is its first word. A rule may be called `check`, as in `check(1)`. */
function startsWithRuleName(cursor: Cursor): boolean {
  const hasArguments = cursor.at("(", 1) && isAdjacent(cursor, 1);
  const end = hasArguments ? cursor.after(1) : 1;
  if (cursor.atAny(["and", "or", "implies", "iff"], end)) return false;
  return cursor.atItemEnd(end) || (cursor.at("with", end) && nameLength(cursor, end + 1) > 0);
}

function parseStep(cursor: Cursor): StepSyntax {
  const rule = parseRuleName(cursor);
  const args =
    cursor.atInLine("(") && cursor.accept("(") ? cursor.list(")", () => parsePin(cursor, BRACKETS)) : [];
  const misplaced = args.find(({ name }, i) => !name && i > 0 && args[i - 1].name);
  if (misplaced) fail("syntax", misplaced.pattern.span, "an argument by position cannot follow one by name");
  const choices: NamedPinSyntax[] = [];
  if (cursor.atInLine("with") && cursor.accept("with")) {
    do {
      if (nameLength(cursor, 0) === 0) cursor.unexpected("'name = value'");
      choices.push(parsePin(cursor, LINE) as NamedPinSyntax);
    } while (cursor.accept(","));
  }
  return { rule, args, choices };
}

/** The steps of channels and of `stepwise` have names such as `lose net` and `write log[_].term`. */
function parseRuleName(cursor: Cursor): Name {
  const first = cursor.name("the name of a rule");
  const goesOn = (): boolean =>
    cursor.atName() ? !cursor.at("with") : cursor.atAny([".", "[", "]", "_", "!"]);
  while (!cursor.atItemEnd() && goesOn()) cursor.next();
  return wordsSince(cursor, first);
}

function parsePin(cursor: Cursor, mode: Mode): PinSyntax {
  const length = nameLength(cursor, 0);
  if (cursor.atName() && cursor.at(":", 1))
    fail("syntax", cursor.peek(1).span, "expected '=', found ':'", {
      help: `a step names an argument as a trace does: '${cursor.peek().text} = value'`,
    });
  if (length === 0) return { pattern: parsePattern(cursor, mode) };
  const first = cursor.peek();
  for (let i = 0; i < length; i++) cursor.next();
  const name = wordsSince(cursor, first);
  const occurrence = cursor.accept("#") ? Number(cursor.next().text) : undefined;
  if (occurrence === 0) fail("syntax", cursor.since(first), "the choices of a name are counted from 1");
  cursor.expect("=");
  return { name, occurrence, pattern: parsePattern(cursor, mode) };
}

/** The number of tokens in a name before `=` or `#`, or 0. A queued step has operands such as `new value`. */
function nameLength(cursor: Cursor, ahead: number): number {
  if (!cursor.atName(ahead)) return 0;
  if (cursor.atAny(["=", "#"], ahead + 1)) return 1;
  const isSecondWord = cursor.atName(ahead + 1) || cursor.peek(ahead + 1).kind === "number";
  return isSecondWord && cursor.atAny(["=", "#"], ahead + 2) ? 2 : 0;
}

function wordsSince(cursor: Cursor, first: Name): Name {
  const span = cursor.since(first);
  return { text: textOf(span).normalize().replace(/\s+/g, " "), span };
}
