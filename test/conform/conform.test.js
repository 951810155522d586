import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { Comparer } from "../../dist/conform/compare.js";
import { itemsOf } from "../../dist/conform/edges.js";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { modelFromText } from "../helpers/models.js";
import { conform } from "../../dist/index.js";
import { blocksOf } from "../docs/pages.js";

const folder = fs.mkdtempSync(join(tmpdir(), "mcheck-conform-"));
afterAll(() => fs.rmSync(folder, { recursive: true }));

function saved(name, text) {
  fs.writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const COUNTER = saved(
  "counter.mcheck",
  `param top = 1000000000
  machine Counter {
    var n: 0..top = 0
    init { choose k in 0..1; n := k }
    rule add(k: 1..2) { n := n + k }
  }`,
);

/** A correct counter, which calls `atFour` whenever it gets to 4. That takes two steps. */
function counter(atFour = () => {}) {
  let n;
  return {
    reset: (start) => (n = start.n),
    apply: ({ args }) => ((n += args.k) === 4 ? atFour() : undefined),
    observe: () => ({ state: { n } }),
  };
}

function itemsOfText(text) {
  const model = modelFromText(text);
  return [...itemsOf(new Interpreter(instantiate(model, new Map()), model.machines[0]), 3)];
}

const never = () => new Promise(() => {});
const spin = () => {
  for (;;);
};

test("an asynchronous adapter goes through every step within the depth, from each start", async () => {
  const { reset, apply, observe } = counter();
  const later = (call) => (arg) => Promise.resolve(arg).then(call);
  const adapter = { reset: later(reset), apply: later(apply), observe: later(observe) };
  const result = await conform(COUNTER, adapter, { depth: 2 });
  expect(result).toMatchObject({ verdict: "holds", states: 6, steps: 8, complete: false });
  expect(result.message).toContain("to depth 2");
});

test.each([
  ["an exception", () => JSON.parse("{"), "exception", "SyntaxError"],
  ["a rejection", () => Promise.reject("no"), "exception", "'no'"],
  ["a promise that never settles", never, "hang", "did not end within 0.4 s"],
  ["an endless loop", spin, "hang", "did not end within 0.4 s"],
])("%s is reported with its run, in a state space too large to finish", async (_, atFour, kind, text) => {
  const { verdict, failure, message } = await conform(COUNTER, counter(atFour), { callTimeout: 0.4 });
  expect(verdict).toBe("violated");
  expect(failure).toMatchObject({
    kind,
    call: "apply",
    start: { n: 0 },
    run: [{ args: { k: 2 } }, { args: { k: 2 } }],
  });
  expect(message).toContain(text);
});

test("a budget that runs out is inconclusive, also during a call", async () => {
  const controller = new AbortController();
  const aborting = counter(() => (controller.abort(), never()));
  const results = await Promise.all([
    conform(COUNTER, aborting, { signal: controller.signal, callTimeout: Infinity }),
    conform(COUNTER, counter(), { timeout: 0.3 }),
  ]);
  expect(results.map(({ verdict }) => verdict)).toEqual(["inconclusive", "inconclusive"]);
  expect(results.map(({ message }) => message).join()).toMatch(/interrupted.*time ran out/);
});

test.each([
  ["bad-option", counter(), { workers: 2 }],
  ["bad-option", counter(), { callTimeout: 0 }],
  ["bad-adapter", { ...counter(), observe: undefined }, {}],
  ["unknown-machine", counter(), { only: ["Other"] }],
  ["ill-defined", counter(), { set: { top: 2 } }],
  ["bad-observation", { ...counter(), observe: () => ({ state: {} }) }, {}],
])("%s is an error", async (code, adapter, options) => {
  expect(await conform(COUNTER, adapter, options)).toMatchObject({ verdict: "error", errors: [{ code }] });
});

const [OUTLINE, START, STEP] = itemsOfText(`
  type Box = box(Set<0..2>)
  machine M {
    var set(Bool): Box? = box({1, 2})
    var list: Seq<0..2, 2> = [1, 2]
    channel q: Queue<0..2, 2>
    channel b: Bag<0..2, 2>
    rule go {
      seq { send 1 on q; send 2 on q }
      send 1 on b
      send 2 on b
    }
  }`);
const box = (members) => ({ state: { "set(true)": { tag: "box", args: [members] } } });
const sent = (text) => ({ sent: text.split(" ").map(([channel, n]) => ({ channel, message: Number(n) })) });

test.each([
  [box([2, 1]), undefined],
  [box([1, 1]), "difference"],
  [box([1, 2, 2]), "difference"],
  [box(new Set([1, 2])), "difference"],
  [{ state: { list: [1, 2] } }, undefined],
  [{ state: { list: [2, 1] } }, "difference"],
  [{ state: { list: ["1", "2"] } }, "difference"],
  [{ state: { list: undefined } }, "difference"],
  [sent("b2 q1 b1 q2"), undefined],
  [sent("q2 q1 b1 b2"), "difference"],
  [sent("q1 q2 b1"), "difference"],
  [sent("q1 q2 b1 b2 b2"), "difference"],
  [sent("x1"), "bad-observation"],
  [{ state: { set: null } }, "bad-observation"],
  [{ state: { toString: 1 } }, "bad-observation"],
  [{ list: [1, 2] }, "bad-observation"],
  [{}, "bad-observation"],
  [undefined, "bad-observation"],
])("the observation %j gives %s", (observation, kind) => {
  const fault = new Comparer(OUTLINE).faultIn(observation, JSON.parse(START.state), JSON.parse(STEP.sent));
  expect(fault?.kind).toBe(kind);
});

test("a set inside a term may come in any order too", () => {
  const [outline, start] = itemsOfText(`
    type Box = box(Set<0..2>)
    type T = term Box
    machine M { var t: T = hash(box({1, 2})) }`);
  const faultIn = (members) => {
    const state = { t: { tag: "hash", args: [{ tag: "box", args: [members] }] } };
    return new Comparer(outline).faultIn({ state }, JSON.parse(start.state), [])?.kind;
  };
  expect([faultIn([2, 1]), faultIn([2])]).toEqual([undefined, "difference"]);
});

test("an observation may not shrink", () => {
  const [comparer, values] = [new Comparer(OUTLINE), JSON.parse(START.state)];
  expect(comparer.faultIn({ state: values }, values, [])).toBeUndefined();
  expect(comparer.faultIn({ state: { list: [1, 2] } }, values, []).reason).toContain("same names");
});

test("the end names what cut a step, and the rules that took none", () => {
  const items = itemsOfText(`machine M {
    var n: 0..3 = 0
    rule up { n := n + 1 }
    rule down { require n == 3; n := 0 }
    bound Small: n < 2
  }`);
  expect(items.at(-1)).toEqual({
    kind: "end",
    complete: true,
    cuts: [{ kind: "bound", name: "Small" }],
    neverFired: ["down"],
  });
});

test("a channel's own step says what the channel then holds, and expects nothing to be sent", () => {
  const steps = itemsOfText(
    "machine M {\n channel q: Queue<Bool, 2> duplicating\n rule go { send true on q }\n}",
  );
  const step = steps.find(({ action }) => action?.includes("disturbs"));
  expect(JSON.parse(step.action).disturbs).toEqual({
    how: "duplicate",
    channel: "q",
    args: [],
    message: true,
    content: [true, true],
  });
  expect(step.sent).toBe("[]");
});

test("the manual's test fails with the message that it shows, and passes once the bug is fixed", async () => {
  const page = fs.readFileSync(new URL("../../docs/guides/testing.md", import.meta.url), "utf8");
  const blocks = blocksOf(page.slice(page.indexOf("## Check code against the model")));
  const text = (language) => blocks.find((block) => block.language === language).lines.join("\n");
  const model = saved("stock.mcheck", text("mcheck"));
  const run = (code) => {
    let body;
    const inFolder = (_, ...rest) => conform(model, ...rest);
    new Function("test", "expect", "conform", code.replace(/^import .*$/gm, ""))(
      (_, f) => (body = f),
      expect,
      inFolder,
    );
    return body();
  };
  await expect(run(text("js"))).rejects.toThrow(text("text"));
  await run(
    text("js").replace(
      /if .* the bug.*/,
      "this.free += this.orders.get(order) ?? 0; this.orders.delete(order);",
    ),
  );
});
