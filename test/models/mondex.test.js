// The figures come from an independent explorer. SPIN, Rumur and TLC agree on the sizes of Between that they ran.
import { describe, expect, test } from "vitest";
import { check } from "../../dist/index.js";
import { allHold, checkMachine, outcomes } from "./support.js";

const LEVELS_TO_DEPTH_8 = [1, 52, 748, 2056, 5872, 10240, 13482, 15348, 10358];

const ABSTRACT = allHold("NoValueCreated", "AllValueAccounted");
const CONCRETE = {
  ...ABSTRACT,
  ...allHold("NoOverdraft", "PurseOk", "ExLogOk", "RefinesAbstract"),
  MoneyIsTransferred: "holds in 4",
  MoneyIsLost: "holds in 4",
};
const BETWEEN = { ...CONCRETE, EtherOk: "holds" };

describe("Mondex at its default size", () => {
  test("holds to depth 8 at all four levels", async () => {
    const result = await check("mondex", { depth: 8 });
    expect(result).toMatchObject({
      verdict: "holds",
      params: { purses: 2, funds: 2, maxValue: 2, maxSeq: 2 },
      warnings: [],
      checks: [
        { name: "Abstract", states: 35, depth: 4, complete: true },
        { name: "Between", states: 58_157, levels: LEVELS_TO_DEPTH_8, complete: false },
        { name: "Concrete", states: 456_525, depth: 8, complete: false },
        { name: "Crypto", states: 58_157, levels: LEVELS_TO_DEPTH_8, complete: false },
      ],
    });
    expect(result.checks.map(outcomes)).toEqual([ABSTRACT, BETWEEN, CONCRETE, BETWEEN]);
    expect(result.checks.flatMap((machine) => machine.neverFired)).toEqual([]);
  });

  test.each([
    ["Between", { states: 61_319, depth: 10 }, BETWEEN],
    ["Concrete", { states: 526_713 }, CONCRETE],
    ["Crypto", { states: 61_319, depth: 10 }, BETWEEN],
  ])("holds in the whole state space of %s", async (name, figures, expected) => {
    const machine = await checkMachine("mondex", { only: [name] });
    expect(machine).toMatchObject({ ...figures, complete: true });
    expect(outcomes(machine)).toEqual(expected);
  });
});

describe("Mondex at other sizes", () => {
  test.each([
    ["Between", [2, 1, 1, 1], { states: 114 }],
    ["Between", [2, 1, 1, 2], { states: 7_627 }],
    ["Between", [2, 1, 1, 3], { states: 630_732, depth: 15 }],
    ["Between", [3, 1, 1, 1], { states: 6_588 }],
    ["Concrete", [2, 1, 1, 1], { states: 276 }],
    ["Concrete", [2, 1, 1, 2], { states: 59_945 }],
  ])("%s %j", async (name, [purses, funds, maxValue, maxSeq], figures) => {
    const machine = await checkMachine("mondex", { only: [name], set: { purses, funds, maxValue, maxSeq } });
    expect(machine).toMatchObject({ ...figures, complete: true, verdict: "holds" });
  });
});

describe("Mondex's faults", () => {
  test.each([
    ["no-funds-check", { PurseOk: 5, RefinesAbstract: 8, NoOverdraft: 8 }],
    ["stale-from-seq", { PurseOk: 1, EtherOk: 3, ExLogOk: 4, RefinesAbstract: 6, AllValueAccounted: 6 }],
    [
      "stale-to-seq",
      { PurseOk: 1, EtherOk: 1, ExLogOk: 2, RefinesAbstract: 5, AllValueAccounted: 5, NoValueCreated: 6 },
    ],
    ["forged-req", { RefinesAbstract: 2, AllValueAccounted: 2, EtherOk: 2 }],
    ["val-ignores-to-seq", { RefinesAbstract: 6, NoValueCreated: 6, AllValueAccounted: 6 }],
    ["untagged", { RefinesAbstract: 2, NoValueCreated: 2, AllValueAccounted: 2, EtherOk: 2 }],
    ["stay-in-epv", { RefinesAbstract: 4, AllValueAccounted: 4, EtherOk: 4, NoValueCreated: 5 }],
    ["no-log-epv", { EtherOk: 2, RefinesAbstract: 4, AllValueAccounted: 4 }],
    ["no-log-epa", { RefinesAbstract: 4, AllValueAccounted: 4, EtherOk: 4 }],
    ["leaked-key", { NoValueCreated: 2 }],
  ])("%s has its shortest traces", async (fault, lengths) => {
    const machine = await checkMachine(`mondex/faults/${fault}`, {
      property: Object.keys(lengths),
      depth: Math.max(...Object.values(lengths)),
      keepGoing: true,
    });
    expect(outcomes(machine)).toMatchObject(
      Object.fromEntries(Object.entries(lengths).map(([name, steps]) => [name, `violated in ${steps}`])),
    );
  });

  test("val-ignores-amount changes nothing", async () => {
    const machine = await checkMachine("mondex/faults/val-ignores-amount", { depth: 8 });
    expect(machine).toMatchObject({ states: 58_157, levels: LEVELS_TO_DEPTH_8 });
    expect(outcomes(machine)).toEqual(BETWEEN);
  });

  test("stay-in-epv ends by leaving the range of Money", async () => {
    const machine = await checkMachine("mondex/faults/stay-in-epv", { property: ["NoOverdraft"] });
    const { verdict, trace } = machine.properties.find(({ name }) => name === "WellDefined");
    expect(verdict).toBe("violated");
    expect(trace.steps.at(-1)).toMatchObject({ rule: "receiveVal", failed: true });
  });

  test("leaked-key is a forged val for a payment that nobody made", async () => {
    const machine = await checkMachine("mondex/faults/leaked-key", { property: ["NoValueCreated"] });
    expect(machine.properties[0].trace.steps).toMatchObject([
      { rule: "startTo" },
      { rule: "receiveVal", received: [{ message: { tag: "val" }, forged: true }] },
    ]);
  });
});
