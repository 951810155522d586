/** What each rule of a finding stands for. GitHub's code scanning shows these texts around an alert, and requires them. */
import type { PropertyResult } from "../../result/result.js";
import type { Finding } from "./finding.js";

export interface RuleDescription {
  readonly short: string;
  readonly full: string;
  readonly help: string;
}

/** What holds when a property of each kind does. */
const CLAIMS: Readonly<
  Record<Exclude<PropertyResult["kind"], "builtin" | "scenario">, readonly [string, string]>
> = {
  invariant: ["An invariant", "The condition must be true in every reachable state."],
  secret: ["A secret", "The attacker must never be able to derive the value."],
  agreement: ["An agreement", "Each claim must follow a matching event of the partner."],
  step: ["A step property", "The condition must be true of every step."],
  contract: ["A contract", "Each call must keep the routine's requires, ensures and modifies clauses."],
  reachable: ["A reachability property", "Some reachable state must satisfy the condition."],
  refinement: ["A refinement", "The abstract machine must allow all that this machine does."],
  temporal: ["A temporal property", "The formula must be true of every fair run."],
  ctl: ["A CTL property", "The formula must be true in every start state."],
  ltl: ["An LTL property", "The formula must be true of every fair run."],
  noninterference: ["Non-interference", "What an observer sees must not depend on what is hidden from it."],
};

const PROPERTY_HELP =
  "An error means that it is violated, and the message shows the run or the reason. A warning means that it is " +
  "undecided, and says why. Run the same mcheck command without --reporter for the whole report.";
const DIFF_HELP =
  "If the change is not intended, correct the new version. 'mcheck diff OLD NEW' shows it in full.";

const OTHERS: Readonly<Record<string, RuleDescription>> = {
  "well-defined": {
    short: "A step may meet an error",
    full: "No reachable step may meet an error, such as a value out of range or two updates that clash.",
    help: PROPERTY_HELP,
  },
  expectation: {
    short: "An 'expect' line is not met",
    full: "An 'expect' line records a known answer, and the search gave another answer or none.",
    help: "Correct the model or the line. 'mcheck test --update' rewrites the numbers of states and steps.",
  },
  scenario: {
    short: "A scenario fails",
    full: "A scenario scripts runs of a machine. No run fits one of its lines, or one of its claims is false.",
    help: "The trace shows a run that fits so far, and what stops it. Correct the model or the scenario.",
  },
  behaviour: {
    short: "The behaviour of a machine may have changed",
    full: "One version of the machine has a behaviour that the other lacks, or the comparison did not end.",
    help: DIFF_HELP,
  },
  "changed-verdict": {
    short: "A verdict may have changed",
    full: "A property has different results in the two versions, or the results could not be compared.",
    help: DIFF_HELP,
  },
  "public-type": {
    short: "A type is public in only one version",
    full: "The attacker knows the values of a type in one version of the model, and not in the other.",
    help: DIFF_HELP,
  },
  "unpaired-machine": {
    short: "A machine is in only one version",
    full: "The other version has no machine of this name, so its behaviour was not compared.",
    help: "To compare two machines with different names, give --only OLD --only NEW.",
  },
  proof: {
    short: "A property is not proved",
    full: "Induction did not show that the property holds. It may be false, or the invariants may be too weak.",
    help:
      "If 'mcheck check' finds no violation, add an invariant that rules out the first state of the counterexample, " +
      "or try --infer or --induction 2.",
  },
};

/** A rule that has no entry above is the code of a caveat or of a diagnostic. */
export function describeRule({ rule, isCaveat }: Finding): RuleDescription {
  if (Object.hasOwn(OTHERS, rule)) return OTHERS[rule];
  if (Object.hasOwn(CLAIMS, rule)) {
    const [subject, full] = CLAIMS[rule as keyof typeof CLAIMS];
    return { short: `${subject} is violated or undecided`, full, help: PROPERTY_HELP };
  }
  const words = rule.replaceAll("-", " ");
  if (isCaveat)
    return {
      short: `A pass has a caveat: ${words}`,
      full: `The property passes, but the caveat '${rule}' makes that mean less than it reads.`,
      help: `Change the model as the message says. If the caveat is intended, write 'allow ${rule}' in the machine.`,
    };
  return {
    short: `A problem in the model: ${words}`,
    full: `mcheck reports '${rule}' here. An error keeps the model from being checked, and a warning does not.`,
    help: `The message says what is wrong. docs/reference/codes.md in mcheck's package describes '${rule}'.`,
  };
}
