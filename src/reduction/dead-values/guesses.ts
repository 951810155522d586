/** Rewrites a search so that it checks the guesses about dead values. */
import { conditional, literal, sharing } from "../../asm/core/build.js";
import type { Expr } from "../../asm/core/expr.js";
import type { Bound, Searched } from "../../asm/core/model.js";
import type { Probe } from "../../asm/core/probe.js";
import { mapBlock, type Mapper, rewriter } from "../../asm/core/rewrite.js";
import type { Stmt } from "../../asm/core/stmt.js";
import type { Node } from "../../asm/core/walk.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { groupedBy } from "../../collections/grouped.js";
import type { Subject } from "../reduction.js";

/** A read or an update at which a guess is wrong if a condition on the location's arguments is true. */
export interface Check {
  readonly node: Node;
  readonly isWrong: (args: readonly Expr[]) => Expr;
}

/** The subject with one more probe for each guess, which is met where one of its checks finds it wrong. */
export function withChecks(subject: Subject, guesses: readonly (readonly Check[])[]): Subject {
  const { instance, machine } = subject.interpreter;
  const mapper = checking(guesses);
  const bounds = new Map(
    machine.bounds.map((bound) => [bound, { ...bound, condition: mapper.expr(bound.condition) }]),
  );
  const rules = machine.rules.map((rule) => ({ ...rule, body: mapBlock(rule.body, mapper) }));
  const probes = subject.probes.map((probe) => ({
    ...probe,
    ...("condition" in probe && { condition: mapper.expr(probe.condition) }),
    ...("bound" in probe && { bound: bounds.get(probe.bound) as Bound }),
  }));
  return {
    ...subject,
    interpreter: new Interpreter(instance, { ...machine, rules, bounds: [...bounds.values()] }),
    properties: subject.properties.map((property) => mapProperty(property, mapper)),
    probes: [...probes, ...guesses.map((_, guess): Probe => ({ on: "refutation", guess }))],
  };
}

function checking(guesses: readonly (readonly Check[])[]): Mapper {
  const numbered = guesses.flatMap((checks, guess) => checks.map((check) => ({ ...check, guess })));
  const checksOf = groupedBy(numbered, ({ node }) => node);
  const checked = (node: Node, args: readonly Expr[], value: Expr): Expr =>
    (checksOf.get(node) ?? []).reduce((operand, { guess, isWrong }) => {
      const { type, span } = operand;
      return conditional(isWrong(args), { kind: "refute", guess, operand, type, span }, operand, span);
    }, value);
  return rewriter(
    {
      expr(expr, descend) {
        if (expr.kind === "at" && expr.state === "abstract") return expr;
        const copy = descend();
        if (copy.kind !== "read" || !checksOf.has(expr)) return copy;
        return sharing(copy.args, copy.span, (...args) => checked(expr, args, { ...copy, args }));
      },
      stmt(stmt, descend): Stmt[] {
        const copy = descend();
        if (copy.kind !== "update" || !checksOf.has(stmt)) return [copy];
        // The check comes first, since following the update's path through a dead value may be an error.
        const { span } = copy;
        const condition = sharing(copy.args, span, (...args) => checked(stmt, args, literal(true, span)));
        return [{ kind: "if", condition, then: [copy], else: [], span }];
      },
    },
    true,
  );
}

function mapProperty(property: Searched, mapper: Mapper): Searched {
  if (property.kind !== "refinement") return { ...property, condition: mapper.expr(property.condition) };
  return {
    ...property,
    body: mapBlock(property.body, mapper),
    where: property.where && mapper.expr(property.where),
    finally: property.finally && mapper.expr(property.finally),
  };
}
