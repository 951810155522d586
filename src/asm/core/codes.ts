/** The ways in which a pass can mean less than it reads. A machine accepts one with `allow CODE`. */
export const CAVEAT_CODES = [
  "attacker-lacks-value",
  "attacker-lacks-private-key",
  "attacker-learns-nothing",
  "secret-partly-derivable",
  "never-judged",
  "reads-declared-value",
  "bound-cuts-run",
  "bound-hides-violation",
  "repeats-cut",
  "result-not-observed",
  "dropped-name-rebound",
  "well-definedness-unproved",
  "not-attempted",
] as const;

export type CaveatCode = (typeof CAVEAT_CODES)[number];

export interface Caveat {
  readonly code: CaveatCode;
  /** What weakens the pass, and what to change. */
  readonly message: string;
}
