/**
 * Resets the variables that nothing checked depends on. Their updates are still made, so one that fails for a
 * reason of its own still does.
 */
import { literal } from "../../asm/core/build.js";
import { variablesUpdated } from "../../asm/core/walk.js";
import { analyseFlow } from "../data-flow/analyse.js";
import { NotAnalysed } from "../data-flow/flow.js";
import { isPlain, namesOf, withResets } from "../data-flow/resets.js";
import type { Reduction } from "../reduction.js";
import { coneOf } from "./cone.js";

export const unusedVariables: Reduction = {
  name: "unused-variables",
  apply(subject) {
    const { machine } = subject.interpreter;
    const flow = analyseFlow(subject);
    if (flow instanceof NotAnalysed) return { reason: flow.message };
    const cone = coneOf(flow);
    const updated = variablesUpdated(
      [machine.init ?? [], machine.rules].flat().flatMap(({ body }) => body),
      true,
    );
    const changing = machine.variables.filter(
      (variable) => isPlain(variable, machine) && updated.has(variable),
    );
    const unused = changing.filter((variable) => !cone.variables.has(variable));
    if (unused.length > 0) {
      const resets = unused.map((variable) => ({ variable, when: () => literal(true, variable.span) }));
      const scope = unused.map((variable) => machine.variables.indexOf(variable));
      return { subject: withResets(subject, resets), scope, detail: namesOf(unused) };
    }
    const risky = changing.filter((variable) => cone.forErrors.has(variable));
    return risky.length > 0
      ? { reason: `an error may depend on ${namesOf(risky, "'")}` }
      : { reason: "a property or a guard depends on every variable" };
  },
};
