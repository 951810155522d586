/** Prints terms as an SMT-LIB script. */
import { cached } from "../cached.js";
import {
  all,
  type Approximation,
  constant,
  eq,
  type SmtDeclaration,
  type SmtSort,
  type SmtTerm,
} from "./term.js";

/** The value that a solver's model gives to an observed term. */
export type Valuation = (term: SmtTerm) => number | boolean;

/** The value that a solver's model gives to the constant of this name. */
export type ConstantLookup = (name: string) => number | boolean;

export interface Script {
  /** Declarations and one assertion, without `check-sat`. Every name in it is generated. */
  readonly text: string;
  readonly approximations: readonly Approximation[];
  valuation(get: ConstantLookup): Valuation;
}

/**
 * The script that asserts the terms, and the axioms of every sort and function that they use. Each `observed` term is
 * equated with a new constant, so that its value can be read from the solver's model.
 */
export function scriptOf(assertions: readonly SmtTerm[], observed: readonly SmtTerm[] = []): Script {
  const probes = new Map<SmtTerm, SmtTerm>();
  for (const term of observed)
    if (term.op !== "literal" && !probes.has(term)) probes.set(term, constant(term.sort));
  const definitions = [...probes].map(([term, probe]) => eq(probe, term));
  const { facts, sorts, declarations } = closureOf([...assertions, ...definitions], [...probes.values()]);
  const formula = all(facts);
  const printer = new Printer();
  const declaration = (name: string, params: readonly SmtSort[], sort: SmtSort): string =>
    `(declare-fun ${name} (${params.map((param) => printer.sort(param)).join(" ")}) ${printer.sort(sort)})`;
  const lines = [
    ...sorts.filter((sort) => sort.size).map((sort) => `(declare-sort ${printer.sort(sort)} 0)`),
    ...declarations.map((f) => declaration(printer.name(f, "f"), f.params, f.sort)),
    ...formula.free.map((x) => declaration(printer.name(x, "x"), [], x.sort)),
    `(assert ${printer.scope(formula, true)})`,
  ];
  const names = new Map(
    [...probes].map(([term, probe]) => [term, printer.name(probe.declaration as SmtDeclaration, "f")]),
  );
  return {
    text: `${lines.join("\n")}\n`,
    approximations: declarations.flatMap(({ approximates }) => approximates ?? []),
    valuation: (get) => (term) => {
      const name = names.get(term);
      if (term.value !== undefined) return term.value;
      if (name === undefined) throw new Error("internal error: a term was read that was not observed");
      return get(name);
    },
  };
}

/** The functions that a script of these terms declares. */
export function declarationsOf(terms: readonly SmtTerm[]): SmtDeclaration[] {
  return closureOf(terms, []).declarations;
}

/** The assertions together with their axioms, and the sorts and functions that these and `mentioned` use. */
function closureOf(
  assertions: readonly SmtTerm[],
  mentioned: readonly SmtTerm[],
): { facts: SmtTerm[]; sorts: SmtSort[]; declarations: SmtDeclaration[] } {
  const facts = [...assertions];
  const terms = new Set([...assertions, ...mentioned]);
  const sorts = new Set<SmtSort>();
  const declarations = new Set<SmtDeclaration>();
  const addAxiom = (axiom: SmtTerm): void => {
    facts.push(axiom);
    terms.add(axiom);
  };
  for (const { args, sort, declaration } of terms) {
    for (const arg of args) terms.add(arg);
    if (!sorts.has(sort)) {
      sort.axioms.forEach(addAxiom);
      for (const earlier of declarations) earlier.axiomsWith?.(sort).forEach(addAxiom);
      sorts.add(sort);
    }
    if (declaration === undefined || declarations.has(declaration)) continue;
    declaration.axioms.forEach(addAxiom);
    for (const earlier of sorts) declaration.axiomsWith?.(earlier).forEach(addAxiom);
    declarations.add(declaration);
  }
  return { facts, sorts: [...sorts], declarations: [...declarations] };
}

