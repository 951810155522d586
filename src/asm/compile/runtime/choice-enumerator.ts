/**
 * Makes the choices of code that is run again for each way through it. It counts like an odometer whose wheels
 * it finds as it goes: each choice asks for its wheel, and says when that has run past the last member.
 */
export class ChoiceEnumerator {
  private readonly wheels: number[] = [];
  private asked = 0;

  reset(): void {
    this.wheels.length = this.asked = 0;
  }

  /** The position of the member that the next choice takes. */
  pick(): number {
    if (this.asked === this.wheels.length) this.wheels.push(0);
    return this.wheels[this.asked++];
  }

  /** The last choice has no member at its position, so this run ends. */
  exhausted(): void {
    this.wheels.pop();
  }

  /** Moves on to the next run, if there is one. */
  advance(): boolean {
    this.asked = 0;
    if (this.wheels.length === 0) return false;
    this.wheels[this.wheels.length - 1]++;
    return true;
  }
}
