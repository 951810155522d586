/** Operations on symbolic bags. */
import { cached } from "../../cached.js";
import {
  add,
  and,
  count,
  FALSE,
  implies,
  int,
  INT_SORT,
  ite,
  le,
  lt,
  type SmtTerm,
  sub,
  variable,
} from "../../smt/term.js";
import { MAX_COMPARED, requireAtMost } from "../untranslatable.js";
import { countMembers, setFrom, setWhere, sizeOf, union } from "./collections.js";
import { equal } from "./compare.js";
import { membersOf } from "./members.js";
import { merge, renamed } from "./merge.js";
import {
  asSet,
  isExplicit,
  keyOf,
  type ListedBag,
  member,
  NEVER,
  type OpenBag,
  restrict,
  type SymBag,
  type SymMember,
  type SymSet,
  type SymValue,
} from "./value.js";

/** The bag with a copy for each member that the entries stand for. */
export function bagOf(members: readonly SymMember[]): SymBag {
  if (isExplicit(members)) return { kind: "bag", members: members.filter(({ guard }) => guard !== FALSE) };
  const list = (): SymMember[] => members.map(renamed);
  const copiesOf = (value: SymValue): SmtTerm => countMembers(restrict(list(), (m) => equal(m, value)));
  return openBag(setFrom(list), copiesOf, { list });
}

/** `support` must hold just the values of which there is a copy. */
export function openBag(
  support: SymSet,
  countCopies: OpenBag["copiesOf"],
  known: Partial<Pick<OpenBag, "list" | "size">> = {},
): OpenBag {
  const answers = new Map<string, SmtTerm>();
  const copiesOf = (value: SymValue): SmtTerm => cached(answers, keyOf(value), () => countCopies(value));
  const numbered = (): SymMember[] =>
    membersOf(support, "counted").map(({ variables, guard, value }) => {
      const copies = copiesOf(value);
      const k = variable(INT_SORT, { low: 1, high: Math.max(1, copies.high) });
      return { variables: [...variables, k], guard: and(guard, le(int(1), k), le(k, copies)), value };
    });
  const list = known.list ?? numbered;
  let size: SmtTerm | undefined;
  return {
    kind: "bag",
    support,
    copiesOf,
    list,
    size: () => (size ??= known.size?.() ?? countMembers(list())),
  };
}

/** How often a value occurs in a bag. */
export function copiesIn(bag: SymValue, value: SymValue): SmtTerm {
  if (bag.kind !== "bag") return int(0);
  if (!bag.members) return bag.copiesOf(value);
  requireAtMost(MAX_COMPARED, bag.members.length);
  return count(bag.members.map((m) => and(m.guard, equal(m.value, value))));
}

function supportOf(bag: SymBag): SymSet {
  return bag.members ? setFrom(() => bag.members) : bag.support;
}

export function bagUnion(a: SymBag, b: SymBag): SymBag {
  if (a.members && b.members) return bagOf([...a.members, ...b.members]);
  return openBag(asSet(union(supportOf(a), supportOf(b))), (x) => add(copiesIn(a, x), copiesIn(b, x)), {
    list: () => [...membersOf(a, "distinct"), ...membersOf(b, "distinct")],
    size: () => add(sizeOf(a), sizeOf(b)),
  });
}

export function bagDifference(a: SymBag, b: SymBag): SymBag {
  if (a.members) return copiesWhere(a, b, (earlier, inB) => le(inB, earlier));
  // Outside `b` the terms simplify to those of `a`, by which a sum over the difference is related to that over `a`.
  const isTaken = (x: SymValue): SmtTerm => lt(int(0), copiesIn(b, x));
  const isLeft = (x: SymValue): SmtTerm => implies(isTaken(x), lt(copiesIn(b, x), a.copiesOf(x)));
  return openBag(
    setWhere(a.support, isLeft),
    (x) => ite(isLeft(x), sub(a.copiesOf(x), copiesIn(b, x)), int(0)),
    b.members && { size: () => sub(a.size(), sizeOf(bagIntersection(b, a))) },
  );
}

export function bagIntersection(a: SymBag, b: SymBag): SymBag {
  if (a.members) return copiesWhere(a, b, lt);
  if (b.members) return copiesWhere(b, a, lt);
  return openBag(
    setWhere(a.support, (x) => b.support.has(x)),
    (x) => ite(le(a.copiesOf(x), b.copiesOf(x)), a.copiesOf(x), b.copiesOf(x)),
  );
}

/** Filters the copies in `a`. `keep` is given the number of equal copies before this one, and the number in `b`. */
function copiesWhere(a: ListedBag, b: SymBag, keep: (earlier: SmtTerm, inB: SmtTerm) => SmtTerm): SymBag {
  return bagOf(
    a.members.map(({ guard, value }, i) => {
      const earlier = copiesIn({ kind: "bag", members: a.members.slice(0, i) }, value);
      return member(value, and(guard, keep(earlier, copiesIn(b, value))));
    }),
  );
}

export function mergeBags(condition: SmtTerm, then: SymBag, otherwise: SymBag): SymBag {
  const [a, b] = [then.members, otherwise.members];
  if (!a || !b)
    return openBag(
      asSet(merge(condition, supportOf(then), supportOf(otherwise))),
      (x) => ite(condition, copiesIn(then, x), copiesIn(otherwise, x)),
      { size: () => ite(condition, sizeOf(then), sizeOf(otherwise)) },
    );
  const members = (a.length > b.length ? a : b).map((_, i) =>
    member(
      merge(condition, a.at(i)?.value ?? NEVER, b.at(i)?.value ?? NEVER),
      ite(condition, a.at(i)?.guard ?? FALSE, b.at(i)?.guard ?? FALSE),
    ),
  );
  return { kind: "bag", members };
}
