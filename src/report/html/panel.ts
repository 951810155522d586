/** What stands beside the chart. It holds every state; browser/stepper.ts shows the one that is wanted. */
import type { AbstractView } from "../../result/result.js";
import { partClass } from "../svg/columns.js";
import type { ShownColumn } from "../trace/columns.js";
import { type Attributes, type Content, element, raw, spans } from "../svg/markup.js";
import { offendingAt } from "../text/failure.js";
import { obligationLines } from "../text/summary.js";
import { historiesOf } from "../trace/history.js";
import { diagramFailureLines, legendLines, otherDiagramOf, type Diagram } from "../diagram.js";
import { factsOf } from "../trace/states.js";
import { RUN_NAMES } from "../trace/formatted.js";
import { keyOf, type Notation } from "../trace/values.js";
import { counted } from "../words.js";
import { stateTables } from "./state.js";

const FAILURE_COLUMNS = 52;
const MAX_RELATED = 16;

export function panelOf(diagram: Diagram): Content {
  const { property, run, abbreviations } = diagram;
  const notation = abbreviations.notationFor(property.trace);
  const view = property.failure?.abstract;
  const failure = diagramFailureLines(diagram, FAILURE_COLUMNS).map((text) => [
    spans("span", text),
    raw("\n"),
  ]);
  const obligations = obligationLines(property, Infinity).map((text) =>
    element("li", {}, spans("span", text)),
  );
  const other = otherDiagramOf(diagram);
  return element(
    "aside",
    {},
    failure.length > 0 ? section("failure", "At the end", element("pre", {}, failure)) : undefined,
    obligations.length > 0
      ? section("obligations", "Obligations", element("ul", {}, obligations))
      : undefined,
    stateSection(diagram, other ? RUN_NAMES[0] : "State"),
    other && stateSection(other, RUN_NAMES[1], other.stepOf),
    view && abstractSection(view, notation),
    run.columns.map(columnSection),
    knowledgeSection(diagram),
    legendSection(diagram),
  );
}

function section(name: string, title: string, ...content: readonly Content[]): Content {
  return element("section", { class: name }, element("h2", {}, title), content);
}

function during(from: number, until?: number): Attributes {
  return { "data-from": from, "data-until": until, hidden: from > 0 ? "" : undefined };
}

/** Takes one item for each state, and draws one element for each stretch of states whose items are equal. */
function stretches<T>(items: readonly T[], draw: (item: T, when: Attributes) => Content): Content {
  const starts = [...items.keys()].filter((i) => i === 0 || keyOf(items[i]) !== keyOf(items[i - 1]));
  return starts.map((from, i) => draw(items[from], during(from, starts.at(i + 1))));
}

function stateSection(
  { property: { trace }, abbreviations }: Diagram,
  title: string,
  stepOf = (step: number): number => step,
): Content {
  const histories = historiesOf(abbreviations.notationFor(trace), trace);
  if (histories.length === 0 && trace.runs) return undefined;
  const tables = stateTables(histories, (from, until) => during(stepOf(from), until && stepOf(until)));
  const stuck = trace.steps.at(-1)?.failed
    ? element(
        "p",
        { class: "bad", ...during(trace.steps.length) },
        "This step fails. This is the state before it.",
      )
    : undefined;
  return section("state", title, stuck, tables);
}

/** A column for each related state. */
function abstractSection(view: AbstractView, notation: Notation): Content {
  const states = view.related.map((related, i) => ({
    related,
    offending: i === offendingAt(view) ? view.offending : undefined,
  }));
  const tables = stretches(states, ({ related, offending }, when) => {
    if (related.length === 0)
      return element("p", { class: "bad", ...when }, "No state is related to this one.");
    const shown = [...related.keys()].filter((i) => i < MAX_RELATED || i === offending);
    // One location at a time, since `factsOf` would merge those that happen to be equal.
    const columns = shown.map((i) => {
      const facts = related[i].flatMap((one) => factsOf(notation, [one], view.variables));
      return new Map(facts.map(({ place, value }) => [place, value]));
    });
    const heads = shown.map((i) =>
      i === offending
        ? element("th", { class: "bad" }, `✗ ${i + 1}`)
        : element("th", { class: "abstract" }, `≈ ${i + 1}`),
    );
    const rows = [...new Set(columns.flatMap((column) => [...column.keys()]))].map((place) =>
      element(
        "tr",
        {},
        element("th", { scope: "row" }, place),
        columns.map((column, n) =>
          element(
            "td",
            { class: shown[n] === offending ? "offending" : undefined },
            column.get(place) ?? "empty",
          ),
        ),
      ),
    );
    const more = related.length - shown.length;
    return element(
      "div",
      { class: "scroll", ...when },
      element(
        "table",
        {},
        element("thead", {}, element("tr", {}, element("th", {}), heads)),
        element("tbody", {}, rows),
      ),
      more > 0 ? element("p", { class: "faint" }, `and ${counted(more, "other state")}`) : undefined,
    );
  });
  return section("related", `Related states of ${view.machine}`, tables);
}

function columnSection({ name, conserved, headings, rows }: ShownColumn): Content {
  const lines = stretches(rows, ({ cells, total, isUnbalanced }, when) => {
    if (!conserved) return element("div", when, cells[0]);
    const terms = cells.map((cell, i) => [
      i > 0 ? " + " : "",
      element("span", { class: partClass(i) }, `${cell} ${headings[i]}`),
    ]);
    const sum = isUnbalanced
      ? element("span", { class: "bad" }, `${total}, not ${rows[0].total}`)
      : `${total}`;
    return element("div", when, terms, total === undefined ? undefined : [" = ", sum]);
  });
  return section("column", name, lines);
}

function knowledgeSection({ run, property }: Diagram): Content {
  if (property.trace.known === undefined) return undefined;
  const learnt = [run.known, ...run.steps.map((step) => step.learnt)];
  const items = learnt.map((terms, from) => terms.map((term) => element("li", during(from), term)));
  const title = run.runs ? "What the attacker has learnt" : "The attacker's knowledge";
  return section("knowledge", title, element("ul", {}, items));
}

function legendSection(diagram: Diagram): Content {
  const lines = legendLines(diagram, Infinity).map((text) => element("p", {}, spans("span", text)));
  return lines.length > 0 ? section("legend", "Short names", lines) : undefined;
}
