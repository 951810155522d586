import { join } from "node:path";
import { expect, test } from "vitest";
import { check } from "../../dist/index.js";
import { folderWith, mcheck } from "../helpers/cli.js";
import { checkText, verdictsOf } from "../helpers/engine.js";

const TYPES = `
type Node = symmetric 3
type Key = symmetric 1
type Msg = vote(term: 0..3, ok: Bool) | ping
type Point = { x: Int, y: Int }
type Term = term Node, Key
`;

const withParam = (type, value) => `${TYPES}\nparam p: ${type} = ${value}\nmachine M { invariant I: true }`;

function errorOf(type, value, setting) {
  try {
    checkText(withParam(type, value), { set: { p: setting } });
  } catch (thrown) {
    const [{ message, span }] = thrown.diagnostics;
    return `${span.source.text.slice(span.start, span.end)}: ${message.replace(/^cannot set 'p':? /, "")}`;
  }
  return "accepted";
}

test.each([
  ["Set<Int>", "{}", "{3, -1, 3}", "{-1, 3}", [-1, 3]],
  ["Set<Int>", "{}", "2..4", "{2, 3, 4}", [2, 3, 4]],
  ["Set<Int>", "{1}", "2..1", "{}", []],
  ["Seq<Bool>", "[]", "[true,false]", "[true, false]", [true, false]],
  ["Bag<Int>", "{}", "[2, 1, 2]", "{1, 2, 2}", [1, 2, 2]],
  [
    "Map<Node, Int?>",
    "{}",
    "{Node2: 1, Node1: none}",
    "{Node1: none, Node2: 1}",
    [
      ["Node1", null],
      ["Node2", 1],
    ],
  ],
  ["(Int, Set<Msg>)", "(0, {})", "(1, {Msg.ping})", "(1, {ping})", [1, ["ping"]]],
  ["Point", "{ x: 0, y: 0 }", "Point { y: 2, x: 1 }", "{ x: 1, y: 2 }", { x: 1, y: 2 }],
  ["Msg", "ping", "vote(ok: true, term: 2)", "vote(2, true)", { tag: "vote", args: [2, true] }],
  ["(Int?)?", "none", "some(none)", "some(none)", { tag: "some", args: [null] }],
  ["Term?", "none", "hash(Node2)", "hash(Node2)", { tag: "hash", args: ["Node2"] }],
])("a %s that is %s can be set to %s", (type, value, setting, text, json) => {
  for (const p of [setting, text, json]) {
    const { params, paramTexts } = checkText(withParam(type, value), { set: { p } });
    expect(params).toEqual({ p: json });
    expect(paramTexts.p.replace(/(term|ok): /g, "")).toBe(text);
  }
});

test.each([
  ["Set<Int>", "{}", "{1, x}", "x: expected an integer"],
  ["Set<Int>", "{}", "[1]", "[1]: expected a set, written {a, b}"],
  ["Set<Int>", "{}", "{1", "{: this '{' is never closed"],
  ["Set<Int>", "{}", "1..2000000000", "1..2000000000: a range may have at most 100000 members here"],
  ["Set<1..3>", "{}", "{4}", "p: to {4}: 4 is outside 1..3"],
  ["Seq<Int, 1>", "[]", "[1, 2]", "p: to [1, 2]: its size 2 is over the capacity 1"],
  ["Set<Node>", "{}", "{Node4}", "Node4: expected one of Node1 to Node3"],
  ["Map<Int, Int>", "{}", "{1: 2, 1: 3}", "1: the map has this key twice"],
  ["Point", "{ x: 0, y: 0 }", "{ x: 1 }", "{ x: 1 }: the field 'y' is missing"],
  ["Point", "{ x: 0, y: 0 }", "{ x: 1, y: 1, z: 1 }", "z: there is no field 'z'"],
  ["Msg", "ping", "vote(1)", "vote(1): 'vote' takes 2 values"],
  [
    "Point",
    "{ x: 0, y: 0 }",
    { x: 1, y: 1, z: 1 },
    `p: to '{"x":1,"y":1,"z":1}': that is not a value of its type`,
  ],
  [
    "Map<Int, Int>",
    "{}",
    [
      [1, 2],
      [1, 3],
    ],
    "p: to '[[1,2],[1,3]]': that is not a value of its type",
  ],
])("a %s that is %s cannot be set to %j", (type, value, setting, error) => {
  expect(errorOf(type, value, setting)).toBe(error);
});

