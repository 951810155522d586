// Questions about a part of a syntax tree.

const TYPE_KEYS = ["type", "result", "atoms", "fields"];

/**
 * Every object in a tree, as `{ node, key, parent, inType }`. `key` is the field of the parent's node that holds it,
 * and `parent` is such an entry itself.
 */
export function entriesIn(root) {
  const entries = [];
  const visit = (node, key, parent) => {
    if (Array.isArray(node)) return node.forEach((item) => visit(item, key, parent));
    if (typeof node !== "object" || node === null || "source" in node) return;
    const entry = {
      node,
      key,
      parent,
      inType: parent?.inType || parent?.node.kind === "generic" || TYPE_KEYS.includes(key),
    };
    entries.push(entry);
    for (const [field, child] of Object.entries(node)) visit(child, field, entry);
  };
  visit(root);
  return entries;
}

/** The entry, and all those around it. */
export function enclosing(entry) {
  return entry ? [entry, ...enclosing(entry.parent)] : [];
}

export const textOf = ({ span }) => span.source.text.slice(span.start, span.end);

export const isWithin = (inner, outer) => outer.start <= inner.start && inner.end <= outer.end;

/** Whether the entry is the name after a dot. */
export const isSelector = ({ key, parent }) => key === "name" && parent.node.kind === "member";

/** The entries of all names, whether they declare or refer. */
export const namesIn = (root) => entriesIn(root).filter(({ node }) => "text" in node);

/** The names that a scope must resolve, and those that it declares. */
export function wordsIn(root) {
  const names = namesIn(root).filter((entry) => !entry.parent || !isSelector(entry));
  // The rule `lose c` and the clause `r.ensures` each hold a member's name.
  return new Set(names.flatMap(({ node }) => node.text.split(/[ .]/)));
}

/** The names that a pattern of a `let` or a generator may bind without a `?`. */
function bareNames(pattern) {
  if (pattern.kind === "tuple") return pattern.items.flatMap(bareNames);
  return pattern.kind === "name" ? [pattern] : [];
}

/** The names that anything in the tree may bind as locals. */
export function localsIn(root) {
  const names = entriesIn(root).flatMap(({ node, key }) => {
    if (key === "params" || node.kind === "binder") return node.name ?? [];
    if (node.kind === "var" && node.span) return node.name;
    if (node.kind === "fresh") return node.names ?? [];
    if (key === "via") return node.message;
    if (key === "binding" || node.domain) return bareNames(node.pattern);
    if (["globalState", "globalInput", "globalOutput"].includes(key)) return node.name;
    if (key === "names" && node.concrete) return [node.concrete, node.abstract.name];
    return node.inputs ?? [];
  });
  return new Set(names.map(({ text }) => text));
}

export const contains = (root, kind) => entriesIn(root).some(({ node }) => node.kind === kind);

/** The parser leaves `return` and `return (e)` as calls, since a proc may have that name. */
export const mayReturn = (root) => contains(root, "return") || wordsIn(root).has("return");

export const overlaps = (names, others) => [...names].some((name) => others.has(name));
