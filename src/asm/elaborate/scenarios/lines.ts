/** Lowers one line of a scenario, about a machine that is already lowered. */

import { Diagnostics, fail, plural } from "../../core/diagnostics.js";
import type { Expr, Local, Pattern, Type } from "../../core/expr.js";
import { type Channel, type Condition, type Machine, type Rule, WELL_DEFINED } from "../../core/model.js";
import type { Pin, PinSource, ScenarioLine, StepPattern } from "../../core/scenario.js";
import { ModelError } from "../../core/source.js";
import { didYouMean } from "../../core/suggest.js";
import { BOOL } from "../../core/types.js";
import { boundBy, comparedBy, nodesIn } from "../../core/walk.js";
import { parseScenarioLine } from "../../syntax/parse-scenario.js";
import { parseWhole } from "../../syntax/parse-text.js";
import type { NamedPinSyntax, ScenarioLineSyntax, StepSyntax } from "../../syntax/scenario-tree.js";
import type { Name, TermSyntax } from "../../syntax/tree.js";
import { type Checker, withReport } from "../checker.js";
import { check } from "../expr/expressions.js";
import { lowerPattern } from "../expr/patterns.js";
import { type MachineScope, machineScope, type Scope } from "../names/scope.js";
import { checkedApart, requireLaidOut } from "../query.js";
import { restrict } from "../restrictions.js";

/** Stands for what a step receives, or what a channel's own step drops or adds, unless the rule binds this name. */
const MESSAGE = "message";

/** Lets the machine lower the lines that a user types. */
export function enableScenarioLines(checker: Checker, machine: MachineScope): void {
  machine.core.scenarioLine = (text) => {
    const report = new Diagnostics();
    const line = checkedApart(checker, report, (own) =>
      report.attempt(() => {
        const syntax = parseWhole({ name: "line", text }, report, "line", parseScenarioLine);
        return lowerLine({ ...machineScope(own, machine), namesValues: true }, machine.core, syntax);
      }),
    );
    report.conclude();
    return line as ScenarioLine;
  };
}

export function lowerLine(scope: Scope, machine: Machine, line: ScenarioLineSyntax): ScenarioLine {
  const { span } = line;
  switch (line.kind) {
    case "check":
    case "require":
      return { kind: line.kind, condition: onState(scope, check(scope, line.condition, BOOL)), span };
    case "violates":
      return { kind: line.kind, property: propertyNamed(machine, line.property), span };
    case "step":
    case "refuse":
    case "fails": {
      const meant = line.kind === "step" ? asCondition(machine, line) : undefined;
      if (meant) return lowerLine(scope, machine, meant);
      return { kind: line.kind, step: lowerStep(scope, machine, line.step), span };
    }
  }
}

/** `check(x > 0)` is a condition, unless the machine has a rule of that name. */
function asCondition(
  { rules }: Machine,
  { step, span }: Extract<ScenarioLineSyntax, { step: StepSyntax }>,
): ScenarioLineSyntax | undefined {
  const { rule, args, choices } = step;
  if (rule.text !== "check" && rule.text !== "require") return undefined;
  if (rules.some(({ name }) => name === rule.text)) return undefined;
  const hasOnlyCondition = args.length === 1 && !args[0].name && choices.length === 0;
  if (!hasOnlyCondition) fail("syntax", span, `expected a condition after '${rule.text}'`);
  return { kind: rule.text, condition: args[0].pattern, span };
}

function onState(scope: Scope, expr: Expr): Expr {
  requireLaidOut(scope, expr);
  return restrict(scope, "this expression", expr);
}

function propertyNamed(machine: Machine, { text, span }: Name): Condition {
  const conditions = machine.properties.filter(
    (property): property is Condition => property.kind === "invariant" || property.kind === "step",
  );
  const property = conditions.find(({ name }) => name === text);
  if (property) return property;
  return fail("unknown-name", span, `${machine.name} has no invariant or step property '${text}'`, {
    help:
      text === WELL_DEFINED
        ? "for a step that meets an error, write 'fails' before it"
        : didYouMean(
            text,
            conditions.map(({ name }) => name),
          ),
  });
}

/** Advice on the words of Quint's runs, where they name no rule. */
const QUINT_ADVICE = new Map([
  ["init", "a scenario begins with every start state; to pick some, write 'require condition'"],
  ["expect", "in a scenario, write 'check' for 'expect'"],
  ["assert", "in a scenario, write 'check' for 'assert'"],
]);

