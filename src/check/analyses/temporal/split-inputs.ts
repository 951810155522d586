/**
 * A rule that ends by choosing inputs has a step for each value of them, from each state. Taken in two halves, all
 * the states that get to one place share the second half, so a graph grows with the inputs and not with their square.
 */
import type { Expr } from "../../../asm/core/expr.js";
import { splitInputs, type Machine, type Variable } from "../../../asm/core/model.js";
import type { Stmt } from "../../../asm/core/stmt.js";
import { BOOL } from "../../../asm/core/types.js";
import { literal, not, read, setOf, test, use } from "../../../asm/core/build.js";

/** The machine that does so, whose last variable is `beforeInputs`; undefined unless the one rule has inputs. */
export function inHalves(machine: Machine): { machine: Machine; beforeInputs: Expr } | undefined {
  const [rule, other] = machine.rules;
  if (other || !rule?.inputs || machine.fairness.length > 0) return undefined;
  const { span } = rule;
  const flag: Variable = {
    name: "beforeInputs",
    span,
    params: [],
    type: BOOL,
    initial: literal(false, span),
    hidden: true,
  };
  const beforeInputs = read(flag, [], span);
  const set = (variable: Variable, value: Expr): Stmt => ({
    kind: "forall",
    clauses: variable.params.map((local) => ({
      kind: "for",
      pattern: { kind: "bind", local },
      domain: { kind: "domain", of: local.type, type: setOf(local.type), span },
    })),
    body: [
      {
        kind: "update",
        variable,
        args: variable.params.map((local) => use(local, span)),
        path: [],
        op: "set",
        value,
        span,
      },
    ],
    span,
  });
  const half = (isSecond: boolean, body: readonly Stmt[]): Stmt[] => [
    { kind: "require", condition: isSecond ? beforeInputs : not(beforeInputs, span), span },
    ...body,
    set(flag, literal(!isSecond, span)),
  ];
  const { own, inputs } = splitInputs(rule);
  const forgotten = machine.variables
    .filter(({ input }) => input)
    .map((variable) => set(variable, variable.initial));
  const rules = [
    { name: rule.name, span, params: rule.params, body: half(false, [...own, ...forgotten]) },
    { name: rule.name, span, params: [], body: half(true, inputs) },
  ];
  const bounds = machine.bounds.map((bound) => ({
    ...bound,
    condition: test("or", beforeInputs, bound.condition, span),
  }));
  return { machine: { ...machine, variables: [...machine.variables, flag], rules, bounds }, beforeInputs };
}
