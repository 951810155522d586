/** The syntax tree. */

import type { Algebra, Constructor } from "../../attacker/algebra.js";
import type { BRANCHING, LINEAR } from "../../temporal/formula.js";
import type { AtomTags, ProtocolStep } from "../core/lowered-protocol.js";
import type { Figure, StateCount } from "../core/model.js";
import type { Protocol } from "../core/protocol.js";
import type { Source, Span } from "../core/source.js";
import type { ProtocolSyntax } from "./protocol-tree.js";
import type { ScenarioSyntax } from "./scenario-tree.js";

export interface Name {
  readonly text: string;
  readonly span: Span;
}

export type OperatorSyntax =
  | ("and" | "or" | "implies" | "iff")
  | ("==" | "!=" | "<" | "<=" | ">" | ">=" | "in" | "not in")
  | ("+" | "-" | "*" | "/" | "%" | "div" | "mod")
  | ("&" | "^" | "<<" | ">>" | ">>>");

/**
 * An expression, a pattern or a type. They share one tree because only the names in scope tell them apart:
 * `(A, B)` may be any of the three.
 */
export type TermSyntax = { readonly span: Span } & (
  | { readonly kind: "literal"; readonly value: number | boolean }
  | { readonly kind: "name"; readonly text: string }
  | { readonly kind: "wildcard" }
  /** `?x: type upto depth`. `bare` marks a name that binds without a `?`, as in `for x in S`. */
  | {
      readonly kind: "binder";
      readonly name: Name;
      readonly bare?: boolean;
      readonly type?: TermSyntax;
      readonly upto?: TermSyntax;
    }
  | { readonly kind: "either"; readonly options: readonly TermSyntax[] }
  | { readonly kind: "call"; readonly callee: TermSyntax; readonly args: readonly TermSyntax[] }
  /** `name: value` and `...`, among the arguments of a variant. */
  | { readonly kind: "named"; readonly name: Name; readonly value: TermSyntax }
  | { readonly kind: "rest" }
  | { readonly kind: "member"; readonly target: TermSyntax; readonly name: Name }
  | { readonly kind: "index"; readonly target: TermSyntax; readonly index: TermSyntax }
  /** `e!`, `T?`, `not e` and `-e` */
  | { readonly kind: "unwrap"; readonly operand: TermSyntax }
  | { readonly kind: "optional"; readonly operand: TermSyntax }
  | { readonly kind: "not"; readonly operand: TermSyntax }
  | { readonly kind: "negate"; readonly operand: TermSyntax }
  | {
      readonly kind: "binary";
      readonly op: OperatorSyntax;
      readonly left: TermSyntax;
      readonly right: TermSyntax;
    }
  | { readonly kind: "is"; readonly subject: TermSyntax; readonly pattern: TermSyntax }
  | { readonly kind: "range"; readonly low?: TermSyntax; readonly high?: TermSyntax }
  | {
      readonly kind: "if";
      readonly branches: readonly BranchSyntax<TermSyntax>[];
      readonly otherwise: TermSyntax;
    }
  | { readonly kind: "match"; readonly subject: TermSyntax; readonly arms: readonly CaseSyntax<TermSyntax>[] }
  | { readonly kind: "let"; readonly binding: BindingSyntax; readonly body: TermSyntax }
  /** The clauses are one generator, and at most one filter. */
  | { readonly kind: "choose"; readonly clauses: readonly Qualifier[]; readonly otherwise?: TermSyntax }
  | { readonly kind: "tuple"; readonly items: readonly TermSyntax[] }
  | { readonly kind: "list"; readonly items: readonly TermSyntax[] }
  /** A set, bag, map or record; `type` is the name before a record's braces. */
  | { readonly kind: "braces"; readonly type?: TermSyntax; readonly entries: readonly EntrySyntax[] }
  | {
      readonly kind: "comprehension";
      readonly bracket: "(" | "[" | "{";
      readonly key?: TermSyntax;
      readonly body: TermSyntax;
      readonly clauses: readonly Qualifier[];
    }
  | {
      readonly kind: "temporal";
      readonly op: (typeof LINEAR | typeof BRANCHING)[number];
      readonly operands: readonly TermSyntax[];
    }
  /** `fired r` and `fired r(pattern, ...)` */
  | ({ readonly kind: "fired" } & ActionSyntax)
  /** Without a rule, `enabled` is a name. */
  | ({ readonly kind: "enabled" } & ActionSyntax)
  /** `Set<T>`, or `qualifier.name<T>` */
  | {
      readonly kind: "generic";
      readonly qualifier?: TermSyntax;
      readonly name: Name;
      readonly args: readonly TermSyntax[];
    }
);

