import type { BRANCHING, LINEAR } from "../../temporal/formula.js";
import type { Figure } from "../core/model.js";
import type { Span } from "../core/source.js";
import type { ContractSyntax } from "./parse-contract.js";
import type { InclusionSyntax } from "./parse-inclusion.js";
import type { NonInterferenceSyntax } from "./parse-noninterference.js";
import type { RefinementSyntax } from "./parse-refinement.js";
import type { Specified, SubtypeSyntax } from "./parse-specification.js";
import type { FairnessSyntax, TemporalSyntax } from "./parse-temporal.js";

export interface Name {
  readonly text: string;
  readonly span: Span;
}

export type Operator =
  | ("and" | "or" | "implies" | "iff")
  | ("==" | "!=" | "<" | "<=" | ">" | ">=" | "in" | "not in")
  | ("+" | "-" | "*" | "/" | "%" | "div" | "mod")
  | ("&" | "^" | "<<" | ">>" | ">>>");

/**
 * An expression, a pattern or a type. They share one tree because only the names in scope tell them apart:
 * `(A, B)` may be any of the three.
 */
export type Term = { readonly span: Span } & (
  | { readonly kind: "literal"; readonly value: number | boolean }
  | { readonly kind: "name"; readonly text: string }
  | { readonly kind: "wildcard" }
  /** `?x: type upto depth`. `bare` marks a name that binds without a `?`, as in `for x in S`. */
  | {
      readonly kind: "binder";
      readonly name: Name;
      readonly bare?: boolean;
      readonly type?: Term;
      readonly upto?: Term;
    }
  | { readonly kind: "either"; readonly options: readonly Term[] }
  | { readonly kind: "call"; readonly callee: Term; readonly args: readonly Term[] }
  | { readonly kind: "member"; readonly target: Term; readonly name: Name }
  | { readonly kind: "index"; readonly target: Term; readonly index: Term }
  /** `e!`, `T?`, `not e` and `-e` */
  | { readonly kind: "unwrap"; readonly operand: Term }
  | { readonly kind: "optional"; readonly operand: Term }
  | { readonly kind: "not"; readonly operand: Term }
  | { readonly kind: "negate"; readonly operand: Term }
  | { readonly kind: "binary"; readonly op: Operator; readonly left: Term; readonly right: Term }
  | { readonly kind: "is"; readonly subject: Term; readonly pattern: Term }
  | { readonly kind: "range"; readonly low?: Term; readonly high?: Term }
  | { readonly kind: "if"; readonly branches: readonly Branch<Term>[]; readonly otherwise: Term }
  | { readonly kind: "match"; readonly subject: Term; readonly arms: readonly Case<Term>[] }
  | { readonly kind: "let"; readonly binding: Binding; readonly body: Term }
  | { readonly kind: "tuple"; readonly items: readonly Term[] }
  | { readonly kind: "list"; readonly items: readonly Term[] }
  /** A set, bag, map or record; `type` is the name before a record's braces. */
  | { readonly kind: "braces"; readonly type?: Term; readonly entries: readonly Entry[] }
  | {
      readonly kind: "comprehension";
      readonly bracket: "(" | "[" | "{";
      readonly key?: Term;
      readonly body: Term;
      readonly clauses: readonly Qualifier[];
    }
  | {
      readonly kind: "temporal";
      readonly op: (typeof LINEAR | typeof BRANCHING)[number];
      readonly operands: readonly Term[];
    }
  /** `fired r` and `fired r(pattern, ...)` */
  | { readonly kind: "fired"; readonly rule: Name; readonly args?: readonly Term[] }
  /** `Set<T>` */
  | { readonly kind: "generic"; readonly name: Name; readonly args: readonly Term[] }
);

export type TermOf<K extends Term["kind"]> = Extract<Term, { kind: K }>;

export type Entry =
  | { readonly kind: "item"; readonly value: Term }
  | { readonly kind: "pair"; readonly key: Term; readonly value: Term }
  | { readonly kind: "spread"; readonly value: Term }
  /** The `...` that ends a record pattern. */
  | { readonly kind: "rest"; readonly span: Span };

/** An `if` or `else if`. Its span runs to the end of the whole chain. */
export interface Branch<Body> {
  readonly condition: Term;
  readonly body: Body;
  readonly span: Span;
}

export interface Case<Body> {
  readonly pattern: Term;
  readonly body: Body;
}

export interface Binding {
  readonly pattern: Term;
  readonly type?: Term;
  readonly value: Term;
}

/** A clause of a comprehension, `forall` or `choose`. */
export type Qualifier =
  | { readonly kind: "for"; readonly pattern: Term; readonly domain: Term }
  | { readonly kind: "filter"; readonly condition: Term }
  | { readonly kind: "let"; readonly binding: Binding };

export type Body = readonly Statement[];

