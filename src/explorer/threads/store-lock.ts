/** Lets any number of threads use the store, until one pauses them all to rebuild a part of it with their help. */
import { noMemoryToSpare } from "../reservation.js";
import { Control, countDown, waitUntilZero } from "./shared-memory.js";

/** The values of `Control.Phase`. From `Sharing` on, each stands for one kind of work. */
const enum Phase {
  Open,
  /** One thread works alone; the others wait. */
  Exclusive,
  Sharing,
}

/** `Work` numbers the kinds of work that threads share during a pause, from 0. */
export class StoreLock<Work extends number> {
  /** `perform` does one item of some work. It fails only if the machine refuses it memory. */
  constructor(
    private readonly control: Int32Array,
    private readonly perform: (work: Work, item: number) => void,
  ) {}

  /** Counts this thread among the users, once there is no pause. */
  enter(): void {
    const { control } = this;
    for (;;) {
      Atomics.add(control, Control.Users, 1);
      const phase: Phase = Atomics.load(control, Control.Phase);
      if (phase === Phase.Open) return;
      try {
        if (phase !== Phase.Exclusive) this.help((phase - Phase.Sharing) as Work);
      } catch (thrown) {
        // The caller may survive this, as an early attempt at a trace does. The search must not go on without the item.
        Atomics.store(control, Control.IsItemLost, 1);
        throw thrown;
      } finally {
        this.leave();
      }
      Atomics.wait(control, Control.Phase, phase);
    }
  }

  leave(): void {
    countDown(this.control, Control.Users);
  }

  /** Runs `action` while the store has no users, unless another thread has begun a pause. This thread must not be a user. */
  pause(action: () => void): void {
    const { control } = this;
    const phase: Phase = Atomics.compareExchange(control, Control.Phase, Phase.Open, Phase.Exclusive);
    if (phase !== Phase.Open) return;
    try {
      waitUntilZero(control, Control.Users);
      action();
    } finally {
      this.announce(Phase.Open);
    }
  }

  /** Within `pause`, does so many items of some work together with the threads that wait. Throws unless all are done. */
  share(work: Work, items: number): void {
    const { control } = this;
    control[Control.Items] = items;
    control[Control.NextItem] = control[Control.IsItemLost] = 0;
    this.announce(Phase.Sharing + work);
    try {
      this.help(work);
    } finally {
      this.announce(Phase.Exclusive);
      waitUntilZero(control, Control.Users);
    }
    if (control[Control.IsItemLost] !== 0) throw noMemoryToSpare();
  }

  private help(work: Work): void {
    const { control } = this;
    for (let item; (item = Atomics.add(control, Control.NextItem, 1)) < control[Control.Items];)
      this.perform(work, item);
  }

  private announce(phase: Phase): void {
    Atomics.store(this.control, Control.Phase, phase);
    Atomics.notify(this.control, Control.Phase);
  }
}
