/** Compiles a machine's steps: its rules, then the losses of messages, then its bounds. */
import { type Machine, type Rule, splitInputs, type Variable } from "../core/model.js";
import type { Code } from "./code.js";
import { commitChannels, commitUpdates } from "./commit.js";
import { expression } from "./expr.js";
import * as js from "./js.js";
import { bitsOf } from "./layout.js";
import { compileRule, type RuleBody } from "./rule.js";
import { copyState, fieldIn, load, scratchView, store } from "./state.js";
import { type PackedView, type Unit } from "./unit.js";
import { numberOf, testOf } from "./val.js";

/** Where a machine's steps go. Each member is, or gives, a statement of generated code. */
export interface StepSink {
  readonly from: PackedView;
  readonly to: PackedView;
  /** Takes the finished step, whose state is in `to`. The variable `label` holds the index of the rule. */
  readonly onStep: string;
  /** Runs just before `onStep`, while the transient variables in `to` still hold what the step stored. */
  readonly onEnding?: string;
  /** Runs once on the state in `to`, before messages are lost from it and before any bound is checked. */
  readonly beforeLosses?: string;
  /** Takes a step that fails. In `compileSteps`, the variable `label` holds the index of the rule here too. */
  readonly onError: string;
  /** A test for whether to choose inputs for the state in this array. It can be false if that has been done before. */
  readonly shouldChooseInputs?: (array: string) => string;
  /** A test for whether a step may be left out if an earlier execution of its rule has made the same. */
  readonly skipsRepeats?: string;
  /** Runs when a step has got as far as choosing its inputs, whether or not they are then chosen. */
  readonly beforeInputs?: string;
  /** Gives the function to call in place of a rule's own, so as to time it. */
  readonly timed?: (rule: string, label: number) => string;
  /** The lossy channels whose losses are left out. */
  readonly lossless?: ReadonlySet<Variable>;
  /** Notes that this bound, or this full channel, removed a step. */
  readonly onCut: (cause: Machine["bounds"][number] | Variable) => string;
}

/** Gives a function that makes every step from the state in `from`. */
export function compileSteps(unit: Unit, sink: StepSink): string {
  const calls = compileRules(unit, sink, sink.from.machine.rules).map((rule) => `${rule}();`);
  const name = unit.name("steps");
  unit.add(`function ${name}() { ${calls.join(" ")} }`);
  return name;
}

/** Gives a function for each rule, which makes its steps from the state in `from`. Its label is its index. */
export function compileRules(unit: Unit, sink: StepSink, rules: readonly (Rule & RuleBody)[]): string[] {
  const deliver = lossyChannels(sink.from.machine, sink.lossless).reduceRight(
    (then, variable) => compileLosses(unit, sink.to, variable, then),
    compileBounds(unit, sink),
  );
  const look = sink.beforeLosses ? `${unit.name("look")}()` : "";
  if (look) unit.add(`function ${look} { ${sink.beforeLosses} }`);
  return rules.map((rule, label) => {
    const own = { ...sink, onError: `{ const label = ${label}; ${sink.onError} }` };
    const name = (rule.inputs ? compileSplitRule : compileFiring)(
      unit,
      rule,
      own,
      `${look}; ${deliver}(${label});`,
    );
    return sink.timed?.(name, label) ?? name;
  });
}

/** The channels that may lose messages at every step. */
export function lossyChannels({ variables }: Machine, lossless?: ReadonlySet<Variable>): Variable[] {
  return variables.filter((variable) => variable.channel?.kind === "lossyReplay" && !lossless?.has(variable));
}

/** Gives a function that makes every start state, from the initial values in `from`. The label is `rules.length`. */
export function compileStarts(unit: Unit, sink: StepSink): string {
  const { init, rules } = sink.from.machine;
  return compileFiring(
    unit,
    init ?? { params: [], body: [] },
    sink,
    `${compileBounds(unit, sink)}(${rules.length});`,
  );
}

function compileFiring(unit: Unit, rule: RuleBody, sink: StepSink, deliver: string): string {
  const { from, to, onError, skipsRepeats } = sink;
  return compileRule(unit, rule, {
    from,
    target: to,
    onError,
    skipsRepeats,
    finish: (branch) => {
      branch.code.line(copyState(from, to));
      const overflow = (channel: Variable) => (test: string) => {
        if (test !== js.FALSE) branch.code.line(`if (${test}) { ${sink.onCut(channel)} }`);
        branch.reject(test);
      };
      branch.fail(commitChannels(branch, overflow));
      commitUpdates(branch);
      const { knowledge } = branch.context;
      if (knowledge !== undefined)
        store(branch, to.array, fieldIn(to, to.machine.attacker as Variable), "0", knowledge);
      branch.code.line(deliver);
    },
  });
}

/** Compiles a rule with inputs as two functions. The first leads to a state without inputs; the second chooses them. */
function compileSplitRule(unit: Unit, rule: Rule, sink: StepSink, deliver: string): string {
  const { own, inputs } = splitInputs(rule);
  const beforeInputs = scratchView(unit, sink.from);
  const choose = compileFiring(unit, { params: [], body: inputs }, { ...sink, from: beforeInputs }, deliver);
  const masks = bitsOf(
    beforeInputs.layout,
    new Set(beforeInputs.machine.variables.filter(({ input }) => input)),
  );
  const forget = masks.flatMap((mask, word) =>
    mask === 0 ? [] : `${beforeInputs.array}[${word}] &= ${~mask};`,
  );
  const isNew = sink.shouldChooseInputs?.(beforeInputs.array) ?? js.TRUE;
  return compileFiring(
    unit,
    { params: rule.params, body: own },
    { ...sink, to: beforeInputs },
    `${forget.join(" ")} ${sink.beforeInputs ?? ""} if (${isNew}) ${choose}();`,
  );
}

function compileBounds(unit: Unit, sink: StepSink): string {
  const name = unit.name("bounded");
  unit.define(name, ["label"], { view: sink.to }, `{ ${sink.onError} return; }`, (scope) => {
    for (const bound of sink.to.machine.bounds) {
      scope.code.exit(`{ ${sink.onCut(bound)} return; }`)(js.not(testOf(expression(scope, bound.condition))));
    }
    if (sink.onEnding) scope.code.line(sink.onEnding);
    withoutTransients(scope.code, sink);
  });
  return name;
}

/** Generates `onStep` with the transient variables reset. They are then restored, for the step's other losses. */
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
function compileLosses(unit: Unit, to: PackedView, channel: Variable, then: string): string {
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
        finish: (branch) => {
          if (from.machine.variables.some((variable) => variable.channel))
            branch.code.line(copyState(from, target));
          commitChannels(branch, () => branch.reject);
          branch.code.line("return true;");
        },
      });
      return `${name}() === true`;
    });
    const name = unit.name("enabled");
    unit.add(`function ${name}() { return ${calls.join(" || ") || "false"}; }`);
    return name;
  });
}
