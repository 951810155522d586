import { describe, expect, test } from "vitest";
import { Abbreviations } from "../../dist/report/trace/abbreviations.js";
import { editsOf } from "../../dist/report/trace/edits.js";
import { lanesOf } from "../../dist/report/trace/lanes.js";
import { stateAfter } from "../../dist/report/trace/states.js";
import { formatValue } from "../../dist/report/trace/values.js";
import { message, payment, pd, step, T, trace, types } from "./fixtures.js";

/** The fixture's types, and one more. */
const withType = (info) => [{ types: [...types, info] }, types.length];

describe("a value reads as a model writes it", () => {
  test.each([
    [{ kind: "set", element: T.int }, [1, 2], "{1, 2}"],
    [{ kind: "seq", element: T.int }, [1, 2], "[1, 2]"],
    [{ kind: "tuple", fields: [T.int, T.purse] }, [1, "Purse2"], "(1, Purse2)"],
    [{ kind: "map", key: T.purse, value: T.int }, [["Purse1", 3]], "{Purse1: 3}"],
    [{ kind: "option", element: T.int }, null, "none"],
    [{ kind: "option", element: T.int }, 0, "0"],
    [{ kind: "option", element: T.maybeDetails }, { tag: "some", args: [null] }, "some(none)"],
    [{ kind: "enc", key: T.key, content: T.int }, { tag: "enc", args: ["cardKey", 1] }, "{1}cardKey"],
    [
      { kind: "record", name: "R", fields: ["tag", "__proto__"].map((name) => ({ name, type: T.int })) },
      JSON.parse('{"tag": 1, "__proto__": 2}'),
      "{ tag: 1, __proto__: 2 }",
    ],
  ])("%j", (info, value, text) => {
    const [notation, type] = withType(info);
    expect(formatValue(notation, value, type)).toBe(text);
  });
});

describe("abbreviations", () => {
  test("one long record keeps one name, from the var that holds such records", () => {
    const abbreviations = new Abbreviations();
    const notation = abbreviations.notationFor(trace([]));
    expect(formatValue(notation, [pd, { ...pd, value: 2 }], T.log)).toBe("{pd1, pd2}");
    expect(formatValue(notation, message("req").message, T.message)).toBe("req(pd1)");
    expect(abbreviations.legend.map(({ text }) => text)).toEqual([
      "{ from: Purse1, to: Purse2, value: 1 }",
      "{ from: Purse1, to: Purse2, value: 2 }",
    ]);
  });

  test("a name that the model uses is skipped", () => {
    const [{ types }] = withType({ kind: "union", name: "U", variants: [{ name: "d1", fields: [] }] });
    const notation = new Abbreviations().notationFor({ types, variables: [] });
    expect(formatValue(notation, pd, T.details)).toBe("d2");
  });
});

describe("a change is narrowed to what differs", () => {
  const edits = (info, from, to) => {
    const [notation, type] = withType(info);
    return editsOf(notation, "x", from, to, type);
  };

  test("members of a bag, copy by copy", () => {
    expect(edits({ kind: "bag", element: T.int }, [1, 1, 2], [1, 2, 2, 3])).toEqual([
      { kind: "members", place: "x", added: ["2", "3"], removed: ["1"] },
    ]);
  });

  test("fields of a record", () => {
    expect(edits(types[T.details], pd, { ...pd, value: 2 })).toEqual([
      { kind: "replace", place: "x.value", from: "1", to: "2" },
    ]);
  });

  test("keys of a map", () => {
    const map = { kind: "map", key: T.int, value: T.int };
    const changed = edits(
      map,
      [
        [1, 5],
        [2, 5],
        [3, 5],
      ],
      [
        [2, 6],
        [3, 5],
        [4, 0],
      ],
    );
    expect(changed.map(({ place, from, to }) => `${place} ${from} ${to}`)).toEqual([
      "x[1] 5 none",
      "x[2] 5 6",
      "x[4] none 0",
    ]);
  });

  test("the tail of a sequence that only grew", () => {
    const seq = { kind: "seq", element: T.int };
    expect(edits(seq, [1], [1, 2])).toMatchObject([{ added: ["[2]"] }]);
    expect(edits(seq, [1, 2], [2])).toMatchObject([{ from: "[1, 2]", to: "[2]" }]);
  });
});

describe("a state is rebuilt from a trace", () => {
  const valueOf = (state, name) => state.filter((at) => at.var === name).map((at) => at.value);
  const tags = (state) => valueOf(state, "ether").flatMap((messages) => messages.map(({ tag }) => tag));

  test("vars take their changes", () => {
    expect(valueOf(stateAfter(trace(payment), 2), "status")).toEqual(["epr", "epv"]);
    expect(valueOf(stateAfter(trace(payment), 4), "balance")).toEqual([1, 2]);
  });

  test.each([
    ["replay", ["req", "val"]],
    ["queue", ["val"]],
    ["hostile", []],
  ])("a %s channel", (channel, left) => {
    expect(tags(stateAfter(trace(payment, { channel }), 4))).toEqual(left);
  });

  test("a message can be lost in the step that sends it", () => {
    const steps = [step("s", null, { sent: [message("req"), message("val")], lost: [message("val")] })];
    expect(tags(stateAfter(trace(steps, { channel: "lossyReplay" }), 1))).toEqual(["req"]);
  });
});

test("lanes stand in order of appearance, numbered ones together, around the medium", () => {
  const steps = ["Node10", "boss", null, "Node2"].map((by) => step("r", by, { sent: [message("req")] }));
  const { lanes, ofStep } = lanesOf(trace(steps));
  expect(lanes.map(({ name }) => name)).toEqual(["Node2", "Node10", "ether", "boss", "(system)"]);
  expect(ofStep).toEqual([1, 3, 4, 0]);
});
