/** Proves one machine's properties: fills in the table of obligations, and draws each property's verdict from it. */
import { type Condition, type Property, WELL_DEFINED } from "../../asm/core/model.js";
import { placeOf, type Span } from "../../asm/core/source.js";
import { staticCaveats } from "../../check/caveats/model/static.js";
import { paramsOf } from "../../check/params.js";
import { strictly, withCaveats } from "../../result/caveats.js";
import { kindOf } from "../../result/kinds.js";
import { positionOf } from "../../result/problems.js";
import { worst } from "../../result/verdicts.js";
import { tryTranslate, Untranslatable } from "../encode/untranslatable.js";
import { BoundProofs } from "./bounds.js";
import { notAttemptedCaveats, wellDefinednessCaveats } from "./caveats.js";
import { beginsAtStart } from "./counterexample.js";
import type { DecideOptions, Decision, Prover } from "./prover.js";
import type { Cell, MachineProof, PropertyProof, Row } from "./result.js";
import { type CellTask, isProvable, rowsOf, type TaskRow, translationProbeOf } from "./table.js";
import { VacuityProofs } from "./vacuity.js";

export interface ProofListener {
  /** Called whenever `MachineProver.result` has changed. */
  onChange(): void;
  /** Called with each script of the table. `name` says which cell it belongs to. */
  readonly onScript?: (name: readonly string[], script: string) => void;
}

export interface ProofOptions {
  /** The properties that were asked for by name, if any were. */
  readonly named: readonly string[];
  readonly induction: number;
  readonly strict: boolean;
}

interface PropertyStatus {
  /** Absent for `WellDefined`. */
  readonly property?: Property;
  /** The verdict does not become `holds` until every invariant that the proof assumes is proved. */
  result: PropertyProof;
  /** The column of the counterexample in `result`. */
  column?: number;
}

/** The effort for a query when a proof is repeated with fewer assumptions. */
const RETRY_EFFORT = 15_000_000;
/** The effort for a query that can only add or remove a caveat: about a second's work. `--strict` lifts it. */
const CAVEAT_EFFORT = 1_000_000;

