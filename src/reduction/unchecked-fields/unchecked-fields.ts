/**
 * Has the attacker make up one value for a field of a message that is only stored, or not even that. A field may be so
 * in some contexts only, such as when the peer is dishonest and the properties speak of honest ones.
 */
import type { Expr, Local } from "../../asm/core/expr.js";
import type { Machine } from "../../asm/core/model.js";
import { type Hooks, mapBlock, rewriter } from "../../asm/core/rewrite.js";
import { nodesIn } from "../../asm/core/walk.js";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { groupedBy } from "../../collections/grouped.js";
import { NotAnalysed } from "../data-flow/flow.js";
import type { Reduction, Subject } from "../reduction.js";
import type { Source } from "./abstract-values.js";
import { type Program, sourcesIn } from "./analysis.js";
import { type Delivery, deliveryOf, type Field, type Receive } from "./fields.js";
import { withWitnesses } from "./witnesses.js";

/** Each pass of the analysis may visit this many nodes, and so many more for each node of the rules. */
const BASE_BUDGET = 300_000;
const BUDGET_PER_NODE = 20;

export const uncheckedFields: Reduction = {
  name: "unchecked-fields",
  apply(subject) {
    const { instance, machine: given } = subject.interpreter;
    // One `receive` may stand in several places, each with its own names and uses. Copying gives each place its own.
    const machine = given.attacker ? rewritten(given, {}) : given;
    const nodes = nodesIn(machine.attacker ? machine.rules.flatMap(({ body }) => body) : [], true);
    const deliveries = new Map<Receive, Delivery>();
    for (const node of nodes) {
      const delivery = node.kind === "receive" ? deliveryOf(node) : undefined;
      if (delivery?.fields.length) deliveries.set(node as Receive, delivery);
    }
    if (deliveries.size === 0) return { reason: "the attacker fills no field freely", isIrrelevant: true };

    const conditions = conditionsOf(subject);
    if (!conditions) return { reason: "a refinement may look at every field" };
    const sources = analyse(
      { instance, machine, conditions, deliveries },
      BASE_BUDGET + BUDGET_PER_NODE * nodes.size,
    );
    if (sources instanceof NotAnalysed) return { reason: sources.message };
    const sourcesOf = groupedBy(sources, ({ field }) => field);
    const replacements = new Map<Expr, Expr>();
    const witnessed = new Set<Field>();
    for (const [receive, delivery] of deliveries) {
      const changed = withWitnesses(instance, receive, delivery, sourcesOf);
      if (!changed) continue;
      replacements.set(delivery.offers, changed.offered);
      for (const field of changed.fields) witnessed.add(field);
    }
    const names = namesOf(witnessed, sources);
    if (names.size === 0) return { reason: "every field of a message may be checked or sent on" };

    const reduced = rewritten(machine, { expr: (expr, descend) => replacements.get(expr) ?? descend() });
    const interpreter = new Interpreter(instance, reduced);
    const scope = [...deliveries.values()].map(({ fields }) => fields.map((field) => witnessed.has(field)));
    return { subject: { ...subject, interpreter }, scope, detail: [...names].join(", ") };
  },
};

/** Copies the rules and their procs. The defs stay as they are, since none of them receives. */
function rewritten(machine: Machine, hooks: Hooks): Machine {
  const mapper = rewriter({ expr: rewriter(hooks).expr }, true);
  const rules = machine.rules.map((rule) => ({ ...rule, body: mapBlock(rule.body, mapper) }));
  return { ...machine, rules };
}

/** The names of the fields that get a witness in every place where their `receive` stands. */
function namesOf(witnessed: ReadonlySet<Field>, sources: readonly Source[]): Set<string> {
  const kept = new Set(sources.flatMap(({ field }) => (witnessed.has(field) ? [] : (field.local ?? []))));
  return new Set(
    [...witnessed].flatMap(({ local }) => (local && kept.has(local) ? [] : (local?.name ?? "_"))),
  );
}

/** All that the search evaluates beside the rules. Undefined if that is more than conditions. */
function conditionsOf({ interpreter, properties, probes }: Subject): Expr[] | undefined {
  if (properties.some(({ kind }) => kind === "refinement")) return undefined;
  return [...interpreter.machine.bounds, ...properties, ...probes].flatMap((one) =>
    "condition" in one ? one.condition : [],
  );
}

/** The first pass tells no contexts apart. The second does, by all names but those that the first found unchecked. */
function analyse(program: Program, budget: number): Source[] | NotAnalysed {
  const attempt = (splits: (local: Local) => boolean): Source[] | NotAnalysed => {
    try {
      return sourcesIn(program, splits, budget);
    } catch (thrown) {
      if (thrown instanceof NotAnalysed) return thrown;
      throw thrown;
    }
  };
  const coarse = attempt(() => false);
  if (coarse instanceof NotAnalysed) return coarse;
  const unchecked = new Set(coarse.map(({ field }) => field.local));
  for (const { field, isChecked } of coarse) if (isChecked) unchecked.delete(field.local);
  const fine = attempt((local) => !unchecked.has(local));
  return fine instanceof NotAnalysed ? coarse : fine;
}
