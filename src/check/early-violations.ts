/**
 * The violations that a search has come upon, from the moment of the hit until the property is decided. The rest of the
 * level and the trace can take long, and a check that is stopped or killed meanwhile reports these.
 */
import type { Machine, Property } from "../asm/core/model.js";
import { Halt } from "../explorer/system.js";
import type { Hit } from "../explorer/threads/search-worker.js";
import type { PropertyResult } from "../result/result.js";
import type { SearchFinding } from "../trace/explain/confirm.js";
import { decidedBy, untracedViolation } from "./property-results.js";
import { haltOf } from "./stops.js";

/**
 * A trace that is rebuilt in advance is wasted if the level ends after all, and can cost as much as the search so far.
 * So each attempt gets half of the time that has passed since the hit, and at least `LEAST_MS`.
 */
const LEAST_MS = 100;
/** A level shorter than this gets no attempt, and this is the least time between two. */
const PAUSE_MS = 200;
/** If the hit comes this early in the search, the second attempt has no limit. */
const SHORT_SEARCH_MS = 1500;

export class EarlyViolations {
  /** `undefined` stands for `WellDefined`. */
  readonly results = new Map<Property | undefined, PropertyResult>();
  /** The properties whose hit the interpreter could not confirm. Only a trace can make them violated now. */
  private readonly unconfirmed = new Set<Property | undefined>();
  private readonly began = performance.now();
  private nextAttempt = this.began + PAUSE_MS;
  private first: { readonly hit: Hit; readonly property?: Property; readonly at: number } | undefined;

  constructor(private readonly machine: Machine) {}

  /** Returns whether the violation is new. */
  add(hit: Hit, finding: SearchFinding): boolean {
    const property = decidedBy(finding);
    if (this.results.has(property) || this.unconfirmed.has(property)) return false;
    if (this.results.size === 0) this.first = { hit, property, at: performance.now() };
    this.results.set(property, untracedViolation(this.machine, finding));
    return true;
  }

  /** Tries to give the level's first violation a trace, if an attempt is due. Returns whether `results` has changed. */
  traceIfDue(trace: (hit: Hit, poll: () => void) => PropertyResult): boolean {
    if (this.first === undefined || performance.now() < this.nextAttempt) return false;
    const { hit, property, at } = this.first;
    const waited = performance.now() - at;
    const isCheap = waited >= PAUSE_MS && at - this.began < SHORT_SEARCH_MS;
    const end = isCheap ? Infinity : performance.now() + Math.max(LEAST_MS, waited / 2);
    const poll = (): void => {
      if (performance.now() > end) throw new Halt("asked", "the attempt took too long");
    };
    try {
      this.results.set(property, trace(hit, poll));
    } catch (thrown) {
      const { reason } = haltOf(thrown);
      this.nextAttempt = performance.now() + Math.max(PAUSE_MS, 2 * waited);
      if (reason === "asked" || reason === "memory") return false;
      // The interpreter may have disagreed. The hit comes again at the end of the level, and then ends the search.
      this.results.delete(property);
      this.unconfirmed.add(property);
    }
    this.first = undefined;
    return true;
  }

  endLevel(): void {
    this.first = undefined;
    this.nextAttempt = performance.now() + PAUSE_MS;
  }
}
