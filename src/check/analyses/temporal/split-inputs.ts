/**
 * A rule that ends by choosing inputs has a step for each of their values, from each state. If each step is split
 * before that choice, all the states that reach one point share the second half. A graph then grows with the number
 * of inputs, and not with its square.
 */
import type { Expr } from "../../../asm/core/expr.js";
import { splitInputs, type Machine, type Variable } from "../../../asm/core/model.js";
import type { Stmt } from "../../../asm/core/stmt.js";
import { BOOL } from "../../../asm/core/types.js";
import { literal, not, read, setOf, test, use } from "../../../asm/core/build.js";

/** The machine with split steps, whose last variable is `beforeInputs`. Undefined unless there is one rule, with inputs. */
export function withSplitInputs(machine: Machine): { machine: Machine; beforeInputs: Expr } | undefined {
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
