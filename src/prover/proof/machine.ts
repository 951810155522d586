/** The proof of one machine's properties. */
import { type Condition, type Property, WELL_DEFINED } from "../../asm/core/model.js";
import { placeOf, type Span } from "../../asm/core/source.js";
import { Untranslatable } from "../encode/values/index.js";
import { strictly, withCaveats } from "../../result/caveats.js";
import { staticCaveats } from "../../check/caveats/model/static.js";
import { kindOf } from "../../result/kinds.js";
import { paramsOf } from "../../check/params.js";
import { positionOf } from "../../result/problems.js";
import { BoundProofs } from "./bounds.js";
import { notAttemptedCaveats, wellDefinednessCaveats } from "./caveats.js";
import { isProvable, probeOf, rowsOf, type ProofTask, type TaskRow } from "./claims.js";
import { beginsAtStart } from "./counterexample.js";
import { type DecideOptions, type Decision, type Prover, translated } from "./prover.js";
import type { Cell, MachineProof, PropertyProof, Row } from "./result.js";
import { VacuityProofs } from "./vacuity.js";
import { worst } from "../../result/verdicts.js";

export interface ProofListener {
  /** The standing has changed. */
  changed(): void;
  /** `name` says which cell the script belongs to. */
  readonly script?: (name: readonly string[], script: string) => void;
}

export interface ProofOptions {
  /** The properties that were asked for by name, if any were. */
  readonly named: readonly string[];
  readonly induction: number;
  readonly strict: boolean;
}

interface Claim {
  /** Absent for `WellDefined`. */
  readonly property?: Property;
  /** Never `holds` before all that it rests on is proved. */
  result: PropertyProof;
  /** The column of the counterexample in `result`. */
  column?: number;
}

/** The longest that a query may take when a proof is repeated with fewer assumptions, in seconds. */
const RETRY_SECONDS = 10;
/** The solver's effort on a query that can only add or remove a caveat, unless caveats count: about a second's work. */
const ASIDE_EFFORT = 1_000_000;

export class MachineProver {
  private readonly claims: Claim[];
  private readonly wellDefined: Claim;
  private readonly bounds: BoundProofs;
  private readonly vacuity: VacuityProofs;
  private readonly notAttempted: readonly string[];
  private assumed: readonly Condition[] = [];
  private inferred?: readonly string[];

  constructor(
    private readonly prover: Prover,
    properties: readonly Property[],
    private readonly options: ProofOptions,
    private readonly listener: ProofListener,
  ) {
    const { named, induction } = options;
    // A property that was asked for by name gets a verdict, even if that can only be inconclusive.
    const attempted = named.length > 0 ? properties : properties.filter(isProvable);
    this.notAttempted = properties.filter((one) => !attempted.includes(one)).map(({ name }) => name);
    const wellDefined: PropertyProof = {
      name: WELL_DEFINED,
      kind: "builtin",
      verdict: "inconclusive",
      position: positionOf(prover.machine.span),
      decides: named.includes(WELL_DEFINED),
      rows: [],
    };
    const ordered = [...attempted.filter(isInvariant), ...attempted.filter((one) => !isInvariant(one))];
    this.wellDefined = { result: wellDefined };
    this.claims = [...ordered.map(claimOf), this.wellDefined];
    this.bounds = new BoundProofs(prover, induction);
    this.vacuity = new VacuityProofs(prover);
  }

  get standing(): MachineProof {
    const { name, rules, bounds, variables } = this.prover.machine;
    const properties = this.claims.map((claim) => this.qualified(claim));
    const deciding = properties.filter(({ decides }) => decides);
    const limited = variables.filter(({ channel }) => channel?.kind === "queue" || channel?.kind === "bag");
    return {
      name,
      verdict: deciding.length === 0 ? "inconclusive" : worst(deciding),
      rules: rules.map((rule) => rule.name),
      assumed: this.assumed.map((invariant) => invariant.name),
      bounds: [...bounds, ...limited].map((bound) => bound.name),
      ...(this.inferred && { inferred: this.inferred }),
      properties,
      notAttempted: this.notAttempted,
    };
  }

