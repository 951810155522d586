import { describe, expect, test } from "vitest";
import { textOf } from "../../../dist/asm/core/source.js";
import { nodesIn } from "../../../dist/asm/core/walk.js";
import { modelFromText } from "../../helpers/models.js";
import { machineOf } from "../interpret/support.js";
import { diagnosticsOf, errorsOf } from "../syntax/support.js";

const namesOf = (items) => items.map(({ name }) => name);

describe("extends", () => {
  const BASE = `
    const limit = 1
    machine Base {
      const top = 2
      type Level = 0..top
      var x: Level = 0
      def next: Int = x + limit
      rule a { x := next }
      rule b {}
      invariant Small: x <= top
    }`;

  test("keeps an overridden member's place, and binds inherited text to it", () => {
    const { machines } = modelFromText(
      `machine Heir extends Base { rule c {}; override rule a {}; override def next: Int = 0; drop b }${BASE}`,
    );
    const [heir, base] = machines;
    expect(namesOf(heir.rules)).toEqual(["a", "c"]);
    expect(heir.variables[0]).not.toBe(base.variables[0]);
    expect(heir.properties[0].condition.left.variable).toBe(heir.variables[0]);
  });

  test("does not let a new member capture a name in inherited text", () => {
    const heir = modelFromText(`${BASE}\nmachine Heir extends Base { var limit: Bool = true }`).machines[1];
    expect(heir.defs[0].body.right.kind).toBe("constant");
  });

  test("shares constants until one is overridden", () => {
    expect(namesOf(modelFromText(`${BASE}\nmachine Heir extends Base {}`).constants)).toEqual([
      "limit",
      "top",
    ]);
    const heir = modelFromText(`${BASE}\nmachine Heir extends Base { override const top = 5 }`).machines[1];
    expect(heir.variables[0].type.range.high.constant.value.value).toBe(5);
  });

  test("reports an inherited error once, and names the heir only if it is to blame", () => {
    const once = diagnosticsOf(() =>
      modelFromText("machine B extends A {}\nmachine A { def d: Int = true }"),
    );
    expect(once).toMatchObject([{ code: "type-mismatch", note: undefined }]);
    const blamed = diagnosticsOf(() =>
      modelFromText(`${BASE}\nmachine Heir extends Base { override def next = true }`),
    );
    expect(blamed).toMatchObject([{ note: { message: "as Heir inherits it" } }]);
  });

  test.each([
    ["rule a {}", "missing-override"],
    ["override rule c {}", "nothing-to-override"],
    ["drop Smal", "did you mean 'Small'?"],
    ["drop next", "'next' is still used, but Heir does not have it"],
  ])("refuses %s", (member, error) => {
    expect(errorsOf(`${BASE}\nmachine Heir extends Base { ${member} }`)).toEqual([
      expect.stringContaining(error),
    ]);
  });
});

