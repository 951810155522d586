import { expect, test } from "vitest";
import { itfOf } from "../../dist/report/itf.js";
import { checkText } from "../helpers/engine.js";

test("a record that Quint would take for a variant or for the empty tuple is marked, and no other value is", () => {
  const result = checkText(`
    type Kind = UNIT | other
    machine M {
      var pair: { tag: Kind, value: Bool } = { tag: other, value: false }
      var single: { tag: Kind } = { tag: UNIT }
      var triple: { tag: Kind, value: Bool, more: Bool } = { tag: other, value: false, more: false }
      var maybe: Bool? = true
      rule put(tag: Kind, value: Bool) { require tag == other; pair := { tag: tag, value: value } }
      invariant Unset: not pair.value
    }`);
  const [machine] = result.checks;
  expect(JSON.parse(itfOf(result, machine, machine.properties[0])).states[1]).toEqual({
    "#meta": expect.anything(),
    pair: { "#meta": {}, tag: "other", value: true },
    single: { "#meta": {}, tag: "UNIT" },
    triple: { tag: "other", value: false, more: false },
    maybe: { tag: "Some", value: true },
    "mbt::actionTaken": "put",
    "mbt::nondetPicks": {
      "#meta": {},
      tag: { tag: "Some", value: "other" },
      value: { tag: "Some", value: true },
    },
  });
});
