/** A machine's states and steps as terms. */
import type { Expr } from "../../../asm/core/expr.js";
import type { Machine, Rule, Variable } from "../../../asm/core/model.js";
import { staticsOf } from "../../../asm/core/statics.js";
import { cached } from "../../cached.js";
import {
  all,
  and,
  any,
  BOOL_SORT,
  constant,
  FALSE,
  ite,
  lt,
  not,
  or,
  type SmtTerm,
  TRUE,
} from "../../smt/term.js";
import { SymKnowledge } from "../attacker/knowledge.js";
import { afterLearning } from "../attacker/learning.js";
import { reachableShapes, type TermShapes } from "../attacker/reachable-shapes.js";
import { givenTerms, noKnowledge, type Overheard } from "../attacker/states.js";
import { SymFrame, type SymState } from "../expr/frame.js";
import type { Translator } from "../expr/translator.js";
import { Untranslatable, withSpan } from "../untranslatable.js";
import { intersection, sizeOf } from "../values/collections.js";
import { domainOf } from "../values/domains.js";
import { merge } from "../values/merge.js";
import { fits } from "../values/types.js";
import type { SymValue } from "../values/value.js";
import { type Chooser, SOLVER_CHOOSES, someChoices } from "./choices.js";
import type { Branches } from "./branches.js";
import { type ClauseViolation, SymExecution } from "./executor.js";
import { freshState } from "./fresh-state.js";
import { type Footprint, NO_FOOTPRINT } from "./footprint.js";
import { memoised, someLocation, type SymStore } from "./store.js";
import { SymWrites } from "./writes.js";

/**
 * One run of a rule. It is a step where `exists` is true, and has an error where `fails` is. Both are true only after
 * an error in a contract's clause.
 */
export interface SymStep {
  readonly args: readonly SymValue[];
  readonly exists: SmtTerm;
  readonly fails: SmtTerm;
  /** The state after the run, with its transient variables not yet reset. */
  readonly after: SymStore;
  /** The variables that the run may change. */
  readonly changed: ReadonlySet<Variable>;
  readonly violations: readonly ClauseViolation[];
  readonly footprint: Footprint;
  /** What the attacker is given. For a start, this includes the `knows` terms. */
  readonly overheard: readonly Overheard[];
}

/** A step of any rule. */
export interface AnyStep {
  readonly exists: SmtTerm;
  readonly after: SymStore;
  /** One option for each rule. The step is the first option whose `taken` is true. */
  readonly options: readonly {
    readonly rule: Rule;
    readonly taken: SmtTerm;
    readonly args: readonly SymValue[];
    readonly footprint: Footprint;
  }[];
}

export class SymMachine {
  readonly lossy: readonly Variable[];
  private readonly views = new Map<SymStore, SymState>();

  constructor(
    readonly translator: Translator,
    readonly machine: Machine,
    /** The case that steps of one rule are kept to. */
    private readonly branches?: Branches,
    /** The shapes of the terms in a state. */
    private readonly shapes: () => TermShapes = () => reachableShapes(this),
  ) {
    this.lossy = machine.variables.filter(({ channel }) => channel?.kind === "lossyReplay");
  }

  withShapes(shapes: TermShapes): SymMachine {
    return new SymMachine(this.translator, this.machine, undefined, () => shapes);
  }

  frame(current: SymStore, others: { old?: SymStore; abstract?: SymStore } = {}): SymFrame {
    const { old, abstract } = others;
    return new SymFrame({
      current: this.view(current),
      old: old && this.view(old),
      abstract: abstract && { read: abstract },
    });
  }

  /** The condition evaluates to true without an error. */
  isTrue(condition: Expr, state: SymStore, old?: SymStore): SmtTerm {
    return this.translator.holds(condition, this.frame(state, { old }));
  }

  /** The state with its transient variables at their initial values. */
  resetTransients(ending: SymStore): SymStore {
    if (!this.machine.variables.some(({ transient }) => transient)) return ending;
    return memoised((variable, args) =>
      variable.transient
        ? this.translator.evaluate(variable.initial, this.frame(ending).bindAll(variable.params, args)).value
        : ending(variable, args),
    );
  }

  /** Any state that lies within its types and the bounds, and whose statics satisfy the assumptions. */
  anyState(): { state: SymStore; exists: SmtTerm } {
    const fresh = freshState(this.translator, this.machine, this.shapes);
    const state: SymStore = (variable, args) => fresh.read(variable, args);
    return { state, exists: all([fresh.wellTyped, this.assumptions(state).hold, this.bounds(state).within]) };
  }

