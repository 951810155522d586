/** The variables that the front end adds to a machine for its own use. */
import type { Expr, Local, Type } from "../core/expr.js";
import type { Variable } from "../core/model.js";
import type { Span } from "../core/source.js";
import type { Stmt, Update } from "../core/stmt.js";
import { NONE, optionOf } from "../core/types.js";
import { fail } from "../syntax/report.js";
import { construct, read, setOf, temporary, use } from "../core/build.js";
import { conforms } from "./typing/unify.js";
import type { MachineScope } from "./names/scope.js";

/** The machine's hidden variable with this key, made on first use. Two machines use one key for one purpose. */
export function hiddenVariable({ hidden }: MachineScope, key: string, make: () => Variable): Variable {
  const variable = hidden.get(key) ?? { ...make(), hidden: true };
  hidden.set(key, variable);
  return variable;
}

/** A hidden variable that lasts for one step. */
export function transientVariable(
  machine: MachineScope,
  key: string,
  name: string,
  type: Type,
  initial: Expr,
): Variable {
  const { span } = initial;
  return hiddenVariable(machine, key, () => ({ name, span, params: [], type, initial, transient: true }));
}

/** One that is `none` unless the step stores a value of type `content` in it. */
export function optionalTransient(machine: MachineScope, name: string, content: Type, span: Span): Variable {
  const type = optionOf(content);
  return transientVariable(machine, name, name, type, construct(type, NONE, [], span));
}

export function change(variable: Variable, op: Update["op"], value: Expr, span: Span): Stmt & Update {
  return { kind: "update", variable, args: [], path: [], op, value, span };
}

/**
 * The updates by which a refinement gives the abstract machine the concrete one's hidden variables, and those of
 * its events that the body does not `set`.
 */
export function carryOver(
  abstract: MachineScope,
  concrete: MachineScope,
  set: ReadonlySet<Variable>,
  span: Span,
): Stmt[] {
  const events = abstract.core.variables.flatMap((variable) => {
    const source = concrete.core.variables.find(({ name, event }) => event && name === variable.name);
    const copies = variable.event && !set.has(variable) && source && isAlike(source, variable);
    return copies ? [copy(source, variable, span)] : [];
  });
  const stored = [...abstract.hidden].filter(([, { channel }]) => channel?.kind !== "hostile");
  const others = stored.map(([key, variable]) => {
    if (variable.transient) return change(variable, "set", variable.initial, span);
    const source = concrete.hidden.get(key);
    if (source && isAlike(source, variable)) return copy(source, variable, span);
    // A machine that never draws on a supply has no counter for it.
    if (variable.type.kind === "int") return change(variable, "set", variable.initial, span);
    const [from, to] = [concrete.core.name, abstract.core.name];
    if (variable.stepwise) {
      fail(
        "unset-abstract",
        span,
        `${to} queues steps with 'stepwise', and ${from} does not queue the same`,
        {
          help: "refine a machine without 'stepwise', or compare the two with 'traces to'",
        },
      );
    }
    return fail("unset-abstract", span, `${to} keeps track of '${variable.name}', but ${from} does not`, {
      help: `${from} needs each injective agreement and Hostile channel with limited rights that ${to} has`,
      note: { message: "it arises here", span: variable.span },
    });
  });
  return [...events, ...others];
}

function isAlike(a: Variable, b: Variable): boolean {
  return (
    conforms(a.type, b.type) &&
    a.params.length === b.params.length &&
    a.params.every(({ type }, i) => conforms(type, b.params[i].type))
  );
}

function copy(source: Variable, target: Variable, span: Span): Stmt {
  const locals: Local[] = target.params.map(({ type }) => temporary(type));
  const args = locals.map((local) => use(local, span));
  const update = { ...change(target, "set", read(source, args, span), span), args };
  if (locals.length === 0) return update;
  const clauses = locals.map((local) => {
    const domain: Expr = { kind: "domain", of: local.type, type: setOf(local.type), span };
    return { kind: "for", pattern: { kind: "bind", local }, domain } as const;
  });
  return { kind: "forall", clauses, body: [update], span };
}
