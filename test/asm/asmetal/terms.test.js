import { expect, test } from "vitest";
import { asm, checkAsm } from "./support.js";

const SIGNATURE = `
  enum domain Color = {RED | GREEN, BLUE}
  domain Small subsetof Integer
  domain Odd subsetof Integer
  domain Warm subsetof Color
  domain Pair subsetof Prod(Small, Small)
  abstract domain Fruit
  domain Berry subsetof Fruit
  abstract domain Nothing
  static apple: Fruit
  static currant: Berry
  static favourite: Fruit
  static top: Small
  static fact: Integer -> Integer
  static even: Integer -> Boolean
  static odd: Integer -> Boolean
  static kind: Color -> Integer
  static kind: Fruit -> Integer
  static kind: Berry -> Integer
  static kind: Small -> Integer
  static kind: Integer -> Integer
  static f: Small -> Small
  static total: Pair -> Integer
  derived half: Boolean
  controlled n: Integer
  controlled u: Small
  controlled none: Nothing
  controlled q: Seq(Integer)
  controlled s: Powerset(Color)
  controlled square: Odd -> Integer
  controlled lit: Prod(Warm, Small) -> Boolean
  controlled far: Integer -> Integer
  controlled word: String`;

const DEFINITIONS = `
  domain Small = {1..top}
  domain Odd = {1:7, 2}
  domain Warm = {RED}
  domain Pair = {(1, 2), (2, 3)}
  function top = 3
  function favourite = currant
  function fact($n in Integer) = if $n = 0 then 1 else $n * fact($n - 1) endif
  function even($n in Integer) = $n = 0 or odd($n - 1)
  function odd($n in Integer) = $n != 0 and even($n - 1)
  function kind($c in Color) = 1
  function kind($f in Fruit) = 2
  function kind($b in Berry) = 3
  function kind($x in Small) = 4
  function kind($x in Integer) = 5
  function f($x in Small) = switch $x case 1: 2 case 2: 3 endswitch
  function total($p in Pair) = first($p) + second($p)
  function half = if n < 0 then true endif`;

const INIT = `
  function n = 7
  function q = [3, 1, 3]
  function s = {RED, BLUE}
  function square($x in Odd) = $x * $x
  function lit($c in Warm, $x in Small) = $x = 2
  function far($x in Integer) = $x + 1
  function word = "yes"`;

