import type { Caveat } from "../asm/core/codes.js";
import type { Law } from "../asm/core/laws.js";

export type { Caveat };

/** What a check gives. `--json` prints it as it is, so fields may be added but never changed. */
export interface Result {
  readonly version: 1;
  /** `error` means that the call or the model is wrong; `errors` then says how, and `checks` is empty. */
  readonly verdict: Verdict | "error";
  readonly params: Readonly<Record<string, JsonValue>>;
  /** Present if some of `params` are not numbers, `Bool`s or enums: each of those as `--set` takes it. */
  readonly paramTexts?: Readonly<Record<string, string>>;
  /** Present if several params share a name: the value of each of those, under its qualified name, such as `Big.limit`. */
  readonly qualifiedParams?: Readonly<Record<string, JsonValue>>;
  /** The depth that was asked for, if any. */
  readonly maxDepth?: number;
  /** Set under `--symmetry`: each machine's `states` and `levels` then count classes of states. */
  readonly symmetry?: true;
  /** Set by `mcheck simulate`. */
  readonly simulation?: Simulation;
  readonly checks: readonly MachineResult[];
  readonly warnings: readonly Problem[];
  readonly errors: readonly Problem[];
}

export type ShownParams = Pick<Result, "params" | "paramTexts">;

/** The settings from which a set of random runs can be repeated. */
export interface Simulation {
  readonly seed: number;
  /** The most runs of each machine. */
  readonly runs: number;
  /** The most steps in a run. */
  readonly depth: number;
}

/** What a machine's random runs did. */
export interface Sample {
  readonly runs: number;
  readonly steps: number;
  /** The runs that ended early, in a state with no step. */
  readonly deadEnds: number;
  /** How many runs reached each `reachable`. Those are not among the machine's `properties`. */
  readonly reached: readonly { readonly name: string; readonly runs: number }[];
  /** The steps of the violating run, before it was shortened. */
  readonly foundAfter?: number;
}

export type Verdict = "holds" | "violated" | "inconclusive";

/** A stretch of a model's text. Lines and columns count from 1, columns in code points; the end is exclusive. */
export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

/** A position with the text around it, so that a report needs no file. */
export interface Excerpt extends Position {
  /** The line on which it starts; of a very long line, a part. */
  readonly sourceLine: string;
  /** The column at which `sourceLine` starts. */
  readonly sourceColumn: number;
}

/** An error or a warning. If it is about the call and not the model, its position is null. */
export interface Problem extends Partial<Omit<Excerpt, "file" | "line" | "column">> {
  readonly code: string;
  /** Ends with `help`, after a semicolon, if that is a "did you mean". */
  readonly message: string;
  readonly file: string | null;
  readonly line: number | null;
  readonly column: number | null;
  readonly help?: string;
  readonly note?: Excerpt & { readonly message: string };
  /** The notes after the first, if there are any. */
  readonly moreNotes?: readonly (Excerpt & { readonly message: string })[];
}

export interface MachineResult {
  readonly name: string;
  readonly verdict: Verdict;
  /** With `--from`. All else is then about what follows the scenario, whose last states count as the start states. */
  readonly from?: ScenarioStart;
  /** Distinct states, start states included. */
  readonly states: number;
  /** The last level that holds a state. */
  readonly depth: number;
  /** True only when nothing is left to explore. */
  readonly complete: boolean;
  /** The number of new states at each depth. A budget or Ctrl-C may have cut the last level short. */
  readonly levels: readonly number[];
  /** Why a search that is not complete ended. */
  readonly stopped?: Stop;
  /** The `bound`s, full channels and exhausted `fresh` types that removed a step or a start state. */
  readonly cuts: readonly { readonly kind: "bound" | "channel" | "supply"; readonly name: string }[];
  /** What was assumed of the attacker, if there is one. */
  readonly attacker?: Assumptions;
  /** The rules that took no step; empty unless the search was complete, or reached the depth or runs asked for. */
  readonly neverFired: readonly string[];
  /** Set if some state that was expanded has no step: the depth of the first that the search met. */
  readonly deadlock?: { readonly depth: number };
  /** In the model's order, then `WellDefined`. */
  readonly properties: readonly PropertyResult[];
  /** With `--reduce`: every reduction, in the order in which they apply. */
  readonly reductions?: readonly ReductionNote[];
  /** What a search without reductions would have given, and this one does not. */
  readonly omitted?: readonly Omission[];
  /** With `--stats`. */
  readonly stats?: Stats;
  /** Set for a `protocol`. Its `states` and `levels` are those of the last explicit search, if it needed any. */
  readonly protocol?: ProtocolSearch;
  /** Set by `mcheck simulate`, which stores no states: `states` and `depth` are then 0. */
  readonly sample?: Sample;
}