export class MachineProver {
  private readonly statuses: PropertyStatus[];
  private readonly wellDefined: PropertyStatus;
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
    this.statuses = [...ordered.map(initialStatus), this.wellDefined];
    this.bounds = new BoundProofs(prover, induction);
    this.vacuity = new VacuityProofs(prover);
  }

  get result(): MachineProof {
    const { name, rules, bounds, variables } = this.prover.machine;
    const properties = this.statuses.map((status) => this.resultWithCaveats(status));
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

  /** `infer` proposes further invariants, which are then proved together with the given ones. */
  async run(
    infer?: (invariants: readonly Condition[]) => Promise<readonly { line: string; invariant: Condition }[]>,
  ): Promise<void> {
    if (!(await this.prover.canStart())) {
      for (const status of this.statuses)
        this.giveUp(status, "no start state was found, so a proof would say nothing");
      return;
    }
    const encodable = this.statuses.filter((status) => this.canEncode(status));
    const invariants = encodable.flatMap(({ property }) => (isInvariant(property) ? [property] : []));
    const steps = encodable.flatMap(({ property }) => (property?.kind === "step" ? [property] : []));
    const found = (await infer?.([...invariants, ...steps])) ?? [];
    const added = found.map(({ invariant }) => initialStatus(invariant));
    const firstOther = this.statuses.findIndex(({ property }) => !isInvariant(property));
    this.statuses.splice(firstOther, 0, ...added);
    if (infer) this.inferred = found.map(({ line }) => line);
    this.assumed = [...invariants, ...found.map(({ invariant }) => invariant)];

    // `WellDefined` is proved last and on its own, so that the others have verdicts even if it runs out of time.
    const statuses = this.statuses.filter((one) => encodable.includes(one) || added.includes(one));
    await this.proveTogether(statuses.filter((status) => status !== this.wellDefined));
    await this.proveTogether([this.wellDefined]);
    await this.decideCaveats();
  }

  /** A property's result with its caveats. A caveat stands until it is ruled out, so a partial result has it too. */
  private resultWithCaveats({ property, result }: PropertyStatus): PropertyProof {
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

  private async decideCaveats(): Promise<void> {
    const proved = this.statuses.flatMap(({ property, result }) =>
      property && result.verdict === "holds" ? [property] : [],
    );
    for (const property of proved) {
      for (const proofs of [this.bounds, this.vacuity])
        await proofs.prove(property, proved.filter(isInvariant), this.caveatEffort);
      this.listener.onChange();
    }
  }

  private get caveatEffort(): number | undefined {
    return this.options.strict ? undefined : CAVEAT_EFFORT;
  }

  private async proveTogether(statuses: readonly PropertyStatus[]): Promise<void> {
    const passed = this.statuses.filter(({ result }) => result.verdict === "holds");
    for (const status of statuses) if (await this.fillRows(status)) passed.push(status);
    for (const status of await this.withProvedAssumptions(passed))
      status.result = { ...status.result, verdict: "holds" };
    this.listener.onChange();
  }

  private canEncode(status: PropertyStatus): boolean {
    const { property } = status;
    if (property === undefined) return true;
    if (!isProvable(property)) return this.giveUp(status, "induction does not decide it: use 'mcheck check'");
    const obstacle = isInvariant(property)
      ? this.prover.whyUntranslatable(translationProbeOf(property))
      : tryTranslate(() => this.rowsOf(status, []));
    return !(obstacle instanceof Untranslatable) || this.giveUp(status, obstacle.message, obstacle.span);
  }

  /** Fills a property's rows, and returns whether every cell holds. */
  private async fillRows(status: PropertyStatus): Promise<boolean> {
    for (const [index, { tasks, ...label }] of this.rowsOf(status, this.assumed).entries()) {
      const cells: Cell[] = [];
      for (const task of tasks) {
        const name = [this.prover.machine.name, status.result.name, `${index + 1}`, task.rule ?? task.at];
        const decision = await this.decide(task, {
          effort: status.result.decides ? undefined : this.caveatEffort,
          onScript: this.listener.onScript?.bind(undefined, name),
        });
        cells.push(cellOf(task, decision));
        this.recordFailure(status, { row: index, column: cells.length - 1 }, task, decision);
      }
      const row: Row = { ...label, cells };
      status.result = { ...status.result, rows: [...status.result.rows, row] };
      this.listener.onChange();
    }
    return status.result.rows.every(({ cells }) => cells.every(({ verdict }) => verdict === "holds"));
  }

  /**
   * Records why a property is not proved. It keeps the counterexample in the leftmost column, or else the first reason
   * why a cell is inconclusive.
   */
  private recordFailure(
    status: PropertyStatus,
    { row, column }: { row: number; column: number },
    task: CellTask,
    decision: Decision,
  ): void {
    const { reason, untranslatable, ...rest } = status.result;
    if (decision.kind === "holds" || column >= (status.column ?? Infinity)) return;
    if (decision.kind === "unknown") {
      if ((reason ?? untranslatable ?? status.column) === undefined)
        this.giveUp(status, decision.reason, decision.span);
      return;
    }
    status.column = column;
    const [obligation] = task.obligations;
    const params = paramsOf(decision.example.interpreter.instance, [this.prover.machine]);
    status.result = {
      ...rest,
      verdict: "violated",
      ...(obligation.kind === "simulation" && { obligation: obligation.part }),
      ...decision.example.explain(),
      counterexample: { row, params, reachable: beginsAtStart(obligation) },
    };
  }

  /**
   * The properties in `passed` whose proofs assume only invariants that are also in the result. A proof may have relied
   * on an invariant that failed, so each is repeated without the failed ones, until no more fail.
   */
  private async withProvedAssumptions(passed: readonly PropertyStatus[]): Promise<readonly PropertyStatus[]> {
    let [proved, assumed] = [passed, this.assumed];
    for (;;) {
      const left = assumed.filter((invariant) => proved.some(({ property }) => property === invariant));
      if (left.length === assumed.length) return proved;
      const unproved = this.assumed.filter((invariant) => !left.includes(invariant)).map(({ name }) => name);
      const reason = `its proof assumes ${unproved.join(", ")}, which ${unproved.length > 1 ? "are" : "is"} not proved`;
      const kept: PropertyStatus[] = [];
      for (const status of proved) {
        if (status.result.verdict === "holds" || (await this.holdsWith(status, left))) kept.push(status);
        else this.giveUp(status, reason);
      }
      [proved, assumed] = [kept, left];
    }
  }

  private async holdsWith(status: PropertyStatus, invariants: readonly Condition[]): Promise<boolean> {
    const effort = (status.result.decides ? undefined : this.caveatEffort) ?? RETRY_EFFORT;
    for (const task of this.rowsOf(status, invariants).flatMap(({ tasks }) => tasks)) {
      if ((await this.decide(task, { proofOnly: true, effort })).kind !== "holds") return false;
    }
    return true;
  }

  private async decide({ obligations, combined }: CellTask, options: DecideOptions): Promise<Decision> {
    let together: Decision = { kind: "holds", trivial: true };
    for (const obligation of obligations) {
      const decision = await this.prover.decide(obligation, { ...options, combined });
      if (decision.kind === "violated") return decision;
      if (together.kind === "holds" && (decision.kind === "unknown" || !decision.trivial))
        together = decision;
    }
    return together;
  }

  private rowsOf({ property }: PropertyStatus, invariants: readonly Condition[]): TaskRow[] {
    if (property && !isProvable(property))
      throw new Error(`internal error: induction does not decide '${property.name}'`);
    return rowsOf(this.prover.machine, property, invariants, this.options.induction);
  }

  private giveUp(status: PropertyStatus, reason: string, span?: Span): false {
    const where = span && { reason: `${reason}, at ${placeOf(span)}`, untranslatable: positionOf(span) };
    status.result = { ...status.result, reason, ...where };
    return false;
  }
}

function isInvariant(property?: Property): property is Condition & { kind: "invariant" } {
  return property?.kind === "invariant";
}

function initialStatus(property: Property): PropertyStatus {
  const { name, doc, span } = property;
  const about = { name, kind: kindOf(property), ...(doc && { doc }), position: positionOf(span) };
  return { property, result: { ...about, verdict: "inconclusive", decides: true, rows: [] } };
}

function cellOf({ at, rule }: CellTask, decision: Decision): Cell {
  const place = { at, ...(rule !== undefined && { rule }) };
  if (decision.kind === "unknown") return { ...place, verdict: "inconclusive", reason: decision.reason };
  return {
    ...place,
    verdict: decision.kind,
    ...(decision.kind === "holds" && decision.trivial && { trivial: true }),
  };
}
