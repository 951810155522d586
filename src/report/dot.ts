/** The state graph of `mcheck graph`, in Graphviz's DOT language. */
import type { GraphResult } from "../commands/graph/graph.js";

/** Graphviz reads entities as well as backslashes in a label. */
function escaped(text: string): string {
  return text
    .replace(/["\\]/g, "\\$&")
    .replaceAll("&", "&amp;")
    .replace(/\p{Cc}/gu, " ");
}

/** A label whose lines are aligned to the left. */
function label(lines: readonly string[]): string {
  return `label="${lines.map((text) => `${escaped(text)}\\l`).join("")}"`;
}

/** A state shows only the locations that vary. Steps between the same two states share an arrow. */
export function renderDot({ machine, states, steps }: GraphResult): string {
  const names = Object.keys(states[0].values);
  const varying = names.filter((name) =>
    states.some(({ values }) => values[name] !== states[0].values[name]),
  );
  const nodes = states.map(({ depth, values, violates, expanded }, i) => {
    const lines = (varying.length > 0 ? varying : names).map((name) => `${name} = ${values[name]}`);
    const attributes = [
      label([...lines, ...violates.map((name) => `violates ${name}`)]),
      ...(depth === 0 ? ["penwidth=3"] : []),
      ...(violates.length > 0 ? ['fillcolor="#ffd7d5"'] : []),
      ...(expanded ? [] : ['style="rounded,filled,dashed"']),
    ];
    return `s${i} [${attributes.join(", ")}];`;
  });
  const arrows = new Map<string, string[]>();
  for (const { from, to, error, label: text } of steps) {
    const arrow = `s${from} -> ${to === undefined ? "error" : `s${to}`}`;
    if (!arrows.has(arrow)) arrows.set(arrow, []);
    arrows.get(arrow)?.push(error === undefined ? text : `${text}: ${error}`);
  }
  const body = [
    'node [shape=box, style="rounded,filled", fillcolor=white, fontname=Helvetica, fontsize=11];',
    "edge [fontname=Helvetica, fontsize=10];",
    ...nodes,
    ...(steps.some(({ to }) => to === undefined) ? ['error [shape=octagon, fillcolor="#ffd7d5"];'] : []),
    ...[...arrows].map(([arrow, texts]) => `${arrow} [${label(texts)}];`),
  ];
  return `digraph "${escaped(machine)}" {\n${body.map((text) => `  ${text}\n`).join("")}}\n`;
}
