import type { CaveatCode } from "./codes.js";
import type { DataRefinement } from "./data-refinement.js";
import type { Clause, Expr, Local, Supply, Type } from "./expr.js";
import type { LoweredProtocol, ProtocolStep } from "./lowered-protocol.js";
import type { Fairness, Inclusion, NonInterference, StateFairness, Temporal } from "./properties.js";
import type { Scenario, ScenarioLine } from "./scenario.js";
import type { Diagnostic, Span } from "./source.js";
import type { Block } from "./stmt.js";

/** A checked model: names are resolved, and imports, `extends` and sugar are gone. */
export interface Model {
  /** Parameters and constants, each after those that its value and type depend on. */
  readonly constants: readonly Constant[];
  /** Every machine in scope. */
  readonly machines: readonly Machine[];
  /** The machines of the `check` line, or else those that the main file declares. */
  readonly checked: readonly Machine[];
  /** The main file's `expect` lines. */
  readonly expectations: readonly Expectation[];
  /** Those of every file. */
  readonly scenarios: readonly Scenario[];
  readonly warnings: readonly Diagnostic[];
  /** The defs that the main file declares outside its machines. A model in another language has none. */
  readonly signatures?: readonly Signature[];
  /**
   * Lowers an expression over the names of the main file and of a machine. It may name symmetric values, which become
   * literals. Its mistakes are thrown as a `ModelError`. A model in another language has only `Machine.query`.
   */
  readonly query?: (text: string, machine?: Machine) => Expr;
}

/** The head of a def, with its types as they are written. */
export interface Signature extends Declared {
  readonly typeParams: readonly string[];
  readonly args: readonly { readonly name: string; readonly type: string }[];
  readonly result?: string;
}

export interface Declared {
  readonly name: string;
  /** The name where it is declared. */
  readonly span: Span;
  /** The `///` comment before it. */
  readonly doc?: string;
}

export interface Constant extends Declared {
  /**
   * Tells it from other constants of the same name. It is the machine that the constant was made for, as in `Big`, or
   * the import aliases that lead to its file, as in `a`.
   */
  readonly qualifier?: string;
  /** Whether `--set` can replace `value`. */
  readonly param: boolean;
  readonly type: Type;
  /** A declared range, whose ends may be open, as in `2..`. The value must lie within it. */
  readonly low?: Expr;
  readonly high?: Expr;
  readonly value: Expr;
  /**
   * A proof that leaves this parameter open covers only the values for which this is true. It may use any constant,
   * this one too.
   */
  readonly provedWhere?: Expr;
  /** For a parameter that must be set: the error if it is not. */
  readonly missing?: Diagnostic;
}

export interface Def extends Declared {
  readonly params: readonly Local[];
  readonly body: Expr;
  /** Whether it can reach itself. Only calls of such defs count towards `MAX_RECURSION`. */
  readonly recursive: boolean;
  /**
   * The number of its group of `least def`s, which use each other. They give Booleans or sets, and mean their least
   * fixed point, as `LeastSolution` finds it. Their bodies start a new count towards `MAX_RECURSION`.
   */
  readonly least?: number;
}

export interface Proc extends Declared {
  readonly params: readonly Local[];
  readonly body: Block;
}

export interface Channel {
  readonly kind: "replay" | "lossyReplay" | "queue" | "bag" | "hostile";
  readonly message: Type;
  /** The rights that an `attacker` clause grants. They are only for display: the rules already have their effect. */
  readonly rights?: readonly ("read" | "inject" | "suppress")[];
}

/** A `var`, a channel or the attacker's knowledge: one location for each tuple of arguments. */
export interface Variable extends Declared {
  /** Their types hold no `Int`, bag or map. */
  readonly params: readonly Local[];
  /** For a channel, its content: a set, a sequence or a bag. A hostile one stores nothing, and has the empty tuple. */
  readonly type: Type;
  /** May use `params`, and read other variables; there is no cycle. */
  readonly initial: Expr;
  /**
   * Nothing updates it. It starts as any function that the machine's `assumptions` allow, before the initial values
   * are computed, so its `initial` is just a read of itself. Its types hold no term and no `fresh` value.
   */
  readonly static?: boolean;
  readonly channel?: Channel;
  /**
   * The front end added it for its own use: a supply's counter, the counts of an event, the store behind a channel
   * with limited rights, or a hostile channel by which the attacker overhears (named `leak` if that is the cause).
   */
  readonly hidden?: boolean;
  /** It says how many values of this supply are used, which are the first ones. It never falls. */
  readonly counts?: Supply;
  /** The history of an `event`: a set of the values of a union whose one variant has the event's name. */
  readonly event?: boolean;
  /** It is the hidden bag that holds each occurrence of this event as often as it was emitted. */
  readonly occurrencesOf?: Variable;
  /** A proof added it: a `Replay` channel with all that was ever in this other channel. No rule reads it. */
  readonly historyOf?: Variable;
  /**
   * It lasts for one step: a `seq` and the `step` properties read what the step stored in it, but every state has
   * it at its initial value, which reads no variable. Nothing else may read it. It is no channel.
   */
  readonly transient?: boolean;
  /** It holds the steps that `stepwise` has queued: those that remain or, if transient, those of this step. */
  readonly stepwise?: boolean;
  /** Only a rule's `inputs` and `init` update it. Its initial value reads no variable. */
  readonly input?: boolean;
  /** A lowered protocol keeps track of its runs in it, which their steps already show. */
  readonly bookkeeping?: boolean;
}

