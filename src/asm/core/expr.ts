import type { Template } from "../../attacker/template.js";
import type { Width, WordOp } from "./bits.js";
import type { Constant, Def, Variable } from "./model.js";
import type { Span } from "./source.js";
import type { TypeOf } from "./types.js";

/** A type whose bounds are expressions over parameters and constants. */
export type Type = TypeOf<Expr>;

export type Supply = Extract<Type, { kind: "symmetric" }>;

/** A bound name. Its identity is the object; the name is only for display. */
export interface Local {
  readonly name: string;
  readonly type: Type;
  /** Marks the name that a `fresh` binds. Its `let` takes a value that the supply's counter has not yet passed. */
  readonly supply?: Supply;
}

/** Operands are evaluated left to right as listed, and all of them unless a case says otherwise. */
export type Expr = { readonly type: Type; readonly span: Span } & (
  | { readonly kind: "literal"; readonly value: number | boolean }
  | { readonly kind: "constant"; readonly constant: Constant }
  | { readonly kind: "local"; readonly local: Local }
  /** An argument outside its type is a bad index. A channel reads as its content. */
  | { readonly kind: "read"; readonly variable: Variable; readonly args: readonly Expr[] }
  | { readonly kind: "call"; readonly def: Def; readonly args: readonly Expr[] }
  | { readonly kind: "let"; readonly local: Local; readonly value: Expr; readonly body: Expr }
  | { readonly kind: "if"; readonly condition: Expr; readonly then: Expr; readonly else: Expr }
  /** An `unwrap` that the front end has added may have a `message`, which replaces the usual error for `none`. */
  | { readonly kind: "unary"; readonly op: UnaryOp; readonly operand: Expr; readonly message?: string }
  | { readonly kind: "binary"; readonly op: BinaryOp; readonly left: Expr; readonly right: Expr }
  /**
   * A value of the data type `type`. A term over `MAX_TERM_SIZE` is a `LimitError`. A constructor that has a law is
   * applied by a `LawOp` instead.
   */
  | { readonly kind: "construct"; readonly tag: number; readonly fields: readonly Expr[] }
  /** A field of a data type with one variant. */
  | { readonly kind: "field"; readonly operand: Expr; readonly index: number }
  /** A set, sequence, bag or map, as `type` says. A map's items are entries; two values for one key are an error. */
  | { readonly kind: "collection"; readonly items: readonly Expr[] }
  /** The set of all values of a type that holds no `Int`. */
  | { readonly kind: "domain"; readonly of: Type }
  /** The set of the integers from `low` to `high`, both included. */
  | { readonly kind: "range"; readonly low: Expr; readonly high: Expr }
  /** Both ends included. A bad index unless 0 <= from <= to + 1 <= size. */
  | { readonly kind: "slice"; readonly operand: Expr; readonly from: Expr; readonly to: Expr }
  /**
   * The pattern's names stay bound wherever the test is known to be true: through `and` and the body of a
   * `let`, to the right of `and` and `implies`, in the `then` of an `if`, and after a `require` or a filter.
   */
  | { readonly kind: "is"; readonly subject: Expr; readonly pattern: Pattern }
  /** The first arm that matches; there always is one. */
  | { readonly kind: "match"; readonly subject: Expr; readonly arms: readonly Arm<Expr>[] }
  /**
   * Evaluates `body` for every binding, so an error in any is an error of the whole. `min` and `max` (of
   * integers) of nothing are errors; `sum` adds in order. `collect` builds `type` as `collection` does.
   * A map that the front end has added may have a `message`, which words the error of two values for one key.
   */
  | {
      readonly kind: "fold";
      readonly op: FoldOp;
      readonly clauses: readonly Clause[];
      readonly body: Expr;
      readonly message?: string;
      /** Marks the `all` that stands for a comparison of a whole var. Its span is that comparison's. */
      readonly comparesWhole?: true;
    }
  /** The operand in another state: the one before the step, or the abstract one in `finally`. Never nested. */
  | { readonly kind: "at"; readonly state: "old" | "abstract"; readonly operand: Expr }
  /** Some rule has a step, or meets an error. `bound`s play no part. Only properties reach this. */
  | { readonly kind: "enabled" }
  /** Whether the value lies within the bounds of `of`. */
  | { readonly kind: "fits"; readonly operand: Expr; readonly of: Type }
  /** Whether the condition is true and meets no error. It is never an error itself, and binds no name. */
  | { readonly kind: "holds"; readonly operand: Expr }
  /** The operand's value. Only a reduction makes this: a search that evaluates it has shown that guess to be wrong. */
  | { readonly kind: "refute"; readonly guess: number; readonly operand: Expr }
  /** `knowledge` reads the machine's `attacker` variable. */
  | { readonly kind: "derivable"; readonly knowledge: Expr; readonly term: Expr }
  /**
   * The set of the values of `of` that match `template` and that the attacker can derive, has `seen` as a
   * member of its knowledge or anywhere inside one (under encryption too), or `any` at all. The template binds
   * nothing, and what it compares with is a local, a constant or a literal.
   */
  | {
      readonly kind: "offers";
      readonly knowledge: Expr;
      readonly source: "derivable" | "seen" | "any";
      readonly of: Type;
      readonly template: Pattern;
      /** It is set if some part of the template has `tries`. */
      readonly open?: OpenOffers;
    }
);

