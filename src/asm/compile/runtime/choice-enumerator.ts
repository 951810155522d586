/**
 * Makes the choices of code that is run again for each sequence of choices. It searches depth first: each choice
 * asks for the position of its member, and reports when that position is past its last member.
 */
export class ChoiceEnumerator {
  private readonly positions: number[] = [];
  private asked = 0;

  reset(): void {
    this.positions.length = this.asked = 0;
  }

  /** The position of the member that the next choice takes. */
  pick(): number {
    if (this.asked === this.positions.length) this.positions.push(0);
    return this.positions[this.asked++];
  }

  /** The last choice has no member at its position, so this execution ends. */
  exhausted(): void {
    this.positions.pop();
  }

  /** Moves on to the next execution, if there is one. */
  advance(): boolean {
    this.asked = 0;
    if (this.positions.length === 0) return false;
    this.positions[this.positions.length - 1]++;
    return true;
  }
}
