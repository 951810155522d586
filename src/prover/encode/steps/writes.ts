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
import { sumOver } from "../sums/summation.js";
import { Untranslatable } from "../untranslatable.js";
import { bagOf } from "../values/bags.js";
import { difference, setFrom, setWhere, union } from "../values/collections.js";
import { equal, equalAll } from "../values/compare.js";
import { witnessesOf } from "../values/descriptions.js";
import { membersOf } from "../values/members.js";
import { merge, substituteIn } from "../values/merge.js";
import { concat } from "../values/sequences.js";
import { fits } from "../values/types.js";
import { asSet, intOf, listOf, type SymMember, type SymValue } from "../values/value.js";
import {
  overlap,
  partAt,
  type SymPath,
  type KeySelector,
  typeAt,
  withEachPart,
  withPart,
} from "./selectors.js";
import { memoised, type SymStore } from "./store.js";

/** An update whose parts have been evaluated. A `send` is an `add`, which on a queue appends. */
export interface SymWrite {
  /**
   * The variables of the enclosing loops over open types. The write is made once for each of their values that
   * satisfies `guard`.
   */
  readonly variables: readonly SmtTerm[];
  /** Whether each round is just one assignment to `variables`, so that the rounds can be counted. */
  readonly isCounted?: boolean;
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
      // The net change is that of all the rounds, so it must not be made once for each.
      if (write.variables.length > 0 && type.kind !== "set" && this.at(write, args).variables.length > 0)
        throw new Untranslatable(write.span, "a change of one location by any number of rounds in a seq");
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
    return writes.reduce(
      (whole, write) => this.applied(whole, this.at(write, args)),
      this.before(variable, args),
    );
  }

  /** The rounds of a write that update the location at `args`. */
  private at(general: SymWrite, args: readonly SymValue[]): SymWrite {
    const write = this.renamed(general);
    return this.where(write, equalAll(write.args, args));
  }

  /** The rounds of a write in which the condition is true, without the variables that an equation then fixes. */
  private where(general: SymWrite, condition: SmtTerm): SymWrite {
    let write = { ...general, guard: and(general.guard, condition) };
    for (const x of write.variables) {
      const only = solveFor(x, write.guard);
      const variables = write.variables.filter((other) => other !== x);
      if (only !== undefined) write = { ...this.substituted(write, new Map([[x, only]])), variables };
    }
    return write.guard === FALSE ? { ...write, variables: [] } : write;
  }

  /** A location's value after all the rounds of a write to it. They agree on the first `shared` selectors of the path. */
  private applied(whole: SymValue, write: SymWrite, shared = 0): SymValue {
    if (write.guard === FALSE) return whole;
    const varying = write.path.findIndex(
      (selector, i) => i >= shared && "at" in selector && varies(selector.at, write.variables),
    );
    if (varying >= 0) return this.appliedAtEach(whole, write, varying);
    const { guard, path, op, value } = write.variables.length === 0 ? write : this.combined(write);
    const type = typeAt(write.variable.type, path);
    if (op !== "set" && type.kind === "int" && type.width) {
      const total = intOf(accumulate(partAt(whole, path).value, op, value, TRUE));
      return merge(guard, withPart(whole, path, cast(type.width, total)), whole);
    }
    if (op !== "set" && path.length === 0) return accumulate(whole, op, value, guard);
    const part = op === "set" ? value : accumulate(partAt(whole, path).value, op, value, TRUE);
    return merge(guard, withPart(whole, path, part), whole);
  }

  /** Like `applied`, where the rounds differ in the key or index at this position of the path. */
  private appliedAtEach(whole: SymValue, general: SymWrite, position: number): SymValue {
    const selectorOf = ({ path }: SymWrite): KeySelector => path[position] as KeySelector;
    const partAfter = (at: SymValue): SymValue => {
      const write = this.renamed(general);
      const path = write.path.with(position, { ...selectorOf(write), at });
      const after = this.applied(
        whole,
        this.where({ ...write, path }, equal(selectorOf(write).at, at)),
        position + 1,
      );
      return partAt(after, path.slice(0, position + 1)).value;
    };
    const written = setFrom(() => {
      const write = this.renamed(general);
      return [{ variables: write.variables, guard: write.guard, value: selectorOf(write).at }];
    });
    const outer = general.path.slice(0, position);
    const { value: container, missing } = partAt(whole, outer);
    // Where no round runs, the container may be missing, and storing one would create it.
    return merge(missing, whole, withPart(whole, outer, withEachPart(container, written, partAfter)));
  }

  /** A write without variables that has the effect of all the rounds, which update one place. */
  private combined(write: SymWrite): SymWrite {
    const { variables, guard, path, op, value, span } = write;
    const one = { ...write, variables: [], guard: exists(variables, guard) };
    // Unless the assignments clash, any one of them gives the value.
    if (op === "set")
      return varies(value, variables)
        ? { ...one, value: substituteIn(value, witnessesOf(variables, guard)) }
        : one;
    const { kind } = typeAt(write.variable.type, path);
    if (kind === "set")
      return {
        ...one,
        value: setFrom((explicit) => this.membersAdded(write, (set) => asSet(set).list(explicit))),
      };
    // Without a round the total is nothing, which needs no guard unless the place may be missing.
    const total = path.length === 0 ? { ...one, guard: TRUE } : one;
    if (write.isCounted && kind === "int")
      return { ...total, value: sumOver(variables, guard, intOf(value)) };
    if (write.isCounted && kind === "bag")
      return { ...total, value: bagOf(this.membersAdded(write, (bag) => membersOf(bag, "counted"))) };
    throw new Untranslatable(span, "an update of one location by any number of rounds");
  }

  /** The members of the operands of all the rounds. */
  private membersAdded(write: SymWrite, list: (operand: SymValue) => readonly SymMember[]): SymMember[] {
    const { variables, guard, value } = this.renamed(write);
    return list(value).map((m) => ({
      ...m,
      variables: [...variables, ...m.variables],
      guard: and(guard, m.guard),
    }));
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

/** Whether the value may depend on the variables. */
function varies(value: SymValue, variables: readonly SmtTerm[]): boolean {
  return variables.length > 0 && equal(value, substituteIn(value, renaming(variables))) !== TRUE;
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
