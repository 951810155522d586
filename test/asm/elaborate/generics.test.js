import { describe, expect, test } from "vitest";
import { textOf } from "../../../dist/asm/core/source.js";
import { nodesIn } from "../../../dist/asm/core/walk.js";
import { folderWith, mcheck } from "../../helpers/cli.js";
import { checkText, verdictsOf } from "../../helpers/engine.js";
import { modelFromText } from "../../helpers/models.js";
import { diagnosticsOf, errorsOf } from "../syntax/support.js";

const COMMON = `
  type Small = 1..2
  type Large = 1..4
  type Status = idle | busy
  type Envelope<T> = { to: Small, body: T }
  type Result<T, E> = ok(value: T) | err(E) | pending
  type Box<T> = box(T)
  type Pair<T> = (T, T)
  def same<T>(x: T): T = x
  def orElse<T>(x: T?, other: T): T = if x is some(?value) then value else other
  def everything<T>(): Set<T> = T
  def rest<T>(s: Set<T>): Set<T> = T - s
  const small: Set<Small> = {1}
  const large: Set<Large> = {4}
`;

const claiming = (condition, more = "") => `${COMMON}\n${more}\nmachine M { invariant P: ${condition} }`;
const verdicts = (text, options) => verdictsOf(checkText(text, { keepGoing: true, ...options }).checks[0]);

test.each([
  ["same(3) == 3 and same(idle) == idle and same(same([1])) == [1]"],
  ["orElse(none, 2) == 2 and orElse(some(1), 2) == 1 and orElse(1, 2) == 1"],
  ["size(everything<Large>) == 4 and everything<Small>() == {1, 2} and small <= everything()"],
  ["rest(small) == {2} and rest(large) == {1, 2, 3} and rest<Large>(small) == {2, 3, 4}"],
  [
    "rest({x for x in Large if x > 1}) == {1} and rest({idle}) == {busy} and (let s = large; size(rest(s)) == 3)",
  ],
  ["size(Envelope<Status>) == 4 and size(Result<Small, Large>) == 7 and size(Pair<Pair<Bool>>) == 16"],
  ["Envelope { to: 1, body: idle }.body == idle and Envelope<Bool> { to: 1, body: true }.body"],
  ["f({ body: 3, to: 1 }) == 3", "def f<T>(e: Envelope<T>): T = e.body"],
  [
    "Envelope { ...e, body: idle }.to == 2 and e is Envelope { body: ?b, ... } and b",
    "const e = Envelope { to: 2, body: true }",
  ],
  [
    "r == ok(1) and ok(value: 1) == r and r is Result.ok(?v) and v == 1 and r != pending",
    "const r: Result<Small, Bool> = ok(1)",
  ],
  ["Result<Int, Bool>.err(true) is err(_) and box(box(1)) is box(box(1))"],
  ["b == box(1) and box(1) == b", "const b: Box<Int8> = box(257)"],
  ["(let b: Bag<Int, 2> = same({1, 1}); size(b) == 2) and (let o: Int? = same(none); o == none)"],
  ["next<Int8>(127) == -128 and next(127) == 128", "def next<T>(x: T): T = x + 1"],
  ["holds<Small>(2) and not holds<Small>(3) and holds<Large>(3)", "def holds<T>(x: Int) = x is ?y: T"],
  ["not (orElse(first, 0) is ?n: Small)", "const first: Small? = none"],
  ["length([idle, busy]) == 2", "def length<T>(s: Seq<T>): Int = if s == [] then 0 else 1 + length(tail(s))"],
  ["turn(1, true, 3)", "def turn<A, B>(a: A, b: B, n: Int): Bool = n == 0 or turn(b, a, n - 1)"],
  [
    "from({(1, 2), (2, 1), (3, 4)}, 1) == {1, 2} and from({(idle, busy)}, busy) == {busy}",
    "least def from<T>(g: Set<(T, T)>, a: T): Set<T> = {a} + {c for (?b, ?c) in g if b in from(g, a)}",
  ],
  ["hide(true)", "def hide<Status>(x: Status): Status = x"],
  [
    "all(rest({x}) == {2} for (?x: Small) in large + small) and all(size(rest({x})) == 3 for (?x: Large) in small)",
  ],
  [
    "b is not Box<Small>.box(?x: Small) and b is Box<Small>.box(?y) and rest({y}) == {1, 2, 3}",
    "const b: Box<Large> = box(4)",
  ],
  ["a<b<<2>>>1 and not (b<a<<1>>>1)", "const a = 1; const b = 2"],
  ["both(a<b, b>(a)) and a<b>>0", "const a = 1; const b = 2; def both(x: Bool, y: Bool) = x and y"],
])("%s", (condition, more) => {
  expect(verdicts(claiming(condition, more)).P).toBe("holds");
});

