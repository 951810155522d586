import { readFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { runProof } from "../../dist/commands/prove/run.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { checkText, verdictsOf } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";

const PAXOS = readFileSync(new URL("../../models/classics/paxos.mcheck", import.meta.url), "utf8");

const solver = new Z3Solver();
afterAll(() => solver.close());

test("Paxos is proved for every majority of any number of acceptors", { timeout: 600_000 }, async () => {
  const result = await runProof(modelFromText(PAXOS), { model: "m", unbounded: true, strict: true }, solver);
  expect(result.verdict).toBe("holds");
  expect(result.open.map(({ name, where }) => where ?? name)).toEqual([
    "acceptors",
    "values",
    "ballots",
    "2 * quorum > acceptors",
  ]);
});

test("without majorities, only the invariants about agreement fail", () => {
  const [machine] = checkText(PAXOS, { set: { quorum: 1, ballots: 2 }, keepGoing: true }).checks;
  const violated = Object.entries(verdictsOf(machine)).filter(([, verdict]) =>
    verdict.startsWith("violated"),
  );
  expect(violated).toEqual([
    ["Agreement", "violated in 8"],
    ["LaterProposalsAgree", "violated in 7"],
  ]);
});
