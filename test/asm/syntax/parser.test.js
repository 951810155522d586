import { describe, expect, test } from "vitest";
import { modelFromText } from "../../helpers/models.js";
import { MAX_ERRORS } from "../../../dist/asm/core/limits.js";
import { MAX_OPERATORS } from "../../../dist/asm/syntax/limits.js";
import { errorsOf } from "./support.js";

const inRule = (body) =>
  `machine M {\n  var x: 0..3 = 0\n  var b: Bool = true\n  rule r {\n    ${body}\n  }\n}`;

describe("accepts", () => {
  test.each([
    "",
    "/* a\n comment */ const a = 1_000; const b = 0xff",
    "const a = 1 +\n  2\nconst b =\n  true\n  and false\n  or true\n  implies false",
    "const a = (1\n + 2)\nconst b = [\n 1,\n 2,\n]\nconst c = if true\n then 1\n else 2",
    "type A =\n  | a\n  | b(Bool,)\ntype B = c\n  | d(n: 0..1, m: A)",
    "type M = ping(Bool)\ntype K = private k\ntype C = coordinator\ntype D = C",
    "type R = {\n  a: Bool\n  b: 0..1?,\n}\nconst r = R {\n  a: true\n  b: none\n}",
    "const n = 1\ntype T = (n + 1)..2 * (n + 1)\ntype U = (T, -n..n)?\ntype V = Seq<Set<Set<T>>, n + 1>",
    "param a: 2.. = 2\nparam b: ..5 = 2\nparam c: Bool = true",
    "machine M { var s: Set<Bool>= {}; rule a {}; rule b() { skip }; invariant I:\n true }",
    "machine M\n{\n  rule r(a, b: Bool,)\n  {\n    if a {\n    }\n    else if b { skip }\n    else { skip }\n  }\n}",
    "def f(x: Int): Int {\n  let y = x\n  y + 1\n}\ndef g = if true { 1 } else { 2 }",
    "type R = { a: Bool }\ndef f(r: R) = if r == R { a: true } then 1 else 2",
    inRule("match x { 0 => x := 1, 1 | 2 => { skip }\n _ => skip }"),
    inRule("match (x, b) { (0, _) => choose y in 0..1, (_, _) => skip }"),
    inRule("choose y in 0..3\n with y > x\n x := y"),
    inRule("forall y in {1, 2}, z: Bool with z { require y in {1} }"),
    "machine M { invariant I: true }\nexpect M.I holds within 1 step\nexpect M has 61_319 states\nexpect M().WellDefined violated in 0 steps",
  ])("%j", (text) => {
    expect(errorsOf(text)).toEqual([]);
  });

  const words =
    `from to value step state check count size seq par send receive choose match forall skip assert require
    on by with via is div mod type rule init bound old lossy private symmetric drop override finally class eval __proto__
    constructor _x`.split(/\s+/);

  test.each(words)("%s as a var, a parameter and a field", (word) => {
    const text = `type R = { ${word}: 0..3 }
      machine M {
        var ${word}(Bool): 0..3 = 0
        rule r { ${word}(true) += 1; ${word}(false) := ${word}(true) - 1 }
        def d(${word}: Int) = R { ${word} }.${word} + ${word} - 1
      }`;
    expect(errorsOf(text)).toEqual([]);
  });

  test("doc comments", () => {
    const model = modelFromText(
      "/// One.\n/// Two.\nparam a = 1\n// Plain.\nparam b = 1 /// Trailing.\nparam c = 1",
    );
    expect(model.constants.map(({ doc }) => doc)).toEqual(["One.\nTwo.", undefined, undefined]);
  });
});

