import { expect, test } from "vitest";
import { checkText, verdictsOf } from "../../helpers/engine.js";

const verdicts = (wire, properties) =>
  verdictsOf(
    checkText(
      `type Key = private k
      machine M {
        var n: 0..3 = 0
        channel net: Hostile<0..3> via m => enc(k, ${wire})
        rule post { require n < 2; send n on net; n += 1 }
        rule give { require n == 2; leak k; n := 3 }
        ${properties}
      }`,
      { keepGoing: true },
    ).checks[0],
  );

test("the deliverable messages follow the attacker's knowledge", () => {
  const sizes = [0, 1, 2, 4].map((size) => `reachable Has${size}: size({m for m in net}) == ${size}`);
  expect(verdicts("m", sizes.join("\n"))).toMatchObject({
    Has0: "holds in 0",
    Has1: "holds in 1",
    Has2: "holds in 2",
    Has4: "holds in 3",
  });
});

test("an error in a wire term is an error of the set of deliverable messages", () => {
  expect(verdicts("6 / (2 - m)", "invariant Few: size({m for m in net}) < 9").WellDefined).toBe(
    "violated in 0",
  );
});
