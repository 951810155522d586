/** The part of a machine on which a property's verdict can depend: its cone of influence. */
import type { Machine, Property, Rule, Variable } from "../../../asm/core/model.js";
import type { Stmt } from "../../../asm/core/stmt.js";
import { calledBody, containing, type Node, nodesIn, partsOf } from "../../../asm/core/walk.js";

export interface Slice {
  readonly variables: ReadonlySet<Variable>;
  readonly nodes: ReadonlySet<Node>;
}

function rulesAndInit({ init, rules }: Machine): readonly Rule[] {
  return init ? [init, ...rules] : rules;
}

/** Every node of the machine's rules and `init`, and of what they call. */
export function nodesOfSteps(machine: Machine): Set<Node> {
  return nodesIn(
    rulesAndInit(machine).flatMap(({ body }) => body),
    true,
  );
}

/**
 * The slice of a property, where `undefined` is `WellDefined`. Every part of the machine bears on that one, so it
 * would repeat each caveat of the others. Its slice is therefore empty, unless the machine has an `assert` or no
 * other property.
 */
export function sliceOf(machine: Machine, property: Property | undefined): Slice {
  if (property === undefined) {
    const isAssert = (node: Node): boolean => node.kind === "assert" && node.message === undefined;
    const matters = machine.properties.length === 0 || [...nodesOfSteps(machine)].some(isAssert);
    return matters ? wholeOf(machine, []) : { variables: new Set(), nodes: new Set() };
  }
  if (!("condition" in property)) return wholeOf(machine, expressionsIn(property));
  const own = [property.condition];
  if ([...nodesIn(own, true)].some(({ kind }) => kind === "enabled")) return wholeOf(machine, own);

  const variables = new Set<Variable>();
  for (;;) {
    const nodes = nodesBearingOn(machine, variables, own);
    const before = variables.size;
    for (const node of nodes) {
      if (node.kind === "read") variables.add(node.variable);
      if (node.kind === "receive") variables.add(node.channel);
    }
    if (variables.size === before) return { variables, nodes };
  }
}

/** The expressions of a property of any kind, found by their shape. Other machines are left out. */
export function expressionsIn(property: Property): Node[] {
  const found: Node[] = [];
  const parts = new Set<object>(
    Object.values(property).filter((part) => typeof part === "object" && part !== null),
  );
  for (const part of parts) {
    if ("span" in part && "kind" in part && "type" in part) found.push(part as Node);
    else if (!("rules" in part) && !("source" in part))
      for (const child of Object.values(part) as unknown[])
        if (typeof child === "object" && child !== null) parts.add(child);
  }
  return found;
}

/** The slice of all the variables. `own` holds the nodes of properties. */
export function wholeOf(machine: Machine, own: readonly Node[]): Slice {
  const variables = new Set(machine.variables);
  return {
    variables,
    nodes: new Set([...nodesOfSteps(machine), ...nodesBearingOn(machine, variables, own)]),
  };
}

function nodesBearingOn(machine: Machine, variables: ReadonlySet<Variable>, own: readonly Node[]): Set<Node> {
  const hasAttacker = machine.attacker !== undefined && variables.has(machine.attacker);
  const changes = (node: Node): boolean => {
    if (node.kind === "update") return variables.has(node.variable);
    if (node.kind === "send" && node.wire) return hasAttacker;
    return (node.kind === "send" || node.kind === "receive") && variables.has(node.channel);
  };
  const canEndRun = ({ kind }: Node): boolean =>
    ["require", "assert", "choose", "receive", "escape"].includes(kind);
  const mayMatter = containing((stmt) => changes(stmt) || canEndRun(stmt));
  const matters = (stmt: Stmt): boolean => stmt.kind === "let" || mayMatter(stmt);

  const mayChange = containing(changes);
  const rules = machine.rules.filter(({ body }) => body.some(mayChange));
  const pending = new Set<Node>([
    ...own,
    ...[...machine.assumptions, ...machine.bounds].map(({ condition }) => condition),
    ...[...variables].map(({ initial }) => initial),
    ...(hasAttacker ? machine.knows : []),
    ...(machine.init?.body ?? []),
    ...rules.flatMap(({ body }) => body),
  ]);
  const nodes = new Set<Node>();
  for (const node of pending) {
    if (!("type" in node) && !matters(node)) continue;
    nodes.add(node);
    for (const part of partsOf(node)) pending.add(part);
    for (const part of calledBody(node)) pending.add(part);
  }
  return nodes;
}
