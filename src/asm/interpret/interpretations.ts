/**
 * Finds the values of a machine's statics that its assumptions allow, by backtracking. Each clause of an assumption
 * waits for the first location that it reads and that has no value yet. So a false clause rules out all the ways to go
 * on, and the 720 total orders of six nodes are found without trying 2^36 relations.
 */
import { INT_MAX, MAX_INTERPRETATIONS } from "../core/limits.js";
import type { Assumption, Machine } from "../core/model.js";
import { type Diagnostic, LimitError, ModelError } from "../core/source.js";
import type { GroundType } from "../core/types.js";
import type { Value } from "../core/value.js";
import { variablesRead } from "../core/walk.js";
import { cardinality, fits, valuesOf } from "../semantics/domain.js";
import { reject } from "../semantics/instance.js";
import { type Claim, expand } from "./assumptions.js";
import { equal } from "./collections.js";
import type { Evaluator } from "./evaluator.js";
import { EvalError, Frame, type View } from "./frame.js";
import { showLocation, type StateLayout, type StateLocation } from "./layout.js";
import { show } from "./show.js";

/** A value for each location of each static. A machine without statics has one, which is empty. */
export type Interpretation = ReadonlyMap<StateLocation, Value>;

export interface InterpretationOptions {
  /** The one value to try at a location, if there is one. */
  readonly fixed?: (location: StateLocation) => Value | undefined;
  /** Throw a `ModelError` as soon as it is clear that there are more than `MAX_INTERPRETATIONS`. */
  readonly limited?: boolean;
}

const MAX_SHOWN = 8;

/** Thrown by a read of a location that has no value yet. There is one, since making an `Error` is slow. */
const UNASSIGNED = new Error("internal error: a static has no value yet");

export class Interpretations {
  /** Those that no assumption reads come last, where their number is known without trying them. */
  private readonly locations: readonly StateLocation[];
  private preferred?: Interpretation;

  constructor(
    private readonly machine: Machine,
    private readonly layout: StateLayout,
    private readonly evaluator: Evaluator,
  ) {
    const read = variablesRead(machine.assumptions.map(({ condition }) => condition));
    const isFree = ({ variable }: StateLocation): number => Number(!read?.has(variable));
    this.locations = layout.locations
      .filter(({ variable }) => variable.static)
      .sort((a, b) => isFree(a) - isFree(b));
  }

  /** Makes every search begin with these values. That changes the order of the interpretations, and nothing else. */
  tryFirst(values: Interpretation): void {
    this.preferred = values;
  }

  /** Throws a `ModelError` at one for which an assumption has an error, unless another clause is false. */
  all(options: InterpretationOptions = {}): Iterable<Interpretation> {
    return this.satisfying(this.machine.assumptions, options);
  }

  /** Throws a `ModelError` if there is none. */
  first(): Interpretation {
    const [first] = this.all();
    return first ?? reject(this.blame());
  }

  private *satisfying(
    assumptions: readonly Assumption[],
    { fixed, limited }: InterpretationOptions,
  ): Iterable<Interpretation> {
    const { locations } = this;
    const sizes = locations.map(({ groundType }) => cardinality(groundType));
    if (sizes.includes(0)) return;
    const huge = limited ? sizes.findIndex((size) => size > MAX_INTERPRETATIONS) : -1;
    if (huge >= 0) reject(tooLargeType(locations[huge]));
    // The number of ways to give values to the locations from each on.
    const completions = [...sizes, 1];
    for (let i = sizes.length - 1; i >= 0; i--) completions[i] *= completions[i + 1];

    const search = new PartialInterpretation(locations, this.layout, this.evaluator);
    if (!search.assume(assumptions)) return;
    const untried: Iterator<Value>[] = [];
    let found = 0;
    do {
      const depth = untried.length;
      if (limited && search.isSettled && found + completions[depth] > MAX_INTERPRETATIONS)
        reject(tooMany(locations[Math.min(depth, locations.length - 1)]));
      if (depth === locations.length) {
        found++;
        yield search.complete();
      } else {
        const value = fixed?.(locations[depth]);
        untried.push(value === undefined ? this.candidates(locations[depth]) : [value].values());
      }
      while (untried.length > 0) {
        const next = untried[untried.length - 1].next();
        if (next.done) untried.pop();
        else if (search.assign(untried.length - 1, next.value)) break;
      }
    } while (untried.length > 0);
  }

  private *candidates(location: StateLocation): Generator<Value> {
    const preferred = this.preferred?.get(location);
    const first = preferred !== undefined && fits(preferred, location.groundType) ? preferred : undefined;
    if (first !== undefined) yield first;
    for (const value of valuesToTry(location.groundType))
      if (first === undefined || !equal(value, first)) yield value;
  }

  /** Blames the first assumption that cannot hold together with those before it. */
  private blame(): Diagnostic {
    const code = "unsatisfiable-assumption";
    const empty = this.locations.find(({ groundType }) => cardinality(groundType) === 0)?.variable;
    if (empty) return { code, message: `the type of '${empty.name}' has no value`, span: empty.span };
    const { assumptions } = this.machine;
    const last = assumptions.findIndex((_, i) => !this.canHold(assumptions.slice(0, i + 1)));
    return unsatisfiable(
      assumptions[last],
      this.canHold([assumptions[last]]) ? assumptions.slice(0, last) : [],
    );
  }

  private canHold(assumptions: readonly Assumption[]): boolean {
    try {
      return !this.satisfying(assumptions, {})[Symbol.iterator]().next().done;
    } catch (error) {
      // An assumption that is left out here may be what rules the error out.
      if (error instanceof ModelError) return true;
      throw error;
    }
  }
}

