import { describe, expect, test } from "vitest";
import { machineOf, outcomesOf, summary } from "../interpret/support.js";

describe("queues and bags", () => {
  test("a pattern among the arguments chooses the location", () => {
    const members = `
      channel link(0..2, Bool): Queue<0..3, 2>
      var got: (0..2, 0..3)? = none
      rule fill { send 3 on link(1, true); send 2 on link(2, true); send 1 on link(0, false) }
      rule r { receive ?m on link(?from, true); got := (from, m) }`;
    expect(outcomesOf(members, "", ["fill"])).toEqual([
      "link(1, true)=[] got=(1, 3)",
      "link(2, true)=[] got=(2, 2)",
    ]);
  });

  test.each([
    ["Queue", ["x=1"]],
    ["Bag", ["x=1", "x=2"]],
  ])("'in' asks what a %s could deliver now", (kind, expected) => {
    const members = `
      channel c: ${kind}<1..3, 2>
      var x: 0..3 = 0
      rule fill { send 1 on c; send 2 on c }
      rule r(m: 1..3) { require m in c and size(c) == 2; x := m }`;
    expect(outcomesOf(members, "", ["fill"])).toEqual(expected);
    expect(outcomesOf(members)).toEqual([]);
  });

  test.each([
    ["Queue<1..2, 3> lossy", "lose c", ["c=[2]", "c=[1]"]],
    ["Queue<1..2, 3> duplicating", "duplicate c", ["c=[1, 1, 2]", "c=[1, 2, 2]"]],
    ["Queue<1..2, 2> lossy duplicating", "duplicate c", []],
    ["Bag<1..2, 3> duplicating lossy", "lose c", ["c={2}", "c={1}"]],
    ["Bag<1..2, 3> duplicating", "duplicate c", ["c={1, 1, 2}", "c={1, 2, 2}"]],
  ])("%s adds the rule '%s'", (type, name, expected) => {
    const interpreter = machineOf(`channel c: ${type}\ninit { send 1 on c; send 2 on c }`);
    const [{ state }] = interpreter.starts();
    const rule = interpreter.machine.rules.find((candidate) => candidate.name === name);
    expect(
      Array.from(interpreter.steps(state, rule), (outcome) => summary(interpreter, state, outcome)),
    ).toEqual(expected);
  });
});

describe("a hostile channel", () => {
  const DECLARATIONS = `
    type Key = private shared | own
    type Nonce = private nonce(1..2)
    type Message = plain(1..2) | fresh(Nonce)
    def seal(m: Message) = enc(shared, m)`;
  const [plain1, plain2, fresh1] = ["got=plain(1)", "got=plain(2)", "got=fresh(nonce(1))"];

  const cases = [
    ["", "own", [plain1, plain2, fresh1]],
    ["via m => enc(shared, m)", "own", [plain1, fresh1]],
    ["via m => enc(shared, m)", "shared, nonce(1)", [plain1, plain2, fresh1]],
    ["via m => seal(m)", "own", [plain1, fresh1]],
    ["via m => (m, enc(shared, true))", "own", [plain1, plain2, fresh1]],
    ["via m => enc(own, (1, enc(shared, m)))", "", [plain1, fresh1]],
    ["via m => enc(if secure then shared else own, m)", "own", [plain1, fresh1]],
  ];
  const forms = [
    "receive ?m on net(true)",
    "choose m in net(true)",
    "choose m in Message with m in net(true)",
    "choose m in Message; receive m on net(true)",
    "choose m in net(true) + {}",
  ];

  test.each(cases.flatMap((row) => forms.map((form) => [form, ...row])))(
    "%s, %s, knowing {%s}",
    (form, via, known, expected) => {
      const members = `
      channel net(secure: Bool): Hostile<Message> ${via}
      knows Start: {${known}}
      var got: Message? = none
      rule leak { send plain(1) on net(true); send fresh(nonce(1)) on net(true) }
      rule r { ${form}; got := m }`;
      expect(outcomesOf(members, DECLARATIONS, ["leak"]).sort()).toEqual(expected.toSorted());
    },
  );

  test("delivers nothing outside its type, and checks its arguments", () => {
    const members = (test) => `channel net(0..1): Hostile<1..2>\nrule r { require ${test} }`;
    expect(outcomesOf(members("3 in net(0)"))).toEqual([]);
    expect(outcomesOf(members("1 in net(2)"))).toEqual([expect.stringMatching(/^failed/)]);
  });

  test("a machine has an attacker only if it needs one", () => {
    const attackers = ["", "knows K: 1", "def d: Bool = derivable(1)", "channel c: Hostile<Bool>"].map(
      (members) => machineOf(members).machine.variables.at(-1)?.name,
    );
    expect(attackers).toEqual([undefined, "attacker", "attacker", "attacker"]);
  });
});
