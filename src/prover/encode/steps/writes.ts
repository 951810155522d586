/** Parallel updates: the state that they give, and when they clash or leave a type. */
import { groupedBy } from "../../../collections/grouped.js";
import type { Variable } from "../../../asm/core/model.js";
import type { Span } from "../../../asm/core/source.js";
import { cached } from "../../cached.js";
import { exists, solveFor, substitute } from "../../smt/quantifiers.js";
import {
  add,
  and,
  any,
  FALSE,
  int,
  ite,
  not,
  or,
  type SmtTerm,
  sub,
  TRUE,
  variable as termVariable,
} from "../../smt/term.js";
import { cast } from "../expr/bits.js";
import type { Translator } from "../expr/translator.js";
import { Untranslatable } from "../untranslatable.js";
import { bagOf } from "../values/bags.js";
import { difference, setFrom, setWhere, union } from "../values/collections.js";
import { equal, equalAll } from "../values/compare.js";
import { merge, substituteIn } from "../values/merge.js";
import { concat } from "../values/sequences.js";
import { fits } from "../values/types.js";
import { asSet, intOf, listOf, type SymValue } from "../values/value.js";
import { overlap, partAt, type SymPath, typeAt, withPart } from "./selectors.js";
import { memoised, type SymStore } from "./store.js";

/** An update whose parts have been evaluated. A `send` is an `add`, which on a queue appends. */
export interface SymWrite {
  /**
   * The variables of the enclosing loops over open types. The write is made once for each of their values that
   * satisfies `guard`.
   */
  readonly variables: readonly SmtTerm[];
  readonly guard: SmtTerm;
  readonly variable: Variable;
  readonly args: readonly SymValue[];
  readonly path: SymPath;
  readonly op: "set" | "add" | "remove";
  readonly value: SymValue;
  readonly span: Span;
}

/** Up to this many writes of a variable are compared in pairs. Most pairs then drop out, as their guards conflict. */
const MAX_PAIRED = 32;

export class SymWrites {
  private readonly byVariable = new Map<Variable, SymWrite[]>();

  constructor(
    private readonly translator: Translator,
    private readonly before: SymStore,
    private readonly writes: readonly SymWrite[],
  ) {
    // Removals come first, then additions, then assignments from the longest path to the shortest. Unless the writes
    // clash, storing them in this order has the same result as storing them all at once.
    const rank = ({ op, path }: SymWrite): number =>
      op === "remove" ? -2 : op === "add" ? -1 : 1 / (1 + path.length);
    for (const write of writes.toSorted((a, b) => rank(a) - rank(b)))
      cached(this.byVariable, write.variable, () => []).push(write);
  }

  /** The state after the writes. Its value means nothing at a location whose writes clash. */
  readonly after: SymStore = memoised((variable, args) =>
    this.stored(this.byVariable.get(variable) ?? [], variable, args),
  );

  /** Like `after`, but a location whose writes clash keeps its old value. */
  readonly afterStage: SymStore = memoised((variable, args) => {
    const clash = this.clashOf(variable, (write) => equalAll(write.args, args));
    return merge(clash, this.before(variable, args), this.after(variable, args));
  });

  clash(): SmtTerm {
    return any([...this.byVariable.keys()].map((variable) => this.clashOf(variable, (write) => write.guard)));
  }

  /** Some location gets a value outside its type. This assumes that every location was within its type before. */
  outOfType(): SmtTerm {
    return this.some(({ variable, args, path, op, value }) => {
      const type = typeAt(variable.type, path);
      if (type.kind === "set" && op === "remove") return FALSE;
      if (path.length === 0 && (op === "set" || type.kind === "set"))
        return not(fits(value, this.translator.symType(type)));
      return not(fits(this.after(variable, args), this.translator.symType(variable.type)));
    });
  }

  some(test: (write: SymWrite) => SmtTerm): SmtTerm {
    return any(
      this.writes
        .map((write) => this.renamed(write))
        .map((write) => exists(write.variables, and(write.guard, test(write)))),
    );
  }

