// Each def of the library is compared with a plain JavaScript function on small inputs.
import { expect, test } from "vitest";
import { countingOf } from "../../dist/asm/compile/quorums.js";
import { checkText, verdictsOf } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";

const range = (n) => Array.from({ length: n }, (_, i) => i);
const subsetsOf = (items) => range(2 ** items.length).map((mask) => items.filter((_, i) => (mask >> i) & 1));
const listsUpTo = (n) =>
  n === 0 ? [[]] : [[], ...[0, 1].flatMap((x) => listsUpTo(n - 1).map((s) => [x, ...s]))];
const same = (a, b) => String(a) === String(b);

const set = (items, show = String) => `{${items.map((item) => show(item)).join(", ")}}`;
const seq = (items, show = String) => `[${items.map((item) => show(item)).join(", ")}]`;
const pair = ([a, b]) => `(${a}, ${b})`;
const edges = (graph) => set(graph, pair);
const vector = (counts) => set(counts.flatMap((n, node) => (n > 0 ? `${node}: ${n}` : [])));

/**
 * Requires of each call that it has the expected value, for all `inputs`. `params` has the type of each argument and
 * the way to write it, and `calls` gives the text of each call's value, after its type if that is no Bool. The
 * arguments are vars, so nothing is folded away.
 */
function agrees(file, params, inputs, calls) {
  const table = (name, type, items) => `const ${name}: Seq<${type}> = ${seq(items)}`;
  const names = Object.keys(params);
  const given = names.map((name, k) =>
    table(
      `given_${name}`,
      params[name].type,
      inputs.map((args) => params[name].show(args[k])),
    ),
  );
  const wanted = Object.values(calls).map((entry, k) => {
    const [type, expected] = Array.isArray(entry) ? entry : ["Bool", entry];
    return table(
      `wanted${k}`,
      type,
      inputs.map((args) => expected(...args)),
    );
  });
  const text = `import "mcheck:lib/${file}"
    type Node = 0..2
    ${[...given, ...wanted].join("\n")}
    machine M {
      var at: 0..${inputs.length - 1} = 0
      ${names.map((name) => `var ${name}: ${params[name].type} = given_${name}[0]`).join("\n")}
      rule next { require at < ${inputs.length - 1}; at += 1; ${names.map((name) => `${name} := given_${name}[at + 1]`).join("; ")} }
      ${Object.keys(calls)
        .map((call, k) => `invariant P${k}: ${call} == wanted${k}[at]`)
        .join("\n")}
    }`;
  const [check] = checkText(text, { keepGoing: true }).checks;
  const verdicts = verdictsOf(check);
  expect(Object.keys(calls).filter((_, k) => verdicts[`P${k}`] !== "holds")).toEqual([]);
  expect([check.states, verdicts.WellDefined]).toEqual([inputs.length, "holds"]);
}

const product = (these, those) => these.flatMap((a) => those.map((b) => [a, b]));

test("quorums", () => {
  const nodes = { type: "Set<0..3>", show: set };
  const family = (members, least) => subsetsOf(members).filter(({ length }) => length >= least);
  const half = ({ length }) => Math.floor(length / 2) + 1;
  const meet = (a, b) => a.some((n) => b.includes(n));
  agrees(
    "quorums",
    { a: nodes, b: nodes },
    product([[], [0], [1, 2], [0, 1, 3], range(4)], subsetsOf(range(4))),
    {
      "isMajority(b)": (_, b) => b.length >= 3,
      "isSupermajority(b)": (_, b) => b.length >= 3,
      "isSupermajority({n for n in Node if n in b})": (_, b) => range(3).every((n) => b.includes(n)),
      "isMajorityOf(a, b)": (a, b) => a.filter((n) => b.includes(n)).length >= half(b),
      "majorities(b)": ["Set<Set<Int>>", (_, b) => set(family(b, half(b)), set)],
      "quorumsOfSize(b, size(a))": ["Set<Set<Int>>", (a, b) => set(family(b, a.length), set)],
      "any(q <= a for q in majorities(b))": (a, b) => a.filter((n) => b.includes(n)).length >= half(b),
      "any(any(r <= a for r in majorities(a + {3})) and q <= a for q in majorities(b))": (a, b) =>
        a.length > 0 && !same(a, [0]) && a.filter((n) => b.includes(n)).length >= half(b),
      "quorumsIntersect(majorities(a), quorumsOfSize(b, 2))": (a, b) =>
        product(family(a, half(a)), family(b, 2)).every(([q, r]) => meet(q, r)),
    },
  );
});

test("a quantifier over the library's quorums is decided by counting", () => {
  const { machines } = modelFromText(`import "mcheck:lib/quorums"
    machine M {
      var up: Set<1..9> = {}
      def a = any(q <= up for q in majorities(1..9))
      def b = any(all(n in up for n in q) for q in quorumsOfSize(1..9, 4))
      def c = any(q <= up for q in Set<1..9> if isMajority(q))
    }`);
  expect(machines[0].defs.map(({ body }) => countingOf(body) !== undefined)).toEqual([true, true, true]);
});

const list = { type: "Seq<0..1, 4>", show: seq };