export type TermSyntaxOf<K extends TermSyntax["kind"]> = Extract<TermSyntax, { kind: K }>;

export type EntrySyntax =
  | { readonly kind: "item"; readonly value: TermSyntax }
  | { readonly kind: "pair"; readonly key: TermSyntax; readonly value: TermSyntax }
  | { readonly kind: "spread"; readonly value: TermSyntax }
  /** The `...` that ends a record pattern. */
  | { readonly kind: "rest"; readonly span: Span };

/** An `if` or `else if`. Its span runs to the end of the whole chain. */
export interface BranchSyntax<BodySyntax> {
  readonly condition: TermSyntax;
  readonly body: BodySyntax;
  readonly span: Span;
}

export interface CaseSyntax<BodySyntax> {
  readonly pattern: TermSyntax;
  readonly body: BodySyntax;
}

export interface BindingSyntax {
  readonly pattern: TermSyntax;
  readonly type?: TermSyntax;
  readonly value: TermSyntax;
}

/** A clause of a comprehension, `forall` or `choose`. */
export type Qualifier =
  | { readonly kind: "for"; readonly pattern: TermSyntax; readonly domain: TermSyntax }
  | { readonly kind: "filter"; readonly condition: TermSyntax }
  | { readonly kind: "let"; readonly binding: BindingSyntax };

export type BodySyntax = readonly Statement[];

export type Statement = { readonly span: Span } & (
  | { readonly kind: "let"; readonly binding: BindingSyntax }
  | { readonly kind: "require" | "assert"; readonly condition: TermSyntax }
  | {
      readonly kind: "choose";
      readonly clauses: readonly Qualifier[];
      readonly body?: BodySyntax;
      readonly otherwise?: BodySyntax;
    }
  | {
      readonly kind: "if";
      readonly branches: readonly BranchSyntax<BodySyntax>[];
      readonly otherwise: BodySyntax;
    }
  | { readonly kind: "match"; readonly subject: TermSyntax; readonly arms: readonly CaseSyntax<BodySyntax>[] }
  | {
      readonly kind: "either";
      readonly branches: readonly { readonly body: BodySyntax; readonly span: Span }[];
    }
  | { readonly kind: "forall"; readonly clauses: readonly Qualifier[]; readonly body: BodySyntax }
  | { readonly kind: "seq" | "par"; readonly body: BodySyntax }
  | { readonly kind: "stepwise"; readonly body: BodySyntax }
  | { readonly kind: "for"; readonly clauses: readonly Qualifier[]; readonly body: BodySyntax }
  | {
      readonly kind: "while";
      readonly condition: TermSyntax;
      readonly limit: TermSyntax;
      readonly body: BodySyntax;
    }
  | { readonly kind: "var"; readonly name: Name; readonly type?: TermSyntax; readonly initial: TermSyntax }
  | { readonly kind: "throw"; readonly value: TermSyntax }
  | { readonly kind: "try"; readonly body: BodySyntax; readonly handlers: readonly CaseSyntax<BodySyntax>[] }
  | { readonly kind: "return"; readonly value?: TermSyntax }
  | { readonly kind: "call"; readonly call: TermSyntax }
  | {
      readonly kind: "update";
      readonly target: TermSyntax;
      readonly op: ":=" | "+=" | "-=";
      readonly value: TermSyntax;
    }
  | { readonly kind: "send"; readonly message: TermSyntax; readonly channel: TermSyntax }
  | { readonly kind: "receive"; readonly pattern: TermSyntax; readonly channel: TermSyntax }
  | { readonly kind: "fresh"; readonly names: readonly Name[]; readonly type: TermSyntax }
  | { readonly kind: "leak"; readonly value: TermSyntax }
  | { readonly kind: "emit"; readonly event: TermSyntax }
  | { readonly kind: "skip" }
);

