// Loops, escapes and transient variables, in both back ends and in the commands that build on them.
import { describe, expect, test } from "vitest";
import { seedsOr } from "../../helpers/seeds.js";
import { instantiate } from "../../../dist/asm/interpret/instantiate.js";
import { modelFromText } from "../../helpers/models.js";
import { orderDependences } from "../../../dist/asm/symmetry/order.js";
import { mutationsOf } from "../../../dist/commands/mutate/mutations.js";
import { Session } from "../../../dist/commands/step/session.js";
import { folderWith, mcheck } from "../../helpers/cli.js";
import { checkText, engineHere, verdictsOf } from "../../helpers/engine.js";
import { compareBackEnds, withCallsShared } from "../../random/compare.js";
import { randomProgram } from "../../random/program.js";

const engine = engineHere();

/** What one step of the body leaves in x and y, in both back ends. */
function outcomesOf(body, members = "") {
  const text = `type E = a | b(0..9)
    machine M { var x: 0..9 = 0; var y: 0..9 = 0
    ${members}
    rule r { require x == 0 and y == 0; ${body} } }`;
  if (members.includes("proc ")) withCallsShared(() => compareBackEnds(text, 100, engine));
  const [{ outcomes }] = compareBackEnds(text, 100, engine).expanded;
  return outcomes.map(({ state, error }) => error?.message ?? `${state.get(0)} ${state.get(1)}`);
}

describe("one step", () => {
  const counter = "proc tally(n: 0..9): 0..9 { seq { var i: 0..9 = 0; for k in 1..n { i += 1 }; return i } }";
  test.each([
    ["a throw keeps what came before it", "x := 1; throw a; y := 1", ["1 0"]],
    ["a throw ends each seq around it", "seq { x := 1; seq { x += 1; y := x; throw a }; x := 9 }", ["2 2"]],
    ["a handler follows its block", "try { x := 1; throw b(3) } catch b(?n) { x := x + n }", ["4 0"]],
    [
      "an exception passes other handlers",
      "try { try { throw a } catch b(_) { x := 1 } } catch a { y := 1 }",
      ["0 1"],
    ],
    [
      "a handler's throw is not its own",
      "try { throw a } catch a { throw b(1) } catch b(_) { x := 1 }",
      ["0 0"],
    ],
    ["a loop ends at a throw", "for i in 1..9 { x += i; if x > 5 { throw a } }; y := 1", ["6 0"]],
    ["a loop's domain is evaluated once", "for i in 0..x + 1 { x += 2 }", ["4 0"]],
    [
      "each round chooses",
      "for i in 1..2 { choose c in 1..2; x := 2 * x + c }",
      ["3 0", "4 0", "5 0", "6 0"],
    ],
    ["a while may use all its rounds", "while x < 3 upto 3 { x += 1 }", ["3 0"]],
    ["but no more", "while x < 3 upto 2 { x += 1 }", ["the loop's condition still holds after 2 rounds"]],
    ["parallel calls have their own locals", "x := tally(2); y := tally(5)", ["2 5"], counter],
  ])("%s", (_, body, expected, members) => expect(outcomesOf(body, members)).toEqual(expected));
});

const seeds = seedsOr(15);

test("the back ends agree on random models with dense control flow", { timeout: 1000 * seeds.length }, () => {
  const verdicts = new Set();
  for (const seed of seeds) {
    const { S } = compareBackEnds(randomProgram(seed), 300, engine).verdicts;
    if (seed % 2 === 0) withCallsShared(() => compareBackEnds(randomProgram(seed), 300, engine));
    verdicts.add(S.split(" ")[0]);
  }
  expect([...verdicts].sort()).toEqual(["holds", "violated"]);
});

const TILL = `type E = full
machine M {
  var x: 0..2 = 0
  rule add { if x == 2 { throw full }; x := (x + 1) % 3 }
  step Quiet: thrown == none
}`;

describe("what only the step shows", () => {
  test("is no part of the state", () => {
    const [check] = checkText(TILL, { keepGoing: true }).checks;
    expect([check.states, verdictsOf(check).Quiet]).toEqual([3, "violated in 3"]);
  });

  test("is the same for each way to lose messages", () => {
    const text = `type E = full
      machine M { channel c: LossyReplay<Bool>; bound Any: size(c) < 9
        rule r { send true on c; throw full }
        step Throws: thrown == full }`;
    expect(compareBackEnds(text, 100, engine)).toMatchObject({
      levels: [1, 1],
      verdicts: { Throws: "holds" },
    });
  });

  test("plays no part in a refinement", () => {
    const text = `${TILL.replace("machine M", "machine A")}
      machine M { var x: 0..2 = 0
        rule add { if x < 2 { x += 1 } }
        refinement R: forward to A { A.x := x } }`;
    expect(compareBackEnds(text, 100, engine).verdicts.R).toBe("holds");
  });

  test("is judged when stepping", () => {
    const session = new Session(modelFromText(TILL), {}, 5000);
    const statuses = [1, 2, 3].map(() => {
      session.fire(session.moves("").moves[0]);
      return session.snapshot().properties[0].status;
    });
    expect(statuses).toEqual(["true", "true", "violated"]);
    expect(session.snapshot().history.at(-1)).toBe("add throws full");
  });

  test("is judged when a simulated run is replayed", async () => {
    const cwd = folderWith({ "till.mcheck": TILL });
    const simulated = await mcheck(["simulate", "till.mcheck", "--trace-out", "run.itf.json"], { cwd });
    const replayed = await mcheck(["replay", "till.mcheck", "run.itf.json"], { cwd });
    expect([simulated.code, replayed.code]).toEqual([1, 1]);
  });

  test("can catch a mutant with the same steps", async () => {
    const text = `type E = full
      machine M { var x: Bool = false; rule r { throw full }; step Throws: thrown == full }`;
    const cwd = folderWith({ "m.mcheck": text });
    const { mutants } = JSON.parse((await mcheck(["mutate", "m.mcheck", "--json"], { cwd })).stdout);
    expect(mutants).toMatchObject([{ kind: "throw", change: "drop throw full", status: "caught" }]);
  });
});

test("mutation leaves contracts as they are", () => {
  const { machines } = modelFromText(`machine M { var x: 0..2 = 0
    proc p(n: 0..2) requires n < 2 ensures x == n + 1 { x := n + 1 }
    rule r { p(0) } }`);
  expect(mutationsOf(machines[0]).map(({ change }) => change)).toEqual(["drop x := n + 1"]);
});

test.each([
  ["for n in Node { last := n }", 1],
  ["for n in order { last := n }", 0],
  ["forall n in Node { try { if n == last { throw full } } catch _ { seen(n) := true } }", 0],
])("symmetry on '%s' has %i objections", (body, count) => {
  const model = modelFromText(`type E = full; type Node = symmetric 3
    machine M { var last: Node? = none; var order: Seq<Node, 2> = []; var seen(Node): Bool = false
      rule r { ${body} } }`);
  const instance = instantiate(model, new Map());
  expect(orderDependences(instance, model.machines[0], [])).toHaveLength(count);
});