/** The error for an assumption that cannot hold together with the `others`. */
export function unsatisfiable(
  { name, span, condition }: Assumption,
  others: readonly Assumption[],
): Diagnostic {
  const together =
    others.length > 0 ? ` together with ${others.map((one) => `'${one.name}'`).join(", ")}` : "";
  const isAboutParams = variablesRead([condition])?.size === 0;
  return {
    code: "unsatisfiable-assumption",
    message: isAboutParams
      ? `the assumption '${name}' is false`
      : `nothing satisfies the assumption '${name}'${together}`,
    span,
    help: "every property would hold of such a machine; weaken the assumption, or give the params other values",
  };
}

/** The help for an error that these values of the statics lead to. */
export function helpFor(statics: Interpretation): string | undefined {
  if (statics.size === 0) return undefined;
  const shown = [...statics]
    .slice(0, MAX_SHOWN)
    .map(([location, value]) => `${showLocation(location)} = ${show(value, location.groundType)}`);
  return `this happens with ${shown.join(", ")}${statics.size > MAX_SHOWN ? ", ..." : ""}; an 'assume' can rule that out`;
}

/** A type's values in value order, but those of `Int` from zero outwards. */
function* valuesToTry(type: GroundType): Generator<Value> {
  if (type.kind !== "int" || type.range) return yield* valuesOf(type);
  for (let number = 0; number <= INT_MAX; number++) yield* [number, -number - 1];
}

function tooLargeType({ variable }: StateLocation): Diagnostic {
  return {
    code: "too-large",
    message: `a search cannot try the static '${variable.name}': its type has more than ${MAX_INTERPRETATIONS.toLocaleString("en-US")} values`,
    span: variable.span,
    help: "an 'assume' does not shrink a type; use a smaller one, such as '0..3', or 'mcheck prove', which leaves it open",
  };
}

function tooMany({ variable }: StateLocation): Diagnostic {
  return {
    code: "too-large",
    message: `a search cannot try the statics: with '${variable.name}' they have more than ${MAX_INTERPRETATIONS.toLocaleString("en-US")} values`,
    span: variable.span,
    help: "use smaller types or stronger assumptions, or 'mcheck prove', which leaves them open",
  };
}

/** Values for the first few locations, with the claims that they do not decide yet. */
class PartialInterpretation {
  private readonly values: Value[] = [];
  private readonly positions: ReadonlyMap<StateLocation, number>;
  /** For each location, the claims that wait for its value. */
  private readonly waiting: Claim[][];
  /** The position at which each claim was made to wait, in the order in which that happened. */
  private readonly trail: number[] = [];
  private readonly errors: EvalError[] = [];
  /** For each location with a value, how things stood before it got it. */
  private readonly marks: { trail: number; errors: number; open: number }[] = [];
  /** The number of claims that wait for a location without a value. */
  private open = 0;
  /** The position whose read threw `UNASSIGNED`. */
  private wanted = 0;

  constructor(
    private readonly locations: readonly StateLocation[],
    private readonly layout: StateLayout,
    private readonly evaluator: Evaluator,
  ) {
    this.positions = new Map(locations.map((location, position) => [location, position]));
    this.waiting = locations.map(() => []);
  }

  /** Whether every way to go on satisfies the assumptions. */
  get isSettled(): boolean {
    return this.open === 0 && this.errors.length === 0;
  }

  /** Returns false if a clause is false whatever the statics are. */
  assume(assumptions: readonly Assumption[]): boolean {
    const current: View = {
      read: (variable, args) => {
        this.wanted = this.positions.get(this.layout.locate(variable, args)) as number;
        if (this.wanted >= this.values.length) throw UNASSIGNED;
        return this.values[this.wanted];
      },
      enabled: () => {
        throw new Error("internal error: an assumption asks for 'enabled'");
      },
    };
    const frame = new Frame({ current });
    return this.decide(assumptions.map(({ condition }) => ({ clauses: [], body: condition, frame })));
  }

  /** Takes back the values from `position` on, and sets this one. Returns false if that makes a clause false. */
  assign(position: number, value: Value): boolean {
    const { marks, trail, errors, values, waiting } = this;
    const mark = marks.at(position) ?? { trail: trail.length, errors: errors.length, open: this.open };
    marks.length = values.length = position;
    marks.push(mark);
    values.push(value);
    while (trail.length > mark.trail) waiting[trail.pop() as number].pop();
    errors.length = mark.errors;
    this.open = mark.open - waiting[position].length;
    return this.decide(waiting[position]);
  }

  /** The values, once every location has one. */
  complete(): Interpretation {
    const { locations, values } = this;
    const statics = new Map(locations.map((location, i) => [location, values[i]]));
    const error = this.errors.at(0);
    if (error === undefined) return statics;
    const help = helpFor(statics);
    return reject({ code: "undefined-value", message: error.message, span: error.span, help });
  }

  private decide(claims: readonly Claim[]): boolean {
    const pending = claims.toReversed();
    for (let claim; (claim = pending.pop());) {
      try {
        const parts = expand(claim, this.evaluator);
        if (parts === false) return false;
        if (parts !== true) for (const part of parts.reverse()) pending.push(part);
      } catch (error) {
        if (error instanceof LimitError)
          reject({ code: "too-large", message: error.message, span: claim.body.span });
        if (error instanceof EvalError) this.errors.push(error);
        else if (error === UNASSIGNED) this.postpone(claim);
        else throw error;
      }
    }
    return true;
  }

  private postpone(claim: Claim): void {
    this.waiting[this.wanted].push(claim);
    this.trail.push(this.wanted);
    this.open++;
  }
}
