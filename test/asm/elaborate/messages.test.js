import { expect, test } from "vitest";
import { checkText } from "../../helpers/engine.js";
import { errorsOf } from "../syntax/support.js";

async function failureOf(members) {
  const { checks } = await checkText(`machine M { ${members} }`);
  return checks[0].properties.find(({ failure }) => failure).failure;
}

test.each(["vote { term: 0..2, ok: Bool } | ping", "ping | vote { term: 0..2, ok: Bool }"])(
  "a variant with braces gets help that works: %s",
  (body) => {
    expect(errorsOf(`type Msg = ${body}`)).toEqual([expect.stringContaining("'vote({ ... })'")]);
    expect(errorsOf(`type Msg = ${body.replace(/ (\{.*\})/, "($1)")}`)).toEqual([]);
  },
);

test.each(["x’ := 1", "x' := x' + 1", "x′ := 1", "x := “1", "x := 1 ’"])(
  "a stray quote closes no brace: %s",
  (body) => {
    const errors = errorsOf(`machine M {\n  var x: 0..1 = 0\n  rule up { ${body} }\n}`);
    expect(new Set(errors.map((error) => error.split(" ")[0]))).toEqual(new Set(["bad-character"]));
  },
);

test("the open end of a slice is no value", async () => {
  const { values } = await failureOf(
    "var s: Seq<Bool, 2> = [true, false]; var n: 0..2 = 1; invariant I: s[..n - 1] == []",
  );
  expect(JSON.stringify(values)).toContain('"s[..n - 1]"');
  expect(JSON.stringify(values)).not.toContain('"..n - 1"');
});

test("an overflow says why the bound did not cut it", async () => {
  const counter = "var term: 0..2 = 0; var other: 0..1 = 0; rule r { term += 1 }; invariant I: true";
  expect((await failureOf(`${counter}; bound B: term <= 2`)).message).toMatch(
    /give term a type wider than the bound/,
  );
  expect((await failureOf(`${counter}; bound B: other <= 1`)).message).not.toMatch(/bound/);
});

test.each([
  "channel air: Hostile<Msg>\nnoninterference N: secret x observing air",
  "channel air: Hostile<Msg>\ninvariant I: size(air) > 0",
  "channel air: Replay<Msg> attacker inject",
])("all the terms on a channel, where there is no pattern: %s", (members) => {
  expect(errorsOf(`type Msg = term Bool\nmachine M { var x: Bool = false\n${members} }`)).toEqual([
    expect.stringContaining("the attacker can put any term that it derives on 'air'"),
  ]);
});
