import { describe, expect, test } from "vitest";
import { checkText, verdictsOf } from "../../helpers/engine.js";

const NONCES = "type Nonce = private fresh 4\ntype Agent = a | b\n";

function run(members, options) {
  return checkText(`${NONCES}machine M {\n${members}\n}`, { keepGoing: true, ...options }).checks[0];
}

const cutsOf = ({ cuts }) => cuts.map(({ kind, name }) => `${kind} ${name}`);

describe("fresh", () => {
  const POOL = `
    var pool: Set<Nonce> = {}
    var taken: 0..4 = 0
    proc keep(n: Nonce) { assert n not in pool; pool += {n}; taken += 1 }
    proc take { fresh n: Nonce; keep(n) }
    invariant Distinct: size(pool) == taken
    reachable AllUsed: taken == 4`;

  test.each([
    ["rule r { fresh m, n: Nonce; require m != n; keep(m); keep(n) }", 3],
    ["rule r { take; take }", 3],
    ["rule r(x, y: Bool) { if x { take }; if y { take; take }; take }", 5],
    ["rule r(p: Agent) { match p { a => take, b => { choose x in Bool; if x { take; take } } }; take }", 5],
    ["rule r(x: Bool) { seq { take; if x { take }; take } }", 4],
    ["rule r(x: Bool) { if x { take } else { take }; take }", 3],
    ["init { take; take }\nrule r { take }", 3],
  ])("gives distinct values and wastes none: %s", (rules, states) => {
    const check = run(`${POOL}\n${rules}`);
    expect(verdictsOf(check)).toMatchObject({ Distinct: "holds", WellDefined: "holds" });
    expect(verdictsOf(check).AllUsed).toMatch(/^holds/);
    expect([check.states, cutsOf(check)]).toEqual([states, ["supply Nonce"]]);
  });

  test.each([
    "rule r { take; require taken < 4 }",
    "rule r { if taken < 4 { take } }",
    "proc allowed { require taken < 4 }\nrule r { seq { allowed; take } }",
    "rule r { take; forall p in Agent { choose x in 0..3 with x == taken } }",
  ])("reports no shortage for a step that would not exist: %s", (rules) => {
    const check = run(`${POOL}\n${rules}`);
    expect([check.states, cutsOf(check)]).toEqual([5, []]);
  });

  test("a step that runs short meets no error that a larger supply would avoid", () => {
    const check = run(`${POOL}
      var last: Nonce? = none
      rule r { seq { par { fresh n: Nonce; keep(n); last := n }; require last! in pool; last := none } }`);
    expect([verdictsOf(check).WellDefined, cutsOf(check)]).toEqual(["holds", ["supply Nonce"]]);
  });

  test("--symmetry leaves a supply alone", () => {
    const text = `${NONCES}type P = symmetric 2
      machine M {
        var own(P): Nonce? = none
        rule r(p: P) { require own(p) == none; fresh n: Nonce; own(p) := n }
        secret S: own(p) for p in P
      }`;
    expect([false, true].map((symmetry) => checkText(text, { symmetry }).checks[0].states)).toEqual([5, 3]);
  });
});

describe("rights", () => {
  test.each([
    ["Queue<Nonce?, 1>", "holds", "holds"],
    ["Queue<Nonce?, 1> attacker read", "violated in 1", "holds"],
    ["Bag<Nonce?, 1> attacker inject", "holds", "violated in 2"],
    ["Queue<Nonce?, 1> attacker read, inject some(_)", "violated in 1", "holds"],
    ["Replay<Nonce?> attacker read, inject", "violated in 1", "violated in 2"],
    ["Hostile<Nonce?>", "violated in 1", "violated in 1"],
    ["Hostile<Nonce?> attacker read", "violated in 1", "holds"],
    ["Hostile<Nonce?> attacker inject", "holds", "violated in 1"],
    ["Hostile<Nonce?> attacker suppress", "holds", "holds"],
  ])("%s", (type, Secret, Authentic) => {
    const check = run(`
      channel c: ${type}
      var own: Nonce? = none
      var got: Nonce?? = none
      rule say { require own == none; fresh n: Nonce; own := n; send n on c }
      rule hear { receive ?m on c; got := some(m) }
      secret Secret: own
      invariant Authentic: not got is some(none)
      reachable Arrives: got is some(some(_))`);
    expect(verdictsOf(check)).toMatchObject({ Secret, Authentic, Arrives: "holds in 2" });
  });

  test("suppress takes only the head of a queue, and any member of a bag", () => {
    const verdict = (kind) =>
      verdictsOf(
        run(`channel c: ${kind}<Agent, 2> attacker suppress
          init { send a on c; send b on c }
          invariant Order: size(c) == 1 implies b in c`),
      ).Order;
    expect(["Queue", "Bag"].map(verdict)).toEqual(["holds", "violated in 1"]);
  });

  test.each(["leak n", "leak(n)", "leak (a, n)", "leak [n]", "leak {n}", "leak none; leak some(n)"])(
    "%s",
    (leak) => {
      const check = run(
        `var own: Nonce? = none\nrule r { fresh n: Nonce; own := n; ${leak} }\nsecret S: own`,
      );
      expect(verdictsOf(check)).toMatchObject({ S: "violated in 1", WellDefined: "holds" });
    },
  );

  test("terms are injected by a pattern, and overheard", () => {
    const check = run(`
      type Message = term Agent, Nonce
      channel c: Queue<Message, 1> attacker read, inject enc(pk(?p: Agent), ?n: Nonce)
      event got(Message)
      init { fresh n: Nonce; send sign(sk(a), n) on c }
      rule hear { receive ?m on c; emit got(m) }
      invariant Clear: not any(true for got(enc(_, _)) in got)
      invariant Own: got(a) not in got`);
    expect(verdictsOf(check)).toMatchObject({ Clear: "violated in 3", Own: "holds" });
  });

  test("a key that leaks opens what was sent before", () => {
    const check = run(`
      channel c: Hostile<Enc<Nonce, Nonce>>
      var kept: (Nonce, Nonce)? = none
      init { fresh k, n: Nonce; kept := (k, n); send enc(k, n) on c }
      rule lose { require kept is some((?k, _)); leak k }
      secret S: n if kept is some((_, ?n))`);
    expect(verdictsOf(check).S).toBe("violated in 1");
  });
});