export interface ScenarioStart {
  readonly scenario: string;
  /** The scenario's steps, and the states in which it ends. They are absent if it was not followed to its end. */
  readonly steps?: number;
  readonly states?: number;
  /** Says which properties are broken on the way, other than those that the scenario says it `violates`. */
  readonly warning?: string;
}

export interface ProtocolSearch {
  /** The most runs in the executions that were searched. */
  readonly runs: number;
  /** How many patterns the backward search looked at. */
  readonly patterns: number;
  /** Why claims went to the explicit search, if any did. */
  readonly handedOver?: readonly string[];
}

export type ReductionName =
  "unchecked-fields" | "lossy-channels" | "unused-variables" | "dead-values" | "symmetry" | "partial-order";

/** `shortest-traces` is missing only if the second search, which finds them, was stopped. */
export type Omission = "deadlock" | "shortest-traces";

export interface ReductionNote {
  readonly name: ReductionName;
  /** A reduction is `irrelevant` if the machine has nothing that it could apply to. */
  readonly status: "used" | "left-out" | "irrelevant";
  /** What it was used on, or why it was not. */
  readonly detail: string;
}

/**
 * With `untyped` matching, some variable of a `receive` takes any term of at most `depth`. `laws` are the only equations
 * between terms, and are left out if there are none.
 */
export type Assumptions = { readonly laws?: readonly Law[] } & (
  | { readonly matching: "typed" }
  | {
      readonly matching: "untyped";
      readonly depth: number;
      /** No term is deeper than `depth`. */
      readonly anyDepth?: true;
    }
);

/** Only the steps and the bits are the same on every run. */
export interface Stats {
  /** The time of the search, summed over its threads, and of deciding the properties of whole runs. */
  readonly seconds: number;
  /**
   * A state that several rules lead to is new for the one that gets there first. `share` is the estimated part of
   * `seconds` that went into making the rule's steps, without storing them.
   */
  readonly rules: readonly {
    readonly name: string;
    readonly steps: number;
    readonly newStates: number;
    readonly share: number;
  }[];
  /** Each property's estimated part of `seconds`, from 0 to 1. */
  readonly properties: readonly { readonly name: string; readonly share: number }[];
  /** What the compiler has no quick code for. `share` is that of all the rules and properties that use it. */
  readonly slow: readonly {
    readonly position: Position;
    readonly message: string;
    readonly help: string;
    readonly share: number;
  }[];
  /** `collections` is what this search added to the sets and sequences that states share. */
  readonly bytesPerState: { readonly packed: number; readonly index: number; readonly collections: number };
  /** In how many states the variables' values were counted. */
  readonly sampled: number;
  /** `values` counts the distinct contents of all a variable's locations together. */
  readonly variables: readonly { readonly name: string; readonly bits: number; readonly values: number }[];
}

export interface Stop {
  /**
   * `limit` is one of the checker's own limits. `crash` is a thread that died, or an internal error. `runs` is the end
   * of random runs. `storage` is a file that cannot be written or read. `cluster` is the loss of Redis or of all
   * workers.
   */
  readonly reason:
    | "depth"
    | "violation"
    | "timeout"
    | "memory"
    | "interrupt"
    | "limit"
    | "crash"
    | "runs"
    | "storage"
    | "cluster";
  readonly message: string;
}

export interface PropertyResult {
  readonly name: string;
  readonly kind:
    | "invariant"
    | "secret"
    | "agreement"
    | "step"
    | "contract"
    | "reachable"
    | "refinement"
    | "temporal"
    | "ctl"
    | "ltl"
    | "noninterference"
    | "scenario"
    | "builtin";
  readonly verdict: Verdict;
  readonly doc?: string;
  /** Where it is declared; for `WellDefined`, where the machine is. */
  readonly position: Position;
  /** Why it is inconclusive, or violated without a trace. */
  readonly reason?: string;
  /** For a property of whole runs: the depth, budget or limit that left it inconclusive. */
  readonly stopped?: Stop["reason"];
  /** Marks a verdict without a trace on a protocol's claim that is true for any number of runs. */
  readonly unbounded?: true;
  /** Marks a pass that `--strict` has made inconclusive, for its caveats. */
  readonly strict?: true;
  /** The obligation of a refinement that fails. */
  readonly obligation?: Obligation;
  /** For a refinement by contracts: each obligation's own verdict. */
  readonly obligations?: readonly { readonly name: Obligation; readonly verdict: Verdict }[];
  /** A counterexample (from a search, a shortest one), or the witness of a `reachable`. */
  readonly trace?: Trace;
  /**
   * For a temporal property: the length of another counterexample, such as a lasso where `trace` is a finite prefix. An
   * `expect` line may give either length.
   */
  readonly alternativeSteps?: number;
  /** What is wrong at the end of a counterexample. */
  readonly failure?: Failure;
  /** Why a pass means less than it reads. Those that the machine accepts with `allow` are left out. */
  readonly caveats?: readonly Caveat[];
}

