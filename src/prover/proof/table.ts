/** The table of obligations: which rows and cells each property has, and what must be proved for each cell. */
import { test } from "../../asm/core/build.js";
import { isCheck } from "../../asm/core/contract-checks.js";
import type { DataRefinement } from "../../asm/core/data-refinement.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Condition, Machine, Property, Refinement, Rule } from "../../asm/core/model.js";
import { assertNever, type Span } from "../../asm/core/source.js";
import type { Checked } from "../../asm/core/stmt.js";
import { nodesIn } from "../../asm/core/walk.js";
import { groupedBy } from "../../collections/grouped.js";
import { excerptOf } from "../../result/problems.js";
import { oneLine } from "../../trace/explain/evidence.js";
import { cached } from "../cached.js";
import { type Conjunct, splitConjuncts } from "../encode/conjuncts.js";
import { contractObligations } from "../encode/data/obligations.js";
import { baseCases, type ProofObligation } from "../encode/obligations.js";
import { simulationObligations } from "../encode/simulation/obligations.js";
import type { Cell, Row } from "./result.js";

export interface CellTask extends Pick<Cell, "at" | "rule"> {
  /** The cell holds if all these obligations do. */
  readonly obligations: readonly ProofObligation[];
}

export interface TaskRow extends Omit<Row, "cells"> {
  readonly tasks: readonly CellTask[];
}

export type Invariant = Condition & { readonly kind: "invariant" };

type Provable = (Condition & { readonly kind: "invariant" | "step" }) | Refinement | DataRefinement;

/** Whether induction decides the property. A new kind of property does not compile until it has a case here. */
export function isProvable(property: Property): property is Provable {
  switch (property.kind) {
    case "invariant":
    case "step":
    case "refinement":
    case "contract":
      return true;
    case "reachable":
    case "temporal":
    case "inclusion":
    case "noninterference":
      return false;
    default:
      return assertNever(property);
  }
}

const conjuncts = new WeakMap<Condition, readonly Conjunct[]>();

/**
 * A property always gives the same objects, because an obligation recognises by identity that a goal is also assumed.
 */
function conjunctsOf(property: Condition): readonly Conjunct[] {
  return cached(conjuncts, property, () => splitConjuncts(property.condition));
}

/** The invariant with only those of its rows that `keeps` accepts, or undefined if that leaves none. */
export function withClauses(invariant: Invariant, keeps: (row: number) => boolean): Invariant | undefined {
  const kept = conjunctsOf(invariant).filter((_, row) => keeps(row));
  if (kept.length === 0) return undefined;
  const condition = kept.map(({ expr }) => expr).reduce((a, b) => test("and", a, b, invariant.span));
  const weaker = { ...invariant, condition };
  conjuncts.set(weaker, kept);
  return weaker;
}

/** The conjuncts of all the conditions, which obligations take as their assumptions or goals. */
export function conjunctExprs(conditions: readonly Condition[]): Expr[] {
  return conditions.flatMap(conjunctsOf).map(({ expr }) => expr);
}

/** The rows of a property, or of `WellDefined` if `property` is undefined. */
export function rowsOf(
  machine: Machine,
  property: Provable | undefined,
  invariants: readonly Condition[],
  induction: number,
): TaskRow[] {
  const assumed = conjunctExprs(invariants);
  if (property === undefined) {
    const start: CellTask = { at: "start", obligations: [{ kind: "wellDefined", assumed: [] }] };
    const steps = machine.rules.map((rule): CellTask => ({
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
    case "contract":
      return contractRows(machine, property, assumed);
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
  const stepsTo = (goals: readonly Expr[]): CellTask[] =>
    rules.map((rule) => ({
      at: "rule",
      rule: rule.name,
      obligations: [
        { kind: "step", rule, assumed, goals, depth },
        ...clauseErrorObligations(property, rule, assumed),
      ],
    }));
  return conjunctsOf(property).map((conjunct) => {
    const goals = [conjunct.expr];
    const start: CellTask[] =
      property.kind === "step" ? [] : [{ at: "start", obligations: baseCases(goals, depth) }];
    return { ...labelOf(conjunct, property), tasks: [...start, ...stepsTo(goals)] };
  });
}

/**
 * A contract's clause is also violated if evaluating it has an error, and a precondition also by a step that breaks it
 * and then fails. A `step` obligation assumes failing steps away, so these need an obligation of their own.
 */
function clauseErrorObligations(
  { claim, name }: Condition,
  rule: Rule,
  assumed: readonly Expr[],
): ProofObligation[] {
  if (claim !== "contract") return [];
  const preconditions = new Set<Checked>();
  for (const { checks } of [...nodesIn(rule.body, true)].filter(isCheck))
    if (checks.property === name) preconditions.add(checks);
  return preconditions.size > 0 ? [{ kind: "wellDefined", rule, assumed, preconditions }] : [];
}

/** An obligation that can be encoded only if the invariants have a translation in every state. It is never decided. */
export function translationProbeOf(
  { name, span }: Machine,
  invariants: readonly Condition[],
): ProofObligation {
  const rule: Rule = { name, span, params: [], body: [] };
  const goals = invariants.map(({ condition }) => ({ ...condition }));
  return { kind: "step", rule, assumed: conjunctExprs(invariants), goals };
}

function simulationRows(machine: Machine, refinement: Refinement, assumed: readonly Expr[]): TaskRow[] {
  const parts = groupedBy(simulationObligations(machine, refinement, assumed), ({ part }) => part);
  return [...parts].map(([clause, all]) => ({
    clause,
    position: excerptOf(refinement.span),
    tasks: [...groupedBy(all, ({ rule }) => rule)].map(([rule, obligations]): CellTask => {
      if (rule) return { at: "rule", rule: rule.name, obligations };
      return { at: clause === "initialisation" ? "start" : "state", obligations };
    }),
  }));
}

/** The obligations on inputs read no state, so those of all the rules share the cell of the start. */
function contractRows(machine: Machine, refinement: DataRefinement, assumed: readonly Expr[]): TaskRow[] {
  const parts = groupedBy(contractObligations(machine, refinement, assumed), ({ part }) => part);
  return [...parts].map(([clause, all]) => ({
    clause,
    position: excerptOf(refinement.span),
    tasks: [...groupedBy(all, ({ at, rule }) => (at === "rule" ? rule : at))].map(([at, obligations]) =>
      typeof at === "string" ? { at, obligations } : { at: "rule", rule: at.name, obligations },
    ),
  }));
}

/**
 * A row is labelled by the innermost expression on the way to the conjunct whose line ends in a comment, since such a
 * comment often names the clause. An auxiliary invariant that has no text of its own is labelled by its `doc`.
 */
function labelOf({ span, calls }: Conjunct, { doc, span: declared }: Condition): Omit<Row, "cells"> {
  if (doc !== undefined && span === declared) return { clause: doc, position: excerptOf(span) };
  const named = [span, ...calls.toReversed()].find(commentAfter) ?? span;
  const comment = commentAfter(named);
  return { clause: oneLine(named), ...(comment && { comment }), position: excerptOf(named) };
}

function commentAfter({ source, end }: Span): string | undefined {
  return /^[^\n]*?\/\/([^\n]*)/.exec(source.text.slice(end, end + 400))?.[1].trim();
}
