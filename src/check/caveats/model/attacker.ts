/**
 * Passes that rest on an attacker weaker than the usual one, which has fresh values and key pairs of its own. The
 * machine is searched again with what is missing, so a value that no receive would take from it raises nothing.
 */
import { fold, read, test } from "../../../asm/core/build.js";
import type { Caveat, CaveatCode } from "../../../asm/core/codes.js";
import type { Expr, Type } from "../../../asm/core/expr.js";
import type { Condition, Machine, Property, Variable } from "../../../asm/core/model.js";
import { atomsOf, BOOL, isTerm } from "../../../asm/core/types.js";
import type { Interpreter } from "../../../asm/interpret/interpreter.js";
import type { CaveatSource, Evidence, Observation } from "../source.js";
import { isSecurityClaim } from "./claims.js";
import { derivableFrom, eachValue, isSameNominal, type NominalType } from "./expressions.js";
import { type KeyPairs, keyPairsIn, privateKeyOf } from "./key-pairs.js";
import { SideSearch, type Witness } from "./side-search.js";
import { nodesOfSteps, sliceOf } from "./slice.js";
import { deliveryIn, type Strengthened, withOwnValues, withPrivateKeys } from "./stronger-attacker.js";

/** The outcomes of `init` that are tried for a value that the attacker is given there. */
const MAX_STARTS = 64;

/** Something that the attacker may lack. */
interface Lack {
  /** The type of the value, or of the `x` in `sk(x)`. */
  readonly type: Type;
  /** That it has any such thing in some state. Absent if only an attack shows that the lack matters. */
  readonly hasAny?: Observation;
  /** `use` is the first step that uses what was added, and `effect` says what then becomes of the property. */
  message(use: Witness | undefined, effect: string): string;
}

/** The search with a stronger attacker, and for each lack what it looks for. */
interface Experiment {
  readonly search: SideSearch;
  readonly trials: readonly {
    readonly lack: Lack;
    readonly use: Condition;
    /** For each property, the same on the runs that have used the addition. */
    readonly checks: ReadonlyMap<Property, Condition>;
  }[];
}

export function attackerCaveats(interpreter: Interpreter, properties: readonly Property[]): CaveatSource[] {
  const { machine } = interpreter;
  if (machine.attacker === undefined) return [];
  const { span } = machine;
  const knowledge = read(machine.attacker, [], span);
  const knowsAny = (type: Type, termOf = (value: Expr): Expr => value): Observation & { on: "state" } => {
    const { clause, member } = eachValue(type, span);
    return {
      on: "state",
      condition: fold("any", [clause], derivableFrom(knowledge, termOf(member)), BOOL, span),
    };
  };
  const keyPairs = keyPairsIn(machine);

  const values = receivedSupplies(machine).map((type) => ({
    type,
    hasAny: knowsAny(type),
    message(use: Witness | undefined, effect: string): string {
      const taker = use?.rule && !use.rule.disturbs ? `rule '${use.rule.name}'` : "a receive";
      const key = keyPairs.some(({ owner }) => isSameNominal(owner, type)) ? "; leak sk(own)" : "";
      return (
        `the attacker has no ${type.name} of its own, though ${taker} would take one from it${effect}; ` +
        `make the supply one larger, and add 'fresh own: ${type.name}; leak own${key}' to 'init'`
      );
    },
  }));
  const hasAnyKey = (pairs: KeyPairs): Observation =>
    knowsAny(pairs.owner, (owner) => privateKeyOf(pairs, owner));
  const privatePairs = keyPairs.filter(({ owner }) => "private" in owner && owner.private);
  const keys = privatePairs.map((pairs): Lack => ({
    type: pairs.owner,
    hasAny: pairs.isReceived ? hasAnyKey(pairs) : undefined,
    message: (_, effect) =>
      `the attacker knows an x of type ${nameOf(pairs)} and can send pk(x), but lacks sk(x)${effect}; ` +
      "give it 'sk(x)' too, by 'leak' or 'knows', where it gets x",
  }));
  const valueLacks = judgeOf("attacker-lacks-value", machine, () => {
    const lacking = values.filter(({ hasAny }) => !holdsAtStart(interpreter, hasAny.condition));
    const types = lacking.map(({ type }) => type);
    return types.length > 0
      ? experimentOn(withOwnValues(interpreter, types, keyPairs), lacking, properties)
      : undefined;
  });
  const keyLacks = judgeOf("attacker-lacks-private-key", machine, () =>
    keys.length > 0 ? experimentOn(withPrivateKeys(interpreter, privatePairs), keys, properties) : undefined,
  );
  const experiments: CaveatSource = {
    observations: [...values, ...keys].flatMap(({ hasAny }) => hasAny ?? []),
    caveatsOf(property, evidence) {
      // A stronger attacker can only reach more.
      if (property?.kind === "reachable" || evidence.scope === "sample") return [];
      const lackedKeys = keyLacks(property, evidence);
      // An added value comes with its private key, which may be all that was missing.
      const lackedValues = valueLacks(property, evidence).filter(
        (value) => !lackedKeys.some(({ type }) => isSameNominal(type, value.type)),
      );
      return [...lackedValues, ...lackedKeys].map(({ caveat }) => caveat);
    },
  };
  const named = keyPairs.filter((pairs) => pairs.isReceived && !privatePairs.includes(pairs));
  return [experiments, ...named.map((pairs) => noKeyOfAnyName(pairs, hasAnyKey(pairs)))];
}

