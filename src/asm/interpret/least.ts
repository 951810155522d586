import { List, Map as PersistentMap } from "immutable";
import { LeastSolution } from "../semantics/least-solution.js";
import { MAX_FACTS } from "../core/limits.js";
import type { Def } from "../core/model.js";
import { Sorted, type Value } from "../core/value.js";
import { variablesRead } from "../core/walk.js";
import { bottomOf } from "../semantics/domain.js";
import { equal } from "./collections.js";
import { fail, Frame, type LeastCall, type Site } from "./frame.js";

/** The meaning of calls of least defs, in one instance. */
export class LeastDefs {
  /** The cached results of each def that reads no state. A def that reads the state maps to `undefined`. */
  private readonly results = new Map<Def, PersistentMap<List<Value>, Value> | undefined>();

  *call(def: Def, args: readonly Value[], site: Site): Generator<Site, Value, Value> {
    const { solving } = site.frame.views;
    if (solving && solving.group === def.least) return solving.read({ def, args });
    if (!this.results.has(def))
      this.results.set(def, variablesRead([def.body])?.size === 0 ? PersistentMap() : undefined);
    const value = this.results.get(def)?.get(List(args)) ?? (yield* solve({ def, args }, site));
    this.results.set(def, this.results.get(def)?.set(List(args), value));
    return value;
  }
}

function* solve(root: LeastCall, site: Site): Generator<Site, Value, Value> {
  const solution = new LeastSolution<LeastCall, Value>(equal);
  const keys = PersistentMap<List<Value | Def>, string>().asMutable();
  const read = (call: LeastCall): Value => {
    const identity = List([call.def, ...call.args]);
    const key = keys.get(identity) ?? String(keys.size);
    keys.set(identity, key);
    return solution.read(key, call, bottomOf(call.def));
  };
  const runaway = (why: string): never => fail(site, `runaway fixed point of '${root.def.name}': ${why}`);
  const views = { ...site.frame.views, solving: { group: root.def.least as number, read } };
  read(root);
  for (let call; (call = solution.next());) {
    const value = yield { expr: call.def.body, frame: new Frame(views).bindAll(call.def.params, call.args) };
    if (value instanceof Sorted && value.items.size > MAX_FACTS)
      runaway(`a set has more than ${MAX_FACTS} members`);
    solution.give(value);
  }
  return solution.runaway === undefined ? read(root) : runaway(solution.runaway);
}
