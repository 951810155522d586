import { describe, expect, test } from "vitest";
import { runCheck } from "../../dist/check/run.js";
import { runMutation } from "../../dist/commands/mutate/run.js";
import { concludeMutation } from "../../dist/commands/mutate/verdicts.js";
import { runSimulation } from "../../dist/commands/simulate/run.js";
import { partAt, Replica } from "../../dist/result/changes.js";
import { askedStop, conclude, StopWord } from "../../dist/result/verdicts.js";
import { checkText, engineHere, verdictsOf } from "../helpers/engine.js";
import { modelFromText } from "../helpers/models.js";

const repeat = (n, line) => Array.from({ length: n }, (_, i) => line(i)).join("\n");
const counter = (top, more, name = "M") =>
  `machine ${name} {\nvar x: 0..${top} = 0\nrule up { require x < ${top}; x += 1 }\n${more}\n}\n`;

/** A listener that keeps a copy as the calling thread does, and counts the characters that it is sent. */
function replicating() {
  const replica = new Replica();
  const listener = {
    sent: 0,
    replica,
    progress() {},
    partial(whole, changed = [[]]) {
      for (const path of changed) {
        const part = structuredClone(partAt(whole, path));
        listener.sent += JSON.stringify(part ?? null).length;
        replica.set(path, part);
      }
    },
  };
  return listener;
}

describe("partial results", () => {
  test.each([
    ["machines", (n) => repeat(n, (i) => counter(20, "invariant I: x < 20", `M${i}`))],
    ["levels", (n) => counter(50 * n, "invariant I: x >= 0")],
    [
      "witnesses",
      (n) =>
        counter(
          3 * n,
          repeat(3 * n, (i) => `reachable At${i}: x == ${i}`),
        ),
    ],
  ])("add up to the result, and send it about once: many %s", (_, text) => {
    const listener = replicating();
    const result = runCheck(modelFromText(text(12)), {}, engineHere(), listener);
    expect(conclude(listener.replica.value)).toEqual(result);
    expect(listener.sent).toBeLessThan(3 * JSON.stringify(result).length);
  });

  test("of mutants are sent trial by trial", () => {
    const listener = replicating();
    const text = counter(
      3,
      `${repeat(4, (i) => `rule r${i} { require x == 1; x := 2 }`)}\ninvariant I: x < 4`,
    );
    const result = runMutation(modelFromText(text), {}, engineHere(), listener);
    expect(concludeMutation(listener.replica.value)).toEqual(result);
    expect(listener.sent).toBeLessThan(3 * JSON.stringify(result).length);
  });
});

describe("traces with a common prefix", () => {
  test("share its steps", () => {
    const [{ properties }] = checkText(
      counter(
        50,
        repeat(50, (i) => `reachable At${i}: x == ${i + 1}`),
      ),
    ).checks;
    expect(new Set(properties.flatMap(({ trace }) => trace?.steps ?? [])).size).toBe(50);
  });

  const BRANCHING = `
    type Node = symmetric 3
    type Colour = red | blue
    machine M {
      var n(Node): 0..2 = 0
      var sent: 0..3 = 0
      var painted: Bool = false
      channel net: Hostile<Bool>
      rule up(a: Node) { require n(a) < 2; n(a) += 1 }
      rule paint { require sent > 0; choose c in Colour; painted := c == red }
      rule put { require sent < 1; send true on net; sent += 1 }
      rule get { require sent in 1..2; receive true on net; sent += 1 }
      reachable One: any(n(a) == 1 for a in Node)
      reachable Painted: painted
      reachable Replayed: sent == 3
      reachable Both: painted and sent == 3
      reachable Two: all(n(a) >= 1 for a in Node)
      invariant Low: any(n(a) < 2 for a in Node)
      step Slow: sent < 3 or painted == old(painted)
    }`;

  test.each([false, true])("are those that each property gets alone, with symmetry %s", (symmetry) => {
    const [{ properties }] = checkText(BRANCHING, { keepGoing: true, symmetry }).checks;
    const traced = properties.filter(({ trace }) => trace);
    expect(traced).toHaveLength(7);
    for (const { name, trace, failure } of traced) {
      const [alone] = checkText(BRANCHING, { property: [name], symmetry }).checks[0].properties;
      expect(JSON.stringify([trace, failure])).toBe(JSON.stringify([alone.trace, alone.failure]));
    }
  });
});

