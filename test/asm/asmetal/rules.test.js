import { describe, expect, test } from "vitest";
import { asm, checkAsm, lettersOf, mistakesOf } from "./support.js";

const SIGNATURE = `
  domain D subsetof Integer
  domain Odd subsetof Integer
  controlled a: Integer
  controlled b: Integer
  controlled d: D
  controlled o: Odd
  controlled t: Odd -> Integer
  controlled far: Prod(Integer, Integer) -> Integer
  out count: Natural`;
const DOMAINS = "domain D = {1:3} domain Odd = {1, 3, 5}";
const INIT =
  "function a = 1 function b = 2 function d = 1 function count = 0n function far($x in Integer, $y in Integer) = 0";

/** The rule runs once, from a = 1 and b = 2. */
function once(rule, spec, declarations = "") {
  const main = `main rule r_Main = if not done then par done := true ${rule} endpar endif`;
  const definitions = [DOMAINS, declarations, `CTLSPEC ${spec}`, main].join("\n");
  return checkAsm(asm(`${SIGNATURE} controlled done: Boolean`, definitions, `${INIT} function done = false`));
}

const SWAP = "macro rule r_swap($x in Integer, $y in Integer) = par $x := $y $y := $x endpar";
const FACTORIAL = `turbo rule r_fact($n in Integer) in Integer =
  local below: Integer [below := 1]
  seq if $n > 1 then below <- r_fact($n - 1) endif result := $n * below endseq`;

test.each([
  ["par a := b b := a endpar", "ax(a = 2 and b = 1)"],
  ["par a := 5 a := 5 endpar", "ax(a = 5)"],
  ["par seq a := b a := a * 10 endseq b := a endpar", "ax(a = 20 and b = 1)"],
  [
    "seq choose $x in D do a := $x seq b := a b := b + 1 endseq endseq",
    "ax(b = a + 1) and ex(a = 1) and ex(a = 3)",
  ],
  [
    "choose $x in D, $y in {$x:3} with $x + $y = 4 do a := 10 * $x + $y",
    "ax(a = 13 or a = 22) and ex(a = 13) and ex(a = 22)",
  ],
  ["choose $x in D with $x > 3 do a := 0", "ax(a = 1 and done)"],
  [
    "choose $x in D do choose $y in D with $y > $x do a := $y ifnone a := 0",
    "ex(a = 0) and ex(a = 3) and ax(a != 1)",
  ],
  ["forall $x in Odd do choose $y in D do t($x) := $y", "ex(t(1) = 3 and t(3) = 1 and t(5) = 2)"],
  ["choose $x in Natural with $x <= b do a := $x", "ex(a = 0) and ex(a = 2) and ax(a < 3)"],
  ["switch a case 2: b := 0 case 1: b := 7 case 1: b := 8 otherwise b := 9 endswitch", "ax(b = 7)"],
  ["let ($x = a + b) in seq a := 0 b := $x endseq endlet", "ax(b = 3)"],
  ["r_swap[a, b]", "ax(a = 2 and b = 1)", SWAP],
  ["r_late[a + 1]", "ax(b = 6)", "rule r_late($x in Integer) = seq a := 5 b := $x endseq"],
  ["r_early(a + 1)", "ax(b = 2)", "turbo rule r_early($x in Integer) = seq a := 5 b := $x endseq"],
  ["par a <- r_fact(5) b <- r_fact(3) r_fact(2) endpar", "ax(a = 120 and b = 6)", FACTORIAL],
  ["while a < 100 do a := a * b", "ax(a = 128)"],
  [
    "iterate if a < 4 then seq a := a + 1 while b < a * 3 do b := b + 1 endseq endif enditerate",
    "ax(a = 4 and b = 12)",
  ],
  ["while true do skip", "ax(done)"],
  ["par far(a, -9) := 4 far(0, 0) := 0 endpar", "far(1, -9) = 0 and ax(far(1, -9) = 4 and far(-9, 1) = 0)"],
  ["par d := undef o := 5 count := count + 1n endpar", "ax(isUndef(d) and o = 5 and count = 1)"],
])("%s", (rule, spec, declarations) => {
  expect(lettersOf(once(rule, spec, declarations))).toBe("T/T");
  expect(lettersOf(once(rule, `not (${spec})`, declarations))).toBe("F/T");
});

