/** Random AsmetaL models over one signature. */
import { Dice } from "./dice.js";

/** In a form, `#type` stands for a term of that type, `@type` binds a variable for the rest of the form, and `#rule` is a rule. */
const FORMS = {
  int: [
    ["0", "1", "2", "3", "n", "n", "d", "odd", "mi", "sh", "undef"],
    [
      "(#int + #int)",
      "(#int - 1)",
      "(#int mod 3)",
      "idiv(#int, 2)",
      "abs(#int)",
      "min(#int, #int)",
      "-#int",
      "t(#int)",
      "far(#int)",
      "twice(#int)",
      "size(#set)",
      "length(#seq)",
      "indexOf(#seq, 1)",
      "first(append(#seq, 1))",
      "second((#color, #int))",
      "at({1 -> 2, 2 -> 0}, #int)",
      "load(#agent)",
      "if #bool then #int else #int endif",
      "if #bool then #int endif",
      "switch #color case RED: #int otherwise #int endswitch",
      "let (#let) in #int endlet",
    ],
  ],
  bool: [
    ["true", "false", "b", "m", "m"],
    [
      "(#int < #int)",
      "(#int >= #int)",
      "(#int = #int)",
      "(#color != #color)",
      "isDef(#int)",
      "(not #bool)",
      "(#bool and #bool)",
      "(#bool or #bool)",
      "(#bool implies #bool)",
      "(#bool xor #bool)",
      "contains(#set, #int)",
      "(#seq = #seq)",
      "((#int, #color) = (1, RED))",
      "(#agent = #agent)",
      "(maybe = true)",
      "(forall @int in D with #bool)",
      "(exists unique @color in Color with #bool)",
      "(exists @int in Odd with #bool)",
    ],
  ],
  color: [["RED", "GREEN", "c"], ["if #bool then #color else #color endif"]],
  agent: [["a1", "a2", "a3", "owner"], ["if #bool then #agent else #agent endif"]],
  set: [
    ["s", "{}", "{1, 2}"],
    [
      "including(#set, 2)",
      "difference(#set, #set)",
      "{@int in D | #bool : 1}",
      "intersection(D, asSet(#seq))",
    ],
  ],
  seq: [
    ["q", "[]", "[1, 0]"],
    ["append(#seq, 2)", "excluding(#seq, 1)", "tail(prepend(1, #seq))", "insertAt(#seq, 0n, 1)"],
  ],
  rule: [
    [
      "skip",
      "n := #int mod 4",
      "d := abs(#int) mod 3",
      "odd := #int",
      "b := #bool",
      "c := #color",
      "t(3) := #int mod 2",
      "far(n) := #int mod 2",
      "s := #set",
      "q := #seq",
      "sh := abs(#int) mod 3",
      "owner := #agent",
      "maybe := undef",
      "maybe := #bool",
      "r_set[n, #int]",
      "d <- r_down(2)",
      "program(a1)",
    ],
    [
      "par #rule #rule endpar",
      "seq #rule #rule endseq",
      "if #bool then #rule else #rule endif",
      "switch #int case 1: #rule case 2: #rule endswitch",
      "choose @int in D with #bool do #rule",
      "choose $w in Worker with #bool do program($w) ifnone skip",
      "forall @color in Color with #bool do #rule",
      "choose @int in #set do #rule",
      "let (#let) in #rule endlet",
      "while n < 2 and isDef(n) do n := n + 1",
      "forall $a in Agent do program($a)",
    ],
  ],
};

export function randomAsm(seed) {
  const dice = new Dice(seed);
  let names = 0;
  const draw = (type, depth, bound = []) => {
    const [leaves, forms] = FORMS[type];
    const visible = [...bound];
    const bind = (kind) => visible[visible.push({ kind, name: `$v${names++}` }) - 1].name;
    const own = bound.filter(({ kind }) => kind === type).map(({ name }) => name);
    const form = dice.pick(depth <= 0 || dice.chance(0.2) ? [...leaves, ...own, ...own] : forms);
    // A variable is not visible in its own domain.
    const domain = /@int in #set/.test(form) ? draw("set", depth - 1, bound) : undefined;
    return form.replace("in #set", `in ${domain}`).replace(/([#@])(\w+)/g, (_, sign, kind) => {
      if (sign === "@") return bind(kind);
      if (kind !== "let") return draw(kind, kind !== "rule" && type === "rule" ? 2 : depth - 1, visible);
      const value = draw("int", depth - 1, visible);
      return `${bind("int")} = ${value}`;
    });
  };
  const maybe = (text) => (dice.chance(0.7) ? text : "");
  return `asm M
signature:
  enum domain Color = {RED | GREEN}
  domain D subsetof Integer  domain Odd subsetof Integer  domain Bit subsetof Integer  domain Worker subsetof Agent
  static a1: Worker  static a2: Worker  static a3: Agent
  controlled n: Integer  controlled d: D  controlled odd: Odd  controlled b: Boolean  controlled maybe: Boolean  out c: Color
  controlled t: Odd -> Integer  controlled far: Integer -> Integer  controlled load: Worker -> Integer  controlled owner: Agent
  controlled s: Powerset(Integer)  controlled q: Seq(Integer)
  monitored m: Boolean  monitored mi: Bit  ${dice.pick(["shared", "controlled", "controlled"])} sh: D
  derived twice: Integer -> Integer
definitions:
  domain D = {0:2}  domain Odd = {1, 3}  domain Bit = {0:1}
  function twice($x in Integer) = $x + $x + n
  rule r_set($l in Integer, $x in Integer) = $l := $x mod 3
  turbo rule r_down($k in Integer) in Integer = if $k = 0 then result := 0 else seq result <- r_down($k - 1) result := result + 1 endseq endif
  rule r_work = load(self) := ${draw("int", 1)} mod 2
  invariant over n: ${draw("bool", 2)} or n = 0
  ${dice.chance(0.3) ? "INVAR m or mi = 0" : ""}
  main rule r_Main = ${draw("rule", 3)}
default init s0:
  function n = 0  function s = {}  function q = []  function sh = 1  function maybe = true
  ${maybe("function d = mi")}  ${maybe("function b = m")}  ${maybe("function c = RED")}  ${maybe("function t($x in Odd) = $x + n")}
  ${maybe("function far($x in Integer) = 1")}
  agent Worker: r_work[]
  agent Agent: owner := self`;
}