export type StatementOf<K extends Statement["kind"]> = Extract<Statement, { kind: K }>;

export interface Parameter {
  /** Only the parameters of a `var`, channel, event or variant may lack a name. */
  readonly name?: Name;
  readonly type: TermSyntax;
}

export interface VariantSyntax {
  readonly name: Name;
  readonly fields: readonly Parameter[];
  readonly numbered?: boolean;
}

export type TypeBody =
  /** A lone name is an alias if there is such a type, and otherwise a union of one variant. */
  | { readonly kind: "alias"; readonly type: TermSyntax }
  | { readonly kind: "symmetric"; readonly size: TermSyntax }
  | { readonly kind: "fresh"; readonly size: TermSyntax }
  /** The type has `algebra`, or else `BASIC`, and then each further constructor that the model applies to it. */
  | { readonly kind: "term"; readonly atoms: readonly TermSyntax[]; readonly algebra?: Algebra }
  | { readonly kind: "union"; readonly variants: readonly VariantSyntax[] };

export const RIGHTS = ["read", "inject", "suppress"] as const;

/** What follows `attacker` in a channel's declaration. */
export interface Rights {
  readonly read?: Span;
  readonly inject?: Span;
  readonly suppress?: Span;
  /** What may be injected. */
  readonly pattern?: TermSyntax;
}

/** What a file or a machine declares by name. */
export type Declaration = {
  readonly name: Name;
  readonly doc?: string;
  readonly override: boolean;
  /** Only a def can be `least`. */
  readonly least?: boolean;
  /** Only a type or a def can have these. */
  readonly typeParams?: readonly Name[];
  /** Only the property for a claim of a protocol has these two. */
  readonly reasons?: readonly ReasonSyntax[];
  readonly mayNeedMoreAtoms?: TermSyntax;
} & DeclarationBody;

export interface ReasonSyntax {
  readonly clauses: readonly Qualifier[];
  readonly words: readonly (string | TermSyntax)[];
}

/** What rules and procs have in common. */
export interface RoutineSyntax extends ContractedBody {
  readonly params: readonly Parameter[];
  readonly result?: TermSyntax;
}

