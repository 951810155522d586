/** The findings of `check` and of `test`. */
import type { ExpectationResult, TestResult } from "../../commands/test/result.js";
import type { MachineResult, Position, Problem, PropertyResult, Result } from "../../result/result.js";
import { afterScenario, circumstancesOf, earlyEnd, matchingOf, runsScopeOf } from "../text/summary.js";
import { counted, whenOf } from "../words.js";
import type { Finding } from "./finding.js";

export const STATUSES = { holds: "passed", violated: "failed", inconclusive: "inconclusive" } as const;

export function findingsOfCheck(result: Result): Finding[] {
  return [
    ...result.errors.map((problem) => findingOfProblem(problem, "error")),
    ...result.checks.flatMap((machine) => machine.properties.map((one) => ofProperty(one, machine, result))),
    ...result.warnings.map((problem) =>
      findingOfProblem(problem, problem === earlyEnd(result) ? "inconclusive" : "warning"),
    ),
    ...result.checks.flatMap(ofScenario),
    ...result.checks.flatMap(({ name, neverFired, from }) =>
      (from ? [] : neverFired).map((rule): Finding => ({
        status: "warning",
        group: name,
        name: rule,
        rule: "never-fired",
        message: `rule ${rule} of ${name} never fired`,
      })),
    ),
  ];
}

export function findingsOfTests({ files, errors, warnings }: TestResult): Finding[] {
  return [
    ...errors.map((problem) => findingOfProblem(problem, "error")),
    ...files.flatMap(({ file, expectations, stopped }): Finding[] =>
      stopped === undefined
        ? expectations.flatMap((expectation) => ofExpectation(expectation, file))
        : [
            {
              status: "inconclusive",
              group: file,
              name: file,
              rule: "not-started",
              message: `${file} was not tested: ${stopped}`,
            },
          ],
    ),
    ...warnings.map((problem) => findingOfProblem(problem, "warning")),
  ];
}

export function findingOfProblem(problem: Problem, status: Finding["status"]): Finding {
  const { code, file, line, column, endLine, endColumn, help } = problem;
  const message =
    help === undefined || problem.message.endsWith(help) ? problem.message : `${problem.message}; ${help}`;
  const finding = { status, group: file ?? "mcheck", name: code, rule: code, message };
  if (file === null || line === null || column === null) return finding;
  const position = { file, line, column, endLine: endLine ?? line, endColumn: endColumn ?? column };
  return { ...finding, name: `${code} at ${line}:${column}`, position };
}

/** A search from a scenario is partial, and some formats show nothing of a pass. So a warning says it. */
function ofScenario(machine: MachineResult): Finding[] {
  if (machine.from === undefined) return [];
  const { scenario, warning } = machine.from;
  const messages = [
    `in ${machine.name}, only what follows the scenario ${scenario} was searched`,
    ...(warning ? [`in ${scenario}, ${warning}`] : []),
  ];
  const group = groupOf(machine);
  return messages.map((message) => ({ status: "warning", group, name: scenario, rule: "scenario", message }));
}

function groupOf({ name, from }: MachineResult): string {
  return from ? `${name} from ${from.scenario}` : name;
}

function ofProperty(property: PropertyResult, machine: MachineResult, result: Result): Finding {
  const { name, kind, verdict, position, caveats } = property;
  const where = circumstancesOf(machine.name, result);
  return {
    status: STATUSES[verdict],
    group: groupOf(machine),
    name,
    rule: kind === "builtin" ? "well-defined" : kind,
    message: `${name} ${outcomeOf(property, machine, result)} (${where})`,
    position,
    fallback: machinePosition(machine),
    ...(caveats && { caveats }),
    ...(verdict === "violated" && { evidence: property, related: clauseOf(property) }),
  };
}

function outcomeOf(property: PropertyResult, machine: MachineResult, { maxDepth }: Result): string {
  const { verdict, trace, reason } = property;
  if (trace) return `is ${verdict === "holds" ? "reached" : "violated"} ${whenOf(trace)}`;
  if (verdict !== "holds") return `is ${verdict === "violated" ? "violated" : "undecided"}: ${reason}`;
  const limits = [
    ...(machine.complete ? [] : [counted(maxDepth ?? machine.depth, "step")]),
    ...(machine.cuts.length > 0 ? ["the model's bounds"] : []),
  ];
  const assumed = machine.attacker ? `, with ${matchingOf(machine.attacker)}` : "";
  const scope = [
    runsScopeOf({ ...machine, properties: [property] }),
    limits.length > 0 && `within ${limits.join(" and ")}`,
  ];
  return `holds ${afterScenario(machine)}${scope.filter(Boolean).join(", ") || "at any depth"}${assumed}`;
}

function ofExpectation(expectation: ExpectationResult, group: string): Finding[] {
  const { status, text, message, position, property, actual, warning, caveats, cuts, scenario } = expectation;
  // A property that broke is shown where it is declared. Otherwise it is the `expect` line that needs a look.
  const broken = property?.verdict === "violated" && property.kind !== "builtin" && actual === undefined;
  const within = cuts ? `, with steps cut by ${cuts.map(({ name }) => name).join(", ")}` : "";
  const finding: Finding = {
    status: status === "updated" ? "passed" : status,
    group,
    name: text,
    rule: scenario === undefined ? "expectation" : "scenario",
    message: status === "failed" ? `${text}, but ${message}` : `${text}: ${status}, ${message}${within}`,
    position: broken ? property.position : position,
    fallback: position,
    related: [...(broken ? [{ message: text, position }] : []), ...clauseOf(property)],
    evidence: property,
  };
  const qualified = { ...finding, ...(caveats && { caveats }) };
  return warning
    ? [
        qualified,
        {
          ...finding,
          status: "warning",
          rule: scenario === undefined ? "well-defined" : "scenario",
          message: `${text} passed, but ${warning}`,
        },
      ]
    : [qualified];
}

/** Where a machine is declared, which is the position of its `WellDefined`. */
export function machinePosition({ properties }: Pick<MachineResult, "properties">): Position | undefined {
  return properties.find(({ kind }) => kind === "builtin")?.position;
}

function clauseOf(property?: PropertyResult): NonNullable<Finding["related"]> {
  return property?.failure
    ? [{ message: property.failure.message, position: property.failure.position }]
    : [];
}
