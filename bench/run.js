/**
 * Runs mcheck beside SPIN and Rumur, and prints Markdown tables. It fails if a state count is wrong.
 *
 *   npm run bench -- [PART...] [--no-rumur] [--runs N] [--baseline FOLDER]
 *
 * `--baseline` names another build of mcheck, such as the last release, for the unreduced search of the part `purses`.
 */
import { availableParallelism, cpus } from "node:os";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { budgets } from "./budgets.js";
import { onCluster } from "./cluster.js";
import { proofs } from "./proofs.js";
import { textSizes } from "./text-sizes.js";
import { buildSpin, hasRumurModel, mcheck, missingTools, newFolder, rumur } from "./tools.js";
import {
  ABSTRACT_STATES,
  FORMS,
  GROWTH,
  INDEPENDENT,
  LIVENESS,
  SIMULATION,
  SMALL_MONDEX,
  SPILLS,
  THREE_PURSES,
  WORKLOADS,
} from "./workloads.js";

function refuse(message) {
  console.error(message);
  process.exit(2);
}

function readArguments() {
  try {
    const options = {
      "no-rumur": { type: "boolean" },
      runs: { type: "string", default: "3" },
      baseline: { type: "string" },
    };
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    return refuse(error.message);
  }
}

const { values, positionals } = readArguments();
const runs = Number(values.runs);
const parts = {
  ...Object.fromEntries(
    Object.entries(WORKLOADS).map(([name, workload]) => [name, () => sideBySide(workload)]),
  ),
  whole,
  forms,
  independent,
  purses,
  growth,
  simulation,
  liveness,
  disk,
  cluster,
  budgets: () => budgets({ table, row }),
  text: () => textSizes({ table, row }),
  proofs: () => proofs({ table, row }),
};
if (!(runs >= 1) || positionals.some((name) => !Object.hasOwn(parts, name))) {
  refuse(
    `usage: npm run bench -- [${Object.keys(parts).join("] [")}] [--no-rumur] [--runs N] [--baseline FOLDER]`,
  );
}
const missing = missingTools([
  "spin",
  "cc",
  "time",
  "redis-server",
  ...(values["no-rumur"] ? [] : ["rumur"]),
]);
if (missing.length > 0) {
  refuse(
    `The benchmark needs ${missing.join(", ")}. On Debian or Ubuntu: sudo apt-get install spin rumur gcc time redis-server`,
  );
}

const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);
const count = (number) => number.toLocaleString("en-US");
const seconds = (run) => `${run.seconds.toFixed(2)} s`;
const megabytes = (run) => `${count(Math.round(run.bytes / 1e6))} MB`;

function table(title, ...columns) {
  console.log(`\n${title}\n`);
  row(...columns);
  row(...columns.map(() => "---"));
}

/**
 * For each checker, its run of median time. They take turns, so that a slow spell of the machine hits all alike.
 * A checker is a function that runs it, and the number of states that it must find.
 */
function medians(checkers, times = runs) {
  const rounds = Array.from({ length: times }, () =>
    checkers.map(([run, states]) => {
      const result = run();
      if (result.states !== states) throw new Error(`expected ${states} states, but found ${result.states}`);
      return result;
    }),
  );
  const median = (results) => results.sort((a, b) => a.seconds - b.seconds)[Math.floor(times / 2)];
  return checkers.map((_, i) => median(rounds.map((round) => round[i])));
}

/** Mondex is also searched with a quarter of SPIN's memory as its budget. */
function sideBySide(workload) {
  const { name, states } = workload;
  const columns = ["checker", "time", "peak memory", "speed against SPIN", "memory against SPIN"];
  table(`${name}: ${count(states)} states`, ...columns);
  const threads = (workers, ...more) => [
    () => mcheck([...workload.mcheck, "--workers", workers, ...more]),
    states,
  ];
  const [spin, one, two] = medians([[buildSpin(workload).run, states], threads("1"), threads("2")]);
  const report = (checker, run) =>
    row(
      checker,
      seconds(run),
      megabytes(run),
      `${(spin.seconds / run.seconds).toFixed(1)}×`,
      `${(run.bytes / spin.bytes).toFixed(2)}×`,
    );
  report("SPIN", spin);
  if (!values["no-rumur"] && hasRumurModel(workload))
    report("Rumur, 2 threads", medians([[() => rumur(workload, 2), states]], 1)[0]);
  report("mcheck, 1 thread", one);
  report("mcheck, 2 threads", two);
  if (workload.peer !== "mondex") return;
  const quarter = `${Math.floor(spin.bytes / 4 / 2 ** 20)}M`;
  report(`mcheck, 1 thread, at ${quarter}`, medians([threads("1", "--max-memory", quarter)])[0]);
}

function forms() {
  table("Two ways to write one model, on one thread", "form", "states", "time", "tuned form", "against it");
  for (const { name, natural, tuned } of FORMS) {
    const search = (args) => () => mcheck([...args, "--workers", "1"]);
    const { states } = search(tuned)();
    const [slow, fast] = medians([natural, tuned].map((args) => [search(args), states]));
    row(name, count(states), seconds(slow), seconds(fast), `${(slow.seconds / fast.seconds).toFixed(2)}×`);
  }
}

function independent() {
  table("Six independent workers", "search", "states", "time");
  const [plain] = medians([[() => mcheck(INDEPENDENT.mcheck), INDEPENDENT.states]], 1);
  const reduced = mcheck([...INDEPENDENT.mcheck, "--reduce"]);
  row("plain", count(plain.states), seconds(plain));
  row("`--reduce`", count(reduced.states), seconds(reduced));
}

