// The types that can be read off the text. They owe nothing to the type checker, which is under test.
import { localsOf } from "./program.js";
import { entriesIn, localsIn, textOf, wordsIn } from "./tree.js";

const TESTS = ["and", "or", "implies", "iff", "==", "!=", "<", "<=", ">", ">=", "in", "not in"];
const BUILT_IN_RESULTS = new Map([
  ...["all", "any", "derivable"].map((name) => [name, "Bool"]),
  ...["size", "count", "sum", "int"].map((name) => [name, "Int"]),
]);

/** The parameters of an item that nothing in it binds again. */
export function plainParameters({ node: { params = [], ...rest } }) {
  const rebound = localsIn(rest);
  return params.filter(({ name }) => name && !rebound.has(name.text));
}

/** The text of the type of an expression in an item, where its form or a declaration gives it away. */
export function typeOf(program, item, term) {
  switch (term.kind) {
    case "literal":
      return typeof term.value === "boolean" ? "Bool" : "Int";
    case "not":
    case "is":
    case "fired":
      return "Bool";
    case "binary":
      return TESTS.includes(term.op) ? "Bool" : undefined;
    case "name": {
      const parameter = plainParameters(item).find(({ name }) => name.text === term.text);
      return parameter ? typeIn(program, item, item, parameter.type) : resultOf(program, item, term, 0);
    }
    case "call":
      return term.callee.kind === "name" ? resultOf(program, item, term.callee, term.args.length) : undefined;
    case "braces":
      return term.type && textOf(term.type);
    default:
      return undefined;
  }
}

function resultOf(program, item, { text }, arity) {
  if (!program.declaredNames.has(text))
    return arity > 0 && !localsOf(item).has(text) ? BUILT_IN_RESULTS.get(text) : undefined;
  const declaration = program.resolve(text, item);
  if (!["var", "def", "const"].includes(declaration?.kind)) return undefined;
  const { params = [], type } = declaration.node;
  return type && params.length === arity ? typeIn(program, declaration, item, type) : undefined;
}

function typeIn(program, from, to, type) {
  return program.meansTheSame(wordsIn(type), from, to) ? textOf(type) : undefined;
}

/** The nodes of a type, and of every declared type that it may name. */
export function partsOf(program, type, seen = new Set()) {
  return entriesIn(type).flatMap(({ node }) => {
    const named = program.declarations.filter(
      (item) => item.kind === "type" && item.node.name.text === node.text && !seen.has(item),
    );
    for (const item of named) seen.add(item);
    return [node, ...named.flatMap((item) => partsOf(program, item.node.body, seen))];
  });
}
