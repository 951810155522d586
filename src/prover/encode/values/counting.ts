import { exists, forall, standardVariable, substitute } from "../../smt/quantifiers.js";
import {
  add,
  and,
  apply,
  between,
  count,
  type SmtDeclaration,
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
  type SmtSort,
  sub,
  sum,
  type SmtTerm,
} from "../../smt/term.js";
import type { SymMember } from "./sym.js";
import { refuse } from "./untranslatable.js";

/** The number of members in a list that has each once. */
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

/** Each value that is taken out of a count may double the work. */
const MAX_SINGLED_OUT = 4;

/**
 * How many values of an open symmetric type satisfy a condition. Those that it singles out are counted apart,
 * so that the size of `s + {x}` is known from that of `s`.
 */
function countWhere(x: SmtTerm, condition: SmtTerm, room = MAX_SINGLED_OUT): SmtTerm {
  const size = x.sort.size as SmtTerm;
  if (!condition.free.includes(x)) return ite(condition, size, int(0));
  const test = room > 0 ? comparisonOf(x, condition) : undefined;
  if (test === undefined)
    return condition.op === "not" ? sub(size, unknownCount(x, not(condition))) : unknownCount(x, condition);
  const one = new Map([[x, test.args[0] === x ? test.args[1] : test.args[0]]]);
  const others = substitute(condition, new Map([[test, FALSE]]));
  return add(
    sub(countWhere(x, others, room - 1), count([substitute(others, one)])),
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
 * A function of the condition's other variables, of which only some facts are stated. The true count satisfies
 * them, so whatever follows from them is true of it.
 */
function unknownCount(counted: SmtTerm, original: SmtTerm): SmtTerm {
  const args = original.free.filter((y) => y !== counted);
  const [x, ...params] = [counted, ...args].map((y, i) => standardVariable(y.sort, i));
  const condition = substitute(original, new Map([counted, ...args].map((y, i) => [y, [x, ...params][i]])));
  const size = x.sort.size as SmtTerm;
  const known = counts.get(x.sort) ?? new Map<SmtTerm, SmtDeclaration>();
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
      const axiom = (): SmtTerm => relate(x, [condition, n], [otherCondition, apply(other, [])]);
      declaration.relations.push({ other, axiom });
      other.relations.push({ other: declaration, axiom });
    }
    counts.set(x.sort, known.set(condition, declaration));
  }
  return apply(declaration, args);
}

type Counted = readonly [condition: SmtTerm, count: SmtTerm];

/** A subset is no larger, and two majorities meet. */
function relate(x: SmtTerm, [a, m]: Counted, [b, n]: Counted): SmtTerm {
  return and(
    implies(forall([x], implies(a, b)), le(m, n)),
    implies(forall([x], implies(b, a)), le(n, m)),
    implies(forall([x], not(and(a, b))), le(add(m, n), x.sort.size as SmtTerm)),
  );
}
