import { describe, expect, test } from "vitest";
import { textOf } from "../../../dist/asm/core/source.js";
import { cardinality } from "../../../dist/asm/semantics/domain.js";
import { jsonOf } from "../../../dist/result/value-json.js";
import { instanceOf } from "../interpret/support.js";

const MODEL = `
type Mode = fast | safe
param nodes: 1.. = 2
param level: -3..3 = 0
param room = nodes + 1
param strict: Bool = false
param mode: Mode = fast
param peers = 1
const share = 6 / (nodes - 4)
type Peer = symmetric peers
machine M {
  var queue: Seq<1..level, room> = []
  rule r { choose p in Peer }
}`;

function paramsOf(settings) {
  const instance = instanceOf(MODEL, settings);
  return Object.fromEntries(
    instance.params.map(({ constant, value }) => [
      constant.name,
      jsonOf(value, instance.groundType(constant.type)),
    ]),
  );
}

function problemWith(settings) {
  try {
    instanceOf(MODEL, settings);
  } catch (error) {
    const [{ message, help, span }] = error.diagnostics;
    return [message, help, span && `at ${textOf(span)}`].filter(Boolean).join("; ");
  }
  return "none";
}

describe("instantiate", () => {
  test("gives each parameter its default", () => {
    expect(paramsOf({})).toEqual({ nodes: 2, level: 0, room: 3, strict: false, mode: "fast", peers: 1 });
  });

  test("reads settings as text or as values, and what depends on them follows", () => {
    const settings = { nodes: 5, level: "-3", strict: "true", mode: "safe" };
    expect(paramsOf(settings)).toMatchObject({ nodes: 5, level: -3, room: 6, strict: true, mode: "safe" });
    expect(paramsOf({ level: "-0" }).level).toBe(0);
  });

  test("allows an empty range, and gives one type one ground type", () => {
    const instance = instanceOf(MODEL);
    const [{ type }] = instance.model.machines[0].variables;
    expect(cardinality(instance.groundType(type))).toBe(1);
    expect(instance.groundType(type)).toBe(instance.groundType(type));
  });

  test.each([
    [{ node: 1 }, "unknown parameter 'node'; did you mean 'nodes'?"],
    [{ share: 1 }, "cannot set 'share': it is a const"],
    [{ nodes: "two" }, "cannot set 'nodes' to 'two': it takes an integer; at nodes"],
    [{ nodes: 2.5 }, "it takes an integer"],
    [{ nodes: "" }, "it takes an integer"],
    [{ nodes: "99999999999999999999" }, "beyond 2^53"],
    [{ nodes: 0 }, "cannot set 'nodes' to 0: it must be at least 1"],
    [{ level: 4 }, "it must be at most 3"],
    [{ strict: 1 }, "it takes true or false"],
    [{ mode: "saef" }, "it takes fast or safe; did you mean 'safe'?"],
    [{ nodes: 4 }, "division by zero: 6 / 0; at 6 / (nodes - 4)"],
    [{ room: -1 }, "a capacity must be at least 0, but it is -1; at room"],
    [{ peers: 0 }, "the size of 'Peer' must be at least 1, but it is 0; at peers"],
  ])("refuses %j", (settings, problem) => {
    expect(problemWith(settings)).toContain(problem);
  });
});
