import { describe, expect, test } from "vitest";
import { runDiff } from "../../dist/commands/diff/run.js";
import { replayTraces } from "../../dist/commands/replay/run.js";
import { parseTraces } from "../../dist/trace/saved/read.js";
import { checkText, engineHere } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";

const [ERROR, FALSE] = ["1 / (n - n) == 1", "n != n"];

const model = (rules) => `
machine A {
  var n: 0..3 = 0
  rule up { require n < 2; n := n + 1 }
}
machine M {
  var n: 0..3 = 0
  ${rules}
  fair Progress: weak up
  temporal Overshoots: EF n == 3
  temporal Arrives: eventually n == 2
  temporal Ends: eventually n == 3
  refinement Traces: traces to A observing n as A.n
  refinement Data: forward contract to A { relation { A.n := n }; pair up with up }
  refinement Steps: forward to A for 1..2 steps { require n != 2; A.n := n }
}
check M
`;

const PLACES = {
  "a postcondition": (clause) => `rule up ensures C: ${clause} { require n < 2; n := n + 1 }`,
  "a proc's postcondition": (clause) =>
    `proc add() ensures C: ${clause} { n := n + 1 }\n rule up { require n < 2; add() }`,
  "a call before a guard that is false": (clause) =>
    `proc add() ensures C: ${clause} { n := n + 1 }\n rule up { add(); require n < 2 }`,
};

describe.each(Object.entries(PLACES))("an error in %s", (_, rulesWith) => {
  const [erring, broken] = [ERROR, FALSE].map((clause) => model(rulesWith(clause)));
  const verdicts = (text) =>
    Object.fromEntries(
      checkText(text, { keepGoing: true }).checks[0].properties.map(({ name, verdict, trace }) => [
        name,
        [verdict, trace?.steps.length],
      ]),
    );

  test("leaves the properties of whole runs as a false clause would", () => {
    const [withError, without] = [erring, broken].map(verdicts);
    expect(withError.WellDefined[0]).toBe("violated");
    expect(withError).toMatchObject({
      Overshoots: ["violated", 0],
      Arrives: ["holds", undefined],
      Ends: ["violated", 2],
      Data: ["holds", undefined],
    });
    for (const name of ["Traces", "Steps"]) expect(withError[name]).toEqual(without[name]);
  });

  test("leaves a lasso that can be replayed", () => {
    const result = checkText(erring, { property: ["Ends"], keepGoing: true });
    const { replays } = replayTraces(modelFromText(erring), parseTraces(JSON.stringify(result), "t"));
    expect(replays.map(({ outcome }) => outcome)).toEqual(["violated", "violated"]);
  });

  test("is a change of verdict to diff, and no behaviour", () => {
    const models = { old: modelFromText(broken), new: modelFromText(erring) };
    const { verdict, machines } = runDiff(models, { names: { old: "old", new: "new" } }, engineHere());
    expect(verdict).toBe("different");
    expect(machines[0]).toMatchObject({ onlyNew: { status: "none" }, onlyOld: { status: "none" } });
    expect(machines[0].verdicts.changes.map(({ name }) => name)).toContain("WellDefined");
  });
});

test("an error in a filter of steps does lose a step, so it leaves a temporal property open", () => {
  const text = model(`rule up requires n < 2 or ${ERROR} { n := n + 1 }`);
  const [arrives] = checkText(text, { property: ["Arrives"], keepGoing: true }).checks[0].properties;
  expect(arrives.verdict).toBe("inconclusive");
});

describe("a clause of the abstract machine", () => {
  const verdictsAgainst = (rule) => {
    const text = `
machine A {
  var n: 0..3 = 0
  ${rule}
}
machine M {
  var n: 0..3 = 0
  rule up { require n < 2; n := n + 1 }
  refinement Forward: forward to A { A.n := n } finally A.n == n
  refinement Backward: backward to A { A.n := n } finally A.n == n
  refinement Steps: forward to A for 1..2 steps { A.n := n } finally A.n == n
  refinement Traces: traces to A observing n as A.n
  refinement Data: forward contract to A { relation { A.n := n }; pair up with up } finally A.n == n
}
check M
`;
    const { properties } = checkText(text, { keepGoing: true }).checks[0];
    return properties.slice(0, -1).map(({ verdict }) => verdict);
  };

  test.each([
    `rule up requires ${ERROR} { require n < 2; n := n + 1 }`,
    `rule up modifies n ensures ${ERROR}`,
    ...Object.values(PLACES).map((rulesWith) => rulesWith(ERROR)),
  ])("that meets an error justifies no step: %s", (rule) => {
    expect(verdictsAgainst(rule)).toEqual(Array(5).fill("violated"));
  });

  test("that is only false leaves the step", () => {
    expect(verdictsAgainst(PLACES["a postcondition"](FALSE))).toEqual(Array(5).fill("holds"));
  });
});
