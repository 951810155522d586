import { expect, test } from "vitest";
import { checkText, verdictsOf } from "../helpers/engine.js";

const STATE = "var owner: (0..1)? = none; var taken: Bool = false; var m(0..1): Bool = false";

const CLAUSES = [
  ["ensures", "rule take ensures C: owner! == 0 { taken := true }"],
  ["old", "rule take ensures C: old(owner!) == 0 { taken := true }"],
  ["a def", "def who = owner!\nrule take ensures C: who == 0 { taken := true }"],
  ["throws", "rule take throws C: denied(owner!) { taken := true; throw denied(0) }"],
  ["after a throw", "rule take throws C: denied(_) ensures owner! == 0 { taken := true; throw denied(0) }"],
  ["modifies", "rule take modifies C: taken, m(owner!) { taken := true; m(0) := true }"],
  ["a call's requires", "proc p requires C: owner! == 0 { taken := true }\nrule take { p() }"],
  ["a step's requires", "rule take requires C: owner! == 0 requires owner! < 1 { taken := true }"],
  ["an interface's ensures", "rule take { taken := true }\nrefinement C: implements Ensuring"],
  ["an interface's requires", "rule take { taken := true }\nrefinement C: implements Requiring"],
];

test.each(CLAUSES)("an error in a clause breaks it, and hides no other violation: %s", async (_, members) => {
  const text = `type Failure = denied(0..1)
    machine Ensuring { ${STATE}; rule take ensures owner! == 0 }
    machine Requiring { ${STATE}; rule take requires owner! == 0 { skip } }
    machine M { ${STATE}\n${members}\ninvariant Consistent: taken implies owner != none }`;
  const { checks, errors } = await checkText(text, { keepGoing: true, only: ["M"] });
  expect(errors).toEqual([]);
  expect(verdictsOf(checks[0])).toMatchObject({ C: "violated in 1", Consistent: "violated in 1" });
  expect(checks[0].properties.find(({ name }) => name === "C").failure.message).toMatch(
    /is none, so ! has nothing/,
  );
});

test("a precondition with an error admits none of an interface's calls", async () => {
  const { checks } = await checkText(
    `machine Free { rule take { skip } }
     machine M { ${STATE}; rule take requires owner! == 0 { skip }\nrefinement C: implements Free }`,
    { keepGoing: true, only: ["M"] },
  );
  expect(verdictsOf(checks[0])["C.requires"]).toBe("violated in 0");
});

test("a named precondition that has no error still filters", async () => {
  const { checks } = await checkText(
    `machine M { var x: 0..3 = 1; rule r requires C: 2 / x > 0 { x += 1 } }`,
  );
  expect([verdictsOf(checks[0]), checks[0].states]).toEqual([{ C: "holds", WellDefined: "holds" }, 3]);
});
