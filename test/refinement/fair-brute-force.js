// Random pairs of machines that are tables of steps, and `with fairness` on them by brute force. It uses nothing of mcheck.

const range = (count) => Array.from({ length: count }, (_, i) => i);
const subsetsOf = (items) => range(2 ** items.length).map((bits) => items.filter((_, i) => (bits >> i) & 1));
const RULES = ["a", "b", "c"];

/** An argument of a `fair` member: its text, and its value in a state. */
const ARGUMENTS = [
  ["_", () => undefined],
  ["_", () => undefined],
  ["0", () => 0],
  ["1", () => 1],
  ["s % 2", (state) => state % 2],
];

function randomMachine(dice, size, starts, pairs) {
  const distinct = new Map(
    pairs
      .map(([from, to]) => ({ from, to, rule: dice.pick(RULES), arg: dice.between(0, 1) }))
      .map((edge) => [JSON.stringify(edge), edge]),
  );
  const group = () => ({
    strength: dice.pick(["weak", "weak", "strong"]),
    actions: dice.several(1, 2, () => ({ rule: dice.pick(RULES), argument: dice.pick(ARGUMENTS) })),
  });
  return {
    size,
    starts,
    edges: [...distinct.values()],
    groups: dice.several(0, 3, group),
    stuttering: dice.chance(0.5),
  };
}

/** The abstract machine is given the steps that the simulation needs, so that most cases turn on fairness. */
export function randomCase(dice) {
  const [size, abstractSize] = [dice.between(2, 4), dice.between(2, 3)];
  const anyPair = (count) => [dice.between(0, count - 1), dice.between(0, count - 1)];
  const chain = range(size - 1).map((i) => [dice.between(0, i), i + 1]);
  const concrete = randomMachine(dice, size, [0], [...chain, ...dice.several(0, 3, () => anyPair(size))]);
  const isFunction = dice.chance(0.6);
  const direction = dice.pick(["forward", "backward"]);
  const [least, most] = dice.pick([
    [0, 1],
    [0, 1],
    [0, 1],
    [0, 1],
    [1, 1],
    [0, 2],
    [1, 2],
  ]);
  const inner = dice.chance(0.15) ? dice.between(1, size - 1) : undefined;
  const related = range(size).map((state) =>
    state === inner
      ? []
      : [...new Set(dice.several(1, isFunction ? 1 : 2, () => dice.between(0, abstractSize - 1)))],
  );
  const diagrams = concrete.edges.flatMap(({ from, to }) =>
    to === inner
      ? concrete.edges.filter((edge) => edge.from === inner).map((edge) => [from, edge.to])
      : [[from, to]],
  );
  const needed = diagrams
    .map(([from, to]) => [related[from], related[to]])
    .filter((ends) => ends.every((states) => states.length > 0))
    .flatMap(([before, after]) =>
      direction === "forward"
        ? before.filter((a) => least > 0 || !after.includes(a)).map((a) => [a, dice.pick(after)])
        : after.filter((a) => least > 0 || !before.includes(a)).map((a) => [dice.pick(before), a]),
    );
  const pairs = [...new Map(needed.map((pair) => [String(pair), pair])).values()];
  const extra = dice.several(0, Math.min(3, Math.max(0, 7 - pairs.length)), () => anyPair(abstractSize));
  const abstract = randomMachine(dice, abstractSize, related[0], [...pairs, ...extra]);
  const isExact = most === 1 && related.every((states) => states.length <= 1);
  return {
    concrete,
    abstract,
    related,
    direction,
    least,
    most,
    inner,
    isExact,
    asCondition: dice.chance(0.3),
  };
}

function machineText(name, { size, starts, edges, groups, stuttering }, more = "") {
  const rule = (ruleName) => {
    const own = edges.filter(({ rule }) => rule === ruleName);
    const cases = own.map(({ from, to, arg }) => `(s == ${from} and p == ${arg} and t == ${to})`);
    return `rule ${ruleName}(p: 0..1) { choose t in 0..${size - 1}; require ${cases.join(" or ") || false}; s := t }`;
  };
  const fair = ({ strength, actions }, i) =>
    `fair F${i}: ${strength} ${actions.map(({ rule, argument }) => `${rule}(${argument[0]})`).join(", ")}`;
  return [
    `machine ${name} {`,
    stuttering ? "stuttering" : "",
    `var s: 0..${size - 1} = 0`,
    `init { choose t in {${starts.join(", ")}}; s := t }`,
    ...RULES.map(rule),
    ...groups.map(fair),
    more,
    "}",
  ].join("\n");
}

