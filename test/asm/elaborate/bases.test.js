import { describe, expect, test } from "vitest";
import { textOf } from "../../../dist/asm/core/source.js";
import { folderWith, mcheck } from "../../helpers/cli.js";
import { checkText, verdictsOf } from "../../helpers/engine.js";
import { modelFromText } from "../../helpers/models.js";
import { diagnosticsOf, errorsOf } from "../syntax/support.js";

const namesOf = (items) => items.map(({ name }) => name);
const codesOf = (text) => diagnosticsOf(() => modelFromText(text)).map(({ code }) => code);
const lastOf = (text) => modelFromText(text).machines.at(-1);
const resultOf = (text) => checkText(`${text}\ncheck Both`, { keepGoing: true }).checks[0];

const COUNTER = `
  var x: 0..9 = 0
  def top = 2
  rule up { require x < top; x += 1 }
  invariant Small: x <= 2`;

/** `Both` extends `Left` and `Right`, which extend `Top`. */
const diamond = ({ top = COUNTER, left = "", right = "", both = "" }) => `
  machine Top { ${top} }
  machine Left extends Top { ${left} }
  machine Right extends Top { ${right} }
  machine Both extends Left, Right { ${both} }`;

const unrelated = (left, right, both = "") => diamond({ top: "", left, right, both });

/** Each of two changes in each branch. */
const eitherWay = (a, b) => [
  { left: a, right: b },
  { left: b, right: a },
];

describe("members", () => {
  test("a shared base counts once, and each branch adds its own", () => {
    const text = diamond({
      left: "var a = false; rule l { a := true }",
      right: "var b = false; rule r { b := true }",
    });
    expect(namesOf(lastOf(text).variables)).toEqual(["x", "a", "b"]);
    expect(namesOf(lastOf(text).rules)).toEqual(["up", "l", "r"]);
    expect(resultOf(text).states).toBe(12);
  });

  test("the order after 'extends' does not even change the order of members", () => {
    const text = diamond({ left: "var a = false", right: "var b = false" });
    expect(namesOf(lastOf(text.replace("Left, Right", "Right, Left")).variables)).toEqual(["x", "a", "b"]);
  });

  test.each(eitherWay("override def top = 4", "invariant Mine: top == 4"))(
    "an override wins, in the other branch's text too: %j",
    (branches) => {
      expect(verdictsOf(resultOf(diamond(branches)))).toMatchObject({
        Small: "violated in 3",
        Mine: "holds",
      });
    },
  );

  test("an override keeps its member's place", () => {
    const text = diamond({ left: "var a = false", right: "override var x: 0..9 = 1" });
    expect(namesOf(lastOf(text).variables)).toEqual(["x", "a"]);
  });

  test.each(["Top, Left", "Left, Top"])("a base gives way to its own heir in 'extends %s'", (bases) => {
    expect(resultOf(diamond({ left: "override def top = 4" }).replace("Left, Right", bases)).states).toBe(5);
  });

  test("one base's member does not capture a name in another's text", () => {
    const text = unrelated("var x = n; invariant One: x == 1", "def n = 2");
    expect(verdictsOf(resultOf(`const n = 1${text}`)).One).toBe("holds");
  });

  test("a property may have the name of the other base's rule", () => {
    expect(errorsOf(unrelated("rule safe {}", "invariant safe: true"))).toEqual([]);
  });

  test("'allow', 'attacker fresh' and 'stuttering' come from any base", () => {
    const top =
      "channel net: Hostile<Nonce>; var got = false; rule r { receive ?n on net; got := true }; reachable Got: got";
    const statesOf = (branches) =>
      resultOf(`type Nonce = private fresh 1${diamond({ top, ...branches })}`).states;
    expect([{}, ...eitherWay("attacker fresh", "")].map(statesOf)).toEqual([1, 2, 2]);
    for (const branches of eitherWay("stuttering", ""))
      expect(lastOf(diamond(branches)).stuttering).toBeDefined();
    const allows = { left: "allow bound-cuts-run", right: "allow dropped-name-rebound, bound-cuts-run" };
    expect(lastOf(diamond(allows)).allowed).toEqual(["bound-cuts-run", "dropped-name-rebound"]);
  });

  test("a refinement in one branch is checked with the other's changes", () => {
    const left = "refinement Same: forward to Top { Top.x := x }";
    expect(verdictsOf(resultOf(diamond({ left }))).Same).toBe("holds");
    expect(verdictsOf(resultOf(diamond({ left, right: "rule reset { x := 0 }" }))).Same).toBe(
      "violated in 2",
    );
  });

  test("a protocol can be one of the bases", () => {
    const text = `
      protocol Ping { roles A, B; fresh n by A; A -> B: enc(key(A, B), (n, A)); agreement Once: injective B with A on n }
      machine Small extends Ping { override param runs = 3; override param ordered = true }
      machine Cached extends Ping {
        var seen: Set<Message> = {}
        override proc on_B_1(run: Run, A: Agent, B: Agent, n: Message) { require n not in seen; seen += {n} }
      }
      machine Lamp { var lit = false }`;
    const once = (bases) => verdictsOf(resultOf(`${text}\nmachine Both extends ${bases} {}`)).Once;
    expect(once("Small, Lamp, Ping")).toMatch(/^violated/);
    expect(once("Small, Cached")).toBe("holds");
  });
});