  /**
   * A start, with the statics of `given`. Without that the solver picks them, which is sound only for a start whose
   * existence a query asserts.
   */
  start(chooser = SOLVER_CHOOSES, given?: SymStore): SymStep {
    const variables = staticsOf(this.machine);
    if (given === undefined && chooser !== SOLVER_CHOOSES && variables.length > 0)
      throw new Untranslatable(variables[0].span, "all the values of a static");
    const fresh = freshState(this.translator, { ...this.machine, variables: given ? [] : variables });
    const statics: SymStore = given ?? ((variable, args) => fresh.read(variable, args));
    const { hold, fail } = this.assumptions(statics);
    const step = this.startWith(statics, chooser);
    return {
      ...step,
      exists: all([fresh.wellTyped, hold, step.exists]),
      fails: and(fresh.wellTyped, or(fail, and(hold, step.fails))),
    };
  }

  /** Whether all the assumptions are true, and whether one has an error while none is false. */
  assumptions(state: SymStore): { hold: SmtTerm; fail: SmtTerm } {
    const results = this.machine.assumptions.map(({ condition }) =>
      this.translator.condition(condition, this.frame(state)),
    );
    const errs = any(results.map(({ error }) => error));
    const noneFalse = all(results.map(({ value, error }) => or(error, value)));
    return { hold: and(not(errs), noneFalse), fail: and(errs, noneFalse) };
  }

  private startWith(statics: SymStore, chooser: Chooser): SymStep {
    const { translator, machine } = this;
    const valueOf = (variable: Variable, args: readonly SymValue[]): { value: SymValue; error: SmtTerm } =>
      translator.evaluate(variable.initial, this.frame(initial).bindAll(variable.params, args));
    const initial: SymStore = memoised((variable, args) => {
      if (variable.static) return statics(variable, args);
      if (variable === machine.attacker)
        return afterLearning(noKnowledge(this.shapes().held), known.value).value;
      return valueOf(variable, args).value;
    });
    const known = givenTerms(translator, machine.knows, this.frame(initial));
    const initialFails = or(
      known.error,
      ...machine.variables
        .filter((variable) => variable !== machine.attacker && !variable.static)
        .map((variable) =>
          someLocation(translator, variable, (args) => {
            const { value, error } = valueOf(variable, args);
            return or(error, not(fits(value, translator.symType(variable.type))));
          }),
        ),
    );
    const step = this.bounded(
      machine.init
        ? this.fire(machine.init, initial, chooser)
        : {
            args: [],
            exists: TRUE,
            fails: FALSE,
            after: initial,
            changed: new Set(),
            violations: [],
            footprint: NO_FOOTPRINT,
            overheard: [],
          },
    );
    return {
      ...step,
      exists: and(not(initialFails), step.exists),
      fails: or(initialFails, step.fails),
      overheard: [...known.value, ...step.overheard],
    };
  }

  /** A step that the solver picks. It picks the arguments too, unless they are given. */
  step(rule: Rule, before: SymStore, args?: readonly SymValue[]): SymStep {
    const { lossy } = this;
    const branches = this.branches?.rule === rule ? this.branches : undefined;
    const step = this.fire(rule, before, { ...SOLVER_CHOOSES, branches }, args);
    if (lossy.length === 0) return this.bounded(step);
    const kept = freshState(this.translator, { ...this.machine, variables: lossy }, this.shapes);
    const after = memoised((variable, args) => {
      const value = step.after(variable, args);
      return lossy.includes(variable) ? intersection(value, kept.read(variable, args)) : value;
    });
    return this.bounded({ ...step, after, changed: new Set([...step.changed, ...lossy]) });
  }

  anyStep(before: SymStore): AnyStep {
    const options = this.machine.rules.map((rule) => ({
      ...this.step(rule, before),
      rule,
      taken: constant(BOOL_SORT),
    }));
    const after = memoised((variable, args) =>
      options.reduceRight(
        (rest, option) => merge(option.taken, option.after(variable, args), rest),
        before(variable, args),
      ),
    );
    return {
      options,
      after,
      exists: options.reduceRight((rest, step) => ite(step.taken, step.exists, rest), FALSE),
    };
  }