function lowerStep(scope: Scope, machine: Machine, { rule, args, choices }: StepSyntax): StepPattern {
  const rules = machine.rules.filter(({ name }) => name === rule.text);
  if (rules.length === 0) {
    const names = [...new Set(machine.rules.map(({ name }) => name))];
    fail("unknown-name", rule.span, `${machine.name} has no rule '${rule.text}'`, {
      help:
        QUINT_ADVICE.get(rule.text) ??
        didYouMean(rule.text, [...names, "check", "require", "refuse"]) ??
        `its rules are ${names.join(", ")}`,
    });
  }
  const params = rules.flatMap((one) => one.params);
  const pinned = new Set<Local>();
  const uses = new Map<string, number>();
  const pinnedChoices = new Set<string>();
  const pin = (sources: readonly PinSource[], term: TermSyntax, index = 0): Pin => ({
    span: term.span,
    sources: patternsFor(scope, sources, term),
    index,
  });
  const ofParams = (locals: readonly Local[], term: TermSyntax): Pin => {
    if (pinned.has(locals[0])) fail("duplicate-name", term.span, `'${locals[0].name}' is given twice`);
    pinned.add(locals[0]);
    return pin(locals, term);
  };
  const ofName = ({ name, occurrence, pattern: term }: NamedPinSyntax, isArgument: boolean): Pin => {
    const called = (local: Local): boolean => local.name === name.text;
    const bound = rules.flatMap(choicesOf);
    if (!occurrence && params.some(called) && (isArgument || !bound.some(called)))
      return ofParams(params.filter(called), term);
    const channels = rules.flatMap(channelsOf);
    const sources = bound.some(called) ? bound.filter(called) : name.text === MESSAGE ? channels : [];
    if (sources.length === 0) {
      if (params.some(called))
        fail("unknown-name", name.span, `'${name.text}' is a parameter, and only a choice can have a '#'`);
      const names = [...params, ...bound].map((local) => local.name).filter(Boolean);
      const known = [...new Set([...names, ...(channels.length > 0 ? [MESSAGE] : [])])];
      fail("unknown-name", name.span, `'${rule.text}' has no parameter or choice '${name.text}'`, {
        help: didYouMean(name.text, known) ?? (known.length > 0 ? `it has ${known.join(", ")}` : undefined),
      });
    }
    const nth = occurrence ?? (uses.get(name.text) ?? 0) + 1;
    if (!occurrence) uses.set(name.text, nth);
    const label = `${name.text}#${nth}`;
    if (pinnedChoices.has(label)) fail("duplicate-name", term.span, `'${label}' is given twice`);
    pinnedChoices.add(label);
    return pin(sources, term, nth - 1);
  };
  const pins = [
    ...args.map(({ name, occurrence, pattern }, i) => {
      if (name) return ofName({ name, occurrence, pattern }, true);
      const locals = rules.flatMap((one) => one.params.at(i) ?? []);
      if (locals.length === 0)
        fail(
          "wrong-arity",
          pattern.span,
          `'${rule.text}' takes ${plural(rules[0].params.length, "argument")}`,
          {
            help: "what a step chooses is given by name, as in 'with n = 1'",
          },
        );
      return ofParams(locals, pattern);
    }),
    ...choices.map((choice) => ofName(choice, false)),
  ];
  return { rules, pins };
}

/** The names that a rule's `choose` and `receive` statements bind, in its procs too. */
function choicesOf({ body }: Rule): Local[] {
  return [...nodesIn(body, true)].flatMap((node) =>
    node.kind === "choose" || node.kind === "receive" ? boundBy(node.pattern) : [],
  );
}

function channelsOf({ body, disturbs }: Rule): PinSource[] {
  if (disturbs) return [disturbs.channel];
  return [...nodesIn(body, true)].flatMap((node) => (node.kind === "receive" ? node.channel : []));
}

/** One name may be bound at several types. The pattern must fit one of them, and matches no value of the others. */
function patternsFor(scope: Scope, all: readonly PinSource[], term: TermSyntax): Pin["sources"] {
  const sources = [...new Set(all)];
  const fitting =
    sources.length === 1 ? sources : sources.filter((one) => typeChecksAs(scope, term, typeOf(one)));
  if (fitting.length === 0) lowerPattern(scope, term, typeOf(sources[0]));
  return sources.map((source) => {
    if (!fitting.includes(source)) return { source, pattern: NO_VALUE };
    const { pattern } = lowerPattern(scope, term, typeOf(source));
    for (const expr of comparedBy(pattern)) onState(scope, expr);
    return { source, pattern };
  });
}

const NO_VALUE: Pattern = { kind: "either", options: [] };

function typeOf(source: PinSource): Type {
  return "params" in source ? (source.channel as Channel).message : source.type;
}

function typeChecksAs(scope: Scope, term: TermSyntax, type: Type): boolean {
  const report = new Diagnostics();
  try {
    lowerPattern({ ...scope, checker: withReport(scope.checker, report) }, term, type);
    report.conclude();
    return true;
  } catch (thrown) {
    if (thrown instanceof ModelError) return false;
    throw thrown;
  }
}
