import { expect, test } from "vitest";
import { lemmaLevelsOf } from "../../dist/prover/encode/sums/instances.js";
import { summandOf, summationOf, sumOver } from "../../dist/prover/encode/sums/summation.js";
import { exists, forall } from "../../dist/prover/smt/quantifiers.js";
import * as smt from "../../dist/prover/smt/term.js";
import { seedsOr } from "../helpers/seeds.js";
import { Dice } from "../random/generator/dice.js";

const { BOOL_SORT, INT_SORT, int } = smt;

/** The integers over which variables run. Every unknown integer is among them, and so is every range of a sum. */
const INTEGERS = [-1, 0, 1, 2];

/** A finite structure, whose functions get random values as they are read, and in which each sum is the real one. */
class Structure {
  /** A symmetric type. Its values are numbered from 0. */
  sort = smt.uninterpretedSort(smt.constant(INT_SORT, { low: 1, high: 3 }));
  #known = new Map();

  constructor(dice) {
    this.dice = dice;
    this.size = dice.pick([1, 2, 3]);
  }

  valuesOf(sort) {
    if (sort === this.sort) return [0, 1, 2].slice(0, this.size);
    return sort === BOOL_SORT ? [false, true] : INTEGERS;
  }

  /** Each extension of `scope` by values for the variables. */
  assignments(variables, scope) {
    return variables.reduce(
      (scopes, x) => scopes.flatMap((outer) => this.valuesOf(x.sort).map((v) => new Map(outer).set(x, v))),
      [scope],
    );
  }

  valueOf(term, scope = new Map()) {
    if (term === this.sort.size) return this.size;
    if (term.op === "literal") return term.value;
    if (term.op === "variable" || term.op === "bound") {
      if (!scope.has(term)) throw new Error("a variable has no quantifier");
      return scope.get(term);
    }
    const key = `${term.id} ${term.free.map((x) => scope.get(x))}`;
    return this.#once(key, () => this.#evaluate(term, scope));
  }

  #evaluate({ op, args, declaration }, scope) {
    const valueOf = (arg) => this.valueOf(arg, scope);
    if (op === "apply") return this.#apply(declaration, args.map(valueOf));
    if (op === "and") return args.every(valueOf);
    if (op === "ite") return valueOf(args[valueOf(args[0]) ? 1 : 2]);
    if (op === "triggered") return valueOf(args[0]);
    if (op === "forall")
      return this.assignments(args.slice(0, -1), scope).every((inner) => this.valueOf(args.at(-1), inner));
    const [a, b] = args.map(valueOf);
    return { not: !a, "=": a === b, "<=": a <= b, "+": a + b, "-": a - b, "*": a * b }[op];
  }

  #apply(declaration, args) {
    return this.#once(`f${declaration.id} ${args}`, () => {
      const summation = summationOf(declaration);
      const { low, high } = declaration.interval;
      if (!summation)
        return this.dice.pick(this.valuesOf(declaration.sort).filter((v) => low <= v && v <= high));
      const scope = new Map(summation.params.map((x, i) => [x, args[i]]));
      return this.sum(summation.index, summandOf(summation), scope);
    });
  }

  sum(index, summand, scope) {
    return this.assignments(index, scope).reduce((total, inner) => total + this.valueOf(summand, inner), 0);
  }

  #once(key, compute) {
    if (!this.#known.has(key)) this.#known.set(key, compute());
    return this.#known.get(key);
  }
}

/** Makes random terms over a few functions, so that sums often have parts in common. */
class Terms {
  /** Each call of `sumOver`: its arguments and its result. */
  sums = [];
  #functions = new Map();

