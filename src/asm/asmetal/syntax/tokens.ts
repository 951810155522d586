/** AsmetaL's tokens, and a reader of them. */
import { fail } from "../../core/diagnostics.js";
import type { Source, Span } from "../../core/source.js";
import { MAX_NESTING } from "../../syntax/limits.js";
import type { AsmetaName } from "./tree.js";

export interface AsmetaToken extends AsmetaName {
  readonly kind: "word" | "variable" | "number" | "text" | "path" | "sign" | "end";
}

const SPACE = /(?:\s+|\/\/.*|\/\*[^]*?\*\/)/y;
const PATH = /"[^"\n]*"|(?:(?!\/[/*])[^\s(])+/y;
const FORMS: readonly (readonly [AsmetaToken["kind"], RegExp])[] = [
  ["word", /[\p{L}_][\p{L}\p{M}\p{N}_]*/uy],
  ["variable", /\$[\p{L}\p{M}\p{N}_]+/uy],
  ["number", /\d+(?:\.\d+|n(?![\p{L}\p{N}_]))?/uy],
  ["text", /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/y],
  ["sign", /:=|->|<=|>=|!=|\.\.|\/(?!\*)|[-+*^=<>()[\]{},:|.]/y],
];

/** The words that never name a function. */
const RESERVED = new Set(
  `asm module import export signature definitions init default agent invariant over function static dynamic derived
  monitored controlled shared out domain abstract enum subsetof if then else endif switch endswitch case otherwise let
  endlet in with forall skip rule macro turbo main par endpar choose do ifnone extend seq endseq iterate enditerate local
  try catch while whilerec CTLSPEC LTLSPEC JUSTICE FAIRNESS COMPASSION INVAR true false undef`.split(/\s+/),
);

/** What to type in place of a character that comes from a typeset text or from another language. */
const PASTED: Readonly<Record<string, string>> = {
  "≠": "!=",
  "≤": "<=",
  "≥": ">=",
  "∧": "and",
  "∨": "or",
  "¬": "not",
  "→": "->",
  "−": "-",
  "–": "-",
  "“": '"',
  "”": '"',
  "&": "and",
  "!": "not",
  "%": "mod",
};

function tokenise(source: Source): AsmetaToken[] {
  const { text } = source;
  const tokens: AsmetaToken[] = [];
  let at = 0;
  const take = (form: RegExp): string | undefined => {
    form.lastIndex = at;
    const found = form.exec(text)?.[0];
    at += found?.length ?? 0;
    return found;
  };
  next: for (;;) {
    while (take(SPACE));
    const start = at;
    if (at === text.length) return [...tokens, { kind: "end", text: "", span: { source, start, end: at } }];
    const isPath = tokens.at(-1)?.text === "import" && !["asm", "module"].includes(tokens.at(-2)?.text ?? "");
    for (const [kind, form] of isPath ? [["path", PATH] as const] : FORMS) {
      const found = take(form);
      if (found === undefined) continue;
      tokens.push({ kind, text: found.normalize(), span: { source, start, end: at } });
      continue next;
    }
    const sign = String.fromCodePoint(text.codePointAt(at) as number);
    const span = { source, start, end: start + sign.length };
    if (sign === "/") fail("unclosed", span, "this comment has no closing '*/'");
    if (sign === '"' || sign === "'") fail("unclosed", span, "this text has no closing quote on its line");
    const shown = /\p{C}/u.test(sign)
      ? `U+${sign.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}`
      : `'${sign}'`;
    fail("bad-character", span, `unexpected character ${shown}`, {
      help: PASTED[sign] && `type '${PASTED[sign]}' instead`,
    });
  }
}

export function unsupported(span: Span, what: string, help?: string): never {
  fail("unsupported", span, `mcheck does not support ${what}`, { help });
}

export class Tokens {
  private readonly tokens: AsmetaToken[];
  private index = 0;
  private depth = 0;

  constructor(source: Source) {
    this.tokens = tokenise(source);
  }

  peek(ahead = 0): AsmetaToken {
    return this.tokens[Math.min(this.index + ahead, this.tokens.length - 1)];
  }

  next(): AsmetaToken {
    const token = this.peek();
    this.index++;
    return token;
  }

  is(...texts: readonly string[]): boolean {
    return texts.includes(this.peek().text);
  }

  accept(...texts: readonly string[]): AsmetaToken | undefined {
    return this.is(...texts) ? this.next() : undefined;
  }

  expect(text: string): AsmetaToken {
    return this.accept(text) ?? this.unexpected(`'${text}'`);
  }

  /** Takes the token that closes what `opener` began. */
  close(text: string, opener: AsmetaToken): void {
    if (!this.accept(text))
      this.unexpected(`'${text}'`, { message: `this '${opener.text}' is still open`, span: opener.span });
  }

  isName(): boolean {
    return this.peek().kind === "word" && !RESERVED.has(this.peek().text);
  }

  name(what: string): AsmetaName {
    return this.isName() ? this.next() : this.unexpected(what);
  }

  take(kind: AsmetaToken["kind"], what: string): AsmetaToken {
    return this.peek().kind === kind ? this.next() : this.unexpected(what);
  }

  /** Parses one or more items, with commas between them. */
  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(",")) items.push(item());
    return items;
  }

  /** From the start of `first` to the end of the last token taken. */
  since(first: { readonly span: Span }): Span {
    return { ...first.span, end: this.tokens[this.index - 1].span.end };
  }

  nested<T>(parse: () => T): T {
    if (++this.depth > MAX_NESTING)
      fail("too-deep", this.peek().span, `this is nested more than ${MAX_NESTING} deep`);
    const result = parse();
    this.depth--;
    return result;
  }

  unexpected(wanted: string, note?: { readonly message: string; readonly span: Span }): never {
    const { kind, text, span } = this.peek();
    const found = kind === "end" ? "the end of the file" : `'${text.slice(0, 40)}'`;
    fail("syntax", span, `expected ${wanted}, found ${found}`, { note });
  }
}