  /** Whether the location is written. */
  isWritten(variable: Variable, args: readonly SymValue[]): SmtTerm {
    return this.some((write) => (write.variable === variable ? equalAll(write.args, args) : FALSE));
  }

  /**
   * The combined effect of the stages of a `seq`, which led to the state `final`, as writes that run in parallel with
   * the statements around the `seq`.
   */
  netWrites(final: SymStore): SymWrite[] {
    const { writes } = this;
    const byVariable = groupedBy(writes.entries(), ([, { variable }]) => variable);
    return writes.flatMap((write, index): SymWrite[] => {
      const { variable, args, path } = write;
      const collidesWith = (test: (other: SymWrite, position: number) => boolean): SmtTerm =>
        any(
          (byVariable.get(variable) ?? [])
            .filter(([position, other]) => test(other, position))
            .map(([, other]) => this.renamed(other))
            .map((other) => exists(other.variables, this.collide(write, other))),
        );
      const isInside = path.length === 0 ? FALSE : collidesWith((other) => other.path.length < path.length);
      const guard = and(write.guard, not(isInside));
      const [old, value] = [this.before, final].map((from) => partAt(from(variable, args), path).value);
      if (write.op === "set") return [{ ...write, guard, value }];
      const isSet = collidesWith((other) => other.path.length > path.length || other.op === "set");
      const set: SymWrite = { ...write, guard: and(guard, isSet), op: "set", value };
      const type = typeAt(variable.type, path);
      if (write.variables.length > 0 && type.kind !== "set") this.instantiate(write, args);
      const isFirst = not(collidesWith((_, position) => position < index));
      const change = { ...write, guard: and(guard, not(isSet), isFirst) };
      const less = (a: SymValue, b: SymValue): SymValue => (type.kind === "int" ? a : difference(a, b));
      const netWrites: SymWrite[] = [
        set,
        { ...change, op: "remove", value: less(old, value) },
        { ...change, op: "add", value: less(value, old) },
      ];
      return netWrites.filter((part) => part.guard !== FALSE);
    });
  }

  private stored(writes: readonly SymWrite[], variable: Variable, args: readonly SymValue[]): SymValue {
    let whole = this.before(variable, args);
    for (const general of writes) {
      const { guard, path, op, value } = this.instantiate(general, args);
      if (guard === FALSE) continue;
      const type = typeAt(variable.type, path);
      if (op !== "set" && type.kind === "int" && type.width) {
        const total = intOf(accumulate(partAt(whole, path).value, op, value, TRUE));
        whole = merge(guard, withPart(whole, path, cast(type.width, total)), whole);
      } else if (op !== "set" && path.length === 0) {
        whole = accumulate(whole, op, value, guard);
      } else {
        const part = op === "set" ? value : accumulate(partAt(whole, path).value, op, value, TRUE);
        whole = merge(guard, withPart(whole, path, part), whole);
      }
    }
    return whole;
  }

  /** A write without variables that has the same effect on the location at `args` as all the rounds of `general`. */
  private instantiate(general: SymWrite, args: readonly SymValue[]): SymWrite {
    let write = this.renamed(general);
    write = { ...write, guard: and(write.guard, equalAll(write.args, args)) };
    for (const x of write.variables) {
      const only = solveFor(x, write.guard);
      const variables = write.variables.filter((other) => other !== x);
      if (only !== undefined) write = { ...this.substituted(write, new Map([[x, only]])), variables };
    }
    const { variables, guard, path, op, value, span } = write;
    if (variables.length === 0 || guard === FALSE) return write;
    const type = typeAt(write.variable.type, path);
    const some = { ...write, variables: [], guard: exists(variables, guard) };
    const varies = (part: SymValue): boolean => equal(part, substituteIn(part, renaming(variables))) !== TRUE;
    if (!path.some((selector) => "at" in selector && varies(selector.at))) {
      if (op === "set" && !varies(value)) return some;
      if (op !== "set" && type.kind === "set") return { ...some, value: this.unionOfRounds(write) };
    }
    throw new Untranslatable(span, "an update of one location by any number of rounds");
  }

