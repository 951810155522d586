/** The front end for AsmetaL, the language of the ASMETA tools. */
import { Diagnostics, fail } from "../core/diagnostics.js";
import type { Expr } from "../core/expr.js";
import { keepQueries, type Machine, type Model } from "../core/model.js";
import { variablesRead } from "../core/walk.js";
import { Bounds } from "./bounds.js";
import { lowerMachine } from "./machine.js";
import { AsmetaNames } from "./names.js";
import { type Lowering, moduleScope } from "./scope.js";
import { parseTerm } from "./syntax/parse-terms.js";
import { Tokens } from "./syntax/tokens.js";
import type { Module } from "./syntax/tree.js";
import { lowerTerm } from "./terms.js";

/**
 * One machine for each initial state. The default one has the model's name and is checked, and the others are named
 * `model.state`. The last module is the main one. Throws a `ModelError`.
 */
export function lowerModel(modules: readonly Module[], diagnostics: Diagnostics): Model {
  const main = modules[modules.length - 1];
  const project = {
    main,
    modules,
    names: new AsmetaNames(modules, diagnostics),
    bounds: new Bounds(),
    diagnostics,
  };
  const rule = diagnostics.attempt(() => mainRuleOf(main));
  const [first, ...others] = diagnostics.attempt(() => initialStatesOf(main)) ?? [];
  diagnostics.conclude();
  const machines = [first, ...others].map((init): Machine => {
    const { machine: lowered, lowering } = lowerMachine(project, rule as NonNullable<typeof rule>, init);
    const machine = init === first ? lowered : { ...lowered, name: `${lowered.name}.${init.name.text}` };
    keepQueries(machine, (text) => lowerQuery(lowering, machine, text));
    return machine;
  });
  return {
    constants: project.bounds.constants,
    machines,
    checked: machines.slice(0, 1),
    expectations: [],
    scenarios: [],
    warnings: diagnostics.conclude(),
  };
}

function mainRuleOf({ main, name, isModule }: Module): NonNullable<Module["main"]> {
  const help = isModule ? "check the 'asm' that imports it" : "declare one, as in 'main rule r_Main = ...'";
  return main ?? fail("no-main-rule", name.span, `'${name.text}' has no main rule`, { help });
}

/** The module's initial states, with the default one first. */
function initialStatesOf({ inits }: Module): Module["inits"] {
  const [chosen, second] = inits.filter(({ isDefault }) => isDefault);
  if (second) fail("duplicate", second.name.span, "there is already a default initial state");
  if (!chosen && inits.length > 1)
    fail("no-default", inits[0].name.span, "no initial state is the default", {
      help: "write 'default init' for one of them",
    });
  return inits.toSorted((a, b) => Number(b.isDefault) - Number(a.isDefault));
}

function lowerQuery(lowering: Lowering, machine: Machine, text: string): Expr {
  const diagnostics = new Diagnostics();
  const expr = diagnostics.attempt(() => {
    const tokens = new Tokens({ name: "expression", text });
    const term = parseTerm(tokens);
    if (!tokens.is("")) tokens.unexpected("the end of the term");
    const lowered = lowerTerm(moduleScope(lowering, lowering.project.main), term).expr;
    const absent = [...(variablesRead([lowered]) ?? [])].find(
      (variable) => !machine.variables.includes(variable),
    );
    return absent ? fail("unused-function", term.span, `the model never uses '${absent.name}'`) : lowered;
  });
  diagnostics.conclude();
  return expr as Expr;
}
