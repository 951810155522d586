/** An AsmetaL model, with one of its initial states, as a machine of the core. */
import type { Machine, Rule, Variable } from "../core/model.js";
import type { Block } from "../core/stmt.js";
import { nodesIn, variablesRead } from "../core/walk.js";
import { fail } from "../core/diagnostics.js";
import { declared } from "../core/build.js";
import { lowerClaims } from "./properties.js";
import { assignEquations, declarationOf, definitionOf, isDynamic, unknownFunction } from "./definitions.js";
import { declaredDomain, domainDefinitions } from "./domains.js";
import { initialise, initialValues } from "./initial.js";
import { anyValues } from "./inputs.js";
import { lowerRule } from "./rules.js";
import { Facts, Lowering, moduleScope, type Project, TooUnrolled } from "./scope.js";
import { storeOf, TableStore } from "./stores.js";
import type { InitialState, RuleDeclaration } from "./syntax/tree.js";

/** How often a rule can be inside itself, if that does not make the machine too large. */
const MAX_RECURSION = 32;

/** After this many passes, `undef` is no longer followed from one function to the next. */
const CAREFUL_PASSES = 6;

/** Throws a `ModelError` with the model's mistakes. */
export function lowerMachine(
  project: Project,
  main: RuleDeclaration,
  init: InitialState | undefined,
): { machine: Machine; cx: Lowering } {
  const { report } = project;
  const facts = new Facts();
  for (let pass = 1, recursion = MAX_RECURSION; ; pass++) {
    facts.isStale = false;
    facts.isUndefEverywhere = pass > CAREFUL_PASSES;
    const cx = new Lowering(project, init, facts, recursion);
    try {
      const machine = report.attempt(() => lowerPass(cx, main));
      report.conclude();
      if (machine && !facts.isStale) return { machine, cx };
    } catch (thrown) {
      if (!(thrown instanceof TooUnrolled)) throw thrown;
      recursion = Math.floor(0.75 * recursion);
    }
  }
}

function lowerPass(cx: Lowering, main: RuleDeclaration): Machine | undefined {
  const { project } = cx;
  const { report } = project;
  lowerSignature(cx);
  report.conclude();
  if (main.params.length > 0) fail("arity", main.name.span, "the main rule cannot have parameters");
  const own = lowerRule({ ...moduleScope(cx, project.main), calls: [main] }, main.body);
  const { properties, bounds, constraints, conditions } = lowerClaims(cx);
  const values = initialValues(cx);
  report.conclude();
  if (cx.facts.isStale) return undefined;

  const variables = nameVariables(cx);
  const read = variablesRead([...own, ...conditions, ...values.values()]) as Set<Variable>;
  const { span } = cx.init?.name ?? main.name;
  const stages = initialise(cx, values, read);
  const body: Block = stages.length > 1 ? [{ kind: "seq", stages, span }] : stages.flat();
  const init = body.length > 0 ? { name: "init", span, params: [], body } : undefined;
  const rules = [mainRule(cx, main, own, read)];
  reviewDefinitions(cx);
  for (const { name } of project.main.rules.filter((rule) => rule !== main && !cx.called.has(rule)))
    report.warn({
      code: "unused-rule",
      span: name.span,
      message: `'${name.text}' is never run, so it is not checked`,
    });
  const defs = [...cx.definitions.values()].map(({ def }) => def);
  return {
    ...declared(project.main),
    variables,
    knows: [],
    init,
    rules,
    defs,
    bounds,
    properties,
    fairness: [],
    constraints,
  };
}

/** Lowers all that the main file declares. What other modules do is lowered only if it is used. */
function lowerSignature(cx: Lowering): void {
  const { names, main, report } = cx.project;
  assignEquations(cx);
  for (const { syntax, module } of domainDefinitions(cx)) {
    report.attempt(() => {
      const { kind } = (
        names.domains.find(syntax.name, module) ?? unknownFunction(syntax.name, names.domains.names())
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
    report.attempt(() => declaredDomain(cx, entry).extent());
  report.conclude();
  for (const entry of names.functions.all) {
    const isEquated = cx.equations.has(entry.syntax);
    if (isDynamic(entry.syntax) && (entry.module === main || isEquated))
      report.attempt(() => storeOf(cx, declarationOf(cx, entry)));
    else if (entry.module === main && isEquated)
      report.attempt(() => definitionOf(cx, declarationOf(cx, entry)));
  }
}

/** In the order of their declaration. Functions that share a name are told apart by their domain, or their module. */
function nameVariables({ project, stores, transients }: Lowering): Variable[] {
  const all = project.names.functions.all.flatMap(({ syntax }) => stores.get(syntax) ?? []);
  for (const store of all) {
    const { syntax, module, params } = store.declaration;
    const namesakes = all.filter(
      (other) => other !== store && other.declaration.syntax.name.text === syntax.name.text,
    );
    if (namesakes.some((other) => other.declaration.module === module))
      store.variable.name += `[${params.map(({ name }) => name).join(",")}]`;
    if (namesakes.some((other) => other.declaration.module !== module) && module !== project.main)
      store.variable.name = `${module.name.text}.${store.variable.name}`;
  }
  return [...all.map(({ variable }) => variable), ...transients];
}

/** The main rule, and then the environment's move. */
function mainRule(cx: Lowering, main: RuleDeclaration, own: Block, read: ReadonlySet<Variable>): Rule {
  const { span } = main.name;
  const free = [...cx.stores].flatMap(([{ kind }, store]) =>
    store instanceof TableStore && (kind === "monitored" || kind === "shared") && read.has(store.variable)
      ? store
      : [],
  );
  const unwritten = free.flatMap((store) => (store.written ? anyValues(cx, store, "'", store.written) : []));
  const inputs = free.flatMap((store) => {
    if (store.written) return [];
    store.variable.input = true;
    return anyValues(cx, store, "'");
  });
  const body: Block = unwritten.length > 0 ? [{ kind: "seq", stages: [own, unwritten], span }] : own;
  return {
    ...declared(main),
    params: [],
    body: [...body, ...inputs],
    ...(inputs.length > 0 && { inputs: inputs.length }),
  };
}

function reviewDefinitions({ definitions, project }: Lowering): void {
  for (const [{ kind, name }, { def }] of definitions) {
    const nodes = [...nodesIn([def.body], true)];
    def.recursive = nodes.some((node) => "def" in node && node.def === def);
    const read = nodes.find((node) => node.kind === "read");
    if (kind === "static" && read)
      project.report.warn({
        code: "static-reads-state",
        span: name.span,
        message: `'${name.text}' is static but reads '${read.variable.name}', so it is taken as derived`,
        help: "declare it 'derived'",
      });
  }
}
