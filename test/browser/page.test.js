import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { traceFile } from "../../dist/cli/trace-out.js";
import { check } from "../../dist/index.js";
import { folderWith } from "../helpers/cli.js";
import { checkText } from "../helpers/engine.js";
import { DIVISION, HOSTILE, hostileResult, relay } from "../helpers/pictures.js";
import { chromiumPath } from "./chromium.js";

let browser;
beforeAll(async () => {
  browser = await chromium.launch({ executablePath: chromiumPath() });
});
afterAll(() => browser?.close());

/** Opens a result's picture from a file. The test fails if it reports an error or asks for anything else. */
async function open(result, { name = "trace.html", ...options } = {}) {
  const { href } = pathToFileURL(join(folderWith({ [name]: traceFile(name, result) }), name));
  const page = await browser.newPage({ offline: true, ...options });
  const trouble = [];
  page.on("request", (request) => request.url().startsWith(href) || trouble.push(request.url()));
  page.on("console", (message) => trouble.push(message.text()));
  page.on("pageerror", (error) => trouble.push(error.message));
  onTestFinished(async () => {
    await page.close();
    expect(trouble).toEqual([]);
  });
  await page.goto(href);
  return page;
}

async function visible(page, selector) {
  const texts = await page.locator(selector).filter({ visible: true }).allInnerTexts();
  return texts.map((text) => text.replace(/\s+/g, " ").trim());
}

async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
  return page.locator("output").textContent();
}

const noLogEpv = (property) => check("mondex/faults/no-log-epv", { property: [property] });

test("the keys step through the trace, and stop at its ends", async () => {
  const page = await open(await relay(2));
  expect(await press(page, "ArrowLeft")).toBe("Start");
  expect(await press(page, "ArrowRight", "j", "j", "k")).toBe("Step 2 of 4");
  expect(await press(page, "End", "ArrowRight", "ArrowLeft")).toBe("Step 3 of 4");
  await page.reload();
  expect(await press(page)).toBe("Step 3 of 4");
  expect(await press(page, "Home")).toBe("Start");
});

test("the buttons, the slider and the chart choose a step too", async () => {
  const page = await open(await relay(2));
  await page.getByRole("button", { name: "Go to the end" }).click();
  await page.getByRole("button", { name: "Step back" }).click();
  expect(await press(page)).toBe("Step 3 of 4");
  await page.locator('[data-step="1"]').click();
  expect(await press(page)).toBe("Step 1 of 4");
  await page.getByRole("slider").fill("2");
  expect(await press(page, "ArrowRight")).toBe("Step 3 of 4");
});

test("the state has what the step changed marked", async () => {
  const page = await open(await relay(2));
  expect(await visible(page, ".state tr")).toEqual(["x 0", "still true", "link []"]);
  expect(await visible(page, ".fresh")).toEqual([]);
  await press(page, "j", "j");
  expect(await visible(page, ".fresh th")).toEqual(["x", "link"]);
  expect(await visible(page, ".state del")).toEqual(["0", "[0]"]);
  expect(await visible(page, ".state ins")).toEqual(["1", "true", "[]"]);
});

test("the parties share a table, in which a change is marked in its cell", async () => {
  const page = await open(
    checkText(`machine M {
      var n(1..2): 0..1 = 0
      var seen(1..2, Bool): Bool = false
      rule up() { n(2) := 1; seen(2, true) := true }
      invariant Zero: n(2) == 0
    }`),
  );
  await press(page, "End");
  expect(await visible(page, ".parties tr")).toEqual([
    "1 2",
    "n 0 01",
    "seen false: false true: false false: false true: falsetrue",
  ]);
  expect(await visible(page, ".parties .fresh ins")).toEqual(["1", "true"]);
});

