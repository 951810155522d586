/** Makes a violating run shorter. The outcome is a real run with the same violation, but not always a shortest. */
import { pathFromRoot } from "../../explorer/graph/graph.js";
import type { Stepper } from "./stepper.js";

/** The last state of a run, with a link to the one before it. The label of a start state means nothing. */
export interface RunLink {
  readonly state: Int32Array;
  readonly label: number;
  readonly before?: RunLink;
}

/** A run that imitates another, and how many locations it has updated differently. */
interface Imitation extends RunLink {
  readonly distance: number;
}

/** The effort is counted in states and steps, not in time, so that the outcome is repeatable. */
const MAX_EFFORT = 5_000_000;

/** How many imitations are kept at each step: first the closest alone, which is quick on a long run. */
const WIDTHS = [1, 64];

function linksOf(last: RunLink): RunLink[] {
  return pathFromRoot(last, ({ before }) => before);
}

/** `check` fires in the run's last state or on a step from it. */
export function shorten(stepper: Stepper, run: RunLink, check: number, isStopped: () => boolean): RunLink[] {
  return new Shortener(stepper, check, isStopped).shorten(linksOf(run));
}

class Shortener {
  private effort = 0;

  constructor(
    private readonly stepper: Stepper,
    private readonly check: number,
    private readonly isStopped: () => boolean,
  ) {}

  private get mustStop(): boolean {
    return this.effort > MAX_EFFORT || this.isStopped();
  }

  shorten(original: RunLink[]): RunLink[] {
    let run = this.withShortcuts(original);
    for (const width of WIDTHS) {
      for (let before = Infinity; run.length < before;) {
        before = run.length;
        run = this.withShortcuts(this.withoutSteps(run, width));
      }
    }
    return run;
  }

  /** Steps from each state straight to the latest state of the run that one step reaches, which also removes loops. */
  private withShortcuts(run: RunLink[]): RunLink[] {
    const latest = new Map(run.map(({ state }, i) => [state.join(), i]));
    let last = run[0];
    for (let at = latest.get(last.state.join()) as number; at < run.length - 1;) {
      let [to, label] = [at + 1, run[at + 1].label];
      const consider = (rule: number, state: Int32Array): void => {
        const index = latest.get(state.join()) ?? 0;
        if (index > to) [to, label] = [index, rule];
      };
      if (!this.isStopped()) this.stepper.visit(last.state, false, consider);
      last = { state: run[to].state, label, before: last };
      at = to;
    }
    return linksOf(last);
  }

  /** Tries to leave out stretches of steps, from long ones down to single steps. */
  private withoutSteps(original: RunLink[], width: number): RunLink[] {
    let run = original;
    for (let size = run.length >> 1; size >= 1; size = size > 4 ? size >> 1 : size - 1) {
      for (let from = 1; from + size <= run.length && !this.mustStop;) {
        const shorter = this.imitate(run[from - 1], run.slice(from + size), width);
        if (shorter) run = linksOf(shorter);
        else from += size > 4 ? size : 1;
      }
    }
    return run;
  }

  /** Fires the rules of `steps` from `start`, with the choices that come closest to theirs, until the check fires. */
  private imitate(start: RunLink, steps: readonly RunLink[], width: number): RunLink | undefined {
    let beam: Imitation[] = [{ ...start, distance: 0 }];
    for (let i = 0; i <= steps.length && !this.mustStop; i++) {
      const model = steps.at(i);
      const next = new Map<string, Imitation>();
      for (const before of beam) {
        this.effort++;
        this.stepper.visit(before.state, before.before === undefined, (label, state) => {
          this.effort++;
          if (label !== model?.label) return;
          const distance = before.distance + this.distance(model, before.state, state);
          const key = state.join();
          if (distance < (next.get(key)?.distance ?? Infinity))
            next.set(key, { state: state.slice(), label, before, distance });
        });
        if (this.stepper.fired.has(this.check)) return before;
      }
      // A rule that can no longer fire is left out too.
      if (next.size > 0) beam = [...next.values()].sort((a, b) => a.distance - b.distance).slice(0, width);
    }
    return undefined;
  }

  /** Counts 2 for a location that only one of the two steps changes, and 1 if they change it to different values. */
  private distance(model: RunLink, from: Int32Array, to: Int32Array): number {
    const modelFrom = (model.before as RunLink).state;
    let distance = 0;
    for (const { word, shift, mask } of this.stepper.plan.states.slots) {
      const differ = (a: Int32Array, b: Int32Array): boolean => (((a[word] ^ b[word]) >> shift) & mask) !== 0;
      const changes = differ(from, to);
      if (changes !== differ(modelFrom, model.state)) distance += 2;
      else if (changes && differ(to, model.state)) distance += 1;
    }
    return distance;
  }
}
