/** Proves one machine's properties: fills in the table of obligations, and draws each property's verdict from it. */
import { type Condition, type Machine, type Property, WELL_DEFINED } from "../../asm/core/model.js";
import { staticCaveats } from "../../check/caveats/model/static.js";
import { uncompared } from "../../check/caveats/model/uncompared.js";
import { strictly, withCaveats } from "../../result/caveats.js";
import { positionOf } from "../../result/problems.js";
import { worst } from "../../result/verdicts.js";
import { propose } from "../auxiliary/proposal.js";
import { survivorsOf } from "../auxiliary/survivors.js";
import { tryTranslate, Untranslatable } from "../encode/untranslatable.js";
import { BoundProofs } from "./bounds.js";
import { notAttemptedCaveats, wellDefinednessCaveats } from "./caveats.js";
import { type Goal, provable } from "./cells.js";
import { fillRows, type ProofListener } from "./fill.js";
import { isSettled, optionalAmong } from "./optional.js";
import type { Prover } from "./prover.js";
import type { MachineProof, PropertyProof } from "./result.js";
import { giveUp, initialStatus, type PropertyStatus } from "./status.js";
import { type Invariant, isProvable, rowsOf, type TaskRow, translationProbeOf } from "./table.js";
import { VacuityProofs } from "./vacuity.js";

export interface ProofOptions {
  /** The properties that were asked for by name, if any were. */
  readonly named: readonly string[];
  readonly induction: number;
  readonly strict: boolean;
}

/** Gives further invariants with which the given conditions are inductive. */
type Inference = (
  conditions: readonly Condition[],
) => Promise<readonly { line: string; invariant: Condition }[]>;

/** The invariants that the prover has added by itself, and the prover for the machine that they speak of. */
interface Auxiliaries {
  readonly prover: Prover;
  readonly invariants: readonly Condition[];
  readonly dropped: readonly string[];
}

/** The effort for a query when a proof is repeated with fewer assumptions. */
const RETRY_EFFORT = 8_000_000;
/** The effort for a query that shows whether a proof can do without further invariants. */
const TRIAL_EFFORT = 2_000_000;
/** The effort for a `WellDefined` that does not decide the verdict. */
const OPTIONAL_EFFORT = 2_000_000;
/** The effort for a query that can only add or remove a caveat: about a second's work. `--strict` lifts it. */
const CAVEAT_EFFORT = 1_000_000;

export class MachineProver {
  private readonly statuses: PropertyStatus[];
  private readonly wellDefined: PropertyStatus;
  /** The machine as it is written. That of `prover` may have ghost variables too. */
  private readonly machine: Machine;
  private bounds: BoundProofs;
  private vacuity: VacuityProofs;
  /** The properties that induction does not decide, and the optional ones. */
  private readonly leftOut: readonly Property[];
  private assumed: readonly Condition[] = [];
  private inferred?: readonly string[];
  private dropped: readonly string[] = [];

  constructor(
    private prover: Prover,
    properties: readonly Property[],
    private readonly options: ProofOptions,
    private readonly listener: ProofListener,
  ) {
    const { named, induction } = options;
    this.machine = prover.machine;
    // A property that was asked for by name gets a verdict, even if that can only be inconclusive.
    const attempted = named.length > 0 ? properties : properties.filter(isProvable);
    const optional = named.length > 0 ? [] : optionalAmong(attempted);
    this.leftOut = properties.filter((one) => !attempted.includes(one) || optional.includes(one));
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
    this.statuses = [
      ...ordered.map((one) =>
        initialStatus(one, optional.includes(one) ? { decides: false, optional: true } : {}),
      ),
      this.wellDefined,
    ];
    this.bounds = new BoundProofs(prover, induction);
    this.vacuity = new VacuityProofs(prover);
  }

  get result(): MachineProof {
    const { name, rules, assumptions, bounds, variables } = this.machine;
    const properties = this.statuses.map((status) => this.resultWithCaveats(status));
    const deciding = properties.filter(({ decides }) => decides);
    const limited = variables.filter(({ channel }) => channel?.kind === "queue" || channel?.kind === "bag");
    return {
      name,
      verdict: deciding.length === 0 ? "inconclusive" : worst(deciding),
      rules: rules.map((rule) => rule.name),
      assumed: this.assumed.map((invariant) => invariant.name),
      ...(assumptions.length > 0 && { assumptions: assumptions.map((one) => one.name) }),
      bounds: [...bounds, ...limited].map((bound) => bound.name),
      ...(this.inferred && { inferred: this.inferred }),
      ...(this.dropped.length > 0 && { dropped: this.dropped }),
      properties,
      notAttempted: this.notAttempted,
    };
  }

