import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { check } from "../../../dist/index.js";
import { folderWith, ROOT } from "../../helpers/cli.js";
import { outcomeOf } from "../../helpers/engine.js";

const MODEL = join(ROOT, "test/node/scale/fixtures/namesakes.mcheck");
const BIG = { only: ["Big"], workers: 1, partitions: 1 };

/** A copy of a checkpoint of Big from a release that recorded only the last namesake. Never make it anew. */
function old(name) {
  const checkpoint = folderWith({});
  cpSync(join(ROOT, "test/node/scale/fixtures/namesakes-version-1", name), checkpoint, { recursive: true });
  return checkpoint;
}

const resume = (checkpoint, set) => check(MODEL, { ...BIG, checkpoint, resume: true, set });

test("a checkpoint goes on only with the same value of each namesake that it uses", async () => {
  const checkpoint = folderWith({});
  await check(MODEL, { ...BIG, checkpoint, set: { limit: 2 } });
  expect((await resume(checkpoint)).errors[0].message).toMatch(/for other parameters: limit=2/);
  expect(await resume(checkpoint, { "Big.limit": 2 })).toMatchObject({ verdict: "holds", warnings: [] });
});

test("an old checkpoint goes on if only --set can have given its value", async () => {
  const resumed = await resume(old("set"), { limit: 4 });
  expect(outcomeOf(resumed)).toEqual(outcomeOf(await check(MODEL, { only: ["Big"], set: { limit: 4 } })));
  expect((await resume(old("set"))).errors[0].message).toMatch(/for other parameters: limit=4/);
});

test.each([
  [undefined, "violated"],
  [{ limit: 2 }, "holds"],
])(
  "an old checkpoint whose value may be a namesake's default is searched again, with %j",
  async (set, verdict) => {
    const checkpoint = old("default");
    const first = await resume(checkpoint, set);
    expect(first).toMatchObject({ verdict, warnings: [{ code: "ambiguous-param" }] });
    expect(outcomeOf(first.checks)).toEqual(outcomeOf((await check(MODEL, { only: ["Big"], set })).checks));
    expect(await resume(checkpoint, set)).toMatchObject({ verdict, warnings: [] });
  },
);

test("a checkpoint keeps a param whose value is a set", async () => {
  const text =
    "param p = {1, 2}\nmachine M { var x: 0..2 = 0; rule r(v: 0..2) { require v in p; x := v }; invariant I: x < 2 }";
  const model = join(folderWith({ "m.mcheck": text }), "m.mcheck");
  const options = { checkpoint: folderWith({}), workers: 1, partitions: 1 };
  await check(model, { ...options, depth: 0 });
  expect(await check(model, { ...options, resume: true })).toMatchObject({
    verdict: "violated",
    warnings: [],
  });
});