export interface Rule extends Declared {
  /** Their types hold no `Int`. */
  readonly params: readonly Local[];
  /** Who acts: an expression over `params`, only for display. */
  readonly by?: Expr;
  readonly body: Block;
  /**
   * How many statements at the end of `body` are the environment's move. They read no variable and no name from
   * before them, meet no error, and set every location of every `input` variable and nothing else.
   */
  readonly inputs?: number;
  /** Transient optionals, in which a step leaves the exception that ended it, or its result. */
  readonly thrown?: Variable;
  readonly result?: Variable;
  /**
   * Marks a rule that `lossy`, `duplicating` or an attacker's right added. Its `params` are the channel's, and its
   * body updates the channel as if it were a `var`, after binding `message` to the message that it drops or adds.
   */
  readonly disturbs?: {
    readonly channel: Variable;
    readonly how: "lose" | "duplicate" | "inject" | "suppress";
    readonly message: Local;
  };
  readonly performs?: ProtocolStep;
}

export function splitInputs({ body, inputs = 0 }: Rule): { own: Block; inputs: Block } {
  return { own: body.slice(0, body.length - inputs), inputs: body.slice(body.length - inputs) };
}

export interface Bound extends Declared {
  /** The states that break it are no states of the machine, so a state whose steps it all cuts lies on no run. */
  readonly assumed?: boolean;
  /** It cuts the steps that need more of a `fresh` type than is left, and has that type's name. */
  readonly supply?: boolean;
  /** The checker added it, to end a search past the model's bounds. The steps of a state where it cuts are unknown. */
  readonly horizon?: boolean;
  readonly condition: Expr;
}

/** A condition on the statics and constants. The functions for which it is false are not among the machine's. */
export interface Assumption extends Declared {
  readonly condition: Expr;
}

export interface Condition extends Declared {
  readonly kind: "invariant" | "step" | "reachable";
  /** The kind of declaration that it was lowered from, if that is not `kind`. */
  readonly claim?: "secret" | "agreement" | "contract";
  readonly condition: Expr;
  /** Why it is false, if no text of the user's spells out its condition. The first that applies is given. */
  readonly reasons?: readonly Reason[];
  /** A claim of a protocol. If this is true, an attack on it may need more agents or values than the machine has. */
  readonly mayNeedMoreAtoms?: Expr;
}

/** It applies if its clauses have a binding. The sentence is its words, with the values that they have in the first. */
export interface Reason {
  readonly clauses: readonly Clause[];
  readonly words: readonly (string | Expr)[];
}

/** Gives the states of another machine that are related to a state of this one. */
export interface Relation extends Declared {
  readonly abstract: Machine;
  /**
   * Reads the concrete state, and has one execution for each related abstract state. Its updates all `set` whole
   * locations of `abstract`, channels included; it has no `seq`, `send` or `receive`. An execution that leaves a
   * location unset, other than a hostile channel's, fails as a clash does.
   */
  readonly body: Block;
  /** Reads both states. Of the states that `body` gives, only those that satisfy it are related. */
  readonly where?: Expr;
}

/** The statements and the condition that together decide which states are related. */
export function relationOf({ body, where }: Relation): (Expr | Block[number])[] {
  return where ? [...body, where] : [...body];
}

/** A diagram is a run from one state that has related states to the next, with the abstract run that matches it. */
export interface Refinement extends Relation {
  readonly kind: "refinement";
  readonly direction: "forward" | "backward";
  readonly abstractSteps: { readonly least: number; readonly most: number };
  /** The most concrete steps in a diagram. */
  readonly concreteSteps: number;
  /** False if no loop of diagrams may force the abstract machine to stand still. */
  readonly mayDiverge: boolean;
  /** Whether each fair run must be matched by a fair run of the abstract machine. */
  readonly keepsFairness: boolean;
  readonly finally?: Expr;
}

