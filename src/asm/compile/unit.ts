import type { Expr, Local, Type } from "../core/expr.js";
import type { Def, Machine, Variable } from "../core/model.js";
import type { Span } from "../core/source.js";
import type { GroundType } from "../core/types.js";
import type { Instance } from "../semantics/instance.js";
import { Code, type JumpTarget } from "./code.js";
import { FALSE } from "./js.js";
import type { PackedLayout } from "./layout.js";
import type { Program } from "./runtime/runtime.js";
import { type Shape, Shapes } from "./shape.js";
import type { Val } from "./val.js";

/** A packed state that generated code reads. */
export interface PackedView {
  /** The name of the array that holds the state. */
  readonly array: string;
  readonly machine: Machine;
  readonly layout: PackedLayout;
  /** Inside a `seq`: the log that holds newer values of these variables, in these shapes. */
  readonly overlay?: { readonly log: string; readonly shapes: ReadonlyMap<Variable, Shape> };
}

export interface PackedViews {
  readonly view: PackedView;
  readonly old?: PackedView;
  readonly abstract?: PackedView;
}

/** Everything that compiling an expression needs. */
export interface CompileScope extends PackedViews {
  readonly unit: Unit;
  readonly code: Code;
  readonly env: Map<Local, Val>;
  /** Jumps to where an error of the model is handled. */
  readonly fail: JumpTarget;
  /** How many times unrolled loops and inlined calls repeat the code at this point. */
  readonly copies: number;
  /** The guards that have been tested ahead of the loops around this point, and need not be ahead of others. */
  readonly hoisted?: ReadonlySet<Span>;
  /** In the body of a least def: compiles a call, if it is of a def of the same group. */
  readonly callInGroup?: (scope: CompileScope, def: Def, args: readonly Val[]) => Val | undefined;
}

/** How the compilers of expressions and of rules reach each other without importing each other. */
interface Compilers {
  expr(scope: CompileScope, expr: Expr): Val;
  /** The name of a function that tells whether some step exists. */
  enabled(unit: Unit, view: PackedView): string;
}

/** A construct that the compiler has no quick code for. */
export interface SlowConstruct {
  readonly what: string;
  /** What to write instead. */
  readonly advice: string;
}

/** The number of entries in a memo is 2 to this power, unless its keys are long. */
const MEMO_BITS = 15;

/**
 * A compilation unit: the JavaScript for one search, as it is put together. Only numbers and names made here go into
 * it, never text from the model. It runs with `rt`, a `Runtime`, in scope.
 */
export class Unit {
  readonly slow = new Map<Span, SlowConstruct>();
  private readonly groundTypes: GroundType[] = [];
  private readonly texts: string[] = [];
  private readonly definitions: string[] = [];
  private readonly constants: string[] = [];
  private readonly made = new Map<string, unknown>();
  private readonly ids = new Map<object, number>();
  private readonly misses: string[] = [];
  private longestKey = 0;
  private names = 0;

  constructor(
    readonly instance: Instance,
    readonly compilers: Compilers,
    readonly shapes = new Shapes(),
  ) {}

  name(prefix: string): string {
    return `${prefix}${this.names++}`;
  }

  /** A number for an object, to build the keys of `once` from. */
  idOf(object: object | undefined): number {
    if (object === undefined) return -1;
    if (!this.ids.has(object)) this.ids.set(object, this.ids.size);
    return this.ids.get(object) as number;
  }

  once<T>(key: string, make: () => T): T {
    if (!this.made.has(key)) this.made.set(key, make());
    return this.made.get(key) as T;
  }

  add(definition: string): void {
    this.definitions.push(definition);
  }

  /** Notes a construct for `--stats`, which shows it if its rule or property takes much of the time. */
  noteSlow(span: Span, what: string, advice: string): void {
    if (!this.slow.has(span)) this.slow.set(span, { what, advice });
  }

  /** Takes back the function that has just been defined. */
  dropLast(): void {
    this.definitions.pop();
  }

  /** Names a value that is computed once, when the code is loaded. */
  constant(value: string): string {
    return this.once(`constant ${value}`, () => this.fresh(value));
  }

  /** Like `constant`, but never shared. */
  fresh(value: string): string {
    const name = this.name("k");
    this.constants.push(`const ${name} = ${value};`);
    return name;
  }

  codec(shape: Shape): string {
    return this.constant(`rt.codec(${shape.id})`);
  }

  groundType(type: Type): string {
    const groundType = this.instance.groundType(type);
    return this.once(`groundType ${this.idOf(groundType)}`, () =>
      this.constant(`rt.groundTypes[${this.groundTypes.push(groundType) - 1}]`),
    );
  }

  /** Code for a text that an error message needs. The text is passed beside the source, never inside it. */
  text(text: string): string {
    return this.once(`text ${text}`, () => `rt.texts[${this.texts.push(text) - 1}]`);
  }

  stored(type: Type): Shape {
    return this.shapes.stored(this.instance.groundType(type));
  }

