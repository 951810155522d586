import { expect, test } from "vitest";
import { nearest } from "../../../dist/asm/core/suggest.js";

test.each([
  ["balanse", ["status", "balance"], "balance"],
  ["blaance", ["balance"], "balance"],
  ["PURSE", ["Purse", "purses"], "Purse"],
  ["cat", ["cap", "car"], "cap"],
  ["x", ["y"], undefined],
  ["ether", ["balance"], undefined],
  ["same", ["same"], undefined],
])("the nearest to %s among %j is %s", (name, candidates, expected) => {
  expect(nearest(name, candidates)).toBe(expected);
});
