/**
 * The violations that a search has come upon, from the moment of the hit until the property is decided. The rest of the
 * level and the trace can take long, and a check that is stopped or killed meanwhile reports these.
 */
import type { Machine, Property } from "../asm/core/model.js";
import type { Hit } from "../explorer/threads/search-worker.js";
import type { PropertyResult } from "../result/result.js";
import type { SearchFinding } from "../trace/explain/confirm.js";
import { decidedBy, untracedViolation } from "./property-results.js";
import { haltOf } from "./stops.js";

/** How long a level must go on after its first violation before a trace is rebuilt in advance, in milliseconds. */
const LEAST_WAIT = 200;

/** A search that is longer than this must go on for as long again on each of its threads, as the trace takes one. */
const SHORT_SEARCH = 1500;

export class EarlyViolations {
  /** `undefined` stands for `WellDefined`. */
  readonly results = new Map<Property | undefined, PropertyResult>();
  private readonly began = performance.now();
  private first: { readonly hit: Hit; readonly property?: Property; readonly due: number } | undefined;

  constructor(private readonly machine: Machine) {}

  /** Returns whether the violation is new. */
  add(hit: Hit, finding: SearchFinding, threads: number): boolean {
    const property = decidedBy(finding);
    if (this.results.has(property)) return false;
    const now = performance.now();
    const wait = Math.max(LEAST_WAIT, (now - this.began - SHORT_SEARCH) * threads);
    if (this.results.size === 0) this.first = { hit, property, due: now + wait };
    this.results.set(property, untracedViolation(this.machine, finding));
    return true;
  }

  /** Gives the level's first violation a trace, if the level has gone on long enough. Returns whether it has tried. */
  traceIfDue(trace: (hit: Hit) => PropertyResult): boolean {
    if (this.first === undefined || performance.now() < this.first.due) return false;
    const { hit, property } = this.first;
    this.first = undefined;
    try {
      this.results.set(property, trace(hit));
    } catch (thrown) {
      // The interpreter may have disagreed. The hit comes again at the end of the level, and then ends the search.
      if (haltOf(thrown).reason !== "memory") this.results.delete(property);
    }
    return true;
  }

  endLevel(): void {
    this.first = undefined;
  }
}
