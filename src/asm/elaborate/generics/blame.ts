/** Moves an error in an instance of a generic to the use that called for it. */

import { isInt } from "../../core/data-types.js";
import type { Diagnostic, Note } from "../../core/source.js";
import type { Instance } from "./instances.js";

/** A longer chain of uses is shown by its ends. */
const MAX_SHOWN = 4;

const RANGE_HELP =
  "state a range in place of Int, as in 'f<0..3>(x)'; none is inferred from a literal or a sum";

/** The error at the outermost use, with a note for each use that leads from there to its own place. */
export function blameUse(instance: Instance, error: Diagnostic): Diagnostic {
  // No type argument can make a name known.
  if (error.code === "unknown-name" || !error.span) return error;
  const chain: Note[] = [];
  let { span } = error;
  let message = "fails here";
  let outermost = instance;
  for (let inner: Instance | undefined = instance; inner?.use; inner = inner.use.within) {
    chain.unshift({ message: `'${inner.name}' ${message}`, span });
    [span, message, outermost] = [inner.use.span, `uses '${inner.name}' here`, inner];
  }
  if (chain.length === 0) return error;
  const skipped = chain.splice(MAX_SHOWN / 2, Math.max(0, chain.length - MAX_SHOWN)).length;
  if (skipped > 0) {
    const next = chain[MAX_SHOWN / 2];
    chain[MAX_SHOWN / 2] = { ...next, message: `after ${skipped} more, ${next.message}` };
  }
  const [note, ...more] = [...chain, ...(error.note ? [error.note] : []), ...(error.moreNotes ?? [])];
  const moreNotes = more.length > 0 ? more : undefined;
  const help = error.code === "not-finite" && outermost.args.some(isInt) ? RANGE_HELP : error.help;
  return { ...error, message: `in '${outermost.name}': ${error.message}`, span, help, note, moreNotes };
}
