import { AbortConstruct, fail } from "../core/diagnostics.js";
import { type Cursor, LINE } from "./cursor.js";
import { parseNested } from "./parse-operators.js";
import { parsePath } from "./parse-primary.js";
import { parseBlock } from "./parse-statements.js";
import { parseType } from "./parse-types.js";
import type {
  DataRefinementSyntax,
  GlobalSyntax,
  OperationSyntax,
  OutputSyntax,
  PairSyntax,
  TypedName,
} from "./tree.js";

const HELP =
  "write 'refinement Name: backward contract to Machine { relation { ... }; pair rule with rule }'";

export function parseDataRefinement(cursor: Cursor): DataRefinementSyntax {
  const first = cursor.peek();
  const direction = cursor.accept("forward") ? "forward" : (cursor.expect("backward", HELP), "backward");
  cursor.expect("contract", HELP);
  cursor.expect("to", HELP);
  const abstract = parsePath(cursor, "the name of a machine");
  const head = cursor.since(first);
  refuseFairness(cursor, "a data refinement");
  const pairs: PairSyntax[] = [];
  const parts: { relation?: DataRefinementSyntax["relation"]; globalState?: GlobalSyntax } = {};
  parsePhrases(cursor, {
    relation: () =>
      (parts.relation = cursor.accept("using")
        ? cursor.name("the name of a refinement")
        : cursor.accept("where")
          ? { where: parseNested(cursor, LINE) }
          : parseBlock(cursor)),
    pair: () => pairs.push(parsePair(cursor)),
    "global state": () => (parts.globalState = parseGlobal(cursor)),
  });
  const final = cursor.accept("finally") ? parseNested(cursor, LINE) : undefined;
  const { relation, globalState } = parts;
  if (!relation) fail("syntax", head, "this contract has no 'relation'", { help: HELP });
  return { kind: "contract", direction, abstract, relation, pairs, globalState, finally: final };
}

/** Refuses `with fairness` in a kind of refinement that compares only finite runs. */
export function refuseFairness(cursor: Cursor, kind: string): void {
  if (!cursor.at("with") || cursor.peek(1).text !== "fairness") return;
  const first = cursor.next();
  cursor.next();
  fail(
    "not-allowed-here",
    cursor.since(first),
    `${kind} compares only finite runs, so it cannot keep fairness`,
    {
      help: "use a simulation: 'refinement Name: forward to Machine with fairness { ... } finally condition'",
    },
  );
}

/** A block whose lines each start with one of these phrases. Only `pair` may be repeated. */
function parsePhrases(cursor: Cursor, clauses: Record<string, () => unknown>): void {
  const phrases = Object.keys(clauses);
  const seen = new Set<string>();
  let begun = 0;
  cursor.expect("{", HELP);
  const { length } = cursor.lines(() => {
    begun++;
    const first = cursor.peek();
    const phrase =
      phrases.find((text) => text.split(" ").every((word, i) => cursor.at(word, i))) ??
      cursor.cannotStart(`one of ${phrases.map((text) => `'${text}'`).join(", ")}`);
    phrase.split(" ").forEach(() => cursor.next());
    if (seen.has(phrase)) fail("syntax", cursor.since(first), `'${phrase}' is given twice`);
    if (phrase !== "pair") seen.add(phrase);
    clauses[phrase]();
  });
  cursor.expect("}");
  if (length < begun) throw new AbortConstruct();
}

function parsePair(cursor: Cursor): PairSyntax {
  const first = cursor.peek(-1);
  const concrete = parseOperation(cursor);
  cursor.expect("with", "write 'pair rule with abstractRule', or 'pair rule with skip'");
  const abstract = parseOperation(cursor);
  const pair: PairSyntax = { span: cursor.since(first), concrete, abstract };
  if (cursor.atInLine("{")) {
    parsePhrases(cursor, {
      input: () => (pair.input = parseNested(cursor, LINE)),
      output: () => (pair.output = parseOutput(cursor)),
      "global input": () => (pair.globalInput = parseGlobal(cursor)),
      "global output": () => (pair.globalOutput = parseGlobal(cursor)),
    });
  }
  return pair;
}

function parseOperation(cursor: Cursor): OperationSyntax {
  const rule = cursor.name("the name of a rule");
  if (cursor.atInLine(".")) cursor.unexpected("the name of a rule alone", "leave out the machine's name");
  if (!cursor.atInLine("(")) return { rule };
  cursor.next();
  return { rule, inputs: cursor.list(")", () => cursor.name("a name for the input")) };
}

function parseOutput(cursor: Cursor): OutputSyntax {
  const help = "write 'output value as value', or 'output c = value as a: Type = value where condition'";
  const name = cursor.at("=", 1) ? cursor.name() : undefined;
  if (name) cursor.expect("=");
  const concrete = parseNested(cursor, LINE);
  cursor.expect("as", help);
  if (!name) return { concrete, abstract: parseNested(cursor, LINE) };
  const names = { concrete: name, abstract: parseTypedName(cursor, help) };
  cursor.expect("=", help);
  const abstract = parseNested(cursor, LINE);
  return {
    concrete,
    abstract,
    names,
    relation: cursor.accept("where") ? parseNested(cursor, LINE) : undefined,
  };
}

function parseGlobal(cursor: Cursor): GlobalSyntax {
  const help = "write 'g: Type where concreteCondition as abstractCondition'";
  const first = cursor.peek(-2);
  const typed = parseTypedName(cursor, help);
  cursor.expect("where", help);
  const concrete = parseNested(cursor, LINE);
  cursor.expect("as", help);
  const abstract = parseNested(cursor, LINE);
  return { ...typed, concrete, abstract, span: cursor.since(first) };
}

function parseTypedName(cursor: Cursor, help: string): TypedName {
  const name = cursor.name();
  cursor.expect(":", help);
  return { name, type: parseType(cursor) };
}
