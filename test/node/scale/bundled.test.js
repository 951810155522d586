import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { differsOnlyInBundledModels, searchesAlike } from "../../../dist/asm/source/bundle.js";
import { memoryStore } from "../../../dist/asm/source/file-store.js";
import { readBundle } from "../../../dist/asm/source/load.js";
import { check } from "../../../dist/index.js";
import { folderWith, ROOT } from "../../helpers/cli.js";
import { outcomeOf } from "../../helpers/engine.js";

// The first release made this checkpoint of the first levels, from its own text of the model. Never make it anew.
test("a checkpoint of a bundled model goes on after the model has gained comments and columns", async () => {
  const checkpoint = folderWith({});
  cpSync(join(ROOT, "test/node/scale/fixtures/bundled-version-1"), checkpoint, { recursive: true });
  const options = { depth: 5, workers: 1 };
  const resumed = await check("mondex/between", { ...options, checkpoint, resume: true });
  expect(resumed).toMatchObject({ errors: [], warnings: [] });
  expect(outcomeOf(resumed)).toEqual(outcomeOf(await check("mondex/between", options)));
});

const LIBRARY =
  "machine Base { var x: 0..3 = 0 }\nmachine L {\n var x: 0..3 = 0\n channel c: Queue<Bool, 1>\n rule up { x += 1 }\n}\n";
const OWN = 'import "mcheck:library"\nmachine M extends L { invariant I: x < 4 }\n';

function loaded(library, own) {
  const files = memoryStore([
    ["models/library.mcheck", library],
    ["models/other.mcheck", "machine Other { }\n"],
    ["own.mcheck", own],
  ]);
  const store = { ...files, bundled: { store: files, path: "/models" } };
  return { store, bundle: readBundle(store, "own") };
}

test.each([
  ["comments and layout", true, `// New.\n\n${LIBRARY.replace(" rule", "  /// Counts.\n  rule")}`, OWN],
  ["allow and column", true, LIBRARY.replace(" rule", " allow never-judged\n column n: x\n rule"), OWN],
  ["expect", true, `${LIBRARY}expect L has 4 states\n`, OWN],
  ["where a member is declared", true, LIBRARY.replace("L {\n var x: 0..3 = 0", "L extends Base {"), OWN],
  ["the order of the vars", false, LIBRARY.replace(/( var.*\n)( channel.*\n)/, "$2$1"), OWN],
  ["a range", false, LIBRARY.replace("0..3", "0..4"), OWN],
  ["a number", false, LIBRARY.replace("+= 1", "+= 2"), OWN],
  ["a keyword that is kept as a position", false, LIBRARY.replace("1>", "1> lossy"), OWN],
  ["a comment in the user's own file", false, LIBRARY, `// New.\n${OWN}`],
])("a saved search outlives a change of %s: %s", (_, isAlike, library, own) => {
  const { store, bundle } = loaded(library, own);
  expect(searchesAlike(loaded(LIBRARY, OWN).bundle, bundle, store)).toBe(isAlike);
});

test.each([
  ["a bundled model's rule", true, LIBRARY.replace("+= 1", "+= 2"), OWN],
  ["a bundled model's imports", true, `import "./other"\n${LIBRARY}`, OWN],
  ["the user's own file", false, LIBRARY, OWN.replace("4", "3")],
])("a search may go on with its saved text after a change of %s: %s", (_, isKept, library, own) => {
  const { store, bundle } = loaded(library, own);
  expect(differsOnlyInBundledModels(loaded(LIBRARY, OWN).bundle, bundle, store)).toBe(isKept);
});
