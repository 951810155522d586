/** Sequences whose length has no small bound: a length, and a function of the index. */
import { cached } from "../../cached.js";
import {
  add,
  and,
  eq,
  int,
  INT_SORT,
  ite,
  le,
  lt,
  not,
  type SmtTerm,
  sub,
  variable,
} from "../../smt/term.js";
import { substitute } from "../../smt/quantifiers.js";
import { countMembers } from "./collections.js";
import { precedes } from "./compare.js";
import { witnessesOf } from "./descriptions.js";
import { countOf, rangeOfVariable } from "./ranges.js";
import { merge, renamed, substituteIn } from "./merge.js";
import { itemAt } from "./sequences.js";
import { member, type OpenSeq, type SymItem, type SymMember, type SymSeq, type SymValue } from "./value.js";

/** A sequence with more segments than this is listed by its index alone. Each condition may double their number. */
const MAX_SEGMENTS = 16;

export function openSeq(length: SmtTerm, at: OpenSeq["at"], segments?: OpenSeq["segments"]): OpenSeq {
  const known = new Map<SmtTerm, SymValue>();
  const seq = { kind: "seq", length, at: (index: SmtTerm) => cached(known, index, () => at(index)) } as const;
  return {
    ...seq,
    segments:
      segments && segments.length <= MAX_SEGMENTS ? segments : [() => anyItemOf({ ...seq, segments: [] })],
  };
}

/** One entry that stands for every item. Its variable is the index. */
export function anyItemOf(seq: OpenSeq): SymItem {
  const index = variable(INT_SORT, { low: 0, high: Math.max(0, seq.length.high - 1) });
  return {
    variables: [index],
    guard: and(le(int(0), index), le(index, sub(seq.length, int(1)))),
    value: seq.at(index),
    index,
  };
}

/** The segments of any sequence, each changed by `change`. */
function segmentsOf(
  seq: SymSeq,
  change: (item: SymItem) => Partial<SymItem> = () => ({}),
): OpenSeq["segments"] {
  const segments = seq.items
    ? seq.items.map((item, i) => () => ({ ...member(item, lt(int(i), seq.length)), index: int(i) }))
    : seq.segments;
  return segments.map((segment) => () => {
    const item = segment();
    return { ...item, ...change(item) };
  });
}

export function mergeOpen(condition: SmtTerm, then: SymSeq, otherwise: SymSeq): OpenSeq {
  return openSeq(
    ite(condition, then.length, otherwise.length),
    (index) => merge(condition, itemAt(then, index), itemAt(otherwise, index)),
    [
      ...segmentsOf(then, ({ guard }) => ({ guard: and(guard, condition) })),
      ...segmentsOf(otherwise, ({ guard }) => ({ guard: and(guard, not(condition)) })),
    ],
  );
}

export function concatOpen(a: SymSeq, b: SymSeq): OpenSeq {
  return openSeq(
    add(a.length, b.length),
    (index) => merge(lt(index, a.length), itemAt(a, index), itemAt(b, sub(index, a.length))),
    [...segmentsOf(a), ...segmentsOf(b, ({ index }) => ({ index: add(a.length, index) }))],
  );
}

/** The items from the index `from` up to but not including `end`. */
export function sliceOpen(seq: OpenSeq, from: SmtTerm, end: SmtTerm): OpenSeq {
  // The inequations add nothing, but name the points at which a sum over a tail differs from that over the whole.
  const isKept = (index: SmtTerm): SmtTerm =>
    and(le(from, index), lt(index, end), not(eq(index, sub(from, int(1)))), not(eq(index, end)));
  return openSeq(
    sub(end, from),
    (index) => seq.at(add(from, index)),
    segmentsOf(seq, ({ guard, index }) => ({ guard: and(guard, isKept(index)), index: sub(index, from) })),
  );
}

export function withElementOpen(seq: OpenSeq, at: SmtTerm, element: SymValue): OpenSeq {
  return openSeq(
    seq.length,
    (index) => merge(eq(index, at), element, seq.at(index)),
    segmentsOf(seq, ({ index, value }) => ({ value: merge(eq(index, at), element, value) })),
  );
}

/** The members of an entry with one variable, in the value order of that variable. */
export function ascending(entry: SymMember): OpenSeq {
  const [x] = entry.variables;
  const range = rangeOfVariable(x, entry.guard);
  const y = variable(x.sort, x);
  const position = range
    ? sub(x, range.low)
    : countMembers([
        { variables: [y], guard: and(precedes(y, x), substitute(entry.guard, new Map([[x, y]]))) },
      ]);
  const at = (index: SmtTerm): SymValue =>
    substituteIn(
      entry.value,
      range ? new Map([[x, add(range.low, index)]]) : witnessesOf([x], and(entry.guard, eq(position, index))),
    );
  const segment = (): SymItem => {
    const item = renamed(entry);
    return { ...item, index: substitute(position, new Map([[x, item.variables[0]]])) };
  };
  return openSeq(range ? countOf(range) : countMembers([entry]), at, [segment]);
}