describe("explains", () => {
  test.each([
    [
      inRule("require x ≠ 1"),
      "bad-character «≠» the not-equal sign '≠' (U+2260) is not part of the language (type '!=' instead)",
    ],
    [inRule("require x ≤ 1"), "type '<=' instead"],
    [inRule("require b ∧ b"), "type 'and' instead"],
    [inRule("require x ∉ {1}"), "type 'not in' instead"],
    [inRule("require ∀ y"), "all(condition for x in S)"],
    [inRule("x := x − 1"), "type '-' instead"],
    [inRule("x\u200b := 1"), "invisible character U+200B"],
    [
      "import “./a.mcheck”",
      'the curly quote “ (U+201C) is not part of the language (type a straight quote " instead)',
    ],
    ['import "./a.mcheck', "unclosed-string"],
    ["/* open", "unclosed-comment"],
    ["# note\nconst a = 1", "a comment starts with '//'"],
    [inRule("require b && b"), "type 'and' instead"],
    [inRule("require b || b"), "type 'or' instead"],
    [inRule("require !b"), "wrong-operator «!» expected 'not'"],
    [inRule("require x !== 1"), "type '!=' instead"],
    [inRule("x = 1"), "wrong-operator «=» expected ':='"],
    [inRule("if x = 1 { skip }"), "wrong-operator «=» expected '=='"],
    [inRule("let y := 1"), "expected '='"],
    [inRule("choose y in 0..1 where y > 0"), "expected 'with'"],
    [inRule("require 0 < x < 3"), "comparisons cannot be chained"],
    [inRule("x := x\n    + 1"), "end that line with '+'"],
    [inRule("while b { skip }"), "a loop needs a bound on its rounds"],
    [inRule("requrie b"), "did you mean 'require'?"],
    [inRule("x + 1"), "expected a statement, found an expression"],
    [inRule("x := (1 + 2"), "expected ',' or ')' after '2'"],
    [inRule("x := 1.5"), "only whole numbers"],
    [inRule("x := 9007199254740992"), "too large"],
    [inRule("if x == R { a: 1 } { skip }"), "record-in-head"],
    ["const a = exists y in Bool: y", "any(condition for x in S)"],
    ["const a = if true then 1", "needs both branches"],
    ["const in = 1", "'in' is a reserved word"],
    ["type T = {a, b}", "an enum is 'type T = a | b'"],
    ["machine M {\n  var x: Bool\n}", "a var needs an initial value"],
    ["machine M {\n  invarient I: true\n}", "did you mean 'invariant'?"],
    ["var x: Bool = true", "belongs inside a machine"],
    [
      "machine M {\n  rule r {\n    skip\n  rule s {\n  }\n}",
      "unmatched-bracket «{» this '{' is never closed",
    ],
    ["machine M {}\n}", "closes nothing"],
    ["machine M { fair F: sometimes r }", "expected 'weak' or 'strong'"],
    ["machine M { secret S k }", "write 'secret Name:"],
    ["machine M { agreement A: k }", "expected 'after'"],
    ["expect M has 61,319 states", "group digits with '_'"],
  ])("%j", (text, error) => {
    expect(errorsOf(text)).toEqual([expect.stringContaining(error)]);
  });

  test("several mistakes in one run, in source order", () => {
    const text =
      "const a = )\nmachine M {\n  var x 1\n  rule r {\n    x := * 2\n    require x ≠ 1\n  }\n}\ntype = 1";
    expect(errorsOf(text).map((error) => /«(.*)»/.exec(error)[1])).toEqual([")", "1", "*", "≠", "="]);
  });

  test("only so many", () => {
    expect(errorsOf("@ ".repeat(10_000))).toHaveLength(MAX_ERRORS + 1);
  });
});

describe("limits", () => {
  const nestings = {
    parentheses: (n) => `const a = ${"(".repeat(n)}1${")".repeat(n)}`,
    sums: (n) => `const a = ${"(1 + ".repeat(n)}1${")".repeat(n)}`,
    sets: (n) => `const a = ${"{".repeat(n)}1${"}".repeat(n)}`,
    calls: (n) => `const a = ${"abs(-".repeat(n)}1${")".repeat(n)}`,
    negations: (n) => `const a = ${"not ".repeat(n)}true`,
    implications: (n) => `const a = ${"true implies ".repeat(n)}true`,
    conditionals: (n) => `const a = ${"if true then ".repeat(n)}1${" else 2".repeat(n)}`,
    lets: (n) => `const a = (${"let x = 1; ".repeat(n)}x)`,
    slices: (n) => `const a = [1]${"[0..0]".repeat(n)}`,
    types: (n) => `type T = ${"Set<".repeat(n)}Bool${">".repeat(n)}`,
    options: (n) => `type T = Set<Bool>${"?".repeat(n)}`,
    blocks: (n) => inRule(`${"if b { ".repeat(n)}skip${" }".repeat(n)}`),
  };

  test.each(Object.keys(nestings))("200 nested %s load, and 100,000 are refused", (kind) => {
    expect(errorsOf(nestings[kind](200))).toEqual([]);
    expect(errorsOf(nestings[kind](100_000))).toEqual([
      expect.stringMatching(/^too-deep «.+» .* more than 500 deep/),
    ]);
  });

  const chains = {
    additions: (n) => `const a = 0${" + 1".repeat(n)}`,
    conjunctions: (n) => `const a = true${" and true".repeat(n)}`,
    "else-if expressions": (n) => `const a = ${"if false then 1 else ".repeat(n)}2`,
    "else-if statements": (n) => inRule(`${"if b { skip } else ".repeat(n)}{ skip }`),
    "else-if returns": (n) =>
      `machine M { proc p: Int { ${"if true { return 1 } else ".repeat(n)}{ return 2 } } }`,
  };

  test.each(Object.keys(chains))("a chain of %s loads up to the limit", (kind) => {
    expect(errorsOf(chains[kind](MAX_OPERATORS))).toEqual([]);
    expect(errorsOf(chains[kind](MAX_OPERATORS + 1))).toEqual([expect.stringMatching(/^too-long/)]);
  });

  test("a type cannot double for ever", () => {
    const types = Array.from({ length: 60 }, (_, i) => `type T${i + 1} = (T${i}, T${i})`);
    expect(errorsOf(`type T0 = Bool\n${types.join("\n")}`)).toEqual([expect.stringMatching(/^too-large/)]);
  });
});
