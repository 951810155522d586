import { MAX_CACHED } from "../../semantics/cached-calls.js";

/** The results of the defs that are `isCached`, for as long as the outermost call of one lasts. */
export class CallCache {
  private results: Map<string, number> | undefined;

  /** `key` holds all that the result depends on but the state. `compute` gives `undefined` on an error. */
  call(key: readonly number[], compute: () => number | undefined): number | undefined {
    const { results } = this;
    if (results === undefined) {
      this.results = new Map();
      try {
        return compute();
      } finally {
        this.results = undefined;
      }
    }
    const text = key.join();
    const value = results.get(text) ?? compute();
    if (value !== undefined && results.size < MAX_CACHED) results.set(text, value);
    return value;
  }
}
