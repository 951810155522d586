import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CODES } from "../../dist/asm/core/codes.js";
import { ROOT } from "../helpers/cli.js";

test("the manual lists every code once, and no other", () => {
  const page = readFileSync(join(ROOT, "docs/reference/codes.md"), "utf8");
  const listed = [...page.matchAll(/^\| `([a-z-]+)` +\| +\S/gm)].map(([, code]) => code);
  expect(listed).toEqual(CODES);
  expect(new Set(listed).size).toBe(listed.length);
});

test("the source gives every code", () => {
  const source = readdirSync(join(ROOT, "src"), { recursive: true })
    .filter((path) => path.endsWith(".ts") && !path.endsWith("codes.ts"))
    .map((path) => readFileSync(join(ROOT, "src", path), "utf8"))
    .join("\n");
  expect(CODES.filter((code) => !source.includes(`"${code}"`))).toEqual([]);
});