export type Obligation =
  | "totality"
  | "initialisation"
  | "correctness"
  | "finalisation"
  | "divergence"
  | "fairness"
  | "inclusion"
  | "applicability"
  | "input totality"
  | "global input totality"
  | "finalisation totality"
  | "input initialisation"
  | "output totality"
  | "output finalisation";

/**
 * A model's value. Records are objects; enum and symmetric values are strings; other union values and `enc`
 * are `{tag, args}`; tuples and sequences are arrays; sets and bags are sorted arrays; maps are sorted arrays
 * of `[key, value]`; `none` is null and `some(x)` is x, or `{tag: "some", args: [x]}` if x is optional too.
 * A term is `{tag, args}` for `pair`, `enc`, `sign`, `hash`, `mac`, `pk` and `sk`, and an atom is its own value
 * unless its `TypeInfo` gives it a tag.
 */
export type JsonValue =
  null | boolean | number | string | readonly JsonValue[] | { readonly [name: string]: JsonValue };

/** An index into a trace's `types`. */
export type TypeId = number;

/** What a reader needs beside a `JsonValue` to tell, say, a set from a tuple. */
export type TypeInfo =
  | { readonly kind: "bool" | "int" | "never" }
  | { readonly kind: "symmetric"; readonly name: string; readonly size: number }
  | {
      readonly kind: "union";
      readonly name: string;
      /** A `numbered` variant is a value of a protocol's run, or one of the attacker's own. It is written `na#1`. */
      readonly variants: readonly {
        readonly name: string;
        readonly fields: readonly TypeId[];
        /** The names of the fields, if there are several and each has one. */
        readonly names?: readonly string[];
        readonly numbered?: true;
      }[];
    }
  | {
      readonly kind: "record";
      readonly name: string;
      readonly fields: readonly { readonly name: string; readonly type: TypeId }[];
    }
  | {
      readonly kind: "term";
      readonly name: string;
      /** The parts of a constructor have the term's own type. An atom with a `tag` is `{tag, args: [atom]}`. */
      readonly atoms: readonly { readonly type: TypeId; readonly tag?: string }[];
    }
  | { readonly kind: "tuple"; readonly fields: readonly TypeId[] }
  | { readonly kind: "enc"; readonly key: TypeId; readonly content: TypeId }
  /** `none` is the model's word for no value, if it has another. */
  | { readonly kind: "option"; readonly element: TypeId; readonly none?: string }
  | { readonly kind: "set" | "seq" | "bag"; readonly element: TypeId }
  | { readonly kind: "map"; readonly key: TypeId; readonly value: TypeId };

export interface TypedValue {
  readonly value: JsonValue;
  readonly type: TypeId;
}

/** A `var` or a channel. A channel's `type` is that of its messages. */
export interface VariableInfo {
  readonly name: string;
  readonly args: readonly TypeId[];
  readonly type: TypeId;
  readonly channel?: "replay" | "lossyReplay" | "queue" | "bag" | "hostile";
  /** Marks a variable in which a protocol keeps track of its runs. Charts leave it out. */
  readonly bookkeeping?: true;
  /** Marks the history of an `event`. */
  readonly event?: true;
  /** Marks the sequence of the steps that remain of `stepwise` blocks. */
  readonly stepwise?: true;
  /** Marks a channel that a proof has added. It holds all that was ever in the channel of this name. */
  readonly historyOf?: string;
}

export interface Location {
  readonly var: string;
  readonly args: readonly JsonValue[];
}

export interface Assignment extends Location {
  readonly value: JsonValue;
}

export interface Change extends Location {
  readonly from: JsonValue;
  readonly to: JsonValue;
}

