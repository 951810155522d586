import { expect, test } from "vitest";
import { outcomesOf } from "../interpret/support.js";

const STATE = `
  var x: 0..9 = 0
  var y: 0..9 = 0
  var list: Seq<0..3, 3> = [1]
  var map: Map<0..3, 0..9> = {0: 1}
  var pair: (0..3, Bool)? = (1, true)`;

test.each([
  ["choose a in 1..2, b in 1..2 with a < b; x := a; y := b", ["x=1 y=2"]],
  ["choose (1, ?b) in {(1, 2), (2, 3)} { x := b }", ["x=2"]],
  ["choose a in 1..3 with a > 1 { x := a } else { y := 1 }", ["x=2", "x=3"]],
  ["choose a in 1..3 with a > 3 { x := a } else { y := 1 }", ["y=1"]],
  ["choose a in 1..3 with a > 3 { x := a }", []],
  ["choose a in 1..1 { require false } else { y := 1 }", []],
  ["seq { let a = 1; x := a; par { x := x + a; y := x } }", ["x=2 y=1"]],
  ["require pair is (?a, true); x := a", ["x=1"]],
  ["assert pair is some((?a, _)); x := a", ["x=1"]],
  ["if pair is none { x := 1 } else if pair is (?a, _) { x := a + 1 }", ["x=2"]],
  ["match x { 1 => y := 1, _ => y := 2 }", ["y=2"]],
  ["list += [2, 3]", ["list=[1, 2, 3]"]],
  ["list[0] += 1; pair!.0 := 3", ["list=[2] pair=(3, true)"]],
  ["map[0] += 2; map[1] := 4", ["map={0: 3, 1: 4}"]],
  ["map[0] := none", ["map={}"]],
  ["map += {1: 1}; map += {2: 2}; map -= {0}", ["map={1: 1, 2: 2}"]],
])("%s", (body, expected) => {
  expect(outcomesOf(`${STATE}\nrule r { ${body} }`)).toEqual(expected);
});
