import { expect, test } from "vitest";
import { mutateModel } from "../../../dist/commands/calls.js";
import { singleThreadRunner } from "../../../dist/commands/single-thread.js";
import { NODE_PLATFORM } from "../../../dist/node/registry.js";
import { folderWith } from "../../helpers/cli.js";
import { join } from "node:path";

const MODEL = `machine M {
  var x: 0..3 = 0
  rule up() {
    require x < 2
    x += 1
  }
  invariant Low: x < 3
}
`;

test("mutate is inconclusive if it is killed at any point before its first mutant", async () => {
  const model = join(folderWith({ "m.mcheck": MODEL }), "m.mcheck");
  const partials = [];
  const onPartial = (partial) => partials.push(structuredClone(partial));
  await singleThreadRunner(NODE_PLATFORM)("mutate", { model }, { onPartial, maxMemory: 2 ** 24 });
  const unmutated = partials.filter((partial) => !("mutants" in partial));
  expect(unmutated.at(-1).machines[0].end).toBe("complete");
  const stop = { reason: "timeout", message: "the time ran out" };
  for (const partial of unmutated) {
    const { verdict } = await mutateModel(async () => ({ kind: "killed", stop, partial }), model, {});
    expect(verdict).toBe("inconclusive");
  }
});