test.each([
  ["par a := 1 a := b endpar", "updates clash: a is set to both 1 and 2", "a := b"],
  ["forall $x in D do t(1) := $x", "updates clash: t(1) is set to both 1 and 2", "t(1) := $x"],
  ["par seq a := 3 a := 4 endseq a := 3 endpar", "updates clash: a is set to both 4 and 3", "a := 3"],
  ["par far(a, a) := 0 far(1, 1) := 1 endpar", "updates clash", "far(1, 1) := 1"],
  ["d := b + b", "d cannot become 4: 4 is outside 1..3", "d := b + b"],
  ["count := a - b", "count cannot become -1", "count := a - b"],
  ["o := b", "this value of 'o' is outside Odd", "o := b"],
  ["t(b) := 1", "this argument of 't' is outside Odd", "t(b) := 1"],
  ["t(o) := 1", "o is undef, but a value is needed here", "o"],
  ["a := idiv(a, b - 2)", "division by zero", "idiv(a, b - 2)"],
  ["while a > 0 do a := a + 1", "still holds after 1000 rounds", "while a > 0 do a := a + 1"],
  ["a <- r_fact(40)", "'r_fact' calls itself more than 32 levels deep", "below <- r_fact($n - 1)"],
])("%s is an error with a trace", (rule, message, clause) => {
  const { trace, failure } = once(rule, "true", FACTORIAL).checks[0].properties.at(-1);
  expect([trace.steps.length, trace.steps[0].rule, trace.steps[0].failed]).toEqual([1, "r_Main", true]);
  expect(failure.message).toContain(message);
  expect(failure.clause).toBe(clause);
});

test("a function over an infinite domain is in one state, whichever way it got its values", () => {
  const rule =
    "main rule r_Main = choose $x in {0:1}, $v in {0:1} do far(1000 * $x) := $v invariant over far: true";
  expect(
    checkAsm(asm("controlled far: Integer -> Integer", rule, "function far($x in Integer) = 0")).checks[0]
      .states,
  ).toBe(4);
});

test("each agent runs the program of its domain, with itself as self", () => {
  const signature = `domain Client subsetof Agent  domain Server subsetof Agent
    static c1: Client  static c2: Client  static s: Server  static boss: Agent
    controlled turns: Client -> Integer  controlled turns: Server -> Integer  controlled last: Agent
    derived mine: Integer`;
  const definitions = `function mine = if self = c1 then 1 else 2 endif
    rule r_act($c in Client) = turns($c) := mine
    rule r_act($s in Server) = turns($s) := 9
    rule r_any = r_act[self]
    CTLSPEC ef(turns(c1) = 1 and turns(c2) = 2 and turns(s) = 9 and last = boss)
    CTLSPEC ax(isUndef(turns(c1)) or isUndef(turns(c2)))
    invariant over turns: isUndef(turns(s))
    main rule r_Main = choose $a in Agent do program($a)`;
  const programs = "agent Client: r_any[] agent Server: r_any[]";
  const result = checkAsm(asm(signature, definitions, `${programs} agent Agent: last := self`));
  expect(lettersOf(result)).toBe("TTF/T");
  expect(result.checks[0].properties[2].trace.steps).toMatchObject([
    { choices: { $a: "s" }, changes: [{ var: "turns[Server]", args: ["s"], from: null, to: 9 }] },
  ]);
  expect(checkAsm(asm(signature, definitions, programs)).checks[0].properties.at(-1).failure.message).toMatch(
    /no program/,
  );
});

