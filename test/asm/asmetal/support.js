import { checkText, verdictsOf } from "../../helpers/engine.js";

/** A whole file. Its main rule is `skip` unless the definitions have one. */
export function asm(signature, definitions, init = "") {
  const main = definitions.includes("main rule") ? "" : "main rule r_Main = skip";
  return `asm M
import ../STDL/StandardLibrary
signature:
${signature}
definitions:
${definitions}
${main}
default init s0:
${init}`;
}

export function checkAsm(text, options = {}) {
  return checkText(text, { keepGoing: true, ...options }, "M.asm");
}

/** The verdicts as letters, in order, with that of `WellDefined` after a slash. */
export function lettersOf({ checks: [{ properties }] }) {
  const letters = properties.map(
    ({ verdict }) => ({ holds: "T", violated: "F", inconclusive: "?" })[verdict],
  );
  return `${letters.slice(0, -1).join("")}/${letters.at(-1)}`;
}

/** The mistakes of a model, each as `code line: message`. */
export function mistakesOf(text, options) {
  try {
    return verdictsOf(checkAsm(text, options).checks[0]);
  } catch (error) {
    if (!error.diagnostics) throw error;
    return error.diagnostics.map(({ code, span, message }) => {
      const written = span.source.text.slice(span.start, span.end);
      return `${code} at ${written}: ${message}`;
    });
  }
}