describe("a refinement", () => {
  const ABSTRACT =
    "machine A { var x(Bool): 0..3 = 0; channel c: Replay<Bool>; def twice(b: Bool) = 2 * x(b) }";
  const SETS = "forall b in Bool { A.x(b) := y }; A.c := {}";
  const model = (members) =>
    `${ABSTRACT}\nmachine M { var y: 0..3 = 0; proc pick { choose n in 0..1 }; proc bump { y += 1 }\n${members} }`;

  test("reads the abstract state in finally, with arguments from the concrete one", () => {
    const text = model(`refinement R: backward to A { pick(); ${SETS} } finally A.twice(y == 0) == 0`);
    const { left } = modelFromText(text).machines[1].properties[0].finally;
    expect([left.kind, textOf(left.value.span), left.body.kind]).toEqual(["let", "y == 0", "at"]);
  });

  test("borrows a body and its finally, and warns without one", () => {
    const borrowing = modelFromText(
      model(`refinement S: backward to A using R\nrefinement R: backward to A { ${SETS} } finally true`),
    );
    expect([borrowing.machines[1].properties[0].body.length, borrowing.warnings]).toEqual([2, []]);
    expect(modelFromText(model(`refinement R: backward to A { ${SETS} }`)).warnings).toMatchObject([
      { code: "missing-finally" },
    ]);
  });

  test("may lead both ways", () => {
    const machine = (name, other) =>
      `machine ${name} { var x: Bool = true; refinement R: backward to ${other} { ${other}.x := x } finally true }`;
    const [a, b] = modelFromText(`${machine("A", "B")}\n${machine("B", "A")}`).machines;
    expect([a.properties[0].abstract === b, b.properties[0].body[0].variable === a.variables[0]]).toEqual([
      true,
      true,
    ]);
  });

  test("gives the abstract attacker what the concrete one knows", () => {
    const interpreter = machineOf(
      "knows K: {key, nonce}\nrefinement R: backward to A {} finally A.leaked",
      "type N = private nonce\ntype K = private key\nmachine A { channel c: Hostile<N>; def leaked = derivable(nonce) }",
    );
    const [refinement] = interpreter.machine.properties;
    const [related] = interpreter.related(refinement, interpreter.initial());
    expect(interpreter.evaluate(refinement.finally, interpreter.initial(), { abstract: related.state })).toBe(
      true,
    );
  });

  test.each([
    ["{ A.c := {} }", "never sets A.x"],
    [`{ ${SETS}; y := 1 }`, "cannot change the concrete state"],
    [`{ ${SETS}; A.x(true) += 1 }`, "sets whole abstract locations"],
    [`{ ${SETS}; require A.x(true) == 0 }`, "cannot read it"],
    [`{ ${SETS}; bump() }`, "cannot change the state"],
    [`{ seq { ${SETS} } }`, "cannot use 'seq'"],
    [`{ ${SETS}; require enabled }`, "cannot use 'enabled'"],
    [`{ ${SETS} } finally A.z`, "'A' has no 'z'"],
    ["using R", "borrows its body from itself"],
  ])("refuses %s", (rest, error) => {
    expect(errorsOf(model(`refinement R: backward to A ${rest}`))).toEqual([expect.stringContaining(error)]);
  });
});

test("constants come after those that they need, also through defs and types", () => {
  const model = modelFromText(
    "const a = f(1)\ndef f(n: Int): Int = n + b + size(T)\ntype T = 0..c\nconst b = 1\nparam c = 2",
  );
  expect(namesOf(model.constants).at(-1)).toBe("a");
});

test("a def is recursive only if it can reach itself", () => {
  const { defs } = machineOf("def a: Int = b\ndef b: Int = c\ndef c: Int = b + d\ndef d = 1").machine;
  expect(defs.map(({ recursive }) => recursive)).toEqual([false, true, true, false]);
});

test("a ground receive compares with one value, which is computed first", () => {
  const { rules } = machineOf(
    "channel c: Replay<(Bool, 0..1)>\nrule r(b: Bool) { receive (not b, 1) on c }",
  ).machine;
  const [hoisted, receive] = rules[0].body;
  expect([hoisted.local.name, receive.pattern.value.local === hoisted.local]).toEqual(["", true]);
});

test("every part of a condition keeps its text", () => {
  const { condition } = machineOf("invariant I: (1 + 2) * 3 == 9 and not false").machine.properties[0];
  const texts = [...nodesIn([condition])].map(({ span }) => textOf(span));
  expect(texts).toEqual(expect.arrayContaining(["(1 + 2) * 3 == 9", "(1 + 2) * 3", "1 + 2", "not false"]));
});

test("expect lines are kept", () => {
  const { expectations } = modelFromText(
    "param n = 1\nmachine M { invariant I: true }\nexpect M(n = 2).I violated in 4 steps\nexpect M has 1_000 states within 8 steps",
  );
  expect(expectations).toMatchObject([
    {
      settings: [{ param: { name: "n" }, value: { value: 2 } }],
      claim: { kind: "violated", property: "I", steps: { value: 4 } },
    },
    { depth: 8, claim: { kind: "states", states: { value: 1000 } } },
  ]);
});
