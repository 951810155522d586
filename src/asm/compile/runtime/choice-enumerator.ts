/**
 * Makes the choices of code that is run again for each sequence of choices. It searches depth first: each choice
 * asks for the position of its member, and reports when that position is past its last member.
 */
export class ChoiceEnumerator {
  /** For each open choice, its position and then the last one that it may have. */
  private readonly stack: number[] = [];
  private top = 0;
  private asked = 0;

  reset(): void {
    this.top = this.asked = 0;
  }

  /** The position of the member that the next choice takes. Knowing the `last` saves a run that finds no member. */
  pick(last: number): number {
    if (this.asked === this.top) {
      this.stack[this.top++] = 0;
      this.stack[this.top++] = last;
    }
    this.asked += 2;
    return this.stack[this.asked - 2];
  }

  /** The last choice has no member at its position, so this execution ends. */
  exhausted(): void {
    this.top -= 2;
  }

  /** Moves on to the next execution, if there is one. */
  advance(): boolean {
    const { stack } = this;
    this.asked = 0;
    while (this.top > 0 && stack[this.top - 2] === stack[this.top - 1]) this.top -= 2;
    if (this.top === 0) return false;
    stack[this.top - 2]++;
    return true;
  }
}
