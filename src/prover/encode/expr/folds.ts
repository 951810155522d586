/** Quantifiers and comprehensions: `all`, `any`, `sum`, `min`, `max`, and those that build a collection. */
import type { Clause, Expr } from "../../../asm/core/expr.js";
import { exists } from "../../smt/quantifiers.js";
import { and, any, FALSE, or, type SmtTerm, TRUE } from "../../smt/term.js";
import { MAX_MEMBERS, requireAtMost, withSpan } from "../untranslatable.js";
import { bagOf } from "../values/bags.js";
import { contains, mapFrom, setFrom } from "../values/collections.js";
import { membersOf } from "../values/members.js";
import { anyItemOf } from "../values/open-sequences.js";
import { seqOf } from "../values/sequences.js";
import {
  boolOf,
  errorFree,
  forEvery,
  forSome,
  isExplicit,
  lazySet,
  type ListingKind,
  member,
  type SymMember,
  type SymOutcome,
  type SymValue,
} from "../values/value.js";
import { extremumOf } from "./extrema.js";
import type { SymFrame } from "./frame.js";
import { byCounting } from "./quorums.js";
import { sumOf } from "./sums.js";
import type { Translator } from "./translator.js";

/** Stands for one binding of a comprehension's names for each assignment to `variables` that makes `guard` true. */
interface SymBinding {
  readonly variables: readonly SmtTerm[];
  readonly guard: SmtTerm;
  readonly frame: SymFrame;
}

/**
 * `explicit` is like `any`, but avoids variables where it can. `ascending` is like `ordered`, but an entry may have one
 * variable, whose order is that of its members.
 */
type Listing = ListingKind | "explicit" | "ascending";

function ascendingMembersOf(domain: SymValue): readonly SymMember[] {
  if (domain.kind === "seq" && !domain.items) return [anyItemOf(domain)];
  const members = domain.kind === "set" ? membersOf(domain, "distinct") : [];
  const isScalar = ({ variables, value }: SymMember): boolean =>
    variables.length === 1 && variables[0] === value;
  return members.length === 1 && isScalar(members[0]) ? members : membersOf(domain, "ordered");
}

/** `only` keeps one loop to one value. */
function bindingsOf(
  translator: Translator,
  clauses: readonly Clause[],
  frame: SymFrame,
  listing: Listing,
  only?: { readonly loop: Clause; readonly value: SymValue },
): SymOutcome<SymBinding[]> {
  const errors: SmtTerm[] = [];
  const valueOf = <T>({ variables, guard }: SymBinding, { value, error }: SymOutcome<T>): T => {
    if (error !== FALSE) errors.push(exists(variables, and(guard, error)));
    return value;
  };
  const extend = (binding: SymBinding, clause: Clause): SymBinding[] => {
    const { frame } = binding;
    if (clause.kind === "filter")
      return [
        {
          ...binding,
          guard: and(binding.guard, valueOf(binding, translator.condition(clause.condition, frame))),
        },
      ];
    if (clause.kind === "let") {
      frame.bind(clause.local, valueOf(binding, translator.evaluate(clause.value, frame)));
      return [binding];
    }
    const domain = valueOf(binding, translator.evaluate(clause.domain, frame));
    const members = withSpan(clause.domain.span, () => {
      if (clause === only?.loop) return [member(only.value, contains(domain, only.value))];
      if (listing === "ascending") return ascendingMembersOf(domain);
      if (listing !== "explicit") return membersOf(domain, listing);
      return domain.kind === "set" ? domain.list(true) : membersOf(domain);
    });
    return members.map((m) => {
      const inner = {
        variables: [...binding.variables, ...m.variables],
        guard: and(binding.guard, m.guard),
        frame: frame.fork(),
      };
      return {
        ...inner,
        guard: and(inner.guard, valueOf(inner, translator.match(clause.pattern, m.value, inner.frame))),
      };
    });
  };
  let bindings: SymBinding[] = [{ variables: [], guard: TRUE, frame: frame.fork() }];
  for (const clause of clauses) {
    const next: SymBinding[] = [];
    for (const binding of bindings)
      requireAtMost(
        MAX_MEMBERS,
        next.push(...extend(binding, clause).filter(({ guard }) => guard !== FALSE)),
      );
    bindings = next;
  }
  return { value: bindings, error: any(errors) };
}

export function fold(translator: Translator, expr: Expr & { kind: "fold" }, outer: SymFrame): SymOutcome {
  const frame = outer.fork();
  const items = (listing: Listing): SymOutcome<SymMember[]> =>
    withSpan(expr.span, () => {
      const bindings = bindingsOf(translator, expr.clauses, frame, listing);
      const bodies = bindings.value.map((binding) => ({
        ...binding,
        ...translator.evaluate(expr.body, binding.frame),
      }));
      const value = bodies.map(({ variables, guard, value }) => ({ variables, guard, value }));
      return {
        value,
        error: or(
          bindings.error,
          forSome(bodies, (body) => body.error),
        ),
      };
    });
  const from = (listing: Listing, finish: (members: SymMember[]) => SymOutcome): SymOutcome => {
    const members = items(listing);
    const { value, error } = finish(members.value);
    return { value, error: or(members.error, error) };
  };
  switch (expr.op) {
    case "all":
    case "any": {
      const quantify = expr.op === "all" ? forEvery : forSome;
      return byCounting(translator, expr, frame, () =>
        from("any", (members) => errorFree(quantify(members, (m) => boolOf(m.value)))),
      );
    }
    case "sum":
      return from("counted", (members) =>
        translator.whereSearchable(
          sumOf(members, () => items("ordered").value),
          frame,
        ),
      );
    case "min":
    case "max": {
      const { op } = expr;
      return from("explicit", (members) => extremumOf(op, members));
    }
    case "collect":
      if (expr.type.kind === "seq") return from("ascending", (members) => errorFree(seqOf(members)));
      if (expr.type.kind === "bag") return from("counted", (members) => errorFree(bagOf(members)));
      return from("any", (members) => {
        const list = (explicit: boolean): SymMember[] =>
          isExplicit(members) ? members : items(explicit ? "explicit" : "any").value;
        if (expr.type.kind === "map") return mapFrom(list);
        const set = setFrom(list);
        const has = isExplicit(members) ? undefined : familyTestOf(translator, expr, frame);
        return errorFree(has ? lazySet({ ...set, has }) : set);
      });
  }
}

/**
 * The membership test of a family of collections such as `{q for q in subsets(Node) if size(q) > 1}`. It puts the
 * candidate in the place of `q`, which needs no quantifier over collections.
 */
function familyTestOf(
  translator: Translator,
  { clauses, body }: Expr & { kind: "fold" },
  frame: SymFrame,
): ((candidate: SymValue) => SmtTerm) | undefined {
  if (body.kind !== "local" || !("element" in body.type)) return undefined;
  const loop = clauses.find(
    (clause) =>
      clause.kind === "for" &&
      clause.domain.type.kind !== "map" &&
      clause.pattern.kind === "bind" &&
      clause.pattern.local === body.local,
  );
  return (
    loop &&
    ((value) => forSome(bindingsOf(translator, clauses, frame, "any", { loop, value }).value, () => TRUE))
  );
}
