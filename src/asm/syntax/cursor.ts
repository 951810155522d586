import { AbortConstruct, type Diagnostics, fail } from "../core/diagnostics.js";
import type { Span } from "../core/source.js";
import { failTooDeep, pairBrackets } from "./brackets.js";
import type { Token } from "./lexer.js";
import { MAX_NESTING, MAX_OPERATORS } from "./limits.js";
import type { Name } from "./tree.js";

/** The words that can never be names. Every other keyword is contextual. */
const RESERVED = new Set("and or not implies iff if then else true false in for let".split(" "));

/** A line that starts with one of these goes on from the one before. */
const CONTINUATIONS = new Set(["and", "or", "implies", "iff", "|", "then", "else"]);

/**
 * The context of an expression, which decides where it ends. A line end ends it, except in `brackets`. In the `head`
 * of a statement, `name {` opens the statement's block, and is not a record. The same goes for the `test` of an `if`
 * expression, unless what follows the brace can only be a record.
 */
export interface Mode {
  readonly brackets: boolean;
  readonly before?: "head" | "test";
  /** The next `else` belongs to an `if` around the expression. */
  readonly awaitsElse?: boolean;
  /** The next `in` belongs to a generator, whose pattern the expression is. */
  readonly awaitsIn?: boolean;
}

export const LINE: Mode = { brackets: false };
export const BRACKETS: Mode = { brackets: true };
export const HEAD: Mode = { brackets: false, before: "head" };

/** The parser's position in the tokens of one file. */
export class Cursor {
  /** Whether the words of temporal logic are operators here. */
  inFormula = false;
  /** The names that this file declares with type parameters. */
  readonly generics: ReadonlySet<string>;
  private readonly partners: ReadonlyMap<number, number>;
  private position = 0;
  private depth = 0;
  private operators = 0;

