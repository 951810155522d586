import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { Translator } from "../encode/expr/translator.js";
import { encodeObligation } from "../encode/obligations.js";
import { tryTranslate, Untranslatable } from "../encode/untranslatable.js";
import { lookupIn } from "../smt/solver.js";
import type { Attempt, Queries } from "./queries.js";

/**
 * Throws a `ModelError`, as a search would, if the solver finds statics for which an assumption or an initial value has
 * an error at the interpreter's size. What it does not find is left to `WellDefined`.
 */
export async function refuseFailingStatics(
  interpreter: Interpreter,
  queries: Queries,
  attempt: Attempt,
): Promise<void> {
  const { machine, instance, statics } = interpreter;
  if (statics.length === 0) return;
  const beforeInit = { ...machine, init: undefined, bounds: [] };
  const query = tryTranslate(() =>
    encodeObligation(beforeInit, { kind: "wellDefined", assumed: [] }, new Translator(instance), true),
  );
  if (query instanceof Untranslatable || query.trivial) return;
  const answer = await queries.ask(query.script, attempt);
  if (answer.kind === "sat") interpreter.initialLike(query.read(lookupIn(answer.constants)).states[0]);
}