  /** Defines a function; `onError` is the statement with which it leaves on an error. */
  define(
    name: string,
    params: readonly string[],
    views: PackedViews,
    onError: string,
    body: (scope: CompileScope) => void,
  ): Code {
    const code = new Code();
    const { view, old, abstract } = views;
    const scope = {
      unit: this,
      code,
      env: new Map(),
      view,
      old,
      abstract,
      fail: failWith(code, onError),
      copies: 1,
    };
    this.add(code.define(name, params, () => body(scope)));
    return code;
  }

  /**
   * Names a function of `arity` words that gives the word `compute`, an expression over `a0`, `a1` and so on,
   * and remembers it in a cache of fixed size.
   */
  memo(arity: number, compute: string, wantedBits = MEMO_BITS): string {
    return this.once(`memo ${arity} ${compute}`, () => {
      const name = this.name("m");
      const args = Array.from({ length: arity }, (_, i) => `a${i}`);
      const bits = Math.max(4, wantedBits - Math.max(0, Math.ceil(Math.log2((arity + 1) / 8))));
      const table = this.fresh(`rt.words(${(arity + 1) << bits}, [${keyOfAnotherEntry(arity, bits)}])`);
      const mix = args.map((arg) => `h = Math.imul(h ^ ${arg} ^ (h >>> 17), 0x9e3779b1);`).join(" ");
      this.add(`function ${name}(${args.join(", ")}) {
        let h = 0; ${mix}
        const i = (h >>> ${32 - bits}) * ${arity + 1};
        if (${args.map((arg, k) => `${table}[i + ${k}] === ${arg}`).join(" && ")}) return ${table}[i + ${arity}];
        ${args.map((arg, k) => `key[${k}] = ${arg};`).join(" ")}
        return miss(${this.misses.push(`${name}miss`) - 1}, i) | 0;
      }
      function ${name}miss(i) {
        const ${args.map((arg, k) => `${arg} = key[${k}]`).join(", ")}, result = ${compute};
        ${args.map((arg, k) => `${table}[i + ${k}] = ${arg};`).join(" ")}
        return ${table}[i + ${arity}] = result;
      }`);
      this.longestKey = Math.max(this.longestKey, arity);
      return name;
    });
  }

  /** Calls `operation`, a runtime function on words, through a memo. */
  memoised(operation: string, ...args: string[]): string {
    const call = `${this.constant(operation)}(${args.map((_, i) => `a${i}`).join(", ")})`;
    return `${this.memo(args.length, call)}(${args.join(", ")})`;
  }

  /** Gives the finished program. Loading it evaluates the expression `result`. */
  finish(result: string): Program {
    // All memos miss through one call. That keeps V8 from inlining the runtime into each rule, which is slow to
    // compile.
    const prelude = `"use strict"; const H = rt.heap.words; let failed = false, depth = 0;
      const key = rt.words(${this.longestKey}), misses = [${this.misses.join(", ")}];
      function miss(memo, i) { return misses[memo](i); }`;
    const source = [prelude, ...this.constants, ...this.definitions, `return ${result};`].join("\n");
    return { source, shapes: this.shapes.all, groundTypes: this.groundTypes, texts: this.texts };
  }
}

/**
 * A memo starts as zeros, so each entry seems to hold the key of all zeros. Only the first entry is ever probed for
 * that key, so the first entry starts with this key instead, which hashes to another entry and cannot match there.
 */
function keyOfAnotherEntry(arity: number, bits: number): number {
  for (let key = 1; ; key++) {
    let h = 0;
    for (let i = 0; i < arity; i++) h = Math.imul(h ^ (i === 0 ? key : 0) ^ (h >>> 17), 0x9e3779b1);
    if (h >>> (32 - bits) !== 0) return key;
  }
}

export function failWith(code: Code, jump: string): JumpTarget {
  return counting(code, code.exit(jump));
}

function counting(code: Code, jump: JumpTarget): JumpTarget {
  return (test) => {
    if (test !== FALSE) code.errors++;
    jump(test);
  };
}

/**
 * Generates code that is thrown away, to learn its shapes or whether it has `errors`. Gives `undefined` if the end of
 * `body` is unreachable.
 */
export function onTrial<T>(scope: CompileScope, body: (trial: CompileScope) => T): T | undefined {
  const code = new Code(true);
  return code.into([], () => body({ ...scope, code, env: new Map(scope.env), fail: failWith(code, "") }));
}

/** Generates `body`, whose errors jump to `handler` and are no errors of the code around it. */
export function catching<T>(scope: CompileScope, handler: JumpTarget, body: (inner: CompileScope) => T): T {
  const { code } = scope;
  const { errors } = code;
  try {
    return body({ ...scope, fail: counting(code, handler) });
  } finally {
    code.errors = errors;
  }
}

export function compileExpr(scope: CompileScope, expr: Expr): Val {
  return scope.unit.compilers.expr(scope, expr);
}
