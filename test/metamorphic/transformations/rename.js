// Renamings to a name that another scope has. The new name never occurs in the scope of the old, so nothing is captured.
import { forSome, shuffled } from "../choices.js";
import { BUILT_IN, localsOf, nameOf, replace } from "../program.js";
import { enclosing, isSelector, namesIn, wordsIn } from "../tree.js";

/** A name that the statement parser could take for its keyword. */
const KEYWORDS = new Set(
  `require assert choose either match forall seq par stepwise send receive fresh leak emit while var throw try catch return
   with on is by upto fired weak strong until after term private symmetric`.split(/\s+/),
);

const isUsable = (name) => !BUILT_IN.has(name) && !KEYWORDS.has(name);

/** In a generator's tuple, a name binds or compares according to what is in scope. */
function isInBareTuple(entry) {
  const outer = enclosing(entry.parent).find(({ node }) => node.kind !== "tuple");
  return entry.parent.node.kind === "tuple" && (outer.node.domain || outer.key === "binding");
}

/** Whether other text refers to the item's parameters by their names. */
function sharesParameters(program, item) {
  return program.members.some(
    (other) =>
      ["noninterference", "contract"].includes(other.kind) ||
      (other !== item && nameOf(other) === nameOf(item) && other.node.clauses?.length > 0),
  );
}

/** Gives a local the name of a declaration or a variant, which it then hides. */
export function renameLocal(program, dice) {
  const { fields, variants, declaredNames } = program;
  return forSome(dice, program.declarations, (item) =>
    forSome(dice, [...localsOf(item)], (old) => {
      if (declaredNames.has(old) || fields.has(old) || !isUsable(old)) return undefined;
      const uses = namesIn(item.node).filter((entry) => entry.node.text === old && !isSelector(entry));
      const isParameter = uses.some(({ parent }) => parent.key === "params");
      if (uses.some(isInBareTuple) || (isParameter && sharesParameters(program, item))) return undefined;
      const isBare = uses.some(({ key, node }) => key === "pattern" && node.kind === "name");
      const taken = wordsIn(item.node);
      const name = shuffled(dice, [...declaredNames]).find(
        (other) => isUsable(other) && !taken.has(other) && !(isBare && variants.has(other)),
      );
      return name && program.edited(uses.map(({ node }) => replace(node, name)));
    }),
  );
}

/** Gives a member the name of a top-level declaration, which it then hides, or of another machine's member. */
export function renameMember(program, dice) {
  const { fields, variants } = program;
  const topLevel = wordsIn([
    ...program.globals.map(({ node }) => node),
    ...program.machines.map(({ node }) => node.name),
  ]);
  const machineNames = new Set(program.machines.map(nameOf));
  // A refinement pairs the events of two machines by their names.
  const events = new Set(program.members.filter(({ kind }) => kind === "event").map(nameOf));
  return forSome(dice, program.members, (member) => {
    const old = nameOf(member);
    if (!isUsable(old) || topLevel.has(old) || fields.has(old) || variants.has(old)) return undefined;
    const users = program.machines.filter(({ node }) => wordsIn(node).has(old));
    const taken = new Set(users.flatMap((machine) => [...program.familyWords(machine)]));
    const candidates = shuffled(dice, [...program.declaredNames]).filter(
      (other) => isUsable(other) && !taken.has(other) && !machineNames.has(other) && !events.has(other),
    );
    const ofItsKind = candidates.find((other) =>
      program.declarations.some((item) => item.kind === member.kind && nameOf(item) === other),
    );
    const name = (dice.chance(0.7) && ofItsKind) || candidates[0];
    if (!name) return undefined;
    const rename = (text) => text.replace(/[^ .]+/g, (word) => (word === old ? name : word));
    const uses = namesIn(program.machines.map(({ node }) => node)).filter(
      ({ node }) => rename(node.text) !== node.text,
    );
    const edited = program.edited(uses.map(({ node }) => replace(node, rename(node.text))));
    return Object.assign(edited, { rename });
  });
}
