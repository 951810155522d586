import { splitInputs, type Machine, type Rule, type Variable } from "../core/model.js";
import type { Code } from "./code.js";
import { commitChannels, commitUpdates } from "./commit.js";
import { expression } from "./expr.js";
import * as js from "./js.js";
import { bitsOf } from "./layout.js";
import { compileRule } from "./rule.js";
import { copyState, fieldIn, load, scratchView, store } from "./state.js";
import { type Unit, type PackedView } from "./unit.js";
import { numberOf, testOf } from "./val.js";

/** Where a machine's steps go. Each member is, or gives, a statement of generated code. */
export interface StepSink {
  readonly from: PackedView;
  readonly to: PackedView;
  /** Takes the state in `to`. The variable `label` holds the index of the rule. */
  readonly onStep: string;
  /** Looks at the state in `to` just before that, while its transient variables hold what the step stored. */
  readonly onEnding?: string;
  /** Looks at the state in `to` once for all the ways to lose messages from it, and before any bound does. */
  readonly beforeLosses?: string;
  /** In `compileSteps`, the variable `label` holds the index of the rule here too. */
  readonly onError: string;
  /** A test for whether the steps that this array's state has, for all values of its inputs, are still wanted. */
  readonly isNewJunction?: (array: string) => string;
  /** Notes that a step has got as far as its inputs, whether or not the rest of it is wanted. */
  readonly onJunction?: string;
  /** Notes that this bound, or this full channel, removed a step. */
  readonly onCut: (cause: Machine["bounds"][number] | Variable) => string;
}

/** Gives a function that makes every step from the state in `from`. */
export function compileSteps(unit: Unit, outlet: StepSink): string {
  const { machine } = outlet.from;
  const lossy = machine.variables.filter((variable) => variable.channel?.kind === "lossyReplay");
  const deliver = lossy.reduceRight(
    (then, variable) => losing(unit, outlet.to, variable, then),
    bounding(unit, outlet),
  );
  const name = unit.name("steps");
  const look = outlet.beforeLosses ? `${name}look();` : "";
  if (look) unit.add(`function ${name}look() { ${outlet.beforeLosses} }`);
  const calls = machine.rules.map((rule, label) => {
    const own = { ...outlet, onError: `{ const label = ${label}; ${outlet.onError} }` };
    return `${(rule.inputs ? inHalves : stepping)(unit, rule, own, `${look} ${deliver}(${label});`)}();`;
  });
  unit.add(`function ${name}() { ${calls.join(" ")} }`);
  return name;
}

/** Gives a function that makes every start state, from the initial values in `from`. The label is `rules.length`. */
export function compileStarts(unit: Unit, outlet: StepSink): string {
  const { init, rules } = outlet.from.machine;
  return stepping(
    unit,
    init ?? { params: [], body: [] },
    outlet,
    `${bounding(unit, outlet)}(${rules.length});`,
  );
}

function stepping(
  unit: Unit,
  rule: Pick<Rule, "params" | "body">,
  outlet: StepSink,
  deliver: string,
): string {
  const { from, to, onError } = outlet;
  return compileRule(unit, rule, {
    from,
    target: to,
    onError,
    finish: (run) => {
      run.code.line(copyState(from, to));
      const overflow = (channel: Variable) => (test: string) => {
        if (test !== js.FALSE) run.code.line(`if (${test}) { ${outlet.onCut(channel)} }`);
        run.reject(test);
      };
      run.fail(commitChannels(run, overflow));
      commitUpdates(run);
      const { knowledge } = run.plan;
      if (knowledge !== undefined)
        store(run, to.array, fieldIn(to, to.machine.attacker as Variable), "0", knowledge);
      run.code.line(deliver);
    },
  });
}

