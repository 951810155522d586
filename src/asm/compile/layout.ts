import type { Machine, Variable } from "../core/model.js";
import type { Instance } from "../semantics/instance.js";
import { CODE_BITS, combinations, type Shape, type Shapes } from "./shape.js";

/**
 * Where a variable's locations lie in a packed state. Location `i` takes `bits` bits of word
 * `word + floor(i / perWord)`, from bit `shift + (i % perWord) * bits`.
 */
export interface Field {
  readonly shape: Shape;
  readonly params: readonly Shape[];
  readonly count: number;
  readonly bits: number;
  readonly perWord: number;
  readonly word: number;
  readonly shift: number;
}

export interface PackedLayout {
  readonly width: number;
  /** In the order of the machine's variables. */
  readonly fields: ReadonlyMap<Variable, Field>;
}

function bitsFor(shape: Shape): number {
  if (shape.packed) return shape.size <= 1 ? 0 : 32 - Math.clz32(shape.size - 1);
  return shape.kind === "int" ? 32 : CODE_BITS;
}

/** Packs the largest variables first, each into the first word with room. */
export function layOut(instance: Instance, machine: Machine, shapes: Shapes): PackedLayout {
  const sized = machine.variables.map((variable) => {
    const type = instance.groundType(variable.type);
    const shape = variable === machine.attacker ? shapes.general(type) : shapes.stored(type);
    const params = variable.params.map((param) => shapes.stored(instance.groundType(param.type)));
    const count = combinations(params);
    const bits = count === 0 ? 0 : bitsFor(shape);
    return {
      shape,
      params,
      count,
      bits,
      perWord: bits === 0 ? count : Math.floor(32 / bits),
      word: 0,
      shift: 0,
    };
  });
  const used: number[] = [];
  for (const field of sized.toSorted((a, b) => b.bits * b.count - a.bits * a.count)) {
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
    fields: new Map(machine.variables.map((variable, i) => [variable, sized[i]])),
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
    const field = layout.fields.get(variable);
    if (field === undefined) continue;
    for (let i = 0; i < field.count; i++) {
      const { word, shift } = positionOf(field, i);
      masks[word] |= maskOf(field.bits) << shift;
    }
  }
  return masks;
}
