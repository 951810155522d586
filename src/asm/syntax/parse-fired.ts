import type { Cursor } from "./cursor.js";
import { parseArguments } from "./parse-primary.js";
import type { TermSyntax } from "./tree.js";

/** Contextual keywords that can follow an expression somewhere, in which case `fired` is a name of the model's. */
const FOLLOWERS = [
  ...["is", "div", "mod", "on", "with", "upto", "by", "until", "leadsto", "after", "via", "attacker"],
  ...["lossy", "duplicating", "as", "where", "finally", "using", "without", "steps", "observing"],
  ...["requires", "ensures", "throws", "modifies", "interrupts"],
];

export function startsFired(cursor: Cursor): boolean {
  return cursor.at("fired") && cursor.atName(1) && !cursor.peek(1).startsLine && !cursor.atAny(FOLLOWERS, 1);
}

export function parseFired(cursor: Cursor): TermSyntax {
  const first = cursor.next();
  const rule = cursor.name();
  const args = cursor.atInLine("(") ? parseArguments(cursor) : undefined;
  return { kind: "fired", rule, args, span: cursor.since(first) };
}
