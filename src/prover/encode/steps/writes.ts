/** Parallel updates: the state that they give, and when they clash or leave a type. */
import type { Variable } from "../../../asm/core/model.js";
import type { Span } from "../../../asm/core/source.js";
import { exists, solveFor, substitute } from "../../smt/quantifiers.js";
import {
  add,
  sub,
  and,
  any,
  FALSE,
  int,
  ite,
  not,
  or,
  type SmtTerm,
  TRUE,
  variable as termVariable,
} from "../../smt/term.js";
import { cast } from "../values/bits.js";
import {
  asSet,
  bagOf,
  concat,
  difference,
  equal,
  equalAll,
  fits,
  intOf,
  membersOf,
  merge,
  restrict,
  setFrom,
  setWhere,
  substituteIn,
  type Sym,
  type Translator,
  union,
  Untranslatable,
} from "../values/index.js";
import { memoised, type SymStore } from "./store.js";
import { overlap, partAt, type SymPath, typeAt, withPart } from "./places.js";

/** An update whose parts have been evaluated. A `send` is an `add`, which on a queue appends. */
export interface SymWrite {
  /** Those of the loops over open types around it. It is made once for each of their values that meets `guard`. */
  readonly variables: readonly SmtTerm[];
  readonly guard: SmtTerm;
  readonly variable: Variable;
  readonly args: readonly Sym[];
  readonly path: SymPath;
  readonly op: "set" | "add" | "remove";
  readonly value: Sym;
  readonly span: Span;
}

export class SymWrites {
  private readonly byVariable = new Map<Variable, SymWrite[]>();

  constructor(
    private readonly translator: Translator,
    private readonly before: SymStore,
    readonly writes: readonly SymWrite[],
  ) {
    // Unless they clash, storing them in this order gives what storing them at once does.
    const rank = ({ op, path }: SymWrite): number =>
      op === "remove" ? -2 : op === "add" ? -1 : 1 / (1 + path.length);
    for (const write of writes.toSorted((a, b) => rank(a) - rank(b))) {
      if (!this.byVariable.has(write.variable)) this.byVariable.set(write.variable, []);
      this.byVariable.get(write.variable)?.push(write);
    }
  }

  /** What it holds at a location whose writes clash means nothing. */
  readonly after: SymStore = memoised((variable, args) =>
    this.stored(this.byVariable.get(variable) ?? [], variable, args),
  );

  /** As `after`, but a location whose writes clash keeps its value. */
  readonly afterStage: SymStore = memoised((variable, args) => {
    const clash = this.clashOf(variable, (write) => equalAll(write.args, args));
    return merge(clash, this.before(variable, args), this.after(variable, args));
  });

  clash(): SmtTerm {
    return any([...this.byVariable.keys()].map((variable) => this.clashOf(variable, (write) => write.guard)));
  }