/** The rule's own part leads to a state without inputs, from which a second function chooses them. */
function inHalves(unit: Unit, rule: Rule, outlet: StepSink, deliver: string): string {
  const { own, inputs } = splitInputs(rule);
  const beforeInputs = scratchView(unit, outlet.from);
  const choose = stepping(unit, { params: [], body: inputs }, { ...outlet, from: beforeInputs }, deliver);
  const masks = bitsOf(
    beforeInputs.layout,
    new Set(beforeInputs.machine.variables.filter(({ input }) => input)),
  );
  const forget = masks.flatMap((mask, word) =>
    mask === 0 ? [] : `${beforeInputs.array}[${word}] &= ${~mask};`,
  );
  const isNew = outlet.isNewJunction?.(beforeInputs.array) ?? js.TRUE;
  return stepping(
    unit,
    { params: rule.params, body: own },
    { ...outlet, to: beforeInputs },
    `${forget.join(" ")} ${outlet.onJunction ?? ""} if (${isNew}) ${choose}();`,
  );
}

function bounding(unit: Unit, outlet: StepSink): string {
  const name = unit.name("bounded");
  unit.define(name, ["label"], { view: outlet.to }, `{ ${outlet.onError} return; }`, (scope) => {
    for (const bound of outlet.to.machine.bounds) {
      scope.code.exit(`{ ${outlet.onCut(bound)} return; }`)(
        js.not(testOf(expression(scope, bound.condition))),
      );
    }
    if (outlet.onEnding) scope.code.line(outlet.onEnding);
    withoutTransients(scope.code, outlet);
  });
  return name;
}

/** Generates `onStep` with the transient variables as they were. They are put back for the step's other losses. */
function withoutTransients(code: Code, { from, to, onStep }: StepSink): void {
  const transients = new Set(to.machine.variables.filter((variable) => variable.transient));
  const restores = bitsOf(to.layout, transients).flatMap((mask, word) => {
    if (mask === 0) return [];
    const at = `${to.array}[${word}]`;
    const ending = code.assign(at);
    code.line(`${at} = ${ending} & ${~mask} | ${from.array}[${word}] & ${mask};`);
    return `${at} = ${ending};`;
  });
  for (const line of [onStep, ...restores]) code.line(line);
}

/** Gives a function that calls `then` once for each way in which the channel's locations can lose messages. */
function losing(unit: Unit, to: PackedView, channel: Variable, then: string): string {
  const field = fieldIn(to, channel);
  if (field.count === 0) return then;
  const [name, from] = [unit.name("lose"), unit.name("loseFrom")];
  // Drops members at `first` or later from the location `index`, or any from the locations after it.
  unit.define(from, ["label", "index", "first"], { view: to }, "", (scope) => {
    const { code } = scope;
    code.line(`${then}(label);`);
    code.block(`for (; index < ${field.count}; index++, first = 0)`, () => {
      const index = field.count === 1 ? "0" : "index";
      const all = numberOf(scope, load(scope, to.array, field, index));
      const size = field.shape.packed ? `rt.popCount(${all})` : `H[${all}]`;
      code.block(`for (const size = ${size}; first < size; first++)`, () => {
        store(
          scope,
          to.array,
          field,
          index,
          unit.memoised(`rt.operation("removeAt", ${field.shape.id})`, all, "first"),
        );
        code.line(`${from}(label, index, first);`);
      });
      store(scope, to.array, field, index, all);
    });
  });
  unit.add(`function ${name}(label) { ${from}(label, 0, 0); }`);
  return name;
}

export function compileEnabled(unit: Unit, from: PackedView): string {
  return unit.once(`enabled ${unit.idOf(from)}`, () => {
    const target = scratchView(unit, from);
    const calls = from.machine.rules.map((rule) => {
      const name = compileRule(unit, rule, {
        from,
        target,
        onError: "return true;",
        finish: (run) => {
          if (from.machine.variables.some((variable) => variable.channel))
            run.code.line(copyState(from, target));
          commitChannels(run, () => run.reject);
          run.code.line("return true;");
        },
      });
      return `${name}() === true`;
    });
    const name = unit.name("enabled");
    unit.add(`function ${name}() { return ${calls.join(" || ") || "false"}; }`);
    return name;
  });
}
