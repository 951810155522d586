/** An AsmetaL model, with one of its initial states, as a machine of the core. */
import { declared } from "../core/build.js";
import { fail } from "../core/diagnostics.js";
import { groupedBy } from "../../collections/grouped.js";
import type { Def, Machine, Rule, Variable } from "../core/model.js";
import { components } from "../core/scc.js";
import type { Block } from "../core/stmt.js";
import { calleesOf, type Node, nodesIn, variablesRead } from "../core/walk.js";
import { assignEquations, declarationOf, definitionOf, isDynamic, unknownName } from "./definitions.js";
import { declaredDomain, domainDefinitions } from "./domains.js";
import { initialise, initialValues } from "./initial.js";
import { anyValues } from "./inputs.js";
import { lowerProperties } from "./properties.js";
import { lowerRule } from "./rules.js";
import { Lowering, moduleScope, type Project, TooMuchUnrolling, UsageFacts } from "./scope.js";
import { storeOf, TableStore } from "./stores.js";
import type { InitialState, RuleDeclaration } from "./syntax/tree.js";

/** How deeply the calls of a recursive rule are expanded, unless that makes the machine too large. */
const MAX_RECURSION = 32;

/** After this many passes, every function that is not Boolean is assumed able to be `undef`. */
const MAX_EXACT_PASSES = 6;

/** Lowers the model repeatedly, until a pass notes no new usage fact. Throws a `ModelError` with its mistakes. */
export function lowerMachine(
  project: Project,
  main: RuleDeclaration,
  init: InitialState | undefined,
): { machine: Machine; lowering: Lowering } {
  const { diagnostics } = project;
  const facts = new UsageFacts();
  for (let pass = 1, recursion = MAX_RECURSION; ; pass++) {
    facts.isStale = false;
    facts.isUndefEverywhere = pass > MAX_EXACT_PASSES;
    const lowering = new Lowering(project, init, facts, recursion);
    try {
      const machine = diagnostics.attempt(() => lowerPass(lowering, main));
      diagnostics.conclude();
      if (machine && !facts.isStale) return { machine, lowering };
    } catch (thrown) {
      if (!(thrown instanceof TooMuchUnrolling)) throw thrown;
      recursion = Math.floor(0.75 * recursion);
    }
  }
}

function lowerPass(lowering: Lowering, main: RuleDeclaration): Machine | undefined {
  const { project } = lowering;
  const { diagnostics } = project;
  lowerSignature(lowering);
  diagnostics.conclude();
  if (main.params.length > 0) fail("arity", main.name.span, "the main rule cannot have parameters");
  const own = lowerRule({ ...moduleScope(lowering, project.main), calls: [main] }, main.body);
  const { properties, bounds, constraints, conditions } = lowerProperties(lowering);
  const values = initialValues(lowering);
  diagnostics.conclude();
  if (lowering.facts.isStale) return undefined;

  const variables = nameVariables(lowering);
  const read = variablesRead([...own, ...conditions, ...values.values()]) as Set<Variable>;
  const { span } = lowering.init?.name ?? main.name;
  const stages = initialise(lowering, values, read);
  const body: Block = stages.length > 1 ? [{ kind: "seq", stages, span }] : stages.flat();
  const init = body.length > 0 ? { name: "init", span, params: [], body } : undefined;
  const rules = [mainRule(lowering, main, own, read)];
  finishDefinitions(lowering);
  for (const { name } of project.main.rules.filter((rule) => rule !== main && !lowering.called.has(rule)))
    diagnostics.warn({
      code: "unused-rule",
      span: name.span,
      message: `'${name.text}' is never run, so it is not checked`,
    });
  const defs = [...lowering.definitions.values()].map(({ def }) => def);
  return {
    ...declared(project.main),
    variables,
    knows: [],
    init,
    rules,
    defs,
    assumptions: [],
    bounds,
    properties,
    fairness: [],
    constraints,
  };
}

/**
 * Lowers everything that the main file declares. The declarations of other modules are lowered only if they are
 * used.
 */
