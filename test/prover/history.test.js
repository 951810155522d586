import { afterAll, describe, expect, test } from "vitest";
import { runProof } from "../../dist/commands/prove/run.js";
import { Z3Solver } from "../../dist/node/z3-solver.js";
import { renderProof } from "../../dist/report/text/proof.js";
import { modelFromText } from "../helpers/models.js";

const solver = new Z3Solver();
afterAll(() => solver.close());

const TERMINAL = { columns: 200, color: false, measured: false, interactive: false };

/** `Safe` needs `Sent`, whose first clause is false of a channel that forgets. */
function handshake({ channel = "LossyReplay<Message>", sent = "", members = "" } = {}) {
  return `param clients: 1.. = 2
    type Client = symmetric clients
    type Message = ask | grant
    machine Keeping {
      var asked(Client): Bool = false
      var granted(Client): Bool = false
      channel link(Client): Replay<Message>
      def holds(c: Client, m: Message): Bool = any(other == m for other in link(c))
      proc post(c: Client, m: Message) { send m on link(c) }
      init { choose c in Client; seq { asked(c) := true; post(c, ask) } }
      rule request(c: Client) { asked(c) := true; post(c, ask) }
      rule answer(c: Client) { receive ask on link(c); granted(c) := true }
      invariant Sent: all(
        (granted(c) implies holds(c, ask)) and (holds(c, ask) implies asked(c)) ${sent} for c in Client)
      invariant Safe: all(granted(c) implies asked(c) for c in Client)
    }
    machine Lossy extends Keeping {
      override channel link(Client): ${channel}
      drop Sent
      ${members}
    }
    check Lossy`;
}

function prove(text, request = {}) {
  return runProof(modelFromText(text), { model: "m", unbounded: true, ...request }, solver);
}

async function verdictsOf(text, request) {
  const [{ properties }] = (await prove(text, request)).checks;
  return Object.fromEntries(
    properties.flatMap(({ name, verdict, decides }) => (decides ? [[name, verdict]] : [])),
  );
}

describe("a dropped invariant", () => {
  const namesIn = (text) =>
    modelFromText(text)
      .checked[0].droppedInvariants()
      .map(({ name }) => name);

  test("is kept for the prover, by the machines that extend the one that drops it too", () => {
    expect(namesIn(handshake())).toEqual(["Sent"]);
    expect(namesIn(handshake().replace("check Lossy", "machine Last extends Lossy {}\ncheck Last"))).toEqual([
      "Sent",
    ]);
  });

  test("loses only the clause that has no translation", async () => {
    const walk = "def walk(k: 0..clients): Int = if k == 0 then 0 else walk(k - 1) + 1";
    const text = handshake({ sent: "and walk(clients) >= 0" }).replace("proc post", `${walk}\n proc post`);
    const [{ verdict, dropped }] = (await prove(text)).checks;
    expect([verdict, dropped]).toEqual(["holds", ["Sent of the history (line 15)"]]);
  });

  test("is left out in silence if it has no meaning any more", () => {
    const text = handshake({ members: "drop holds" });
    expect(namesIn(text)).toEqual([]);
    expect(modelFromText(text).warnings).toEqual([]);
  });
});

describe("a proof through the history of a channel", () => {
  test.each(["LossyReplay<Message>", "Bag<Message, 2> lossy duplicating", "Queue<Message, 2> lossy"])(
    "goes through on a %s",
    async (channel) => expect(await verdictsOf(handshake({ channel }))).toEqual({ Safe: "holds" }),
  );

  test.each([{ induction: 2 }, { infer: true }])("goes through with %o", async (request) => {
    const [{ verdict }] = (await prove(handshake(), request)).checks;
    expect(verdict).toBe("holds");
  });

  test("uses the true clauses of an invariant that has a false one", async () => {
    expect(await verdictsOf(handshake({ sent: "and not granted(c)" }))).toEqual({ Safe: "holds" });
  });

  test("assumes no false clause", async () => {
    const text = handshake({
      sent: "and not granted(c)",
      members: "invariant Never: all(not granted(c) for c in Client)",
    });
    expect(await verdictsOf(text)).toEqual({ Safe: "holds", Never: "violated" });
  });

  test("does not take what is true of the history to be true of the channel", async () => {
    const text = handshake({
      members: "invariant Kept: all(granted(c) implies ask in link(c) for c in Client)",
    });
    expect(await verdictsOf(text)).toEqual({ Safe: "holds", Kept: "violated" });
  });

  test("counts what the attacker injects as sent", async () => {
    const text = handshake({ channel: "LossyReplay<Message> attacker inject" });
    expect((await verdictsOf(text)).Safe).not.toBe("holds");
  });

  test("shows the history in a counterexample, and says what it is", async () => {
    const members = `var done(Client): Bool = false
      rule finish(c: Client) { require granted(c); done(c) := true }
      invariant Never: all(not done(c) for c in Client)`;
    const report = renderProof(await prove(handshake({ members })), TERMINAL);
    expect(report).toMatch(/history of link +\{ask\}/);
    expect(report).toContain("all that was ever in link");
  });
});