export interface Message {
  readonly channel: string;
  readonly args: readonly JsonValue[];
  readonly message: JsonValue;
  /** On a channel with `via`, the message's form on the wire. */
  readonly wire?: TypedValue;
  /** Marks a message from the attacker, received or injected, that nobody had sent on this channel. */
  readonly forged?: true;
  /** How the attacker made a forged message, in its form on the wire. */
  readonly derivation?: readonly Deduction[];
  /** For any other message from the attacker: the step that sent it. Steps count from 1, and 0 is `init`. */
  readonly sentIn?: number;
  /** Marks such a message if it has now been delivered more often than it was sent. */
  readonly replayed?: true;
}

/** One line of a derivation. It follows from earlier lines, and the last line is what was to be derived. */
export interface Deduction extends TypedValue {
  /**
   * `known` at the start, `public`, `sent` or `leaked` in a step, `split` off a whole, found by `decrypt` (from
   * the cipher and the key that opens it), made by `build` from its parts, or left over as the `xor` of
   * terms whose other summands cancel.
   */
  readonly how: "known" | "public" | "sent" | "leaked" | "split" | "decrypt" | "build" | "xor";
  /** Indices of earlier lines. */
  readonly from: readonly number[];
  /** For `sent` and `leaked`, counting from 1. */
  readonly step?: number;
}

export interface Trace {
  /** Every location of every `var`, and the content of each channel location that does not start empty. */
  readonly initial: readonly Assignment[];
  readonly steps: readonly Step[];
  /**
   * Makes it a lasso: the last state is the one after this many steps, and the steps from there repeat for ever. If
   * that is all the steps, the run stays in the last state, which has no step unless the trace has `standsStill`.
   */
  readonly loop?: number;
  /** With `--from`: the scenario, and how many of the first steps are its own. */
  readonly scenario?: { readonly name: string; readonly steps: number };
  /** The machine is `stuttering`, and after its last step the run stands still for ever. */
  readonly standsStill?: true;
  /**
   * Where a run of a `stuttering` machine stands still for one step: each entry is the number of steps before that, in
   * rising order. The pauses after a step of the loop repeat with it.
   */
  readonly pauses?: readonly number[];
  readonly variables: readonly VariableInfo[];
  readonly types: readonly TypeInfo[];
  /** What the attacker, if there is one, knows at the start and cannot build. */
  readonly known?: readonly TypedValue[];
  /** The runs of a protocol that take part, in the order of their start. */
  readonly runs?: readonly ProtocolRun[];
  readonly columns?: readonly TraceColumn[];
  /** For a machine with Mondex's defs: where the money is at the start, and after each step that has a successor. */
  readonly ledger?: readonly LedgerRow[];
}

/** An agent who plays a role once. Values that it makes carry its `number`. */
export interface ProtocolRun {
  readonly number: number;
  readonly role: string;
  readonly agent: string;
  /** Who it believes to play each other role. */
  readonly peers: readonly { readonly role: string; readonly agent: string }[];
}

/** What a step is in the terms of its protocol. `messages` are the labels of what it receives and sends. */
export type ProtocolAction =
  | { readonly kind: "run"; readonly run: number; readonly messages: readonly string[] }
  | { readonly kind: "own compromise"; readonly agent: string }
  | { readonly kind: "later compromise" };

export interface Step {
  readonly rule: string;
  /** Who acts, as text. */
  readonly by: string | null;
  readonly args: Readonly<Record<string, JsonValue>>;
  /** What `choose` and `receive` bound. A name bound again in the same step becomes `n#2`, `n#3` and so on. */
  readonly choices: Readonly<Record<string, JsonValue>>;
  readonly received: readonly Message[];
  readonly lost: readonly Message[];
  readonly sent: readonly Message[];
  /** The `var` locations that changed. */
  readonly changes: readonly Change[];
  /** The events that it added to a history. A repeat is among them if an injective agreement counts it. */
  readonly emitted?: readonly TypedValue[];
  /** The exception that ended it. */
  readonly thrown?: TypedValue;
  /** What a rule with a result returned. */
  readonly result?: TypedValue;
  /** What `leak` gave the attacker. */
  readonly leaked?: readonly TypedValue[];
  /** What joined the attacker's knowledge. */
  readonly learnt?: readonly TypedValue[];
  /** The type of each of `args` and `choices`. */
  readonly types: {
    readonly args: Readonly<Record<string, TypeId>>;
    readonly choices: Readonly<Record<string, TypeId>>;
  };
  readonly protocol?: ProtocolAction;
  /** Marks a step of a channel itself, or of the attacker on it. Its message is in `lost`, or in `sent`. */
  readonly disturbance?: "lose" | "duplicate" | "inject" | "suppress";
  /** After a disturbance of a queue: what it then holds, since the message alone does not say where it stood. */
  readonly queue?: Assignment;
  /** Marks a last step that met an error, and so has no successor and no changes. */
  readonly failed?: true;
}

