/** What has to be shown for each property: the rows and cells of its table. */
import { type Checked, isCheck } from "../../asm/core/clause.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Condition, Machine, Property, Refinement, Rule } from "../../asm/core/model.js";
import { assertNever, type Span } from "../../asm/core/source.js";
import { nodesIn } from "../../asm/core/walk.js";
import { clausesOf, type Conjunct } from "../encode/clauses.js";
import { type ProofObligation, simulationObligations } from "../encode/obligations.js";
import { excerptOf } from "../../result/problems.js";
import { oneLine } from "../../trace/explain/evidence.js";
import type { Cell, Row } from "./result.js";

export interface ProofTask extends Pick<Cell, "at" | "rule"> {
  /** The cell holds if all of them do. */
  readonly obligations: readonly ProofObligation[];
  /** The same rule on all the clauses of the property. */
  readonly whole?: ProofObligation;
}

export interface TaskRow extends Omit<Row, "cells"> {
  readonly tasks: readonly ProofTask[];
}

export type Provable = (Condition & { readonly kind: "invariant" | "step" }) | Refinement;

/** Whether induction decides the property. A new kind of property does not compile until it has a case here. */
export function isProvable(property: Property): property is Provable {
  switch (property.kind) {
    case "invariant":
    case "step":
    case "refinement":
      return true;
    case "reachable":
    case "temporal":
    case "inclusion":
    case "noninterference":
    case "contract":
      return false;
    default:
      return assertNever(property);
  }
}

const conjuncts = new WeakMap<Condition, readonly Conjunct[]>();

/** Always the same objects, which is how an obligation knows that a goal is also assumed. */
function conjunctsOf(property: Condition): readonly Conjunct[] {
  const known = conjuncts.get(property) ?? clausesOf(property.condition);
  conjuncts.set(property, known);
  return known;
}

export function assumptions(invariants: readonly Condition[]): Expr[] {
  return invariants.flatMap(conjunctsOf).map(({ expr }) => expr);
}

/** `undefined` stands for `WellDefined`. Throws `Untranslatable` for a refinement that has no such obligations. */
export function rowsOf(
  machine: Machine,
  property: Provable | undefined,
  invariants: readonly Condition[],
  induction: number,
): TaskRow[] {
  const assumed = assumptions(invariants);
  if (property === undefined) {
    const start: ProofTask = { at: "start", obligations: [{ kind: "wellDefined", assumed: [] }] };
    const steps = machine.rules.map((rule): ProofTask => ({
      at: "rule",
      rule: rule.name,
      obligations: [{ kind: "wellDefined", rule, assumed }],
    }));
    return [{ clause: "no step has an error", position: excerptOf(machine.span), tasks: [start, ...steps] }];
  }
  switch (property.kind) {
    case "invariant":
      return conditionRows(machine, property, assumed, induction);
    case "step":
      return conditionRows(machine, property, assumed, 1);
    case "refinement":
      return simulationRows(machine, property, assumed);
    default:
      return assertNever(property);
  }
}

function conditionRows(
  { rules }: Machine,
  property: Condition,
  assumed: readonly Expr[],
  depth: number,
): TaskRow[] {
  const stepsTo = (goals: readonly Expr[]): ProofTask[] =>
    rules.map((rule) => ({
      at: "rule",
      rule: rule.name,
      obligations: [{ kind: "step", rule, assumed, goals, depth }, ...blameOf(property, rule, assumed)],
    }));
  const parts = conjunctsOf(property);
  const wholes = parts.length > 1 ? stepsTo(parts.map(({ expr }) => expr)) : [];
  return parts.map((conjunct) => {
    const goals = [conjunct.expr];
    const steps = stepsTo(goals).map((task, i) => ({ ...task, whole: wholes.at(i)?.obligations[0] }));
    const bases = Array.from({ length: depth }, (_, i): ProofObligation => ({
      kind: "start",
      goals,
      depth: i,
    }));
    const start: ProofTask[] = property.kind === "step" ? [] : [{ at: "start", obligations: bases }];
    return { ...labelOf(conjunct), tasks: [...start, ...steps] };
  });
}

/** A clause is also violated by its own error, and a precondition by a step that breaks it and then fails. No `step` obligation sees these. */
function blameOf({ claim, name }: Condition, rule: Rule, assumed: readonly Expr[]): ProofObligation[] {
  if (claim !== "contract") return [];
  const preconditions = new Set<Checked>();
  for (const { checks } of [...nodesIn(rule.body, true)].filter(isCheck))
    if (checks.property === name) preconditions.add(checks);
  return preconditions.size > 0 ? [{ kind: "wellDefined", rule, assumed, preconditions }] : [];
}

/** An obligation that can be posed only if the invariant has a translation in every state. */
export function probeOf(invariant: Condition): ProofObligation {
  const { name, span, condition } = invariant;
  const rule: Rule = { name, span, params: [], body: [] };
  return { kind: "step", rule, assumed: assumptions([invariant]), goals: [{ ...condition }] };
}

function simulationRows(machine: Machine, refinement: Refinement, assumed: readonly Expr[]): TaskRow[] {
  const parts = new Map<string, ProofTask[]>();
  for (const obligation of simulationObligations(machine, refinement, assumed)) {
    if (obligation.kind !== "simulation")
      throw new Error("internal error: not an obligation of a simulation");
    const { part, rule } = obligation;
    const at = rule ? "rule" : part === "initialisation" ? "start" : "state";
    parts.set(part, [
      ...(parts.get(part) ?? []),
      { at, ...(rule && { rule: rule.name }), obligations: [obligation] },
    ]);
  }
  return [...parts].map(([clause, tasks]) => ({ clause, position: excerptOf(refinement.span), tasks }));
}

/** A clause goes by the innermost line on the way to it that has a comment, such as a paper's label. */
function labelOf({ span, calls }: Conjunct): Omit<Row, "cells"> {
  const named = [span, ...calls.toReversed()].find(commentAfter) ?? span;
  const comment = commentAfter(named);
  return { clause: oneLine(named), ...(comment && { comment }), position: excerptOf(named) };
}

function commentAfter({ source, end }: Span): string | undefined {
  return /^[^\n]*?\/\/([^\n]*)/.exec(source.text.slice(end, end + 400))?.[1].trim();
}
