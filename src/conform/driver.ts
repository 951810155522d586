/** Takes an implementation along the model's edges. */
import { Comparer } from "./compare.js";
import type { GuardedRoutine } from "./guard.js";
import type { Edge, Outline } from "./protocol.js";
import type { Action, Adapter, Fault, Parcel, Values } from "./types.js";

export class Driver {
  readonly comparer: Comparer;
  /** The edges on which the implementation agreed, starts aside. */
  steps = 0;
  /** The call that was made last. */
  call: keyof Adapter = "reset";
  /** The edges since the last reset, from the start up to the one in progress. */
  run: Edge[] = [];
  /** For each state the edge that found it. Edges come breadth first, so these make shortest runs. */
  private readonly firsts: Edge[] = [];

  constructor(
    private readonly adapter: Adapter,
    readonly outline: Outline,
  ) {
    this.comparer = new Comparer(outline);
  }

  get states(): number {
    return this.firsts.length;
  }

  /** An implementation cannot be put back, so each edge gets a run of its own. Ends at the first fault. */
  *cover(edges: readonly Edge[]): GuardedRoutine<Fault | undefined> {
    for (const last of edges) {
      this.run = [];
      for (const edge of this.runTo(last)) {
        this.run.push(edge);
        const { action, sent } = edge;
        this.call = action === undefined ? "reset" : "apply";
        yield action === undefined
          ? () => this.adapter.reset(this.valuesAfter(edge))
          : () => this.adapter.apply(JSON.parse(action) as Action);
        this.call = "observe";
        const observation = yield () => this.adapter.observe();
        const fault = this.comparer.faultIn(
          observation,
          this.valuesAfter(edge),
          JSON.parse(sent) as Parcel[],
        );
        if (fault) return fault;
      }
      if (last.state !== undefined) this.firsts.push(last);
      if (last.from !== undefined) this.steps++;
    }
    return undefined;
  }

  valuesAfter({ state, to }: Edge): Values {
    return JSON.parse(state ?? (this.firsts[to].state as string)) as Values;
  }

  private runTo(last: Edge): Edge[] {
    const run = [last];
    for (let { from } = last; from !== undefined; { from } = this.firsts[from]) run.push(this.firsts[from]);
    return run.reverse();
  }
}
