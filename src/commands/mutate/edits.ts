/**
 * An edit of a model's text, carried out on the core. The front end may lower one stretch of text many times: in a
 * rule that is also called, in each machine that inherits it, and in the checks of a contract. An edit changes all
 * of these copies.
 */
import { isCheck } from "../../asm/core/contract-checks.js";
import type { Machine, Property, Rule } from "../../asm/core/model.js";
import { type Hooks, mapBlock, rewriter } from "../../asm/core/rewrite.js";
import { assertNever, type Source, type Span } from "../../asm/core/source.js";
import type { Stmt } from "../../asm/core/stmt.js";
import { type Node, nodesIn } from "../../asm/core/walk.js";
import type { MutationKind } from "./result.js";

/** One edit of the text. Its `kind`, `span` and `field` identify it, in whichever machine. */
export interface Mutation {
  readonly kind: MutationKind;
  readonly span: Span;
  /** For a field of a `receive`, its path in the pattern. */
  readonly field?: string;
  /** The edit in words. It is only for display, and does not identify the mutation. */
  readonly change: string;
  /** The rewriting hooks that make the edit. They work only on the machines that the mutation was found in. */
  readonly hooks: Hooks;
}

export function isSameMutation(a: Mutation, b: Mutation): boolean {
  return a.kind === b.kind && a.field === b.field && isSamePlace(a.span, b.span);
}

export function isSamePlace(a: Span, b: Span): boolean {
  return a.source === b.source && a.start === b.start && a.end === b.end;
}

/** Lists of values, by the stretch of text that they belong to. */
export class ByPlace<T> {
  private readonly sources = new Map<Source, Map<string, T[]>>();

  /** The list for a place. It is the stored list and no copy, so the caller may add to it. */
  at({ source, start, end }: Span): T[] {
    const places = this.sources.get(source) ?? new Map<string, T[]>();
    const values = places.get(`${start} ${end}`) ?? [];
    this.sources.set(source, places.set(`${start} ${end}`, values));
    return values;
  }
}

export function routinesOf({ rules, init }: Machine): Rule[] {
  return init ? [...rules, init] : [...rules];
}

/** Every node that the rules of these machines can reach. */
export function nodesOf(machines: readonly Machine[]): Set<Node> {
  return nodesIn(
    machines.flatMap(routinesOf).flatMap(({ body }) => body),
    true,
  );
}

/** The machine with the edit made in its rules, and in the defs that give its variables their initial values. */
export function mutated(machine: Machine, hooks: Hooks): Machine {
  const edit = rewriter(hooks, true);
  const initials = new Map(machine.variables.map((variable) => [variable, edit.expr(variable.initial)]));
  return { ...withRulesEdited(machine, hooks), initials };
}

/**
 * The machine with the edit made in its rules. The rules call edited copies of their defs, while the specification
 * goes on calling the originals: properties, bounds, contracts, `assert`s and the form of a message on the wire.
 * The last three occur within rules, where they are rewritten by the hooks `elsewhere` without following calls.
 * That still edits the copies that they hold of the edited text itself, such as the check of a rule's `requires`
 * clause.
 */
export function withRulesEdited(machine: Machine, hooks: Hooks, elsewhere: Hooks = hooks): Machine {
  const nodes = [...nodesOf([machine])];
  const asserts = new ByPlace<Node>();
  for (const node of nodes) if (node.kind === "assert") asserts.at(node.condition.span).push(node);
  const wires = new Set(
    nodes.flatMap((node) =>
      node.kind === "send" ? node.wire?.term : node.kind === "receive" ? node.offered : undefined,
    ),
  );
  const isSpecification = (stmt: Stmt): boolean =>
    stmt.kind === "assert" ||
    // An `assert` that binds names is followed by a `require` of the same condition.
    (stmt.kind === "require" &&
      asserts.at(stmt.condition.span).some(({ span }) => isSamePlace(span, stmt.span))) ||
    (stmt.kind === "let" && stmt.ghost === true) ||
    (stmt.kind === "seq" && stmt.specified === true) ||
    isCheck(stmt);
  const shallow = rewriter(elsewhere);
  const deep = rewriter(
    {
      expr: (expr, descend) =>
        wires.has(expr) ? shallow.expr(expr) : (hooks.expr?.(expr, descend) ?? descend()),
      stmt: (stmt, descend) =>
        isSpecification(stmt) ? shallow.stmt(stmt) : (hooks.stmt?.(stmt, descend) ?? [descend()]),
    },
    true,
  );
  const rewrite = (rule: Rule): Rule => ({
    ...rule,
    body: mapBlock(rule.body, rule.disturbs ? shallow : deep),
  });
  return { ...machine, rules: machine.rules.map(rewrite), init: machine.init && rewrite(machine.init) };
}

/** The property as it is after the edit, which may change the rules of its abstract machine. */
export function editedProperty(property: Property, hooks: Hooks): Property {
  switch (property.kind) {
    case "refinement":
    case "inclusion":
      return { ...property, abstract: mutated(property.abstract, hooks) };
    case "contract": {
      const { relation } = property;
      return { ...property, relation: { ...relation, abstract: mutated(relation.abstract, hooks) } };
    }
    case "invariant":
      // The invariant of an `implements` repeats the `requires` clauses of the rules.
      return property.claim === "contract"
        ? { ...property, condition: rewriter(hooks).expr(property.condition) }
        : property;
    case "step":
    case "reachable":
    case "temporal":
    case "noninterference":
      return property;
    default:
      return assertNever(property);
  }
}
