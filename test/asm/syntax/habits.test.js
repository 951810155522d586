import { describe, expect, test } from "vitest";
import { memoryStore } from "../../../dist/asm/source/file-store.js";
import { loadStoredModel } from "../../../dist/asm/source/load.js";
import { adviceFor } from "../../../dist/asm/syntax/habit-advice.js";
import { HABITS } from "../../../dist/asm/syntax/habits.js";
import { diagnosticsOf, errorsOf } from "./support.js";

/** The names that the examples use, around a member or an item of the file. */
const model = (member, item = "") => `
  param N = 2
  type K = 0..1
  type V = 0..3
  type R = { a: V, b: V }
  machine Model {
    var x: V = 0
    var p = true
    var q = true
    var f(K): V = 0
    var r: R = R { a: 0, b: 0 }
    var s: Seq<V, 3> = []
    var m: Map<K, V> = {}
    var o: V? = none
    const e = 1
    const k = 1
    const t = (1, 2)
    const S = {1, 2}
    const T = {2, 3}
    rule act { skip }
    ${member}
  }
  ${item}
  type Last = Bool`;

const PLACES = [
  (text) => model(`def probe = ${text}`),
  (text) => model(text),
  (text) => model(`rule probe {\n${text}\n}`),
  (text) => model(`def probe(a: ${text}) = true`),
  (text) => model(`def probe: Map<K, V> = ${text}`),
  (text) => model(`step Probe: ${text} == ${text}`),
  (text) => model("", text),
];

function diagnosticsIn(text) {
  const files = new Map([
    ["/main.mcheck", text],
    ["/other.mcheck", ""],
  ]);
  const store = { ...memoryStore(files), displayName: (path) => path };
  return diagnosticsOf(() => loadStoredModel({ store, path: "/main.mcheck" }));
}

const loads = (spelling) => PLACES.some((place) => diagnosticsIn(place(spelling)).length === 0);

test.each(HABITS.map((habit) => [habit.theirs, habit]))(
  "the first error in %s has advice, whose spellings load",
  (theirs, habit) => {
    expect(PLACES.some((place) => diagnosticsIn(place(theirs)).at(0)?.help === adviceFor(habit))).toBe(true);
    const inRemark = [...(habit.remark ?? "").matchAll(/'([^']+)'/g)].map(([, spelling]) => spelling);
    expect([habit.ours, ...inRemark].filter((spelling) => !loads(spelling))).toEqual([]);
  },
);

/** The spelling that each error suggests. */
const suggestedIn = (text) => diagnosticsIn(text).map(({ help }) => /'(.+?)'/.exec(help)?.[1]);

describe("pasted text", () => {
  test("a whole module gets one error, at its head", () => {
    const tla = "\\* It's a clock.\n---- MODULE Clock ----\nVARIABLE hr\nNext == hr' = (hr % 12) + 1\n====";
    const quint = "// A clock.\nmodule clock {\n  var hr: int\n  action step = hr' = hr + 1\n}";
    expect(errorsOf(tla)).toEqual([expect.stringMatching(/^syntax «---- MODULE Clock ----» .* of TLA\+/)]);
    expect(errorsOf(quint)).toEqual([expect.stringMatching(/^syntax «module clock» .* of Quint/)]);
  });

  test("each use of a habit gets one error", () => {
    const members = String.raw`
      var table: Int -> Int = {}
      (* it's {not
         closed *)
      rule a { x' = x + 1 }   \* it's {not closed
      rule b { f' = [f EXCEPT ![k] = 0] }
      invariant I: \A a, b \in S : a + b > 0
      invariant J: (x > 0 => p)
      invariant L: S.forall(a => a > 0) && p`;
    expect(suggestedIn(model(members))).toEqual([
      "Map<K, V>",
      "/* comment */",
      "x := e",
      "// comment",
      "f(k) := e",
      "all(v > 0 for v in S)",
      "p implies q",
      "all(v > 0 for v in S)",
      "and",
    ]);
  });
});

describe("what is no habit", () => {
  test("a model may use the other languages' words, and quote a module in a comment", () => {
    const members =
      "def Len(a: Seq<V>) = size(a); var action: V = ~x & 3; def val = Len(s); rule run { skip }";
    expect(diagnosticsIn(`/*\n---- MODULE M ----\n*/${model(members)}`)).toEqual([]);
  });

  test.each([
    "rule a {\nx == 1\n}",
    "def d = match o { none -> 0, _ => 1 }",
    "def Len(a: Seq<V>) = size(a); invariant I: Len(s)",
    "invariant I: S.contians",
    "def d = (x << 1 1) >> 1",
  ])("%s keeps its own advice", (member) => {
    const helps = diagnosticsIn(model(member)).map(({ help }) => help ?? "");
    expect(helps.length).toBeGreaterThan(0);
    expect(helps.join()).not.toMatch(/TLA|Quint/);
  });
});

describe("a habit in this language's words", () => {
  const helpsIn = (text) => diagnosticsIn(text).map(({ help }) => help);

  test.each([
    ["rule r2 { f[k] := 1 }", "write 'f(k)'"],
    ["invariant I: f[k] > 0", "write 'f(k)'"],
    ["rule r2 { x := f[k] }", "write 'f(k)'"],
    ["invariant I: m[k] > 0", "unwrap it with '!'"],
    ["rule r2 { x := choose v in S : v > 1 }", "'choose v in S with v > 0'"],
    ["rule r2 { any { x := 1, x := 2 } }", "'either { x := 1 } or { x := 2 }'"],
    ["step Same: unchanged x", "'step Same: x == old(x)'"],
    ["temporal Up: always (next(x) >= x)", "'step Grows: x >= old(x)'"],
    ["temporal Ready: always enabled(act)", "'enabled rule' without parentheses"],
    ["type Msg = vote(term: V); def d = vote(term = 1)", "'term: value'"],
    ["refinement Same: forward to Model { } with fairness", "'forward to Machine with fairness {"],
  ])("%s is told: %s", (member, help) => {
    expect(helpsIn(model(member))).toEqual([expect.stringContaining(help)]);
  });

  test.each([
    ["act; expect x == 0", "write 'check' for 'expect'"],
    ["act; assert(p)", "write 'check' for 'assert'"],
    ["init; act", "begins with every start state"],
    ["act.then(act)", "put ';' between steps"],
    ["act(v: 1)", "'v = value'"],
  ])("the scenario %s is told: %s", (lines, help) => {
    expect(helpsIn(model("", `scenario Test of Model { ${lines} }`))).toEqual([
      expect.stringContaining(help),
    ]);
  });
});
