/** Parses the properties that have a syntax of their own, and `fair`. Refinements are in `parse-refinement.ts`. */

import { type Cursor, LINE } from "./cursor.js";
import { parseNested, parsePostfixed } from "./parse-operators.js";
import { atSecondWord, parseAction, parseClauses } from "./parse-primary.js";
import {
  type DeclarationBody,
  type FairnessSyntax,
  type NonInterferenceSyntax,
  type SecretSyntax,
  type TemporalSyntax,
} from "./tree.js";

export function parseTemporal(cursor: Cursor): TemporalSyntax {
  cursor.expect(":", "write 'temporal Name: always eventually condition'");
  cursor.inFormula = true;
  try {
    return { kind: "temporal", formula: parseNested(cursor, LINE), clauses: parseClauses(cursor, LINE) };
  } finally {
    cursor.inFormula = false;
  }
}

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

export function parseNonInterference(cursor: Cursor): NonInterferenceSyntax {
  const help = "write 'noninterference Name: secret aVar, aRule, aRule.parameter observing expression'";
  cursor.expect(":", help);
  cursor.expect("secret", help);
  const secrets: SecretSyntax[] = [];
  do {
    const name = cursor.name("the name of a var, channel or rule");
    secrets.push({ name, param: cursor.accept(".") ? cursor.name("the name of a parameter") : undefined });
  } while (cursor.accept(","));
  cursor.expect("observing", help);
  return { kind: "noninterference", secrets, observation: parseNested(cursor, LINE) };
}

export function parseAgreement(cursor: Cursor): DeclarationBody {
  const help = "write 'agreement Name: commit(?x) after running(x) if condition'";
  cursor.expect(":", help);
  const injective = cursor.atName(1) && !cursor.at("after", 1) && cursor.accept("injective");
  const claim = parsePostfixed(cursor, LINE);
  cursor.expect("after", help);
  const earlier = parsePostfixed(cursor, LINE);
  const condition = cursor.accept("if") ? parseNested(cursor, LINE) : undefined;
  return { kind: "agreement", injective, claim, earlier, condition };
}
