import type { Machine, Variable } from "../core/model.js";
import type { Instance } from "../semantics/instance.js";
import type { Shapes } from "./shape.js";
import { type Field, fieldsOf, splitStorage, type Storage, wholeStorage } from "./storage.js";

export type { Field };

export interface PackedLayout {
  readonly width: number;
  /** In the order of the machine's variables. */
  readonly fields: ReadonlyMap<Variable, Storage>;
}

/** Whether large values are split into fields. Some checkpoints were saved with each value `whole`. */
export type ValuePacking = "split" | "whole";

/** Packs the largest fields first, each into the first word with room. */
export function layOut(
  instance: Instance,
  machine: Machine,
  shapes: Shapes,
  packing: ValuePacking = "split",
): PackedLayout {
  const storages = machine.variables.map((variable) => {
    const type = instance.groundType(variable.type);
    const isKnowledge = variable === machine.attacker;
    const shape = isKnowledge ? shapes.general(type) : shapes.stored(type);
    const params = variable.params.map((param) => shapes.stored(instance.groundType(param.type)));
    return packing === "whole" || isKnowledge || variable.channel
      ? wholeStorage(shape, params)
      : splitStorage(shapes, shape, params);
  });
  const used: number[] = [];
  for (const field of storages.flatMap(fieldsOf).sort((a, b) => b.bits * b.count - a.bits * a.count)) {
    const total = field.bits * field.count;
    if (total === 0) continue;
    field.word = used.findIndex((bits) => bits + total <= 32);
    if (field.word >= 0) {
      field.shift = used[field.word];
      used[field.word] += total;
      continue;
    }
    field.word = used.length;
    for (let left = field.count; left > 0; left -= field.perWord)
      used.push(Math.min(left, field.perWord) * field.bits);
  }
  return {
    width: Math.max(1, used.length),
    fields: new Map(machine.variables.map((variable, i) => [variable, storages[i]])),
  };
}

export function positionOf(field: Field, index: number): { word: number; shift: number } {
  return {
    word: field.word + Math.floor(index / field.perWord),
    shift: field.shift + (index % field.perWord) * field.bits,
  };
}

export function maskOf(bits: number): number {
  return (2 ** bits - 1) | 0;
}

/** For each word of a state, the mask of the bits that hold these variables. `undefined` means all of them. */
export function bitsOf(layout: PackedLayout, variables: ReadonlySet<Variable> | undefined): number[] {
  const masks = new Array<number>(layout.width).fill(0);
  for (const variable of variables ?? layout.fields.keys()) {
    const storage = layout.fields.get(variable);
    for (const field of storage ? fieldsOf(storage) : []) {
      for (let i = 0; i < field.count; i++) {
        const { word, shift } = positionOf(field, i);
        masks[word] |= maskOf(field.bits) << shift;
      }
    }
  }
  return masks;
}