test("one sequence and a number", () => {
  const numbers = { type: "-1..4", show: String };
  agrees("sequences", { s: list, n: numbers }, product(listsUpTo(3), [-1, 0, 1, 2, 4]), {
    "indices(s)": ["Set<Int>", (s) => set(range(s.length))],
    "takeFirst(s, n)": ["Seq<Int>", (s, n) => seq(s.filter((_, i) => i < n))],
    "dropFirst(s, n)": ["Seq<Int>", (s, n) => seq(s.filter((_, i) => i >= n))],
    "removeAt(s, n)": ["Seq<Int>", (s, n) => seq(s.filter((_, i) => i !== n))],
    "lastOr(s, n)": ["Int", (s, n) => s.at(-1) ?? n],
    "indexOf(s, n)": ["Int?", (s, n) => (s.includes(n) ? s.indexOf(n) : "none")],
    "isSorted(s)": (s) => same(s, s.toSorted()),
    "isDistinct(s)": (s) => new Set(s).size === s.length,
    "runningSums(s)": ["Seq<Int>", (s) => seq(s.map((_, i) => s.slice(0, i + 1).reduce((a, b) => a + b)))],
  });
});

test("two sequences", () => {
  const prefixes = (s) => range(s.length + 1).map((n) => s.slice(0, n));
  const isPrefix = (a, b) => prefixes(b).some((prefix) => same(prefix, a));
  agrees("sequences", { a: list, b: list }, product(listsUpTo(2), listsUpTo(3)), {
    "areConsistent(a, b)": (a, b) => isPrefix(a, b) || isPrefix(b, a),
    "commonPrefix(a, b)": ["Seq<Int>", (a, b) => seq(prefixes(a).findLast((prefix) => isPrefix(prefix, b)))],
    "isSuffix(a, b)": (a, b) => isPrefix(a.toReversed(), b.toReversed()),
    "isSubsequence(a, b)": (a, b) => subsetsOf(b).some((part) => same(part, a)),
    "flatten([a, b, a])": ["Seq<Int>", (a, b) => seq([a, b, a].flat())],
    "zip(a, b)": [
      "Seq<(Int, Int)>",
      (a, b) =>
        seq(
          a.slice(0, b.length).map((x, i) => [x, b[i]]),
          pair,
        ),
    ],
  });
});

test("graphs", () => {
  const all = product(range(3), range(3));
  const has = (graph, a, b) => graph.some((edge) => same(edge, [a, b]));
  // Warshall's algorithm
  const closure = (graph) =>
    range(3).reduce(
      (g, via) => all.filter(([a, b]) => has(g, a, b) || (has(g, a, via) && has(g, via, b))),
      graph,
    );
  const graphs = subsetsOf(all);
  agrees(
    "graphs",
    { g: { type: "Graph<Node>", show: edges } },
    graphs.map((graph) => [graph]),
    {
      "nodesOf(g)": ["Set<Int>", (g) => set(g.flat())],
      "successors(g, 1)": ["Set<Int>", (g) => set(range(3).filter((b) => has(g, 1, b)))],
      "predecessors(g, 1)": ["Set<Int>", (g) => set(range(3).filter((a) => has(g, a, 1)))],
      "transpose(g)": ["Graph<Int>", (g) => edges(g.map(([a, b]) => [b, a]))],
      "reachableFrom(g, {0})": [
        "Set<Int>",
        (g) => set(range(3).filter((b) => b === 0 || has(closure(g), 0, b))),
      ],
      "hasPath(g, 2, 0)": (g) => has(closure(g), 2, 0),
      "transitiveClosure(g)": ["Graph<Int>", (g) => edges(closure(g))],
      "isAcyclic(g)": (g) => range(3).every((a) => !has(closure(g), a, a)),
    },
  );
});

test("logical clocks", () => {
  const clock = { type: "Map<0..1, 1..2>", show: vector };
  const clocks = product(range(3), range(3));
  const isBefore = (a, b) => !same(a, b) && a.every((n, i) => n <= b[i]);
  agrees("logical-clocks", { a: clock, b: clock }, product(clocks, clocks), {
    "lamportReceive(vectorAt(a, 0), vectorAt(b, 1))": ["Int", (a, b) => Math.max(a[0], b[1]) + 1],
    "vectorTick(a, 1)": ["Map<Int, Int>", (a) => vector([a[0], a[1] + 1])],
    "vectorMerge(a, b)": ["Map<Int, Int>", (a, b) => vector(a.map((n, i) => Math.max(n, b[i])))],
    "happensBefore(a, b)": isBefore,
    "areConcurrent(a, b)": (a, b) => !same(a, b) && !isBefore(a, b) && !isBefore(b, a),
  });
});

test("the clock is one of several bases, and stands still for an urgent step", () => {
  const { checks } = checkText(
    `import "mcheck:lib/clock"
     machine Lease { var expiry: Time? = 2 }
     machine Lazy extends Lease, Clock {
       rule expire { require isDue(expiry); expiry := none }
       invariant NeverLate: expiry == none or now <= 2
     }
     machine Urgent extends Lazy { override def mayTick: Bool = not isDue(expiry) }
     check Lazy, Urgent`,
    { keepGoing: true },
  );
  expect(checks.map((check) => verdictsOf(check).NeverLate.split(" ")[0])).toEqual(["violated", "holds"]);
});
