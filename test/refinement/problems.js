import { modelFromText } from "../helpers/models.js";
import { ModelError } from "../../dist/asm/core/source.js";
import { problemOf } from "../../dist/result/problems.js";

/** The errors in a model's text, with their positions. */
export function problemsOf(text) {
  try {
    modelFromText(text);
    return [];
  } catch (thrown) {
    if (!(thrown instanceof ModelError)) throw thrown;
    return thrown.diagnostics.map(problemOf);
  }
}
