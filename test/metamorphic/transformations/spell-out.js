// Writes a short form of the language in the longer one that it stands for.
import { forSome } from "../choices.js";
import { replace } from "../program.js";
import { entriesIn, textOf, wordsIn } from "../tree.js";
import { isEvaluated } from "./extract.js";

/** Replaces a random node for which `rewrite` gives a text. */
function rewriting(program, dice, rewrite) {
  return forSome(dice, program.declarations, (item) =>
    forSome(dice, entriesIn(item.node), (entry) => {
      const text = rewrite(entry, item);
      return text && program.edited([replace(entry.node, text)]);
    }),
  );
}

/** `either { a } or { b }` becomes a choice of a number, and an `if`. */
export function spellOutEither(program, dice) {
  return rewriting(program, dice, ({ node }) => {
    if (node.kind !== "either" || !node.branches) return undefined;
    const name = program.freshName("way");
    const blocks = node.branches.map((branch) => textOf(branch).replace(/^(either|or)/, ""));
    const tests = blocks.slice(0, -1).map((block, i) => `if ${name} == ${i} ${block} else `);
    return `choose ${name} in 0..${blocks.length - 1} { ${tests.join("")}${blocks.at(-1)} }`;
  });
}

/** `vote(ok: true, ...)` becomes `vote(_, true)`. */
export function spellOutFields(program, dice) {
  const declared = program.declarations.flatMap(({ kind, node }) =>
    kind === "event" ? { name: node.name, fields: node.params } : (node.body?.variants ?? []),
  );
  return rewriting(program, dice, ({ node }) => {
    if (node.kind !== "call" || !node.args?.some(({ kind }) => kind === "named" || kind === "rest"))
      return undefined;
    const [variant, rival] = declared.filter(({ name }) => name.text === node.callee.text);
    if (!variant || rival) return undefined;
    const given = new Map(node.args.map((arg) => [(arg.name ?? arg).text, arg]));
    const texts = variant.fields.map(({ name }) => {
      const arg = name && given.get(name.text);
      if (arg?.kind !== "named") return arg ? textOf(arg) : "_";
      return textOf(arg).slice(textOf(arg).indexOf(":") + 1);
    });
    // In another order, a name might be used before it is bound.
    const bound = entriesIn(node.args).flatMap(({ node }) => (node.kind === "binder" ? node.name.text : []));
    const used = entriesIn(node.args).filter(({ node }) => node.kind === "name" && bound.includes(node.text));
    return used.length === 0 ? `${variant.name.text}(${texts.join(", ")})` : undefined;
  });
}

/** `choose x in S with p else e` becomes the first of a sorted set, with a bad index unless it has one member. */
export function spellOutChoose(program, dice) {
  return rewriting(program, dice, ({ node }) => {
    // Only the statement has the key `body`.
    if (node.kind !== "choose" || "body" in node || node.clauses[0].pattern.kind !== "name") return undefined;
    const [{ pattern, domain }, filter] = node.clauses;
    const [all, x] = [program.freshName("fitting"), pattern.text];
    const members = `sort({${x} for ${x} in (${textOf(domain)}) if (${filter ? textOf(filter.condition) : "true"})})`;
    const only = `${all}[2 * size(${all}) - 2]`;
    const value = node.otherwise ? `if size(${all}) > 0 then ${only} else (${textOf(node.otherwise)})` : only;
    return `(let ${all} = ${members}; ${value})`;
  });
}

/** A whole var `x` becomes `{k: x(k) for k in T}`. */
export function spellOutWholeVar(program, dice) {
  return rewriting(program, dice, (entry, item) => {
    const { node, key } = entry;
    const variable = node.kind === "name" && key !== "callee" && program.resolve(node.text, item);
    const params = ["var", "static"].includes(variable?.kind) ? variable.node.params : [];
    const isOperand = ["left", "right", "value", "args"].includes(key) && isEvaluated(entry);
    if (params.length === 0 || !isOperand || !program.meansTheSame(wordsIn(params), variable, item))
      return undefined;
    const prefix = program.freshName("key");
    const names = params.map((_, i) => `${prefix}_${i}`).join(", ");
    const clauses = params.map(({ type }, i) => `for ${prefix}_${i}: ${textOf(type)}`);
    // The filter keeps the elaborator from seeing that the map has every key.
    return `{(${names}): ${node.text}(${names}) ${clauses.join(" ")} if true}`;
  });
}