  constructor(dice, sort) {
    this.dice = dice;
    this.sorts = [sort, sort, INT_SORT, INT_SORT, BOOL_SORT];
    this.indexSorts = [[this.#anySort()], [this.#anySort(), this.#anySort()]];
  }

  /** A comparison of sums, perhaps for all values of a variable. */
  claim() {
    const params = this.dice.pick([[], [smt.variable(this.#anySort())]]);
    return forall(params, smt.le(smt.add(this.sum(params, 1), this.sum(params, 0)), this.sum(params, 0)));
  }

  sum(outer, depth) {
    const index = this.dice.pick(this.indexSorts).map((sort) => smt.variable(sort));
    const scope = [...outer, ...index];
    const ranges = index.filter(({ sort }) => sort === INT_SORT).map((x) => this.#range(x, outer, scope));
    const guard = smt.and(...ranges, this.#condition(scope, this.dice.pick([0, 1, 2])));
    const value = this.#oneOf(
      () => int(1),
      () => int(this.dice.pick([1, -2])),
      () => this.#atom(INT_SORT, outer),
      () => this.#atom(INT_SORT, scope),
      () => smt.ite(this.#condition(scope, 0), this.#atom(INT_SORT, outer), this.#atom(INT_SORT, scope)),
      () => (depth > 0 ? this.sum(scope.slice(-1), depth - 1) : int(1)),
    );
    const total = sumOver(index, guard, value);
    this.sums.push({ outer, index, summand: summandOf({ guard, value }), total });
    return total;
  }

  /** A finite set of values for `x`. It may be empty, a union, or depend on the index variables before `x`. */
  #range(x, outer, scope) {
    const end = () => this.#atom(INT_SORT, this.dice.pick([outer, scope.slice(0, scope.indexOf(x))]));
    const range = smt.between(end(), x, end());
    return this.dice.pick([range, range, smt.or(range, smt.eq(x, end()))]);
  }

  #condition(scope, depth) {
    const sort = this.#anySort();
    if (depth === 0)
      return this.#oneOf(
        () => smt.TRUE,
        () => this.#atom(BOOL_SORT, scope),
        () => smt.eq(this.#atom(sort, scope), this.#atom(sort, scope)),
        () => smt.all(scope.slice(-2).map((x) => smt.eq(x, this.#atom(x.sort, scope.slice(0, -2))))),
      );
    const part = (inner = scope) => this.#condition(inner, depth - 1);
    const y = smt.variable(sort);
    return this.#oneOf(
      () => smt.and(part(), smt.not(part())),
      () => smt.or(part(), part()),
      () => exists([y], part([...scope, y])),
    );
  }

  /** A variable, or an unknown function of some variables. */
  #atom(sort, scope) {
    const args = scope.filter(() => this.dice.pick([true, false]));
    if (args.at(-1)?.sort === sort && this.dice.pick([true, false])) return args.at(-1);
    const low = sort === INT_SORT ? this.dice.pick([-1, 0]) : 0;
    const params = args.map((x) => x.sort);
    const key = [low, ...[sort, ...params].map(({ name }) => name)].join();
    if (!this.#functions.has(key)) this.#functions.set(key, smt.declare(params, sort, { low, high: 2 }));
    return smt.apply(this.#functions.get(key), args);
  }

  #anySort() {
    return this.dice.pick(this.sorts);
  }

  #oneOf(...makers) {
    return this.dice.pick(makers)();
  }
}

const seeds = seedsOr(40);

test(
  "random sums have their real values, and every lemma is true of those",
  { timeout: 2000 * seeds.length },
  () => {
    let checked = 0;
    for (const seed of seeds) {
      const dice = new Dice(seed);
      const structure = new Structure(dice);
      const terms = new Terms(dice, structure.sort);
      const formula = terms.claim();
      for (const { outer, index, summand, total } of terms.sums) {
        for (const scope of structure.assignments(outer, new Map())) {
          const real = structure.sum(index, summand, scope);
          expect(structure.valueOf(total, scope) + 0, `a sum of seed ${seed}`).toBe(real);
          expect(total.low <= real && real <= total.high, `an interval of seed ${seed}`).toBe(true);
        }
      }
      for (const [level, lemmas] of lemmaLevelsOf(formula).entries()) {
        const parts = smt.conjunctTermsOf(lemmas());
        expect(
          parts.every((lemma) => structure.valueOf(lemma)),
          `level ${level} of seed ${seed}`,
        ).toBe(true);
        checked += parts.length;
      }
    }
    expect(checked).toBeGreaterThan(seeds.length);
  },
);
