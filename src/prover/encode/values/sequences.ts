import {
  add,
  and,
  count,
  eq,
  FALSE,
  int,
  le,
  lt,
  not,
  numberOf,
  type SmtTerm,
  sub,
  TRUE,
} from "../../smt/term.js";
import { MAX_COMPARED, refuse, requireAtMost } from "../untranslatable.js";
import { agreeUpTo } from "./compare.js";
import { byRank } from "./members.js";
import { firstOf, merge } from "./merge.js";
import { ascending, concatOpen, sliceOpen, withElementOpen } from "./open-sequences.js";
import {
  asSeq,
  isExplicit,
  listOf,
  member,
  NEVER,
  type SymMember,
  type SymOutcome,
  type SymSeq,
  type SymValue,
} from "./value.js";

/**
 * The sequence of the members whose guards are true. An entry with a variable must have just one, which no other
 * entry has, and stands for members in the value order of that variable.
 */
export function seqOf(candidates: readonly SymMember[]): SymSeq {
  if (!isExplicit(candidates)) {
    const variables = candidates.flatMap((m) => m.variables);
    if (candidates.some((m) => m.variables.length > 1) || new Set(variables).size < variables.length)
      refuse("a sequence built by nested loops of unknown length");
    return candidates.map((m) => (m.variables.length > 0 ? ascending(m) : seqOf([m]))).reduce(concat);
  }
  const members = candidates.filter(({ guard }) => guard !== FALSE);
  const guards = members.map((m) => m.guard);
  if (guards.every((guard) => guard === TRUE)) return listOf(members.map((m) => m.value));
  requireAtMost(MAX_COMPARED, members.length);
  const ranks = guards.map((_, i) => count(guards.slice(0, i)));
  return sequence(
    count(guards),
    byRank(members, ranks).map((m) => m.value),
  );
}

/** Drops the items beyond the greatest possible length, so that a recursion on the tail comes to an end. */
function sequence(length: SmtTerm, items: readonly SymValue[]): SymSeq {
  const kept = items.slice(0, Math.max(0, length.high));
  return kept.length === 0 ? listOf([]) : { kind: "seq", length, items: kept };
}

/** The result means nothing if the index is out of range. */
export function itemAt(seq: SymSeq, index: SmtTerm): SymValue {
  const { items } = seq;
  if (!items) return seq.at(index);
  const known = numberOf(index);
  if (known !== undefined) return known < 0 ? NEVER : (items.at(known) ?? NEVER);
  return firstOf(items.map((item, i) => member(item, eq(index, int(i)))));
}

export function elementAt(operand: SymValue, index: SmtTerm): SymOutcome {
  const seq = asSeq(operand);
  return { value: itemAt(seq, index), error: not(and(le(int(0), index), lt(index, seq.length))) };
}

export function withElement(operand: SymValue, index: SmtTerm, element: SymValue): SymSeq {
  const seq = asSeq(operand);
  if (!seq.items) return withElementOpen(seq, index, element);
  return { ...seq, items: seq.items.map((item, i) => merge(eq(index, int(i)), element, item)) };
}

/** The items at the indices `from` to `to`, both included. */
export function slice(operand: SymValue, from: SmtTerm, to: SmtTerm): SymOutcome {
  const seq = asSeq(operand);
  const end = add(to, int(1));
  const error = not(and(le(int(0), from), le(from, end), lt(to, seq.length)));
  if (!seq.items) return { value: sliceOpen(seq, from, end), error };
  const items = seq.items.slice(Math.max(0, from.low)).map((_, i) => itemAt(seq, add(from, int(i))));
  return { value: sequence(sub(end, from), items), error };
}

export function concat(left: SymValue, right: SymValue): SymSeq {
  const [a, b] = [asSeq(left), asSeq(right)];
  if (!a.items || !b.items) return concatOpen(a, b);
  requireAtMost(a.length.op === "literal" ? Infinity : MAX_COMPARED, a.items.length + b.items.length);
  const items = [...a.items, ...b.items].map((_, i) =>
    merge(lt(int(i), a.length), a.items.at(i) ?? NEVER, itemAt(b, sub(int(i), a.length))),
  );
  return sequence(add(a.length, b.length), items);
}

export function isPrefix(left: SymValue, right: SymValue): SmtTerm {
  const [a, b] = [asSeq(left), asSeq(right)];
  return and(le(a.length, b.length), agreeUpTo(a.length, a, b));
}