export type Offers = Expr & { readonly kind: "offers" };

/** What an `offers` needs to make up representatives. Its values are evaluated after those of the template. */
export interface OpenOffers {
  /** Values whose junk is in use, as is that in the attacker's knowledge. */
  readonly holders: readonly Expr[];
  /** The tags of the constructors that junk is made with. */
  readonly junk: readonly number[];
  /** The guess that a search refutes where the representatives may not be enough. */
  readonly enough?: number;
  /** The guess that it refutes wherever representatives are used. */
  readonly unused?: number;
}

/** `size` takes any collection, `subsets` a set, and `unwrap` an option, where `none` is an error. A width wraps. */
export type UnaryOp = "not" | "negate" | "size" | "subsets" | "unwrap" | Width;

export type BinaryOp =
  /** `and`, `or` and `implies` evaluate their right side only when it decides. `iff` is `==`. */
  | ("and" | "or" | "implies")
  | ("==" | "!=")
  /** On integers. A result that is not a safe integer is an error, as is a zero divisor. */
  | ("<" | "<=" | ">" | ">=" | "+" | "-" | "*" | "/" | "%" | "div" | "mod")
  | WordOp
  /** A member of a set, sequence or bag, or a key of a map. */
  | "in"
  /** On two sets or two bags, where counts add, subtract down to zero, take their minimum, and compare. */
  | ("union" | "difference" | "intersection" | "subset")
  /** On two sequences. */
  | ("concat" | "prefix")
  /** A sequence's element, from 0. */
  | "index"
  /** A map's value for a key, as an option. */
  | "lookup"
  /** On two terms: the constructor applied to them, in the normal form of its law. See `semantics/normal-forms.ts`. */
  | LawOp;

export type LawOp = "exp" | "xor";

export type FoldOp = "all" | "any" | "sum" | "min" | "max" | "collect";

/**
 * `for` takes the members of any collection that match: a sequence's in its order, the others' in value order,
 * a bag's with their repeats. Neither back end builds a `domain`, `range` or `subsets` that it only iterates
 * over, here or in a `choose`, nor one that stands to the right of `in`.
 */
export type Clause =
  | { readonly kind: "for"; readonly pattern: Pattern; readonly domain: Expr }
  | { readonly kind: "filter"; readonly condition: Expr }
  | { readonly kind: "let"; readonly local: Local; readonly value: Expr };

export interface Arm<Body> {
  readonly pattern: Pattern;
  readonly body: Body;
}

/** The terms of at most this depth, where an atom has depth 1, and the atoms with this tag (without one, all atoms). */
export interface Upto {
  /** It is not among the model's constants. */
  readonly depth: Constant;
  readonly tag?: number;
}

/** Matched left to right, up to the first part that fails, and never retried. */
export type Pattern =
  /**
   * `upto` and `tie` restrict only the template of an `offers`; elsewhere these two match every value. The parts
   * with one `tie` must be equal. Only `construct`s lie around them.
   *
   * Where the attacker would fill a `witness` part itself, the `offers` may have only one value there. Nothing may
   * depend on which, nor on the number of messages.
   *
   * If an `offers` would have too many members, the attacker fills a part that has `tries` only with those terms.
   */
  | {
      readonly kind: "any";
      readonly upto?: Upto;
      readonly tie?: number;
      readonly witness?: true;
      readonly tries?: Template;
    }
  | { readonly kind: "bind"; readonly local: Local; readonly upto?: Upto }
  /** `value` is evaluated when the match gets here, and may use names that the pattern has bound. */
  | { readonly kind: "equal"; readonly value: Expr }
  | { readonly kind: "construct"; readonly tag: number; readonly fields: readonly Pattern[] }
  /** A sequence of exactly this length. */
  | { readonly kind: "sequence"; readonly items: readonly Pattern[] }
  /**
   * What `pattern` matches, if `condition` is then true. It may use the names bound so far, and stands in no template.
   */
  | { readonly kind: "guarded"; readonly pattern: Pattern; readonly condition: Expr }
  /** The first option that matches. All bind the same locals. */
  | { readonly kind: "either"; readonly options: readonly Pattern[] };
