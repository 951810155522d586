// Wraps types and expressions in generics, and gives declarations type parameters.
import { forSome, shuffled } from "../choices.js";
import { insertAfter, insertBefore, nameOf, replace } from "../program.js";
import { contains, enclosing, entriesIn, isWithin, overlaps, textOf, wordsIn } from "../tree.js";
import { converts } from "./annotations.js";
import { isValue } from "./extract.js";

/** The most places that one transformation wraps. */
const MAX_PLACES = 6;

/** Some of the nodes, of which none lies in another. */
function someApart(dice, nodes) {
  const chosen = [];
  for (const node of shuffled(dice, nodes)) {
    const isApart = chosen.every(({ span }) => !isWithin(span, node.span) && !isWithin(node.span, span));
    if (isApart && chosen.length < MAX_PLACES) chosen.push(node);
  }
  return chosen;
}

/** Wraps the nodes that `placesIn` finds in the main file, and declares there what `wrap` uses. */
function wrapping(program, dice, placesIn, declarations, wrap) {
  const items = program.declarations.filter(({ file }) => file === program.main);
  const nodes = someApart(dice, items.flatMap(placesIn));
  if (nodes.length === 0) return undefined;
  const edits = nodes.map((node) => replace(node, wrap(node)));
  return program.edited([...edits, insertAfter(program.main.items.at(-1), `\n${declarations.join("\n")}`)]);
}

/** The whole types that an item writes. A channel's kind is none, and a param's range may be open. */
function typesIn(item) {
  if (item.kind === "param" || item.node.body?.kind === "alias") return [];
  const written = entriesIn(item.node).filter(
    ({ key, node, parent }) =>
      (key === "type" || key === "result") &&
      !["braces", "channel"].includes(parent.node.kind) &&
      // The span of `(0..1)?` lacks a parenthesis.
      !(node.kind === "optional" && textOf(node).includes(")")),
  );
  return [...new Set(written.map(({ node }) => node))];
}

export function wrapTypes(program, dice) {
  const [same, second] = ["Same", "Second"].map((prefix) => program.freshName(prefix));
  const declarations = [`type ${same}<V> = V`, `type ${second}<U, V> = ${same}<V>`];
  return wrapping(program, dice, typesIn, declarations, (node) =>
    dice.pick([`${same}<${textOf(node)}>`, `${second}<Bool, ${textOf(node)}>`]),
  );
}

/** An argument cannot bind names for what follows the call, be a formula, or call a proc. */
function valuesIn(program, item) {
  const routines = program.members
    .filter(({ kind }) => ["rule", "proc", "channel"].includes(kind))
    .map(nameOf);
  const isPlain = ({ node }) =>
    !["binder", "temporal", "enabled", "wildcard", "either", "rest"].some((kind) => contains(node, kind)) &&
    !overlaps(routines, wordsIn([node]));
  // A caveat compares the text of a var's declared value with what `init` stores.
  if (["type", "temporal", "knows", "secret", "var", "init"].includes(item.kind) || item.node.least)
    return [];
  return entriesIn(item.node)
    .filter((entry) => isValue(entry) && !Array.isArray(entry.parent.node[entry.key]) && isPlain(entry))
    .map(({ node }) => node);
}

export function wrapExpressions(program, dice) {
  const [same, first] = ["same", "first"].map((prefix) => program.freshName(prefix));
  const declarations = [`def ${same}<V>(v: V): V = v`, `def ${first}<U, V>(u: U, v: V): U = ${same}(u)`];
  return wrapping(
    program,
    dice,
    (item) => valuesIn(program, item),
    declarations,
    (node) => dice.pick([`${same}((${textOf(node)}))`, `${first}((${textOf(node)}), 0)`]),
  );
}

/** Gives a def a type parameter for the type of one of its parameters. Its calls state that type, or leave it out. */
export function generaliseDef(program, dice) {
  // A def may stand for a var of an interface.
  if (program.members.some(({ kind }) => kind === "implements")) return undefined;
  const defs = program.declarations.filter(({ kind, node }) => kind === "def" && !node.typeParams);
  return forSome(dice, defs, (def) => {
    const { name, params } = def.node;
    const type = dice.pick(params)?.type;
    if (!type || textOf(type).includes(")") || program.fields.has(name.text)) return undefined;
    const uses = program.declarations.flatMap((item) =>
      entriesIn(item.node)
        .filter(({ node }) => node.text === name.text && node !== name)
        .map((entry) => ({ ...entry, item })),
    );
    const isCall = ({ key, item }) =>
      key === "callee" &&
      program.resolve(name.text, item) === def &&
      program.meansTheSame(wordsIn([type]), def, item);
    if (!uses.every(isCall) || uses.some((use) => enclosing(use).some(({ key }) => key === "pattern")))
      return undefined;
    const variable = program.freshName("Variable");
    const isStated = () => converts(program, type) || def.node.least || dice.chance(0.5);
    return program.edited([
      insertAfter(name, `<${variable}>`),
      replace(type, variable),
      ...uses.filter(isStated).map(({ node }) => insertAfter(node, `<${textOf(type)}>`)),
    ]);
  });
}

/** Makes a record or union an instance of a generic one, over the type of one of its fields. */
export function generaliseType(program, dice) {
  const types = program.globals.filter(({ kind, node }) => kind === "type" && !node.typeParams);
  return forSome(dice, types, (item) => {
    const { name, body } = item.node;
    const fields =
      body.variants?.flatMap((variant) => variant.fields.map(({ type }) => type)) ??
      body.type?.entries?.map(({ value }) => value);
    // Unions are rarer, since a variant without that field is then refused where no type is expected.
    const field = fields && (!body.variants || dice.chance(0.1)) && dice.pick(fields);
    if (!field || textOf(field).includes(")")) return undefined;
    const [generic, variable] = ["Generic", "Variable"].map((prefix) => program.freshName(prefix));
    return program.edited([
      insertBefore(item, `type ${name.text} = ${generic}<${textOf(field)}>\n`),
      replace(name, `${generic}<${variable}>`),
      replace(field, variable),
    ]);
  });
}
