import { expect, test } from "vitest";
import { checkText, verdictsOf } from "../../../helpers/engine.js";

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
  ["an ensures without a body", "rule take modifies taken ensures C: owner! == 0"],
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
  expect(verdictsOf(checks[0])).toMatchObject({
    C: "violated in 1",
    Consistent: "violated in 1",
    WellDefined: "violated in 1",
  });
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

async function verdicts(members, options = {}) {
  const { checks, errors } = await checkText(`machine M { ${STATE}\n${members} }`, {
    keepGoing: true,
    ...options,
  });
  expect(errors).toEqual([]);
  return verdictsOf(checks[0]);
}

test.each([
  "rule take requires owner! == 0 { taken := true }",
  "rule take modifies taken ensures owner! == 0",
])("an error in a clause without a property hides no violation: %s", async (rule) => {
  expect(await verdicts(`${rule}\ninvariant Free: not taken`)).toEqual({
    Free: "violated in 1",
    WellDefined: "violated in 1",
  });
});

test.each([
  ["C", "proc p ensures C: owner! == 0 { skip }\nrule take { p(); require taken }"],
  ["C", "rule take modifies taken ensures C: taken == (old(owner)! == 0)"],
  ["take.requires", "rule take requires owner! == 0 { skip }\nrule other { require taken; take() }"],
])("an error in a clause breaks %s though no step comes of it: %s", async (name, members) => {
  expect((await verdicts(members))[name]).toBe("violated in 1");
});

test("a precondition that a failing step breaks is violated, whichever error is the nearest", async () => {
  const members = `proc d(n: Int) requires n > 0 { assert 1 / n == 1 }
    proc sound(n: Int) requires n > 0 { skip }
    rule early { sound(1); assert taken }
    rule take { taken := true }
    rule late { require taken; d(0) }`;
  const always = { "sound.requires": "holds", WellDefined: "violated in 1" };
  expect(await verdicts(members)).toEqual({ ...always, "d.requires": "violated in 2" });
  expect(await verdicts(members, { depth: 2 })).toEqual({ ...always, "d.requires": "violated in 2" });
  expect(await verdicts(members, { depth: 1 })).toEqual({ ...always, "d.requires": "holds" });
});
