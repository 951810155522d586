/** What a session shows of its current state, as plain data. */
import type { State } from "../../asm/core/value.js";
import { equal } from "../../asm/interpret/collections.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { knownValues } from "../../asm/interpret/knowledge.js";
import { showLocation, valueIn } from "../../asm/interpret/layout.js";
import { show } from "../../asm/interpret/show.js";
import type { ShownParams, TypeId } from "../../result/result.js";
import { TypeTable } from "../../result/type-table.js";
import { oneLine } from "../../trace/explain/evidence.js";
import { argsOf } from "../../trace/explain/states.js";
import type { ReplayFinding } from "../../trace/saved/follow.js";
import type { Header } from "../../trace/saved/format.js";

export interface Snapshot extends Pick<Header, "machine">, ShownParams {
  /** The label of the start, and then of each step. It is empty while there is a start state to choose. */
  readonly history: readonly string[];
  readonly state: readonly ShownLocation[];
  readonly properties: readonly PropertyStatus[];
}

export interface ShownLocation {
  readonly place: string;
  readonly variable: string;
  readonly args: readonly string[];
  /** The first argument, if there is one. */
  readonly party?: { readonly type: TypeId; readonly key: string };
  readonly value: string;
  /** The earlier value, if the last step changed it. */
  readonly was?: string;
}

/** A property in the current state, and on the step into it. */
export interface PropertyStatus {
  readonly name: string;
  readonly status: "true" | "violated" | "reached" | "not reached" | "too slow to tell" | "about whole runs";
  readonly finding?: ReplayFinding;
  /** For a violated property: what is wrong, and the clause. */
  readonly why?: string;
}

/** The locations that a user sees, with their values `now` and, where they differ, `before`. */
export function shownLocations({ machine, layout }: Interpreter, now: State, before: State): ShownLocation[] {
  const types = new TypeTable();
  return layout.locations.flatMap((location): ShownLocation[] => {
    const [value, old] = [valueIn(now, location), valueIn(before, location)];
    if (location.variable === machine.attacker) {
      const terms = (of: typeof value): string[] =>
        knownValues(of, location.groundType).map((term) => show(term.value, term.groundType));
      const known = new Set(terms(old));
      return terms(value).map((term) => ({
        place: "attacker knows",
        variable: location.variable.name,
        args: [],
        value: term,
        was: known.has(term) ? undefined : "unknown",
      }));
    }
    if (location.variable.hidden || location.variable.channel?.kind === "hostile") return [];
    const was = equal(value, old) ? undefined : show(old, location.groundType);
    const { variable, args, argTypes } = location;
    const party = args.length > 0 && {
      type: types.idOf(argTypes[0]),
      key: JSON.stringify(argsOf(location)[0]),
    };
    return [
      {
        place: showLocation(location),
        variable: variable.name,
        args: args.map((arg, i) => show(arg, argTypes[i])),
        ...(party && { party }),
        value: show(value, location.groundType),
        was,
      },
    ];
  });
}

export function statusOf(name: string, finding: ReplayFinding): PropertyStatus {
  if (finding.explanation === undefined) return { name, status: "reached", finding };
  return {
    name,
    status: "violated",
    finding,
    why: `${finding.explanation.message}, in ${oneLine(finding.explanation.span)}`,
  };
}
