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
import { casesUnder, type Name } from "../data-flow/facts.js";
import { type Access, covers, type Overwrite, type Region, type Write } from "../data-flow/flow.js";

/** Each location of `variable` belongs to the location of `control` that has its arguments at these `positions`. */
export interface Pairing {
  readonly variable: Variable;
  readonly control: Variable;
  readonly positions: readonly number[];
}

export interface Liveness extends Pairing {
  /** The cases of the control in which the analysis has shown the variable to be dead. */
  readonly dead: Cases;
  /** More cases, those included, in which it is dead unless the control has one of them at a doubtful access. */
  readonly guess?: { readonly dead: Cases; readonly doubts: readonly Access[] };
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
  /** The overwrites of each region, by variable. */
  private readonly regions = new Map<Region, Map<Variable, Overwrite[]>>();

  constructor(private readonly flow: Analysis) {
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
    const uses = this.uses.get(variable) ?? [];
    if (uses.some(({ isConditional }) => !isConditional)) return [];
    const found = new Map<Variable, Map<string, Pairing>>();
    for (const { args, facts } of [...uses, ...(this.writes.get(variable) ?? [])]) {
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
    const uses = (this.uses.get(variable) ?? []).map((use) => {
      const name = values.nameAt({
        variable: control,
        args: positions.map((i) => use.args[i]),
        isOld: use.isOld,
      });
      return { use, cases: intersect(all, casesUnder(use.facts, name)) };
    });
    const transitions = (this.writes.get(control) ?? []).map((write) =>
      this.transitionOf(write, pairing, all),
    );
    const keeping = transitions.filter(({ overwrites }) => !overwrites);
    this.work += uses.length;
    const dead = subtract(
      all,
      this.reaching(
        uses.map(({ cases }) => cases),
        keeping,
      ),
    );

    // Where nothing is known of the control, an invariant may rule out the cases that look dead elsewhere. The search
    // can check that, unless a read of the control there might not give its value in the state.
    const isDoubtful = (access: Access, cases: Cases): boolean =>
      isWithin(all, cases) && !access.staged.has(control) && !control.input;
    const set = transitions.filter(({ write, overwrites }) => overwrites && !isWithin(all, write.cases));
    const sure = uses.filter(({ use, cases }) => !isDoubtful(use, cases)).map(({ cases }) => cases);
    const live = this.reaching(
      sure.length < uses.length ? [...sure, ...set.map(({ write }) => write.cases)] : sure,
      keeping.filter(({ write, from }) => !isDoubtful(write, from)),
    );
    const guessed = subtract(all, live);
    if (set.length === 0 || isWithin(guessed, dead) || !isWithin(dead, guessed)) return { ...pairing, dead };
    const doubts = [
      ...uses.filter(({ cases }) => overlaps(cases, guessed)).map(({ use }) => use),
      ...keeping
        .filter(({ write, from }) => overlaps(from, guessed) && overlaps(write.cases, live))
        .map(({ write }) => write),
    ];
    return { ...pairing, dead, guess: { dead: guessed, doubts } };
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
  private reaching(targets: readonly Cases[], transitions: readonly Transition[]): Cases {
    let live = unite(targets.flat());
    // Rules tend to follow the order of their cases, so going backwards takes few passes.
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
