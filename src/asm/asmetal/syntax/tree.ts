/** AsmetaL as it is written. */
import type { Source, Span } from "../../core/source.js";

export interface Name {
  readonly text: string;
  readonly span: Span;
}

/** `$x in D`, or in a `let`, `$x = t`. */
export interface Binder {
  readonly name: Name;
  readonly term: Term;
}

export type CollectionKind = "set" | "seq" | "bag" | "map";

export interface Case<Body> {
  readonly value: Term;
  readonly body: Body;
}

/** An operator is the application of its library function, and a domain that of its name or of `Prod` and the like. */
export type Term = { readonly span: Span } & (
  | { readonly kind: "literal"; readonly value: number | boolean }
  /** A string or a character, with its quotes. */
  | { readonly kind: "text"; readonly text: string }
  | { readonly kind: "undef" }
  | { readonly kind: "variable"; readonly name: Name }
  | {
      readonly kind: "apply";
      readonly name: Name;
      readonly args: readonly Term[];
      readonly isOperator?: true;
    }
  | { readonly kind: "tuple"; readonly items: readonly Term[] }
  /** A map's items are pairs. */
  | { readonly kind: "collection"; readonly of: CollectionKind; readonly items: readonly Term[] }
  | {
      readonly kind: "range";
      readonly of: CollectionKind;
      readonly low: Term;
      readonly high: Term;
      readonly step?: Term;
    }
  | {
      readonly kind: "comprehension";
      readonly of: CollectionKind;
      readonly binders: readonly Binder[];
      readonly guard?: Term;
      readonly body: Term;
    }
  | {
      readonly kind: "quantifier";
      readonly op: "forall" | "exists" | "unique";
      readonly binders: readonly Binder[];
      readonly guard?: Term;
    }
  | { readonly kind: "if"; readonly condition: Term; readonly then: Term; readonly else?: Term }
  | {
      readonly kind: "switch";
      readonly subject: Term;
      readonly cases: readonly Case<Term>[];
      readonly otherwise?: Term;
    }
  | { readonly kind: "let"; readonly binders: readonly Binder[]; readonly body: Term }
);

export type TermOf<Kind extends Term["kind"]> = Extract<Term, { kind: Kind }>;

export type Rule = { readonly span: Span } & (
  | { readonly kind: "update"; readonly place: Term; readonly value: Term }
  /** `skip` is a `par` of nothing. */
  | { readonly kind: "par" | "seq"; readonly rules: readonly Rule[] }
  | { readonly kind: "if"; readonly condition: Term; readonly then: Rule; readonly else?: Rule }
  | {
      readonly kind: "switch";
      readonly subject: Term;
      readonly cases: readonly Case<Rule>[];
      readonly otherwise?: Rule;
    }
  | { readonly kind: "let"; readonly binders: readonly Binder[]; readonly body: Rule }
  | {
      readonly kind: "forall" | "choose";
      readonly binders: readonly Binder[];
      readonly guard?: Term;
      readonly body: Rule;
      readonly ifnone?: Rule;
    }
  /** `target` is the location of `l <- r(...)`. */
  | { readonly kind: "call"; readonly name: Name; readonly args: readonly Term[]; readonly target?: Term }
  | { readonly kind: "program"; readonly agent: Term }
  /** `while c do R` iterates `if c then R`. */
  | { readonly kind: "iterate"; readonly body: Rule }
  | {
      readonly kind: "local";
      readonly declaration: FunctionDeclaration;
      readonly init: Rule;
      readonly body: Rule;
    }
);

export type RuleOf<Kind extends Rule["kind"]> = Rule & { readonly kind: Kind };

export type DomainDeclaration = { readonly name: Name } & (
  | { readonly kind: "abstract" | "any" | "basic" }
  | { readonly kind: "enum"; readonly elements: readonly Name[] }
  | { readonly kind: "subset"; readonly of: Term }
);

export interface FunctionDeclaration {
  readonly kind: "static" | "derived" | "controlled" | "monitored" | "shared" | "out" | "local";
  readonly name: Name;
  /** The parts of a `Prod` are listed one by one. */
  readonly params: readonly Term[];
  readonly codomain: Term;
}

/** `function f($x in D) = t`, among the definitions or in an initial state. */
export interface Equation {
  readonly name: Name;
  readonly params: readonly Binder[];
  readonly body: Term;
}

export interface RuleDeclaration {
  readonly name: Name;
  readonly isTurbo: boolean;
  readonly params: readonly Binder[];
  readonly result?: Term;
  readonly body: Rule;
}

export interface Claim {
  readonly kind: "invariant" | "ctl" | "ltl" | "invar" | "justice" | "compassion";
  readonly keyword: Name;
  readonly name?: Name;
  /** Two for `compassion`. */
  readonly terms: readonly Term[];
}

/** What the definitions and an initial state both hold. */
export interface Valuation {
  readonly domains: Binder[];
  readonly equations: Equation[];
}

export interface InitialState extends Valuation {
  readonly name: Name;
  readonly isDefault: boolean;
  readonly programs: { readonly domain: Term; readonly rule: Rule }[];
}

export interface Import {
  readonly path: Name;
  readonly names?: readonly Name[];
}

export interface ModuleSyntax {
  readonly source: Source;
  readonly name: Name;
  readonly isModule: boolean;
  readonly imports: Import[];
  /** Absent for `export *`. */
  exports?: readonly Name[];
  readonly domains: DomainDeclaration[];
  readonly functions: FunctionDeclaration[];
  readonly definitions: Valuation;
  readonly rules: RuleDeclaration[];
  readonly claims: Claim[];
  main?: RuleDeclaration;
  readonly inits: InitialState[];
}