  /** Some location gets a value outside its type, given that none had one. */
  misfit(): SmtTerm {
    return this.some(({ variable, args, path, op, value }) => {
      const type = typeAt(variable.type, path);
      if (type.kind === "set" && op === "remove") return FALSE;
      if (path.length === 0 && (op === "set" || type.kind === "set"))
        return not(fits(value, this.translator.shape(type)));
      return not(fits(this.after(variable, args), this.translator.shape(variable.type)));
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
  hits(variable: Variable, args: readonly Sym[]): SmtTerm {
    return this.some((write) => (write.variable === variable ? equalAll(write.args, args) : FALSE));
  }

  /** What the writes of all stages of a `seq`, which led to `final`, are to the statements around it. */
  net(final: SymStore): SymWrite[] {
    const { writes } = this;
    return writes.flatMap((write, index): SymWrite[] => {
      const { variable, args, path } = write;
      const beside = (test: (other: SymWrite, position: number) => boolean): SmtTerm =>
        any(
          writes
            .filter((other, position) => other.variable === variable && test(other, position))
            .map((other) => this.renamed(other))
            .map((other) => exists(other.variables, this.meet(write, other))),
        );
      const guard = and(write.guard, not(beside((other) => other.path.length < path.length)));
      const isSet = beside((other) => other.path.length > path.length || other.op === "set");
      const [old, value] = [this.before, final].map((from) => partAt(from(variable, args), path).value);
      const set: SymWrite = { ...write, guard: and(guard, isSet), op: "set", value };
      if (write.op === "set") return [{ ...set, guard }];
      const type = typeAt(variable.type, path);
      if (write.variables.length > 0 && type.kind !== "set") this.instantiate(write, args);
      const isFirst = not(beside((_, position) => position < index));
      const change = { ...write, guard: and(guard, not(isSet), isFirst) };
      const less = (a: Sym, b: Sym): Sym => (type.kind === "int" ? a : difference(a, b));
      const net: SymWrite[] = [
        set,
        { ...change, op: "remove", value: less(old, value) },
        { ...change, op: "add", value: less(value, old) },
      ];
      return net.filter((part) => part.guard !== FALSE);
    });
  }

  private stored(writes: readonly SymWrite[], variable: Variable, args: readonly Sym[]): Sym {
    let whole = this.before(variable, args);
    for (const general of writes) {
      const { guard, path, op, value } = this.instantiate(general, args);
      if (guard === FALSE) continue;
      const type = typeAt(variable.type, path);
      if (op !== "set" && type.kind === "int" && type.width) {
        const total = intOf(changed(partAt(whole, path).value, op, value, TRUE));
        whole = merge(guard, withPart(whole, path, cast(type.width, total)), whole);
      } else if (op !== "set" && path.length === 0) {
        whole = changed(whole, op, value, guard);
      } else {
        const part = op === "set" ? value : changed(partAt(whole, path).value, op, value, TRUE);
        whole = merge(guard, withPart(whole, path, part), whole);
      }
    }
    return whole;
  }

  /** One write without variables that does to the location at `args` what all the rounds of this one do. */
  private instantiate(general: SymWrite, args: readonly Sym[]): SymWrite {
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
    const varies = (part: Sym): boolean => equal(part, substituteIn(part, renaming(variables))) !== TRUE;
    if (!path.some((selector) => "at" in selector && varies(selector.at))) {
      if (op === "set" && !varies(value)) return some;
      if (op !== "set" && type.kind === "set") return { ...some, value: this.unionOfRounds(write) };
    }
    throw new Untranslatable(span, "an update of one location by any number of rounds");
  }

  private unionOfRounds(write: SymWrite): Sym {
    return setFrom((finite) => {
      const { variables, guard, value } = this.renamed(write);
      return asSet(value)
        .list(finite)
        .map((m) => ({ ...m, variables: [...variables, ...m.variables], guard: and(guard, m.guard) }));
    });
  }

  private clashOf(variable: Variable, where: (write: SymWrite) => SmtTerm): SmtTerm {
    const writes = this.byVariable.get(variable) ?? [];
    const clashes: SmtTerm[] = [];
    for (const [i, first] of writes.entries()) {
      for (const second of writes.slice(first.variables.length > 0 ? i : i + 1)) {
        if (first.op !== "set" && second.op !== "set") continue;
        const [a, b] = [this.renamed(first), this.renamed(second)];
        const both = and(where(a), this.meet(a, b));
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

  /** Both are made, and the place of one is or holds that of the other. */
  private meet(a: SymWrite, b: SymWrite): SmtTerm {
    return and(a.guard, b.guard, equalAll(a.args, b.args), overlap(a.path, b.path));
  }

  /** With variables that nothing else mentions. */
  private renamed(write: SymWrite): SymWrite {
    if (write.variables.length === 0) return write;
    const names = renaming(write.variables);
    return { ...this.substituted(write, names), variables: [...names.values()] };
  }

  private substituted(write: SymWrite, terms: ReadonlyMap<SmtTerm, SmtTerm>): SymWrite {
    const within = (value: Sym): Sym => substituteIn(value, terms);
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

function renaming(variables: readonly SmtTerm[]): Map<SmtTerm, SmtTerm> {
  return new Map(variables.map((x) => [x, termVariable(x.sort, x)]));
}

/** `old` after `+=` or `-=` where `guard` is true. */
function changed(old: Sym, op: "add" | "remove", operand: Sym, guard: SmtTerm): Sym {
  if (old.kind === "term") return (op === "add" ? add : sub)(old, ite(guard, intOf(operand), int(0)));
  if (old.kind === "seq") return merge(guard, concat(old, operand), old);
  const members =
    old.kind === "bag" ? bagOf(restrict(membersOf(operand), () => guard)) : setWhere(operand, () => guard);
  return (op === "add" ? union : difference)(old, members);
}
