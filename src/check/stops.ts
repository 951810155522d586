/** Why a search ends without a verdict. */

import type { Machine } from "../asm/core/model.js";
import type { Diagnostic } from "../asm/core/source.js";
import type { Halt } from "../explorer/system.js";
import { asHalt } from "../explorer/threads/search-worker.js";
import type { Stop } from "../result/result.js";
import { askedStop } from "../result/verdicts.js";
import { asLimit } from "./system.js";

/** The halt that a thrown value amounts to. What is neither a halt nor one of the checker's limits is a crash. */
export function haltOf(thrown: unknown): Halt {
  return asLimit(thrown) ?? asHalt(thrown);
}

/** What a result says of a search that threw. If it was asked to stop, `stop` holds the word that tells why. */
export function stopOf(thrown: unknown, stop: Int32Array): Stop {
  const { reason, message } = haltOf(thrown);
  return reason === "asked" ? askedStop(stop[0]) : { reason, message };
}

/** With `help` on what removed the start states, the diagnostic points at `init`. */
export function noStartState({ name, init, span }: Machine, help?: string): Diagnostic {
  const diagnostic: Diagnostic = { code: "no-start-state", message: `'${name}' has no start state`, span };
  return help === undefined ? diagnostic : { ...diagnostic, span: init?.span ?? span, help };
}
