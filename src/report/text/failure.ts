import type {
  AbstractView,
  ContractBlame,
  Excerpt,
  Failure,
  Obligation,
  PropertyResult,
} from "../../result/result.js";
import type { Abbreviations } from "../trace/abbreviations.js";
import { derivationPhrases } from "../trace/derivation.js";
import { factsOf } from "../trace/states.js";
import { formatValue, type Notation } from "../trace/values.js";
import { blameSentence } from "../words.js";
import { indented, type Line, line, styled, type Terminal } from "./line.js";
import { factsNote, originNotes, relatedNotes } from "./notes.js";
import { place, snippet } from "./snippet.js";
import { labelled, table, wrap } from "./wrap.js";

/** Why a property fails at the end of its trace: the clause, where it stands, and its values. */
export function failureLines(
  property: PropertyResult,
  abbreviations: Abbreviations,
  terminal: Terminal,
): Line[] {
  const { name, kind, obligation, failure, trace } = property;
  if (failure === undefined || trace === undefined) return [];
  const notation = abbreviations.notationFor(trace);
  const inner = { ...terminal, columns: terminal.columns - 2 };
  const values = failure.values.map(({ text, value, type }): [Line, Line] => [
    line(squeezed(text)),
    line(styled("faint", "= "), formatValue(notation, value, type)),
  ]);
  const heading = line(
    styled("bad", `${name} fails${obligation ? ` ${obligation}` : ""}`),
    `: ${abbreviations.applyTo(failure.message)}`,
  );
  const body = [
    ...(failure.abstract && obligation
      ? abstractLines(failure.abstract, obligation, notation, inner.columns)
      : []),
    // An error's clause, such as `a / b`, means little without the rest of its line, and so does what stops a scenario.
    ...(kind === "builtin" || kind === "scenario"
      ? snippet(failure.position, "bad", String(failure.position.line).length, inner)
      : clauseLines(failure, name, inner)),
    ...indented(table(values, inner.columns - 2, 1), 2),
    ...(failure.blame ? blameLines(failure.blame, trace.steps.at(-1)?.failed === true, inner) : []),
    ...originNotes(failure.derivation ? derivationPhrases(notation, failure.derivation) : []).flatMap(
      (note) => wrap(note, inner.columns, 2),
    ),
  ];
  return [...wrap(heading, terminal.columns, 2), ...indented(body, 2)];
}

function clauseLines({ position, clause }: Failure, property: string, terminal: Terminal): Line[] {
  return [
    line(styled("frame", "at "), place(position, terminal.columns - 3, terminal)),
    ...(clause === property ? [] : wrap(styled("strong", squeezed(clause)), terminal.columns, 4)),
  ];
}

/**
 * Who broke a contract, and in which call. If the failure is an error that followed, the broken clause has not been
 * shown yet, so its place is given too.
 */
function blameLines(blame: ContractBlame, isError: boolean, terminal: Terminal): Line[] {
  const at = (label: string, position: Excerpt): Line =>
    line(styled("frame", label), place(position, terminal.columns - label.length, terminal));
  return [
    ...wrap(line(blameSentence(blame)), terminal.columns, 2),
    ...(isError ? [at("the clause is at ", blame.clause)] : []),
    ...(blame.call ? [at("the call is at ", blame.call)] : []),
  ];
}

/** The index of the concrete state whose related states `offending` points into. */
export function offendingAt({ direction, from, related }: AbstractView): number {
  return direction === "forward" && from !== undefined ? from : related.length - 1;
}

/** The abstract states that the obligation is about; those of the earlier steps stand beside the trace. */
function abstractLines(
  view: AbstractView,
  obligation: Obligation,
  notation: Notation,
  width: number,
): Line[] {
  const related = (at: number): Line[] => {
    const states = (view.related.at(at) ?? []).map((state) => factsOf(notation, state, view.variables));
    return relatedNotes([{ machine: view.machine, states }]);
  };
  const row = (label: string, body: readonly Line[]): Line[] => labelled(styled("faint", label), body, width);
  const offending =
    view.offending === undefined ? undefined : view.related[offendingAt(view)]?.[view.offending];
  if (offending === undefined) return obligation === "finalisation" ? row("related to  ", related(-1)) : [];

  const state = line(
    styled("bad", `≈ ${view.machine} `),
    factsNote(factsOf(notation, offending, view.variables)),
  );
  if (obligation !== "correctness")
    return row(obligation === "initialisation" ? "no start state  " : "related to  ", [state]);
  if (view.direction === "forward")
    return [...row("from        ", [state]), ...row("no step to  ", related(-1))];
  return [...row("from        ", related(view.from ?? -2)), ...row("no step to  ", [state])];
}

/** Source text on one line. The language has no strings, so `//` always starts a comment. */
function squeezed(source: string): string {
  return source.replace(/\/\/.*/g, "").replace(/\s+/g, " ");
}
