/**
 * Finds the cases of one variable, the control, in which the value of another is dead: it cannot be used before it is
 * overwritten. After van de Pol and Timmer, "State space reduction of linear processes using control flow
 * reconstruction", 2009.
 */
import { conforms } from "../../asm/core/data-types.js";
import type { Variable } from "../../asm/core/model.js";
import { groupedBy } from "../../collections/grouped.js";
import type { Analysis } from "../data-flow/analyse.js";
import { type Cases, casesIn, intersect, isWithin, overlaps, subtract, unite } from "../data-flow/cases.js";
import { casesUnder, type Facts, type Name, NO_FACTS } from "../data-flow/facts.js";
import { type Access, covers, type Overwrite, type Region, type Write } from "../data-flow/flow.js";
import { demandsIn } from "./demand.js";

/** Each location of `variable` belongs to the location of `control` that has its arguments at these `positions`. */
export interface Pairing {
  readonly variable: Variable;
  readonly control: Variable;
  readonly positions: readonly number[];
}

export interface Liveness extends Pairing {
  /** The cases of the control in which the analysis has shown the variable to be dead. */
  readonly dead: Cases;
  readonly guess?: Guess;
}

/** More cases in which a variable is dead, unless its control has one of them at a doubtful access. */
interface Guess {
  readonly dead: Cases;
  readonly doubts: readonly Access[];
}

/** A use of the variable, with the cases that the control may have there, and those in which the use matters. */
interface Use {
  readonly access: Access;
  readonly cases: Cases;
  readonly mattersIn: Cases;
}

/** An update that may take the control from some cases to some. */
interface Transition {
  readonly write: Write;
  readonly from: Cases;
  /** Whether the same step overwrites every location that belongs to the control's. */
  readonly overwrites: boolean;
}

export class LivenessAnalysis {
  /** How many accesses have been looked at so far. */
  work = 0;
  private readonly uses: Map<Variable, Access[]>;
  private readonly writes: Map<Variable, Write[]>;
  private readonly demands: ReadonlyMap<Access, Facts>;
  /** The overwrites of each region, by variable. */
  private readonly regions = new Map<Region, Map<Variable, Overwrite[]>>();

  constructor(private readonly flow: Analysis) {
    this.demands = demandsIn(flow);
    this.uses = groupedBy(flow.uses, ({ variable }) => variable);
    this.writes = groupedBy(flow.writes, ({ variable }) => variable);
  }

  /** Whether no step or property ever uses a value that a state holds for the variable. */
  isNeverUsed(variable: Variable): boolean {
    return !this.uses.has(variable);
  }

  /** The controls that something is known of where the variable is used or updated. */
  pairingsOf(variable: Variable): Pairing[] {
    const { values } = this.flow;
    const uses = (this.uses.get(variable) ?? []).map((use) => ({ ...use, demand: this.demandOf(use) }));
    if (uses.some(({ isConditional, demand }) => !isConditional && demand?.size === 0)) return [];
    const demands = uses.map(({ args, demand }) => ({ args, facts: demand }));
    const found = new Map<Variable, Map<string, Pairing>>();
    for (const { args, facts } of [...uses, ...demands, ...(this.writes.get(variable) ?? [])]) {
      this.work += facts?.size ?? 0;
      for (const name of facts?.keys() ?? []) {
        const location = values.locations.get(name);
        if (location === undefined || location.variable === variable) continue;
        const control = location.variable;
        const positions = location.args.map((arg) => args.indexOf(arg));
        if (!this.fits({ variable, control, positions })) continue;
        const pairings = found.get(control) ?? new Map<string, Pairing>();
        found.set(control, pairings.set(positions.join(), { variable, control, positions }));
      }
    }
    return [...found.values()].flatMap((pairings) => [...pairings.values()]);
  }

  livenessOf(pairing: Pairing): Liveness {
    const { variable, control, positions } = pairing;
    const { values } = this.flow;
    const all = casesIn(values.stored(control.type), values.instance.groundType(control.type));
    const uses = (this.uses.get(variable) ?? []).map((access): Use => {
      const args = positions.map((i) => access.args[i]);
      const name = values.nameAt({ variable: control, args, isOld: access.isOld });
      const cases = intersect(all, casesUnder(access.facts, name));
      return { access, cases, mattersIn: intersect(cases, casesUnder(this.demandOf(access), name)) };
    });
    this.work += uses.length;
    const transitions = (this.writes.get(control) ?? []).map((write) =>
      this.transitionOf(write, pairing, all),
    );
    const keeping = transitions.filter(({ overwrites }) => !overwrites);
    const dead = subtract(
      all,
      this.reaching(
        uses.flatMap(({ mattersIn }) => mattersIn),
        keeping,
      ),
    );
    const guess = this.guessOf(control, all, uses, transitions);
    const isMore = guess && isWithin(dead, guess.dead) && !isWithin(guess.dead, dead);
    return { ...pairing, dead, ...(isMore && { guess }) };
  }