describe("agreement", () => {
  const EVENTS = "event running(Agent, Bool)\nevent commit(Agent, Bool)";
  const CLAIMS = `
    agreement Alive: commit(?p, _) after running(p, _)
    agreement Plain: commit(?p, ?d) after running(p, d)
    agreement Once: injective commit(?p, ?d) after running(p, d)
    agreement AliveOnce: injective commit(?p, ?d) after running(p, _)
    agreement TrueOnce: injective commit(?p, ?d) after running(p, _) if d`;

  test.each([
    ["running(a, true); commit(a, true)", []],
    ["commit(a, true); running(a, true)", ["Alive", "Plain", "Once", "AliveOnce", "TrueOnce"]],
    ["running(b, true); commit(a, false)", ["Alive", "Plain", "Once", "AliveOnce"]],
    ["running(a, false); commit(a, true)", ["Plain", "Once"]],
    ["running(a, true); commit(a, true); commit(a, true)", ["Once", "AliveOnce", "TrueOnce"]],
    ["running(a, true); commit(a, true); commit(a, false)", ["Plain", "Once", "AliveOnce"]],
    ["running(a, true); running(a, false); commit(a, true); commit(a, true)", ["Once"]],
    ["running(a, true); running(a, true); commit(a, true); commit(a, true)", []],
  ])("%s", (script, violated) => {
    const rules = script
      .split("; ")
      .map((event, i) => `rule r${i} { require at == ${i}; at += 1; emit ${event} }`);
    const { properties } = run(`${EVENTS}\nvar at: 0..4 = 0\n${rules.join("\n")}${CLAIMS}`);
    expect(properties.filter(({ verdict }) => verdict !== "holds").map(({ name }) => name)).toEqual(violated);
  });

  test("only an injective agreement counts repeats, up to a reported bound", () => {
    const text = `machine M {
        event ask upto 2
        event answer
        rule r { emit ask; emit answer }
        agreement A: injective answer after ask
      }
      machine N extends M { override agreement A: answer after ask }
      machine O extends M { drop A; invariant One: size(ask) <= 1 }
      expect N.A holds`;
    const outcomes = checkText(text).checks.map((check) => [check.states, cutsOf(check)]);
    expect(outcomes).toEqual([
      [3, ["bound ask repeats"]],
      [2, []],
      [2, []],
    ]);
  });
});

test("a refinement carries over supplies, histories and stores", () => {
  const verdict = (change) => {
    const text = `${NONCES}machine A {
        channel c(Agent): Hostile<Nonce> attacker read
        event made(Nonce)
        rule r { fresh n: Nonce; emit made(n); send n on c(a) }
        agreement Self: injective made(?n) after made(n)
      }
      machine B extends A { ${change}\nrefinement R: backward to A {} finally A.made == made }`;
    return verdictsOf(checkText(text, { only: ["B"], property: ["R"] }).checks[0]).R;
  };
  expect(verdict("")).toBe("holds");
  expect(verdict("rule s { fresh n: Nonce }")).toBe("violated in 1");
});

test.each([
  ["rule r { fresh n: Agent }", "Agent is not a supply"],
  ["proc p { fresh n: Nonce }\nrule r { forall x in Agent { p } }", "inside a 'forall'"],
  ["secret S: Nonce1", "cannot name 'Nonce1'"],
  ["rule r { emit e(a) }", "unknown event 'e'"],
  ["event e(Agent)\nrule r { e := {} }", "it is an event"],
  ["event e(Agent)\nagreement A: e after e(_)", "takes 1 argument"],
  ["event e(Agent)\nagreement A: e(?x) after e(?x)", "need not agree"],
  ["event e(Agent)\nagreement A: injective e(?x) after e(x | a)", "cannot use '?' or '|'"],
  [
    "event e(Agent)\nvar v = a\nagreement A: e(?x) after e(x) if x != v",
    "an agreement cannot read the state",
  ],
  ["channel c: Replay<Agent> attacker suppress", "nothing can be suppressed"],
  ["channel c: Hostile<Agent> attacker inject a", "takes no pattern"],
  ["channel c: Hostile<Agent> attacker read, read", "given twice"],
])("refuses %s", (members, message) => {
  expect(() => run(members)).toThrow(message);
});
