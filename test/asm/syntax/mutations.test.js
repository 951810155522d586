import fs from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bundledModels, modelFromText } from "../../helpers/models.js";
import { diagnosticsOf } from "./support.js";

const models = bundledModels()
  .map(({ path }) => ({ path, text: fs.readFileSync(path, "utf8").replace(/\/\/.*/g, "") }))
  .filter(({ text }) => text.length > 600)
  .map(({ path, text }) => ({ path, tokens: text.match(/\w+\s*|[^\w\s]\s*/g) }));

test("a model with tokens dropped, replaced or added loads, or gets errors that have a place", () => {
  const edit = fc.record({ at: fc.nat(), from: fc.nat(), removed: fc.nat(2), added: fc.nat(2) });
  const property = fc.property(
    fc.constantFrom(...models),
    fc.array(edit, { minLength: 1, maxLength: 2 }),
    (model, edits) => {
      const tokens = [...model.tokens];
      for (const { at, from, removed, added } of edits) {
        const start = from % tokens.length;
        tokens.splice(at % tokens.length, removed, ...tokens.slice(start, start + added));
      }
      const errors = diagnosticsOf(() => modelFromText(tokens.join(""), model.path));
      expect(
        errors.filter(({ code, span }) => code !== "too-many-errors" && !(span.start <= span.end)),
      ).toEqual([]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});
