// What `check` violates, no other command passes.

import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { check } from "../../dist/index.js";
import { folderWith, mcheck } from "../helpers/cli.js";
import { checkText, verdictsOf } from "../helpers/engine.js";
import { seedsOr } from "../helpers/seeds.js";
import { Dice } from "../random/generator/dice.js";
import { runBatch } from "../random/run-batch.js";

const seeds = seedsOr(15);
const timeout = 120_000 + 3_000 * seeds.length;

/** A command that starts threads is slow, so it gets this many models at once. */
const GROUP = 15;

let models, failures;
beforeAll(async () => {
  ({ models, failures } = await runBatch("../agreement/commands-batch.js", { seeds }));
}, timeout);

const violatedIn = ({ properties }) => properties.filter(({ verdict }) => verdict === "violated");

function groupsOf(items, size) {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) =>
    items.slice(i * size, (i + 1) * size),
  );
}

/** A folder whose main file imports each model under an alias, so that their machines and params are namesakes. */
function folderOf(group, lines) {
  const imports = group.map(({ seed }) => `import "./m${seed}.mcheck" as m${seed}`);
  const files = Object.fromEntries(group.map(({ seed, text }) => [`m${seed}.mcheck`, text]));
  return folderWith({ ...files, "main.mcheck": [...imports, ...lines].join("\n") });
}

/** The status of each `expect` line of the folder's main file. A line about an `implements` has two, and the worse counts. */
async function statusesIn(cwd) {
  const { files, errors } = JSON.parse((await mcheck(["test", "main.mcheck", "--json"], { cwd })).stdout);
  expect(errors).toEqual([]);
  const byLine = new Map();
  for (const { position, text, status } of files[0].expectations)
    if (!byLine.has(position.line) || status !== "passed") byLine.set(position.line, `${text}: ${status}`);
  return [...byLine.values()];
}

test("the models can be checked, and most have a violation", () => {
  expect(failures).toEqual([]);
  if (seeds.length >= GROUP)
    expect(models.filter((model) => violatedIn(model).length > 0).length).toBeGreaterThan(0.6 * seeds.length);
});

test("replay finds each counterexample violated, and passes no result that is violated", () => {
  for (const model of models) {
    expect.soft(model.replay, `seed ${model.seed}`).not.toBe("holds");
    for (const { name, replay } of violatedIn(model).filter(({ steps }) => steps !== undefined)) {
      // One run does not refute every property of whole runs, such as `EF p`, and replay then says so.
      const expected = model.wholeRuns.includes(name)
        ? /^violated$|^refused: a replay cannot tell/
        : /^violated$/;
      expect.soft(replay, `seed ${model.seed}, ${name}`).toMatch(expected);
    }
  }
});

test("test fails 'holds' and passes 'violated' for each violated property", { timeout }, async () => {
  for (const group of groupsOf(models, GROUP)) {
    const lines = group.flatMap((model) =>
      violatedIn(model).flatMap(({ name, kind, endsInFailedStep }) => {
        // As docs/reference/cli.md says, `test` charges an error in a property to that property's lines, and not to `WellDefined`.
        if (kind === "builtin" && !endsInFailedStep) return [];
        // Only a complete search refutes a `reachable`.
        const subject = `expect m${model.seed}.M.${name}`;
        const within = kind === "reachable" ? "" : ` within ${model.depth} steps`;
        return [
          [`${subject} holds${within}`, "failed"],
          [`${subject} violated${within}`, "passed"],
        ];
      }),
    );
    if (lines.length === 0) continue;
    const cwd = folderOf(
      group,
      lines.map(([line]) => line),
    );
    expect.soft(await statusesIn(cwd)).toEqual(lines.map(([line, status]) => `${line}: ${status}`));
  }
});

test(
  "a setting in an expect line acts as the same edit of the text, also beside a namesake",
  { timeout },
  async () => {
    const machine = (name, limit, bound) =>
      `machine ${name} { var x: 0..3 = 0; rule up { require x < ${limit}; x += 1 }; invariant Within: x <= ${bound} }`;
    const lines = seeds.slice(0, 40).map((seed) => {
      const dice = new Dice(seed);
      const [alias, value] = [dice.pick(["a", "b"]), dice.between(0, 3)];
      const { a, b } = { a: 1, b: 1, [alias]: value };
      const status = checkText(machine("M", a, b)).verdict === "holds" ? "passed" : "failed";
      return [`expect M(${alias}.n = ${value}).Within holds`, status];
    });
    const main = [
      'import "./a" as a',
      'import "./b" as b',
      machine("M", "a.n", "b.n"),
      ...lines.map(([line]) => line),
    ];
    const cwd = folderWith({
      "a.mcheck": "param n = 1",
      "b.mcheck": "param n = 1",
      "main.mcheck": main.join("\n"),
    });
    expect(await statusesIn(cwd)).toEqual(lines.map(([line, status]) => `${line}: ${status}`));
  },
);