describe("a violation whose level goes on", () => {
  const WIDE = `machine M {
    var a: 0..5000 = 0
    var b: Bool = false
    rule pick { require a == 0; choose v in 1..5000; a := v }
    rule mark { require a > 0; b := true }
    invariant Unmarked: not b
  }`;

  /** Calls `atNews` with the last partial result and the engine, when the violation is first announced. */
  function checkWide(atNews) {
    const engine = engineHere();
    const listener = replicating();
    let isAnnounced = false;
    listener.progress = ({ violation }) => {
      if (!violation || isAnnounced) return;
      isAnnounced = true;
      expect(violation).toEqual({ machine: "M", property: "Unmarked" });
      atNews(structuredClone(listener.replica.value), engine);
    };
    return runCheck(modelFromText(WIDE), {}, engine, listener);
  }

  test("is in the partial result at once, which changes nothing in the end", () => {
    let killed;
    const result = checkWide((partial) => (killed = conclude(partial, askedStop(StopWord.Timeout))));
    expect(killed).toMatchObject({ verdict: "violated", checks: [{ levels: [1, 5000] }] });
    expect(killed.checks[0].properties[0].reason).toContain("before its trace");
    expect(result).toEqual(checkText(WIDE));
  });

  test("has a trace after a stop", () => {
    const [machine] = checkWide((_, { pool }) => (pool.memory.stop[0] = StopWord.Timeout)).checks;
    expect(machine.stopped.reason).toBe("timeout");
    expect(machine.states).toBeLessThan(10_001);
    expect(verdictsOf(machine)).toEqual({ Unmarked: "violated in 2", WellDefined: "inconclusive" });
  });

  test("is known to random runs before they shorten its trace", () => {
    const seen = [];
    const onPartial = ({ machines: [machine] }) => seen.push(verdictsOf(machine).Unmarked);
    runSimulation(modelFromText(WIDE), { seed: 1, runs: 1, depth: 5 }, new Int32Array(1), onPartial);
    expect(seen.slice(-2)).toEqual(["violated", "violated in 2"]);
  });
});

test("progress names each phase, and after the search gives where it ended", () => {
  const seen = [];
  const text = counter(5, "reachable Top: x == 5\ntemporal Ends: eventually x >= 0");
  runCheck(modelFromText(text), {}, engineHere(), { partial() {}, progress: (one) => seen.push(one) });
  const phases = seen.map(({ phase, property }) => [phase, property].join(" ").trim());
  expect(phases.filter((phase, i) => phase !== phases[i - 1])).toEqual([
    "compiling",
    "searching",
    "tracing Top",
    "confirming Top",
    "searching",
    "caveats",
    "analysing Ends",
  ]);
  expect(seen.at(-1)).toMatchObject({ machine: "M", level: 5, states: 6 });
});

test("a job that is killed in an analysis says why the property is undecided", () => {
  const listener = replicating();
  let killed;
  listener.progress = ({ phase }) => {
    if (phase === "analysing")
      killed ??= conclude(structuredClone(listener.replica.value), askedStop(StopWord.Timeout));
  };
  runCheck(modelFromText(counter(5, "temporal Ends: eventually x >= 0")), {}, engineHere(), listener);
  expect(killed.verdict).toBe("inconclusive");
  expect(killed.checks[0].properties[0]).toMatchObject({ reason: "the time ran out", stopped: "timeout" });
});