  /**
   * Where nothing is known of the control, an invariant may still rule out the cases that look dead elsewhere. The
   * variable is taken to be live at least in the cases that its overwrites lead to. A guess allows no use of a dead
   * value, even one that does not matter, because partial order looks at the parts of a guard one by one.
   */
  private guessOf(
    control: Variable,
    all: Cases,
    uses: readonly Use[],
    transitions: readonly Transition[],
  ): Guess | undefined {
    const starts = transitions.flatMap(({ write: { cases }, overwrites }) =>
      overwrites && !isWithin(all, cases) ? cases : [],
    );
    // A check reads the control. The updates of inputs may read nothing, and a later stage would read its new value.
    if (starts.length === 0 || control.input) return undefined;
    const isSure = (access: Access, cases: Cases): boolean =>
      !isWithin(all, cases) || access.staged.has(control);
    const sure = uses.filter(({ access, cases }) => isSure(access, cases));
    const keeping = transitions.filter(({ overwrites }) => !overwrites);
    const live = this.reaching(
      [...sure.flatMap(({ cases }) => cases), ...(sure.length < uses.length ? starts : [])],
      keeping.filter(({ write, from }) => isSure(write, from)),
    );
    const dead = subtract(all, live);
    // A wrong guess costs a search, so the rules must look as if they start to use the variable, and then abandon it.
    const leads =
      (source: Cases, target: Cases) =>
      ({ from, write }: Transition): boolean =>
        from.length > 0 && isWithin(from, source) && isWithin(write.cases, target);
    const isLikely =
      transitions.filter(({ overwrites }) => overwrites).some(leads(dead, live)) &&
      keeping.some(leads(all, dead));
    if (!isLikely) return undefined;
    const doubts = [
      ...uses.flatMap(({ access, cases }) => (overlaps(cases, dead) ? access : [])),
      ...keeping.flatMap(({ write, from }) =>
        overlaps(from, dead) && overlaps(write.cases, live) ? write : [],
      ),
    ];
    return { dead, doubts };
  }

  /** What is known wherever the value of this use makes a difference. An update needs the value wherever it is made. */
  private demandOf(use: Access): Facts {
    return use.node.kind === "read" ? this.demands.get(use) : NO_FACTS;
  }

  /** Whether the control's arguments are distinct arguments of the variable, with the same types. */
  private fits({ variable, control, positions }: Pairing): boolean {
    const { values } = this.flow;
    return positions.every((position, i) => {
      if (position < 0 || positions.indexOf(position) < i) return false;
      const [own, other] = [control.params[i].type, variable.params[position].type];
      return conforms(own, other) && conforms(other, own) && values.stored(own) === values.stored(other);
    });
  }

  private transitionOf(write: Write, { variable, positions }: Pairing, all: Cases): Transition {
    const name = this.flow.values.nameAt(write);
    const args = variable.params.map((_, i): Name | undefined => write.args[positions.indexOf(i)]);
    let from = intersect(all, casesUnder(write.facts, name));
    let overwrites = false;
    for (let region: Region | undefined = write.region; region; region = region.parent) {
      this.work++;
      from = intersect(from, casesUnder(region.facts, name));
      overwrites ||= this.overwritesIn(region, variable).some((set) => covers(set, args));
    }
    return { write, from, overwrites };
  }

  private overwritesIn(region: Region, variable: Variable): Overwrite[] {
    const sets = this.regions.get(region) ?? groupedBy(region.overwrites, (set) => set.variable);
    this.regions.set(region, sets);
    return sets.get(variable) ?? [];
  }

  /** The cases from which these transitions can lead to one of the targets. */
  private reaching(targets: Cases, transitions: readonly Transition[]): Cases {
    let live = unite(targets);
    // Passes alternate in direction. The first goes backwards, since rules tend to follow the order of their cases.
    for (let open = transitions, count = -1; open.length !== count;) {
      count = open.length;
      this.work += count;
      open = open.toReversed().filter(({ write, from }) => {
        if (!overlaps(write.cases, live)) return true;
        live = unite(live, from);
        return false;
      });
    }
    return live;
  }
}