  /**
   * Some run of some rule passes `test`, before messages are lost and bounds are applied. Unlike `step`, this may be
   * negated.
   */
  someRun(before: SymStore, test: (step: SymStep) => SmtTerm): SmtTerm {
    return any(this.machine.rules.map((rule) => this.someRunOf(rule, before, test)));
  }

  /** Like `someRun`, for one rule and, if they are given, these arguments. */
  someRunOf(
    rule: Rule,
    before: SymStore,
    test: (step: SymStep) => SmtTerm,
    args?: readonly SymValue[],
  ): SmtTerm {
    return withSpan(rule.span, () => someChoices((chooser) => test(this.fire(rule, before, chooser, args))));
  }

  /**
   * Whether the state is within all the bounds, and whether one has an error. No bound is evaluated after one that is
   * not true.
   */
  bounds(state: SymStore): { within: SmtTerm; fails: SmtTerm } {
    let [within, fails] = [TRUE, FALSE];
    for (const { condition } of this.machine.bounds) {
      const { value: holds, error } = this.translator.condition(condition, this.frame(state));
      fails = or(fails, and(within, error));
      within = and(within, not(error), holds);
    }
    return { within, fails };
  }

  private bounded(step: SymStep): SymStep {
    if (step.exists === FALSE) return step;
    const { within, fails } = this.bounds(step.after);
    return { ...step, exists: and(step.exists, within), fails: or(step.fails, and(step.exists, fails)) };
  }

  private eavesdropped(state: SymStore, overheard: readonly Overheard[]): SymStore {
    return memoised((variable, args) => {
      const value = state(variable, args);
      return variable === this.machine.attacker
        ? afterLearning(SymKnowledge.of(value), overheard).value
        : value;
    });
  }

  private view(read: SymStore): SymState {
    let enabled: SmtTerm | undefined;
    return cached(this.views, read, () => ({
      read,
      enabled: () => (enabled ??= this.someRun(read, (step) => or(step.exists, step.fails))),
    }));
  }

  /** One run of a rule, before messages are lost and bounds are applied. */
  fire(rule: Rule, before: SymStore, chooser: Chooser, given?: readonly SymValue[]): SymStep {
    const { translator } = this;
    const chosen = withSpan(rule.span, () =>
      rule.params.map((param, i) => {
        const collection = domainOf(translator.symType(param.type));
        if (given) return { value: given[i], guard: collection.has(given[i]) };
        return chooser.choose({ binder: param, type: param.type, collection, scope: [] });
      }),
    );
    const args = chosen.map(({ value }) => value);
    const isCall = all(chosen.map(({ guard }) => guard));
    const run = new SymExecution(translator, chooser, before).execute(
      rule.body,
      this.frame(before).bindAll(rule.params, args),
    );
    const received: SymStore = (variable, at) => (run.remaining.get(variable) ?? before)(variable, at);
    const stored = new SymWrites(translator, received, run.writes);
    const delivered = new SymWrites(translator, stored.after, run.sent);
    const { overheard } = run;
    const after = overheard.length === 0 ? delivered.after : this.eavesdropped(delivered.after, overheard);
    const overflows = any(
      [stored, delivered].map((writes) =>
        writes.some(({ variable, args: at }) => {
          const type = variable.channel && translator.symType(variable.type);
          return type && "capacity" in type && type.capacity
            ? lt(type.capacity, sizeOf(after(variable, at)))
            : FALSE;
        }),
      ),
    );
    const ends = and(isCall, run.alive, not(overflows));
    const failsAtEnd = or(run.failsAtEnd, stored.clash(), stored.outOfType());
    const changed = new Set([
      ...run.remaining.keys(),
      ...[...run.writes, ...run.sent].map((write) => write.variable),
      ...(this.machine.attacker && overheard.length > 0 ? [this.machine.attacker] : []),
    ]);
    const footprint = {
      args: rule.params.map(({ type }, i) => ({ type, value: args[i] })),
      // The symbolic knowledge has a set for each shape, and so is no value of its declared type.
      reads: run.reads.filter(({ variable }) => variable !== this.machine.attacker),
      writes: [...run.writes, ...run.sent],
      choices: run.choices,
      after,
    };
    return {
      args,
      after,
      changed,
      violations: run.violations,
      footprint,
      overheard,
      exists: and(ends, not(failsAtEnd)),
      fails: or(and(isCall, run.errs), and(ends, failsAtEnd)),
    };
  }
}
