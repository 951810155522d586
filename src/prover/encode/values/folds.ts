import type { Clause, Expr } from "../../../asm/core/expr.js";
import { exists } from "../../smt/quantifiers.js";
import {
  and,
  any,
  FALSE,
  int,
  ite,
  lt,
  magnitudeOf,
  mul,
  not,
  or,
  sum,
  type SmtTerm,
  TRUE,
} from "../../smt/term.js";
import { calculate } from "./arithmetic.js";
import { bagOf, mapFrom, setFrom } from "./collections.js";
import { countMembers } from "./counting.js";
import type { SymFrame } from "./frame.js";
import { membersOf } from "./members.js";
import { seqOf } from "./sequences.js";
import {
  boolOf,
  forEvery,
  forSome,
  intOf,
  isFinite,
  type SymMember,
  type ListingNeed,
  type SymOutcome,
  sure,
} from "./sym.js";
import type { Translator } from "./translator.js";
import { located, MAX_MEMBERS, refuse, requireAtMost } from "./untranslatable.js";

/** One binding of some clauses for each assignment to `variables` that makes `guard` true. */
export interface SymBinding {
  readonly variables: readonly SmtTerm[];
  readonly guard: SmtTerm;
  readonly frame: SymFrame;
}

/** `finite` is like `any`, but avoids variables where it can. */
export function bindingsOf(
  translator: Translator,
  clauses: readonly Clause[],
  frame: SymFrame,
  need: ListingNeed | "finite",
): SymOutcome<SymBinding[]> {
  const errors: SmtTerm[] = [];
  const take = <T>({ variables, guard }: SymBinding, { value, error }: SymOutcome<T>): T => {
    if (error !== FALSE) errors.push(exists(variables, and(guard, error)));
    return value;
  };
  const extend = (binding: SymBinding, clause: Clause): SymBinding[] => {
    const { frame } = binding;
    if (clause.kind === "filter")
      return [
        {
          ...binding,
          guard: and(binding.guard, take(binding, translator.condition(clause.condition, frame))),
        },
      ];
    if (clause.kind === "let") {
      frame.bind(clause.local, take(binding, translator.evaluate(clause.value, frame)));
      return [binding];
    }
    const domain = take(binding, translator.evaluate(clause.domain, frame));
    const members = located(clause.domain.span, () =>
      need !== "finite"
        ? membersOf(domain, need)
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
        guard: and(inner.guard, take(inner, translator.match(clause.pattern, m.value, inner.frame))),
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
  const items = (need: ListingNeed | "finite"): SymOutcome<SymMember[]> =>
    located(expr.span, () => {
      const bindings = bindingsOf(translator, expr.clauses, frame, need);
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
  const from = (need: ListingNeed | "finite", finish: (members: SymMember[]) => SymOutcome): SymOutcome => {
    const members = items(need);
    const { value, error } = finish(members.value);
    return { value, error: or(members.error, error) };
  };
  switch (expr.op) {
    case "all":
      return from("any", (members) => sure(forEvery(members, (m) => boolOf(m.value))));
    case "any":
      return from("any", (members) => sure(forSome(members, (m) => boolOf(m.value))));
    case "sum":
      return from("distinct", (members) => total(members, () => items("ordered").value));
    case "min":
    case "max":
      return from("finite", (members) => extreme(expr.op === "min", members));
    case "collect":
      if (expr.type.kind === "seq") return from("ordered", (members) => sure(seqOf(members)));
      if (expr.type.kind === "bag") return from("distinct", (members) => sure(bagOf(members)));
      return from("any", (members) => {
        const list = (finite: boolean): SymMember[] =>
          isFinite(members) ? members : items(finite ? "finite" : "any").value;
        return expr.type.kind === "map" ? mapFrom(list) : sure(setFrom(list));
      });
  }
}

/** The order of a sum matters only if it may pass 2^53 on its way. */
function total(members: readonly SymMember[], inOrder: () => readonly SymMember[]): SymOutcome<SmtTerm> {
  const terms = members.map(share);
  if (terms.reduce((most, term) => most + magnitudeOf(term), 0) <= Number.MAX_SAFE_INTEGER)
    return sure(sum(terms));
  return inOrder().reduce(
    (before, m) => {
      const { value, error } = calculate("+", before.value, share(m));
      return { value, error: or(before.error, error) };
    },
    sure(int(0)),
  );
}

/** What one entry adds to a sum. With variables, it must come down to counting. */
function share({ variables, guard, value }: SymMember): SmtTerm {
  const term = intOf(value);
  if (variables.length === 0) return ite(guard, term, int(0));
  if (term.value === 0) return term;
  if (term.op === "literal") return mul(term, countMembers([{ variables, guard }]));
  if (term.op !== "ite") refuse("a sum over a collection of unknown size");
  const [condition, then, otherwise] = term.args;
  return sum([
    share({ variables, guard: and(guard, condition), value: then }),
    share({ variables, guard: and(guard, not(condition)), value: otherwise }),
  ]);
}

function extreme(least: boolean, members: readonly SymMember[]): SymOutcome<SmtTerm> {
  if (!isFinite(members)) refuse(`the ${least ? "min" : "max"} of a collection of unknown size`);
  let [best, found] = [int(0), FALSE];
  for (const [i, { guard, value }] of members.entries()) {
    const term = intOf(value);
    const better = least ? lt(term, best) : lt(best, term);
    best = i === 0 ? term : ite(and(guard, or(not(found), better)), term, best);
    found = or(found, guard);
  }
  return { value: best, error: not(found) };
}
