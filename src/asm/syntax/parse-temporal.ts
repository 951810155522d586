import { type Cursor, LINE } from "./cursor.js";
import { parseNested } from "./parse-operators.js";
import { parseArguments, parseClauses } from "./parse-primary.js";
import type { Name, Qualifier, TermSyntax } from "./tree.js";

export interface TemporalSyntax {
  readonly kind: "temporal";
  readonly formula: TermSyntax;
  readonly clauses: readonly Qualifier[];
}

export function parseTemporal(cursor: Cursor): TemporalSyntax {
  cursor.expect(":", "write 'temporal Name: always eventually condition'");
  cursor.inFormula = true;
  try {
    return { kind: "temporal", formula: parseNested(cursor, LINE), clauses: parseClauses(cursor, LINE) };
  } finally {
    cursor.inFormula = false;
  }
}

export interface ActionSyntax {
  /** The name of a rule that a channel adds has two words, as in `lose frames`. */
  readonly rule: Name;
  readonly args?: readonly TermSyntax[];
}

export interface FairnessSyntax {
  readonly kind: "fair";
  readonly groups: readonly { readonly strength: "weak" | "strong"; readonly actions: ActionSyntax[] }[];
  readonly clauses: readonly Qualifier[];
}

export const DISTURBANCES = ["lose", "duplicate", "suppress", "inject"];

export function parseFairness(cursor: Cursor): FairnessSyntax {
  const help = "write 'fair Name: weak rule' or 'fair Name: strong rule(x) for x in T'";
  cursor.expect(":", help);
  const groups: FairnessSyntax["groups"][number][] = [];
  do {
    if (cursor.atAny(["weak", "strong"]) && (groups.length === 0 || atSecondWord(cursor))) {
      groups.push({ strength: cursor.next().text === "weak" ? "weak" : "strong", actions: [] });
    }
    const group = groups.at(-1) ?? cursor.unexpected("'weak' or 'strong'", help);
    group.actions.push(parseAction(cursor));
  } while (cursor.accept(","));
  return { kind: "fair", groups, clauses: parseClauses(cursor, LINE) };
}

function atSecondWord(cursor: Cursor): boolean {
  return cursor.atName(1) && !cursor.peek(1).startsLine;
}

function parseAction(cursor: Cursor): ActionSyntax {
  const first = cursor.peek();
  const how = cursor.atAny(DISTURBANCES) && atSecondWord(cursor) ? `${cursor.next().text} ` : "";
  const rule = { text: how + cursor.name("a rule").text, span: cursor.since(first) };
  return { rule, args: cursor.atInLine("(") ? parseArguments(cursor) : undefined };
}
