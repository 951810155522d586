import type { DiagnosticCode } from "../core/codes.js";
import type { Diagnostics } from "../core/diagnostics.js";
import type { Source, Span } from "../core/source.js";
import { withHabitAdvice } from "./habit-advice.js";
import { IN_MESSAGES, LOOKALIKES } from "./lookalikes.js";

export interface Token {
  /** `invalid` stands where the lexer has reported an error that it could not repair. */
  readonly kind: "word" | "number" | "string" | "symbol" | "invalid" | "end";
  /** A word in NFC, a number without its `_`s, a string without its quotes. */
  readonly text: string;
  readonly span: Span;
  readonly startsLine: boolean;
  /** The `///` lines before it. */
  readonly doc?: string;
}

const SPACE = /[^\S\n]+/y;
const LINE_COMMENT = /\/\/.*/y;
const WORD = /[\p{ID_Start}_]\p{ID_Continue}*/uy;
const NUMBER = /\d\w*/y;
const STRING = /"[^"\n]*"|'[^'\n]*'/y;
/** A string with a curly quote at either end. It holds no brace, so a lone quote cannot swallow the end of a block. */
const CURLY_STRING = /[“”„‘’«](?:[^"'“”‘’»\n{}]*["'“”‘’»]|[^"'“”‘’»\n{}()[\]]*)|["'][^"'“”‘’\n{}]*[“”‘’]/y;
/** What other notations put after a name, for its value in the next state. */
const PRIME = /['’‘′]+/y;
/** The `#` in `n#2 = 1`, which is how a trace names the second choice of `n` in one step. */
const OCCURRENCE = /#(?=\d+[ \t]*=(?![=>]))/y;
/** Operators of other languages, for which `LOOKALIKES` has advice. */
const FOREIGN = /===|!==|=\/=|<=>|<->|==>|&&|\|\||\/\\|\\\/|<>|->|\\[a-zA-Z]+|\\\*/y;
/** `>>` is not a token, since `Set<Set<T>>` ends in the same characters. The parser joins the two for a shift. */
const SYMBOL = /\.\.\.?|[:+\-=!<>]=|=>|~>|<<|[-+*/%<>=!?|&^~.,:;()[\]{}]/y;
const ARROW = /-{1,3}>>?|[→⟶⇒]/y;
const STRAY = /(.)\1*/suy;

/** The tokens of a source, the last of which has the kind `end`. */
export function tokenise(source: Source, report: Diagnostics): Token[] {
  report.reviseErrors(source, withHabitAdvice);
  return new Lexer(source, report).run();
}

class Lexer {
  private readonly tokens: Token[] = [];
  private start = 0;
  private end = 0;
  private startsLine = true;
  private doc: string[] = [];
  private openBraces = 0;
  /** `->` is a symbol only inside a protocol. */
  private inProtocol = false;

  constructor(
    private readonly source: Source,
    private readonly report: Diagnostics,
  ) {}

  run(): Token[] {
    while (this.end < this.source.text.length) {
      this.start = this.end;
      if (!this.skipBlank()) this.scanToken();
    }
    // An error at the end of the file points just after its last token, not at an empty line.
    this.start = this.end = this.tokens.at(-1)?.span.end ?? 0;
    this.startsLine = true;
    this.push("end", "");
    return this.tokens;
  }

  private get text(): string {
    return this.source.text.slice(this.start, this.end);
  }

  private get span(): Span {
    return { source: this.source, start: this.start, end: this.end };
  }

  private take(pattern: RegExp): boolean {
    pattern.lastIndex = this.end;
    if (!pattern.test(this.source.text)) return false;
    this.end = pattern.lastIndex;
    return true;
  }

  private push(kind: Token["kind"], text: string): void {
    if (kind === "symbol" && text === "{" && this.openBraces++ === 0)
      this.inProtocol = this.tokens.at(-2)?.text === "protocol";
    if (kind === "symbol" && text === "}" && --this.openBraces === 0) this.inProtocol = false;
    const doc = this.doc.length > 0 ? this.doc.join("\n") : undefined;
    this.tokens.push({ kind, text, span: this.span, startsLine: this.startsLine, doc });
    this.startsLine = false;
    this.doc = [];
  }

  private error(code: DiagnosticCode, message: string, help?: string): void {
    this.report.error({ code, message, span: this.span, help });
  }

  private skipBlank(): boolean {
    if (this.take(SPACE)) return true;
    if (this.take(/\n/y)) {
      this.startsLine = true;
    } else if (this.take(LINE_COMMENT)) {
      if (this.startsLine && /^\/\/\/(?!\/)/.test(this.text)) this.doc.push(this.text.slice(3).trim());
    } else if (this.take(/\/\*/y)) {
      const close = this.source.text.indexOf("*/", this.end);
      if (close < 0) this.error("unclosed-comment", "this comment is never closed", "end it with '*/'");
      this.end = close < 0 ? this.source.text.length : close + 2;
      this.startsLine ||= this.text.includes("\n");
    } else if (this.take(/\(\*/y)) {
      // A comment of TLA+ is skipped whole, since its words would be further errors.
      this.error("bad-character", "'(*' is not part of the language");
      const close = this.source.text.indexOf("*)", this.end);
      this.end = close < 0 ? this.source.text.length : close + 2;
    } else {
      return false;
    }
    return true;
  }

  private scanToken(): void {
    if (this.take(WORD)) this.push("word", this.text.normalize("NFC"));
    else if (this.take(NUMBER)) this.number();
    else if (this.followsName() && this.take(PRIME)) this.prime();
    else if (this.followsName() && this.take(OCCURRENCE)) this.push("symbol", "#");
    else if (this.take(STRING)) this.push("string", this.text.slice(1, -1));
    else if (this.take(CURLY_STRING)) this.curlyString();
    else if (this.inProtocol && this.take(ARROW)) this.arrow();
    else if (this.take(FOREIGN)) this.stray(this.text);
    else if (this.take(SYMBOL)) this.push("symbol", this.text);
    else if (this.take(STRAY)) this.stray(String.fromCodePoint(this.text.codePointAt(0) ?? 0));
  }

  private number(): void {
    const digits = this.text.replaceAll("_", "");
    if (!/^(\d+|0x[\da-f]+|0b[01]+)$/i.test(digits)) {
      this.error("bad-number", "this is not a number", "a name cannot start with a digit");
    } else if (!Number.isSafeInteger(Number(digits))) {
      this.error("bad-number", "this number is too large", `the largest is ${Number.MAX_SAFE_INTEGER}`);
    }
    this.push("number", digits);
  }

  private arrow(): void {
    if (this.text !== "->") {
      const message = `the arrow ${quoted(this.text)} is not part of the language`;
      this.error("bad-character", message, "type '->' instead");
    }
    this.push("symbol", "->");
  }

  private followsName(): boolean {
    const last = this.tokens.at(-1);
    return last?.kind === "word" && last.text !== "import" && last.span.end === this.start;
  }

  /** Reports the prime in `x'`, and goes on as if it were not there. */
  private prime(): void {
    const [mark] = this.text;
    const what =
      mark === "'"
        ? "the prime '"
        : `the ${mark === "′" ? "prime" : "curly quote"} ${mark} (${codePoint(mark)})`;
    const help = this.inProtocol
      ? "use another name, such as 'n2'"
      : "delete it: 'x := e' gives x its next value, and in a 'step' property 'old(x)' is the one before";
    this.error("bad-character", `${what} is not part of the language`, help);
  }

  private curlyString(): void {
    const quote = /[^"']/.test(this.text[0]) ? this.text[0] : this.text.slice(-1);
    const message = `the curly quote ${quote} (${codePoint(quote)}) is not part of the language`;
    this.error("bad-character", message, 'type a straight quote " instead');
    this.push("invalid", this.text);
  }

  private stray(written: string): void {
    const known = (this.inProtocol ? IN_MESSAGES.get(written) : undefined) ?? LOOKALIKES.get(written);
    // Full-width forms, such as the brackets of an East Asian keyboard, have ASCII equivalents.
    const plain = /[\uff01-\uff5e]/.test(written) ? written.normalize("NFKC") : undefined;
    const replacement = known?.replacement ?? plain;
    if (written === '"') {
      this.error("unclosed-string", "this quote is never closed");
    } else if (/[\p{C}\p{M}]/u.test(written)) {
      this.error(
        "bad-character",
        `the invisible character ${codePoint(written)} is not allowed here`,
        "delete it",
      );
      return;
    } else {
      const message = `${known?.name ?? ""} ${quoted(written)} is not part of the language`.trim();
      this.error("bad-character", message, known?.help ?? (replacement && `type '${replacement}' instead`));
    }
    if (replacement === undefined) {
      if ((written === "#" && this.startsLine) || written === "\\*") this.take(/.*/y);
      this.push("invalid", written);
    }
    for (const part of replacement?.split(" ") ?? []) this.push(/\w/.test(part) ? "word" : "symbol", part);
  }
}

function quoted(written: string): string {
  return /^[ -~]+$/.test(written) ? `'${written}'` : `'${written}' (${codePoint(written)})`;
}

export function codePoint(character: string): string {
  return `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}`;
}