function nameOf({ term, tag }: KeyPairs): string {
  return term.variants[tag].name;
}

/** Where key pairs have public names, no experiment can tell which name is the attacker's: the model must say. */
function noKeyOfAnyName(pairs: KeyPairs, hasAny: Observation): CaveatSource {
  const message =
    `a receive takes pk(x) for any x of type ${nameOf(pairs)} from the attacker, which has no sk(x) at all; ` +
    "give it a name of its own, as in 'knows Own: sk(eve)'";
  return {
    observations: [hasAny],
    caveatsOf(property, evidence) {
      const isClaim = property?.kind === "invariant" && isSecurityClaim(property);
      if (!isClaim || evidence.scope === "sample" || evidence.met(hasAny)) return [];
      return [{ code: "attacker-lacks-private-key", message }];
    },
  };
}

/** Gives the lacks that weaken a pass. The experiment is made when the first property passes, and serves them all. */
function judgeOf(
  code: CaveatCode,
  machine: Machine,
  makeExperiment: () => Experiment | undefined,
): (property: Property | undefined, evidence: Evidence) => { type: Type; caveat: Caveat }[] {
  let made: { readonly experiment?: Experiment } | undefined;
  return (property, evidence) => {
    const { experiment } = (made ??= machine.allowed?.includes(code) ? {} : { experiment: makeExperiment() });
    const lacks = experiment ? judge(experiment, machine, property, evidence) : [];
    return lacks.map(({ type, message }) => ({ type, caveat: { code, message } }));
  };
}

function experimentOn(
  stronger: Strengthened,
  lacks: readonly Lack[],
  properties: readonly Property[],
): Experiment {
  const searched = properties.filter((property) => property.kind === "invariant" || property.kind === "step");
  const trials = lacks.map((lack, i) => {
    const used = stronger.used[i];
    // Only a run that has used the addition counts: a property may well say that the attacker knows no such value.
    const onceUsed = (property: Condition): [Property, Condition] => [
      property,
      { ...property, condition: test("implies", used, property.condition, used.span) },
    ];
    const use: Condition = { kind: "reachable", name: "", span: used.span, condition: used };
    return { lack, use, checks: new Map((searched as Condition[]).map(onceUsed)) };
  });
  const conditions = trials.flatMap(({ use, checks }) => [use, ...checks.values()]);
  return { trials, search: new SideSearch(stronger.interpreter, conditions) };
}

/**
 * A property gets the caveat if the stronger attacker violates it. If the attacker never has any such thing though the
 * machine would use one, so does each property that one added value is too little to clear.
 */
function judge(
  { search, trials }: Experiment,
  machine: Machine,
  property: Property | undefined,
  evidence: Evidence,
): { type: Type; message: string }[] {
  const found = search.upTo(evidence.depth ?? Infinity);
  const attacks = trials.flatMap((trial) => {
    const check = property && trial.checks.get(property);
    const attack = check || property === undefined ? found.witness(check) : undefined;
    return attack ? { ...trial, depth: attack.depth } : [];
  });
  const nearest = Math.min(...attacks.map(({ depth }) => depth));
  if (attacks.length > 0) {
    return attacks
      .filter(({ depth }) => depth === nearest)
      .map(({ lack, use }) => ({
        type: lack.type,
        message: lack.message(found.witness(use), ", and with that this property would fail"),
      }));
  }
  if (property === undefined || (found.isComplete && "condition" in property && !isSecurityClaim(property)))
    return [];
  const neverHeld = trials.filter(
    ({ lack, use }) => found.witness(use) && lack.hasAny && !evidence.met(lack.hasAny),
  );
  if (neverHeld.length === 0 || !sliceOf(machine, property).variables.has(machine.attacker as Variable))
    return [];
  return neverHeld.map(({ lack, use }) => ({
    type: lack.type,
    message: lack.message(found.witness(use), ""),
  }));
}

/** The private supplies whose values can occur in a message from the attacker. */
function receivedSupplies(machine: Machine): NominalType[] {
  const types = new Set<Type>();
  for (const node of nodesOfSteps(machine)) {
    const delivery = "type" in node ? undefined : deliveryIn(node);
    if (delivery) types.add(delivery.offered.type);
  }
  const supplies = new Map<number, NominalType>();
  for (const type of types) {
    if (type.kind === "symmetric" && type.supply && type.private) supplies.set(type.id, type);
    if ("element" in type) types.add(type.element);
    if (type.kind !== "data") continue;
    for (const part of isTerm(type) ? atomsOf(type) : type.variants.flatMap(({ fields }) => fields))
      types.add(part.type);
  }
  return [...supplies.values()];
}

function holdsAtStart(interpreter: Interpreter, condition: Expr): boolean {
  let tried = 0;
  for (const start of interpreter.starts()) {
    if (start.kind === "step" && interpreter.evaluate(condition, start.state) === true) return true;
    if (++tried === MAX_STARTS) break;
  }
  return false;
}