export type DeclarationBody =
  | {
      readonly kind: "param";
      readonly type?: TermSyntax;
      readonly value: TermSyntax;
      readonly provedWhere?: TermSyntax;
    }
  | { readonly kind: "const"; readonly type?: TermSyntax; readonly value: TermSyntax }
  | { readonly kind: "type"; readonly private: boolean; readonly body: TypeBody }
  /** Gives a constructor of terms a name. `oneway f, h` is two of these. */
  | { readonly kind: "function"; readonly fn: Constructor }
  | {
      readonly kind: "def";
      readonly params: readonly Parameter[];
      readonly type?: TermSyntax;
      readonly body: TermSyntax;
    }
  | {
      readonly kind: "var";
      readonly params: readonly Parameter[];
      readonly type?: TermSyntax;
      readonly initial: TermSyntax;
      readonly bookkeeping?: boolean;
    }
  | { readonly kind: "static"; readonly params: readonly Parameter[]; readonly type: TermSyntax }
  | {
      readonly kind: "channel";
      readonly params: readonly Parameter[];
      readonly type: TermSyntax;
      readonly lossy?: Span;
      readonly duplicating?: Span;
      readonly rights?: Rights;
      readonly via?: { readonly message: Name; readonly term: TermSyntax };
    }
  | ({
      readonly kind: "rule";
      readonly by?: TermSyntax;
      readonly interrupts?: boolean;
      readonly performs?: ProtocolStep;
    } & RoutineSyntax)
  | ({ readonly kind: "proc" } & RoutineSyntax)
  | { readonly kind: "init"; readonly body: BodySyntax }
  | { readonly kind: "event"; readonly params: readonly Parameter[]; readonly upto?: TermSyntax }
  | { readonly kind: "secret"; readonly value: TermSyntax; readonly clauses: readonly Qualifier[] }
  | {
      readonly kind: "agreement";
      readonly injective: boolean;
      readonly claim: TermSyntax;
      readonly earlier: TermSyntax;
      readonly condition?: TermSyntax;
    }
  | { readonly kind: "knows"; readonly terms: TermSyntax }
  | {
      readonly kind: "assume" | "bound" | "invariant" | "step" | "reachable";
      readonly condition: TermSyntax;
      readonly claim?: "agreement";
    }
  | RefinementSyntax
  | TemporalSyntax
  | FairnessSyntax
  | InclusionSyntax
  | ImplementsSyntax
  | NonInterferenceSyntax
  | DataRefinementSyntax;

export type DeclarationOf<K extends Declaration["kind"]> = Extract<Declaration, { kind: K }>;

export const CLAUSE_KEYWORDS = ["requires", "ensures", "throws", "modifies"] as const;

export type ClauseSyntax = {
  readonly keyword: (typeof CLAUSE_KEYWORDS)[number];
  readonly name?: Name;
  readonly doc?: string;
  readonly span: Span;
} & ClauseBody;

export type ClauseBody =
  | { readonly kind: "requires" | "ensures"; readonly condition: TermSyntax }
  /** `throws nothing` has no patterns. */
  | { readonly kind: "throws"; readonly patterns: readonly TermSyntax[] }
  /** `throws pattern ensures condition` */
  | { readonly kind: "signals"; readonly pattern: TermSyntax; readonly condition: TermSyntax }
  | { readonly kind: "modifies"; readonly places: readonly TermSyntax[] };

export interface ContractedBody {
  readonly clauses?: readonly ClauseSyntax[];
  /** The rule or proc has only a contract, and `body` is empty. */
  readonly bodiless?: boolean;
  readonly body: BodySyntax;
}

/** `refinement Name: implements Machine` */
export interface ImplementsSyntax {
  readonly kind: "implements";
  readonly abstract: TermSyntax;
}

export interface TemporalSyntax {
  readonly kind: "temporal";
  readonly formula: TermSyntax;
  readonly clauses: readonly Qualifier[];
}

export interface ActionSyntax {
  /** The name of a rule that a channel adds has two words, as in `lose frames`. */
  readonly rule: Name;
  readonly args?: readonly TermSyntax[];
}

export interface FairnessSyntax {
  readonly kind: "fair";
  readonly groups: readonly { readonly strength: "weak" | "strong"; readonly actions: ActionSyntax[] }[];
  readonly clauses: readonly Qualifier[];
}

export const DISTURBANCES = ["lose", "duplicate", "suppress", "inject"];

/** A var, a channel, a rule, or `rule.param`. */
export interface SecretSyntax {
  readonly name: Name;
  readonly param?: Name;
}

export interface NonInterferenceSyntax {
  readonly kind: "noninterference";
  readonly secrets: readonly SecretSyntax[];
  readonly observation: TermSyntax;
}

export interface Steps {
  readonly least: number;
  readonly most: number;
}

export interface RefinementSyntax {
  readonly kind: "refinement";
  readonly abstract: TermSyntax;
  readonly direction: "forward" | "backward";
  readonly abstractSteps?: Steps;
  readonly concreteSteps?: Steps;
  readonly withoutDivergence?: boolean;
  readonly withFairness?: boolean;
  /** A body or a predicate of its own, or the name after `using`. */
  readonly relation: BodySyntax | { readonly where: TermSyntax } | Name;
  readonly finally?: TermSyntax;
}

