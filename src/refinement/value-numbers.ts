import { Map as ValueMap } from "immutable";
import type { Value } from "../asm/core/value.js";

/** Gives equal values equal numbers, from 0. They must be of one type, since values of two types may compare as equal. */
export class ValueNumbers {
  private readonly numbers = ValueMap<Value, number>().asMutable();

  numberOf(value: Value): number {
    const number = this.numbers.get(value, this.numbers.size);
    this.numbers.set(value, number);
    return number;
  }
}
