/** Reads the attacker's knowledge back from a solver's model, in the interpreter's canonical form. */
import type { DataType, GroundType } from "../../../asm/core/types.js";
import { Data, Sorted, type Value } from "../../../asm/core/value.js";
import { afterLearning } from "../../../asm/interpret/knowledge.js";
import { itemsOf } from "../../../asm/semantics/domain.js";
import type { Decoder } from "../decode.js";
import { isTermShape } from "../values/terms.js";
import type { SymType, SymValue } from "../values/value.js";
import { SymKnowledge } from "./knowledge.js";

/** `type` is the type of the machine's `attacker` variable. */
export function knowledgeDecoder(
  knowledge: SymValue,
  type: GroundType,
  decoderOf: (value: SymValue, type: SymType) => Decoder<Value>,
): Decoder<Value> {
  const { shapes, sets } = SymKnowledge.of(knowledge);
  const decoders = sets.map((set, i) => decoderOf(set, { kind: "set", element: shapes[i] }));
  const groundTypes = shapes.map(constructorsOf);
  const nothing = (type as DataType<number>).variants[0].fields.map(() => Sorted.set([]));
  return {
    terms: decoders.flatMap(({ terms }) => terms),
    read(valuation) {
      const held = decoders.flatMap((decoder, i) =>
        Array.from(itemsOf(decoder.read(valuation)), (value) => ({ value, groundType: groundTypes[i] })),
      );
      return afterLearning(new Data(0, nothing), type, held);
    },
  };
}

/** A ground type with the constructors of a shape. Its bounds mean nothing, since the attacker ignores them. */
export function constructorsOf(shape: SymType): GroundType {
  switch (shape.kind) {
    case "never":
    case "bool":
      return shape;
    case "int":
      return { kind: "int" };
    case "symmetric":
      return { ...shape, size: 0 };
    case "data": {
      const variants = shape.variants.map(({ name, fields }) => ({
        name,
        fields: fields.map((field) => ({ ...field, type: constructorsOf(field.type) })),
      }));
      return { ...shape, form: isTermShape(shape) ? "term" : shape.form, variants };
    }
    case "set":
    case "map":
    case "seq":
    case "bag":
      return { kind: shape.kind, element: constructorsOf(shape.element) } as GroundType;
  }
}
