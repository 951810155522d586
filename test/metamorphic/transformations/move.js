// Moves declarations to a new base machine, or to a new file.
import { forSome } from "../choices.js";
import { BUILT_IN, insertAt, insertBefore, isDeclaration, localsOf, nameOf, replace } from "../program.js";
import { entriesIn, overlaps, textOf, wordsIn } from "../tree.js";

/** The chosen items, and all of `items` that they need. */
export function withDependencies(program, chosen, items) {
  const all = new Set(chosen);
  for (const { node } of all) {
    const words = wordsIn([node]);
    for (const item of items) if (overlaps(program.namesDeclaredBy(item), words)) all.add(item);
  }
  return items.filter((item) => all.has(item));
}

/** A declaration of the same name that means something else, for an `override` to replace. */
export function decoyFor(item) {
  const { kind, node } = item;
  if (node.override) return undefined;
  if (["invariant", "step", "reachable", "bound", "assume"].includes(kind))
    return `${kind} ${nameOf(item)}: false`;
  const upTo = (part) => item.file.text.slice(item.span.start, part.span.start);
  if (kind === "param" && typeof node.value.value === "number" && !node.type)
    return `${upTo(node.value)}${node.value.value + 1}`;
  if (kind === "rule" && !node.result && node.body.length > 0 && node.clauses.length === 0)
    return `${upTo(node.body[0])}skip }`;
  return undefined;
}

const REFINEMENTS = ["refinement", "implements", "contract", "inclusion", "noninterference"];

/** A refinement, and a claim about exceptions or the attacker, needs members that it does not name. */
export const needsAll = ({ kind, node }) =>
  [...REFINEMENTS, "secret", "agreement", "knows"].includes(kind) ||
  overlaps(["thrown", "derivable", "upcoming"], wordsIn(node)) ||
  node.interrupts;

export const machineText = (name, bases, lines) =>
  `machine ${name}${bases.length > 0 ? ` extends ${bases.join(", ")}` : ""} {\n${lines.join("\n")}\n}`;

/** Splits a machine in two. The base gets some members, or decoys that the machine overrides. */
export function moveToBase(program, dice) {
  return forSome(dice, program.machines, (machine) => {
    const members = machine.members.filter(isDeclaration);
    const share = dice.pick([0.2, 0.5, 1]);
    const chosen = members.filter((item) => item.node.override || (!needsAll(item) && dice.chance(share)));
    const needed = withDependencies(program, chosen, members);
    const isWhole = share === 1 || needed.some(needsAll);
    const moved = [...(isWhole ? members : needed), ...machine.members.filter(({ kind }) => kind === "drop")];
    if (moved.length === 0) return undefined;
    const decoys = new Map(
      moved.map((item) => [item, dice.chance(0.3) && (item.kind !== "rule" || !isWhole) && decoyFor(item)]),
    );
    const base = program.freshName("Lower");
    const { name, bases } = machine.node;
    const lines = moved.map((item) => decoys.get(item) || textOf(item));
    const rest = machine.members
      .filter((item) => !moved.includes(item) || decoys.get(item))
      .map((item) => `${decoys.get(item) ? "override " : ""}${textOf(item)}`);
    const texts = [machineText(base, bases.map(textOf), lines), machineText(name.text, [base], rest)];
    return program.edited([replace(machine, (dice.chance(0.5) ? texts : texts.reverse()).join("\n"))]);
  });
}

/** Moves some of the main file's declarations and machines to a new file. `qualify` gives the further edits. */
function moveToFile(program, dice, alias, qualify) {
  const { main } = program;
  const items = main.items.filter(isDeclaration);
  return forSome(dice, items, (first) => {
    const share = dice.pick([0, 0.3, 0.8]);
    const others = items.filter(({ kind }) => kind !== "machine" && dice.chance(share));
    const moved = withDependencies(program, [first, ...others], items);
    const edits = qualify(moved);
    if (!edits) return undefined;
    const { path, written } = program.freshFile(main);
    const text = [...main.items.filter(({ kind }) => kind === "import"), ...moved].map(textOf).join("\n");
    const line = insertAt(first.span, 0, `import ${written}${alias ? ` as ${alias}` : ""}\n`);
    return program.edited([line, ...moved.map((item) => replace(item, "")), ...edits], [[path, text]]);
  });
}

export function moveToImport(program, dice) {
  return moveToFile(program, dice, undefined, () => []);
}

export function moveBehindAlias(program, dice) {
  const alias = program.freshName("library");
  const { items, syntax } = program.main;
  return moveToFile(program, dice, alias, (moved) => {
    const names = new Set(moved.flatMap((item) => program.namesDeclaredBy(item)));
    const staying = items.filter((item) => isDeclaration(item) && !moved.includes(item));
    // Each use must be one that can only mean the moved declaration.
    const rivals = [
      ...BUILT_IN,
      ...program.fields,
      ...program.declarations
        .filter((item) => !moved.includes(item))
        .flatMap((item) => program.namesDeclaredBy(item)),
      ...staying.flatMap((item) => [...localsOf(item)]),
    ];
    if (overlaps(rivals, names)) return undefined;
    return entriesIn([staying.map(({ node }) => node), syntax.checks])
      .filter(
        ({ node, parent }) =>
          (node.kind === "name" || (parent?.node.kind === "generic" && !parent.node.qualifier)) &&
          names.has(node.text),
      )
      .filter(({ node }, i, all) => all.findIndex((other) => other.node === node) === i)
      .map(({ node }) => insertBefore(node, `${alias}.`));
  });
}