  /** `infer` looks for invariants that the given ones need. */
  async run(
    infer?: (invariants: readonly Condition[]) => Promise<readonly { line: string; invariant: Condition }[]>,
  ): Promise<void> {
    if (!(await this.prover.canStart())) {
      for (const claim of this.claims)
        this.giveUp(claim, "no start state was found, so a proof would say nothing");
      return;
    }
    const posable = this.claims.filter((claim) => this.canPose(claim));
    const invariants = posable.flatMap(({ property }) => (isInvariant(property) ? [property] : []));
    const steps = posable.flatMap(({ property }) => (property?.kind === "step" ? [property] : []));
    const found = (await infer?.([...invariants, ...steps])) ?? [];
    const added = found.map(({ invariant }) => claimOf(invariant));
    const firstOther = this.claims.findIndex(({ property }) => !isInvariant(property));
    this.claims.splice(firstOther, 0, ...added);
    if (infer) this.inferred = found.map(({ line }) => line);
    this.assumed = [...invariants, ...found.map(({ invariant }) => invariant)];

    // `WellDefined` comes apart, so that the others are settled even if the time runs out on it.
    const claims = this.claims.filter((one) => posable.includes(one) || added.includes(one));
    await this.settle(claims.filter((claim) => claim !== this.wellDefined));
    await this.settle([this.wellDefined]);
    await this.settleCaveats();
  }

  /** A claim's result with its caveats. A caveat stands until it is ruled out, so a draft has it too. */
  private qualified({ property, result }: Claim): PropertyProof {
    if (result.verdict !== "holds" || !result.decides) return result;
    const { machine } = this.prover;
    const qualified = withCaveats(result, machine, [
      ...staticCaveats(machine, property),
      ...this.bounds.caveatsOf(property),
      ...this.vacuity.caveatsOf(property),
      ...wellDefinednessCaveats(this.wellDefined.result),
      ...notAttemptedCaveats(this.notAttempted),
    ]);
    return this.options.strict ? strictly(qualified) : qualified;
  }

  private async settleCaveats(): Promise<void> {
    const proved = this.claims.flatMap(({ property, result }) =>
      property && result.verdict === "holds" ? [property] : [],
    );
    for (const property of proved) {
      for (const proofs of [this.bounds, this.vacuity])
        await proofs.prove(property, proved.filter(isInvariant), this.asideEffort);
      this.listener.changed();
    }
  }

  private get asideEffort(): number | undefined {
    return this.options.strict ? undefined : ASIDE_EFFORT;
  }

  private async settle(claims: readonly Claim[]): Promise<void> {
    const passed = this.claims.filter(({ result }) => result.verdict === "holds");
    for (const claim of claims) if (await this.fill(claim)) passed.push(claim);
    for (const claim of await this.supported(passed)) claim.result = { ...claim.result, verdict: "holds" };
    this.listener.changed();
  }

  private canPose(claim: Claim): boolean {
    const { property } = claim;
    if (property === undefined) return true;
    if (!isProvable(property)) return this.giveUp(claim, "induction does not decide it: use 'mcheck check'");
    const obstacle = isInvariant(property)
      ? this.prover.obstacleTo(probeOf(property))
      : translated(() => this.rowsOf(claim, []));
    return !(obstacle instanceof Untranslatable) || this.giveUp(claim, obstacle.message, obstacle.span);
  }

  /** Fills a claim's rows, and tells whether every cell holds. */
  private async fill(claim: Claim): Promise<boolean> {
    for (const [index, { tasks, ...label }] of this.rowsOf(claim, this.assumed).entries()) {
      const cells: Cell[] = [];
      for (const task of tasks) {
        const name = [this.prover.machine.name, claim.result.name, `${index + 1}`, task.rule ?? task.at];
        const decision = await this.decide(task, {
          effort: claim.result.decides ? undefined : this.asideEffort,
          onScript: this.listener.script?.bind(undefined, name),
        });
        cells.push(cellOf(task, decision));
        this.note(claim, { row: index, column: cells.length - 1 }, task, decision);
      }
      const row: Row = { ...label, cells };
      claim.result = { ...claim.result, rows: [...claim.result.rows, row] };
      this.listener.changed();
    }
    return claim.result.rows.every(({ cells }) => cells.every(({ verdict }) => verdict === "holds"));
  }

