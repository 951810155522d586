// The commit protocols and the puzzles have the answers of the TLA+ examples. The other figures come from a
// separate breadth-first search that shares no code with mcheck.
import { expect, test } from "vitest";
import { allHold, checkMachine, outcomes } from "./support.js";

const PAXOS = {
  ...allHold("Agreement", "LaterProposalsAgree"),
  ...allHold("VotesAreProposed", "LastVoteIsLatest", "PromisesAreKept", "ProposalsAreSafe"),
  ValueIsChosen: "holds in 6",
};

test.each([
  [
    "transaction-commit",
    {},
    34,
    { ...allHold("Consistent", "DecisionsAreFinal"), AllCommit: "holds in 6", AllAbort: "holds in 3" },
  ],
  [
    "two-phase-commit",
    {},
    288,
    {
      ...allHold("Consistent", "CoordinatorOk", "ManagersOk"),
      AllCommit: "holds in 10",
      AllAbort: "holds in 3",
    },
  ],
  [
    "two-phase-commit",
    { managers: 5 },
    8_832,
    {
      ...allHold("Consistent", "CoordinatorOk", "ManagersOk"),
      AllCommit: "holds in 16",
      AllAbort: "holds in 5",
    },
  ],
  ["die-hard", {}, 16, { ...allHold("NoOverflow", "OneJugIsEmptyOrFull"), Solved: "holds in 6" }],
  ["missionaries", {}, 64, { ...allHold("NobodyIsEaten", "EveryoneIsOnOneBank"), Solved: "holds in 11" }],
  [
    "missionaries",
    { pairs: 4 },
    98,
    { ...allHold("NobodyIsEaten", "EveryoneIsOnOneBank"), Solved: "violated" },
  ],
  ["peterson", {}, 32, { ...allHold("MutualExclusion", "WaiterHasYielded"), Contention: "holds in 5" }],
  ["alternating-bit", {}, 583, { ...allHold("InOrder", "NothingIsLost"), AllDelivered: "holds in 11" }],
  ["paxos", { ballots: 2 }, 3_921, PAXOS],
  ["paxos", {}, 185_369, PAXOS],
])("%s with %j has %i states", async (name, set, states, expected) => {
  const machine = await checkMachine(`classics/${name}`, { set });
  expect(machine).toMatchObject({ states, complete: true, neverFired: [] });
  expect(outcomes(machine)).toEqual(expected);
});

test("two-phase commit refines transaction commit", async () => {
  const machine = await checkMachine("classics/two-phase-commit", { only: ["TwoPhaseRefinement"] });
  expect(machine).toMatchObject({ states: 288, complete: true });
  expect(outcomes(machine)).toMatchObject(allHold("RefinesTransactionCommit"));
});

test("Paxos chooses two values if quorums need not overlap", async () => {
  const machine = await checkMachine("classics/paxos", {
    set: { ballots: 2, quorum: 1 },
    property: ["Agreement"],
  });
  expect(outcomes(machine).Agreement).toBe("violated in 8");
});
