import { expect, test } from "vitest";
import { LevelRanges } from "../../dist/explorer/level-ranges.js";

test("each level gives back its own ranges, in any order of asking, though those that adjoin are merged", () => {
  const levels = [
    [0, 1],
    [1, 5, 1024, 1030],
    [1030, 1031],
    [1031, 1040, 5, 9, 2048, 2050],
    [9, 10],
    [10, 12],
  ];
  const ranges = new LevelRanges();
  for (const level of levels) {
    ranges.add(level);
    expect(ranges.of(ranges.sizes.length - 1)).toEqual(level);
  }
  expect(ranges.add([])).toBe(0);
  expect(ranges.sizes).toEqual([1, 10, 1, 15, 1, 2]);
  expect(ranges.all).toEqual([0, 5, 1024, 1040, 5, 9, 2048, 2050, 9, 12]);
  for (const from of levels.keys())
    for (const to of levels.keys())
      expect([ranges.of(from), ranges.of(to)]).toEqual([levels[from], levels[to]]);
});
