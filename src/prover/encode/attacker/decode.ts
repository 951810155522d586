/** Reads the attacker's knowledge back from a solver's model, in the interpreter's canonical form. */
import type { Type } from "../../../asm/core/expr.js";
import type { DataType } from "../../../asm/core/types.js";
import { Data, Sorted, type Value } from "../../../asm/core/value.js";
import { afterLearning } from "../../../asm/interpret/knowledge.js";
import { and, FALSE } from "../../smt/term.js";
import type { Decoder } from "../decode.js";
import type { Translator } from "../expr/translator.js";
import { refuse } from "../untranslatable.js";
import { isExplicit, type SymType, type SymValue } from "../values/value.js";
import { SymKnowledge } from "./knowledge.js";
import { convert } from "./messages.js";

/** `type` is the type of the machine's `attacker` variable. */
export function knowledgeDecoder(
  translator: Translator,
  knowledge: SymValue,
  type: Type,
  decoderOf: (value: SymValue, type: SymType) => Decoder<Value>,
): Decoder<Value> {
  const { instance } = translator;
  const slots = (type as DataType<never>).variants[0].fields.map(
    (set) => (set.type as Type & { kind: "set" }).element,
  );
  const held = SymKnowledge.of(knowledge).listed();
  if (!isExplicit(held)) refuse("a counterexample in which the attacker may hold so many terms");
  const terms = slots.flatMap((slot) =>
    held.flatMap((term) => {
      const { value, guard } = convert(term, translator.symType(slot));
      if (guard === FALSE) return [];
      const decoder = decoderOf(value, translator.symType(slot));
      return { guard: and(term.guard, guard), decoder, groundType: instance.groundType(slot) };
    }),
  );
  const nothing = new Data(
    0,
    slots.map(() => Sorted.set([])),
  );
  return {
    terms: terms.flatMap(({ guard, decoder }) => [guard, ...decoder.terms]),
    read(valuation) {
      const seen = terms
        .filter(({ guard }) => valuation(guard))
        .map(({ decoder, groundType }) => ({ value: decoder.read(valuation), groundType }));
      return afterLearning(nothing, instance.groundType(type), seen);
    },
  };
}