export function textOf({ concrete, abstract, related, direction, least, most, inner, asCondition }) {
  const condition = (name) =>
    related.flatMap((states, c) => states.map((a) => `(s == ${c} and ${name} == ${a})`)).join(" or ");
  const relation = asCondition
    ? `where ${condition("A.s")}`
    : `{ choose t in 0..${abstract.size - 1}; require ${condition("t")}; A.s := t }`;
  const steps = `in ${least}..${most} steps${inner === undefined ? "" : " for 1..2 steps"}`;
  const refinement = `refinement R: ${direction} to A ${steps} with fairness ${relation} finally true`;
  return `${machineText("A", abstract)}\n${machineText("C", concrete, refinement)}\ncheck C`;
}

/** A machine's steps, with one that has no rule wherever it may stand still. */
function stepsOf({ size, edges, stuttering }) {
  const still = range(size).filter((state) => stuttering || !edges.some(({ from }) => from === state));
  return [...edges, ...still.map((state) => ({ from: state, to: state }))];
}

/** The groups that a run starves if it takes just these steps again and again. */
function starvedBy({ edges, groups, stuttering }, steps) {
  return groups.filter(({ strength, actions }) => {
    const counts = ({ from, to, rule, arg }) =>
      (from !== to || !stuttering) &&
      actions.some((action) => action.rule === rule && (action.argument[1](from) ?? arg) === arg);
    const isEnabled = ({ from }) => edges.some((edge) => edge.from === from && counts(edge));
    return !steps.some(counts) && (strength === "weak" ? steps.every(isEnabled) : steps.some(isEnabled));
  });
}

/** A shortest path from `source` to each node that these edges lead to. */
function pathsFrom(source, edges) {
  const paths = new Map([[source, []]]);
  for (const [node, path] of paths)
    for (const edge of edges)
      if (edge.from === node && !paths.has(edge.to)) paths.set(edge.to, [...path, edge]);
  return paths;
}

export function isFairLoop(machine, loop) {
  return starvedBy(machine, loop).length === 0;
}

/** A fair lasso for each set of steps that a fair run can take again and again. */
export function fairLassos(machine) {
  const steps = stepsOf(machine);
  return subsetsOf(steps).flatMap((some) => {
    if (some.length === 0 || !isFairLoop(machine, some)) return [];
    const home = some[0].from;
    const rounds = some.map((step) => [
      pathsFrom(home, some).get(step.from),
      [step],
      pathsFrom(step.to, some).get(home),
    ]);
    const stem = pathsFrom(machine.starts[0], steps).get(home);
    return stem && rounds.flat().every(Boolean) ? [{ stem, loop: rounds.flat(2) }] : [];
  });
}

/** Whether a fair abstract run matches the lasso: it tries each set of abstract steps as those that recur. */
export function isMatchedFairly({ concrete, abstract, related, least, most }, { stem, loop }) {
  const run = [...stem, ...loop];
  const steps = stepsOf(abstract);
  const walks = (state, length) =>
    length === 0
      ? [{ end: state, taken: [] }]
      : walks(state, length - 1).flatMap(({ end, taken }) =>
          steps.filter(({ from }) => from === end).map((step) => ({ end: step.to, taken: [...taken, step] })),
        );
  const node = (position, state) => (position < run.length ? position : stem.length) * abstract.size + state;
  const matches = run.flatMap(({ from, to, rule }, position) =>
    range(abstract.size).flatMap((state) => {
      const isInside = related[to].length === 0;
      const standsStill = rule === undefined || (concrete.stuttering && from === to);
      const lengths = standsStill ? [0, 1] : isInside ? [0] : range(most + 1).slice(least);
      return lengths
        .flatMap((length) => walks(state, length))
        .filter(({ end }) => (isInside ? end === state : related[to].includes(end)))
        .map(({ end, taken }) => ({ from: node(position, state), to: node(position + 1, end), taken }));
    }),
  );
  const reached = new Set(abstract.starts.flatMap((start) => [...pathsFrom(node(0, start), matches).keys()]));
  return subsetsOf(steps).some((recurring) => {
    if (recurring.length === 0 || !isFairLoop(abstract, recurring)) return false;
    const allowed = matches.filter(({ taken }) => taken.every((step) => recurring.includes(step)));
    const backwards = allowed.map(({ from, to }) => ({ from: to, to: from }));
    return range(abstract.size).some((state) => {
      const home = node(stem.length, state);
      if (!reached.has(home)) return false;
      const [after, before] = [pathsFrom(home, allowed), pathsFrom(home, backwards)];
      const onLoops = allowed.filter(({ from, to }) => after.has(from) && before.has(to));
      return recurring.every((step) => onLoops.some(({ taken }) => taken.includes(step)));
    });
  });
}
