import { join } from "node:path";
import { expect, test } from "vitest";
import { modelFromText } from "../../helpers/models.js";
import { Session } from "../../../dist/commands/step/session.js";
import { writeWhole } from "../../../dist/cli/files.js";
import { itfOfRun } from "../../../dist/report/itf.js";
import { within } from "../../../dist/node/deadline.js";
import { readTraces } from "../../../dist/node/trace-file.js";
import { StepController } from "../../../dist/cli/step/controller.js";
import { screenLines } from "../../../dist/cli/step/layout.js";
import { render } from "../../../dist/report/text/line.js";
import { folderWith, mcheck } from "../../helpers/cli.js";

const COUNTERS = `type P = symmetric 2
machine M {
  var n(P): 0..2 = 0
  rule up(p: P) { n(p) := n(p) + 1 }
  invariant Low: all(n(p) < 2 for p in P)
}`;

/** By default nothing runs out of time, however busy the machine is. */
function open(text, moment = 60_000) {
  const session = new Session(modelFromText(text), {}, moment, within);
  const save = (path) => writeWhole(path, itfOfRun(session.saved().header, session.saved().trace));
  const controller = new StepController(session, {
    exists: () => false,
    requireReplaceable() {},
    read: (path) => readTraces(path)[0],
    save,
  });
  const type = (keys) => {
    controller.press(keys);
    return render(screenLines(controller, 200, 24), false);
  };
  return { session, type };
}

test("filters, fires, shows changes and properties, and undoes", () => {
  const { type } = open(COUNTERS);
  expect(type("/p=P2\r")).toContain("1 step with 'p=P2'");
  expect(type("\r")).toMatch(/P1 +P2\n +n +0 +\* 1 was 0/);
  expect(type("j\r")).toContain("Low: 2 is not less than 2, in n(p) < 2");
  expect(type("j\r")).toMatch(/WellDefined: .*\n0 steps/);
  expect(type("uuuuu")).not.toContain("was");
  expect(type("r")).toContain("1 up(p=P2)");
});

test("evaluates expressions, and outlives wrong ones", () => {
  const { session, type } = open(COUNTERS);
  expect(type("\ren(P1) + sum(n(p) for p in P)\r")).toContain(") = 2");
  expect(() => session.evaluate("1 / n(P2)")).toThrow(/division by zero/);
  expect(() => session.evaluate("old(n(P1))")).toThrow(/cannot use 'old'/);
  expect(() => session.evaluate("1 2")).toThrow(/the end of the expression/);
  expect(type("enope\r")).toContain("'nope'");
});

test("loads what it saved", () => {
  const path = join(folderWith({}), "run.itf.json");
  const first = open(COUNTERS);
  first.type(`\r\rs${path}\r`);
  expect(first.session.saved().header.property.name).toBe("Low");
  const second = open(COUNTERS);
  expect(second.type(`l${path}\r`)).toContain("loaded 2 of 2 steps");
  expect(second.session.snapshot().state).toEqual(first.session.snapshot().state);
});

test("offers several start states as a choice", () => {
  const { type } = open("machine M { var x: 0..2 = 0\ninit { choose n in 1..2; x := n } }");
  expect(type("")).toContain("2 start states");
  expect(type("j\r")).toContain("0 init with n=2");
});

test("lists some of astronomically many steps, and reaches any by its value", () => {
  const text = `machine M { var x: Int = 0
    rule pick { choose n in 0..2000000000; x := n }
    rule never(a: 0..2000000000) { require a < 0 } }`;
  const session = (moment) => new Session(modelFromText(text), {}, moment, within);
  expect(session(200).moves("").incomplete).toEqual(["pick", "never"]);
  expect(session(60_000).moves("pick n=1999999999")).toMatchObject({
    moves: [{ label: "pick with n=1999999999" }],
    incomplete: [],
  });
});

test("needs a terminal", async () => {
  expect(await mcheck(["step", "mondex"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("needs a terminal"),
  });
});
