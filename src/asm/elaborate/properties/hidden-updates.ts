/** The updates that end a refinement's body without being written: they set the abstract machine's hidden variables. */

import { change, eachValue, read, temporary, use } from "../../core/build.js";
import { conforms } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Local } from "../../core/expr.js";
import type { Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { Stmt } from "../../core/stmt.js";
import type { MachineVariables } from "../hidden-variables.js";
import type { Hidden } from "../mentions.js";

/**
 * Copies the concrete machine's hidden variables to the abstract one, and also the events and statics that the body
 * does not `set`.
 */
export function hiddenUpdates(
  abstract: MachineVariables,
  concrete: MachineVariables,
  set: ReadonlySet<Variable>,
  span: Span,
): Stmt[] {
  const shared = abstract.variables.flatMap((variable) => {
    const source = set.has(variable) ? undefined : counterpartOf(variable, concrete);
    return source ? [copy(source, variable, span)] : [];
  });
  const stored = abstract.hidden.filter(({ variable }) => variable.channel?.kind !== "hostile");
  const others = stored.map((hidden) => {
    const { variable } = hidden;
    if (variable.transient) return change(variable, "set", variable.initial, span);
    const source = concrete.hidden.find((other) => corresponds(other, hidden))?.variable;
    if (source && isAlike(source, variable)) return copy(source, variable, span);
    // A machine that takes no value from a supply has no counter for it.
    if (hidden.role === "supply") return change(variable, "set", variable.initial, span);
    const [from, to] = [concrete.name, abstract.name];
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
  return [...shared, ...others];
}

/** The concrete event or static that an abstract one is copied from, unless the relation says otherwise. */
export function counterpartOf(variable: Variable, concrete: MachineVariables): Variable | undefined {
  return concrete.variables.find(
    (source) =>
      ((variable.event && source.event) || (variable.static && source.static)) &&
      source.name === variable.name &&
      isAlike(source, variable),
  );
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
  const clauses = locals.map((local) => eachValue(local, span));
  return { kind: "forall", clauses, body: [update], span };
}

/** The events and channels of two machines correspond by name, as their rules do. */
function corresponds(a: Hidden, b: Hidden): boolean {
  if (a.role === "counts" || a.role === "store") return b.role === a.role && a.of.name === b.of.name;
  return a.role === b.role && a.of === b.of;
}
