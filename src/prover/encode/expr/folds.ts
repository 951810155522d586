/** Quantifiers and comprehensions: `all`, `any`, `sum`, `min`, `max`, and those that build a collection. */
import type { Clause, Expr } from "../../../asm/core/expr.js";
import { exists } from "../../smt/quantifiers.js";
import { and, any, FALSE, int, ite, lt, not, or, type SmtTerm, TRUE } from "../../smt/term.js";
import { MAX_MEMBERS, refuse, requireAtMost, withSpan } from "../untranslatable.js";
import { bagOf, mapFrom, setFrom } from "../values/collections.js";
import { membersOf } from "../values/members.js";
import { seqOf } from "../values/sequences.js";
import {
  boolOf,
  errorFree,
  forEvery,
  forSome,
  intOf,
  isExplicit,
  type ListingKind,
  type SymMember,
  type SymOutcome,
} from "../values/value.js";
import type { SymFrame } from "./frame.js";
import { sumOf } from "./sums.js";
import type { Translator } from "./translator.js";

/** Stands for one binding of a comprehension's names for each assignment to `variables` that makes `guard` true. */
interface SymBinding {
  readonly variables: readonly SmtTerm[];
  readonly guard: SmtTerm;
  readonly frame: SymFrame;
}

/** The listing `explicit` is like `any`, but avoids variables where it can. */
function bindingsOf(
  translator: Translator,
  clauses: readonly Clause[],
  frame: SymFrame,
  listing: ListingKind | "explicit",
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
    const members = withSpan(clause.domain.span, () =>
      listing !== "explicit"
        ? membersOf(domain, listing)
        : domain.kind === "set"
          ? domain.list(true)
          : membersOf(domain),
    );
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
  const items = (listing: ListingKind | "explicit"): SymOutcome<SymMember[]> =>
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
  const from = (
    listing: ListingKind | "explicit",
    finish: (members: SymMember[]) => SymOutcome,
  ): SymOutcome => {
    const members = items(listing);
    const { value, error } = finish(members.value);
    return { value, error: or(members.error, error) };
  };
  switch (expr.op) {
    case "all":
      return from("any", (members) => errorFree(forEvery(members, (m) => boolOf(m.value))));
    case "any":
      return from("any", (members) => errorFree(forSome(members, (m) => boolOf(m.value))));
    case "sum":
      return from("distinct", (members) => sumOf(members, () => items("ordered").value));
    case "min":
    case "max":
      return from("explicit", (members) => extremumOf(expr.op === "min", members));
    case "collect":
      if (expr.type.kind === "seq") return from("ordered", (members) => errorFree(seqOf(members)));
      if (expr.type.kind === "bag") return from("distinct", (members) => errorFree(bagOf(members)));
      return from("any", (members) => {
        const list = (explicit: boolean): SymMember[] =>
          isExplicit(members) ? members : items(explicit ? "explicit" : "any").value;
        return expr.type.kind === "map" ? mapFrom(list) : errorFree(setFrom(list));
      });
  }
}

function extremumOf(least: boolean, members: readonly SymMember[]): SymOutcome<SmtTerm> {
  if (!isExplicit(members)) refuse(`the ${least ? "min" : "max"} of a collection of unknown size`);
  let [best, found] = [int(0), FALSE];
  for (const [i, { guard, value }] of members.entries()) {
    const term = intOf(value);
    const better = least ? lt(term, best) : lt(best, term);
    best = i === 0 ? term : ite(and(guard, or(not(found), better)), term, best);
    found = or(found, guard);
  }
  return { value: best, error: not(found) };
}
