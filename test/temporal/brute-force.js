/**
 * LTL and CTL on tiny graphs, by methods that share nothing with the checker's. A graph is `{ size, starts, edges,
 * atoms, fairness }`, with edges `{ from, to, label }`. It may have `cut` edges too, which enable their labels but lie on
 * no run.
 */

/** Each constraint as a pair of tests on edges: a run with infinitely many `asks` has infinitely many `gives`. */
function pairsOf({ edges, cut = [], fairness }) {
  return fairness.map(({ kind, labels, states, given }) => {
    if (kind === "justice") return { asks: () => true, gives: (e) => states[e.from] };
    if (kind === "compassion") return { asks: (e) => given[e.from], gives: (e) => states[e.from] };
    const taken = (e) => labels.includes(e.label);
    const enabled = (e) => [...edges, ...cut].some((other) => other.from === e.from && taken(other));
    return kind === "strong"
      ? { asks: enabled, gives: taken }
      : { asks: () => true, gives: (e) => taken(e) || !enabled(e) };
  });
}

/**
 * The nodes with an infinite path along `arcs` that meets every pair. It tries each set of pairs whose `asks` are to
 * end, and computes a greatest fixed point for the others.
 */
function fairNodes(arcs, pairs) {
  const reaching = (goal, along) => {
    const set = new Set(goal);
    for (let size = -1; size < set.size;) {
      size = set.size;
      for (const arc of along) if (set.has(arc.b)) set.add(arc.a);
    }
    return set;
  };
  const found = [];
  const avoidable = pairs.filter((pair) => !arcs.every(pair.asks));
  for (let choice = 0; choice < 2 ** avoidable.length; choice++) {
    const avoided = avoidable.filter((_, i) => (choice >> i) & 1);
    const goals = [() => true, ...pairs.filter((pair) => !avoided.includes(pair)).map((pair) => pair.gives)];
    let live = arcs.filter((arc) => !avoided.some((pair) => pair.asks(arc)));
    for (let size = -1; size !== live.length;) {
      size = live.length;
      for (const goal of goals) {
        const good = reaching(
          live.filter(goal).map((arc) => arc.a),
          live,
        );
        live = live.filter((arc) => good.has(arc.b));
      }
    }
    found.push(...live.map((arc) => arc.a));
  }
  return reaching(found, arcs);
}

const TEMPORAL = ["next", "always", "eventually", "until"];
const PAST = ["previous", "since"];

function connective(op, values) {
  const [p, q] = values;
  return { not: !p, and: p && q, or: p || q, implies: !p || q, iff: p === q }[op];
}

/** Tries every guess of which temporal subformulas hold from the next position on, and which held at the one before. */
export function ltlVerdict(graph, written) {
  const parts = [];
  const prepare = (f) => {
    if (f.op === "atom") return f;
    if (f.op === "leadsto") {
      const answer = { op: "eventually", operands: [f.operands[1]] };
      return prepare({ op: "always", operands: [{ op: "implies", operands: [f.operands[0], answer] }] });
    }
    const part = { op: f.op, operands: f.operands.map(prepare) };
    if ([...TEMPORAL, ...PAST].includes(f.op)) part.bit = parts.push(part) - 1;
    return part;
  };
  const formula = prepare(written);
  const value = (f, state, guess) => {
    if (f.op === "atom") return graph.atoms[f.atom][state] === 1;
    const [p, q] = f.operands.map((operand) => value(operand, state, guess));
    const later = ((guess >> f.bit) & 1) === 1;
    return (
      {
        next: later,
        always: p && later,
        eventually: p || later,
        until: q || (p && later),
        previous: later,
        since: q || (p && later),
      }[f.op] ?? connective(f.op, [p, q])
    );
  };
  const guesses = [...Array(2 ** parts.length).keys()];
  const node = (state, guess) => state * guesses.length + guess;
  const [future, past] = [TEMPORAL, PAST].map((ops) => parts.filter(({ op }) => ops.includes(op)));
  const maskOf = (some) => some.reduce((bits, f) => bits | (1 << f.bit), 0);
  const bitsAt = (some, state, guess) =>
    maskOf(
      some.filter((f) => value(f.op === "next" || f.op === "previous" ? f.operands[0] : f, state, guess)),
    );
  const arcs = graph.edges.flatMap((edge) =>
    guesses.flatMap((next) =>
      guesses
        .filter((memory) => (memory & maskOf(future)) === 0)
        .map((memory) => memory | bitsAt(future, edge.to, next))
        .filter((guess) => bitsAt(past, edge.from, guess) === (next & maskOf(past)))
        .map((guess) => ({ ...edge, guess, a: node(edge.from, guess), b: node(edge.to, next) })),
    ),
  );
  const promises = future
    .filter((f) => f.op !== "next")
    .map((f) => ({
      asks: () => true,
      gives: ({ from, guess }) => value(f, from, guess) === value(f.operands.at(-1), from, guess),
    }));
  const fair = fairNodes(arcs, [...pairsOf(graph), ...promises]);
  const values = graph.starts.flatMap((s) =>
    guesses.filter((g) => (g & maskOf(past)) === 0 && fair.has(node(s, g))).map((g) => value(formula, s, g)),
  );
  return verdictOf(values);
}

