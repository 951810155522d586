import { describe, expect, test } from "vitest";
import { checkText } from "../helpers/engine.js";

/** The verdict, and after it what the caveat names. */
function outcomeOf(members, before = "") {
  const { checks } = checkText(`${before}\nmachine M {\n${members}\n}\ncheck M`);
  const { verdict, reason, caveats = [] } = checks[0].properties[0];
  if (verdict === "inconclusive") return /a step that fairness demands/.test(reason) ? "starved" : reason;
  expect(caveats.filter(({ code }) => code !== "bound-cuts-run")).toEqual([]);
  return [verdict, ...caveats.flatMap(({ message }) => message.match(/'\w+'/g))].join(" ");
}

describe("a fair rule whose step has an error is enabled", () => {
  const RULES = {
    overflow: "rule up(b: Bool) { require b; n += 1 }",
    assertion: "rule up(b: Bool) { require b; assert n < 2; n += 1 }",
    guard: "rule up(b: Bool) { require b and 2 / (2 - n) > 0; n += 1 }",
  };

  test.each([
    ["overflow", "weak up", "eventually n == 3", "inconclusive"],
    ["assertion", "strong up(true)", "AF n == 3", "inconclusive"],
    ["guard", "weak up(b) for b in Bool", "eventually n == 3", "inconclusive"],
    ["overflow", "weak up(false)", "eventually n == 3", "violated"],
    ["assertion", "weak up, idle", "AF n == 3", "violated"],
    ["overflow", "weak up", "always n < 2", "violated"],
  ])("%s, under %s, %s: %s", (error, fairness, formula, verdict) => {
    const text = `machine M { var n: 0..2 = 0; rule idle { skip }; ${RULES[error]}
      fair F: ${fairness}
      temporal T: ${formula} }`;
    expect(checkText(text, { keepGoing: true }).checks[0].properties).toMatchObject([
      { name: "T", verdict },
      { name: "WellDefined", verdict: "violated" },
    ]);
  });
});

describe("a fair rule that is cut", () => {
  const COUNT = "var n: Int = 0\nrule up { n += 1 }\nrule idle { skip }\nbound Few: n <= 3";

  test.each([
    ["weak up", "eventually n == 5", "starved"],
    ["strong up", "eventually n == 5", "starved"],
    ["weak up", "eventually n < 0", "starved"],
    ["weak up", "AF n == 5", "starved"],
    ["weak up", "EG n < 5", "starved"],
    ["weak up", "eventually n == 2", "holds"],
    ["weak up", "eventually n == 4", "holds"],
    ["weak up", "AF n == 4", "holds"],
    ["weak up", "always n < 9", "holds 'Few'"],
    ["weak up", "always n < 2", "violated"],
    ["weak up", "AG n < 2", "violated"],
    ["weak idle", "eventually n == 5", "violated"],
    ["weak up, idle", "AF n == 5", "violated"],
  ])("under %s, %s: %s", (fairness, formula, outcome) => {
    expect(outcomeOf(`${COUNT}\nfair F: ${fairness}\ntemporal T: ${formula}`)).toBe(outcome);
  });

  test.each([
    ["weak", "violated"],
    ["strong", "starved"],
  ])("and enabled only now and then, under %s fairness: %s", (strength, outcome) => {
    const members = `var n: Int = 0; var on: Bool = false
      rule up { require on; n += 1 }
      rule flip { on := not on }
      bound Few: n <= 1
      fair F: ${strength} up, weak flip
      temporal T: eventually n == 5`;
    expect(outcomeOf(members)).toBe(outcome);
  });

  test("is enabled where a supply has run out", () => {
    const members = `var n: 0..9 = 0; var last: Id? = none
      rule up { fresh id: Id; last := id; n += 1 }
      rule idle { skip }
      fair F: weak up
      temporal T: eventually n == 3`;
    expect(outcomeOf(members, "type Id = fresh 2")).toBe("starved");
  });

  test("is not enabled while a full channel blocks it", () => {
    const members = `var n: 0..9 = 0; channel c: Queue<Bool, 2>
      rule up { send true on c; n += 1 }
      rule idle { skip }
      fair F: weak up
      temporal T: eventually n == 3`;
    expect(outcomeOf(members)).toBe("violated");
  });
});

describe("the caveat on a run that is cut", () => {
  const SUCCEED = "var done: Bool = false\nrule succeed { require not done; done := true }";
  const CUTS = {
    Few: (guard) => `var tries: Int = 0\nrule retry { require ${guard}; tries += 1 }\nbound Few: tries <= 3`,
    c: (guard) => `channel c: Queue<Bool, 2>\nrule ping { require ${guard}; send true on c }`,
    Id: (guard) => `var last: Id? = none\nrule draw { require ${guard}; fresh id: Id; last := id }`,
  };
  const outcomeWith = (...members) => outcomeOf([SUCCEED, ...members].join("\n"), "type Id = fresh 2");
  const REST = "rule rest { require done }";

  describe.each(Object.entries(CUTS))("by %s", (name, cut) => {
    test.each(["eventually done", "AF done"])("is given for %s only if that is still open", (formula) => {
      expect(outcomeWith(cut("not done"), `temporal T: ${formula}`)).toBe(`holds '${name}'`);
      expect(outcomeWith(cut("done"), REST, `temporal T: ${formula}`)).toBe("holds");
    });

    test("is not given where a run within the bounds is a witness", () => {
      expect(outcomeWith(cut("not done"), "temporal T: EF done")).toBe("holds");
    });
  });

  test("names only the cuts that matter", () => {
    expect(outcomeWith(CUTS.Few("done"), CUTS.c("not done"), REST, "temporal T: eventually done")).toBe(
      "holds 'c'",
    );
  });

  test("is not given for a bound that cuts nothing", () => {
    expect(outcomeWith(CUTS.Few("tries < 3"), "temporal T: always eventually done")).toBe("holds");
  });

  test("is given for a start state that is left out", () => {
    const start = "var k: 0..1 = 0\ninit { choose i in 0..1; k := i }\nbound Low: k == 0";
    expect(outcomeWith(start, "temporal T: eventually done")).toBe("holds 'Low'");
    expect(outcomeWith(start, "temporal T: k == 0 implies (eventually done)")).toBe("holds");
  });

  test("is given, and no error, where an atom has one beyond the bound", () => {
    expect(outcomeWith(CUTS.Few("not done"), "temporal T: always 4 / (4 - tries) > 0")).toBe("holds 'Few'");
  });

  describe("for the absence of divergence", () => {
    const FINISH = "machine A { var done: Bool = false; rule succeed { require not done; done := true } }";
    const REFINES = "refinement R: forward to A without divergence { A.done := done } finally A.done == done";

    test.each(Object.keys(CUTS))(
      "is given if %s cuts a step during which the abstract machine stands still",
      (name) => {
        const members = [SUCCEED, CUTS[name]("not done"), REFINES].join("\n");
        expect(outcomeOf(members, `type Id = fresh 2\n${FINISH}`)).toBe(`holds '${name}'`);
      },
    );

    test("is not given if the abstract machine moves in the step that is cut", () => {
      const members = `var n: 0..9 = 0; var ready: Bool = false
        rule prepare { require not ready; ready := true }
        rule up { require ready; ready := false; n += 1 }
        bound Few: n <= 3
        refinement R: forward to A without divergence { A.n := n } finally A.n == n`;
      expect(outcomeOf(members, "machine A { var n: 0..9 = 0; rule up { require n < 9; n += 1 } }")).toBe(
        "holds",
      );
    });
  });
});