describe("inputs", () => {
  const copy = "main rule r_Main = c := m";

  test("a step reads the inputs of its state, and the next state has fresh ones", () => {
    const specs =
      "CTLSPEC ag(m implies ax(c)) CTLSPEC ag(c = m) CTLSPEC c = m CTLSPEC ag(ex(m) and ex(not m))";
    const result = checkAsm(
      asm("monitored m: Boolean controlled c: Boolean", specs + copy.replace(/^/, " "), "function c = m"),
    );
    expect([lettersOf(result), result.checks[0].levels]).toEqual(["TFTT/T", [2, 2]]);
  });

  test("an input can be undef if the model asks whether it is", () => {
    const states = (spec) =>
      checkAsm(asm("enum domain E = {AA | BB} monitored m: E", `CTLSPEC ${spec}`)).checks[0].states;
    expect(["m = AA", "isDef(m)", "m != undef"].map(states)).toEqual([2, 3, 3]);
  });

  test("a shared function has what the step wrote, and otherwise any value", () => {
    const rule =
      "CTLSPEC n = 0 CTLSPEC ag(n = 2 implies ax(n = 0)) CTLSPEC ex(n = 2) main rule r_Main = if n = 2 then n := 0 endif";
    expect(
      lettersOf(
        checkAsm(asm("domain D subsetof Integer shared n: D", `domain D = {0:2} ${rule}`, "function n = 0")),
      ),
    ).toBe("TTT/T");
  });

  test("INVAR and an invariant over inputs are assumed, and a state without a future lies on no run", () => {
    const signature = "monitored m: Boolean controlled c: Boolean";
    const assumed = checkAsm(
      asm(signature, `invariant over m: not m invariant over c: not c ${copy}`, "function c = false"),
    );
    expect([lettersOf(assumed), assumed.warnings.map(({ code }) => code)]).toEqual([
      "TT/T",
      ["assumed-invariant"],
    ]);
    const specs = "INVAR not c CTLSPEC ag(not m) LTLSPEC g(not m) invariant over m, c: c or not m";
    expect(lettersOf(checkAsm(asm(signature, `${specs} ${copy}`, "function c = false")))).toBe("TTF/T");
  });

  test("a free input over an infinite domain asks for a bound, and takes it", () => {
    const text = asm(
      "monitored m: Integer controlled c: Integer",
      `invariant over c: c < 3 ${copy}`,
      "function c = 0",
    );
    expect(mistakesOf(text)).toEqual([
      expect.stringMatching(/^needs-bound at Integer: the input 'm' .* --set maxInt=3/),
    ]);
    const [small, large] = [{ maxInt: 2 }, { maxInt: 3, minInt: 0 }].map((set) => checkAsm(text, { set }));
    expect([lettersOf(small), small.params, small.checks[0].states]).toEqual([
      "T/T",
      { maxInt: 2, minInt: -2 },
      25,
    ]);
    expect([lettersOf(large), large.checks[0].states]).toEqual(["F/T", 16]);
    const lists = asm("monitored m: Seq(Boolean)", "CTLSPEC length(m) < 3");
    expect(mistakesOf(lists)).toEqual([expect.stringContaining("--set maxLength")]);
    expect(checkAsm(lists, { set: { maxLength: 2 } }).checks[0].states).toBe(7);
  });

  test("an input with an infinite domain of arguments needs no bound if they are numbers", () => {
    const { checks } = checkAsm(
      asm("monitored passed: Natural -> Boolean", "CTLSPEC passed(170n) or passed(10n)"),
    );
    expect(checks[0].properties[0].trace.initial).toEqual(
      [10, 170].map((n) => ({ var: "passed", args: [n], value: false })),
    );
  });

  test("the number of inputs does not count twice", () => {
    const signature = "domain D subsetof Integer monitored m: D -> Boolean controlled c: D";
    const rule =
      "domain D = {0:15} LTLSPEC g(c < 3) CTLSPEC ag(ef(c = 0)) main rule r_Main = if m(c) then c := (c + 1) mod 4 endif";
    const result = checkAsm(asm(signature, rule, "function c = 0"));
    expect([lettersOf(result), result.checks[0].states]).toEqual(["FT/T", 4 * 2 ** 16]);
  });
});

describe("Booleans", () => {
  test("one without an initial value starts as either", () => {
    const result = checkAsm(asm("controlled p: Boolean", "CTLSPEC p CTLSPEC not p CTLSPEC p or not p"));
    expect([lettersOf(result), result.checks[0].states]).toEqual(["FFT/T", 2]);
  });

  test("one that the model tests for undef, or sets to it, has that value", () => {
    const specs =
      "CTLSPEC isUndef(p) CTLSPEC (p or true) and not (p and false) CTLSPEC isUndef(not p) and (false implies p)";
    expect(lettersOf(checkAsm(asm("controlled p: Boolean", specs)))).toBe("TTT/T");
    const guard = checkAsm(
      asm(
        "controlled p: Boolean",
        "CTLSPEC true main rule r_Main = if p then p := undef endif",
        "function p = true",
      ),
    );
    expect(guard.checks[0].properties[1].failure.message).toBe("p is undef, but a value is needed here");
  });
});

test("undef spreads along a long chain of updates", () => {
  const links = [...Array(12).keys()];
  const signature = [...links, 12].map((i) => `controlled v${i}: Integer`).join(" ");
  const rule = `invariant over v12: isDef(v12) main rule r_Main = par ${links.map((i) => `v${i + 1} := v${i}`).join(" ")} endpar`;
  const { properties } = checkAsm(asm(signature, rule, links.map((i) => `function v${i + 1} = 0`).join(" ")))
    .checks[0];
  expect([properties[0].trace.steps.length, properties[1].verdict]).toEqual([12, "holds"]);
});

test("every initial state is a machine, and the default one is checked", () => {
  const text = `${asm("controlled n: Integer", "CTLSPEC n = 0", "function n = 0")} init other: function n = 1`;
  expect([checkAsm(text), checkAsm(text, { only: ["M.other"] })].map(lettersOf)).toEqual(["T/T", "F/T"]);
});