export function ctlVerdict(graph, formula) {
  const states = [...Array(graph.size).keys()];
  const arcs = graph.edges.map((edge) => ({ ...edge, a: edge.from, b: edge.to }));
  const eg = (p) => {
    const nodes = fairNodes(
      arcs.filter(({ a }) => p[a]),
      pairsOf(graph),
    );
    return states.map((s) => nodes.has(s));
  };
  const all = states.map(() => true);
  const fair = eg(all);
  const not = (p) => p.map((v) => !v);
  const ex = (p) => states.map((s) => arcs.some(({ a, b }) => a === s && p[b] && fair[b]));
  const eu = (p, q) =>
    states.reduce(
      (z) => ex(z).map((v, s) => z[s] || (p[s] && v)),
      q.map((v, s) => v && fair[s]),
    );
  const label = (f) => {
    if (f.op === "atom") return states.map((s) => graph.atoms[f.atom][s] === 1);
    const [p, q] = f.operands.map(label);
    const au = () => {
      const [early, never] = [
        eu(
          not(q),
          states.map((s) => !p[s] && !q[s]),
        ),
        eg(not(q)),
      ];
      return states.map((s) => !early[s] && !never[s]);
    };
    const meaning = {
      EX: () => ex(p),
      AX: () => not(ex(not(p))),
      EF: () => eu(all, p),
      AG: () => not(eu(all, not(p))),
      EG: () => eg(p),
      AF: () => not(eg(not(p))),
      EU: () => eu(p, q),
      AU: au,
    }[f.op];
    return meaning?.() ?? states.map((s) => connective(f.op, [p[s], q?.[s]]));
  };
  const truth = label(formula);
  return verdictOf(graph.starts.filter((s) => fair[s]).map((s) => truth[s]));
}

function verdictOf(values) {
  return values.length === 0 ? "vacuous" : values.every(Boolean) ? "holds" : "violated";
}

export function isFairLoop(graph, loop) {
  return pairsOf(graph).every(({ asks, gives }) => !loop.some(asks) || loop.some(gives));
}

/** Whether a run that begins with these states has the value `truth` from position `at`, by what those states show. */
function isShown(graph, states, f, truth, at) {
  if (at >= states.length) return false;
  if (f.op === "atom") return graph.atoms[f.atom][states[at]] === Number(truth);
  const [p, q] = f.operands;
  const shown = (part, value = truth, position = at) => isShown(graph, states, part, value, position);
  const as = (op, ...operands) => ({ op, operands });
  const join = (isAnd, a, b) => (isAnd === truth ? a && b : a || b);
  const later = () => shown(f, truth, at + 1);
  const earlier = (part) => (at === 0 ? !truth : shown(part, truth, at - 1));
  return {
    not: () => shown(p, !truth),
    and: () => join(true, shown(p), shown(q)),
    or: () => join(false, shown(p), shown(q)),
    implies: () => join(false, shown(p, !truth), shown(q)),
    iff: () => (shown(p, true) && shown(q, truth)) || (shown(p, false) && shown(q, !truth)),
    next: () => shown(p, truth, at + 1),
    always: () => join(true, shown(p), later()),
    eventually: () => join(false, shown(p), later()),
    until: () => join(false, shown(q), join(true, shown(p), later())),
    leadsto: () => shown(as("always", as("implies", p, as("eventually", q)))),
    previous: () => earlier(p),
    since: () => join(false, shown(q), join(true, shown(p), earlier(f))),
  }[f.op]();
}

/** The fewest steps, up to `most`, of a run that shows a formula of LTL to be false. It tries every run. */
export function shortestRefutation(graph, formula, most) {
  let runs = graph.starts.map((state) => [state]);
  for (let steps = 0; steps <= most; steps++) {
    if (runs.some((states) => isShown(graph, states, formula, false, 0))) return steps;
    runs = runs.flatMap((states) => {
      const targets = new Set(graph.edges.filter(({ from }) => from === states.at(-1)).map(({ to }) => to));
      return [...targets].map((to) => [...states, to]);
    });
  }
  return undefined;
}
