import { expect, test } from "vitest";
import { compareBackEnds } from "../../random/compare.js";

const lines = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join("\n");

test("a rule with more updates of one variable than are tracked has the interpreter's steps", () => {
  const { levels } = compareBackEnds(`machine M {
    var x: 0..9 = 0
    rule next() { ${lines(300, (i) => `if x == ${i} { x := ${(i + 1) % 10} }`)} }
    invariant Small: x < 10
  }`);
  expect(levels).toHaveLength(10);
});

test.each([
  [1, 40],
  [2, 29],
  [3, 18],
  [8, 9],
  [10, 8],
  [1000, 2],
  [3, 25],
])("sequences over %i values with room for %i are cut and joined as the interpreter does", (values, room) => {
  const { levels, verdicts } = compareBackEnds(
    `machine M {
      var s: Seq<5..${4 + values}, ${room}> = []
      var cut: Seq<5..${4 + values}, ${room}> = []
      rule grow() {
        require size(cut) == 0 and size(s) < ${room}
        s := s + [${4 + values} - size(s) * size(s) % ${values}]
      }
      rule drop(i: 0..${room}) {
        require size(cut) == 0 and size(s) == ${room} and i < size(s)
        cut := s[i + 1..] + [s[i]] + s[0..i - 1]
      }
      rule double() {
        require size(cut) == 0 and size(s) == ${Math.floor(room / 2) + 1}
        cut := s + s
      }
      invariant Kept: size(cut) in {0, ${room}}
    }`,
    5000,
  );
  expect(levels.length).toBeGreaterThan(room);
  expect(verdicts).toMatchObject({ WellDefined: `violated in ${Math.floor(room / 2) + 2}` });
});

test("an error after the round that decides a quantifier is still an error of a contract's clause", () => {
  const { expanded } = compareBackEnds(`machine M {
    var k: 0..1 = 0
    var broken: Bool = false
    rule r ensures any(2 / (x - k) > 0 for x in [2, 0]) { broken := true }
  }`);
  expect(expanded[0].outcomes.map(({ kind }) => kind)).toContain("failed");
});