function lowerSignature(lowering: Lowering): void {
  const { names, main, diagnostics } = lowering.project;
  assignEquations(lowering);
  for (const { syntax, module } of domainDefinitions(lowering)) {
    diagnostics.attempt(() => {
      const { kind } = (
        names.domains.find(syntax.name, module) ?? unknownName(syntax.name, names.domains.names())
      ).syntax;
      if (kind !== "subset")
        fail(
          "misplaced-equation",
          syntax.name.span,
          `'${syntax.name.text}' is no 'subsetof' a domain, so it cannot be defined`,
        );
    });
  }
  for (const entry of names.domains.all.filter(
    ({ module, syntax }) => module === main && syntax.kind !== "any" && syntax.kind !== "basic",
  ))
    diagnostics.attempt(() => declaredDomain(lowering, entry).extent());
  diagnostics.conclude();
  for (const entry of names.functions.all) {
    const isEquated = lowering.equations.has(entry.syntax);
    if (isDynamic(entry.syntax) && (entry.module === main || isEquated))
      diagnostics.attempt(() => storeOf(lowering, declarationOf(lowering, entry)));
    else if (entry.module === main && isEquated)
      diagnostics.attempt(() => definitionOf(lowering, declarationOf(lowering, entry)));
  }
}

/** The variables in the order of their declaration. Namesakes get their domain or their module added to their name. */
function nameVariables({ project, stores, transients }: Lowering): Variable[] {
  const all = project.names.functions.all.flatMap(({ syntax }) => stores.get(syntax) ?? []);
  const byName = groupedBy(all, ({ declaration }) => declaration.syntax.name.text);
  for (const store of all) {
    const { syntax, module, params } = store.declaration;
    const namesakes = (byName.get(syntax.name.text) ?? []).filter((other) => other !== store);
    if (namesakes.some((other) => other.declaration.module === module))
      store.variable.name += `[${params.map(({ name }) => name).join(",")}]`;
    if (namesakes.some((other) => other.declaration.module !== module) && module !== project.main)
      store.variable.name = `${module.name.text}.${store.variable.name}`;
  }
  return [...all.map(({ variable }) => variable), ...transients];
}

/** The main rule, and then the environment's move. */
function mainRule(lowering: Lowering, main: RuleDeclaration, own: Block, read: ReadonlySet<Variable>): Rule {
  const { span } = main.name;
  const free = [...lowering.stores].flatMap(([{ kind }, store]) =>
    store instanceof TableStore && (kind === "monitored" || kind === "shared") && read.has(store.variable)
      ? store
      : [],
  );
  const unwritten = free.flatMap((store) =>
    store.written ? anyValues(lowering, store, "'", store.written) : [],
  );
  const inputs = free.flatMap((store) => {
    if (store.written) return [];
    store.variable.input = true;
    return anyValues(lowering, store, "'");
  });
  const body: Block = unwritten.length > 0 ? [{ kind: "seq", stages: [own, unwritten], span }] : own;
  return {
    ...declared(main),
    params: [],
    body: [...body, ...inputs],
    ...(inputs.length > 0 && { inputs: inputs.length }),
  };
}

function finishDefinitions({ definitions, project }: Lowering): void {
  const defs = [...definitions.values()].map(({ def }) => def);
  const nodesOf = ({ body }: Def): Node[] => [...nodesIn([body])];
  const recursive = new Set<Def>();
  /** For each def that reads the state, one variable that it reads. */
  const reads = new Map<Def, Variable | undefined>();
  for (const { members, cyclic } of components(defs, calleesOf)) {
    const nodes = members.flatMap(nodesOf);
    const read =
      nodes.find((node) => node.kind === "read")?.variable ??
      nodes.flatMap((node) => ("def" in node ? (reads.get(node.def) ?? []) : [])).at(0);
    for (const member of members) reads.set(member, read);
    if (cyclic) for (const member of members) recursive.add(member);
  }
  for (const [{ kind, name }, { def }] of definitions) {
    def.recursive = recursive.has(def);
    const read = reads.get(def);
    if (kind === "static" && read)
      project.diagnostics.warn({
        code: "static-reads-state",
        span: name.span,
        message: `'${name.text}' is static but reads '${read.name}', so it is taken as derived`,
        help: "declare it 'derived'",
      });
  }
}
