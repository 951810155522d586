/**
 * The sizes at which a search can hold a machine's state. Only there does overflow count as an error; beyond them
 * integers are exact. Otherwise `accounts * funds` would have no value for 2^31 accounts, and nothing could be proved of it.
 */
import { MAX_LOCATIONS } from "../../../asm/core/limits.js";
import type { Variable } from "../../../asm/core/model.js";
import { all, any, int, le, type SmtTerm } from "../../smt/term.js";
import { domainOf } from "../values/domains.js";
import type { Translator } from "./translator.js";

/** True at every size where some machine of the model is within the limit on locations, and perhaps at others. */
export function isSearchable(translator: Translator): SmtTerm {
  const limitsOf = ({ params }: Variable): SmtTerm[] => {
    // An empty range would leave the variable without locations, however large the other arguments' types are.
    const isSized = params.every(
      ({ type }) => type.kind === "symmetric" || (type.kind === "int" && params.length === 1),
    );
    return (isSized ? params : []).flatMap(({ type }) => {
      const { size } = domainOf(translator.symType(type));
      return size && size.op !== "literal" ? le(size, int(MAX_LOCATIONS)) : [];
    });
  };
  return any(translator.instance.model.machines.map(({ variables }) => all(variables.flatMap(limitsOf))));
}
