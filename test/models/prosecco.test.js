// The figures come from a separate breadth-first search that shares no code with mcheck. `mcheck test models`
// checks the other sizes and the faults.
import { expect, test } from "vitest";
import { check } from "../../dist/index.js";
import { allHold, outcomes } from "./support.js";

const PURSE = ["NoValueCreated", "AllValueAccounted", "InRange", "KeySecret", "LogJustified", "NoEarlyDebit"];
const TICKETS = ["OnlyIssued", "AdmitOnce", "NoOvercharge", "CodeSecret", "OwnerGetsIn"];
const CARD = ["NoFreeValue", "InRange", "PhraseSecret", "KeySecret"];

test.each([
  ["mondex/prosecco", [{ name: "Prosecco", states: 9_427, depth: 10 }], [PURSE]],
  [
    "cindy",
    [
      { name: "Cindy", states: 15_632, depth: 13 },
      { name: "KeepsPaidTickets", states: 56_228 },
    ],
    [TICKETS, [...TICKETS, "Delivered"]],
  ],
  ["copy-card", [{ name: "CopyCard", states: 4_756, depth: 15 }], [CARD]],
])("%s passes as it stands", async (model, checks, properties) => {
  const result = await check(model, { workers: 1 });
  expect(result).toMatchObject({ verdict: "holds", warnings: [], checks });
  expect(result.checks.map(outcomes)).toEqual(properties.map((names) => allHold(...names)));
  expect(result.checks.flatMap((machine) => machine.neverFired)).toEqual([]);
});