/** The properties that a search checks itself, state by state and step by step. */
export type Searched = Condition | Refinement;

export type Property = Searched | Temporal | Inclusion | NonInterference | DataRefinement;

/** The name of the built-in property that every error violates. */
export const WELL_DEFINED = "WellDefined";

export interface Machine extends Declared {
  /** In the order of their declaration; `attacker` comes last. */
  readonly variables: readonly Variable[];
  /**
   * What the attacker knows, analysed and canonical. Its type is a tuple of sets, one for each private type and
   * each `Enc` type that occurs anywhere inside a wire term or a `knows`; a term goes in the first set whose
   * type it has, bounds aside. Its `initial` is the tuple of empty sets. No bounds apply to it.
   */
  readonly attacker?: Variable;
  /** Terms that the attacker learns before `init`. They may read initial values, but not ask the attacker. */
  readonly knows: readonly Expr[];
  /** A mutant shares its variables with the original, so its changed initial values are here. */
  readonly initials?: ReadonlyMap<Variable, Expr>;
  readonly init?: Rule;
  readonly rules: readonly Rule[];
  readonly defs: readonly Def[];
  readonly assumptions: readonly Assumption[];
  readonly bounds: readonly Bound[];
  readonly properties: readonly Property[];
  /** What temporal properties assume of a run. */
  readonly fairness: readonly Fairness[];
  readonly constraints?: readonly StateFairness[];
  /**
   * Where it, or a machine that it extends, says `stuttering`. A run may then stand still in any state, and a step
   * that changes nothing is no step to fairness or to a temporal formula.
   */
  readonly stuttering?: Span;
  readonly columns?: readonly Column[];
  /** The caveats that it, or a machine that it extends, accepts with `allow`. */
  readonly allowed?: readonly CaveatCode[];
  /** Lowers an expression about this machine, in the language of its model. See `lowerQuery`. */
  readonly query?: (text: string, locals: readonly Local[]) => Expr;
  /** Lowers one line of a scenario about this machine. Its mistakes are thrown as a `ModelError`. */
  readonly scenarioLine?: (text: string) => ScenarioLine;
  /** Lowers the invariants that it or a base drops, if they still have a meaning in it. Nothing claims them. */
  readonly droppedInvariants?: () => readonly Condition[];
  /** Each use of an inherited name whose meaning a `drop` has changed, in the order of the text. */
  readonly rebound?: readonly Rebinding[];
  /** It is lowered from a protocol. A changed copy keeps this field, so read it through `protocolOf`. */
  readonly protocol?: LoweredProtocol;
}

/** What a machine shows beside each state of its traces. It has no part in any verdict. */
export interface Column {
  readonly name: string;
  /** The parts are integers, and reports mark each state in which their sum is not what it was at the start. */
  readonly conserved: boolean;
  /** A column that is not conserved has one part, with the column's name as its heading. */
  readonly parts: readonly { readonly heading: string; readonly value: Expr }[];
}

/** A name in inherited text that, after a `drop`, means something other than in the machine that declares the text. */
export interface Rebinding {
  readonly name: string;
  readonly use: Span;
  /** The name in the `drop`. */
  readonly dropped: Span;
  /**
   * What it means in this machine: a word such as `const`, `def` or `variant`, and the declaration unless it is built
   * in.
   */
  readonly meaning: { readonly kind: string; readonly span?: Span };
}

/** A number in an `expect` line, with its place. */
export interface Figure {
  readonly value: number;
  readonly span: Span;
}

/** `has N states`. `under` names the flag of `mcheck check` with which they are counted. */
export interface StateCount {
  readonly kind: "states";
  readonly states: Figure;
  readonly under?: "symmetry" | "reduce";
}

export interface Expectation {
  readonly span: Span;
  readonly machine: Machine;
  /** The values use only constants. */
  readonly settings: readonly { readonly param: Constant; readonly value: Expr }[];
  /** The search starts where this scenario ends, and steps count from there. `settings` include its own. */
  readonly from?: Scenario;
  /** `within N steps`. */
  readonly depth?: number;
  readonly claim:
    StateCount | { readonly kind: "holds" | "violated"; readonly property: string; readonly steps?: Figure };
}

export function keepQueries(machine: Machine, query: NonNullable<Machine["query"]>): void {
  Object.assign(machine, { query });
}

/**
 * Lowers an expression that a user types. It may use `locals`, and all that an invariant of the machine may. Its
 * mistakes are thrown as a `ModelError`.
 */
export function lowerQuery(machine: Machine, text: string, locals: readonly Local[]): Expr {
  if (!machine.query) throw new Error(`internal error: ${machine.name} takes no queries`);
  return machine.query(text, locals);
}
