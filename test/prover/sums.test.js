import { afterAll, expect, test } from "vitest";
import { runProof } from "../../dist/commands/prove/run.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { renderProof } from "../../dist/report/text/proof.js";
import { modelFromText } from "../helpers/models.js";
import { limitedTo } from "./limited-solver.js";

const EFFORT = 400_000;

const solver = new Z3Solver();
afterAll(() => solver.close());

const TYPES = `param n: 1.. = 2
  param top: 1.. = 2
  type P = symmetric n
  type Order = { owner: P, price: 1..top, gift: P? }
  type Payment = { to: P, amount: 1..top }
  type Note = ping | pay(P, 1..top)`;

/** The verdicts of the machine's own properties, for all sizes. */
async function verdictsOf(members) {
  const model = modelFromText(`${TYPES}\nmachine M {\n${members}\n}`);
  const { checks } = await runProof(model, { unbounded: true }, limitedTo(EFFORT, solver));
  return checks[0].properties.filter(({ decides }) => decides).map(({ verdict }) => verdict);
}

const VARIABLES = `var a(P): 0..top = 0; var b(P): 0..top = 0; var d(P): -top..top = 0
  var s: Set<P> = {}; var t: Set<P> = {}; var u: Set<P> = {}; var k: 0..top = 0
  var orders: Set<Order> = {}; var more: Set<Order> = {}`;

// A claim about every state, and one like it that is false.
test.each([
  ["all(a(q) <= sum(a(p) for p in P) for q in P)", "all(d(q) <= sum(d(p) for p in P) for q in P)"],
  ["sum(a(p) for p in P) <= n * top", "sum(a(p) for p in P) <= 2 * top"],
  ["sum(a(p) for p in s) <= sum(a(p) for p in P)", "sum(d(p) for p in s) <= sum(d(p) for p in P)"],
  [
    "sum(a(p) + b(p) for p in P) == sum(a(p) for p in P) + sum(b(p) for p in P)",
    "sum(a(p) for p in s + t) == sum(a(p) for p in s) + sum(a(p) for p in t)",
  ],
  [
    `sum(o.price for o in orders) + sum(o.price for o in more) == k implies all(p != q implies
      sum(o.price for o in orders + more if o.owner == p) + sum(o.price for o in orders + more if o.owner == q) <= k
      for p in P, q in P)`,
    `sum(o.price for o in orders) + sum(o.price for o in more) == k implies all(
      sum(o.price for o in orders + more if o.owner == p) + sum(o.price for o in orders + more if o.owner == q) <= k
      for p in P, q in P)`,
  ],
  ["size(s + t) + size(s * t) == size(s) + size(t)", "size(s + t) == size(s) + size(t)"],
  [
    "size(s) + size(t) > n + size(u) implies s * t - u != {}",
    "size(s) + size(t) >= n + size(u) implies s * t - u != {}",
  ],
  ["all(p in s for p in P) implies size(s) == n", "any(p in s for p in P) implies size(s) == n"],
  ["all(size(P - {p, q}) >= n - 2 for p in P, q in P)", "all(size(P - {p, q}) == n - 2 for p in P, q in P)"],
  ["sum(2 for i in 1..k) == 2 * k", "sum(2 for i in 0..k) == 2 * k"],
  ["count(true for p in P, q in P) == n * n", "count(p != q for p in P, q in P) == n * n - 2"],
  [
    "orders <= more implies sum(o.price for o in orders) <= sum(o.price for o in more)",
    "size(orders) <= size(more) implies sum(o.price for o in orders) <= sum(o.price for o in more)",
  ],
  ["size({o.owner for o in orders}) <= n", "size({o.owner for o in orders}) == size(orders)"],
  ["size(orders) == 0 iff orders == {}", "size(orders) <= 1 or any(o.gift != none for o in orders)"],
])("in every state, %s", async (truth, falsehood) => {
  const verdicts = await verdictsOf(`${VARIABLES}\nrule r {}\nstep True: ${truth}\nstep False: ${falsehood}`);
  expect(verdicts).toEqual(["holds", "violated"]);
});

