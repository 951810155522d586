/** A machine's states and steps as terms. */
import type { Expr } from "../../../asm/core/expr.js";
import type { Machine, Rule, Variable } from "../../../asm/core/model.js";
import { exists } from "../../smt/quantifiers.js";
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
import {
  domainOf,
  fits,
  freshState,
  intersection,
  located,
  merge,
  sizeOf,
  type Sym,
  SymFrame,
  type SymState,
  type Translator,
  Untranslatable,
} from "../values/index.js";
import { memoised, someLocation, type SymStore } from "./store.js";
import { allWays, type Chooser, UNKNOWNS } from "./choices.js";
import { type ClauseViolation, SymExecution } from "./executor.js";
import { SymWrites } from "./writes.js";

/** A run of a rule, for the choices that were made. Only an error in a contract's clause makes both `exists` and `fails` true. */
export interface SymStep {
  readonly args: readonly Sym[];
  readonly exists: SmtTerm;
  readonly fails: SmtTerm;
  /** Its transient variables hold what the run stored. */
  readonly after: SymStore;
  /** The other variables are as before. */
  readonly changed: ReadonlySet<Variable>;
  readonly breaches: readonly ClauseViolation[];
}

/** A step of any rule. */
export interface AnyStep {
  readonly exists: SmtTerm;
  readonly after: SymStore;
  /** The first one that is `taken` is the step. */
  readonly options: readonly {
    readonly rule: Rule;
    readonly taken: SmtTerm;
    readonly args: readonly Sym[];
  }[];
}

export class SymbolicMachine {
  readonly lossy: readonly Variable[];
  private readonly views = new Map<SymStore, SymState>();

  constructor(
    readonly translator: Translator,
    readonly machine: Machine,
  ) {
    this.lossy = machine.variables.filter(({ channel }) => channel?.kind === "lossyReplay");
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
  settled(ending: SymStore): SymStore {
    if (!this.machine.variables.some(({ transient }) => transient)) return ending;
    return memoised((variable, args) =>
      variable.transient
        ? this.translator.evaluate(variable.initial, this.frame(ending).bindAll(variable.params, args)).value
        : ending(variable, args),
    );
  }

  /** Any state that lies within its types and the bounds. */
  anyState(): { state: SymStore; exists: SmtTerm } {
    const fresh = freshState(this.translator, this.machine);
    const state: SymStore = (variable, args) => fresh.read(variable, args);
    return { state, exists: and(fresh.wellTyped, this.bounds(state).within) };
  }

  start(chooser = UNKNOWNS): SymStep {
    const { translator, machine } = this;
    const valueOf = (variable: Variable, args: readonly Sym[]): { value: Sym; error: SmtTerm } =>
      translator.evaluate(variable.initial, this.frame(initial).bindAll(variable.params, args));
    const initial: SymStore = memoised((variable, args) => {
      if (variable === machine.attacker && machine.knows.length > 0)
        throw new Untranslatable(machine.knows[0].span, "an attacker's deductions");
      return valueOf(variable, args).value;
    });
    const wrong = any(
      machine.variables
        .filter((variable) => variable !== machine.attacker)
        .map((variable) =>
          someLocation(translator, variable, (args) => {
            const { value, error } = valueOf(variable, args);
            return or(error, not(fits(value, translator.shape(variable.type))));
          }),
        ),
    );
    const step = this.bounded(
      machine.init
        ? this.fire(machine.init, initial, chooser)
        : { args: [], exists: TRUE, fails: FALSE, after: initial, changed: new Set(), breaches: [] },
    );
    return { ...step, exists: and(not(wrong), step.exists), fails: or(wrong, step.fails) };
  }

  step(rule: Rule, before: SymStore): SymStep {
    const { lossy } = this;
    const step = this.fire(rule, before, UNKNOWNS);
    if (lossy.length === 0) return this.bounded(step);
    const kept = freshState(this.translator, { ...this.machine, variables: lossy });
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

  /** Some run of some rule meets `test`, before losses and bounds. Unlike `step`, this may be negated. */
  someRun(before: SymStore, test: (step: SymStep) => SmtTerm): SmtTerm {
    return any(
      this.machine.rules
        .flatMap((rule) => located(rule.span, () => allWays((chooser) => this.fire(rule, before, chooser))))
        .map(({ variables, result }) => exists(variables, test(result))),
    );
  }

  /** The first bound that is not true decides. */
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

  private view(read: SymStore): SymState {
    let enabled: SmtTerm | undefined;
    const view = this.views.get(read) ?? {
      read,
      enabled: () => (enabled ??= this.someRun(read, (step) => or(step.exists, step.fails))),
    };
    this.views.set(read, view);
    return view;
  }

  private fire(rule: Rule, before: SymStore, chooser: Chooser): SymStep {
    const { translator } = this;
    const chosen = located(rule.span, () =>
      rule.params.map(({ type }) => chooser.choose(domainOf(translator.shape(type)), [])),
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
    const { after } = delivered;
    const overflows = any(
      [stored, delivered].map((writes) =>
        writes.some(({ variable, args: at }) => {
          const shape = variable.channel && translator.shape(variable.type);
          return shape && "capacity" in shape && shape.capacity
            ? lt(shape.capacity, sizeOf(after(variable, at)))
            : FALSE;
        }),
      ),
    );
    const ends = and(isCall, run.alive, not(overflows));
    const fault = or(run.fault, stored.clash(), stored.misfit());
    const changed = new Set([
      ...run.remaining.keys(),
      ...[...run.writes, ...run.sent].map((write) => write.variable),
    ]);
    return {
      args,
      after,
      changed,
      breaches: run.breaches,
      exists: and(ends, not(fault)),
      fails: or(and(isCall, run.errs), and(ends, fault)),
    };
  }
}
