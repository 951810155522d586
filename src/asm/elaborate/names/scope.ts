/** What names stand for, and the scope in which text is checked. */

import { Map as PersistentMap } from "immutable";
import type { Constructor } from "../../../attacker/algebra.js";
import type { Mutable } from "../../core/build.js";
import { AbortConstruct, fail } from "../../core/diagnostics.js";
import type { Expr, Local, Type } from "../../core/expr.js";
import type { Constant, Def, Machine, Rebinding, Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { Block } from "../../core/stmt.js";
import type { Declaration, DeclarationOf, MachineSyntax, Name } from "../../syntax/tree.js";
import type { Checker } from "../checker.js";
import { blameUse } from "../generics/blame.js";
import type { Template } from "../generics/declare.js";
import type { Generic, Instance } from "../generics/instances.js";
import type { CheckedText, HiddenVariables, Mention } from "../mentions.js";
import type { Attacker } from "../security/knowledge.js";
import type { NameTable } from "./name-table.js";
import type {
  Callee,
  ContractClause,
  Exceptions,
  InterfaceView,
  Routine,
  RuleCells,
  StepQueue,
} from "./routine-types.js";

/** The names of a file, with those that it imports, or of a machine. */
export interface Names {
  readonly entities: NameTable<Entity>;
  /** The unions that have a variant of each name. */
  readonly variants: NameTable<EntityOf<"type">>;
  readonly machines: NameTable<MachineEntity>;
}

/** The text that gives a declaration its type, and the scope of that text. */
export interface Head {
  readonly text: object;
  readonly scope: Scope;
}

export type Entity = {
  readonly name: Name;
  readonly head?: Head;
} & (
  | {
      readonly kind: "constant";
      readonly syntax: DeclarationOf<"param" | "const">;
      readonly cell: Lazy<Constant>;
      /** Fills in `provedWhere`. */
      readonly definition: Lazy<true>;
    }
  | {
      readonly kind: "type";
      readonly cell: Lazy<Type>;
      readonly syntax: DeclarationOf<"type">;
      readonly scope: Scope;
      /** If it has type parameters, `cell` is only its template. */
      readonly generic?: Generic;
    }
  | {
      readonly kind: "generic def";
      readonly syntax: DeclarationOf<"def">;
      readonly cell: Lazy<Template>;
      readonly generic: Generic;
    }
  | {
      readonly kind: "def";
      readonly syntax: DeclarationOf<"def">;
      readonly cell: Lazy<{ readonly def: Def; readonly result: Type }>;
      /** Fills in the body. */
      readonly definition: Lazy<true>;
      /** Whether it replaces an inherited var or static, which the inherited text may use as a whole. */
      readonly overridesVar: boolean;
    }
  /** An event reads as a var without arguments, and a static as a var that nothing updates. */
  | {
      readonly kind: "var";
      readonly syntax: Pick<DeclarationOf<"var">, "params" | "type">;
      readonly cell: Lazy<Variable>;
      /** Fills in the initial value. */
      readonly definition?: Lazy<true>;
      readonly event?: boolean;
      readonly static?: boolean;
    }
  | {
      readonly kind: "channel";
      readonly cell: Lazy<Variable>;
      readonly syntax: DeclarationOf<"channel">;
      readonly scope: Scope;
    }
  | ({ readonly kind: "proc" } & Callee)
  | { readonly kind: "function"; readonly fn: Constructor }
  /** The alias of an import. */
  | { readonly kind: "module"; readonly names: Names }
);

export type EntityOf<K extends Entity["kind"]> = Extract<Entity, { kind: K }>;

export interface MachineEntity {
  readonly name: Name;
  readonly syntax: MachineSyntax;
  /** The place of its file among the model's files, of which each comes after those that it imports. */
  readonly fileIndex: number;
  readonly scope: Scope;
  readonly cell: Lazy<MachineScope>;
}

export interface Member {
  readonly syntax: Declaration;
  /** The machine in whose text it stands. */
  readonly declaringMachine: MachineScope;
  /** The first declaration of each chain of overrides that ends in it. If it overrides nothing, that is its own. */
  readonly origins: readonly Declaration[];
  /** The clauses of a rule or proc, including inherited ones. */
  readonly contract?: readonly ContractClause[];
}

/** A member that a `drop` has removed. */
export interface Drop {
  readonly member: Member;
  readonly span: Span;
  readonly by: MachineScope;
}

interface DeclaredColumn extends Pick<Member, "declaringMachine"> {
  readonly syntax: MachineSyntax["columns"][number];
}

export interface MachineScope {
  /** The machine that is being built. Before the last phase, only its `name`, `span` and `allowed` can be read. */
  readonly core: Mutable<Machine>;
  /** The machine itself. A view of it through an interface is a copy with other `names`. */
  readonly self: MachineScope;
  /** In such a view, the interface's var or static for which each of the machine's vars and defs stands. */
  readonly standIns?: ReadonlyMap<Entity, Lazy<Variable>>;
  readonly file: Names;
  /** The machines that it extends. */
  readonly bases: readonly MachineScope[];
  /** The length of the longest chain of `extends` that starts here. */
  readonly depth: number;
  /** The cache of `inheritsFrom`: whether each machine that was asked about inherits from this one. */
  readonly isAncestorOf: Map<MachineScope, boolean>;
  /** Its own and those that it inherits, in order. */
  readonly members: Member[];
  /** The same members by their names. A property may have the name of a def or a rule. */
  readonly membersByName: Map<string, readonly Member[]>;
  readonly columns: DeclaredColumn[];
  readonly names: Names;
  /** The last drop of each name, by it or an ancestor. */
  readonly dropped: Map<string, Drop>;
  /** Every drop by it or an ancestor, also of a name that was dropped again later. */
  readonly drops: Drop[];
  /** The names whose meaning a `drop` has changed, by the span of each use. See `noteRebinding`. */
  readonly rebound: Map<Span, Rebinding & { readonly isShared: boolean }>;
  readonly rules: Map<string, RuleCells>;
  readonly exceptions: Lazy<{ readonly label?: Exceptions }>;
  readonly queue: Lazy<{ readonly queue?: StepQueue }>;
  /** For each `implements`, this machine as the interface sees it. */
  readonly interfaces: Map<Declaration, Lazy<InterfaceView>>;
  readonly attacker: Attacker;
  /** Where it or an ancestor says `attacker fresh`. */
  readonly ownValues?: Span;
  /** The term and `Enc` types that its channels carry, and those that its other members name. See `usedTypes`. */
  readonly cryptographic: { channels?: readonly Type[]; others?: readonly Type[] };
  readonly hidden: HiddenVariables;
}

export interface Scope {
  readonly checker: Checker;
  readonly file: Names;
  readonly locals: PersistentMap<string, Local>;
  /** The machine that is being lowered, and the one (itself or a base) that declares the text. */
  readonly machine?: MachineScope;
  readonly declaringMachine?: MachineScope;
  readonly refining?: { readonly abstract: MachineScope; readonly part: "body" | "finally" };
  /** The rule or proc whose body this is. */
  readonly routine?: Pick<Routine, "syntax" | "result" | "returns">;
  /**
   * `static` is the text of a machine's param, const or type, which derived machines share. `via` is a channel's
   * `via`.
   */
  readonly within?: "static" | "via";
  /**
   * Set while a value for the attacker is lowered. The attacker accepts any type, so no later check would catch a
   * wrongly inferred one.
   */
  readonly forAttacker?: AttackerValue;
  /** The text is no part of a machine, and so may name the values of symmetric and fresh types as a trace does. */
  readonly namesValues?: boolean;
  /** The value is part of a term, so an `enc` in it builds a term too. */
  readonly inTerm?: boolean;
  /** The declaration whose type is being worked out from this text. */
  readonly typing?: Declaration;
  /** The instance of a generic whose text this is. */
  readonly instance?: Instance;
}

/** What a statement becomes, and the scope of those after it. */
export interface Lowered {
  readonly stmts: Block;
  readonly scope: Scope;
}

/** A value for the attacker, whose constructors may fit several of the types that channels carry. */
interface AttackerValue {
  /**
   * Collects the types that fit, for a caller that lowers the value once for each. If it is absent, only one may fit.
   */
  readonly forms?: Set<Type>;
  readonly chosen?: Type;
}

const NO_LOCALS = PersistentMap<string, Local>();

export function fileScope(checker: Checker, file: Names): Scope {
  return { checker, file, locals: NO_LOCALS };
}

/** The scope for what belongs to a machine as a whole, and to none of its members. */
export function machineScope(checker: Checker, machine: MachineScope): Scope {
  return { ...fileScope(checker, machine.file), machine, declaringMachine: machine };
}

export function memberScope(
  checker: Checker,
  machine: MachineScope,
  { declaringMachine }: Pick<Member, "declaringMachine">,
): Scope {
  return { checker, file: declaringMachine.file, locals: NO_LOCALS, machine, declaringMachine };
}

export function membersCalled(machine: MachineScope | undefined, text: string): readonly Member[] {
  return machine?.membersByName.get(text) ?? [];
}

export function emptyNames(): Names {
  return { entities: new Map(), variants: new Map(), machines: new Map() };
}

export function addName<T>(table: NameTable<T>, name: string, meaning: T): void {
  const meanings = table.get(name) ?? [];
  if (!meanings.includes(meaning)) table.set(name, [...meanings, meaning]);
}

export function bind(scope: Scope, locals: readonly Local[]): Scope {
  return {
    ...scope,
    locals: scope.locals.merge(locals.map((local) => [local.name, local] as [string, Local])),
  };
}

/**
 * Looks a name up among the machine's members. Inherited text sees only the names that its declaring machine has, so
 * a new member cannot capture a name in it.
 */
function membersNamed<T>(
  scope: Scope,
  text: string,
  table: (names: Names) => NameTable<T>,
): readonly T[] | undefined {
  const { machine, declaringMachine } = scope;
  return machine && declaringMachine && table(declaringMachine.names).has(text)
    ? table(machine.names).get(text)
    : undefined;
}

export function entitiesNamed(scope: Scope, text: string): readonly Entity[] {
  return (
    scope.instance?.names.get(text) ??
    membersNamed(scope, text, (names) => names.entities) ??
    scope.file.entities.get(text) ??
    []
  );
}

export function unionsWith(scope: Scope, text: string): EntityOf<"type">[] {
  const inMachine = membersNamed(scope, text, (names) => names.variants);
  return [...(inMachine ?? []), ...(scope.file.variants.get(text) ?? [])];
}

export function isInScope(scope: Scope, text: string): boolean {
  return (
    scope.locals.has(text) || entitiesNamed(scope, text).length > 0 || unionsWith(scope, text).length > 0
  );
}

export function ruleNames({ machine }: Scope): string[] {
  return [...(machine?.rules.keys() ?? [])];
}

/** The rule of this name. Inherited text sees only the rules that its declaring machine has. */
export function ruleNamed(scope: Scope, text: string): RuleCells | undefined {
  return scope.declaringMachine?.rules.has(text) ? scope.machine?.rules.get(text) : undefined;
}

/** The type of a name whose definition has an error. Whatever uses the name gives up without a second error. */
export const BROKEN: Type = { kind: "never" };

/** Stands in for an expression with an error, so that checking goes on. Its model is refused. */
export function placeholder(type: Type, span: Span): Expr {
  return { kind: "literal", value: 0, type, span };
}

/**
 * Runs `action`. If it gives up, reports why and returns undefined. An error in inherited text names the derived
 * machine, and one in an instance of a generic is moved to its use.
 */
export function attempt<T>(scope: Scope, action: () => T): T | undefined {
  const derivedMachine = scope.machine !== scope.declaringMachine ? scope.machine?.core : undefined;
  const note = derivedMachine && {
    message: `as ${derivedMachine.name} inherits it`,
    span: derivedMachine.span,
  };
  return scope.checker.report.attempt(action, note, (error) =>
    scope.instance ? blameUse(scope.instance, error) : error,
  );
}

/** Aborts the current construct silently, because an error that it depends on is already reported. */
export function giveUp(): never {
  throw new AbortConstruct();
}

export function duplicate(name: Name, first: Span, help?: string): never {
  fail("duplicate-name", name.span, `'${name.text}' is declared twice`, {
    help,
    note: { message: "the other declaration is here", span: first },
  });
}

export function requireDistinct(names: readonly Name[]): void {
  const seen = new Map<string, Span>();
  for (const name of names) {
    const first = seen.get(name.text);
    if (first && name.text !== "_") duplicate(name, first);
    seen.set(name.text, name.span);
  }
}

/** A declaration that is checked when it is first needed, so that declarations may come in any order. */
export class Lazy<T> implements CheckedText {
  readonly mentions: Mention[] = [];
  private state: "waiting" | "running" | "done" = "waiting";
  private value: T | undefined;

  constructor(
    private readonly scope: Scope,
    private readonly compute: () => T,
    /** Says what is wrong when the declaration needs itself. */
    private readonly cycle: { readonly message: string; readonly help?: string } = {
      message: "this depends on itself",
    },
  ) {}

  /** The value, unless the declaration has an error. */
  force(): T | undefined {
    const { mentions } = this.scope.checker;
    mentions.add({ kind: "use", of: this });
    if (this.state === "waiting") {
      this.state = "running";
      this.value = mentions.during(this.mentions, () => attempt(this.scope, this.compute));
      this.state = "done";
    }
    return this.value;
  }

  /** The value, for the use at `span`. */
  get(span: Span): T {
    if (this.state === "running") fail("cycle", span, this.cycle.message, { help: this.cycle.help });
    return this.force() ?? giveUp();
  }
}
