import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { conform } from "../../dist/index.js";
import { PurseAdapter } from "../../dist/mondex/adapter.js";

const MODEL = "mondex/refusals";
const SMALL = { funds: 1, maxValue: 1, maxSeq: 1 };

/** An adapter over a copy of the purse's code, with one piece of it replaced. */
async function adapterWith(file, correct, wrong) {
  const folder = fs.mkdtempSync(join(tmpdir(), "mcheck-purse-"));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  fs.cpSync(new URL("../../dist/mondex", import.meta.url), folder, { recursive: true });
  const parts = fs.readFileSync(join(folder, file), "utf8").split(correct);
  expect(parts).toHaveLength(2);
  fs.writeFileSync(join(folder, file), parts.join(wrong));
  return new (await import(pathToFileURL(join(folder, "adapter.js")).href)).PurseAdapter();
}

test("the purse conforms, in what it does and in what it refuses", async () => {
  const result = await conform(MODEL, new PurseAdapter(), { set: SMALL });
  expect(result.verdict, result.message).toBe("holds");
  expect(result).toMatchObject({ states: 114, complete: true, neverFired: [] });
});

test.each([
  ["credits twice", "purse.js", "+= payment.value", "+= 2 * payment.value", 4, "receiveVal", "balance"],
  ["does not log as a payer", "purse.js", ' || this.#status === "epa"', "", 4, "abort", "exLog"],
  ["answers with the wrong kind", "purse.js", '#reply("val"', '#reply("ack"', 3, "receiveReq", "sent"],
  ["takes any kind", "purse.js", "message.kind !== AWAITED[this.#status]", "false", 2, "replay", "balance"],
  ["ignores the tag", "wire.js", "!timingSafeEqual(", "false && timingSafeEqual(", 2, "forge", "balance"],
  [
    "ignores a sequence number",
    "wire.js",
    "=> a[field]",
    '=> field === "fromNo" || a[field]',
    3,
    "replay",
    "balance",
  ],
])("a purse that %s is caught by a shortest run", async (_, file, correct, wrong, steps, rule, name) => {
  const { verdict, message, failure } = await conform(MODEL, await adapterWith(file, correct, wrong), {
    set: SMALL,
  });
  expect(verdict, message).toBe("violated");
  expect(failure.run, message).toHaveLength(steps);
  expect(failure.run.at(-1).rule, message).toBe(rule);
  expect(failure.differences[0].name, message).toContain(name);
});