test.each([
  ["rest({1})"],
  ["rest(small + large)"],
  ["rest(small + {3})"],
  ["rest(if true then small else large)"],
  ["rest({x for x in small + large})"],
  ["rest(set([x for x in small] + [4]))"],
  ["(let s = small + large; rest(s))"],
  ["rest(both)", "def both = small + large"],
  ["rest(both)", "const both = small + large"],
  ["rest((small + large, 1).0)"],
  ["rest(small * large)"],
  ["{1 for (?x, rest({x})) in {(y, small) for y in small + large}}"],
  ["match b(4) { a(?x) | b(?x) => rest({x}) }", "type Either = a(Small) | b(Large)"],
  ["small + large + everything()"],
  ["(let s: Set<Large> = small + everything(); s)"],
  ["{x for x in small + large if x in everything()}"],
  ["{1 for x in {1} if small + large is everything()}"],
  [
    "of(if false then s else l)",
    "type Tag<T> = tag | other; const s: Tag<Small> = tag; const l: Tag<Large> = tag; def of<T>(t: Tag<T>) = T",
  ],
  ["outside(small, large)", "def outside<T>(a: Set<T>, b: Set<T>) = T - a - b"],
  ["outside(small, {4})", "def outside<T>(a: Set<T>, b: Set<T>) = T - a - b"],
])("no range is guessed for %s", (call, more) => {
  expect(errorsOf(claiming(`size(${call}) > 0`, more))).toEqual([
    expect.stringMatching(/^not-finite .*<Int>/),
  ]);
});

test.each([["rest({q + q})"], ["(let longer = q + [true]; rest({longer}))"]])(
  "no capacity is guessed for %s",
  (call) => {
    expect(errorsOf(claiming(`size(${call}) > 0`, "const q: Seq<Bool, 1> = [true]"))).toEqual([
      expect.stringMatching(/^needs-capacity/),
    ]);
  },
);

test.each([
  ["type Envelope<T> = { body: T }", "Envelope { body: x.body + 1 }", "{ body: 1 }"],
  ["type Envelope<T> = box(T)", "box(x.0 + 1)", "box(1)"],
])("a range that is a type argument limits what is stored: %s", (type, next, start) => {
  const text = `${type}\nmachine M { var x: Envelope<1..3> = ${start}; var y: Envelope<1..9> = ${start}; rule r { x := ${next} }; invariant P: true }`;
  expect(checkText(text).checks[0].properties[1].trace.steps).toHaveLength(3);
});

test("there is one instance for each list of types, whatever their names", () => {
  const text = `
    type Alias = 0..1
    def all_<T>(): Set<T> = T
    machine A { type T = a | b; def values = all_<T>() }
    machine B { type T = c; def values = all_<T>(); def more = (all_<Alias>(), all_<0..1>(), all_<0..2>()) }`;
  const bodies = modelFromText(text).machines.flatMap(({ defs }) => defs.map(({ body }) => body));
  const calls = [...nodesIn(bodies)].filter(({ kind }) => kind === "call");
  expect([calls.length, new Set(calls.map(({ def }) => def)).size]).toEqual([5, 4]);
});

test("a generic member reads the state, and an override replaces it in inherited text", () => {
  const text = `
    machine Base {
      type Two<T> = (T, T)
      var n: 0..2 = 0
      def pick<T>(two: Two<T>): T = if n == 0 then two.0 else two.1
      rule r { n := pick((1, 1)) }
      invariant Low: n < 2
    }
    machine M extends Base { override def pick<T>(two: Two<T>): Int = 2 }
    check Base, M`;
  const checks = checkText(text, { keepGoing: true }).checks;
  expect(checks.map(({ verdict }) => verdict)).toEqual(["holds", "violated"]);
});

test("fresh values and terms can be type arguments", () => {
  const text = `
    type Nonce = private fresh 1
    type Box<T> = box(T)
    type Message = term Box<Nonce>, Bool
    def same<T>(x: T): T = x
    machine M {
      channel net: Hostile<Message>
      var got: Box<Nonce>? = none
      rule give { fresh n: Nonce; send same((box(n), true)) on net }
      rule take { receive (box(?n), false) on net; got := box(n) }
      reachable Got: got != none
    }`;
  expect(verdicts(text).Got).toMatch(/^holds/);
});

