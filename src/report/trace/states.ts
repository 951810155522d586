/** Rebuilds the states of a trace from its start and its steps' changes, and formats them. */
import type { Assignment, Location, Message, Step, Trace, VariableInfo } from "../../result/result.js";
import { groupedBy } from "../../collections/grouped.js";
import { type PartyTable, partyTables, type Placed, placed } from "./party-tables.js";
import {
  formatCall,
  formatItems,
  formatValue,
  type JsonList,
  keyOf,
  type Notation,
  without,
} from "./values.js";

/** A location, or all of a `var`'s locations as `balance(_)`, with its value. */
export interface LocationValue {
  readonly place: string;
  readonly value: string;
}

export interface ShownState {
  readonly tables: readonly PartyTable<Placed & { readonly value: string }>[];
  readonly rest: readonly LocationValue[];
}

const indexes = new WeakMap<readonly VariableInfo[], Map<string, VariableInfo[]>>();

export function variableNamed(variables: readonly VariableInfo[], name: string): VariableInfo {
  if (!indexes.has(variables))
    indexes.set(
      variables,
      groupedBy(variables, (variable) => variable.name),
    );
  const variable = indexes.get(variables)?.get(name)?.[0];
  if (variable === undefined) throw new Error(`a trace names '${name}', which it does not declare`);
  return variable;
}

/**
 * The state after the first `steps` steps, in the form of `trace.initial`. A channel's messages come in the order
 * of their sending.
 */
export function stateAfter(trace: Trace, steps: number): Assignment[] {
  let last: ReadonlyMap<string, Assignment> = new Map();
  for (const state of statesAlong({ ...trace, steps: trace.steps.slice(0, steps) })) last = state;
  return [...last.values()];
}

/**
 * Yields each state in turn, from the start. Every state is the same map, updated in place, with one key for each
 * location.
 */
export function* statesAlong(trace: Trace): Generator<ReadonlyMap<string, Assignment>> {
  const state = new Map<string, Assignment>();
  const slot = (location: Location): string => keyOf([location.var, location.args]);
  const store = (assignment: Assignment): unknown => state.set(slot(assignment), assignment);
  const pass = (message: Message, how: "received" | "sent" | "lost"): void => {
    const location = { var: message.channel, args: message.args };
    const { channel } = variableNamed(trace.variables, message.channel);
    const remembers = channel === "replay" || channel === "lossyReplay";
    if (channel === "hostile" || (remembers && how === "received")) return;
    const content = (state.get(slot(location))?.value ?? []) as JsonList;
    const rest = how === "sent" && !remembers ? content : without(content, [message.message]);
    store({ ...location, value: how === "sent" ? [...rest, message.message] : rest });
  };
  const apply = (step: Step): void => {
    for (const change of step.changes) store({ var: change.var, args: change.args, value: change.to });
    for (const how of ["received", "sent", "lost"] as const)
      step[how].forEach((message) => pass(message, how));
    if (step.queue) store(step.queue);
  };

  trace.initial.forEach(store);
  yield state;
  for (const step of trace.steps.filter(({ failed }) => !failed)) {
    apply(step);
    yield state;
  }
}

/** A state of a trace, in tables where its parties differ. `balance(_) = 2` says more briefly that they do not. */
export function shownState(notation: Notation, trace: Trace, state: readonly Assignment[]): ShownState {
  const assignments = withoutBookkeeping(trace, state);
  const byVariable = groupedBy(assignments, (assignment) => assignment.var);
  const locations = trace.variables.flatMap((variable) =>
    (variable.args.length > 0 ? shownLocations(variable, byVariable.get(variable.name) ?? []) : []).map(
      (at) => ({
        ...placed(notation, at, variable),
        value: formatContent(notation, at, variable),
      }),
    ),
  );
  const tables = partyTables(locations).tables.filter(({ rows }) =>
    rows.some(
      ({ variable }) =>
        !isUniform(byVariable.get(variable) ?? []) || variableNamed(trace.variables, variable).channel,
    ),
  );
  const inTables = new Set(tables.flatMap(({ rows }) => rows.map(({ variable }) => variable)));
  const others = trace.variables.filter(({ name }) => !inTables.has(name));
  return { tables, rest: factsOf(notation, assignments, others) };
}

export function withoutBookkeeping<L extends Location>({ variables }: Trace, locations: readonly L[]): L[] {
  return locations.filter((location) => !variableNamed(variables, location.var).bookkeeping);
}

/** A state's locations and values in the order of declaration, without the channels and events that are empty. */
export function factsOf(
  notation: Notation,
  state: readonly Assignment[],
  variables: readonly VariableInfo[],
): LocationValue[] {
  const byVariable = groupedBy(state, (assignment) => assignment.var);
  return variables.flatMap((variable): LocationValue[] => {
    const { name, args, channel } = variable;
    const own = shownLocations(variable, byVariable.get(name) ?? []);
    if (channel === undefined && own.length > 1 && isUniform(own)) {
      const place = `${name}(${args.map(() => "_").join(", ")})`;
      return [{ place, value: formatContent(notation, own[0], variable) }];
    }
    return own.map((at) => ({
      place: formatCall(notation, name, at.args, args),
      value: formatContent(notation, at, variable),
    }));
  });
}

function shownLocations({ channel, event }: VariableInfo, own: readonly Assignment[]): readonly Assignment[] {
  const isFilled = ({ value }: Assignment): boolean => (value as JsonList).length > 0;
  if (channel === undefined) return event && !own.some(isFilled) ? [] : own;
  return own
    .filter(isFilled)
    .sort((a, b) => keyOf(a.args).localeCompare(keyOf(b.args), "en", { numeric: true }));
}

function isUniform(own: readonly Assignment[]): boolean {
  return new Set(own.map(({ value }) => keyOf(value))).size <= 1;
}

/** A location's value, or the messages in it. */
export function formatContent(
  notation: Notation,
  { value }: Assignment,
  { type, channel }: VariableInfo,
): string {
  return channel
    ? formatItems(notation, value as JsonList, type, channel === "queue")
    : formatValue(notation, value, type);
}
