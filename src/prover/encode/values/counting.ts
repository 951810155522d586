/** How a `size` or a `count` becomes a term, also over a symmetric type of open size. */
import { cached } from "../../cached.js";
import { exists, forall, standardVariable, substitute } from "../../smt/quantifiers.js";
import {
  add,
  and,
  apply,
  between,
  count,
  declare,
  eq,
  FALSE,
  implies,
  int,
  INT_SORT,
  ite,
  le,
  lt,
  not,
  type SmtDeclaration,
  type SmtSort,
  type SmtTerm,
  sub,
  sum,
} from "../../smt/term.js";
import { refuse } from "../untranslatable.js";
import type { SymMember } from "./value.js";

/** The number of members in a list that has no repeats. */
export function countMembers(members: readonly Omit<SymMember, "value">[]): SmtTerm {
  return sum(
    members.map(({ variables, guard }) => {
      if (variables.length === 0) return count([guard]);
      if (variables.length > 1 || !variables[0].sort.size)
        refuse("a count or sum over a collection of unknown size");
      return countWhere(variables[0], guard);
    }),
  );
}

/** The most values that one count treats separately. Each may double the work. */
const MAX_SPLITS = 4;

/**
 * How many values of an open symmetric type satisfy a condition. A value that the condition compares with `x` is
 * counted separately, so that the size of `s + {y}` follows from the size of `s`.
 */
function countWhere(x: SmtTerm, condition: SmtTerm, splitsLeft = MAX_SPLITS): SmtTerm {
  const size = x.sort.size as SmtTerm;
  if (!condition.free.includes(x)) return ite(condition, size, int(0));
  const test = splitsLeft > 0 ? comparisonOf(x, condition) : undefined;
  if (test === undefined)
    return condition.op === "not"
      ? sub(size, uninterpretedCount(x, not(condition)))
      : uninterpretedCount(x, condition);
  const one = new Map([[x, test.args[0] === x ? test.args[1] : test.args[0]]]);
  const others = substitute(condition, new Map([[test, FALSE]]));
  return add(
    sub(countWhere(x, others, splitsLeft - 1), count([substitute(others, one)])),
    count([substitute(condition, one)]),
  );
}

/** A part of the condition that compares `x` with a value that is the same for every `x`. */
function comparisonOf(x: SmtTerm, condition: SmtTerm): SmtTerm | undefined {
  const parts = new Set([condition]);
  for (const part of parts) {
    const other = part.op === "=" && part.args.includes(x) ? part.args.find((arg) => arg !== x) : undefined;
    if (other?.free.every((y) => y !== x && y.op === "variable")) return part;
    for (const arg of part.args) if (arg.free.includes(x)) parts.add(arg);
  }
  return undefined;
}

const counts = new WeakMap<SmtSort, Map<SmtTerm, SmtDeclaration>>();

/**
 * A count as an uninterpreted function of the condition's other variables. Its axioms are true of the real count but do
 * not determine it, so a proof from them is sound, while a counterexample may be spurious.
 */
function uninterpretedCount(counted: SmtTerm, original: SmtTerm): SmtTerm {
  const args = original.free.filter((y) => y !== counted);
  const [x, ...params] = [counted, ...args].map((y, i) => standardVariable(y.sort, i));
  const condition = substitute(original, new Map([counted, ...args].map((y, i) => [y, [x, ...params][i]])));
  const size = x.sort.size as SmtTerm;
  const known = cached(counts, x.sort, () => new Map());
  let declaration = known.get(condition);
  if (declaration === undefined) {
    declaration = declare(
      params.map((param) => param.sort),
      INT_SORT,
      { low: 0, high: size.high },
    );
    const n = apply(declaration, params);
    const y = standardVariable(x.sort, params.length + 1);
    const two = exists([x, y], and(not(eq(x, y)), condition, substitute(condition, new Map([[x, y]]))));
    const facts = and(
      between(int(0), n, size),
      eq(lt(int(0), n), exists([x], condition)),
      eq(lt(int(1), n), two),
      eq(eq(n, size), forall([x], condition)),
    );
    declaration.axioms.push(forall(params, facts));
    for (const [otherCondition, other] of params.length === 0 ? known : []) {
      if (other.params.length > 0) continue;
      const axiom = (): SmtTerm => relateCounts(x, [condition, n], [otherCondition, apply(other, [])]);
      declaration.relations.push({ other, axiom });
      other.relations.push({ other: declaration, axiom });
    }
    known.set(condition, declaration);
  }
  return apply(declaration, args);
}

type Counted = readonly [condition: SmtTerm, count: SmtTerm];

/**
 * The axiom that links two counts: a subset is no larger than its superset, and two disjoint sets together are no
 * larger than their type. The second shows that any two majorities intersect.
 */
function relateCounts(x: SmtTerm, [a, m]: Counted, [b, n]: Counted): SmtTerm {
  return and(
    implies(forall([x], implies(a, b)), le(m, n)),
    implies(forall([x], implies(b, a)), le(n, m)),
    implies(forall([x], not(and(a, b))), le(add(m, n), x.sort.size as SmtTerm)),
  );
}