test("under symmetry, a generic that orders its values is refused as the plain def is", () => {
  const check = (head) =>
    checkText(
      `type Node = symmetric 2
       def ${head} = [x for x in s][0]
       machine M { var at: Node? = none; rule r { at := lowest(Node) }; invariant P: true }`,
      { symmetry: true },
    );
  for (const head of ["lowest(s: Set<Node>)", "lowest<T>(s: Set<T>)"])
    expect(() => check(head)).toThrow("this sequence may depend on the order of the values of 'Node'");
});

describe("errors", () => {
  test.each([
    ["same(none) is none", "", /^needs-type «same\(none\)» nothing here tells what T is/],
    ["ok(1) is ok(_)", "", /^needs-type «ok\(1\)» nothing here tells what E is/],
    ["orElse(some(1), true)", "", /^type-mismatch «some\(1\)» expected Bool\?, found Int\?/],
    ["rest([1]) == {}", "", /^type-mismatch «\[1\]» expected Set<T>, found Seq<Int>/],
    ["same<Int, Int>(1) == 1", "", /^wrong-arity .* written 'same<T>'/],
    ["size(Box) == 1", "", /^wrong-arity «Box» this type is written 'Box<T>'/],
    ["size(Small<Int>) == 1", "", /^wrong-arity .* takes no type arguments/],
    ["f<Int>(1)", "def f(x: Int) = true", /^wrong-arity .* 'f' is not a generic def/],
    [
      "Id<Small>.id == Id<Bool>.id",
      "type Id<T> = id",
      /^type-mismatch .* expected Id<1\.\.2>, found Id<Bool>/,
    ],
    ["true", "def f<T, T>(x: T) = x", /^duplicate-name «T»/],
    ["true", "def f<Int>(x: Int) = x", /^reserved-name «Int»/],
    ["true", "type S<T> = symmetric 2", /^not-allowed-here «S»/],
    ["true", "const c<T> = 1", /^syntax «<» only a type or a def/],
    ["true", "def f<T>(x: T) = x.size + sum(y for y in x) + missing", /^unknown-name «missing»/],
    ["true", "def f<T>(x: T) = size(Missing<T>)", /^unknown-name «Missing»/],
    ["true", "def f<T>(x: Missing) = x", /^unknown-name «Missing»/],
    ["true", "type F<T> = { a: T, b: Missing }", /^unknown-name «Missing»/],
    ["true", "type List<T> = nil | cons(T, List<T>)", /^cycle «List<T>»/],
    ["true", "type A<T> = a(B<(T, T)>); type B<T> = b(A<Set<T>>)", /^cycle .*'A' depends on itself/],
    ["f(1)", "def f<T>(x: T): Bool = f({x})", /^endless-generic «f\(1\)»/],
    ["f(1)", "def f<T>(x: T) = f([x])", /^endless-generic «f\(1\)»/],
    [
      "f(1)",
      "def f<T>(x: T): Bool = f((x, x)) and f([x]) and f({x}) and f(box(x))",
      /^endless-generic «f\(1\)»/,
    ],
    ["f(1)", "def f<T>(x: T): Bool = g(some(x)); def g<U>(x: U): Bool = f(x)", /^endless-generic «f\(1\)»/],
    ["f<Int>", "type Tag<T> = tag; def f<T>: Bool = f<Tag<T>>", /^endless-generic «f<Int>»/],
    ["f(1)", "least def f<T>(x: T): Bool = not f(x)", /^not-stratified/],
  ])("%s with %s", (condition, more, error) => {
    expect(errorsOf(claiming(condition, more))).toEqual([expect.stringMatching(error)]);
  });

  test("too many instances are refused", () => {
    const defs = Array.from(
      { length: 30 },
      (_, i) => `def f${i}<T>(x: T): Bool = f${i + 1}([x]) or f${i + 1}({x})`,
    );
    const errors = errorsOf(claiming("f0(1)", `${defs.join("\n")}\ndef f30<T>(x: T) = true`));
    expect(errors).toEqual([expect.stringMatching(/^too-large «f0\(1\)» .* instances/)]);
  });

  test("an error in an instance is shown at the first use, with the uses that lead to it", () => {
    const text = claiming(
      "low([1]) and low([true])",
      'import "mcheck:lib/sequences"\ndef low<T>(s: Seq<T>) = isSorted(s)',
    );
    const [error, ...others] = diagnosticsOf(() => modelFromText(text));
    expect(others).toEqual([]);
    expect(
      [error, error.note, ...error.moreNotes].map(({ span, message }) => [textOf(span), message]),
    ).toEqual([
      ["low([true])", "in 'low<Bool>': '<=' does not apply to Bool"],
      ["isSorted(s)", "'low<Bool>' uses 'isSorted<Bool>' here"],
      ["s[i - 1]", "'isSorted<Bool>' fails here"],
    ]);
  });

  test("a query makes instances of its own, and a mistake in one is reported each time", () => {
    const model = modelFromText(claiming("true", "def next<T>(x: T): T = x + 1"));
    const codes = () => diagnosticsOf(() => model.query("next(true)")).map(({ code }) => code);
    expect([codes(), codes()]).toEqual([["type-mismatch"], ["type-mismatch"]]);
  });
});

