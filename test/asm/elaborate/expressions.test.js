import { expect, test } from "vitest";
import { show } from "../../../dist/asm/interpret/show.js";
import { machineOf } from "../interpret/support.js";

const DECLARATIONS = `
  type Status = idle | busy | done
  type Phase = idle | ready
  type Vote = none | yes
  type Point = { x: 0..3, y: 0..3 }
  type Message = ping(0..3) | pong(Point) | stop
  const p = Point { x: 1, y: 2 }
  const maybe: Int? = 2
  const nothing: Int? = none
  const bag: Bag<Int> = {1, 1, 2}
  const map = {1: 10, 2: 10}
  const list = [3, 1, 2]
  const messages = {ping(1), ping(2), pong(p), stop}
  def factorial(n: Int): Int = if n == 0 then 1 else n * factorial(n - 1)
  def ready(s: Status) = s == idle
  def lifted(n: Int?) = n
  def sum = sum(list)
`;

function valueOf(expression) {
  const interpreter = machineOf(`def value = ${expression}`, DECLARATIONS);
  const { body } = interpreter.machine.defs[0];
  return show(interpreter.evaluate(body, interpreter.initial()), interpreter.instance.groundType(body.type));
}

test.each([
  // Precedence.
  ["1 + 2 * 3 - -4", "11"],
  ["10 - 3 - 2", "5"],
  ["not 1 == 2 and false or true", "true"],
  ["false implies false implies false", "true"],
  ["false iff true implies false", "true"],
  ["3 in 1..1 + 2", "true"],
  ["if false then 1 else if true then 2 else 3 + 4", "2"],
  // Options.
  ["maybe == 2 and nothing != 2 and 2 == maybe", "true"],
  ["(maybe in {1, 2}, nothing in {1, 2}, 2 in {maybe})", "(true, false, true)"],
  ["lifted((if true then 1 else 2) + 1)! + 1", "3"],
  ["(if false then 1 else nothing) == none", "true"],
  ["(maybe is 2, maybe is 1 | 3, nothing is not none)", "(true, false, false)"],
  ["maybe is some(?n) and n > 1", "true"],
  // Names that several things share.
  ["(ready(idle), idle == busy, Phase.idle == ready, yes == none)", "(true, false, false, false)"],
  ["idle in {busy, idle}", "true"],
  ["sum + sum(n for n in 1..2)", "9"],
  ["(let ping = 1; ping(ping))", "ping(1)"],
  ["factorial(5)", "120"],
  // Records and tuples.
  ["Point { y: 0, ...p } == { x: 1, y: 0 }", "true"],
  ["(let x = 1; let y = 2; p == { y, x })", "true"],
  ["{ ...p, x: 3 }.x + { other: 4 }.other + (5, (6, 7)).1.0", "13"],
  ["(let (a, (_, ?b)) = (1, (2, 3)); a + b)", "4"],
  ["(let Point { ?x, ... } = p; x)", "1"],
  // Collections.
  ["({1} < {1, 2}, {1} < {1}, {1, 2} > {2}, {1} >= {2})", "(true, false, true, false)"],
  ["([3] < list, list >= [1], [] <= list)", "(true, false, true)"],
  [
    "(list[1..], list[..1], list[1..1], tail(list), head(list), last(list))",
    "([1, 2], [3, 1], [1], [1, 2], 3, 2)",
  ],
  ["(size(bag + [1]), size({1, 1} + bag), sum(bag - {1}))", "(4, 5, 3)"],
  ["(keys(map), sum(values(map)), map[1]!, map[3] == none, 2 in map)", "({1, 2}, 20, 10, true, true)"],
  ["map + {2: 5, 3: 6} == {1: 10, 2: 5, 3: 6} and map - {1} == {2: 10}", "true"],
  ["{k: v + 1 for (k, v) in map} == {1: 11, 2: 11}", "true"],
  ["[[a] for a in 1..2]", "[[1], [2]]"],
  ["[a * b for a in 1..2, b in 3..4 let c = a + b if c != 5]", "[3, 8]"],
  // Types as sets.
  [
    "(size(Bool), size(Status?), size(Set<Status>), size(Point), count(t for t in (Bool, Status)))",
    "(2, 4, 8, 16, 6)",
  ],
  ["Status - {idle}", "{busy, done}"],
  // Folds.
  ["(count(n for n in list if n > 1), count(n > 2 for n in list), count(list))", "(2, 1, 3)"],
  ["(min(list), max(list), min(4, 5), max(4, 5), max(1, 9, 2), abs(-3))", "(1, 3, 4, 5, 9, 3)"],
  ["(all([true, false]), any([true, false]), all(false for _ in {}))", "(false, true, true)"],
  ["(busy < done, busy <= Status.idle)", "(true, false)"],
  // Patterns.
  ["{n for ping(?n) in messages}", "{1, 2}"],
  ["{x for pong(Point { ...p, x: ?x }) | ping(?x) in messages if x < 2}", "{1}"],
  ["[b for (?a, a + 1, ?b) in [(1, 2, 3), (1, 1, 4)]]", "[3]"],
  ["(let a = 1; [b for (a, ?b) in [(1, 2), (3, 4)]])", "[2]"],
  ["list is [3, ?a, _] and a == 1", "true"],
  ["match pong(p) { ping(_) | stop => 0, pong({ ?x, y: _ }) => x }", "1"],
  ["match (true, nothing) { (false, _) => 0, (true, none) => 1, (true, some(_)) => 2 }", "1"],
  ["match p.y { 0 | 1 => 5, 2 => 6, 3 => 7 }", "6"],
])("%s is %s", (expression, expected) => {
  expect(valueOf(expression)).toBe(expected);
});

test.each([
  ["a match on a value outside its range", "match (Point { x: 9, y: 0 }).x { 0 | 1 | 2 | 3 => 1 }"],
  ["a counted body", "count(1 / n for n in 0..1)"],
  ["a compared value, even with nothing to compare it to", "{1 for (nothing!, _) in {(1, 1)} - {(1, 1)}}"],
  ["the tail of nothing", "tail(list[0..-1])"],
])("%s meets its error", (_, expression) => {
  expect(() => valueOf(expression)).toThrow(expect.objectContaining({ span: expect.anything() }));
});
