import { fail } from "../core/diagnostics.js";
import { type Cursor, LINE } from "./cursor.js";
import { parseDataRefinement, refuseFairness } from "./parse-data-refinement.js";
import { parseNested } from "./parse-operators.js";
import { parsePath } from "./parse-primary.js";
import { parseBlock } from "./parse-statements.js";
import type { DeclarationBody, InclusionSyntax, RefinementSyntax, Steps } from "./tree.js";

const MAX_DIAGRAM_STEPS = 1000;

export function parseRefinement(cursor: Cursor): DeclarationBody {
  const help = "write 'refinement Name: backward to Machine { ... } finally condition'";
  cursor.expect(":", help);
  if (cursor.at("traces")) return parseInclusion(cursor);
  if (cursor.accept("implements")) {
    const abstract = parsePath(cursor, "the name of a machine");
    refuseFairness(cursor, "'implements'");
    return { kind: "implements", abstract };
  }
  if (cursor.peek(1).text === "contract") return parseDataRefinement(cursor);
  const direction = cursor.at("forward") ? "forward" : "backward";
  if (!cursor.accept(direction)) cursor.unexpected("'forward', 'backward' or 'traces'", help);
  cursor.expect("to", help);
  const abstract = parsePath(cursor, "the name of a machine");
  const abstractSteps = parseSteps(cursor, "in");
  const concreteSteps = parseSteps(cursor, "for");
  const isFairnessFirst = acceptPhrase(cursor, "with", "fairness");
  const withoutDivergence = acceptPhrase(cursor, "without", "divergence");
  const withFairness = isFairnessFirst || acceptPhrase(cursor, "with", "fairness");
  const relation = parseRelation(cursor);
  const final = cursor.accept("finally") ? parseNested(cursor, LINE) : undefined;
  if (cursor.at("with") && cursor.at("fairness", 1))
    fail("syntax", cursor.peek().span, "'with fairness' belongs before the relation", {
      help: `write '${direction} to Machine with fairness { ... } finally condition'`,
    });
  return {
    kind: "refinement",
    direction,
    abstract,
    abstractSteps,
    concreteSteps,
    withoutDivergence,
    withFairness,
    relation,
    finally: final,
  };
}

function acceptPhrase(cursor: Cursor, first: string, second: string): boolean {
  if (!cursor.accept(first)) return false;
  cursor.expect(second, `write '${first} ${second}'`);
  return true;
}

function parseRelation(cursor: Cursor): RefinementSyntax["relation"] {
  if (cursor.accept("using")) return cursor.name("the name of a refinement");
  return cursor.accept("where") ? { where: parseNested(cursor, LINE) } : parseBlock(cursor);
}

function parseSteps(cursor: Cursor, word: "in" | "for"): Steps | undefined {
  const first = cursor.peek();
  if (!cursor.accept(word)) return undefined;
  const help = `write '${word} ${word === "in" ? 0 : 1}..2 steps'`;
  const count = (): number =>
    /^\d+$/.test(cursor.peek().text) ? Number(cursor.next().text) : cursor.unexpected("a number", help);
  const least = count();
  cursor.expect("..", help);
  const most = count();
  cursor.expect("steps", help);
  const span = cursor.since(first);
  if (least > most) fail("syntax", span, `no number of steps lies in ${least}..${most}`, { help });
  if (most > MAX_DIAGRAM_STEPS) fail("syntax", span, `a diagram has at most ${MAX_DIAGRAM_STEPS} steps`);
  if (word === "for" && least !== 1)
    fail("syntax", span, "the concrete steps of a diagram count from 1", { help });
  return { least, most };
}

function parseInclusion(cursor: Cursor): InclusionSyntax {
  const help = "write 'refinement Name: traces to Machine observing x as Machine.x'";
  cursor.expect("traces", help);
  cursor.expect("to", help);
  const abstract = parsePath(cursor, "the name of a machine");
  refuseFairness(cursor, "'traces to'");
  cursor.expect("observing", help);
  const observation = parseNested(cursor, LINE);
  cursor.expect("as", help);
  const abstractObservation = parseNested(cursor, LINE);
  refuseFairness(cursor, "'traces to'");
  return { kind: "inclusion", abstract, observation, abstractObservation };
}
