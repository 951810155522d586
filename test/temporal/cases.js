/** Random graphs and formulas, in the form that brute-force.js takes, and as the text of a model. */

export const LABELS = 4;
export const LTL = ["next", "always", "eventually", "until", "leadsto"];
export const CTL = ["AX", "EX", "AF", "EF", "AG", "EG", "AU", "EU"];
const BINARY = ["and", "or", "implies", "iff", "until", "leadsto", "since", "AU", "EU"];

export const times = (n, make) => Array.from({ length: n }, (_, i) => make(i));

export function randomCase(seed, ops, kinds, least = 2) {
  let word = seed;
  const below = (n) => {
    word = (word + 0x9e3779b9) | 0;
    const mixed = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
    return (Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 8) % n;
  };
  const pick = (items) => items[below(items.length)];
  const size = least + below(4);
  const set = () => Uint8Array.from(times(size, () => below(2)));
  const edges = times(size, (from) =>
    times(below(4), () => ({ from, to: below(size), label: below(LABELS) })),
  )
    .map((steps, from) => (steps.length > 0 ? steps : { from, to: from, label: LABELS }))
    .flat();
  const fairness = times(below(4), () => {
    const kind = pick(kinds);
    const onSteps = kind === "weak" || kind === "strong";
    return onSteps
      ? { kind, labels: times(1 + below(2), () => below(LABELS)) }
      : { kind, states: set(), given: set() };
  });
  const formulaOf = (depth, among = [...ops, "not", "and", "or", "implies", "iff"]) => {
    if (depth === 0) return { op: "atom", atom: below(2) };
    const op = pick(among);
    const operands = BINARY.includes(op)
      ? [formulaOf(depth - 1), formulaOf(below(depth))]
      : [formulaOf(depth - 1)];
    return { op, operands: below(2) ? operands : operands.reverse() };
  };
  const graph = { size, starts: times(1 + below(2), (i) => i), edges, atoms: [set(), set()], fairness };
  return { graph, formula: formulaOf(1 + below(3), ops) };
}

/** Labels 0 and 1 are the instances of the rule `a`, and 2 and 3 those of `b`. The var `s` is the state. */
export function modelOf({ size, starts, edges, atoms, fairness }, formula, members = "") {
  const rule = (name, base) => {
    const own = edges.filter(({ label }) => label === base || label === base + 1);
    const tests = own.map(({ from, to, label }) => `(s == ${from} and i == ${label - base} and t == ${to})`);
    return `rule ${name}(i: 0..1, t: 0..${size - 1}) { require ${tests.join(" or ") || "false"}; s := t }`;
  };
  const actions = (labels) =>
    [...new Set(labels)].map(
      (label) => `${label < 2 ? "a" : "b"}${labels.includes(label ^ 1) ? "" : `(${label % 2}, _)`}`,
    );
  const text = ({ op, atom, operands }) => {
    if (op === "atom")
      return `(${[...atoms[atom]].flatMap((v, s) => (v ? `s == ${s}` : [])).join(" or ") || "false"})`;
    const [p, q] = operands.map(text);
    return op === "AU" || op === "EU" ? `${op}(${p}, ${q})` : q ? `(${p} ${op} ${q})` : `(${op} ${p})`;
  };
  return `machine M {
    var s: 0..${size - 1} = 0
    init { choose t in 0..${starts.length - 1}; s := t }
    ${rule("a", 0)}
    ${rule("b", 2)}
    ${fairness.map(({ kind, labels }, i) => `fair F${i}: ${kind} ${actions(labels).join(", ")}`).join("\n")}
    ${members}
    temporal T: ${text(formula)}
  }`;
}
