// The three ways in which the generator decides something. Each registers its features when its module loads,
// so the list of features cannot drift from the code.
//
// A decision takes a scope `cx`: the model's `dice`, `features`, `names`, `declarations`, `types` and `risk`, and
// what is visible where the text will stand (`locals`, `vars`, `channels`, `defs`, `procs`).

export const FEATURES = [];

/** Registers a feature, and returns a function that records its use and hands back `result`. */
export function feature(name) {
  FEATURES.push(name);
  return (cx, result = true) => {
    cx.features.add(name);
    return result;
  };
}

/** A yes-or-no decision. */
export function option(name, probability) {
  const use = feature(name);
  return (cx) => cx.dice.chance(probability) && use(cx);
}

/** A decision to leave out the guard against an error. It is never taken where `cx.risk` is 0. */
export function hazard(name, factor = 1) {
  const use = feature(`hazard: ${name}`);
  return (cx) => cx.dice.chance(cx.risk * factor) && use(cx);
}

/** A weighted choice among the forms `{ weight, when, make }` that apply; undefined if none does. */
export function forms(group, table) {
  const all = Object.entries(table).map(([name, form]) => ({ ...form, use: feature(`${group}: ${name}`) }));
  return (cx, ...args) => {
    const form = cx.dice.weighted(all.filter(({ when }) => !when || when(cx, ...args)));
    return form?.use(cx, form.make(cx, ...args));
  };
}

const AWKWARD_NAMES = ["__proto__", "constructor", "class", "eval", "toString", "arguments", "this", "été"];
const awkwardName = option("awkward name", 0.01);

/** A name that the model does not use yet. */
export function fresh(cx, prefix) {
  const unused = AWKWARD_NAMES.filter((name) => !cx.names.has(name));
  const name = unused.length > 0 && awkwardName(cx) ? cx.dice.pick(unused) : `${prefix}${cx.names.size}`;
  cx.names.add(name);
  return name;
}

/** A new local, and the scope that has it. */
export function bind(cx, type) {
  const name = fresh(cx, "x");
  return [name, { ...cx, locals: [...cx.locals, { name, type }] }];
}

/** New locals, as the text of a parameter list, and the scope that has them. */
export function parameters(cx, types) {
  const locals = types.map((type) => ({ name: fresh(cx, "p"), type }));
  return {
    names: locals.map(({ name }) => name),
    list: locals.map(({ name, type }) => `${name}: ${type.text}`).join(", "),
    scope: { ...cx, locals: [...cx.locals, ...locals] },
  };
}

/** `name(a, b)`, or the bare name if there are no arguments. */
export function applied(name, args) {
  return args.length > 0 ? `${name}(${args.join(", ")})` : name;
}

/** The lines of `head { body } tail`. */
export function braced(head, body, tail = "") {
  return [`${head} {`, ...body.map((line) => `  ${line}`), `}${tail}`];
}