test("a value that is nested too deeply is refused", async () => {
  expect(errorOf("Set<Int>", "{}", `${"{".repeat(50_000)}${"}".repeat(50_000)}`)).toMatch(/nest|deep/);
  const p = [];
  p.push(p);
  expect((await check("mondex", { set: { p } })).errors[0].code).toBe("bad-option");
});

const CRASHES = `
param n: 1.. = 3
type Node = symmetric n
param weak: Set<Node> = {}
param sizes = 1..n
machine M {
  var up(Node): Bool = true
  var chosen: 0..9 = 0
  rule crash(p: Node) { up(p) := false }
  rule pick() { choose k in sizes; chosen := k }
  invariant Up: all(up(p) for p in weak)
  invariant Small: chosen < 7
}
`;

test("symmetry is used only if each permutation keeps the value that a param is set to", () => {
  const checked = (weak, flags) => checkText(CRASHES, { set: { weak }, keepGoing: true, ...flags }).checks[0];
  for (const weak of ["{Node1}", "{Node3}", "{Node1, Node2}"]) {
    expect(() => checked(weak, { symmetry: true })).toThrow(
      "the value of 'weak' tells some values of 'Node'",
    );
    const reduced = checked(weak, { reduce: true });
    expect(reduced.reductions.find(({ name }) => name === "symmetry").status).toBe("left-out");
    expect(verdictsOf(reduced).Up).toBe("violated in 1");
  }
  expect(checked("{Node1, Node2, Node3}", { symmetry: true }).states).toBe(16);
});

test("a saved trace keeps a value that was set, and a default follows the params that it reads", async () => {
  const cwd = folderWith({ "m.mcheck": CRASHES });
  const replayed = async (...settings) => {
    await mcheck(["m.mcheck", ...settings, "--trace-out", "t.itf.json"], { cwd });
    const { code, stdout } = await mcheck(["replay", "m.mcheck", "t.itf.json", "--set", "n=4"], { cwd });
    return [code, /\(M; (.*)\)/.exec(stdout)[1]];
  };
  expect(await replayed("--set", "sizes={7}")).toEqual([1, "n=4 weak='{}' sizes='{7}'"]);
  expect(await replayed("--set", "weak={Node2}")).toEqual([1, "n=4 weak='{Node2}' sizes='{1, 2, 3, 4}'"]);
});

test("a checkpoint is resumed only with the same value, however that is written", async () => {
  const folder = folderWith({ "m.mcheck": CRASHES });
  const run = (sizes, resume) =>
    check(join(folder, "m.mcheck"), {
      set: { sizes },
      checkpoint: join(folder, "saved"),
      resume,
      workers: 1,
    });
  expect((await run("1..2")).checks[0].states).toBe(24);
  expect((await run([2, 1], true)).checks[0].states).toBe(24);
  expect((await run("{1}", true)).errors[0].message).toContain("for other parameters");
});

test("a proof for every size is about the value that was set", async () => {
  const cwd = folderWith({ "m.mcheck": CRASHES });
  const proved = (sizes) =>
    mcheck(["prove", "m.mcheck", "--unbounded", "--property", "Small", "--set", `sizes=${sizes}`], { cwd });
  expect(await proved("{1, 6}")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("sizes='{1, 6}'"),
  });
  expect((await proved("{1, 7}")).code).toBe(1);
});

test("braces that the shell has expanded get advice", async () => {
  const { code, stderr } = await mcheck(["mondex", "--set", "s=1", "s=2"]);
  expect([code, stderr]).toEqual([2, expect.stringContaining("--set s='{a, b}'")]);
});