// A machine, with `@` where a right and a wrong text go.
test.each([
  [
    "a payment to oneself",
    `var x(P): Int = top
    rule pay(p: P, q: P) { require @; let v = x(p); seq { x(q) += 1; x(p) := v - 1 } }
    invariant I: sum(x(p) for p in P) == n * top`,
    "p != q",
    "true",
  ],
  [
    "a set of records, which holds a member once",
    `var open: Set<Order> = {}; var worth: Int = 0
    rule add(o: Order) { require @; open += {o}; worth += o.price }
    rule close { choose o in open; open -= {o}; worth -= o.price }
    invariant I: sum(o.price for o in open) == worth`,
    "o not in open",
    "true",
  ],
  [
    "the messages of a channel",
    `channel net: Replay<Note>; var sent: Int = 0
    rule post(m: Note) { if @ { sent += 1 }; send m on net }
    invariant I: size(net) == sent`,
    "m not in net",
    "m not in net and m != ping",
  ],
  [
    "payments in a bag, which may hold one twice",
    `var x(P): 0..n * top = top; channel net: Bag<Payment, top>
    rule pay(p: P, m: Payment) { require m.amount <= x(p); x(p) -= m.amount; send m on net }
    rule settle { receive ?m on net; x(m.to) += @ }
    invariant I: sum(x(p) for p in P) + sum(m.amount for m in net) == n * top`,
    "m.amount",
    "1",
  ],
  [
    "two terms, when a step lowers a third",
    `var x(P): 0..top = 0; var supply: 0..top = 0
    rule mint(p: P) { require supply < top; x(p) += 1; supply += 1 }
    rule burn(p: P) { require x(p) > 0; x(p) -= 1; supply -= 1 }
    invariant I: sum(x(p) for p in P) == supply and all(x(p) + x(q) <= supply for p in P, q in P if @)`,
    "p != q",
    "true",
  ],
  [
    "a sum of sums",
    `var owes(P, P): 0..top = 0; var debt: Int = 0
    rule lend(p: P, q: P) { require owes(p, q) < top; owes(p, q) += 1; debt += @ }
    invariant I: sum(sum(owes(p, q) for q in P) for p in P) == debt`,
    "1",
    "(if p == q then 2 else 1)",
  ],
  [
    "a sum for each row",
    `var owes(P, P): 0..top = 0; var debt(P): Int = 0
    rule lend(p: P, q: P) { require owes(p, q) < top; owes(p, q) += 1; debt(@) += 1 }
    rule forgive(p: P) { forall q in P { owes(p, q) := 0 }; debt(p) := 0 }
    invariant I: all(sum(owes(p, q) for q in P) == debt(p) for p in P)`,
    "p",
    "q",
  ],
  [
    "a step that changes every term",
    `var x(P): 0..top = top; var y(P): 0..top = 0
    rule sweep(s: Set<P>) { forall p in s { y(p) += x(p); x(p) := @ } }
    invariant I: sum(x(p) for p in P) + sum(y(p) for p in P) == n * top`,
    "0",
    "x(p) - 1",
  ],
  [
    "a range that grows",
    `var item(1..top): 0..9 = 0; var length: 0..top = 0; var whole: Int = 0
    rule push(v: 0..9) { require length < top; item(length + 1) := v; length += 1; whole += v }
    rule pop { require length > 0; length -= 1; whole -= item(@) }
    invariant I: sum(item(i) for i in 1..length) == whole`,
    "length",
    "1",
  ],
  [
    "the size of a set of numbers",
    `var s: Set<1..top> = {}
    rule add(i: 1..top, j: 1..top) { s += {i, j} }
    step I: size(s) @ top`,
    "<=",
    "<",
  ],
  [
    "a rule with many branches",
    `var x(P): Int = 1; var mode(P): 0..3 = 0; var out: Int = 0
    rule act(p: P, q: P, m: 0..3) {
      if mode(p) == 0 { mode(p) := m } else if mode(p) == 1 { x(p) -= 1; out += 1 }
      else if p != q { x(p) -= 1; x(q) += 1 } else { x(p) += 1; out -= @ }
    }
    invariant I: sum(x(p) for p in P) + out == n`,
    "1",
    "2",
  ],
  [
    "terms whose type grows with their number",
    `static first(P): 0..top; var x(p: P): 0..n * top = first(p)
    rule pay(p: P, q: P) { require p != q and x(p) > 0; x(p) -= 1; x(q) += @ }
    invariant I: sum(x(p) for p in P) == sum(first(p) for p in P)`,
    "1",
    "0",
  ],
  [
    "one holder at the start",
    `var tokens(P): 0..top = 0
    init { choose first in P; tokens(first) := @ }
    rule pass(p: P, q: P) { require p != q and tokens(p) > 0; tokens(p) -= 1; tokens(q) += 1 }
    invariant I: sum(tokens(p) for p in P) == top`,
    "top",
    "1",
  ],
  [
    "majorities",
    `var vote(P): (1..top)? = none; var decided: Set<1..top> = {}
    def carried(v: 1..top) = 2 * count(vote(p) == v for p in P) @ n
    rule cast(p: P, v: 1..top) { require vote(p) == none; vote(p) := v }
    rule decide(v: 1..top) { require carried(v); decided += {v} }
    invariant I: size(decided) <= 1 and all(carried(v) for v in decided)`,
    ">",
    ">=",
  ],
])("%s", async (_, members, right, wrong) => {
  expect(await verdictsOf(members.replace("@", right))).toEqual(["holds"]);
  expect(await verdictsOf(members.replace("@", wrong))).toEqual(["violated"]);
});