  /** Keeps the counterexample of the start or the earliest rule, or else the first reason for doubt. */
  private note(
    claim: Claim,
    { row, column }: { row: number; column: number },
    task: ProofTask,
    decision: Decision,
  ): void {
    const { reason, untranslatable, ...rest } = claim.result;
    if (decision.kind === "holds" || column >= (claim.column ?? Infinity)) return;
    if (decision.kind === "unknown") {
      if ((reason ?? untranslatable ?? claim.column) === undefined)
        this.giveUp(claim, decision.reason, decision.span);
      return;
    }
    claim.column = column;
    const [obligation] = task.obligations;
    const params = paramsOf(decision.example.interpreter.instance, [this.prover.machine]);
    claim.result = {
      ...rest,
      verdict: "violated",
      ...(obligation.kind === "simulation" && { obligation: obligation.part }),
      ...decision.example.explain(),
      counterexample: { row, params, reachable: beginsAtStart(obligation) },
    };
  }

  /**
   * Those of the claims whose proofs assume only invariants that are among them. An invariant that failed may have
   * propped up others, so they are proved again without it, until no more fall.
   */
  private async supported(passed: readonly Claim[]): Promise<readonly Claim[]> {
    let [standing, assumed] = [passed, this.assumed];
    for (;;) {
      const left = assumed.filter((invariant) => standing.some(({ property }) => property === invariant));
      if (left.length === assumed.length) return standing;
      const fallen = this.assumed.filter((invariant) => !left.includes(invariant)).map(({ name }) => name);
      const reason = `its proof assumes ${fallen.join(", ")}, which ${fallen.length > 1 ? "are" : "is"} not proved`;
      const kept: Claim[] = [];
      for (const claim of standing) {
        if (claim.result.verdict === "holds" || (await this.holdsWith(claim, left))) kept.push(claim);
        else this.giveUp(claim, reason);
      }
      [standing, assumed] = [kept, left];
    }
  }

  private async holdsWith(claim: Claim, invariants: readonly Condition[]): Promise<boolean> {
    const effort = claim.result.decides ? undefined : this.asideEffort;
    const limits = effort === undefined ? { seconds: RETRY_SECONDS } : { effort };
    for (const task of this.rowsOf(claim, invariants).flatMap(({ tasks }) => tasks)) {
      if ((await this.decide(task, { proofOnly: true, ...limits })).kind !== "holds") return false;
    }
    return true;
  }

  private async decide({ obligations, whole }: ProofTask, options: DecideOptions): Promise<Decision> {
    let together: Decision = { kind: "holds", trivial: true };
    for (const obligation of obligations) {
      const decision = await this.prover.decide(obligation, { ...options, whole });
      if (decision.kind === "violated") return decision;
      if (together.kind === "holds" && (decision.kind === "unknown" || !decision.trivial))
        together = decision;
    }
    return together;
  }

  private rowsOf({ property }: Claim, invariants: readonly Condition[]): TaskRow[] {
    if (property && !isProvable(property))
      throw new Error(`internal error: induction does not decide '${property.name}'`);
    return rowsOf(this.prover.machine, property, invariants, this.options.induction);
  }

  private giveUp(claim: Claim, reason: string, span?: Span): false {
    const where = span && { reason: `${reason}, at ${placeOf(span)}`, untranslatable: positionOf(span) };
    claim.result = { ...claim.result, reason, ...where };
    return false;
  }
}

function isInvariant(property?: Property): property is Condition & { kind: "invariant" } {
  return property?.kind === "invariant";
}

function claimOf(property: Property): Claim {
  const { name, doc, span } = property;
  const about = { name, kind: kindOf(property), ...(doc && { doc }), position: positionOf(span) };
  return { property, result: { ...about, verdict: "inconclusive", decides: true, rows: [] } };
}

function cellOf({ at, rule }: ProofTask, decision: Decision): Cell {
  const place = { at, ...(rule !== undefined && { rule }) };
  if (decision.kind === "unknown") return { ...place, verdict: "inconclusive", reason: decision.reason };
  return {
    ...place,
    verdict: decision.kind,
    ...(decision.kind === "holds" && decision.trivial && { trivial: true }),
  };
}