/** A `column` of the machine. */
export interface TraceColumn {
  readonly name: string;
  /** Whether the parts are integers whose sum should stay as it is at the start. */
  readonly conserved: boolean;
  readonly parts: readonly {
    readonly heading: string;
    /** At the start, and after each step that has a successor. `null` stands for an error in the evaluation. */
    readonly values: readonly (TypedValue | null)[];
  }[];
}

export interface LedgerRow {
  readonly purses: number;
  readonly maybeLost: number;
  readonly definitelyLost: number;
}

export interface Failure {
  /** One sentence, such as `3 + 0 + 0 is not 4` or `division by zero`. */
  readonly message: string;
  /** The smallest clause that is to blame, or the place of the error. */
  readonly clause: string;
  readonly position: Excerpt;
  /** The bound names, then the clause's terms and what they read, by their source text and in its order. */
  readonly values: readonly (TypedValue & { readonly text: string })[];
  /** For a `secret`, or a clause that fails because something is `derivable`: how the attacker derives it. */
  readonly derivation?: readonly Deduction[];
  /** For a broken clause of a contract, and for an error that follows a broken precondition. */
  readonly blame?: ContractBlame;
  /** For a refinement: the abstract states beside the trace. */
  readonly abstract?: AbstractView;
  /** For non-interference: the second run, and for each state of the first, how many steps the second has taken. */
  readonly other?: { readonly trace: Trace; readonly aligned: readonly number[] };
}

export interface ContractBlame {
  /** The caller answers for a precondition, and the callee for the other clauses. */
  readonly party: "caller" | "callee";
  /** The rule or proc that is to blame. */
  readonly name: string;
  /** The rule or proc whose contract is broken. */
  readonly callee: string;
  /** The machine that has the clause, if the callee owes it by `implements`. */
  readonly interface?: string;
  /** The name of the clause's property, and the clause. */
  readonly property: string;
  readonly clause: Excerpt;
  /** Absent if the callee fired as a step. */
  readonly call?: Excerpt;
}

export interface AbstractView {
  readonly machine: string;
  readonly variables: readonly VariableInfo[];
  /** For each concrete state of the trace, from the start, the abstract states related to it. */
  readonly related: readonly (readonly (readonly Assignment[])[])[];
  /** Marks a forward simulation. */
  readonly direction?: "forward";
  /** For correctness: the index in `related` of the state where the failing diagram begins. */
  readonly from?: number;
  /**
   * Backward: which of the last state's related states is no start state, or has no predecessor. Forward: which of
   * `related[from]` has no matching step.
   */
  readonly offending?: number;
}

/** A running check, as it stands. */
export interface Progress {
  /** Empty while the model is loaded. */
  readonly machine: string;
  /** How far the machine's search has come. In the phases after it, where it ended. */
  readonly level: number;
  readonly states: number;
  /**
   * `following` runs a scenario.
   * `tracing` follows a trace back from its last state, and `confirming` replays it on the interpreter. `analysing`
   * decides a property of whole runs, and `caveats` looks for what weakens a pass. `shortening` is the second
   * search for shortest traces that partial order needs. In a proof, `inferring` looks for further invariants, and
   * `proving` fills the table. More phases may be added.
   */
  readonly phase?:
    | "loading"
    | "following"
    | "compiling"
    | "searching"
    | "searching backward"
    | "tracing"
    | "confirming"
    | "analysing"
    | "caveats"
    | "shortening"
    | "inferring"
    | "proving";
  /** The property that is traced, confirmed, analysed or proved. */
  readonly property?: string;
  /** The work of this phase so far: the steps of a trace, a proof's cells, or about how often an analysis has visited a state. */
  readonly done?: number;
  /** What `done` will reach, if that is known. */
  readonly total?: number;
  /** The first violation that the check has come upon. It is known before its level ends, and before its trace. */
  readonly violation?: { readonly machine: string; readonly property: string };
  /** Since this machine's search began, and so 0 while the model is loaded. */
  readonly seconds: number;
  /** The resident memory of the process. */
  readonly bytes: number;
  /** What a search on a cluster is waiting for, if it cannot go on. */
  readonly waiting?: string;
}
