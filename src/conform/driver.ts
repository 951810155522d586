/** Takes an implementation along the model's edges. */
import { pathFromRoot } from "../explorer/graph/graph.js";
import { Comparer } from "./compare.js";
import type { GuardedRoutine } from "./guard.js";
import type { Edge, Outline } from "./protocol.js";
import type { Action, Adapter, Fault, ChannelMessage, Values } from "./types.js";

export class Driver {
  readonly comparer: Comparer;
  /** How many steps the implementation has agreed on. Starts are not counted. */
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

  /**
   * Tests each edge with a run of its own from a reset, since an implementation cannot go back. It ends at the
   * first fault.
   */
  *cover(edges: readonly Edge[]): GuardedRoutine<Fault | undefined> {
    for (const last of edges) {
      this.run = [];
      for (const edge of pathFromRoot(last, ({ from }) =>
        from === undefined ? undefined : this.firsts[from],
      )) {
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
          JSON.parse(sent) as ChannelMessage[],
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
}
