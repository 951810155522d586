/** Invariants, temporal properties, and the constraints that they assume. */
import type { Expr } from "../core/expr.js";
import type { Bound, Declared, Property } from "../core/model.js";
import type { StateFairness } from "../core/temporal.js";
import { variablesRead } from "../core/walk.js";
import { Formulas } from "./formulas.js";
import { type Lowering, moduleScope } from "./scope.js";
import type { Claim } from "./syntax/tree.js";
import { lowerGuard } from "./terms.js";

export interface AsmetaProperties {
  readonly properties: Property[];
  readonly bounds: Bound[];
  readonly constraints: StateFairness[];
  /** Every condition in them. */
  readonly conditions: Expr[];
}

const STEMS: Readonly<Record<Claim["kind"], string>> = {
  invariant: "invariant",
  ctl: "CTLSPEC",
  ltl: "LTLSPEC",
  invar: "INVAR",
  justice: "JUSTICE",
  compassion: "COMPASSION",
};

/** Those of the main file, in its order, and then the invariants of what it imports. */
export function lowerClaims(cx: Lowering): AsmetaProperties {
  const { main, modules, report } = cx.project;
  const claims: AsmetaProperties = { properties: [], bounds: [], constraints: [], conditions: [] };
  const written = [main, ...modules.filter((module) => module !== main)].flatMap((module) =>
    module.claims.map((claim) => ({ claim, module })),
  );
  const counts = new Map<string, number>();
  const taken = new Set<string>(["WellDefined"]);
  const nameOf = ({ kind, name, keyword }: Claim): Declared => {
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    const wanted = name?.text ?? `${STEMS[kind]}${counts.get(kind)}`;
    let text = wanted;
    for (let copy = 2; taken.has(text); copy++) text = `${wanted}#${copy}`;
    taken.add(text);
    return { name: text, span: (name ?? keyword).span };
  };

  for (const { claim, module } of written) {
    const { kind, terms, keyword } = claim;
    if (module !== main && kind !== "invariant") {
      report.warn({
        code: "imported-property",
        span: keyword.span,
        message: `this ${keyword.text} plays no part: as in ASMETA, only the main file's do`,
      });
      continue;
    }
    const declared = nameOf(claim);
    const scope = moduleScope(cx, module);
    report.attempt(() => {
      const formulas = new Formulas(kind === "ctl" || kind === "ltl" ? kind : undefined);
      const formula = formulas.logic
        ? formulas.lower(scope, terms[0])
        : kind === "invariant" && formulas.temporal(scope, terms[0]);
      if (formula) {
        claims.conditions.push(...atomsOf(formula));
        return void claims.properties.push({ ...declared, kind: "temporal", logic: formulas.logic, formula });
      }
      const [condition, then] = terms.map((term) => lowerGuard(scope, term));
      claims.conditions.push(condition, then ?? condition);
      if (kind === "justice") claims.constraints.push({ ...declared, often: condition });
      if (kind === "compassion") claims.constraints.push({ ...declared, given: condition, often: then });
      if (kind === "invariant") claims.properties.push({ ...declared, kind, condition });
      const isAssumption = kind === "invariant" && isAboutInputs(cx, condition);
      if (kind === "invar" || isAssumption) claims.bounds.push({ ...declared, condition, assumed: true });
      if (isAssumption)
        report.warn({
          code: "assumed-invariant",
          span: declared.span,
          message: `'${declared.name}' reads only monitored functions, so it is assumed of the environment, not checked`,
        });
    });
  }
  return claims;
}

function atomsOf(formula: ReturnType<Formulas["lower"]>): Expr[] {
  if (formula.kind === "atom") return [formula.condition];
  return formula.kind === "operator"
    ? [...new Set(formula.operands)].flatMap(atomsOf)
    : atomsOf(formula.body);
}

function isAboutInputs({ stores }: Lowering, condition: Expr): boolean {
  const monitored = [...stores].flatMap(([{ kind }, { variable }]) => (kind === "monitored" ? variable : []));
  const read = [...(variablesRead([condition]) ?? [])];
  return read.length > 0 && read.every((variable) => monitored.includes(variable));
}