test("generics come through an import with an alias, and results name their instances", async () => {
  const cwd = folderWith({
    "mail.mcheck": `type Reply<T> = yes(T) | no
      type Envelope<T> = { body: T }
      def length<T>(s: Seq<T>): Int = if s == [] then 0 else 1 + length(tail(s))`,
    "main.mcheck": `import "./mail.mcheck" as mail
      machine M {
        var last: mail.Envelope<mail.Reply<Bool>> = { body: no }
        rule r { last := mail.Envelope { body: mail.yes(mail.length<Bool>([]) == 0) } }
        invariant P: mail.no == last.body
      }
      scenario S of M { check mail.length([1, 2]) == 2 }`,
  });
  const run = async (...args) => (await mcheck(args, { cwd })).stdout;
  const { types } = JSON.parse(await run("main.mcheck", "--json")).checks[0].properties[0].trace;
  expect(types.flatMap(({ name }) => name ?? []).sort()).toEqual(["Envelope<Reply<Bool>>", "Reply<Bool>"]);
  expect(await run("describe", "main.mcheck")).toContain("Envelope<Reply<Bool>>");
  expect((await mcheck(["test", "main.mcheck"], { cwd })).code).toBe(0);
  expect(await run("eval", "main.mcheck", "mail.length([1, 2, 3])")).toBe("3\n");
});

test("describe lists the defs of a library", async () => {
  const { stdout } = await mcheck(["describe", "lib/logical-clocks"]);
  expect(stdout).toContain("  lamportReceive(own: Int, stamp: Int): Int\n    Lamport's clock");
  expect(stdout).toContain("  vectorAt<N, C>(clock: Map<N, C>, node: N): Int\n");
});

test.each([
  ["rest({1}) == {}", "as in 'f<0..3>(x)'", "rest<0..3>({1}) == {0, 2, 3}"],
  ["rest(list) == {}", "'set(s)'", "rest<Small>(set(list)) == {2}"],
  ["first(small) == 1", "'sort(s)'", "first(sort(small)) == 1"],
])("the advice on %s is %s, which works", (wrong, help, right) => {
  const more = "const list: Seq<Small, 2> = [1]; def first<T>(s: Seq<T>) = s[0]";
  expect(diagnosticsOf(() => modelFromText(claiming(wrong, more)))[0].help).toContain(help);
  expect(verdicts(claiming(right, more)).P).toBe("holds");
});

test("an instance uses the overrides that several bases bring together", () => {
  const result = checkText(`
    type Node = symmetric 3
    machine Base {
      var joined: Set<Node> = {}
      def slack = 0
      def isEnough<T>(s: Set<T>): Bool = size(s) + slack >= size(T)
      rule join(n: Node) { require size(joined) < 2; joined += {n} }
    }
    machine Watched extends Base { invariant Few: not isEnough(joined) }
    machine Lax extends Base { override def slack = 1 }
    machine Majority extends Base { override def isEnough<T>(s: Set<T>): Bool = 2 * size(s) > size(T) }
    machine WatchedLax extends Lax, Watched { }
    machine WatchedMajority extends Watched, Majority { }
    check Watched, WatchedLax, WatchedMajority
  `);
  expect(result.checks.map(({ verdict }) => verdict)).toEqual(["holds", "violated", "violated"]);
});