  /** `infer` proposes further invariants, which are then proved together with the given ones. */
  async run(infer?: Inference): Promise<void> {
    this.listener.onActivity({ phase: "proving" });
    if (!(await this.prover.canStart())) {
      for (const status of this.statuses)
        giveUp(status, "no start state was found, so a proof would say nothing");
      return;
    }
    const obstacles = this.obstaclesIn(this.statuses.map(({ property }) => property).filter(isInvariant));
    const unencodable = new Set(this.statuses.filter((status) => !this.canEncode(status, obstacles)));
    const encodable = (): PropertyStatus[] =>
      this.statuses.filter((status) => !unencodable.has(status) && !status.result.optional);
    this.assumed = encodable().flatMap(({ property }) => (isInvariant(property) ? [property] : []));
    let auxiliaries = await this.auxiliariesFor(encodable());
    if (infer) {
      const isClosed = auxiliaries && (await this.canProve(encodable(), auxiliaries));
      const steps = encodable().flatMap(({ property }) => (property?.kind === "step" ? [property] : []));
      this.listener.onActivity({ phase: "inferring" });
      const found = isClosed ? [] : await infer([...this.assumed, ...steps]);
      this.inferred = found.map(({ line }) => line);
      this.assume(found.map(({ invariant }) => invariant));
      if (found.length > 0) auxiliaries = await this.auxiliariesFor(encodable());
    }
    if (auxiliaries) this.adopt(auxiliaries);
    this.listener.onChange();

    // `WellDefined` is proved last and on its own, so that the others have verdicts even if it runs out of time.
    await this.proveTogether(encodable().filter((status) => status !== this.wellDefined));
    await this.proveTogether([this.wellDefined]);
    await this.decideCaveats();
  }

  /** Attempts the optional properties. Call it after `run`, and once no other proof is waiting for the time. */
  async runOptional(): Promise<void> {
    const statuses = this.statuses.filter(({ result }) => result.optional && result.reason === undefined);
    if (statuses.length === 0) return;
    await this.proveTogether(statuses);
    for (const status of statuses) status.result = { ...status.result, decides: isSettled(status.result) };
    for (const status of statuses) {
      const qualified = this.resultWithCaveats(status);
      if (!isSettled(qualified)) status.result = { ...qualified, decides: false };
    }
  }

  private get notAttempted(): string[] {
    const decided = this.statuses.filter(({ result }) => result.decides).map(({ property }) => property);
    return this.leftOut.filter((one) => !decided.includes(one)).map(({ name }) => name);
  }

  /** The proposed invariants that are inductive, unless there is no proposal or the proof needs none. */
  private async auxiliariesFor(statuses: readonly PropertyStatus[]): Promise<Auxiliaries | undefined> {
    const proposal = propose(this.machine, this.assumed, this.prover.sizes);
    if (proposal === undefined) return undefined;
    const unaided = { prover: this.prover, invariants: [] };
    const invariants = statuses.filter(({ property }) => isInvariant(property));
    if (await this.canProve(invariants, unaided)) {
      // Their rows and verdicts need not wait for the other properties.
      await this.proveTogether(invariants);
      const others = statuses.filter(({ property }) => !isInvariant(property));
      if (await this.canProve(others, unaided)) return undefined;
    }
    this.listener.onActivity({ phase: "inferring" });
    const prover = this.prover.withMachine(proposal.machine);
    return {
      prover,
      ...(await survivorsOf(prover, proposal.invariants, this.assumed, this.options.induction)),
    };
  }

  private async canProve(
    statuses: readonly PropertyStatus[],
    { prover, invariants }: Omit<Auxiliaries, "dropped">,
  ): Promise<boolean> {
    const assumed = [...this.assumed, ...invariants];
    // One property at a time, since the first that fails saves the queries of all the others.
    for (const status of statuses) {
      this.listener.onActivity({ phase: "proving", property: status.result.name });
      const goal = this.goalOf(status, assumed, TRIAL_EFFORT, prover);
      if ((await provable(prover, [goal])).length === 0) return false;
    }
    return true;
  }

  private adopt({ prover, invariants, dropped }: Auxiliaries): void {
    this.prover = prover;
    this.bounds = new BoundProofs(prover, this.options.induction);
    this.vacuity = new VacuityProofs(prover);
    this.dropped = dropped;
    this.assume(invariants, { decides: false, auxiliary: true });
  }

  /** Adds invariants to those that are proved and assumed together. */
  private assume(invariants: readonly Condition[], marks: Partial<PropertyProof> = {}): void {
    const added = invariants.map((one) => initialStatus(one, marks));
    const firstOther = this.statuses.findIndex(({ property }) => !isInvariant(property));
    this.statuses.splice(firstOther, 0, ...added);
    this.assumed = [...this.assumed, ...invariants];
  }

  /** A property's result with its caveats. A caveat stands until it is ruled out, so a partial result has it too. */
  private resultWithCaveats({ property, result }: PropertyStatus): PropertyProof {
    if (result.verdict !== "holds" || !result.decides) return result;
    const { machine } = this;
    const qualified = withCaveats(result, machine, [
      ...staticCaveats(machine, property),
      ...(property?.kind === "contract" ? uncompared(property, machine) : []),
      ...this.bounds.caveatsOf(property),
      ...this.vacuity.caveatsOf(property),
      ...wellDefinednessCaveats(this.wellDefined.result),
      ...notAttemptedCaveats(this.notAttempted),
    ]);
    return this.options.strict ? strictly(qualified) : qualified;
  }

