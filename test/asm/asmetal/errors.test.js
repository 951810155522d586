import { expect, test } from "vitest";
import { asm, checkAsm, mistakesOf } from "./support.js";

const SIGNATURE =
  "abstract domain Thing controlled n: Integer monitored m: Boolean static k: Integer controlled text: String";

const main = (rule) => asm(SIGNATURE, `function k = 1 CTLSPEC true main rule r_Main = ${rule}`);
const spec = (text) => asm(SIGNATURE, `function k = 1 ${text}`);

test.each([
  [main("extend Thing with $t do skip"), "unsupported at extend"],
  [main("try n := 1 catch n skip"), "unsupported at try"],
  [main("n := 1.5"), "unsupported at 1.5"],
  [main("n := floor(n / 2)"), "unsupported at floor"],
  [main("n := rtoi(n / 2 * 3)"), "unsupported at rtoi"],
  [main("n := chooseone({1, 2})"), "unsupported at chooseone"],
  [main('text := "a" + "b"'), "unsupported at +"],
  [main("r_other[<<r_Main>>]"), "unsupported at <"],
  [asm("controlled x: Real", "CTLSPEC true"), "unsupported at Real"],
  [asm("anydomain T controlled x: T", "CTLSPEC true"), "unsupported at T"],
  [asm("monitored x: String", 'CTLSPEC x = ""'), "unsupported at String"],
  [spec("CTLSPEC (exists unique $b in Boolean with ag($b))"), "unsupported at exists unique"],
  [spec("CTLSPEC (forall $i in {0:n} with ag(n = $i))"), "unsupported at {0:n}"],
  [spec("CTLSPEC let ($old = n) in ax(n = $old) endlet"), "unsupported at n"],
  [spec("CTLSPEC ag(f(m))"), "mixed-logics at f"],
  [spec("JUSTICE af(m) CTLSPEC true"), "misplaced-temporal at af"],
  [spec("CTLSPEC ag(m, m)"), "arity at ag(m, m)"],
  [spec("CTLSPEC ag(n)"), "type-mismatch at n: expected Boolean, found Integer"],
  [spec("function n = 1"), "misplaced-equation at n"],
  [spec("function k = 2"), "duplicate at k"],
  [main("m := true"), "not-updatable at m := true"],
  [main("k := 1"), "not-updatable at k"],
  [main("let ($x = n) in $x := 1 endlet"), "not-updatable at $x"],
  [main("n := m"), "type-mismatch at m: expected Integer, found Boolean"],
  [main("n := n(1)"), "arity at n"],
  [main("n := $x"), "unknown-name at $x"],
  [main("r_other[]"), "unknown-name at r_other"],
  [main("program(self)"), "no-self at self"],
  [main("n = 1"), "syntax at =: expected ':='"],
  [main("par n := 1"), "syntax at default: expected 'endpar'"],
  [main("if n ≠ 1 then skip endif"), "bad-character at ≠"],
  [main("skip /* and"), "unclosed at /"],
  [main(`n := ${"(".repeat(100_000)}`), "too-deep at ("],
  [main("choose $x in Integer with $x > 0 do n := $x"), "needs-bound at Integer"],
  [asm("controlled n: Integer controlled n: Integer", "CTLSPEC true"), "duplicate at n"],
  [asm("static k: Integer", "CTLSPEC k = 1"), "undefined-function at k"],
  [asm("domain D subsetof D", "CTLSPEC true"), "cycle at D"],
  [asm("domain D subsetof Integer static k: Integer", "domain D = {1:k} function k = size(D)"), "cycle at D"],
  [asm("domain D subsetof Integer controlled n: Integer", "domain D = {1:n}"), "not-static at n"],
  [
    asm("controlled a: Integer controlled b: Integer", "CTLSPEC true", "function a = b function b = a"),
    "cycle at b",
  ],
  [
    asm("domain D subsetof Integer controlled d: D", "domain D = {1:2} CTLSPEC true", "function d = 3"),
    "out-of-range at 3",
  ],
  ["module M signature: definitions:", "no-main-rule at M"],
  ["", "syntax at : expected 'asm' or 'module'"],
])("refusal %#", (text, start) => {
  const [first] = mistakesOf(text);
  expect(first.slice(0, start.length)).toBe(start);
});

test("macros that double at each level are refused quickly", () => {
  const rules = [...Array(40).keys()].map((i) => `rule r_${i + 1} = par r_${i}[] r_${i}[] endpar`);
  expect(
    mistakesOf(asm("", `rule r_0 = skip ${rules.join(" ")} CTLSPEC true main rule r_Main = r_40[]`))[0],
  ).toMatch(/^too-large/);
});

test("200 brackets parse, and several mistakes are reported in one run", () => {
  expect(mistakesOf(spec(`CTLSPEC ${"(".repeat(200)}true${")".repeat(200)}`))).toEqual({
    CTLSPEC1: "holds",
    WellDefined: "holds",
  });
  expect(mistakesOf(main("par n := one n := two endpar"))).toHaveLength(2);
});

test("what is accepted with a doubt gets a warning", () => {
  const text = asm(
    SIGNATURE,
    "function k = n rule r_idle = skip CTLSPEC k = 1 and (m or not m)",
    "function n = 1 function m = true",
  );
  const { verdict, warnings } = checkAsm(text);
  expect([verdict, ...warnings.map(({ code }) => code)]).toEqual([
    "holds",
    "static-reads-state",
    "unused-rule",
    "initialised-input",
  ]);
});