export interface InclusionSyntax {
  readonly kind: "inclusion";
  readonly abstract: TermSyntax;
  readonly observation: TermSyntax;
  readonly abstractObservation: TermSyntax;
}

export interface DataRefinementSyntax {
  readonly kind: "contract";
  readonly direction: "backward" | "forward";
  readonly abstract: TermSyntax;
  readonly relation: RefinementSyntax["relation"];
  readonly pairs: readonly PairSyntax[];
  readonly globalState?: GlobalSyntax;
  readonly finally?: TermSyntax;
}

export interface TypedName {
  readonly name: Name;
  readonly type: TermSyntax;
}

export interface GlobalSyntax extends TypedName {
  readonly span: Span;
  readonly concrete: TermSyntax;
  readonly abstract: TermSyntax;
}

export interface OperationSyntax {
  readonly rule: Name;
  readonly inputs?: readonly Name[];
}

export interface OutputSyntax {
  readonly concrete: TermSyntax;
  readonly abstract: TermSyntax;
  readonly names?: { readonly concrete: Name; readonly abstract: TypedName };
  readonly relation?: TermSyntax;
}

export interface PairSyntax {
  readonly span: Span;
  readonly concrete: OperationSyntax;
  readonly abstract: OperationSyntax;
  input?: TermSyntax;
  output?: OutputSyntax;
  globalInput?: GlobalSyntax;
  globalOutput?: GlobalSyntax;
}

/** `column name: value`, or `column name conserved { "heading": amount ... }`. */
export interface ColumnSyntax {
  readonly name: Name;
  readonly override: boolean;
  readonly conserved: boolean;
  readonly parts: readonly { readonly heading: string; readonly value: TermSyntax }[];
}

export interface MachineSyntax {
  readonly name: Name;
  readonly doc?: string;
  /** The paths after `extends`. */
  readonly bases: readonly TermSyntax[];
  readonly members: readonly Declaration[];
  readonly drops: readonly Name[];
  /** The codes of its `allow` lines. */
  readonly allows: readonly Name[];
  /** Where it says `attacker fresh`. */
  readonly ownValues?: Span;
  /** Where it says `stuttering`. */
  readonly stuttering?: Span;
  readonly columns: readonly ColumnSyntax[];
  /** It is still to be lowered from this protocol. Its `members` are params that replace the protocol's defaults. */
  readonly protocol?: Protocol;
  /** Its `members` were lowered from this protocol, but for the `written` params. */
  readonly lowered?: {
    readonly protocol: Protocol;
    readonly atoms: AtomTags;
    readonly written: readonly Declaration[];
  };
}

export interface ImportSyntax {
  readonly path: Name;
  readonly alias?: Name;
}

export interface ExpectSyntax {
  readonly span: Span;
  readonly machine: TermSyntax;
  readonly settings: readonly { readonly param: TermSyntax; readonly value: TermSyntax }[];
  /** The scenario that the search goes on from. */
  readonly from?: TermSyntax;
  readonly depth?: number;
  readonly claim:
    StateCount | { readonly kind: "holds" | "violated"; readonly property: Name; readonly steps?: Figure };
}

export interface FileSyntax {
  readonly imports: ImportSyntax[];
  readonly declarations: Declaration[];
  readonly machines: MachineSyntax[];
  readonly protocols: ProtocolSyntax[];
  readonly checks: TermSyntax[];
  readonly expects: ExpectSyntax[];
  readonly scenarios: ScenarioSyntax[];
}

/** A parsed file, with the files that it imports. */
export interface ParsedFile {
  readonly source: Source;
  readonly syntax: FileSyntax;
  readonly imports: readonly { readonly file: ParsedFile; readonly alias?: Name }[];
}
