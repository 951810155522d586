import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { folderWith } from "../helpers/cli.js";
import { filesIn, outcomeOfRun, until } from "../helpers/scale.js";
import { Dice } from "../random/generator/dice.js";
import { MONDEX, startRun } from "./support.js";

const KILLS = 8;

test.each([1, 2, 3])(
  "a search that is killed at random moments resumes to the same result: seed %i",
  async (seed) => {
    const dice = new Dice(seed);
    const folder = folderWith({});
    const start = () =>
      startRun([...MONDEX, "--checkpoint", folder, "--resume", "--workers", dice.pick(["1", "2"])]);
    const stages = new Set();
    for (let kill = 0; kill < KILLS; kill++) {
      // The moments are counted from the run's first new file, so that they fall into the search on any machine.
      const run = start();
      const before = filesIn(folder).join();
      const isRunning = () => run.child.exitCode === null;
      await until("the search has begun", () => !isRunning() || filesIn(folder).join() !== before);
      await sleep(dice.fraction() * 150 * (kill + 1));
      await run.kill();
      stages.add(filesIn(folder).join());
    }
    expect(stages.size).toBeGreaterThan(2);
    expect(await start().outcome()).toEqual(await outcomeOfRun(MONDEX));
    expect(filesIn(folder).filter((name) => /next-|tmp$/.test(name))).toEqual([]);
  },
);
