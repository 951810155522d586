/** The set of all subsets of a set. */
import { all, bool, BOOL_SORT, FALSE, implies, type SmtTerm, variable } from "../../smt/term.js";
import { contains, setOf, setWhere } from "./collections.js";
import { isSubset } from "./compare.js";
import { contentOf, handleSortOf } from "./handles.js";
import { membersOf } from "./members.js";
import { boundsIn, widened } from "./types.js";
import {
  asSet,
  isExplicit,
  lazySet,
  MAX_EXPLICIT_LIST,
  MAX_SHORT_LIST,
  member,
  type SymMember,
  type SymSet,
  type SymType,
  type SymValue,
} from "./value.js";

/** `written` is the type of the members in the text. A member need not lie within its bounds. */
export function subsetsOf(collection: SymValue, written: SymType): SymSet {
  const base = asSet(collection);
  const isFixed = base.element && boundsIn(base.element).every(({ free }) => free.length === 0);
  const within = isFixed ? base.element : widened(written);
  const list = (explicit: boolean): SymMember[] => {
    const members = base.list(true);
    if (isExplicit(members)) return listedSubsets(membersOf(base, "distinct"), explicit);
    const handle = variable(handleSortOf({ kind: "set", element: within }));
    const content = contentOf(handle);
    // The members of a widened type are too many to count, so the subset is listed by way of the base.
    const value = isFixed || within === written ? content : setWhere(base, (x) => contains(content, x));
    return [{ variables: [handle], guard: isSubset(content, base), value }];
  };
  return lazySet({
    has: (value) => isSubset(value, base),
    list,
    distinct: true,
    element: base.element && { kind: "set", element: base.element },
    subsetsOf: { base, within },
  });
}

function listedSubsets(members: readonly SymMember[], explicit: boolean): SymMember[] {
  const subset = (variables: SmtTerm[], chosen: SmtTerm[]): SymMember => {
    const kept = members.map((m, i) => member(m.value, chosen[i])).filter(({ guard }) => guard !== FALSE);
    const guard = all(members.map((m, i) => implies(chosen[i], m.guard)));
    return { variables, guard, value: { ...setOf(kept), distinct: true } };
  };
  if (2 ** members.length > (explicit ? MAX_EXPLICIT_LIST : MAX_SHORT_LIST)) {
    const variables = members.map(() => variable(BOOL_SORT));
    return [subset(variables, variables)];
  }
  return Array.from({ length: 2 ** members.length }, (_, bits) =>
    subset(
      [],
      members.map((_, i) => bool(((bits >> i) & 1) === 1)),
    ),
  );
}