  constructor(
    private readonly tokens: Token[],
    readonly report: Diagnostics,
  ) {
    this.partners = pairBrackets(tokens);
    const isGeneric = (_: Token, i: number): boolean =>
      i > 0 && this.at("<", i + 1) && this.atAny(["type", "def"], i - 1) && this.atName(i);
    this.generics = new Set(tokens.filter(isGeneric).map(({ text }) => text));
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== "end") this.position++;
    return token;
  }

  /** Whether the token is this word or symbol. */
  at(text: string, ahead = 0): boolean {
    const token = this.peek(ahead);
    return token.text === text && (token.kind === "word" || token.kind === "symbol");
  }

  atAny(texts: readonly string[], ahead = 0): boolean {
    return texts.some((text) => this.at(text, ahead));
  }

  /** Whether the token is this word or symbol, on the same line as the token before it. */
  atInLine(text: string, ahead = 0): boolean {
    return this.at(text, ahead) && !this.peek(ahead).startsLine;
  }

  atName(ahead = 0): boolean {
    const token = this.peek(ahead);
    return token.kind === "word" && !RESERVED.has(token.text);
  }

  atItemEnd(ahead = 0): boolean {
    return this.peek(ahead).startsLine || this.atAny([";", "}"], ahead);
  }

  /** Whether the next token may extend what stands before it. */
  continues(mode: Mode): boolean {
    const token = this.peek();
    return (
      mode.brackets ||
      !token.startsLine ||
      CONTINUATIONS.has(token.text) ||
      (this.inFormula && this.atAny(["leadsto", "~>", "until"]))
    );
  }

  /** How far ahead the token after this one lies, where a pair of brackets counts as one token. */
  after(ahead: number): number {
    const index = this.position + ahead;
    return (this.partners.get(index) ?? index) + 1 - this.position;
  }

  accept(text: string): boolean {
    if (!this.at(text)) return false;
    this.position++;
    return true;
  }

  expect(text: string, help?: string): void {
    if (!this.accept(text)) this.unexpected(`'${text}'`, help);
  }

  /** Takes the `>` of a generic type, which in `Set<T>= {}` was read as part of `>=`. */
  closeAngle(): void {
    if (!this.at(">=")) return this.expect(">");
    const { span } = this.peek();
    const rest = { ...span, start: span.start + 1 };
    this.tokens[this.position] = { kind: "symbol", text: "=", span: rest, startsLine: false };
  }

  name(what = "a name"): Name {
    if (!this.atName()) {
      const { kind, text, startsLine } = this.peek();
      this.unexpected(what, kind === "word" && !startsLine ? `'${text}' is a reserved word` : undefined);
    }
    const { text, span } = this.next();
    return { text, span };
  }

  /** From the start of `first` to the end of the last token taken. */
  since(first: { readonly span: Span }): Span {
    return { ...first.span, end: Math.max(first.span.end, this.peek(-1).span.end) };
  }

  /** Gives up on the next token, which is not what `wanted` describes. */
  unexpected(wanted: string, help?: string): never {
    const token = this.peek();
    if (token.kind === "invalid") throw new AbortConstruct();
    if (token.kind === "end" || (token.startsLine && this.position > 0)) {
      const last = this.position > 0 ? this.peek(-1) : token;
      fail("syntax", last.span, `expected ${wanted} after ${describe(last)}`, { help });
    }
    fail("syntax", token.span, `expected ${wanted}, found ${describe(token)}`, { help });
  }

  /** Gives up on a token that cannot start `wanted`. */
  cannotStart(wanted: string, help?: string): never {
    const token = this.peek();
    if (token.kind === "invalid") throw new AbortConstruct();
    const operator = /^([-+*/%<>&^]|<<|[=!<>]=|in)$/.test(token.text) && token.startsLine;
    fail("syntax", token.span, `expected ${wanted}, found ${describe(token)}`, {
      help: operator ? `to go on from the line before, end that line with '${token.text}'` : help,
    });
  }

  /** Reports that the next token was probably meant to be `meant`, and takes it so that parsing goes on. */
  slip(meant: string, help: string): void {
    const token = this.next();
    const message = `expected '${meant}', found '${token.text}'`;
    this.report.error({ code: "wrong-operator", message, span: token.span, help });
  }

  /** Goes one level deeper, until the matching `leave`. */
  enter(): void {
    if (++this.depth > MAX_NESTING) failTooDeep(this.peek().span);
  }

  leave(levels = 1): void {
    this.depth -= levels;
  }

  startDeclaration(): void {
    this.operators = 0;
  }

  countOperator(): void {
    if (++this.operators <= MAX_OPERATORS) return;
    if (this.operators > MAX_OPERATORS + 1) throw new AbortConstruct();
    fail("too-long", this.peek().span, `this declaration has more than ${MAX_OPERATORS} operators`, {
      help: "split it into several defs",
    });
  }

  /** Parses items with commas between them, up to and including `closer`. */
  list<T>(closer: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.accept(closer)) {
      items.push(item());
      this.endListItem(closer);
    }
    return items;
  }

  /** Takes the comma after an item of a list. In braces, a line end or `;` may stand for it. */
  endListItem(closer: string): void {
    if (
      this.accept(",") ||
      this.at(closer) ||
      (closer === "}" && (this.accept(";") || this.peek().startsLine))
    )
      return;
    this.unexpected(`',' or '${closer}'`);
  }

  /** Parses one item a line, up to a `}` or the end of the file. An item with an error is reported and left out. */
  lines<T>(item: () => T, separators: readonly string[] = [";"]): T[] {
    const items: T[] = [];
    for (;;) {
      while (this.atAny(separators)) this.next();
      if (this.at("}") || this.peek().kind === "end") return items;
      const { position, depth } = this;
      const parsed = this.report.attempt(() => {
        items.push(item());
        if (!this.atItemEnd() && !this.atAny(separators) && !this.at("}", -1)) {
          this.unexpected("the end of the line", STRAY_HELP.get(this.peek().text));
        }
        return true;
      });
      if (!parsed) this.skipItem(position);
      this.depth = depth;
    }
  }

  /** Moves past the failed item that began at `start`, with all its brackets and its more indented lines. */
  private skipItem(start: number): void {
    const failure = this.position;
    const indent = columnOf(this.tokens[start]);
    this.position = start;
    do this.position += this.after(0);
    while (
      this.peek().kind !== "end" &&
      !this.at("}") &&
      (this.position < failure || !this.startsItem(indent))
    );
  }

  private startsItem(indent: number): boolean {
    if (this.at(";")) return true;
    return !this.continues(LINE) && !this.atAny([")", "]", "{"]) && columnOf(this.peek()) <= indent;
  }
}

const STRAY_HELP = new Map([
  ["|", "'|' separates patterns, and the variants in a 'type' declaration; for conditions, write 'or'"],
  ["=>", "for an implication, write 'implies'"],
  ["?", "for a conditional value, write 'if c then a else b'"],
  [",", "separate statements and members with a line end or ';'"],
]);

function columnOf({ span }: Token): number {
  return span.start - span.source.text.lastIndexOf("\n", span.start);
}

function describe(token: Token): string {
  if (token.kind === "end") return "the end of the file";
  if (token.kind === "string") return "a string";
  return `'${token.text.length > 40 ? `${token.text.slice(0, 40)}...` : token.text}'`;
}
