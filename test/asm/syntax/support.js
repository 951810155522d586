import { ModelError, textOf } from "../../../dist/asm/core/source.js";
import { modelFromText } from "../../helpers/models.js";

/** The diagnostics that loading throws; none if it succeeds. */
export function diagnosticsOf(load) {
  try {
    load();
    return [];
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    return error.diagnostics;
  }
}

/** Each error of a model in a line: `code «marked text» message (help)`. */
export function errorsOf(text) {
  return diagnosticsOf(() => modelFromText(text)).map(
    ({ code, span, message, help }) =>
      `${code} «${span ? textOf(span) : ""}» ${message}${help ? ` (${help})` : ""}`,
  );
}
