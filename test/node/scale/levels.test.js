import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runCheck } from "../../../dist/check/run.js";
import { StateBlock } from "../../../dist/explorer/disk/block.js";
import { Deduplicator } from "../../../dist/explorer/disk/deduplicator.js";
import { Expander } from "../../../dist/explorer/disk/expander.js";
import { openLayout } from "../../../dist/explorer/disk/layout.js";
import { DiskSearch } from "../../../dist/explorer/disk/search.js";
import { createMemory } from "../../../dist/explorer/threads/shared-memory.js";
import { ownTables, portableSpec } from "../../../dist/node/scale/portable.js";
import { createTables } from "../../../dist/node/scale/tables.js";
import { folderWith } from "../../helpers/cli.js";
import { engineHere, outcomeOf } from "../../helpers/engine.js";
import { modelFromText } from "../../helpers/models.js";

const BUDGET = 1 << 24;

/** Searches on disk on this thread, and counts the files of earlier levels that its tasks read. */
function onDisk(model, partitions) {
  const engine = engineHere();
  let reads = 0;
  const open = (task, chain, plan) => {
    const folder = mkdtempSync(join(folderWith({}), "machine-"));
    const spec = portableSpec(chain);
    const layout = openLayout(folder, spec, createTables(spec.data, BUDGET), {
      about: null,
      partitions,
      isDurable: false,
    });
    const memory = createMemory(BUDGET, new Int32Array(1));
    const room = { memory, arenaWords: 1 << 20, indexSlots: 1 << 16, tableBytes: 1 << 20 };
    const blocks = { input: new StateBlock(layout), output: new StateBlock(layout) };
    const expander = new Expander(folder, layout, spec, createTables(spec.data, BUDGET), room, blocks);
    const deduplicator = new Deduplicator(folder, layout, room, blocks);
    const run = (job) => {
      reads += job.earlier?.length ?? 0;
      return job.kind === "deduplicate" ? deduplicator.run(job) : expander[job.kind](job);
    };
    return new DiskSearch(
      folder,
      layout,
      spec,
      ownTables(plan, engine.heap, () => {}),
      (jobs) => jobs.forEach(run),
    );
  };
  return { result: runCheck(model, {}, { ...engine, open }), reads };
}

test.each([
  ["numbers", 1, "", ""],
  ["numbers", 3, "", ""],
  ["large sets", 2, "var s: Set<0..999> = {0}", "s := {x', x' + 7}"],
])(
  "a level of %s in %i partitions reads only the earlier levels that it steps back to",
  (_, partitions, more, update) => {
    const levels = 300;
    const goTo = (next) => `x := ${next}; ${update.replaceAll("x'", `(${next})`)}`;
    const model = modelFromText(`machine M {
    var x: 0..${levels} = 0
    ${more}
    rule up { require x < ${levels}; ${goTo("x + 1")} }
    rule back { ${goTo("x / 2")} }
    reachable Top: x == ${levels}
  }`);
    const { result, reads } = onDisk(model, partitions);
    expect(outcomeOf(result)).toEqual(outcomeOf(runCheck(model, {}, engineHere())));
    expect(result.checks[0].levels.length).toBeGreaterThan(levels);
    expect(reads).toBeGreaterThan(0);
    expect(reads).toBeLessThan(2 * levels);
  },
);
