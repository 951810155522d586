/** Models that are large in one way each. A kind gives the text of a model of size `n`, and the size to start from. */

const repeat = (n, part, between = "\n") => Array.from({ length: n }, (_, i) => part(i)).join(between);

const counter = (members = "", head = "machine M") =>
  `${head} {\nvar x: 0..3 = 0\nrule up { require x < 3; x += 1 }\ninvariant Ok: x < 4\n${members}\n}\n`;

const enumeration = (n) => `type E = ${repeat(n, (i) => `e${i}`, " | ")}\n`;

/** `link` gives the declaration of each level from the name of the level below it. */
const procs = (n, first, link) =>
  counter(
    `proc p0 { ${first} }\n${repeat(n, (i) => `proc p${i + 1} { ${link(`p${i}`)} }`)}\nrule go { p${n}() }`,
  );

const defs = (n, link) =>
  counter(
    `def d0(a: Int): Int = a + x\n${repeat(n, (i) => `def d${i + 1}(a: Int): Int = ${link(`d${i}`)}`)}
    rule go { require d${n}(x) >= 0; x := 0 }\ninvariant Deep: d${n}(x) >= 0`,
  );

const imports = (n, importsOf) => ({
  ...Object.fromEntries(
    Array.from({ length: n }, (_, i) => [
      `part${i}.mcheck`,
      importsOf(i)
        .filter((other) => other >= 0 && other < n)
        .map((other) => `import "./part${other}.mcheck"\n`)
        .join("") + `const c${i} = ${i}\n`,
    ]),
  ),
  "model.mcheck": `import "./part${n - 1}.mcheck"\n${counter("invariant Zero: c0 == 0")}`,
});

const hostile = (members) => `type Key = private shared | own
type Note = private hidden | open
machine M {
var got: Bool = false
channel net: Hostile<Note> via m => enc(shared, m)
knows Own: {own, open}
rule tell { send hidden on net }
rule hear { receive hidden on net; got := true }
${members}
}`;

const asm = ({ signature = "", definitions = "", main = "x := (x + 1) mod 4", init = "" }) => ({
  "model.asm": `asm model
import StandardLibrary
signature:
domain Small subsetof Integer
controlled x: Small
${signature}
definitions:
domain Small = {0 : 3}
${definitions}
invariant inv_ok over x: x < 4
main rule r_Main = ${main}
default init s0:
function x = 0
${init}
`,
});

const macros = (n, link) =>
  asm({
    definitions: `macro rule r_0 = x := (x + 1) mod 4\n${repeat(n, (i) => `macro rule r_${i + 1} = ${link(`r_${i}[]`)}`)}`,
    main: `r_${n}[]`,
  });

