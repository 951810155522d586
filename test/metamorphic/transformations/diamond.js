// Gives a machine two bases, or names its bases in another order.
import { forSome, shuffled } from "../choices.js";
import { isDeclaration, replace } from "../program.js";
import { textOf } from "../tree.js";
import { decoyFor, machineText, needsAll, withDependencies } from "./move.js";

/** The members that go to the shared base and to each branch. Each of the three has all that its members need. */
function share(program, dice, members) {
  const some = (chance, given) => {
    const chosen = members.filter((item) => !needsAll(item) && dice.chance(chance));
    return withDependencies(program, [...given, ...chosen], members);
  };
  const overrides = members.filter(({ node }) => node.override);
  const first = some(dice.pick([0.1, 0.5]), overrides);
  const [left, right] = [some(0.4, first), some(0.4, first)];
  if (dice.chance(0.25) || [...left, ...right].some(needsAll)) return { top: members, left: [], right: [] };
  const top = left.filter((item) => right.includes(item));
  const beyond = (items) => items.filter((item) => !top.includes(item));
  return { top, left: beyond(left), right: beyond(right) };
}

/**
 * Splits a machine into a shared base, two branches and itself. The shared base may have a decoy for a member. One
 * branch then overrides it, or else the machine settles a conflict between the branches.
 */
export function splitIntoDiamond(program, dice) {
  return forSome(dice, program.machines, (machine) => {
    const members = machine.members.filter(isDeclaration);
    const parts = share(program, dice, members);
    const lines = { top: [], left: [], right: [], own: [] };
    for (const item of machine.members) {
      const home = ["top", "left", "right"].find((part) => parts[part].includes(item));
      const isWhole = parts.top.length === members.length;
      const decoy =
        home === "top" && dice.chance(0.4) && (item.kind !== "rule" || !isWhole) && decoyFor(item);
      lines[home ?? (isDeclaration(item) ? "own" : "top")].push(decoy || textOf(item));
      if (!decoy) continue;
      const [one, other] = shuffled(dice, [lines.left, lines.right]);
      const isConflict = dice.chance(0.3);
      if (isConflict) for (const branch of [one, other]) branch.push(`override ${decoy}`);
      (isConflict ? lines.own : one).push(`override ${textOf(item)}`);
    }
    if (dice.chance(0.5)) {
      const name = program.freshName("Dropped");
      lines.top.push(`bound ${name}: false`);
      dice.pick([lines.left, lines.right]).push(`drop ${name}`);
    }
    const [top, left, right] = ["Top", "Left", "Right"].map((prefix) => program.freshName(prefix));
    const { name, bases } = machine.node;
    const texts = [
      machineText(top, bases.map(textOf), lines.top),
      machineText(left, [top], lines.left),
      machineText(right, [top], lines.right),
      machineText(name.text, [left, right, ...(dice.chance(0.2) ? [top] : [])], lines.own),
    ];
    return program.edited([replace(machine, shuffled(dice, texts).join("\n"))]);
  });
}

/** A model in which no machine has several bases gets a diamond first. */
export function swapBases(given, dice) {
  const hasSeveral = given.machines.some(({ node }) => node.bases.length > 1);
  const program = hasSeveral ? given : splitIntoDiamond(given, dice);
  if (!program) return undefined;
  const edits = program.machines.flatMap(({ node: { bases } }) =>
    bases.map((base, i) => replace(base, textOf(bases.at(-1 - i)))),
  );
  return program.edited(edits);
}
