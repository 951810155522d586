import { join } from "node:path";
import { expect, test } from "vitest";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { showLocation } from "../../dist/asm/interpret/layout.js";
import { instantiate } from "../../dist/asm/interpret/instantiate.js";
import { loadModel, modelFromText } from "../helpers/models.js";
import { parseTraces } from "../../dist/trace/saved/read.js";
import { replayTraces } from "../../dist/commands/replay/run.js";
import { select } from "../../dist/check/select.js";
import { traceFile } from "../../dist/cli/trace-out.js";
import { folderWith } from "../helpers/cli.js";
import { checkText } from "../helpers/engine.js";

test("--only does not guess between two machines of one name", () => {
  const folder = folderWith({
    "a.mcheck": "machine M { invariant I: true }",
    "b.mcheck": "machine M { invariant I: false }",
    "m.mcheck": 'import "./a.mcheck"\nimport "./b.mcheck"\nmachine Other { invariant I: true }',
  });
  expect(() => select(loadModel(join(folder, "m.mcheck")), { only: ["M"] })).toThrow(
    /several machines are named 'M'/,
  );
});

test("locations with long arguments have different names", () => {
  const model = modelFromText("machine M { var f(Set<0..13>): Bool = false }");
  const { locations } = new Interpreter(instantiate(model, new Map()), model.machines[0]).layout;
  expect(new Set(locations.map(showLocation)).size).toBe(2 ** 14);
});

/** Each `$` stands for one name. */
test.each([
  ["a param", "param $ = 1\nmachine M { var x: 0..1 = 0; rule r { x := $ }; invariant I: x == 0 }"],
  ["a var", "machine M { var $: 0..1 = 0; rule r { $ := 1 }; invariant I: $ == 0 }"],
  ["an argument", "machine M { var x: 0..1 = 0; rule r($: 0..1) { x := $ }; invariant I: x == 0 }"],
  ["a choice", "machine M { var x: 0..1 = 0; rule r { choose $ in 0..1; x := $ }; invariant I: x == 0 }"],
  [
    "a field",
    "type R = { $: 0..1 }\nmachine M { var x: 0..1 = 0; rule r(v: R) { x := v.$ }; invariant I: x == 0 }",
  ],
])("%s may have a name that every JavaScript object has", (_, template) => {
  for (const name of ["__proto__", "constructor"]) {
    const text = template.replaceAll("$", name);
    const result = checkText(text);
    for (const saved of [JSON.stringify(result), traceFile("t.itf.json", result)]) {
      expect(saved).toContain(`"${name}"`);
      expect(replayTraces(modelFromText(text), parseTraces(saved, "t")).verdict).toBe("violated");
    }
  }
});
