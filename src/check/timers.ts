import type { Unit } from "../asm/compile/unit.js";

/**
 * Generates the code that times rules and properties for `--stats`, and adds none without that flag. The times go to
 * the host's last counters: those of the rules, then those of the properties.
 */
export class Timers {
  constructor(
    private readonly unit: Unit,
    private readonly isOn: boolean,
    private readonly rules: number,
    private readonly properties: number,
  ) {}

  /** Gives a function that runs a rule's function. */
  readonly ofRule = (rule: string, label: number): string => {
    if (!this.isOn) return rule;
    const name = this.unit.name("timed");
    const watch = this.unit.fresh("rt.stopwatch()");
    const code = this.timed(watch, `${rule}();`, label - this.rules - this.properties);
    this.unit.add(`function ${name}() { ${this.running} = ${watch}; ${code} }`);
    return name;
  };

  ofProperty(code: string, index: number): string {
    return this.isOn ? this.timed(this.unit.fresh("rt.stopwatch()"), code, index - this.properties) : code;
  }

  /** Runs code within a step, without counting it towards the step's rule. */
  outsideRule(code: string): string {
    return this.isOn && code !== "" ? `${this.running}.pause(); { ${code} } ${this.running}.resume();` : code;
  }

  /** The variable for the stopwatch of the rule that is being run. */
  private get running(): string {
    return this.unit.once("running stopwatch", () => {
      const name = this.unit.name("running");
      this.unit.add(`var ${name} = rt.stopwatch();`);
      return name;
    });
  }

  /** `counter` counts from the end, since the number of cuts is not known yet. */
  private timed(watch: string, code: string, counter: number): string {
    const counts = this.unit.constant("links.host.counts");
    return `${watch}.start(); { ${code} } ${counts}[${counts}.length + ${counter}] += ${watch}.stop();`;
  }
}