/** These searches take minutes, so each runs once. */
function purses() {
  table("Mondex with three purses, to depth 8", "job", "states", "time", "peak memory", "against Between");
  const baseline = values.baseline && resolve(values.baseline);
  const [between] = medians([[() => mcheck(THREE_PURSES.between, baseline), THREE_PURSES.states]], 1);
  const report = (job, run) =>
    row(
      job,
      run.checks.map(({ states }) => count(states)).join(" + "),
      seconds(run),
      megabytes(run),
      `${(run.seconds / between.seconds).toFixed(2)}×`,
    );
  report(`Between alone${baseline ? ", by the baseline" : ""}`, between);
  report("four machines, `--reduce`", mcheck([...THREE_PURSES.all, "--reduce"]));
}

function whole() {
  table("From the model's text to the verdict", "job", "time", "against SPIN");
  const buildAndRun = () => {
    const build = buildSpin(SMALL_MONDEX);
    const run = build.run();
    return { ...run, seconds: build.seconds + run.seconds };
  };
  const [spin, all] = medians(
    [
      [buildAndRun, SMALL_MONDEX.states],
      [() => mcheck(["mondex", "--depth", "8"]), ABSTRACT_STATES],
    ],
    runs + 8,
  );
  row("SPIN generates, compiles and runs Between, with one property", seconds(spin), "1.00×");
  row(
    "`mcheck mondex --depth 8`: four machines, every property",
    seconds(all),
    `${(all.seconds / spin.seconds).toFixed(2)}×`,
  );
}

function growth() {
  table(
    "Time for each state as a search grows, on one thread",
    "workload",
    "states",
    "time",
    "for each state",
    "against the first",
  );
  let first;
  for (const { name, states, mcheck: args } of GROWTH) {
    const [run] = medians([[() => mcheck([...args, "--workers", "1"]), states]]);
    const each = (run.seconds / states) * 1e9;
    first ??= each;
    row(name, count(states), seconds(run), `${each.toFixed(0)} ns`, `${(each / first).toFixed(2)}×`);
  }
}

function simulation() {
  const { name, states, searches } = SIMULATION;
  const title = `Simulations on ${name}: ${count(states)} states, on one thread`;
  table(title, "search", "time", "peak memory", "against the plain search");
  const results = medians(
    Object.values(searches).map((args) => [() => mcheck([...args, "--workers", "1"]), states]),
    runs + 4,
  );
  Object.keys(searches).forEach((search, i) => {
    const run = results[i];
    row(search, seconds(run), megabytes(run), `${(run.seconds / results[0].seconds).toFixed(2)}×`);
  });
}

function liveness() {
  table("Liveness", "workload", "states", "checker", "time", "peak memory", "speed against the first");
  for (const workload of LIVENESS) {
    const { name, states, product, peer } = workload;
    const threads = (workers) => [() => mcheck([...workload.mcheck, "--workers", workers]), states];
    const checkers = { "mcheck, 1 thread": threads("1"), "mcheck, 2 threads": threads("2") };
    // Only a search without the claim shows that SPIN's model has the same states.
    if (peer) medians([[buildSpin(workload).run, states]], 1);
    const all = peer ? { SPIN: [buildSpin(workload, "cycles").run, product], ...checkers } : checkers;
    medians(Object.values(all)).forEach((run, i, [first]) => {
      const speed = `${(first.seconds / run.seconds).toFixed(1)}×`;
      row(name, count(states), Object.keys(all)[i], seconds(run), megabytes(run), speed);
    });
  }
}

function disk() {
  table(
    "Past the memory budget, on two threads",
    "workload",
    "search",
    "time",
    "peak memory",
    "against memory",
  );
  for (const { name, states, mcheck: args, budget } of SPILLS) {
    const spill = ["--max-memory", budget, "--spill", newFolder()];
    const checkers = [[], spill].map((more) => [() => mcheck([...args, ...more]), states]);
    medians(checkers, runs + 2).forEach((run, i, [first]) => {
      const search = i === 0 ? "in memory" : `\`--spill\` at ${budget}`;
      row(name, search, seconds(run), megabytes(run), `${(run.seconds / first.seconds).toFixed(1)}×`);
    });
  }
}

async function cluster() {
  const bytes = ["bytes written", "read", "kept"];
  table(
    "A cluster on this machine; bytes are for each state",
    "workload",
    "search",
    "time",
    "against memory",
    "jobs",
    ...bytes,
  );
  for (const { name, states, mcheck: args } of [WORKLOADS.mondex, WORKLOADS.commit]) {
    const [alone] = medians([[() => mcheck([...args, "--workers", "1"]), states]]);
    row(name, "in memory, 1 thread", seconds(alone), "1.0×", "", "", "", "");
    for (const workers of [1, 2]) {
      const run = await onCluster(args, workers);
      if (run.states !== states) throw new Error(`expected ${states} states, but found ${run.states}`);
      row(
        name,
        workers === 1 ? "1 worker" : `${workers} workers`,
        seconds(run),
        `${(run.seconds / alone.seconds).toFixed(1)}×`,
        count(run.jobs),
        ...[run.written, run.read, run.kept].map((total) => (total / states).toFixed(1)),
      );
    }
  }
}

console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) await parts[name]();
