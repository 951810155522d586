import { expect, test } from "vitest";
import { modelFromText } from "../../helpers/models.js";
import { parseTraces } from "../../../dist/trace/saved/read.js";
import { replayTraces } from "../../../dist/commands/replay/run.js";
import { checkText } from "../../helpers/engine.js";

const model = (members) => `type N = private fresh 4
  type R = { tag: Bool, n: N }
  type U = one(N) | two(N, N)
  machine M {
    var mine: N? = none; var other: N? = none; var bad: Bool = false
    ${members}
    invariant Safe: not bad
  }`;

/** Replays the trace of a model on the same model with one edit. */
function replayEdited(text, from, to) {
  const edited = text.replace(from, to);
  expect(edited).not.toBe(text);
  const traces = parseTraces(JSON.stringify(checkText(text)), "t");
  return replayTraces(modelFromText(edited), traces).replays[0];
}

const START = "rule start { require mine == none; fresh n, k: N; mine := n; other := k";

const USES = {
  "a forged message": `channel c: Hostile<N>\n${START}; send n on c }
    rule accept { receive ?m on c; require m == mine; bad := true }`,
  "an argument": `${START} }\nrule use(m: N) { require m == mine; bad := true }`,
  "a choice": `${START} }\nrule use { choose m in N; require m == mine; bad := true }`,
  "a record": `channel c: Bag<R, 2>\n${START}; send R { tag: true, n: n } on c }
    rule accept { receive ?m on c; bad := true }`,
  "a variant": `channel c: Queue<U, 2>\n${START}; send two(n, k) on c }
    rule accept { receive two(?m, _) on c; require m == mine; bad := true }`,
  "a set of tuples": `channel c: Replay<Set<(N, Bool)>>\n${START}; send {(n, true), (k, false)} on c }
    rule accept { receive ?s on c; bad := true }`,
  "a channel's argument": `channel c(N): Replay<Bool>\n${START}; send true on c(n) }
    rule accept(m: N) { receive _ on c(m); bad := true }`,
  "a lost message": `channel c: Bag<N, 2> lossy\n${START}; send n on c; send k on c }
    rule notice { require mine != none and size(c) == 1 and any(m == other for m in c); bad := true }`,
  "the start state": `init { fresh n, k: N; mine := n; other := k }
    rule use(m: N) { require m == mine; bad := true }`,
};

test.each(Object.entries(USES))("fresh values in %s match whatever their numbers", (_, members) => {
  for (const draws of ["fresh salt, n, k", "fresh k, n"]) {
    const { outcome, startDiffers } = replayEdited(model(members), "fresh n, k", draws);
    expect({ draws, outcome, startDiffers }).toEqual({ draws, outcome: "violated", startDiffers: false });
  }
});

test("fresh values in terms match whatever their numbers", () => {
  const text = `type Agent = alice | bob\ntype N = private fresh 3\ntype T = term Agent, N
    machine M { var mine: N? = none; var bad: Bool = false; channel c: Hostile<T>
      rule start { require mine == none; fresh n: N; mine := n; send hash((n, alice)) on c }
      rule accept { choose m in N; require m == mine; receive hash((m, alice)) on c; bad := true }
      invariant Safe: not bad }`;
  expect(replayEdited(text, "fresh n", "fresh salt, n").outcome).toBe("violated");
});

test("a value that was sent keeps its counterpart", () => {
  const text = model(`channel c: Hostile<N>; channel d: Hostile<N>\n${START}; send n on c; send k on d }
    rule accept { receive ?m on c; require m == mine; bad := true }`);
  expect(replayEdited(text, "m == mine", "m == other").departure).toMatchObject({ step: 2, by: "require" });
});

test.each([
  ["one value does not become two", "a == b", "a != b"],
  ["two values do not become one", "a != b", "a == b"],
])("%s", (_, from, to) => {
  const text = model(`${START} }\nrule use(a: N, b: N) { require mine != none and ${from}; bad := true }`);
  expect(replayEdited(text, from, to)).toMatchObject({ outcome: "departs", departure: { step: 2 } });
});

test("a departure is blamed on the fix, not on the numbers", () => {
  const text = model(USES["a forged message"]);
  const fixed = text.replace("fresh n", "fresh salt, n").replace("m == mine", "m != mine");
  expect(replayEdited(text, text, fixed).departure).toMatchObject({ by: "require", clause: "m != mine" });
});