/** For each kind, its first size and its text: that of `model.mcheck`, or that of each file, with the main one last. */
export const KINDS = {
  vars: [900, (n) => counter(repeat(n, (i) => `var v${i}: Bool = false`))],
  "vars-chain": [900, (n) => counter(`var v0: 0..3 = 0\n${repeat(n, (i) => `var v${i + 1}: 0..3 = v${i}`)}`)],
  rules: [900, (n) => counter(repeat(n, (i) => `rule r${i} { require x == ${i % 4}; x := ${i % 3} }`))],
  "vars-and-rules": [
    300,
    (n) =>
      counter(repeat(n, (i) => `var v${i}: Bool = false\nrule r${i} { require x == 3; v${i} := false }`)),
  ],
  invariants: [900, (n) => counter(repeat(n, (i) => `invariant I${i}: x != ${i + 4}`))],
  "vars-and-invariants": [
    300,
    (n) => counter(repeat(n, (i) => `var v${i}: Bool = false\ninvariant I${i}: not v${i}`)),
  ],
  "step-properties": [900, (n) => counter(repeat(n, (i) => `step S${i}: x != old(x) + ${i + 2}`))],
  "temporal-properties": [100, (n) => counter(repeat(n, (i) => `temporal L${i}: always x != ${i + 4}`))],
  bounds: [900, (n) => counter(repeat(n, (i) => `bound B${i}: x != ${i + 4}`))],
  channels: [
    300,
    (n) =>
      counter(
        repeat(
          n,
          (i) => `channel c${i}: Queue<Bool, 1>\nrule r${i} { receive ?b on c${i}; send b on c${i} }`,
        ),
      ),
  ],
  defs: [
    900,
    (n) => repeat(n, (i) => `def d${i}(a: Int): Int = a + ${i}`) + `\n${counter("invariant D: d0(x) < 4")}`,
  ],
  "def-chain": [500, (n) => defs(n, (d) => `${d}(a) + x`)],
  "def-diamond": [100, (n) => defs(n, (d) => `if x == 1 then ${d}(a) else ${d}(x)`)],
  "def-diamond-of-sums": [100, (n) => defs(n, (d) => `if x == 1 then ${d}(a + 1) else ${d}(a + x)`)],
  "defs-called-twice": [10, (n) => defs(n, (d) => `max(${d}(a), ${d}(a))`)],
  "proc-chain": [500, (n) => procs(n, "x := 0", (p) => `require x < 9; ${p}()`)],
  procs: [100, (n) => procs(n, "choose c in 0..1; x := c", (p) => `if x == 1 { ${p}() } else { ${p}() }`)],
  "procs-with-arguments": [
    100,
    (n) =>
      counter(
        `proc p0(a: Int) { require a >= 0; x := a mod 4 }
        ${repeat(n, (i) => `proc p${i + 1}(a: Int) { if a mod ${i + 2} == 1 { p${i}(a + 1) } else { p${i}(a + x) } }`)}
        rule go { p${n}(x) }`,
      ),
  ],
  "procs-called-twice": [10, (n) => procs(n, "x := 0", (p) => `${p}(); ${p}()`)],
  "procs-with-contracts": [
    100,
    (n) =>
      counter(
        `proc p0 ensures x == 0 { x := 0 }
        ${repeat(n, (i) => `proc p${i + 1} { if x == 1 { p${i}() } else { p${i}() } }`)}\nrule go { p${n}() }`,
      ),
  ],
  "procs-with-fresh": [
    100,
    (n) =>
      `type Nonce = fresh 2\n` +
      procs(n, "require x < 3; x := 0", (p) => `if x == 1 { ${p}() } else { ${p}() }`).replace(
        "rule go {",
        "rule go { fresh v: Nonce;",
      ),
  ],
  "rules-and-procs": [
    200,
    (n) =>
      counter(
        `proc p { ${repeat(n, (i) => `require x != ${i + 3}`)}\nx := 0 }\n${repeat(n, (i) => `rule r${i} { p() }`)}`,
      ),
  ],
  params: [900, (n) => repeat(n, (i) => `param p${i} = ${i}`) + `\n${counter("invariant P: p0 == 0")}`],
  "const-chain": [
    900,
    (n) =>
      `param c0 = 0\n${repeat(n, (i) => `const c${i + 1} = c${i} + 1`)}\n${counter(`invariant C: c${n} > 0`)}`,
  ],
  types: [900, (n) => repeat(n, (i) => `type T${i} = a${i} | b${i}(Bool)`) + `\n${counter()}`],
  "unit-types": [900, (n) => repeat(n, (i) => `type T${i} = only${i}`) + `\n${counter()}`],
  aliases: [
    900,
    (n) => `type T0 = 0..3\n${repeat(n, (i) => `type T${i + 1} = T${i}`)}\n${counter(`var t: T${n} = 0`)}`,
  ],
  constructors: [
    400,
    (n) =>
      `type U = ${repeat(n, (i) => `u${i}(Bool)`, " | ")}\n` +
      counter(
        `var u: U = u0(false)\n${repeat(n, (i) => `rule r${i} { require u is u${i}(?b); u := u${i}(not b) }`)}`,
      ),
  ],
  arms: [
    900,
    (n) =>
      `${enumeration(n)}def after(e: E): E = match e {\n${repeat(n, (i) => `e${i} => e${(i + 1) % n}`, ",\n")}\n}\n` +
      "machine M {\nvar e: E = e0\nrule go { e := after(e) }\ninvariant Ok: e == e\n}",
  ],
  "statement-arms": [
    900,
    (n) =>
      enumeration(n) +
      counter(
        `var e: E = e0\nrule go { match e {\n${repeat(n, (i) => `e${i} => e := e${(i + 1) % 4}`)}\n} }`,
      ),
  ],
  fields: [
    400,
    (n) =>
      `type R = { ${repeat(n, (i) => `f${i}: Bool`, ", ")} }\n` +
      counter(`var r: R = R { ${repeat(n, (i) => `f${i}: false`, ", ")} }\nrule flip { r.f0 := not r.f1 }`),
  ],
  "field-reads": [
    400,
    (n) =>
      `type R = { ${repeat(n, (i) => `f${i}: Bool`, ", ")} }\n` +
      counter(
        `var r: R = R { ${repeat(n, (i) => `f${i}: false`, ", ")} }\n${repeat(n, (i) => `invariant I${i}: not r.f${i}`)}`,
      ),
  ],
  alternatives: [
    900,
    (n) =>
      enumeration(n) + counter(`var e: E = e0\ninvariant Some: e is ${repeat(n, (i) => `e${i}`, " | ")}`),
  ],
  machines: [100, (n) => repeat(n, (i) => counter("", `machine M${i}`))],
  "one-of-many-machines": [500, (n) => repeat(n, (i) => counter("", `machine M${i}`)) + "check M0"],
  heirs: [
    50,
    (n) =>
      counter("", "machine M0") +
      repeat(n, (i) => `machine M${i + 1} extends M${i} { var v${i}: Bool = false }`) +
      `\ncheck M${n}`,
  ],
  refinements: [
    50,
    (n) =>
      counter("", "machine A") +
      counter(repeat(n, (i) => `refinement R${i}: forward to A { A.x := x }`)) +
      "check M",
  ],
  overrides: [
    400,
    (n) =>
      counter(
        repeat(n, (i) => `def d${i} = ${i}\ndef e${i} = ${i}`),
        "machine A",
      ) + `machine M extends A {\n${repeat(n, (i) => `override def d${i} = 0\ndrop e${i}`)}\n}`,
  ],
  "import-chain": [100, (n) => imports(n, (i) => [i - 1])],
  "import-diamond": [100, (n) => imports(n, (i) => [i - 1, i - 2])],
  lets: [
    900,
    (n) => counter(`rule go {\nlet a0 = x\n${repeat(n, (i) => `let a${i + 1} = 3 - a${i}`)}\nx := a${n}\n}`),
  ],
  "rule-parameters": [
    100,
    (n) =>
      counter(
        `rule go(${repeat(n, (i) => `p${i}: 0..0`, ", ")}) {\n${repeat(n, (i) => `require x >= p${i}`)}\n}`,
      ),
  ],
  "else-ifs": [
    400,
    (n) => counter(`rule go { ${repeat(n, (i) => `if x == ${i} { x := ${i % 3} }`, " else ")} }`),
  ],
  "else-if-values": [
    400,
    (n) => counter(`rule go { x := ${repeat(n, (i) => `if x == ${i} then ${i % 3} else`, " ")} 0 }`),
  ],
  conjuncts: [400, (n) => counter(`invariant All: ${repeat(n, (i) => `x != ${i + 4}`, " and ")}`)],
  guards: [900, (n) => counter(`rule go {\n${repeat(n, (i) => `require x != ${i + 3}`)}\nx := 0\n}`)],
  updates: [
    900,
    (n) =>
      counter(`${repeat(n, (i) => `var v${i}: 0..3 = 0`)}\nrule go {\n${repeat(n, (i) => `v${i} := x`)}\n}`),
  ],
  ifs: [400, (n) => counter(`rule go {\n${repeat(n, (i) => `if x == ${i} { x := 0 }`)}\n}`)],
  choices: [100, (n) => counter(`rule go {\n${repeat(n, (i) => `choose c${i} in x..x`)}\nx := 3 - c0\n}`)],
  stages: [900, (n) => counter(`rule go { seq {\n${repeat(n, () => "x := 3 - x")}\n} }`)],
  "vars-in-stages": [
    400,
    (n) =>
      counter(
        `${repeat(n + 1, (i) => `var v${i}: 0..3 = 0`)}
        rule go { seq {\nv0 := x\n${repeat(n, (i) => `v${i + 1} := v${i}`)}\n} }`,
      ),
  ],
  "set-literal": [
    5000,
    (n) => `const S = {${repeat(n, (i) => 2 * i, ", ")}}\n${counter("invariant In: 2 * x in S")}`,
  ],
  "map-literal": [
    2000,
    (n) => counter(`invariant In: {${repeat(n, (i) => `${i}: ${i % 7}`, ", ")}}[x] != none`),
  ],
  contracts: [
    200,
    (n) => counter(repeat(n, (i) => `rule r${i} requires x < ${i + 4} ensures x == 0 modifies x { x := 0 }`)),
  ],
  "stepwise-calls": [
    100,
    (n) =>
      counter(repeat(n, (i) => `proc p${i} { x := 0 }\nrule r${i} { require x > 3; stepwise { p${i}() } }`)),
  ],
  "known-terms": [
    200,
    (n) =>
      enumeration(n).replace("= ", "= private ") +
      hostile(`knows All: {${repeat(n, (i) => `e${i}`, ", ")}}\nsecret S: hidden`),
  ],
  "hostile-rules": [
    200,
    (n) =>
      hostile(
        `${repeat(n, (i) => `rule r${i} { receive open on net; send hidden on net }`)}\nsecret S: hidden`,
      ),
  ],
  secrets: [200, (n) => hostile(repeat(n, (i) => `secret S${i}: hidden`))],
  events: [
    200,
    (n) =>
      hostile(
        repeat(
          n,
          (i) => `event begin${i}(Bool)\nevent end${i}(Bool)
          rule r${i} { require got and not got; emit begin${i}(got); emit end${i}(got) }
          agreement A${i}: end${i}(?b) after begin${i}(b)`,
        ),
      ),
  ],
  "violation-among-vars": [
    900,
    (n) => counter(`${repeat(n, (i) => `var v${i}: Bool = false`)}\ninvariant Low: x < 3`),
  ],
  "violation-among-conjuncts": [
    400,
    (n) => counter(`invariant All: ${repeat(n, (i) => `x != ${n + 2 - i}`, " and ")}`),
  ],
  "violation-among-defs": [
    100,
    (n) => defs(n, (d) => `max(${d}(a), ${d}(a))`).replace("Deep: d", "Deep: 5 - d"),
  ],
  violations: [100, (n) => counter(repeat(n, (i) => `invariant I${i}: x < 3`))],
  columns: [400, (n) => counter(`${repeat(n, (i) => `column c${i}: x + ${i}`)}\ninvariant Low: x < 3`)],
  "init-updates": [
    400,
    (n) =>
      counter(`${repeat(n, (i) => `var v${i}: 0..3 = 0`)}\ninit {\n${repeat(n, (i) => `v${i} := 1 + x`)}\n}`),
  ],
  comments: [10_000, (n) => repeat(n, (i) => `/// Comment ${i}`) + `\n${counter()}`],
  "long-line": [900, (n) => counter(repeat(n, (i) => `invariant I${i}: x != ${i + 4}`, "; "))],
  errors: [400, (n) => counter(repeat(n, (i) => `var v${i}: Bool = false; def d${i} = w${i}`))],
  warnings: [400, (n) => counter(`var b: Int8 = 0\n${repeat(n, (i) => `invariant I${i}: b != ${i + 200}`)}`)],
  expects: [500, (n) => counter() + repeat(n, (i) => `expect M.Ok holds within ${i + 1} steps`)],
  "expects-with-params": [
    50,
    (n) => `param p = 0\n${counter("invariant P: p >= 0")}${repeat(n, (i) => `expect M(p = ${i}).P holds`)}`,
  ],
  "asm-functions": [
    400,
    (n) =>
      asm({
        signature: repeat(n, (i) => `controlled f${i}: Small`),
        main: `par x := (x + 1) mod 4\n${repeat(n, (i) => `f${i} := x`)}\nendpar`,
        init: repeat(n, (i) => `function f${i} = 0`),
      }),
  ],
  "asm-derived-chain": [
    200,
    (n) =>
      asm({
        signature: repeat(n + 1, (i) => `derived f${i}: Small`),
        definitions: `function f0 = x\n${repeat(n, (i) => `function f${i + 1} = if x = 1 then f${i} else 3 - f${i} endif`)}`,
        main: `x := (f${n} + 1) mod 4`,
      }),
  ],
  "asm-undef-chain": [
    100,
    (n) =>
      asm({
        signature: repeat(n + 1, (i) => `controlled f${i}: Small`),
        main: `par ${repeat(n, (i) => `f${i} := f${i + 1}`)}\nf${n} := undef endpar`,
        init: repeat(n + 1, (i) => `function f${i} = 0`),
      }),
  ],
  "asm-enum": [
    400,
    (n) =>
      asm({
        signature: `enum domain Colour = {${repeat(n, (i) => `CC${i}`, " | ")}}\ncontrolled e: Colour`,
        main: `switch e ${repeat(n, (i) => `case CC${i}: e := CC${(i + 1) % 4}`)} endswitch`,
        init: "function e = CC0",
      }),
  ],
  "asm-macros": [
    400,
    (n) =>
      asm({
        definitions: repeat(n, (i) => `macro rule r_${i} = if x = ${i} then x := (x + 1) mod 4 endif`),
        main: `par ${repeat(n, (i) => `r_${i}[]`)} endpar`,
      }),
  ],
  "asm-macro-chain": [40, (n) => macros(n, (call) => call)],
  "asm-macro-diamond": [10, (n) => macros(n, (call) => `if x = 1 then ${call} else ${call} endif`)],
};

/** The files of a model, as pairs of a name and a text. The main file is the last. */
export function filesOf(kind, n) {
  const made = KINDS[kind][1](n);
  return Object.entries(typeof made === "string" ? { "model.mcheck": made } : made);
}
