/** The params, types and vars of a lowered protocol, and the defs that read them. */

import { BASIC } from "../../../../attacker/algebra.js";
import type { Declaration, TermSyntax, VariantSyntax } from "../../../syntax/tree.js";
import type { ProtocolBuilder } from "./protocol-builder.js";
import { mayNameDef } from "./starts.js";
import type { Piece } from "./tree-builder.js";
import { nameIn } from "./vocabulary.js";

const DEFAULT_RUNS = 5;

export function params(tree: ProtocolBuilder): Declaration[] {
  const { honest, ownValues } = tree.names.population;
  const param = (name: string, type: Piece, value: Piece, doc: string): Declaration =>
    tree.declare(name, { kind: "param", type: tree.term(type), value: tree.term(value) }, doc);
  return [
    param("runs", tree.range(1), DEFAULT_RUNS, "How many runs may start, of all roles together."),
    param("typed", "Bool", true, "Whether a role can tell an atom of one sort from other terms."),
    param("agents", tree.range(1, honest), honest, "How many honest agents take part in an explicit search."),
    param(
      "ownValues",
      tree.range(1),
      ownValues,
      "How many values of each sort the attacker has in an explicit search.",
    ),
    param(
      "ordered",
      "Bool",
      false,
      "Whether an explicit search takes unused agents, and runs that open by sending, in one order.",
    ),
    param(
      "distinct",
      "Bool",
      false,
      "Whether an explicit search leaves out the runs that have one agent in two roles.",
    ),
  ];
}

export function types(tree: ProtocolBuilder): Declaration[] {
  const { names } = tree;
  const { roles, algebra } = names.protocol;
  const variant = (name: string, ...fields: Piece[]): VariantSyntax => ({
    name: tree.name(name),
    fields: fields.map((field) => ({ type: tree.term(field) })),
    numbered: fields.length > 0,
  });
  const union = (name: string, variants: readonly VariantSyntax[], isPrivate = false): Declaration =>
    tree.declare(name, { kind: "type", private: isPrivate, body: { kind: "union", variants } });
  const enumeration = (name: string, values: readonly string[]): Declaration =>
    union(
      name,
      [...new Set(values)].map((value) => variant(value)),
    );
  const sorts = [...names.sorts.values()];
  const atoms = ["Agent", ...sorts.map(({ type }) => type)].map((type) => tree.term(type));
  return [
    tree.declare("Run", {
      kind: "type",
      private: false,
      body: { kind: "alias", type: tree.range(1, "runs") },
    }),
    enumeration(
      "Role",
      roles.map((role) => nameIn(names.variants, role)),
    ),
    enumeration(
      "Party",
      roles.flatMap(({ parties }) => parties.map((party) => nameIn(names.variants, party))),
    ),
    enumeration("Agent", [...names.honest, ...names.dishonest]),
    ...sorts.map(({ type, own, variants }) => {
      const made = variants.map(({ name, atoms }) =>
        atoms[0].kind === "fresh" ? variant(name, "Run") : variant(name),
      );
      return union(type, [variant(own, tree.range(1, "ownValues")), ...made], true);
    }),
    ...[...names.constructors].flatMap(([fn, name]) =>
      BASIC.constructors.includes(fn) ? [] : tree.declare(name, { kind: "function", fn }),
    ),
    tree.declare("Message", { kind: "type", private: false, body: { kind: "term", atoms, algebra } }),
  ];
}

export function bookkeeping(
  tree: ProtocolBuilder,
  name: string,
  args: readonly string[],
  type: Piece,
  initial: Piece,
): Declaration {
  const params = args.map((arg) => ({ type: tree.term(arg) }));
  return tree.declare(name, {
    kind: "var",
    params,
    type: tree.term(type),
    initial: tree.term(initial),
    bookkeeping: true,
  });
}

/** The type of the number of steps that a run has taken. */
export function stepCount(tree: ProtocolBuilder): TermSyntax {
  return tree.range(
    0,
    [...tree.names.steps.values()].reduce((most, { length }) => Math.max(most, length), 1),
  );
}

export function state(tree: ProtocolBuilder): Declaration[] {
  const { honest, dishonest, stores, orders } = tree.names;
  const agent = (name: string): TermSyntax => tree.variant("Agent", name);
  const agents = (name: string, value: TermSyntax): Declaration =>
    tree.declare(name, { kind: "const", type: tree.generic("Set", "Agent"), value });
  const earlier = tree.fold("count", tree.binary("earlier", "<", "who"), tree.each("earlier", "Agent"));
  return [
    agents(
      "Honest",
      tree.setOf("who", tree.each("who", "Agent"), tree.where(tree.binary(earlier, "<", "agents"))),
    ),
    agents("Dishonest", tree.set(dishonest.map(agent))),
    tree.declare("net", { kind: "channel", params: [], type: tree.generic("Hostile", "Message") }),
    bookkeeping(tree, "started", [], tree.range(0, "runs"), 0),
    bookkeeping(tree, "role", ["Run"], tree.optional("Role"), "none"),
    bookkeeping(tree, "done", ["Run"], stepCount(tree), 0),
    // A party that the run's role does not have stays honest.
    bookkeeping(tree, "agent", ["Run", "Party"], "Agent", agent(honest[0])),
    ...[...stores.values()].map((name) => bookkeeping(tree, name, ["Run"], tree.optional("Message"), "none")),
    ...orders.map(({ name }) => bookkeeping(tree, name, ["Run"], tree.generic("Set", "Run"), tree.set([]))),
    ...conditions(tree),
  ];
}

function conditions(tree: ProtocolBuilder): Declaration[] {
  const def = (name: string, params: [string, Piece][], body: TermSyntax, doc: string): Declaration =>
    tree.declare(name, { kind: "def", params: tree.params(...params), type: tree.term("Bool"), body }, doc);
  const [parties, believed] = [tree.each("party", "Party"), tree.call("agent", "run", "party")];
  return [
    def(
      "passed",
      [
        ["run", "Run"],
        ["who", "Role"],
        ["value", "Int"],
      ],
      tree.and(
        tree.binary(tree.call("role", "run"), "==", "who"),
        tree.binary(tree.call("done", "run"), ">=", "value"),
      ),
      "Whether the run plays the role, and has taken the step with this number.",
    ),
    def(
      "hasHonestPeers",
      [["run", "Run"]],
      tree.fold("all", tree.binary(believed, "in", "Honest"), parties),
      "Whether all the agents of the run are honest.",
    ),
    mayNameDef(tree),
  ];
}
