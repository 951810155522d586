import type {
  AbstractView,
  Change,
  Message,
  ProtocolAction,
  Step,
  Trace,
  TypedValue,
} from "../../result/result.js";
import type { NamedText } from "../../result/step-label.js";
import { type ShownColumn, shownColumns } from "./columns.js";
import { derivationPhrases, stepName } from "./derivation.js";
import { type Edit, editsOf, remainingEdits } from "./edits.js";
import { actorOf, type Lanes, lanesOf, messagesOf, runDetails } from "./lanes.js";
import {
  type LocationValue,
  factsOf,
  type ShownState,
  shownState,
  variableNamed,
  withoutBookkeeping,
} from "./states.js";
import { formatCall, formatTupleItems, formatValue, keyOf, type Notation } from "./values.js";

/** A trace with its values as text. The terminal report, Mermaid, SVG and HTML are all drawn from this. */
export interface FormattedTrace extends Lanes {
  readonly start: readonly LocationValue[];
  /** The same, for a format that can align a table. */
  readonly startState: ShownState;
  /** What the attacker knows at the start. */
  readonly known: readonly string[];
  /** For a protocol: who plays each run. */
  readonly runs?: readonly string[];
  readonly steps: readonly FormattedStep[];
  /**
   * For the start, and for each step that has a successor: the related abstract states of each failed refinement,
   * unless they are those of the state before.
   */
  readonly related: readonly (readonly RelatedStates[])[];
  readonly columns: readonly ShownColumn[];
  /** Whether all messages use one channel location, which then needs no mention. */
  readonly oneChannel: boolean;
  /** Where the loop of a lasso begins, as in a `Trace`. */
  readonly loop?: number;
  readonly scenario?: Trace["scenario"];
  readonly standsStill?: Trace["standsStill"];
  readonly pauses?: Trace["pauses"];
}

/** The headings of the two runs of a failed non-interference. */
export const RUN_NAMES = ["First run", "Second run"] as const;

export interface FormattedStep {
  readonly rule: string;
  readonly by: string | null;
  /** Without the argument that only repeats `by`. */
  readonly args: readonly NamedText[];
  readonly choices: readonly NamedText[];
  readonly arrows: readonly Arrow[];
  readonly edits: readonly Edit[];
  readonly events: readonly string[];
  readonly leaked: readonly string[];
  readonly learnt: readonly string[];
  readonly thrown?: string;
  readonly result?: string;
  readonly failed: boolean;
}

/** A message that moves between the step's lane and the medium, or that ends there. */
export interface Arrow {
  readonly kind: "received" | "forged" | "sent" | "duplicated" | "lost" | "injected" | "suppressed";
  readonly message: string;
  /** The items of a message that is a tuple of terms, or else the message alone. */
  readonly items: readonly string[];
  readonly channel: string;
  readonly wire?: string;
  /** How the attacker came to deliver it, in phrases that continue "the attacker". */
  readonly origin: readonly string[];
}

/** Whether the arrow runs between two lanes. The others are events on the medium alone. */
export function crosses({ kind }: Arrow): boolean {
  return kind === "received" || kind === "forged" || kind === "sent";
}

/** The states of an abstract machine that are related to one state of the trace. */
export interface RelatedStates {
  readonly machine: string;
  readonly states: readonly (readonly LocationValue[])[];
}

/** A failed refinement's abstract states, with the notation of the trace that they came with. */
export interface AbstractTrace {
  readonly view: AbstractView;
  readonly notation: Notation;
}

export function formatTrace(
  trace: Trace,
  notation: Notation,
  abstractTraces: readonly AbstractTrace[],
): FormattedTrace {
  const locations = trace.steps.flatMap(messagesOf).map(({ channel, args }) => keyOf([channel, args]));
  const states = 1 + trace.steps.filter((step) => !step.failed).length;
  return {
    ...lanesOf(trace),
    loop: trace.loop,
    scenario: trace.scenario,
    standsStill: trace.standsStill,
    pauses: trace.pauses,
    start: factsOf(notation, withoutBookkeeping(trace, trace.initial), trace.variables),
    startState: shownState(notation, trace, trace.initial),
    // A protocol's attacker starts with the same in every trace.
    known: trace.runs ? [] : formatAll(notation, trace.known),
    runs: trace.runs?.map((run) => `run ${run.number} is ${runDetails(run).join(", ")}`),
    steps: trace.steps.map((step) => formatStep(step, trace, notation)),
    related: Array.from({ length: states }, (_, i) => abstractTraces.flatMap((one) => relatedAt(one, i))),
    columns: shownColumns(trace, notation),
    oneChannel:
      new Set(locations).size <= 1 && trace.steps.flatMap(messagesOf).every((m) => m.args.length === 0),
  };
}