const TRUTHS = [
  // Precedence, and arithmetic
  "1 + n * 2 = 15 and n - 2 - 1 = 4 and -n ^ 2 = 49 and 2 ^ 3 ^ 2 = 64 and --1 = 1 and +n = 7n",
  "not (false implies false implies false) and not (true or true xor true) and (not true = false)",
  "idiv(-n, 2) = -3 and n / 2 = 3 and -n mod 2 = -1 and n mod -2 = 1 and rtoi(n / 2) = 3",
  "abs(-n) = 7 and min(n, 2) = 2 and max(n, 2) = 7 and plus(n, 1) = 8 and and(true, lt(1, n)) and iton(n) = ntoi(7n)",
  // undef
  "u = undef and isUndef(u) and not isDef(u) and u != 1 and isUndef(none) and undef = undef",
  "isUndef(u + 1) and isUndef(f(u)) and isUndef(f(3)) and f(f(1)) = 3 and isUndef(square(2)) and isUndef(square(u))",
  "u < -5 and u <= u and not (u < u) and not (u > 0) and 0 >= u",
  "not half and not lit(GREEN, 2) and not lit(RED, 9) and lit(RED, 2) and lit((RED, 2)) and not at({1 -> true}, 2)",
  "(u, 1) = (undef, 1) and (u, 1) != (undef, 2) and not contains({1}, u) and isUndef(at({1 -> 2}, u))",
  // Functions
  "fact(n) = 5040 and odd(n) and not even(n) and square(7) = 49 and far(1000) = 1001 and total(1, 2) = 3",
  "kind(RED) = 1 and kind(apple) = 2 and kind(currant) = 3 and favourite = currant and RED.kind = 1",
  "kind(top) = 4 and kind(1) = 5 and kind(n) = 5",
  "let ($a = n, $b = $a + 1) in $a * $b endlet = 56",
  "switch (n, RED) case (7, BLUE): 1 case (7, RED): 2 otherwise 3 endswitch = 2",
  `word = "yes" and word != "no" and 'a' != 'b'`,
  // Domains and quantifiers
  "size(Fruit) = 2 and Berry = {currant} and Odd = {1, 3, 5, 7} and size(Prod(Odd, Warm)) = 4 and size(Powerset(Odd)) = 16",
  "(forall $x in Nothing with false) and not (exists $x in Nothing) and (exist $p in Pair with total($p) = 5)",
  "(exists unique $x in Small with $x > 2) and not (exists unique $x in Small with $x > 0)",
  "(forall $x in Small, $y in {$x:3} with $x <= $y) and (forall $c in s with $c != GREEN)",
  "(exists $k in Natural with $k < n and $k * $k = 36) and (forall $k in Integer with $k > -3 and n >= $k implies $k * $k < 50)",
  "(exists $k in Integer with $k = n + 1) and not (exists $k in Natural with n = 0 and $k < idiv(1, n - 7))",
  // Sets
  "{$x in Small | $x > 1 : $x * $x} = {4, 9} and {$x * 2 | $x in Small with $x < 3} = {2, 4} and {3:1} = {}",
  "contains(s, RED) and RED in s and GREEN notin s and notin(s, GREEN) and allin(s, {RED}) and notallin(s, Color)",
  "including(s, GREEN) = Color and excluding(s, RED) = {BLUE} and union(s, {}) = s and intersection(s, Warm) = {RED}",
  "difference(Color, s) = {GREEN} and symmetricDifference(s, {RED, GREEN}) = {GREEN, BLUE} and equality(s, s)",
  "sum(Odd) = 16 and isEmpty({}) and notEmpty(s) and asSequence(Odd) = [1:7, 2] and range(1n, 3n) = Small",
  // Sequences
  "length(q) = 3 and first(q) = 3 and last(tail(q)) = 3 and at(q, 1n) = 1 and count(q, 3) = 2 and asSet(q) = {1, 3}",
  "append(q, n) = [3, 1, 3, 7] and prepend(n, []) = [7] and union(q, [0]) = [3, 1, 3, 0] and subSequence(q, 1n, 2n) = [1]",
  "insertAt(q, 3n, 0) = [3, 1, 3, 0] and replaceAt(q, 0n, 0) = [0, 1, 3] and excluding(q, 3) = [1, 3] and excluding(q, 9) = q",
  "indexOf(q, 3) = 0 and indexOf(q, 9) = -1 and [$x in q | $x > 1 : $x + 1] = [4, 4]",
  // Bags, maps and tuples
  "asBag(q) = <3, 3, 1> and count(including(<1>, 1), 1) = 2 and excluding(asBag(q), 3) = <1, 3> and sum(union(<1>, {1})) = 2",
  "at(assign({1 -> 2}, 1, n), 1) = 7 and merge({1 -> 2, 2 -> 2}, {2 -> 3}) = {1 -> 2, 2 -> 3} and isUndef(at({->}, 1))",
  "at({$x in Small : $x -> -$x}, 2) = -2 and third((1, 2, n)) = 7 and at((1, RED), 1n) = RED",
];

test("terms have ASMETA's values, in compiled code and in the interpreter", () => {
  // A false invariant is confirmed by the interpreter, so each negation tests both back ends.
  const claims = TRUTHS.map((truth) => `invariant over n: ${truth}\ninvariant over n: not (${truth})`);
  const { properties } = checkAsm(asm(SIGNATURE, [DEFINITIONS, ...claims].join("\n"), INIT)).checks[0];
  const found = TRUTHS.map((truth, i) => [truth, properties[2 * i].verdict, properties[2 * i + 1].verdict]);
  expect(found).toEqual(TRUTHS.map((truth) => [truth, "holds", "violated"]));
});
