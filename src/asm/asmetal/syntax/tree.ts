/** AsmetaL as it is written. */
import type { Source, Span } from "../../core/source.js";

export interface AsmetaName {
  readonly text: string;
  readonly span: Span;
}

/** `$x in D`, or in a `let`, `$x = t`. */
export interface Binder {
  readonly name: AsmetaName;
  readonly term: AsmetaTerm;
}

export type AsmetaCollectionKind = "set" | "seq" | "bag" | "map";

export interface AsmetaCase<Body> {
  readonly value: AsmetaTerm;
  readonly body: Body;
}

/** A term. An operator is an `apply` of its library function, and a domain is an `apply` of its name or of `Prod`. */
export type AsmetaTerm = { readonly span: Span } & (
  | { readonly kind: "literal"; readonly value: number | boolean }
  /** A string or a character, with its quotes. */
  | { readonly kind: "text"; readonly text: string }
  | { readonly kind: "undef" }
  | { readonly kind: "variable"; readonly name: AsmetaName }
  | {
      readonly kind: "apply";
      readonly name: AsmetaName;
      readonly args: readonly AsmetaTerm[];
      readonly isOperator?: true;
    }
  | { readonly kind: "tuple"; readonly items: readonly AsmetaTerm[] }
  /** A map's items are pairs. */
  | { readonly kind: "collection"; readonly of: AsmetaCollectionKind; readonly items: readonly AsmetaTerm[] }
  | {
      readonly kind: "range";
      readonly of: AsmetaCollectionKind;
      readonly low: AsmetaTerm;
      readonly high: AsmetaTerm;
      readonly step?: AsmetaTerm;
    }
  | {
      readonly kind: "comprehension";
      readonly of: AsmetaCollectionKind;
      readonly binders: readonly Binder[];
      readonly guard?: AsmetaTerm;
      readonly body: AsmetaTerm;
    }
  | {
      readonly kind: "quantifier";
      readonly op: "forall" | "exists" | "unique";
      readonly binders: readonly Binder[];
      readonly guard?: AsmetaTerm;
    }
  | {
      readonly kind: "if";
      readonly condition: AsmetaTerm;
      readonly then: AsmetaTerm;
      readonly else?: AsmetaTerm;
    }
  | {
      readonly kind: "switch";
      readonly subject: AsmetaTerm;
      readonly cases: readonly AsmetaCase<AsmetaTerm>[];
      readonly otherwise?: AsmetaTerm;
    }
  | { readonly kind: "let"; readonly binders: readonly Binder[]; readonly body: AsmetaTerm }
);

export type AsmetaTermOf<Kind extends AsmetaTerm["kind"]> = Extract<AsmetaTerm, { kind: Kind }>;

export type AsmetaRule = { readonly span: Span } & (
  | { readonly kind: "update"; readonly place: AsmetaTerm; readonly value: AsmetaTerm }
  /** `skip` is a `par` of nothing. */
  | { readonly kind: "par" | "seq"; readonly rules: readonly AsmetaRule[] }
  | {
      readonly kind: "if";
      readonly condition: AsmetaTerm;
      readonly then: AsmetaRule;
      readonly else?: AsmetaRule;
    }
  | {
      readonly kind: "switch";
      readonly subject: AsmetaTerm;
      readonly cases: readonly AsmetaCase<AsmetaRule>[];
      readonly otherwise?: AsmetaRule;
    }
  | { readonly kind: "let"; readonly binders: readonly Binder[]; readonly body: AsmetaRule }
  | {
      readonly kind: "forall" | "choose";
      readonly binders: readonly Binder[];
      readonly guard?: AsmetaTerm;
      readonly body: AsmetaRule;
      readonly ifnone?: AsmetaRule;
    }
  /** `target` is the location of `l <- r(...)`. */
  | {
      readonly kind: "call";
      readonly name: AsmetaName;
      readonly args: readonly AsmetaTerm[];
      readonly target?: AsmetaTerm;
    }
  | { readonly kind: "program"; readonly agent: AsmetaTerm }
  /** `while c do R` iterates `if c then R`. */
  | { readonly kind: "iterate"; readonly body: AsmetaRule }
  | {
      readonly kind: "local";
      readonly declaration: FunctionDeclaration;
      readonly init: AsmetaRule;
      readonly body: AsmetaRule;
    }
);

export type RuleOf<Kind extends AsmetaRule["kind"]> = AsmetaRule & { readonly kind: Kind };

export type DomainDeclaration = { readonly name: AsmetaName } & (
  | { readonly kind: "abstract" | "any" | "basic" }
  | { readonly kind: "enum"; readonly elements: readonly AsmetaName[] }
  | { readonly kind: "subset"; readonly of: AsmetaTerm }
);

export interface FunctionDeclaration {
  readonly kind: "static" | "derived" | "controlled" | "monitored" | "shared" | "out" | "local";
  readonly name: AsmetaName;
  /** The parts of a `Prod` are listed one by one. */
  readonly params: readonly AsmetaTerm[];
  readonly codomain: AsmetaTerm;
}

/** `function f($x in D) = t`, among the definitions or in an initial state. */
export interface Equation {
  readonly name: AsmetaName;
  readonly params: readonly Binder[];
  readonly body: AsmetaTerm;
}

export interface RuleDeclaration {
  readonly name: AsmetaName;
  readonly isTurbo: boolean;
  readonly params: readonly Binder[];
  readonly result?: AsmetaTerm;
  readonly body: AsmetaRule;
}

export interface PropertyDeclaration {
  readonly kind: "invariant" | "ctl" | "ltl" | "invar" | "justice" | "compassion";
  readonly keyword: AsmetaName;
  readonly name?: AsmetaName;
  /** The property's one term, or the two conditions of a `compassion`. */
  readonly terms: readonly AsmetaTerm[];
}

/** What the definitions and an initial state both hold. */
export interface AsmetaDefinitions {
  readonly domains: Binder[];
  readonly equations: Equation[];
}

export interface InitialState extends AsmetaDefinitions {
  readonly name: AsmetaName;
  readonly isDefault: boolean;
  readonly programs: { readonly domain: AsmetaTerm; readonly rule: AsmetaRule }[];
}

export interface AsmetaImport {
  readonly path: AsmetaName;
  readonly names?: readonly AsmetaName[];
}

export interface ModuleSyntax {
  readonly source: Source;
  readonly name: AsmetaName;
  readonly isModule: boolean;
  readonly imports: AsmetaImport[];
  /** The exported names. This is absent for `export *`. */
  exports?: readonly AsmetaName[];
  readonly domains: DomainDeclaration[];
  readonly functions: FunctionDeclaration[];
  readonly definitions: AsmetaDefinitions;
  readonly rules: RuleDeclaration[];
  readonly properties: PropertyDeclaration[];
  main?: RuleDeclaration;
  readonly inits: InitialState[];
}

/** A parsed AsmetaL file, with the modules that it imports. */
export interface Module extends Omit<ModuleSyntax, "imports"> {
  readonly imports: readonly (AsmetaImport & { readonly module: Module })[];
}
