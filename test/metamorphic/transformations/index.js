// The edits that must change no result. Each takes a `Program` and `Dice`, and gives the edited program, or undefined
// if it finds no place to edit. That program may have `rename`, which maps the names of properties, or `addedClause`.
import {
  addDef,
  addFailingContract,
  addImport,
  addParam,
  addStatic,
  addTrueContract,
  addType,
} from "./additions.js";
import { addAnnotation, removeAnnotation, restateBinderRange } from "./annotations.js";
import { splitIntoDiamond, swapBases } from "./diamond.js";
import { extractDef, extractProc } from "./extract.js";
import { generaliseDef, generaliseType, wrapExpressions, wrapTypes } from "./generics.js";
import { expandQuantifier, inlineDef, inlineProc } from "./inline.js";
import { moveBehindAlias, moveToBase, moveToImport } from "./move.js";
import { renameLocal, renameMember } from "./rename.js";
import { reorderDeclarations, reorderMembers } from "./reorder.js";
import { spellOutChoose, spellOutEither, spellOutFields, spellOutWholeVar } from "./spell-out.js";

/** `refusals` has the codes of the errors with which the language may rightly refuse the edited model. */
export const TRANSFORMATIONS = {
  "reorder declarations": { apply: reorderDeclarations },
  "reorder members": { apply: reorderMembers },
  "rename a local to a namesake": { apply: renameLocal },
  "rename a member to a namesake": { apply: renameMember },
  // With a second term type in scope, a constructor may need an expected type.
  "add an unused type": { apply: addType, refusals: ["needs-type"] },
  // A derived machine may drop the rule that the def names.
  "add an unused def": { apply: addDef, refusals: ["unknown-name"] },
  "add an unused param": { apply: addParam },
  // A machine that refines or implements this one has no such static.
  "add a static with one value": { apply: addStatic, refusals: ["unset-abstract", "not-implemented"] },
  "add an unused import": { apply: addImport, refusals: ["needs-type"] },
  // An `override` with other parameters cannot inherit the clause, nor a machine that drops the var which it reads.
  "add a true contract": { apply: addTrueContract, refusals: ["wrong-arity", "unknown-name"] },
  "add a failing contract": { apply: addFailingContract, refusals: ["wrong-arity"] },
  "add an annotation": { apply: addAnnotation },
  // A recursive def needs its type, and so does a value such as `{}`, which is otherwise a set.
  "remove an annotation": { apply: removeAnnotation, refusals: ["cycle", "needs-type", "type-mismatch"] },
  "restate a binder's range": { apply: restateBinderRange },
  // A derived machine may drop a name that only the extracted text still uses. A least def's cycle may hold no plain def.
  "extract a def": { apply: extractDef, refusals: ["unknown-name", "bad-least"] },
  "inline a def": { apply: inlineDef },
  "extract a proc": { apply: extractProc, refusals: ["unknown-name"] },
  "inline a proc": { apply: inlineProc },
  "expand a quantifier": { apply: expandQuantifier },
  "spell out an either": { apply: spellOutEither },
  "spell out named fields": { apply: spellOutFields },
  "spell out a choose": { apply: spellOutChoose },
  "spell out a whole var": { apply: spellOutWholeVar },
  "wrap types in generics": { apply: wrapTypes },
  // Nothing tells the type of a `none` or `{}` that stands where no type is expected.
  "wrap expressions in generics": { apply: wrapExpressions, refusals: ["needs-type"] },
  "make a def generic": { apply: generaliseDef, refusals: ["needs-type"] },
  "make a type generic": { apply: generaliseType, refusals: ["needs-type"] },
  "move to a base machine": { apply: moveToBase },
  "split into a diamond": { apply: splitIntoDiamond },
  "swap the bases": { apply: swapBases },
  "move to an import": { apply: moveToImport },
  // A term type behind an alias is not in scope for a constructor.
  "move behind an alias": { apply: moveBehindAlias, refusals: ["needs-type"] },
};
