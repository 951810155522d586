// Puts the body of a def or proc in the place of a call, or a quantifier's values in the place of its variable.
import { forSome } from "../choices.js";
import { localsOf, replace } from "../program.js";
import { contains, entriesIn, localsIn, mayReturn, overlaps, textOf, wordsIn } from "../tree.js";
import { isEvaluated } from "./extract.js";

/** The callee and the arguments, if the term calls a declaration of this kind whose text can stand in the item. */
function callOf(program, item, term, kind) {
  const [name, args] = term.kind === "call" ? [term.callee, term.args] : [term, []];
  const callee = name?.kind === "name" && program.resolve(name.text, item);
  if (callee?.kind !== kind || callee === item || callee.node.params.length !== args.length) return undefined;
  const { params, type, body } = callee.node;
  const own = new Set(params.map(({ name }) => name.text));
  const words = [...wordsIn([params, type, body])].filter((word) => !own.has(word));
  const isHygienic =
    program.meansTheSame(words, callee, item) && !overlaps(localsOf(callee), program.variants);
  return isHygienic ? { callee: callee.node, args } : undefined;
}

/** The `let`s that bind the parameters. All arguments are named first, since one may use a parameter's name. */
function bindings(program, { callee: { params }, args }) {
  const prefix = program.freshName("argument");
  return [
    ...params.map(({ type }, i) => `let ${prefix}_${i}: ${textOf(type)} = (${textOf(args[i])}); `),
    ...params.map(({ name }, i) => `let ${name.text} = ${prefix}_${i}; `),
  ].join("");
}

export function inlineDef(program, dice) {
  const defs = new Set(
    program.declarations.filter(({ kind }) => kind === "def").map(({ node }) => node.name.text),
  );
  const { fields } = program;
  return forSome(dice, program.declarations, (item) =>
    forSome(dice, entriesIn(item.node), (entry) => {
      const { node, key } = entry;
      const name = (node.callee ?? node).text;
      if (!defs.has(name) || fields.has(name) || key === "callee" || !isEvaluated(entry)) return undefined;
      const call = node.kind && callOf(program, item, node, "def");
      if (!call || call.callee.least) return undefined;
      const { type, body } = call.callee;
      const value = program.freshName("value");
      const result = type
        ? `let ${value}: ${textOf(type)} = (${textOf(body)}); ${value}`
        : `(${textOf(body)})`;
      return program.edited([replace(node, `(${bindings(program, call)}${result})`)]);
    }),
  );
}

export function inlineProc(program, dice) {
  const callers = program.members.filter(({ node }) => !contains(node, "stepwise"));
  return forSome(dice, callers, (item) =>
    forSome(dice, entriesIn(item.node), ({ node }) => {
      const call = node.kind === "call" && node.call && callOf(program, item, node.call, "proc");
      if (!call) return undefined;
      const { body, clauses } = call.callee;
      // A contract is checked at a call, and `return` would end the caller.
      if (clauses.length > 0 || mayReturn(body)) return undefined;
      return program.edited([
        replace(node, `par { ${bindings(program, call)}\n${body.map(textOf).join("\n")}\n}`),
      ]);
    }),
  );
}

/** `temporal P: f for x in {a, b}` becomes `temporal P: (f with a) and (f with b)`. */
export function expandQuantifier(program, dice) {
  const claims = program.members.filter(({ kind, node }) => kind === "temporal" && node.clauses.length === 1);
  return forSome(dice, claims, ({ node: { formula, clauses }, span }) => {
    const [{ pattern, domain }] = clauses;
    if (pattern?.kind !== "name" || domain.kind !== "braces" || domain.entries.length === 0) return undefined;
    if (localsIn(formula).has(pattern.text)) return undefined;
    const { text } = span.source;
    const start = text.indexOf(":", span.start) + 1;
    const end = text.lastIndexOf("for", pattern.span.start);
    const uses = entriesIn(formula).filter(({ node }) => node.kind === "name" && node.text === pattern.text);
    const cuts = [
      start,
      ...uses.flatMap(({ node }) => [node.span.start, node.span.end]).sort((a, b) => a - b),
      end,
    ];
    const pieces = cuts.flatMap((from, i) => (i % 2 === 0 ? text.slice(from, cuts[i + 1]) : []));
    const instances = domain.entries.map(({ value }) => `(${pieces.join(`(${textOf(value)})`)})`);
    return program.edited([replace({ span: { ...span, start } }, ` ${instances.join(" and ")}`)]);
  });
}
