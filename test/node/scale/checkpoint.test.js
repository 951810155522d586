import { copyFileSync, cpSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { check } from "../../../dist/index.js";
import { folderWith, ROOT } from "../../helpers/cli.js";
import { outcomeOf } from "../../helpers/engine.js";
import { filesIn } from "../../helpers/scale.js";
import { LEDGER, POST, saved } from "./saved.js";

const COMMIT = "classics/two-phase-commit";
const RESTARTS = join(ROOT, "test/reduction/restarts.mcheck");
const whole = outcomeOf(await check(POST));

test.each([
  ["mondex/faults/no-log-epv", { keepGoing: true, depth: 5 }],
  ["mondex", { only: ["Between"], symmetry: true, depth: 5 }],
  ["mondex", { only: ["Concrete"], reduce: true, depth: 5 }],
  [RESTARTS, { reduce: true, keepGoing: true }],
  ["protocols/nspk", {}],
])("%s gives the result that it gives in memory, traces too", async (model, options) => {
  const onDisk = await check(model, { ...options, checkpoint: folderWith({}), partitions: 3 });
  expect(onDisk.checks[0].states).toBeGreaterThan(1);
  expect(outcomeOf(onDisk)).toEqual(outcomeOf(await check(model, options)));
});

test("a checkpoint of version 1 goes on to a greater depth, without searching its levels again", async () => {
  const { path, resume } = saved();
  const before = readFileSync(path("level-4-0.states"));
  expect(outcomeOf(await resume({ workers: 2 }))).toEqual(whole);
  expect(readFileSync(path("level-4-0.states"))).toEqual(before);
  expect(outcomeOf(await resume({ workers: 1, depth: 3 }))).toEqual(
    outcomeOf(await check(POST, { depth: 3 })),
  );
});

test("a search that ended at a violation goes on with --keep-going", async () => {
  const [model, options] = ["mondex/faults/no-log-epv", { keepGoing: true, depth: 4 }];
  const checkpoint = folderWith({});
  expect((await check(model, { checkpoint, partitions: 2 })).checks[0].stopped.reason).toBe("violation");
  const resumed = await check(model, { ...options, checkpoint, resume: true });
  expect(outcomeOf(resumed)).toEqual(outcomeOf(await check(model, options)));
});

test.each([2, 5])(
  "a reduced search goes on from depth %i, before or after it started again",
  async (depth) => {
    const [checkpoint, options] = [folderWith({}), { reduce: true, keepGoing: true }];
    await check(RESTARTS, { ...options, checkpoint, depth, partitions: 2 });
    const resumed = await check(RESTARTS, { ...options, checkpoint, resume: true, partitions: 2 });
    expect(outcomeOf(resumed)).toEqual(outcomeOf(await check(RESTARTS, options)));
    expect(filesIn(checkpoint).filter((name) => name.endsWith("layout.json"))).toHaveLength(2);
  },
);

test("the folder of a reduced search is named after what is reduced, and not after the words for it", async () => {
  const foldersOf = async (unused) => {
    const text = `machine M {
      var n: 0..3 = 0
      var ${unused}: Bool = false
      rule up { require n < 3; n := n + 1; ${unused} := true }
      invariant Low: n < 4
    }`;
    const checkpoint = folderWith({});
    const { checks } = await check(folderWith({ "main.mcheck": text }), {
      checkpoint,
      reduce: true,
      partitions: 2,
    });
    expect(checks[0].reductions.map(({ detail }) => detail)).toContain(unused);
    return filesIn(checkpoint).flatMap((name) => /machine-\w+(?=.layout\.json$)/.exec(name) ?? []);
  };
  const folders = await foldersOf("seen");
  expect(folders).toHaveLength(1);
  expect(await foldersOf("noticed")).toEqual(folders);
});

test("--resume with nothing saved begins at the start, and says so", async () => {
  const result = await check(COMMIT, { checkpoint: folderWith({}), resume: true, depth: 2 });
  expect(result.warnings.map(({ code }) => code)).toEqual(["nothing-to-resume"]);
  expect(result.checks[0].levels).toHaveLength(3);
});

describe("a checkpoint is refused, and left as it is,", () => {
  const refusalOf = async (checkpoint, model, options) => {
    const contents = () => filesIn(checkpoint).map((name) => [name, readFileSync(join(checkpoint, name))]);
    const before = contents();
    const { errors } = await check(model, { checkpoint, resume: true, ...options });
    expect(contents()).toEqual(before);
    return errors.map(({ code, message }) => `${code}: ${message.replace(checkpoint, "DIR")}`).join();
  };

  test.each([
    [COMMIT, {}, /^other-checkpoint: .* is of another model/],
    [POST, { property: ["Light"] }, /for other machines or properties: Post \(Light, Early, Late/],
    [POST, { resume: false }, /^checkpoint-exists: 'DIR' holds a checkpoint already$/],
  ])("for %s with %j", async (model, options, message) => {
    expect(await refusalOf(saved().checkpoint, model, options)).toMatch(message);
  });

  test("for other parameters, or with another --symmetry", async () => {
    const checkpoint = folderWith({});
    await check(COMMIT, { checkpoint, depth: 1 });
    expect(await refusalOf(checkpoint, COMMIT, { set: { managers: 4 } })).toMatch(/parameters: managers=3$/);
    expect(await refusalOf(checkpoint, COMMIT, { symmetry: true })).toMatch(/without --symmetry$/);
  });

  test.each([
    [true, /with --reduce$/],
    [false, /without --reduce$/],
  ])("with another --reduce than %s", async (reduce, message) => {
    const checkpoint = folderWith({});
    await check(COMMIT, { checkpoint, depth: 1, reduce });
    expect(await refusalOf(checkpoint, COMMIT, { reduce: !reduce })).toMatch(message);
  });

  test("if an imported file has changed, but not if the model has only moved", async () => {
    const folder = folderWith({ "main.mcheck": 'import "./post.mcheck"\ncheck Post' });
    copyFileSync(POST, join(folder, "post.mcheck"));
    const [checkpoint, moved] = [folderWith({}), folderWith({})];
    await check(folder, { checkpoint, depth: 1 });
    cpSync(folder, moved, { recursive: true });
    expect((await check(moved, { checkpoint, resume: true, depth: 2 })).warnings).toEqual([]);
    writeFileSync(join(moved, "post.mcheck"), readFileSync(POST, "utf8").replace("sent < 6", "sent < 5"));
    expect(await refusalOf(checkpoint, moved, {})).toMatch(/another text of this one$/);
  });

  test("if a newer release made it", async () => {
    const { checkpoint, path } = saved();
    const pointer = path("mcheck-checkpoint.json");
    writeFileSync(pointer, readFileSync(pointer, "utf8").replace('"version":1', '"version":2'));
    expect(await refusalOf(checkpoint, POST, {})).toMatch(
      /version 2 of the format, so it needs a newer mcheck/,
    );
  });
});

test.each([
  ["plain", {}],
  ["symmetry", { symmetry: true }],
])("a checkpoint that holds maps as whole values goes on: %s", async (name, options) => {
  const checkpoint = folderWith({});
  cpSync(join(dirname(LEDGER), "ledger-version-1", name), checkpoint, { recursive: true });
  const level = join(
    checkpoint,
    filesIn(checkpoint).find((file) => /level-4-\d\.states$/.test(file)),
  );
  const before = readFileSync(level);
  const resumed = await check(LEDGER, { ...options, checkpoint, resume: true });
  const fresh = await check(LEDGER, options);
  expect(resumed.warnings).toEqual([]);
  expect(readFileSync(level)).toEqual(before);
  expect(resumed.checks[0].levels).toEqual(fresh.checks[0].levels);
  expect(resumed.checks[0].properties.map(({ verdict }) => verdict)).toEqual(["holds", "holds", "holds"]);
  if (!options.symmetry) expect(outcomeOf(resumed)).toEqual(outcomeOf(fresh));
});
