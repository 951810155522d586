/** Invariants, temporal properties, and the constraints that they assume. */
import type { Expr } from "../core/expr.js";
import type { Bound, Declared, Property } from "../core/model.js";
import type { StateFairness, TemporalFormula } from "../core/properties.js";
import { variablesRead } from "../core/walk.js";
import { FormulaLowering } from "./formulas.js";
import { type Lowering, moduleScope } from "./scope.js";
import type { PropertyDeclaration } from "./syntax/tree.js";
import { lowerGuard } from "./terms.js";

interface AsmetaProperties {
  readonly properties: Property[];
  readonly bounds: Bound[];
  readonly constraints: StateFairness[];
  /** Every condition that occurs in the properties, bounds and constraints. */
  readonly conditions: Expr[];
}

const STEMS: Readonly<Record<PropertyDeclaration["kind"], string>> = {
  invariant: "invariant",
  ctl: "CTLSPEC",
  ltl: "LTLSPEC",
  invar: "INVAR",
  justice: "JUSTICE",
  compassion: "COMPASSION",
};

/** Lowers the properties of the main file, in its order, and then the invariants of the modules that it imports. */
export function lowerProperties(lowering: Lowering): AsmetaProperties {
  const { main, modules, diagnostics } = lowering.project;
  const lowered: AsmetaProperties = { properties: [], bounds: [], constraints: [], conditions: [] };
  const written = [main, ...modules.filter((module) => module !== main)].flatMap((module) =>
    module.properties.map((property) => ({ property, module })),
  );
  const counts = new Map<string, number>();
  const taken = new Set<string>(["WellDefined"]);
  const nameOf = ({ kind, name, keyword }: PropertyDeclaration): Declared => {
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    const wanted = name?.text ?? `${STEMS[kind]}${counts.get(kind)}`;
    let text = wanted;
    for (let copy = 2; taken.has(text); copy++) text = `${wanted}#${copy}`;
    taken.add(text);
    return { name: text, span: (name ?? keyword).span };
  };

  for (const { property, module } of written) {
    const { kind, terms, keyword } = property;
    if (module !== main && kind !== "invariant") {
      diagnostics.warn({
        code: "imported-property",
        span: keyword.span,
        message: `this ${keyword.text} plays no part: as in ASMETA, only the main file's do`,
      });
      continue;
    }
    const declared = nameOf(property);
    const scope = moduleScope(lowering, module);
    diagnostics.attempt(() => {
      const formulas = new FormulaLowering(kind === "ctl" || kind === "ltl" ? kind : undefined);
      const formula = formulas.logic
        ? formulas.lower(scope, terms[0])
        : kind === "invariant" && formulas.temporal(scope, terms[0]);
      if (formula) {
        lowered.conditions.push(...atomsOf(formula));
        return void lowered.properties.push({
          ...declared,
          kind: "temporal",
          logic: formulas.logic,
          formula,
        });
      }
      const [condition, then] = terms.map((term) => lowerGuard(scope, term));
      lowered.conditions.push(condition, then ?? condition);
      if (kind === "justice") lowered.constraints.push({ ...declared, often: condition });
      if (kind === "compassion") lowered.constraints.push({ ...declared, given: condition, often: then });
      if (kind === "invariant") lowered.properties.push({ ...declared, kind, condition });
      const isAssumption = kind === "invariant" && isAboutInputs(lowering, condition);
      if (kind === "invar" || isAssumption) lowered.bounds.push({ ...declared, condition, assumed: true });
      if (isAssumption)
        diagnostics.warn({
          code: "assumed-invariant",
          span: declared.span,
          message: `'${declared.name}' reads only monitored functions, so it is assumed of the environment, not checked`,
        });
    });
  }
  return lowered;
}

function atomsOf(formula: TemporalFormula): Expr[] {
  if (formula.kind === "atom") return [formula.condition];
  if (formula.kind === "operator") return [...new Set(formula.operands)].flatMap(atomsOf);
  return "body" in formula ? atomsOf(formula.body) : [];
}

function isAboutInputs({ stores }: Lowering, condition: Expr): boolean {
  const monitored = [...stores].flatMap(([{ kind }, { variable }]) => (kind === "monitored" ? variable : []));
  const read = [...(variablesRead([condition]) ?? [])];
  return read.length > 0 && read.every((variable) => monitored.includes(variable));
}