/** Equal for two traces of the same run, even if their tables of types differ. */
export function runKey({ initial, steps, loop, pauses }: Trace): string {
  const moved = (step: Step): unknown => messagesOf(step).map((m) => [m.channel, m.args, m.message]);
  return keyOf([
    initial,
    loop,
    pauses,
    steps.map((s) => [
      s.rule,
      s.args,
      s.choices,
      s.changes,
      s.failed,
      moved(s),
      s.thrown?.value,
      s.result?.value,
    ]),
  ]);
}

function relatedAt({ view, notation }: AbstractTrace, state: number): RelatedStates[] {
  const related = view.related.at(state);
  if (related === undefined || keyOf(related) === keyOf(view.related[state - 1])) return [];
  return [{ machine: view.machine, states: related.map((one) => factsOf(notation, one, view.variables)) }];
}

function formatAll(notation: Notation, values: readonly TypedValue[] = []): string[] {
  return values.map(({ value, type }) => formatValue(notation, value, type));
}

function originOf({ derivation, sentIn, replayed }: Message, notation: Notation): string[] {
  if (derivation) return derivationPhrases(notation, derivation);
  return sentIn === undefined ? [] : [`${replayed ? "replays" : "relays"} it from ${stepName(sentIn)}`];
}

function titleOf(action: ProtocolAction): string {
  if (action.kind === "own compromise") return `${action.agent}'s long-term keys leak`;
  if (action.kind === "later compromise") return "all long-term keys leak";
  const { messages } = action;
  return messages.length === 0
    ? "goes on"
    : `${messages.length === 1 ? "message" : "messages"} ${messages.join(" and ")}`;
}

/** A leak is a term, or a set of them. */
function learntBesideLeaks({ learnt = [], leaked = [] }: Step): TypedValue[] {
  const keys = new Set(leaked.flatMap(({ value }) => value).map(keyOf));
  return learnt.filter(({ value }) => !keys.has(keyOf(value)));
}

function formatStep(step: Step, trace: Trace, notation: Notation): FormattedStep {
  const bindings = (group: "args" | "choices"): NamedText[] =>
    Object.entries(step[group]).map(([name, value]) => ({
      name,
      value: formatValue(notation, value, step.types[group][name]),
    }));
  const arrow = (kind: Arrow["kind"], moved: Message): Arrow => {
    const { channel, args, message, wire } = moved;
    const variable = variableNamed(trace.variables, channel);
    return {
      kind,
      message: formatValue(notation, message, variable.type),
      items: formatTupleItems(notation, message, variable.type),
      channel: formatCall(notation, channel, args, variable.args),
      wire: wire && formatValue(notation, wire.value, wire.type),
      origin: originOf(moved, notation),
    };
  };

  // The arguments of a disturbance are those of its channel, which its arrow names.
  const args = (step.disturbance ?? step.protocol) ? [] : bindings("args");
  const by = actorOf(step);
  const choices = bindings("choices");
  const received = step.received.map((message) => arrow(message.forged ? "forged" : "received", message));
  const sending = step.disturbance === "inject" ? "injected" : step.disturbance ? "duplicated" : "sent";
  const isEvent = (change: Change): boolean => variableNamed(trace.variables, change.var).event === true;
  const edits = (change: Change): Edit[] => {
    const variable = variableNamed(trace.variables, change.var);
    const place = formatCall(notation, change.var, change.args, variable.args);
    if (variable.stepwise) return remainingEdits(notation, change, variable.type, step.rule);
    return editsOf(notation, place, change.from, change.to, variable.type);
  };
  return {
    rule: step.protocol ? titleOf(step.protocol) : step.rule,
    by,
    // Only the first argument is dropped. A later one with the same value, such as a payee who is also the payer, is
    // worth seeing.
    args: args[0]?.value === by ? args.slice(1) : args,
    // A choice that is a whole received message is already on its arrow. A plain word or number is kept, since it may
    // equal a message by chance.
    choices: choices.filter(
      ({ value }) => !/[({]/.test(value) || received.every(({ message }) => message !== value),
    ),
    arrows: [
      ...received,
      ...step.sent.map((message) => arrow(sending, message)),
      ...step.lost.map((message) => arrow(step.disturbance === "suppress" ? "suppressed" : "lost", message)),
    ],
    edits: withoutBookkeeping(trace, step.changes)
      .filter((change) => !isEvent(change))
      .flatMap(edits),
    events: formatAll(notation, step.emitted),
    // The title of a compromise says which keys leak.
    leaked: step.protocol ? [] : formatAll(notation, step.leaked),
    learnt: formatAll(notation, step.protocol ? learntBesideLeaks(step) : step.learnt),
    thrown: step.thrown && formatAll(notation, [step.thrown])[0],
    result: step.result && formatAll(notation, [step.result])[0],
    failed: step.failed === true,
  };
}
