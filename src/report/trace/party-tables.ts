/** Arranges the locations of a state as tables, in which a var's first argument is the party. */
import { groupedBy } from "../../collections/grouped.js";
import type { Location, TypeId, VariableInfo } from "../../result/result.js";
import { formatValue, keyOf, type Notation } from "./values.js";

/** Where a location belongs. */
export interface Placed {
  readonly variable: string;
  readonly args: readonly string[];
  /** The first argument, if there is one. Equal values of one type have one key. */
  readonly party?: { readonly type: TypeId; readonly key: string };
  /** Marks a variable that has only some of its locations in the state, as a channel has. */
  readonly isSparse?: boolean;
}

export interface PartyTable<L> {
  readonly parties: readonly string[];
  /** For each variable, each party's locations. Further arguments give a party several. */
  readonly rows: readonly { readonly variable: string; readonly cells: readonly (readonly L[])[] }[];
}

export function placed(notation: Notation, { args }: Location, variable: VariableInfo): Placed {
  return {
    variable: variable.name,
    args: args.map((arg, i) => formatValue(notation, arg, variable.args[i])),
    ...(args.length > 0 && { party: { type: variable.args[0], key: keyOf(args[0]) } }),
    ...(variable.channel && { isSparse: true }),
  };
}

/**
 * One table for the variables that have the same parties. All ranges have one type in a trace, so the type alone does
 * not say that. A sparse variable joins a table that has its parties. `rest` has the locations that are in no table.
 */
export function partyTables<L extends Placed>(
  locations: readonly L[],
): { tables: PartyTable<L>[]; rest: L[] } {
  const withParty = locations.filter(({ party }) => party);
  const variables = [...groupedBy(withParty, ({ variable }) => variable)].map(([variable, own]) => ({
    variable,
    type: own[0].party?.type,
    isSparse: own[0].isSparse,
    byParty: groupedBy(own, ({ party }) => party?.key),
  }));
  const domainOf = ({ type, byParty }: (typeof variables)[number]): string =>
    keyOf([type, ...byParty.keys()]);
  const dense = variables.filter(({ isSparse }) => !isSparse);
  const firsts = new Map([...groupedBy(dense, domainOf)].map(([domain, [first]]) => [domain, first]));
  const byFirst = groupedBy(variables, (one) =>
    one.isSparse
      ? [...firsts.values()].find(
          ({ type, byParty }) =>
            type === one.type && [...one.byParty.keys()].every((key) => byParty.has(key)),
        )
      : firsts.get(domainOf(one)),
  );
  const tables = [...firsts.values()].map((first) => ({
    parties: Array.from(first.byParty.values(), ([{ args }]) => args[0]),
    rows: (byFirst.get(first) ?? []).map(({ variable, byParty }) => ({
      variable,
      cells: Array.from(first.byParty.keys(), (key) => byParty.get(key) ?? []),
    })),
  }));
  const apart = new Set(byFirst.get(undefined)?.map(({ variable }) => variable));
  return { tables, rest: locations.filter(({ party, variable }) => !party || apart.has(variable)) };
}

/** The arguments after the party, as they stand before a value in a cell. */
export function innerLabel({ args }: Placed): string {
  const inner = args.slice(1).join(", ");
  return args.length === 1 ? "" : args.length === 2 ? `${inner}: ` : `(${inner}): `;
}