  private unionOfRounds(write: SymWrite): SymValue {
    return setFrom((explicit) => {
      const { variables, guard, value } = this.renamed(write);
      return asSet(value)
        .list(explicit)
        .map((m) => ({ ...m, variables: [...variables, ...m.variables], guard: and(guard, m.guard) }));
    });
  }

  private clashOf(variable: Variable, where: (write: SymWrite) => SmtTerm): SmtTerm {
    const writes = this.byVariable.get(variable) ?? [];
    if (writes.every(({ op }) => op !== "set")) return FALSE;
    // Assignments of numbers or Booleans agree with each other exactly if each agrees with the one that is stored.
    if (writes.length > MAX_PAIRED && writes.every(isPlainAssignment)) {
      const differs = ({ args, value }: SymWrite): SmtTerm => not(equal(value, this.after(variable, args)));
      return any(writes.map((write) => and(where(write), write.guard, differs(write))));
    }
    const clashes: SmtTerm[] = [];
    for (const [i, first] of writes.entries()) {
      for (const second of writes.slice(first.variables.length > 0 ? i : i + 1)) {
        if (first.op !== "set" && second.op !== "set") continue;
        const [a, b] = [this.renamed(first), this.renamed(second)];
        const both = and(where(a), this.collide(a, b));
        if (both === FALSE) continue;
        const conflict = a.path.length <= b.path.length ? this.conflict(a, b) : this.conflict(b, a);
        clashes.push(exists([...a.variables, ...b.variables], and(both, conflict)));
      }
    }
    return any(clashes);
  }

  /** Whether two writes clash, given that the place of `inner` is that of `outer` or lies inside it. */
  private conflict(outer: SymWrite, inner: SymWrite): SmtTerm {
    const { variable, args, path } = inner;
    if (path.length === outer.path.length && inner.op !== outer.op) return TRUE;
    const changes = (this.byVariable.get(variable) ?? []).filter(({ op }) => op !== "set");
    const wanted =
      inner.op === "set" ? inner.value : partAt(this.stored(changes, variable, args), path).value;
    const held = partAt(outer.value, path.slice(outer.path.length));
    return or(held.missing, not(equal(held.value, wanted)));
  }

  /** Both writes are made, and the place of one equals or contains the place of the other. */
  private collide(a: SymWrite, b: SymWrite): SmtTerm {
    return and(a.guard, b.guard, equalAll(a.args, b.args), overlap(a.path, b.path));
  }

  /** The same write with new variables, which no other term mentions. */
  private renamed(write: SymWrite): SymWrite {
    if (write.variables.length === 0) return write;
    const names = renaming(write.variables);
    return { ...this.substituted(write, names), variables: [...names.values()] };
  }

  private substituted(write: SymWrite, terms: ReadonlyMap<SmtTerm, SmtTerm>): SymWrite {
    const within = (value: SymValue): SymValue => substituteIn(value, terms);
    return {
      ...write,
      guard: substitute(write.guard, terms),
      args: write.args.map(within),
      path: write.path.map((selector) =>
        "at" in selector ? { ...selector, at: within(selector.at) } : selector,
      ),
      value: within(write.value),
    };
  }
}

function isPlainAssignment({ op, path, variables, value }: SymWrite): boolean {
  return op === "set" && path.length === 0 && variables.length === 0 && value.kind === "term";
}

function renaming(variables: readonly SmtTerm[]): Map<SmtTerm, SmtTerm> {
  return new Map(variables.map((x) => [x, termVariable(x.sort, x)]));
}

/** `old` after `+=` or `-=` where `guard` is true. */
function accumulate(old: SymValue, op: "add" | "remove", operand: SymValue, guard: SmtTerm): SymValue {
  if (old.kind === "term") return (op === "add" ? add : sub)(old, ite(guard, intOf(operand), int(0)));
  if (old.kind === "seq")
    return old.items
      ? merge(guard, concat(old, operand), old)
      : concat(old, merge(guard, operand, listOf([])));
  const members = old.kind === "bag" ? merge(guard, operand, bagOf([])) : setWhere(operand, () => guard);
  return (op === "add" ? union : difference)(old, members);
}
