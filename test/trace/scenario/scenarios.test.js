import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { folderWith, mcheck } from "../../helpers/cli.js";
import { engineHere, testHere } from "../../helpers/engine.js";
import { modelFromText } from "../../helpers/models.js";

const MODEL = `
param top = 3
type Node = symmetric 2
type Nonce = fresh 1
type Msg = ping(Node) | pong
machine M {
  var n: 0..top + 1 = 0
  var owner: Node? = none
  var last: Nonce? = none
  channel net: Queue<Msg, 2> lossy
  init { choose start in 0..1; n := start }
  rule add(k: 0..2) { n += k }
  rule take(p: Node) { require owner == none and n > 0; owner := p; send ping(p) on net }
  rule answer { receive ping(_) on net; send pong on net }
  rule twice { seq { choose i in 0..1; n := i; { choose j in 0..1; n += 2 * j } } }
  rule each { forall p in Node { choose i in 0..1; n += i } }
  rule draw { fresh x: Nonce; last := x }
  rule check(k: 0..1) { n := k }
  bound Low: n <= top
  invariant Small: n < 3
  step Slow: n <= old(n) + 1
}
machine Locked extends M { override rule take(p: Node) { require false } }
machine Torn {
  var a: 0..2 = 0
  var log: Seq<Bool, 1> = [false]
  rule go { stepwise { a := 1; log[0] := true } }
}
`;

const engine = engineHere();

function tested(text, files = {}) {
  const folder = folderWith({ "m.mcheck": MODEL + text, ...files });
  return testHere(join(folder, "m.mcheck"), engine).entries.map(({ result }) => result);
}

const scripted = (lines) => tested(`scenario S of M { ${lines} }`)[0];

describe("a scenario that passes", () => {
  test.each([
    ["", 2, 0],
    ["require n == 1; check n == 1", 1, 0],
    ["add(1); check n in {1, 2}", 2, 1],
    ["add(k = 0 | 1); require n < 2", 2, 1],
    ["add(1 - n); check n == 1", 1, 1],
    ["take; check n == 1; refuse take", 2, 1],
    ["take(Node2); answer with message = ping(Node2); check net == [pong]", 1, 2],
    ["take(Node2); refuse answer with message = ping(Node1)", 1, 1],
    ["take; lose net with message = ping(Node1); check owner == Node1", 1, 2],
    ["twice with i = 1, j = 0; check n == 1", 1, 1],
    ["require n == 0; each with i = 1, i = 0; check n == 1", 1, 1],
    ["require n == 0; each with i=0, i#2=1; check n == 1", 1, 1],
    ["require n == 0; each with i#2 = 1, i = 0; check n == 1", 1, 1],
    ["require n == 0; each with i#2 = 0; check n in {0, 1}", 2, 1],
    ["draw; check last == Nonce1", 2, 1],
    ["check(1); check (n == 1); require(n == 1)", 1, 1],
    ["add(2); violates Slow; violates Small; check n == 3; fails add(2)", 1, 1],
  ])("%s", (lines, states, steps) => {
    const { status, message, warning } = scripted(lines);
    expect({ status, warning, figures: message.match(/\d+/g).map(Number) }).toEqual({
      status: "passed",
      figures: [states, steps],
    });
  });

  test("names queued steps as a trace does", () => {
    const [{ status }] = tested(
      "scenario S of Torn { go; refuse go; write a with new value = 1; write log[_]; check log[0] }",
    );
    expect(status).toBe("passed");
  });

  test("warns of a property that it breaks unasked, unless a 'require' drops that run", () => {
    const { status, warning, property } = scripted("add(1); add(1); check(0)");
    expect(status).toBe("passed");
    expect(warning).toMatch(/breaks Small at step 2/);
    expect(property.trace.steps).toHaveLength(2);
    expect(scripted("add(1); add(1); require n == 2").warning).toBeUndefined();
  });

  test("tells apart two steps to one state, of which one breaks a step property", () => {
    expect(scripted("add; require n == 2; violates Slow").status).toBe("passed");
  });
});