/** Terms nested deeper than this get a name, which keeps the printer's recursion shallow. */
const MAX_NESTING = 40;

/** An instance may hold new terms that trigger further ones. With this weight, Z3 follows such a chain only a few links. */
const TRIGGERED_WEIGHT = 4;

class Printer {
  private readonly names = new Map<object, string>();
  /** The names of shared terms that hold no bound variable. They are in scope everywhere. */
  private readonly global = new Map<SmtTerm, string>();
  private shared = 0;

  name(thing: object, prefix: string): string {
    return cached(this.names, thing, () => `${prefix}${this.names.size}`);
  }

  sort(sort: SmtSort): string {
    return sort.size ? this.name(sort, "S") : sort.name;
  }

  /** Prints the whole formula, or a quantifier's body, with a `let` for each subterm that occurs more than once. */
  scope(root: SmtTerm, outermost: boolean): string {
    const named = outermost ? this.global : new Map<SmtTerm, string>();
    const { order, uses } = postorder(
      root,
      (term) => outermost || (hasBoundVariable(term) && term.op !== "forall"),
    );
    const depths = new Map<SmtTerm, number>();
    const lets: string[] = [];
    for (const term of order) {
      if (term.args.length === 0 || hasBoundVariable(term) === outermost) continue;
      const depth = 1 + term.args.reduce((most, arg) => Math.max(most, depths.get(arg) ?? 0), 0);
      if (uses.get(term) === 1 && depth < MAX_NESTING) {
        depths.set(term, depth);
        continue;
      }
      const name = `t${this.shared++}`;
      lets.push(`(let ((${name} ${this.term(term, named)}))${outermost ? "\n" : " "}`);
      named.set(term, name);
    }
    return lets.join("") + this.term(root, named) + ")".repeat(lets.length);
  }

  private body(body: SmtTerm): string {
    if (body.op !== "triggered") return this.scope(body, false);
    const [formula, ...triggers] = body.args;
    const pattern = triggers.map((trigger) => this.term(trigger, new Map())).join(" ");
    return `(! ${this.scope(formula, false)} :pattern (${pattern}) :weight ${TRIGGERED_WEIGHT})`;
  }

  private term(term: SmtTerm, named: ReadonlyMap<SmtTerm, string>): string {
    const { op, args, value, declaration } = term;
    const name = named.get(term) ?? this.global.get(term);
    if (name !== undefined) return name;
    if (value !== undefined) return typeof value === "number" && value < 0 ? `(- ${-value})` : String(value);
    if (op === "variable" || op === "bound") return this.name(term, "x");
    if (op === "forall") {
      const variables = args.slice(0, -1).map((x) => `(${this.name(x, "x")} ${this.sort(x.sort)})`);
      return `(forall (${variables.join(" ")}) ${this.body(args[args.length - 1])})`;
    }
    const head = declaration ? this.name(declaration, "f") : op;
    return args.length === 0 ? head : `(${head} ${args.map((arg) => this.term(arg, named)).join(" ")})`;
  }
}

function hasBoundVariable(term: SmtTerm): boolean {
  return term.free.some((x) => x.op === "bound");
}

/**
 * The terms under `root`, each after its arguments, and how often each is used. A term without bound variables counts
 * twice where a quantifier's body uses it, so that it is named outside the quantifier.
 */
function postorder(
  root: SmtTerm,
  enter: (term: SmtTerm) => boolean,
): { order: SmtTerm[]; uses: Map<SmtTerm, number> } {
  const uses = new Map([[root, 1]]);
  for (const term of uses.keys())
    if (enter(term))
      for (const arg of term.args)
        uses.set(arg, (uses.get(arg) ?? 0) + (hasBoundVariable(term) && !hasBoundVariable(arg) ? 2 : 1));
  return { order: [...uses.keys()].sort((a, b) => a.id - b.id), uses };
}