describe("conflicts", () => {
  test.each([
    ["two overrides", diamond({ left: "override def top = 3", right: "override def top = 4" })],
    ["two overrides with one text", diamond({ left: "override def top = 3", right: "override def top = 3" })],
    ["an override and a drop", diamond({ left: "override invariant Small: true", right: "drop Small" })],
    ["a drop and an override", diamond({ left: "drop Small", right: "override invariant Small: true" })],
    [
      "a replacement and an override",
      diamond({ left: "drop top; def top = 3", right: "override def top = 4" }),
    ],
    ["two vars", unrelated("var y = 1 == 1", "var y = true")],
    ["a var and a property", unrelated("var y = true", "invariant y: true")],
    ["two params", unrelated("param n = 1", "param n = 1")],
    ["two inits", unrelated("init {}", "init {}")],
    ["two columns", unrelated("column c: 1", "column c: 2")],
  ])("%s are an error at the machine, with a note at each", (_, text) => {
    const [error, ...others] = diagnosticsOf(() => modelFromText(text));
    expect(others).toEqual([]);
    expect([error.code, textOf(error.span)]).toEqual(["conflicting-bases", "Both"]);
    const notes = [error.note, ...error.moreNotes];
    expect(notes.map(({ message }) => message.split(" ")[0]).sort()).toEqual(["Left", "Right"]);
  });

  test("the error shows both places, and names the further conflicts", async () => {
    const cwd = folderWith({ "m.mcheck": unrelated("def a = 1; def b = 1", "def a = 2; def b = 2") });
    const { stderr, code } = await mcheck(["m.mcheck"], { cwd });
    expect(code).toBe(2);
    expect(stderr).toMatch(
      /also disagree on: b\nnote: Left declares it here[^]*note: Right declares it here/,
    );
  });

  const overrides = { left: "override def top = 3", right: "override def top = 4" };

  test("the machine's own override settles one, for its heirs too", () => {
    const text = diamond({ ...overrides, both: "override def top = 5" });
    expect(resultOf(text).states).toBe(6);
    expect(errorsOf(`${text}\nmachine Again extends Left, Both, Right {}`)).toEqual([]);
    expect(codesOf(diamond({ ...overrides, both: "def top = 5" }))).toEqual(["missing-override"]);
  });

  test("two machines that each settle one are in conflict themselves", () => {
    const text = `${diamond({ ...overrides, both: "override def top = 5" })}
      machine Other extends Left, Right { override def top = 6 }
      machine Last extends Both, Other {}`;
    expect(errorsOf(text)).toEqual([expect.stringMatching(/«Last».* from Both, and another from Other/)]);
  });

  test("an override of two unrelated members serves the text of both", () => {
    const text = unrelated(
      "var n: 0..1 = 0; rule up { n := 1 }",
      "var n: 0..1 = 0; invariant Zero: n == 0",
      "override var n: 0..1 = 0",
    );
    expect(verdictsOf(resultOf(text)).Zero).toBe("violated in 1");
  });

  test("a drop settles one, and removes both", () => {
    const both = lastOf(unrelated("rule r {}; column c: 1", "rule r {}; column c: 2", "drop r, c"));
    expect([both.rules, both.columns]).toEqual([[], []]);
  });

  test("an override of what one base overrides and the other drops brings it back, without a caveat", () => {
    const text = diamond({
      left: "drop top, up",
      right: "override def top = 4",
      both: "override def top = 5; invariant I: true",
    });
    expect(lastOf(text).rebound).toEqual([]);
    expect(errorsOf(`${text}\nmachine Again extends Left, Both, Right {}`)).toEqual([]);
  });

  test("a base cannot be named twice, or lead back to the machine", () => {
    expect(errorsOf("machine A {}\nmachine B extends A, A {}")).toEqual([
      "duplicate-name «A» B extends A twice",
    ]);
    expect(codesOf("machine A {}\nmachine B extends A, C {}\nmachine C extends A, B {}")).toEqual(["cycle"]);
    expect(codesOf("machine A {}\nmachine B extends A, Nowhere {}")).toEqual(["unknown-name"]);
  });
});

describe("drop", () => {
  test.each([...eitherWay("drop Small", ""), { left: "drop Small", right: "drop Small" }])(
    "removes the shared base's member: %j",
    (branches) => {
      const both = lastOf(diamond(branches));
      expect(both.properties).toEqual([]);
      expect(namesOf(both.droppedInvariants())).toEqual(["Small"]);
    },
  );

  test("leaves an unrelated member of that name", () => {
    const text = `${diamond({ left: "drop Small" })}
      machine Other { invariant Small: false }
      machine Last extends Both, Other {}`;
    expect(namesOf(lastOf(text).properties)).toEqual(["Small"]);
    expect(lastOf(text).rebound).toEqual([]);
  });

  test.each(eitherWay("drop top, up", "invariant Mine: x <= top"))(
    "of what the other branch uses: %j",
    (branches) => {
      expect(errorsOf(diamond(branches))).toEqual([
        expect.stringContaining("'top' is still used, but Both does not"),
      ]);
      expect(namesOf(lastOf(`const top = 7${diamond(branches)}`).rebound)).toEqual(["top"]);
    },
  );
});

