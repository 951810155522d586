import { List } from "immutable";
import type { Machine } from "../core/model.js";
import { initialOf } from "../core/statics.js";
import type { State, Value } from "../core/value.js";
import { fits } from "../semantics/domain.js";
import { reject } from "../semantics/instance.js";
import type { Evaluator } from "./evaluator.js";
import { Frame, type View } from "./frame.js";
import { beforeSearch } from "./instantiate.js";
import type { Interpretation } from "./interpretations.js";
import { afterLearning } from "./knowledge.js";
import { showLocation, type StateLayout, type StateLocation, valueIn } from "./layout.js";
import { show, showMisfit } from "./show.js";

/**
 * The state before `init`: these statics, each other location's initial value, and the attacker having learnt the
 * `knows` terms. Throws a `ModelError` if a value has an error or is outside its type.
 */
export function initialState(
  machine: Machine,
  layout: StateLayout,
  evaluator: Evaluator,
  statics: Interpretation,
): State {
  const values = new Map(statics);
  // An initial value may read a variable that is declared after it, so each is computed when first needed.
  const current: View = {
    read: (variable, args) => initialValue(layout.locate(variable, args)),
    enabled: () => {
      throw new Error("internal error: an initial value asks for 'enabled'");
    },
  };

  function initialValue(location: StateLocation): Value {
    const known = values.get(location);
    if (known !== undefined) return known;
    const { variable, args, groundType } = location;
    const frame = new Frame({ current }).bindAll(variable.params, args);
    const initial = initialOf(machine, variable);
    const value = beforeSearch(initial, () => evaluator.evaluate(initial, frame));
    if (!fits(value, groundType)) {
      const message = `${showLocation(location)} cannot start as ${show(value, groundType)}: ${showMisfit(value, groundType)}`;
      reject({ code: "out-of-range", message, span: initial.span });
    }
    values.set(location, value);
    return value;
  }

  const state = List(layout.locations.map(initialValue));
  if (machine.attacker === undefined) return state;
  const given = machine.knows.map((term) => ({
    value: beforeSearch(term, () => evaluator.evaluate(term, new Frame({ current }))),
    groundType: evaluator.instance.groundType(term.type),
  }));
  const attacker = layout.locate(machine.attacker, []);
  return state.set(attacker.index, afterLearning(valueIn(state, attacker), attacker.groundType, given));
}