/** The violations that a search on disk finds in two steps. A property that it leaves out may have caused an error. */
function foundOnDisk(model) {
  const leftOut = model.wholeRuns.length > 0 ? [...model.wholeRuns, "WellDefined"] : [];
  return violatedIn(model).filter(({ name, steps }) => !leftOut.includes(name) && steps <= 2);
}

/** Asserts that a check of a group's machines, in their order, finds these violations with traces as long. */
function expectSameViolations(group, { errors, checks }) {
  expect(errors).toEqual([]);
  expect(checks).toHaveLength(group.length);
  for (const [i, model] of group.entries()) {
    const expected = foundOnDisk(model).map(({ name, steps }) => [name, `violated in ${steps}`]);
    expect.soft(verdictsOf(checks[i]), `seed ${model.seed}`).toMatchObject(Object.fromEntries(expected));
  }
}

/** A machine that extends the model's own, without the properties of whole runs, which a search on disk refuses. */
function derivedFrom({ seed, wholeRuns }, members = []) {
  const lines = [...wholeRuns.map((name) => `drop ${name}`), ...members];
  return `machine Derived${seed} extends m${seed}.M {\n${lines.join("\n")}\n}`;
}

test(
  "--resume finds the violations that lie beyond its checkpoint, and those before it",
  { timeout },
  async () => {
    const violated = models.filter((model) => foundOnDisk(model).length > 0);
    for (const group of groupsOf(violated, GROUP)) {
      const folder = folderOf(
        group,
        group.map((model) => derivedFrom(model)),
      );
      const options = { checkpoint: join(folder, "saved"), keepGoing: true, workers: 1, partitions: 2 };
      expect((await check(folder, { ...options, depth: 1 })).errors).toEqual([]);
      expectSameViolations(group, await check(folder, { ...options, depth: 2, resume: true }));
    }
  },
);

test("--resume does not pass on a checkpoint that was made with other params", { timeout }, async () => {
  const namesakes = models.filter(({ isSmall, text }) => isSmall && text.includes("machine Other"));
  for (const model of groupsOf(namesakes, GROUP).map(([first]) => first)) {
    // The param of the machine `Other` is too small for a violation, and `--set` gives its value to M's as well.
    const [, name, value] = /machine Other.* param (\S+) = (\d+)/.exec(model.text);
    const folder = folderWith({ "main.mcheck": model.text });
    const [, property] = new RegExp(`< ${name};.*\\n *invariant (\\S+):`).exec(model.text);
    const options = { checkpoint: join(folder, "saved"), property: [property], depth: 8, workers: 1 };
    expect((await check(folder, { ...options, set: { [name]: value } })).verdict).toBe("holds");
    expect((await check(folder, { ...options, resume: true })).verdict, `seed ${model.seed}`).not.toBe(
      "holds",
    );
  }
});

test("--spill finds the violations of a search that does not fit in memory", { timeout }, async () => {
  // The first level is too large for the memory. Only small models are taken, since each of its states is expanded.
  const ballast = [
    "var ballast: 0..60000 = 0",
    "rule load { require ballast == 0; choose b in 1..60000; ballast := b }",
  ];
  const small = models.filter((model) => model.isSmall && foundOnDisk(model).length > 0);
  for (const model of groupsOf(small, GROUP).map(([first]) => first)) {
    const folder = folderOf([model], [derivedFrom(model, ballast)]);
    const options = { depth: 2, keepGoing: true, maxMemory: 1 << 20, workers: 1 };
    expect((await check(folder, options)).checks[0].stopped.reason).toBe("memory");
    const spilled = await check(folder, { ...options, spill: join(folder, "spill") });
    expect(spilled.checks[0].states).toBeGreaterThan(60_000);
    expectSameViolations([model], spilled);
  }
});
