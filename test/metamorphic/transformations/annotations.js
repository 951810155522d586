import { forSome } from "../choices.js";
import { insertAfter, insertBefore, replace } from "../program.js";
import { enclosing, entriesIn, textOf } from "../tree.js";
import { partsOf, typeOf } from "../types.js";

/** Each def, const, param and `let`, as `{ item, type, value, head }`. An annotation follows `head`. */
function definitions(program) {
  return program.declarations.flatMap((item) => {
    const { node, file } = item;
    if (node.typeParams) return [];
    const bindings = entriesIn(node)
      .filter(({ key, node }) => key === "binding" && node.pattern.kind === "name")
      .map(({ node: { pattern, type, value } }) => ({ item, type, value, head: pattern }));
    if (!["def", "const", "param"].includes(item.kind)) return bindings;
    return [
      ...bindings,
      { item, type: node.type, value: node.body ?? node.value, head: file.headEnd(node.name) },
    ];
  });
}

export function addAnnotation(program, dice) {
  return forSome(dice, definitions(program), ({ item, type, value, head }) => {
    const text = !type && typeOf(program, item, value);
    return text && program.edited([insertAfter(head, `: ${text}`)]);
  });
}

const isMachineInteger = ({ text }) => /^U?[iI]nt(8|16|32)$|^uint(8|16)$/.test(text ?? "");

/**
 * Whether an annotation may convert its value, as the language defines: a number wraps or stops wrapping, braces
 * make a bag, a tuple becomes a term, and a value becomes an optional one.
 */
export function converts(program, type) {
  const parts = partsOf(program, type);
  const mayWrap = entriesIn(program.declarations.map(({ node }) => node)).some(
    ({ node }) =>
      isMachineInteger(node) || node.kind === "either" || ["&", "^", "<<", ">>", ">>>"].includes(node.op),
  );
  return parts.some(
    (part) =>
      ["term", "optional"].includes(part.kind) ||
      part.text === "Bag" ||
      isMachineInteger(part) ||
      (mayWrap && (part.kind === "range" || part.text === "Int")),
  );
}

export function removeAnnotation(program, dice) {
  return forSome(dice, definitions(program), ({ item, type, value, head }) => {
    // A least def must have its type.
    if (!type || (item.node.least && type === item.node.type) || converts(program, type)) return undefined;
    // The text up to the value holds the parentheses that the type's span lacks.
    const end = type.span.end + item.file.text.slice(type.span.end, value.span.start).search(/[={]/);
    return program.edited([replace({ span: { ...head.span, start: head.span.end, end } }, " ")]);
  });
}

/** `?n: T`, where T is a range, says that `n in T`. This adds that test after the `is` or the `receive`. */
export function restateBinderRange(program, dice) {
  const binders = program.members.flatMap((item) =>
    entriesIn(item.node).filter(({ node }) => node.kind === "binder" && node.type && !node.upto),
  );
  return forSome(dice, binders, (entry) => {
    const { name, type } = entry.node;
    const [range] = partsOf(program, type).filter(
      ({ kind }) => !["name", "alias", "member", undefined].includes(kind),
    );
    if (range?.kind !== "range") return undefined;
    const test = `${name.text} in (${textOf(type)})`;
    const { node, parent } = enclosing(entry).find(({ key }) => key === "pattern")?.parent ?? {};
    if (node?.kind === "receive" && parent.key !== "arms")
      return program.edited([insertAfter(node, `; require ${test}`)]);
    // `is not` is a `not` with the span of its `is`.
    if (node?.kind !== "is" || parent.node.span === node.span) return undefined;
    return program.edited([insertBefore(node, "("), insertAfter(node, ` and ${test})`)]);
  });
}
