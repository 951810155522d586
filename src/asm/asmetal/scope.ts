/** What is known while one machine is lowered, and at one place in its text. */
import { type Diagnostics, fail } from "../core/diagnostics.js";
import type { Expr } from "../core/expr.js";
import type { Variable } from "../core/model.js";
import type { Span } from "../core/source.js";
import type { DataType } from "../core/types.js";
import type { Bounds } from "./bounds.js";
import type { Definition } from "./definitions.js";
import type { Domain } from "./domains.js";
import type { AsmetaNames, NameEntry } from "./names.js";
import type { FunctionStore } from "./stores.js";
import type {
  AsmetaTerm,
  DomainDeclaration,
  Equation,
  FunctionDeclaration,
  InitialState,
  Module,
  RuleDeclaration,
} from "./syntax/tree.js";

/** A lowered term, with what is known of its AsmetaL domain. */
export interface TypedExpr {
  readonly expr: Expr;
  /** The domain that the term was declared with, which picks among overloaded names. */
  readonly domain?: Domain;
  /** Whether the term's value, unless `undef`, surely lies in that domain. */
  readonly isWithin?: boolean;
  /** The function that the term applies, if the term is just that application. */
  readonly applies?: FunctionDeclaration;
}

export type AsmetaBinding =
  | { readonly kind: "value"; readonly typed: TypedExpr }
  /** An argument of a macro, which is lowered anew wherever it is used. */
  | { readonly kind: "name"; readonly term: AsmetaTerm; readonly scope: AsmetaScope }
  | { readonly kind: "local"; readonly store: FunctionStore };

export interface AsmetaScope {
  readonly lowering: Lowering;
  readonly module: Module;
  readonly env: ReadonlyMap<string, AsmetaBinding>;
  readonly self?: () => TypedExpr;
  /** Whether a Boolean term without a value is `undef` here. Otherwise such a term is false. */
  readonly keepsUndef?: boolean;
  /** One variable for each `iterate` around this place, which says whether its current round has made an update. */
  readonly flags: readonly Variable[];
  /** The rules whose calls are being expanded. */
  readonly calls: readonly RuleDeclaration[];
}

export function moduleScope(lowering: Lowering, module: Module): AsmetaScope {
  return { lowering, module, env: new Map(), flags: [], calls: [] };
}

export function withBindings(
  scope: AsmetaScope,
  bindings: readonly (readonly [string, AsmetaBinding])[],
): AsmetaScope {
  return { ...scope, env: new Map([...scope.env, ...bindings]) };
}

/**
 * A fact about a declaration that only its uses show: it can be `undef`, it reads `self`, or it is applied to this
 * number or to an `unknown` one.
 */
type UsageFact = "undef" | "self" | "unknown" | number;

/** The usage facts found so far. A machine is lowered again and again, until a pass notes no new one. */
export class UsageFacts {
  /** Whether the current pass has noted a new fact, so that its result must be thrown away. */
  isStale = false;
  /** Set to end a long series of passes. Allowing for an `undef` that never occurs costs only bits of the state. */
  isUndefEverywhere = false;
  private readonly known = new Map<object, Set<UsageFact>>();

  of(subject: object): ReadonlySet<UsageFact> {
    return this.known.get(subject) ?? new Set();
  }

  note(subject: object, fact: UsageFact): void {
    if (this.of(subject).has(fact)) return;
    this.known.set(subject, new Set([...this.of(subject), fact]));
    this.isStale = true;
  }

  canBeUndef(subject: object, { base }: Domain): boolean {
    return this.of(subject).has("undef") || (this.isUndefEverywhere && base.kind !== "bool");
  }
}

/** The most terms and rules in a machine, with every call of a rule expanded. */
const MAX_PARTS = 200_000;

/** The most terms and rules inside recursive calls, before recursion is expanded less deeply. */
const MAX_UNROLLED_PARTS = 5_000;

/** Thrown to lower the machine again with less recursion. */
export class TooMuchUnrolling {}

/** What all the passes over one model share. */
export interface Project {
  readonly main: Module;
  readonly modules: readonly Module[];
  readonly names: AsmetaNames;
  readonly bounds: Bounds;
  readonly diagnostics: Diagnostics;
}

/** One pass over a model, for one of its initial states. */
export class Lowering {
  readonly domains = new Map<DomainDeclaration | string, Domain>();
  readonly stores = new Map<FunctionDeclaration, FunctionStore>();
  readonly definitions = new Map<FunctionDeclaration, Definition>();
  /** Each function's definitions, or if it is dynamic its initial values. */
  readonly equations = new Map<FunctionDeclaration, NameEntry<Equation>[]>();
  /** The variables that last for one step. */
  readonly transients: Variable[] = [];
  readonly called = new Set<RuleDeclaration>();
  private unions = 0;
  private parts = 0;
  private unrolled = 0;

  constructor(
    readonly project: Project,
    readonly init: InitialState | undefined,
    readonly facts: UsageFacts,
    /** How deeply the calls of a recursive rule are expanded in this pass. */
    readonly recursion: number,
  ) {}

  union(name: string, variants: readonly string[]): DataType<Expr> {
    return {
      kind: "data",
      form: "union",
      name,
      id: ++this.unions,
      private: false,
      variants: variants.map((text) => ({ name: text, fields: [] })),
    };
  }

  count({ calls }: AsmetaScope, span: Span): void {
    if (new Set(calls).size < calls.length && ++this.unrolled > MAX_UNROLLED_PARTS && this.recursion > 1)
      throw new TooMuchUnrolling();
    if (++this.parts > MAX_PARTS)
      fail(
        "too-large",
        span,
        `with its macros expanded, the model has more than ${MAX_PARTS.toLocaleString("en-US")} parts`,
      );
  }
}
