import { MAX_COLLECTION } from "../core/limits.js";
import { FALSE, isAtom, TRUE } from "./js.js";

/** A place in a function's text, which can still be filled after later text has been written. */
export type Hole = (string | Hole)[];

/** Emits a jump that is taken if the test holds. If the test is always true, the code after it is never generated. */
export type JumpTarget = (test: string) => void;

/** Thrown while generating, at a point that no execution gets past. The enclosing block catches it. */
const UNREACHABLE = Symbol("unreachable");

/** The body of one generated function. */
export class Code {
  /** How many jumps on an error have been generated so far. */
  errors = 0;
  /** The most values that one point of the code so far can enumerate, with the loops around it. */
  mostEnumerated = 1;
  private enumerated = 1;
  private readonly root: Hole = [];
  private at = this.root;
  private readonly variables: string[] = [];
  private labels = 0;

  /** The code of a trial is thrown away. It is not optimised, since that would take further trials at each level. */
  constructor(readonly isTrial = false) {}

  /** Whether the code so far could enumerate more values than a collection may hold, and so stop or stall a search. */
  get mayBeTooLarge(): boolean {
    return this.mostEnumerated > MAX_COLLECTION;
  }

  /** Whether the code so far may run where the model does not ask for it. */
  get isHarmless(): boolean {
    return this.errors === 0 && !this.mayBeTooLarge;
  }

  /** Notes that the code here enumerates up to `count` values that are stored nowhere, and generates `body` for each. */
  enumerates(count: number, body?: () => void): void {
    const outer = this.enumerated;
    this.enumerated *= Math.max(1, count);
    this.mostEnumerated = Math.max(this.mostEnumerated, this.enumerated);
    try {
      body?.();
    } finally {
      this.enumerated = outer;
    }
  }

  line(text: string): void {
    this.at.push(text);
  }

  /** Declares a variable. `initial` should have the type of its later values, so that V8 keeps the variable unboxed. */
  variable(initial = "0"): string {
    const name = `t${this.variables.length}`;
    this.variables.push(`${name} = ${initial}`);
    return name;
  }

  /** Assigns a new variable here. */
  assign(value: string, initial?: string): string {
    const name = this.variable(initial);
    this.line(`${name} = ${value};`);
    return name;
  }

  /** Code for the value that is cheap to repeat: the value itself if it is a name or a number, or else a variable. */
  keep(value: string, initial?: string): string {
    return isAtom(value) ? value : this.assign(value, initial);
  }

  label(): string {
    return `L${this.labels++}`;
  }

  hole(): Hole {
    const hole: Hole = [];
    this.at.push(hole);
    return hole;
  }

  /** Generates `body` into a hole. Gives `undefined` if the end of `body` is unreachable. */
  into<T>(hole: Hole, body: () => T): T | undefined {
    const outer = this.at;
    this.at = hole;
    try {
      return body();
    } catch (thrown) {
      if (thrown !== UNREACHABLE) throw thrown;
      return undefined;
    } finally {
      this.at = outer;
    }
  }

  block<T>(head: string, body: () => T): T | undefined {
    this.at.push(`${head} {`);
    const result = this.into(this.hole(), body);
    this.at.push("}");
    return result;
  }

  when(test: string, body: () => void): void {
    if (test !== FALSE) this.block(test === TRUE ? "" : `if (${test})`, body);
  }

  /** A block that `body` can leave early. */
  leavable<T>(body: (leave: JumpTarget, label: string) => T): T | undefined {
    const label = this.label();
    return this.block(`${label}:`, () => body(this.exit(`break ${label};`), label));
  }

  exit(jump: string): JumpTarget {
    return (test) => {
      if (test === FALSE) return;
      this.line(test === TRUE ? jump : `if (${test}) ${jump}`);
      if (test === TRUE) this.unreachable();
    };
  }

  unreachable(): never {
    throw UNREACHABLE;
  }

  /** Generates `body`, and gives a test that is false if `body` leaves early, and otherwise the test that it gave. */
  attempt(body: (leave: JumpTarget) => string): string {
    const [before, label] = [this.hole(), this.label()];
    const inside = this.hole();
    let canLeave = false;
    const test = this.into(inside, () =>
      body((reason) => {
        canLeave ||= reason !== FALSE;
        this.exit(`break ${label};`)(reason);
      }),
    );
    if (test !== undefined && !canLeave) return test;
    before.push(`${label}: {`);
    if (test === undefined || test === FALSE) {
      this.line("}");
      return FALSE;
    }
    const result = this.variable("false");
    before.unshift(`${result} = false;`);
    this.line(`${result} = !!${test}; }`);
    return result;
  }

  /** Generates `first`, and `otherwise` for the executions that leave it early, if there can be any. */
  withFallback(first: (leave: JumpTarget) => void, otherwise: () => void): void {
    this.leavable((done) => {
      let canLeave = false;
      this.leavable((leave) => {
        first((test) => {
          canLeave ||= test !== FALSE;
          leave(test);
        });
        done(TRUE);
      });
      if (canLeave) otherwise();
    });
  }

  /** Generates `body`, and gives the text of the whole function. */
  define(name: string, params: readonly string[], body: () => void): string {
    this.into(this.root, body);
    const text: string[] = [];
    const flatten = (hole: Hole): void =>
      hole.forEach((part) => (typeof part === "string" ? text.push(part) : flatten(part)));
    flatten(this.root);
    const declarations = this.variables.length > 0 ? `let ${this.variables.join(", ")};\n` : "";
    return `function ${name}(${params.join(", ")}) {\n${declarations}${withLocalArrays(text.join("\n"))}\n}`;
  }
}

const ARRAY_USE = /\b(?:k\d+|H)(?=\[)/g;

/** Inside nested loops, V8 checks an array of the enclosing scope at each use, unless it has been copied to a local. */
function withLocalArrays(body: string): string {
  const arrays = body.includes("for (") ? [...new Set(body.match(ARRAY_USE))] : [];
  if (arrays.length === 0) return body;
  return `const ${arrays.map((array) => `$${array} = ${array}`).join(", ")};\n${body.replace(ARRAY_USE, "$$$&")}`;
}
