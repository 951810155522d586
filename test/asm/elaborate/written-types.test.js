import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { modelFromText } from "../../helpers/models.js";
import { checkText, verdictsOf } from "../../helpers/engine.js";
import { errorsOf } from "../syntax/support.js";

const ALIAS_ENC = fileURLToPath(new URL("inputs/alias-enc.mcheck", import.meta.url));

async function verdicts(text) {
  const result = await checkText(text, { keepGoing: true }, ALIAS_ENC);
  expect(result.errors).toEqual([]);
  return verdictsOf(result.checks[0]);
}

describe("a binder takes only the values of its type", () => {
  const types = "type Amount = 0..3\ntype Small = 0..1\ntype Msg = term Amount\n";
  const counter = (claim) => `${types}machine M { var x: Amount = 0; var t: Msg = 0
    rule up { require x < 3; x += 1; t := x + 1 }
    invariant I: ${claim} }`;

  test.each([
    ["t is ?n: Small", "violated in 2"],
    ["x is ?n: Small", "violated in 2"],
    ["x is ?n: Amount", "holds"],
    ["some(x) is ?n: Small", "violated in 2"],
    ["(x, true) is ?p: (Small, Bool)", "violated in 2"],
    ["[x, x] is ?s: Seq<Amount, 1>", "violated in 0"],
    ["x is (?n: Small | ?n: 3..3)", "violated in 2"],
    ["count(n for (?n: Small, _) in {(x, 0)}) == 1", "violated in 2"],
    ["match x { ?n: Small => true, ?n: Amount => n > 2 }", "violated in 2"],
  ])("%s", async (claim, I) => expect(await verdicts(counter(claim))).toEqual({ I, WellDefined: "holds" }));

  test("a value that no arm takes is an error", async () => {
    expect((await verdicts(counter("match x { ?n: Small => true }"))).WellDefined).toBe("violated in 2");
  });

  test.each([
    ["?n: Small", "holds"],
    ["?n: Small upto 0", "holds"],
    ["?n: Small upto 1", "violated in 1"],
  ])("from the attacker: %s", async (pattern, I) => {
    const text = `${types}machine M { var t: Msg = 0; channel c: Hostile<Msg>
      rule take { receive ${pattern} on c; t := n }
      invariant I: t != 3 }`;
    expect((await verdicts(text)).I).toBe(I);
  });
});

describe("a constructor without an expected type builds what the machine uses", () => {
  const own = "type Key = private k\ntype Cmd = open | close\n";
  const door = (head, message, members, wanted = "enc(k, open)") => `${head}
    machine Door { var isOpen: Bool = false; channel radio: Hostile<${message}>
      ${members}
      rule obey { receive ${wanted} on radio; isOpen := true }
      invariant Shut: not isOpen }`;
  const aliased = (head, members, wanted = "enc(c.k, c.open)") =>
    door(`import "./crypto.mcheck" as c\n${head}`, "c.Msg", members, wanted);
  const unused = "type Other = term Key, Cmd\n";

  test.each([
    ["a term type under an alias", readFileSync(ALIAS_ENC, "utf8"), 1],
    ["through a let", aliased("", "rule spill { let t = enc(c.k, c.open); leak t }"), 2],
    ["through a const of the file", aliased("const t = enc(c.k, c.open)", "knows K: t"), 1],
    ["beside another term type", aliased("type T = term c.Key", "knows K: hash(c.k)", "hash(c.k)"), 1],
    ["an Enc beside an unused term type", door(own + unused, "Enc<Key, Cmd>", "knows K: enc(k, open)"), 1],
    [
      "one of two term types",
      door(`${own + unused}type Msg = term Key, Cmd`, "Msg", "knows K: enc(k, open)"),
      1,
    ],
    [
      "the channel's, though a var has the other",
      door(own + unused, "Enc<Key, Cmd>", "var v: Other = open; knows K: enc(k, open)"),
      1,
    ],
  ])("%s", async (_, text, steps) => expect((await verdicts(text)).Shut).toBe(`violated in ${steps}`));

  test("a type may depend on a constant that holds one", async () => {
    const head = "const tickets = {enc(c.k, c.open)}\nconst n = size(tickets)\ntype Slot = 0..n";
    expect((await verdicts(aliased(head, "var slot: Slot = 0; knows K: tickets"))).Shut).toBe(
      "violated in 1",
    );
  });

  test("a secret that is sent is not kept", async () => {
    const text = aliased("", "rule tell { send enc(c.k, c.open) on radio }\nsecret S: enc(c.k, c.open)");
    expect((await verdicts(text)).S).toBe("violated in 1");
  });

  test.each([
    "rule r { let m = enc(k, open); let t: Other = m; require t != hash(k) }",
    "def m = hash(enc(k, open))",
    "knows K: hash(enc(k, open))",
  ])("a term stays one beside an Enc of the same parts: %s", (members) => {
    expect(errorsOf(door(own + unused, "Enc<Key, Cmd>", members))).toEqual([]);
  });

  test("where channels carry both, the attacker gets both, or a warning says which", async () => {
    const both = (members) => door(own + unused, "Enc<Key, Cmd>", `channel net: Hostile<Other>\n${members}`);
    const asTerm = "rule hear { receive enc(k, open) on net }\nstep Deaf: not fired hear";
    expect(await verdicts(both(`knows K: enc(k, open)\n${asTerm}`))).toMatchObject({
      Shut: "violated in 1",
      Deaf: "violated in 1",
    });
    expect(await verdicts(both(`rule spill { leak enc(k, open) }\n${asTerm}`))).toMatchObject({
      Shut: "violated in 2",
      Deaf: "violated in 2",
    });
    for (const channel of ["radio", "net"]) {
      const sent = `rule tell { send enc(k, open) on ${channel} }\ninvariant I: not derivable(enc(k, open))`;
      expect((await verdicts(both(sent))).I).toBe("violated in 1");
    }
    const { warnings } = modelFromText(both("rule spill { let t = enc(k, open); leak t }"));
    expect(warnings.map(({ code }) => code)).toEqual(["needs-type"]);
  });
});
