import { fail } from "../core/diagnostics.js";
import type { Span } from "../core/source.js";
import type { Token } from "./lexer.js";
import { MAX_NESTING } from "./limits.js";

const CLOSERS = new Map([
  ["(", ")"],
  ["[", "]"],
  ["{", "}"],
]);

export function failTooDeep(span: Span): never {
  fail("too-deep", span, `this is nested more than ${MAX_NESTING} deep`, {
    help: "name some of the inner parts with 'let' or 'def'",
  });
}

/**
 * Maps the index of each opening bracket to that of its closing one. Round and square brackets without a partner are
 * left to the parser, which knows what it expected. A brace without one aborts the whole file, since everything after
 * it would be read at the wrong level.
 */
export function pairBrackets(tokens: readonly Token[]): Map<number, number> {
  const partners = new Map<number, number>();
  const open: { index: number; indent: number }[] = [];
  let indent = 0;
  // A brace that is closed at another indentation is where a missing one most likely belongs.
  let suspect: { opener: Token; closer: Token } | undefined;
  const innermost = (): string | undefined => tokens[open.at(-1)?.index ?? -1]?.text;

  for (const [index, token] of tokens.entries()) {
    const { source, start } = token.span;
    if (token.startsLine) indent = start - source.text.lastIndexOf("\n", start) - 1;
    if (token.kind !== "symbol") continue;
    if (CLOSERS.has(token.text)) {
      if (open.push({ index, indent }) > MAX_NESTING) failTooDeep(token.span);
    } else if (token.text === "}") {
      while (open.length > 0 && innermost() !== "{") open.pop();
      const opener = open.pop();
      if (!opener) {
        const note = suspect && {
          message: "this one may close its block too early",
          span: suspect.closer.span,
        };
        fail("unmatched-bracket", token.span, "this '}' closes nothing", { note });
      }
      partners.set(opener.index, index);
      if (token.startsLine && indent !== opener.indent)
        suspect ??= { opener: tokens[opener.index], closer: token };
    } else if (token.text === CLOSERS.get(innermost() ?? "")) {
      partners.set(open[open.length - 1].index, index);
      open.pop();
    }
  }
  const unclosed = open.map(({ index }) => tokens[index]).findLast((token) => token.text === "{");
  if (unclosed) fail("unmatched-bracket", (suspect?.opener ?? unclosed).span, "this '{' is never closed");
  return partners;
}