export type Statement = { readonly span: Span } & (
  | { readonly kind: "let"; readonly binding: Binding }
  | { readonly kind: "require" | "assert"; readonly condition: Term }
  | {
      readonly kind: "choose";
      readonly clauses: readonly Qualifier[];
      readonly body?: Body;
      readonly otherwise?: Body;
    }
  | { readonly kind: "if"; readonly branches: readonly Branch<Body>[]; readonly otherwise: Body }
  | { readonly kind: "match"; readonly subject: Term; readonly arms: readonly Case<Body>[] }
  | { readonly kind: "forall"; readonly clauses: readonly Qualifier[]; readonly body: Body }
  | { readonly kind: "seq" | "par"; readonly body: Body }
  | { readonly kind: "stepwise"; readonly body: Body }
  | { readonly kind: "for"; readonly clauses: readonly Qualifier[]; readonly body: Body }
  | { readonly kind: "while"; readonly condition: Term; readonly limit: Term; readonly body: Body }
  | { readonly kind: "var"; readonly name: Name; readonly type?: Term; readonly initial: Term }
  | { readonly kind: "throw"; readonly value: Term }
  | { readonly kind: "try"; readonly body: Body; readonly handlers: readonly Case<Body>[] }
  | { readonly kind: "return"; readonly value?: Term }
  | { readonly kind: "call"; readonly call: Term }
  | { readonly kind: "update"; readonly target: Term; readonly op: ":=" | "+=" | "-="; readonly value: Term }
  | { readonly kind: "send"; readonly message: Term; readonly channel: Term }
  | { readonly kind: "receive"; readonly pattern: Term; readonly channel: Term }
  | { readonly kind: "fresh"; readonly names: readonly Name[]; readonly type: Term }
  | { readonly kind: "leak"; readonly value: Term }
  | { readonly kind: "emit"; readonly event: Term }
  | { readonly kind: "skip" }
);

export type StatementOf<K extends Statement["kind"]> = Extract<Statement, { kind: K }>;

export interface Parameter {
  /** Only the arguments of a `var` or channel can go without. */
  readonly name?: Name;
  readonly type: Term;
}

export interface VariantSyntax {
  readonly name: Name;
  readonly fields: readonly Term[];
}

export type TypeBody =
  /** A lone name is an alias if there is such a type, and otherwise a union of one variant. */
  | { readonly kind: "alias"; readonly type: Term }
  | { readonly kind: "symmetric"; readonly size: Term }
  | { readonly kind: "fresh"; readonly size: Term }
  | { readonly kind: "term"; readonly atoms: readonly Term[] }
  | { readonly kind: "union"; readonly variants: readonly VariantSyntax[] };

export const RIGHTS = ["read", "inject", "suppress"] as const;

/** What follows `attacker` in a channel's declaration. */
export interface Rights {
  readonly read?: Span;
  readonly inject?: Span;
  readonly suppress?: Span;
  /** What may be injected. */
  readonly pattern?: Term;
}

/** What a file or a machine declares by name. */
export type Declaration = {
  readonly name: Name;
  readonly doc?: string;
  readonly override: boolean;
  /** Only a def can be `least`. */
  readonly least?: boolean;
} & DeclarationBody;

/** What rules and procs have in common. */
export interface RoutineSyntax extends Specified {
  readonly params: readonly Parameter[];
  readonly result?: Term;
}

export type DeclarationBody =
  | { readonly kind: "param"; readonly type?: Term; readonly value: Term }
  | { readonly kind: "const"; readonly type?: Term; readonly value: Term }
  | { readonly kind: "type"; readonly private: boolean; readonly body: TypeBody }
  | { readonly kind: "def"; readonly params: readonly Parameter[]; readonly type?: Term; readonly body: Term }
  | {
      readonly kind: "var";
      readonly params: readonly Parameter[];
      readonly type?: Term;
      readonly initial: Term;
    }
  | {
      readonly kind: "channel";
      readonly params: readonly Parameter[];
      readonly type: Term;
      readonly lossy?: Span;
      readonly duplicating?: Span;
      readonly rights?: Rights;
      readonly via?: { readonly message: Name; readonly term: Term };
    }
  | ({ readonly kind: "rule"; readonly by?: Term; readonly interrupts?: boolean } & RoutineSyntax)
  | ({ readonly kind: "proc" } & RoutineSyntax)
  | { readonly kind: "init"; readonly body: Body }
  | { readonly kind: "event"; readonly params: readonly Parameter[]; readonly upto?: Term }
  | { readonly kind: "secret"; readonly value: Term; readonly clauses: readonly Qualifier[] }
  | {
      readonly kind: "agreement";
      readonly injective: boolean;
      readonly claim: Term;
      readonly earlier: Term;
      readonly condition?: Term;
    }
  | { readonly kind: "knows"; readonly terms: Term }
  | { readonly kind: "bound" | "invariant" | "step" | "reachable"; readonly condition: Term }
  | RefinementSyntax
  | TemporalSyntax
  | FairnessSyntax
  | InclusionSyntax
  | SubtypeSyntax
  | NonInterferenceSyntax
  | ContractSyntax;

export type DeclarationOf<K extends Declaration["kind"]> = Extract<Declaration, { kind: K }>;

export interface MachineSyntax {
  readonly name: Name;
  readonly doc?: string;
  readonly parent?: Term;
  readonly members: readonly Declaration[];
  readonly drops: readonly Name[];
  /** The codes of its `allow` lines. */
  readonly allows: readonly Name[];
}

export interface Import {
  readonly path: Name;
  readonly alias?: Name;
}

export interface ExpectSyntax {
  readonly span: Span;
  readonly machine: Term;
  readonly settings: readonly { readonly param: Term; readonly value: Term }[];
  readonly depth?: number;
  readonly claim:
    | { readonly kind: "states"; readonly states: Figure }
    | { readonly kind: "holds" | "violated"; readonly property: Name; readonly steps?: Figure };
}

export interface FileSyntax {
  readonly imports: Import[];
  readonly declarations: Declaration[];
  readonly machines: MachineSyntax[];
  readonly checks: Term[];
  readonly expects: ExpectSyntax[];
}
