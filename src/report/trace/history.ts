import type { Assignment, Trace } from "../../result/result.js";
import { groupedBy } from "../../collections/grouped.js";
import { type Placed, placed } from "./party-tables.js";
import { formatContent, statesAlong, variableNamed } from "./states.js";
import { formatCall, formatItems, type Notation } from "./values.js";

/** The values that one location takes along a trace, each with the first state in which it has it. */
export interface History extends Placed {
  readonly place: string;
  readonly values: { readonly from: number; readonly text: string }[];
}

/** The history of each location, in the order of declaration. Bookkeeping, and channel locations that stay empty, are left out. */
export function historiesOf(notation: Notation, trace: Trace): History[] {
  const locations = new Map<string, History & { latest: Assignment }>();
  let from = 0;
  for (const state of statesAlong(trace)) {
    for (const [key, latest] of state) {
      let history = locations.get(key);
      if (history?.latest === latest) continue;
      const variable = variableNamed(trace.variables, latest.var);
      const { name, args, type, channel } = variable;
      if (history === undefined) {
        const values =
          from > 0 ? [{ from: 0, text: formatItems(notation, [], type, channel === "queue") }] : [];
        const place = formatCall(notation, name, latest.args, args);
        history = { ...placed(notation, latest, variable), place, values, latest };
        locations.set(key, history);
      }
      const text = formatContent(notation, latest, variable);
      history.latest = latest;
      if (history.values.at(-1)?.text !== text) history.values.push({ from, text });
    }
    from++;
  }
  const histories = groupedBy(locations.values(), ({ latest }) => latest.var);
  return trace.variables.flatMap(({ name, bookkeeping }) => (bookkeeping ? [] : (histories.get(name) ?? [])));
}
