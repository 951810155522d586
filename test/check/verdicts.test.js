import { expect, test } from "vitest";
import { checkText } from "../helpers/engine.js";

test.each([
  ["n < 2", "no reachable state satisfies it within the bounds"],
  ["n < 9", "no reachable state satisfies it"],
])("a reachable without a witness names the bounds only if they cut a step: %s", (bound, reason) => {
  const { checks } = checkText(`machine M {
    var n: Int = 0
    rule up { require n < 3; n += 1 }
    bound Few: ${bound}
    reachable Four: n == 4
  }`);
  expect(checks[0].properties[0]).toMatchObject({ verdict: "violated", reason });
});