  private async decideCaveats(): Promise<void> {
    const proved = this.statuses.filter(({ result }) => result.verdict === "holds");
    const invariants = proved.map(({ property }) => property).filter(isInvariant);
    const qualified = proved.flatMap(({ property, result }) =>
      property && result.decides ? [property] : [],
    );
    this.listener.onActivity({ phase: "caveats" });
    await this.prover.queries.forEach(qualified, async (property) => {
      for (const proofs of [this.bounds, this.vacuity])
        await proofs.prove(property, invariants, this.caveatEffort);
      this.listener.onChange();
    });
  }

  private get caveatEffort(): number | undefined {
    return this.options.strict ? undefined : CAVEAT_EFFORT;
  }

  /** The most effort for a query about this property, if that is limited. */
  private effortFor(status: PropertyStatus): number | undefined {
    const isOptional = status === this.wellDefined && !status.result.decides;
    return isOptional && !this.options.strict ? OPTIONAL_EFFORT : undefined;
  }

  /** Leaves out the properties whose rows are filled already. */
  private async proveTogether(wanted: readonly PropertyStatus[]): Promise<void> {
    const statuses = wanted.filter(({ result }) => result.rows.length === 0);
    const earlier = this.statuses.filter(({ result }) => result.verdict === "holds");
    const tables = statuses.map((status) => ({
      status,
      rows: this.rowsOf(status, this.assumed),
      effort: this.effortFor(status),
    }));
    await fillRows(this.prover, tables, this.listener);
    const passed = statuses.filter(({ result }) =>
      result.rows.every(({ cells }) => cells.every(({ verdict }) => verdict === "holds")),
    );
    for (const status of await this.withProvedAssumptions([...earlier, ...passed]))
      status.result = { ...status.result, verdict: "holds" };
    this.listener.onChange();
  }

  /** The invariants that have no translation. They are found by halving, since every probe translates a whole state. */
  private obstaclesIn(invariants: readonly Condition[]): Map<Condition, Untranslatable> {
    const obstacle =
      invariants.length > 0 && this.prover.whyUntranslatable(translationProbeOf(this.machine, invariants));
    if (!obstacle) return new Map();
    if (invariants.length === 1) return new Map([[invariants[0], obstacle]]);
    const half = invariants.length >> 1;
    return new Map([
      ...this.obstaclesIn(invariants.slice(0, half)),
      ...this.obstaclesIn(invariants.slice(half)),
    ]);
  }

  private canEncode(status: PropertyStatus, obstacles: ReadonlyMap<Condition, Untranslatable>): boolean {
    const { property } = status;
    if (property === undefined) return true;
    if (!isProvable(property)) return giveUp(status, "induction does not decide it: use 'mcheck check'");
    const obstacle = isInvariant(property)
      ? obstacles.get(property)
      : tryTranslate(() => this.rowsOf(status, []));
    return !(obstacle instanceof Untranslatable) || giveUp(status, obstacle.message, obstacle.span);
  }

  /**
   * The properties in `passed` whose proofs assume only invariants that are also in the result. A proof may have relied
   * on an invariant that failed, so each is repeated without the failed ones, until no more fail.
   */
  private async withProvedAssumptions(passed: readonly PropertyStatus[]): Promise<readonly PropertyStatus[]> {
    let [proved, assumed] = [passed, this.assumed];
    for (;;) {
      const standing = new Set(proved.map(({ property }) => property));
      const left = assumed.filter((invariant) => standing.has(invariant));
      if (left.length === assumed.length) return proved;
      const unproved = this.assumed.filter((invariant) => !standing.has(invariant)).map(({ name }) => name);
      const reason = `its proof assumes ${unproved.join(", ")}, which ${unproved.length > 1 ? "are" : "is"} not proved`;
      const goals = proved
        .filter(({ result }) => result.verdict !== "holds")
        .map((status) => ({ status, ...this.goalOf(status, left, RETRY_EFFORT) }));
      this.listener.onActivity({ phase: "proving" });
      const lost = new Set(goals.map(({ status }) => status));
      for (const { status } of await provable(this.prover, goals)) lost.delete(status);
      for (const status of lost) giveUp(status, reason);
      [proved, assumed] = [proved.filter((status) => !lost.has(status)), left];
    }
  }

  private goalOf(
    status: PropertyStatus,
    invariants: readonly Condition[],
    effort: number,
    prover = this.prover,
  ): Goal {
    const tasks = this.rowsOf(status, invariants, prover).flatMap((row) => row.tasks);
    return { tasks, effort: Math.min(effort, this.effortFor(status) ?? Infinity) };
  }

  private rowsOf(
    { property }: PropertyStatus,
    invariants: readonly Condition[],
    { machine } = this.prover,
  ): TaskRow[] {
    if (property && !isProvable(property))
      throw new Error(`internal error: induction does not decide '${property.name}'`);
    return rowsOf(machine, property, invariants, this.options.induction);
  }
}

function isInvariant(property?: Property): property is Invariant {
  return property?.kind === "invariant";
}