test("a fault that needs a large amount is found beside a sum", async () => {
  const members = `var x(P): 0..top = 0; var whole: 0..top = 0
    rule set(v: 0..top) { whole := v }
    invariant Zero: sum(x(p) for p in P) == 0
    invariant Small: whole != 1000`;
  expect(await verdictsOf(members)).toEqual(["holds", "violated"]);
});

test.each([
  ["stored numbers", "var x(P): 0..4000000000000000 = 4000000000000000", "sum(x(p) for p in P) >= 0"],
  ["a constant", "var x: Int = 2000000000", "sum(x for i in 1..top) >= 0"],
  ["products", "var x(P): Int = 2000000000", "sum(x(p) * n * n for p in P) >= 0"],
  ["sizes", "var x: Set<P> = {}", "sum(n for p in P) >= 0 and n * top > 0"],
])("a sum of %s that can pass 2^53 is not proved", async (_, variable, claim) => {
  expect(await verdictsOf(`${variable}\nrule r {}\ninvariant I: ${claim}`)).not.toEqual(["holds"]);
});

// A search finds each of these errors: the first four with `top` at 100,000, and the last with `n` at 20,000.
test.each([
  "sum(w for i in 1..top if i != k) * 60",
  "sum(w for i in 1..top if i not in s) * 60",
  "sum(w for i in (1..top) + {k}) * 60",
  "sum(w + count(j == i for j in 1..top) for i in 1..top) * 60",
  "sum(4 * x(p) for p in P) * 60",
])("the overflow of %s is not ruled out", async (number) => {
  const model = modelFromText(`${TYPES}
    machine M {
      var w: Int = 2000000000; var x(P): Int = 2000000000; var k: 0..1 = 0; var s: Set<1..top> = {}
      rule r { if ${number} > 0 { k := 1 } }
    }`);
  // An overflow that the intervals rule out is proved absent without the solver, so a short time shows the fault.
  const request = { unbounded: true, property: ["WellDefined"], timeout: 2 };
  const { checks } = await runProof(model, request, solver);
  expect(checks[0].properties.find(({ name }) => name === "WellDefined").verdict).not.toBe("holds");
});

test(
  "the report says what an auxiliary invariant claims, and quotes its name in lists",
  { timeout: 60_000 },
  async () => {
    const model = modelFromText(`${TYPES}
    machine M {
      var x(P): -2..2 = 0; var k: 0..n = 0
      rule give(p: P) { require x(p) == 0 and k < n; x(p) := 1; k += 1 }
      invariant Total: sum(x(p) for p in P) == k
      step Each: all(x(p) <= k for p in P)
    }`);
    const text = renderProof(await runProof(model, { unbounded: true }, solver), {
      columns: 100,
      color: false,
    });
    expect(text).toContain("   x(_) >= 0\n");
    expect(text).toContain("✓ 'x is not negative' (auxiliary)\n");
    expect(text).toContain("Assumed together: Total, 'x is not negative'.");
  },
);
