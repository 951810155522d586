// Moves an expression into a new def, or statements into a new proc.
import { forSome } from "../choices.js";
import { insertAfter, insertBefore, localsOf, nameOf, replace } from "../program.js";
import {
  contains,
  enclosing,
  entriesIn,
  isSelector,
  isWithin,
  mayReturn,
  namesIn,
  textOf,
  wordsIn,
} from "../tree.js";
import { plainParameters, typeOf } from "../types.js";

const VALUE_KEYS = [
  "condition",
  "left",
  "right",
  "operand",
  "value",
  "subject",
  "message",
  "body",
  "initial",
];

const FORMULA_KINDS = ["temporal", "fired", "enabled"];

/** Whether the entry is evaluated where it stands, rather than being a type, a pattern or a place. */
export function isEvaluated(entry) {
  return (
    !entry.inType &&
    !enclosing(entry).some(
      ({ key, parent }) =>
        ["pattern", "patterns", "places", "claim", "earlier", "groups", "channel"].includes(key) ||
        (key === "target" && parent.node.kind === "update") ||
        (key === "args" && ["fired", "enabled"].includes(parent.node.kind)),
    )
  );
}

/** Whether the entry is an expression whose text can be replaced. */
export function isValue(entry) {
  const { node, key, parent } = entry;
  if (!VALUE_KEYS.includes(key) || !node.kind || !node.span || !isEvaluated(entry)) return false;
  if (parent.node.span === node.span || (node.kind === "call" && node.call)) return false;
  // A lone name between braces may be a record's field.
  return parent.node.kind !== "item" || node.kind !== "name";
}

/**
 * The item's parameters that the text in `span` uses. Undefined if it shares another local with the text around it,
 * since the type of that is not written anywhere.
 */
function parametersFor(item, span) {
  const names = namesIn(item.node).filter(
    (entry) => !isSelector(entry) && localsOf(item).has(entry.node.text),
  );
  const [inside, outside] = [true, false].map(
    (wanted) =>
      new Set(names.filter(({ node }) => isWithin(node.span, span) === wanted).map(({ node }) => node.text)),
  );
  const shared = [...inside].filter((name) => outside.has(name));
  const parameters = plainParameters(item).filter(({ name }) => shared.includes(name.text));
  return parameters.length === shared.length ? parameters : undefined;
}

/** Declares the new def or proc before or after a random member, and puts `use` in the place of the text. */
function extracted(program, dice, item, span, declaration, use) {
  const neighbour = dice.pick(item.machine.members);
  return program.edited([
    replace({ span }, use),
    dice.chance(0.5)
      ? insertBefore(neighbour, `${declaration}\n`)
      : insertAfter(neighbour, `\n${declaration}`),
  ]);
}

function signature(name, parameters) {
  return {
    head: `${name}(${parameters.map(({ name, type }) => `${name.text}: ${textOf(type)}`).join(", ")})`,
    call: `${name}(${parameters.map(({ name }) => name.text).join(", ")})`,
  };
}

export function extractDef(program, dice) {
  // A def has one state, and cannot read the abstract machine of a refinement.
  const foreign = [
    "old",
    "result",
    "AU",
    "EU",
    "always",
    "eventually",
    "next",
    ...program.machines.map(nameOf),
  ];
  const members = program.members.filter(
    ({ kind, node }) => !node.bodiless && !node.typeParams && kind !== "type",
  );
  return forSome(dice, members, (item) =>
    forSome(dice, entriesIn(item.node), (entry) => {
      const { node } = entry;
      if (!isValue(entry) || node.kind === "literal") return undefined;
      const type = typeOf(program, item, node);
      const words = new Set(namesIn([node]).map(({ node }) => node.text));
      // In a formula, `fired r` and `enabled r` are no more expressions than its operators are.
      const isFormula = item.kind === "temporal" && FORMULA_KINDS.some((kind) => contains(node, kind));
      if (!type || isFormula || foreign.some((word) => words.has(word))) return undefined;
      const parameters = parametersFor(item, node.span);
      if (!parameters) return undefined;
      const { head, call } = signature(program.freshName("extracted"), parameters);
      const annotation =
        dice.chance(0.5) || item.node.least || wordsIn(node).has(nameOf(item)) ? `: ${type}` : "";
      return extracted(program, dice, item, node.span, `def ${head}${annotation} = (${textOf(node)})`, call);
    }),
  );
}

/** The blocks of statements in a rule or proc, and whether each runs its statements in order. */
function blocksOf(item) {
  return entriesIn(item.node).flatMap(({ node }) =>
    [node.body, node.otherwise]
      .filter((block) => Array.isArray(block) && block.length > 0)
      .map((block) => ({ block, isOrdered: ["seq", "for", "while"].includes(node.kind) })),
  );
}

export function extractProc(program, dice) {
  // The statements of a `stepwise` block are steps of their own, and a call there is one step.
  const routines = program.members.filter(
    ({ kind, node }) => ["rule", "proc", "init"].includes(kind) && !contains(node, "stepwise"),
  );
  return forSome(dice, routines, (item) =>
    forSome(dice, blocksOf(item), ({ block, isOrdered }) => {
      const first = dice.between(0, block.length - 1);
      const statements = block.slice(first, isOrdered ? first + 1 : dice.between(first + 1, block.length));
      if (mayReturn(statements) || statements[0].kind === "var") return undefined;
      const span = { ...statements[0].span, end: statements.at(-1).span.end };
      const parameters = parametersFor(item, span);
      if (!parameters) return undefined;
      const { head, call } = signature(program.freshName("extracted"), parameters);
      const use = item.file.tokenBefore({ span }).text === "else" ? `{ ${call} }` : call;
      return extracted(program, dice, item, span, `proc ${head} {\n${textOf({ span })}\n}`, use);
    }),
  );
}