describe("params and types", () => {
  const top = "param n = 2; type Id = symmetric n; var owner: Id? = none; rule take(i: Id) { owner := i }";
  const paramsOf = (text) =>
    modelFromText(text).constants.map(({ qualifier, name }) => `${qualifier}.${name}`);

  test("are shared with the bases, so a refinement can pass their values", () => {
    const text = diamond({
      top,
      left: "param l = 1",
      right: "param r = 1",
      both: "refinement Same: forward to Right { Right.owner := owner }",
    });
    expect(paramsOf(text)).toEqual(["Top.n", "Left.l", "Right.r"]);
    expect(verdictsOf(resultOf(text)).Same).toBe("holds");
  });

  test.each(
    eitherWay(
      "override param n = 3",
      "const twice = 2 * n; type Pair = (Id, Id); var last: Pair? = none; rule note(i: Id) { last := (i, i) }; invariant Six: twice == 6",
    ),
  )("follow an override in the other branch: %j", (branches) => {
    const result = resultOf(diamond({ top, ...branches }));
    expect([result.states, verdictsOf(result).Six]).toEqual([16, "holds"]);
  });

  test.each(eitherWay("override const n = 3", "drop n"))(
    "follow the override that settles an override and a drop: %j",
    (branches) => {
      const top = "const n = 2; const m = n; var x: 0..9 = m; invariant Seven: x == 7";
      const text = `const n = 1\n${diamond({ top, ...branches, both: "override const n = 7" })}`;
      expect(verdictsOf(resultOf(text)).Seven).toBe("holds");
    },
  );

  test("are shared with the branch that overrides one, if the other adds none", () => {
    expect(paramsOf(diamond({ top, right: "override param n = 3" }))).toEqual(["Top.n", "Right.n"]);
  });
});

describe("contracts", () => {
  const top = "var x: 0..3 = 0; rule set() ensures Low: x < 2 { x := 1 }";

  test.each(eitherWay("drop Low", "override rule set() { x := 2 }"))(
    "a dropped clause stays dropped: %j",
    (branches) => {
      expect(namesOf(lastOf(diamond({ top, ...branches })).properties)).toEqual([]);
    },
  );

  test("an override that settles a conflict keeps the clauses of both, but not one that a branch replaced", () => {
    const text = diamond({
      top,
      left: "override rule set() ensures Low: x < 3 { x := 1 }",
      right: "override rule set() ensures Odd: x % 2 == 1 { x := 1 }",
      both: "override rule set() { x := 2 }",
    });
    expect(verdictsOf(resultOf(text))).toMatchObject({ Low: "holds", Odd: "violated in 1" });
  });

  test.each([
    ["modifies x, y", "modifies y, z", "y := 1", "holds"],
    ["modifies x, y", "modifies y, z", "x := 1", "violated in 1"],
    ["modifies x, y", "modifies y, z", "z := 1", "violated in 1"],
    ["throws early, late", "throws late", "throw late", "holds"],
    ["throws early, late", "throws late", "throw early", "violated in 1"],
  ])("an override must keep both '%s' and '%s': %s %s", (left, right, body, verdict) => {
    const text = diamond({
      top: "type Fault = early | late; var x: 0..1 = 0; var y: 0..1 = 0; var z: 0..1 = 0; rule set() { }",
      left: `override rule set() ${left} { }`,
      right: `override rule set() ${right} { }`,
      both: `override rule set() { ${body} }`,
    });
    expect(verdictsOf(resultOf(text))[`set.${left.split(" ")[0]}`]).toBe(verdict);
  });
});

describe("size", () => {
  test("a ladder of diamonds has each part once", () => {
    const rungs = Array.from(
      { length: 300 },
      (_, i) => `
        machine L${i} extends M${i} { override def top = ${i} }
        machine R${i} extends M${i} { allow bound-cuts-run }
        machine M${i + 1} extends L${i}, R${i} {}`,
    );
    const last = lastOf(`machine Top { ${COUNTER} }\nmachine M0 extends Top { drop Small }${rungs.join("")}`);
    expect(last.defs.map(({ body }) => body.value)).toEqual([299]);
    expect([last.allowed.length, last.droppedInvariants().length]).toEqual([1, 1]);
  });

  test("more than 100 bases are refused", () => {
    const names = Array.from({ length: 101 }, (_, i) => `M${i}`);
    const text = `${names.map((name) => `machine ${name} {}\n`).join("")}machine Both extends ${names.join(", ")} {}`;
    expect(codesOf(text)).toEqual(["too-large"]);
  });
});
