import { type Cursor, LINE } from "./cursor.js";
import { parseNested } from "./parse-operators.js";
import type { Name, TermSyntax } from "./tree.js";

/** A var, a channel, a rule, or `rule.param`. */
export interface SecretSyntax {
  readonly name: Name;
  readonly param?: Name;
}

export interface NonInterferenceSyntax {
  readonly kind: "noninterference";
  readonly secrets: readonly SecretSyntax[];
  readonly observation: TermSyntax;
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