test("a Mondex fault shows its clause, its values and the ledger", async () => {
  const page = await open(await noLogEpv("AllValueAccounted"));
  expect((await visible(page, ".failure"))[0]).toMatch(
    /at between\.mcheck:\d+.*== total cash = 2 .*total = 4/,
  );
  await press(page, "End", "ArrowLeft");
  expect(await visible(page, ".column div")).toEqual(["2 in purses + 2 maybe lost + 0 definitely lost = 4"]);
  await press(page, "End");
  expect((await visible(page, ".column div"))[0]).toMatch(/= 2, not 4$/);
});

test("a failed simulation shows the related states, and the one to blame", async () => {
  const page = await open(await noLogEpv("RefinesAbstract"));
  await press(page, "End", "ArrowLeft");
  expect(await visible(page, ".related tr")).toContain("lost(Purse1) 0 2");
  expect(await visible(page, ".offending")).toEqual([]);
  await press(page, "End");
  expect(await visible(page, ".offending")).toEqual(["0", "2", "0", "0"]);
});

test("an attack shows the forgery and the attacker's knowledge, and offers the other traces", async () => {
  const page = await open(await check("mondex/faults/leaked-key"));
  expect(await page.locator("article:visible .steps").textContent()).toContain("forged val(pd1)");
  expect(await visible(page, ".knowledge li")).toContain("cardKey");
  await page.getByRole("combobox").selectOption({ index: 1 });
  const [heading, ...others] = await visible(page, "h1");
  expect(others).toEqual([]);
  expect(await page.getByRole("combobox").inputValue()).toBe(`LeakedKey: ${heading.slice(2)}`);
});

test("a step that fails changes nothing", async () => {
  const page = await open(await checkText(DIVISION));
  expect(await press(page, "End")).toBe("Step 2 of 2");
  expect(await visible(page, ".state tr")).toEqual(["x 0", "y 0"]);
  expect((await visible(page, ".failure"))[0]).toContain("division by zero");
});

test("a trace without steps stays at its start", async () => {
  expect(await press(await open(await relay(0)), "End", "j")).toBe("Start");
});

test.each([1280, 360])("at %i pixels a long trace keeps its step in sight", async (width) => {
  const page = await open(await relay(100), { viewport: { width, height: 700 } });
  expect(await press(page, "End", "k")).toBe("Step 199 of 200");
  const boxOf = (selector) => page.locator(selector).boundingBox();
  const [lanes, box, chart] = await Promise.all([".lanes", ".current .box", ".chart"].map(boxOf));
  expect(box.y).toBeGreaterThan(lanes.y + lanes.height);
  expect(box.y + box.height).toBeLessThan(Math.min(chart.y + chart.height, 700));
  expect(await page.locator("html").evaluate((root) => root.scrollWidth)).toBe(width);
});

test("hostile text stays text in the page", async () => {
  const page = await open(await hostileResult());
  expect(await visible(page, ".doc")).toEqual([HOSTILE]);
  expect(await page.title()).toBe(`Small${HOSTILE} is violated after 2 steps`);
  expect(await page.locator("img, script").count()).toBe(1);
  expect(await press(page, "End")).toBe("Step 2 of 2");
});

test("an SVG with hostile text is well formed, and all its text is inside it", async () => {
  const page = await open(await hostileResult(`${HOSTILE}\0\uffff`), { name: "trace.svg" });
  expect(await page.locator("parsererror, img, script").count()).toBe(0);
  expect(await page.locator("title").textContent()).toContain(HOSTILE);
  const overhang = await page.locator("svg").evaluate((svg) => svg.getBBox().width - svg.width.baseVal.value);
  expect(overhang).toBe(0);
});

test.each(["protocols/nspk", "protocols/andrew-rpc", "protocols/kerberos"])(
  "at 1300 pixels the chart of %s fits, with its step numbers",
  async (model) => {
    const result = await check(model, { keepGoing: true });
    const page = await open(result, { viewport: { width: 1300, height: 800 } });
    await press(page, "End");
    const chart = page.locator(".chart").filter({ visible: true });
    expect(await chart.evaluate((one) => [one.scrollLeft, one.scrollWidth - one.clientWidth])).toEqual([
      0, 0,
    ]);
  },
);
