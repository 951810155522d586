import type { Command, Help } from "commander";

const EXAMPLES = [
  ["mcheck mondex --depth 8", "check the Mondex purse protocol"],
  ["mcheck mondex/faults/no-log-epv", "see a counterexample"],
  ["mcheck ./my.mcheck --set nodes=3", "check a model of your own"],
  ["mcheck describe mondex", "see what can be set and checked"],
] as const;

const EXIT_CODES = [
  ["0", "every property holds, within the depth asked for"],
  ["1", "a property is violated"],
  ["2", "the call or the model is wrong"],
  ["3", "inconclusive: a budget or a bound left a property undecided, or --strict met a caveat"],
] as const;

type Rows = readonly (readonly [string, string])[];

/** What follows commander's own help. `flags` is the default command, whose flags work without its name. */
export function helpFooter(help: Help, flags?: Command): string {
  const section = (title: string, rows: Rows): string => {
    const column = Math.max(...rows.map(([term]) => term.length));
    return [`\n${title}:`, ...rows.map(([term, text]) => help.formatItem(term, column, text, help))].join(
      "\n",
    );
  };
  const options: Rows = (flags?.options ?? [])
    .filter((option) => option.long !== "--json")
    .map((option) => [option.flags, option.description]);
  return [
    ...(flags ? [section("Options of check", options)] : []),
    section("Examples", EXAMPLES),
    section("Exit codes", EXIT_CODES),
  ].join("\n");
}

/** One row of help. Where a narrow terminal leaves no room beside the term, its text goes below it. */
export function formatItem(this: Help, term: string, column: number, text: string): string {
  const width = this.helpWidth ?? 80;
  const beside = width - column - 4 >= 30;
  const indent = " ".repeat(beside ? column + 4 : 6);
  const body = this.boxWrap(text, width - indent.length).replaceAll("\n", `\n${indent}`);
  return beside ? `  ${term.padEnd(column)}  ${body}` : `  ${term}\n${indent}${body}`;
}
