/** Symbolic values, and the meaning of expressions over them. */
export { calculate } from "./arithmetic.js";
export {
  bagOf,
  contains,
  difference,
  intersection,
  lookup,
  mapFrom,
  setFrom,
  setOf,
  setWhere,
  sizeOf,
  store,
  subsetsOf,
  union,
} from "./collections.js";
export { copies, equal, equalAll, isSubset } from "./compare.js";
export { countMembers } from "./counting.js";
export { arbitrary, domainOf, lift, valuesOf } from "./domains.js";
export type { SymBinding as Binding } from "./folds.js";
export { SymFrame, type SymState, type SymViews } from "./frame.js";
export { choose, familyOf, flatten, freshValue, type Picked } from "./fresh.js";
export { concrete, membersOf } from "./members.js";
export { firstOf, merge, substituteIn } from "./merge.js";
export { observeState, observeValue, type Reading } from "./observe.js";
export { operate } from "./operators.js";
export { concat, elementAt, seqOf, slice, withElement } from "./sequences.js";
export { fits } from "./shapes.js";
export { canBeOpen } from "./size.js";
export { freshState, type FreshState } from "./state.js";
export * from "./sym.js";
export { Translator } from "./translator.js";
export { located, refuse, Untranslatable } from "./untranslatable.js";
