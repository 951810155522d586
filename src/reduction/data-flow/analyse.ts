/** Runs all that a search evaluates through the symbolic executor. */
import { List, Set as PersistentSet } from "immutable";
import type { Expr } from "../../asm/core/expr.js";
import type { Rule, Searched } from "../../asm/core/model.js";
import { nodesIn } from "../../asm/core/walk.js";
import type { Subject } from "../reduction.js";
import { Evaluator, type Point, scopeOf } from "./evaluator.js";
import { Executor } from "./executor.js";
import { NO_FACTS } from "./facts.js";
import { type Flow, NotAnalysed } from "./flow.js";
import { Values } from "./values.js";

/** The analysis writes calls out. It may visit this many nodes, and so many more for each node of the model. */
const BASE_BUDGET = 200_000;
const BUDGET_PER_NODE = 20;

export interface Analysis extends Flow {
  readonly values: Values;
}

/** `init` is left out, as it runs on the initial values, which no reduction changes. */
export function analyseFlow({ interpreter, properties, probes }: Subject): Analysis | NotAnalysed {
  const { instance, machine } = interpreter;
  const bodies: Pick<Rule, "params" | "body">[] = [
    ...machine.rules,
    ...properties.flatMap((property) =>
      property.kind === "refinement" ? { params: [], body: property.body } : [],
    ),
  ];
  const conditions = [
    ...machine.bounds.map(({ condition }) => condition),
    ...properties.flatMap(conditionsOf),
    ...probes.flatMap((probe) => ("condition" in probe ? probe.condition : [])),
  ];
  const size = nodesIn([...bodies.flatMap(({ body }) => body), ...conditions], true).size;
  const values = new Values(instance);
  const flow: Flow = { uses: [], writes: [], decisions: [], risks: [] };
  const evaluator = new Evaluator(machine, values, flow, BASE_BUDGET + BUDGET_PER_NODE * size);
  const start = (params: Rule["params"] = []): Point => {
    const args = params.map(({ type }) => values.some(instance.groundType(type), [], values.stored(type)));
    return { scope: scopeOf(params, args), facts: NO_FACTS, staged: PersistentSet(), overwritten: List() };
  };
  try {
    for (const [i, { params, body }] of bodies.entries()) {
      const first = flow.writes.length;
      new Executor(evaluator).run(body, start(params));
      // A relation updates the abstract state, all of which its refinement looks at.
      if (i >= machine.rules.length)
        for (const { source } of flow.writes.splice(first)) flow.decisions.push(source);
    }
    for (const condition of conditions) flow.decisions.push(evaluator.evaluate(condition, start()));
  } catch (thrown) {
    if (thrown instanceof NotAnalysed) return thrown;
    throw thrown;
  }
  return { ...flow, values };
}

function conditionsOf(property: Searched): Expr[] {
  return property.kind === "refinement"
    ? [property.where ?? [], property.finally ?? []].flat()
    : [property.condition];
}