describe("a scenario that fails", () => {
  test.each([
    ["check n == 0", "is false", "1 is not 0", 0],
    ["require n == 2", "fits no run", "0 is not 2", 0],
    ["take; take", "fits no run: a 'require' stops it", /none/, 1],
    ["require n == 0; take", "fits no run: a 'require' stops it", "0 is not greater than 0", 0],
    ["answer", "fits no run: a 'receive' stops it", "net offers nothing that matches", 0],
    ["lose net", "fits no run", /net has no such message/, 0],
    ["add(7)", "fits no run", "the type of 'k' holds no such value", 0],
    ["twice with i = 2", "fits no run: a 'choose' stops it", "there is nothing to choose, with i = 2", 0],
    ["draw; draw", "fits no run", "no fresh Nonce is left", 1],
    ["require n == 0; add(2); add(2)", "fits no run", "the step breaks the bound Low", 1],
    ["add(2); add(2)", "meets an error", /n cannot become 5/, 2],
    ["refuse take", "is possible, and not refused", "take(p=Node1) can be taken", 1],
    ["require n == 0; add(2); refuse add(2)", "is only cut, and not refused", /bound Low/, 1],
    ["require n == 1; add(2); refuse add(2)", "meets an error, and is not refused", /cannot become 5/, 2],
    ["fails add", "meets no error", /can be taken/, 1],
    ["violates Small", "fits no run", /Small is not false/, 0],
    ["require 1 / n == 1", "cannot be evaluated", /division by zero/, 0],
    ["refuse add(9 / n)", "cannot be evaluated", /division by zero/, 0],
  ])("%s", (lines, complaint, reason, steps) => {
    const { status, message, property } = scripted(lines);
    expect(status).toBe("failed");
    expect(message).toBe(`'${lines.split("; ").at(-1)}' at line 29 ${complaint}`);
    expect(property.failure.message).toMatch(reason);
    expect(property.trace.steps).toHaveLength(steps);
  });

  test("of a machine without a start state, or with an error in 'init'", () => {
    const results = tested(`
      machine None { var x: 0..1 = 0; init { require false } }
      machine Faulty { var x: 0..1 = 0; init { choose v in 1..2; x := v } }
      scenario A of None {}
      scenario B of Faulty {}`);
    expect(results.map(({ message }) => message)).toEqual(["it fits no run", "it meets an error in 'init'"]);
  });
});

test("a scenario goes on from another, with other params or for another machine", () => {
  const results = tested(
    `import "./other.mcheck" as o
    scenario Later from First { check owner == Node1 and top == 5 }
    scenario First of M(top = 5) { take(Node1) }
    scenario Higher from Later(top = 6) {}
    scenario Refused of Locked from First {}
    scenario Imported from o.Up { up; check x == 2 }`,
    { "other.mcheck": "machine O { var x: 0..2 = 0; rule up { x += 1 } }\nscenario Up of O { up }" },
  );
  expect(results.map(({ scenario, status }) => `${scenario} ${status}`)).toEqual([
    "Later passed",
    "First passed",
    "Higher failed",
    "Refused failed",
    "Imported passed",
  ]);
});

test.each([
  ["scenario S {}", "syntax"],
  ["scenario S of Nothing {}", "unknown-name"],
  ["scenario S from Nothing {}", "unknown-name"],
  ["scenario S from T {}\nscenario T from S {}", "cycle"],
  ["scenario S of M {}\nscenario S of M {}", "duplicate-name"],
  ["scenario S of M(low = 1) {}", "unknown-name"],
  ["scenario S of M { ad }", "unknown-name"],
  ["scenario S of M { add(j = 1) }", "unknown-name"],
  ["scenario S of M { add(1, 2) }", "wrong-arity"],
  ["scenario S of M { add(1, k = 1) }", "duplicate-name"],
  ["scenario S of M { add(k = 1, 2) }", "syntax"],
  ["scenario S of M { each with i = 0, i#1 = 1 }", "duplicate-name"],
  ["scenario S of M { each with i#0 = 1 }", "syntax"],
  ["scenario S of M { add(k#2 = 1) }", "unknown-name"],
  ["scenario S of M { add(true) }", "type-mismatch"],
  ["scenario S of M { check n }", "type-mismatch"],
  ["scenario S of M { check old(n) == n }", "not-allowed-here"],
  ["scenario S of M { violates WellDefined }", "unknown-name"],
  ["scenario S of M { take }\nexpect Torn from S has 1 state", "unknown-name"],
  ["machine N extends M { rule r { owner := Node1 } }", "symmetric-name"],
])("%s is refused", (text, code) => {
  expect(() => modelFromText(MODEL + text)).toThrow(
    expect.objectContaining({ diagnostics: [expect.objectContaining({ code, span: expect.anything() })] }),
  );
});

test("a value that its type lacks is an error, and no refusal", () => {
  expect(scripted("refuse take(Node3)")).toMatchObject({
    status: "error",
    message: "there is no Node3: the last value of Node is Node2",
  });
});

test("the command counts a failure, reports it for CI, and stops a scenario that explodes", async () => {
  const cwd = folderWith({
    "m.mcheck": `${MODEL}scenario S of M { answer }`,
    "wide.mcheck":
      "machine W { var n: Int = 0; rule add(k: 0..9999) { n := 10000 * n + k } }\nscenario S of W { add; add; add }",
  });
  const failed = await mcheck(["test", "m.mcheck", "--reporter", "junit"], { cwd });
  expect(failed.code).toBe(1);
  expect(failed.stdout).toMatch(/<failure[^]*receive ping\(_\) on net/);
  const stopped = await mcheck(["test", "wide.mcheck", "--timeout", "2"], { cwd });
  expect(stopped.code).toBe(3);
  expect(stopped.stdout).toContain("the time ran out");
});
