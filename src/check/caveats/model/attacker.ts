/**
 * Passes that rest on an attacker weaker than the usual one, which has fresh values and key pairs of its own. The
 * machine is searched again with what is missing, so a value that no receive would take from it raises nothing.
 */
import { fold, read } from "../../../asm/core/build.js";
import type { Caveat } from "../../../asm/core/codes.js";
import type { Expr, Type } from "../../../asm/core/expr.js";
import type { Variable } from "../../../asm/core/model.js";
import { BOOL } from "../../../asm/core/types.js";
import { nodesIn } from "../../../asm/core/walk.js";
import type { Interpreter } from "../../../asm/interpret/interpreter.js";
import { NO_SIDE_SEARCH, type CaveatSource, type CaveatProbe } from "../source.js";
import { isSecurityClaim } from "./claims.js";
import { deliveriesOf, suppliesIn } from "./deliveries.js";
import { derivableFrom, eachHeld, isSameNominal, type NominalType } from "./expressions.js";
import { isPrivateKey, type KeyPairs, keyPairsIn } from "./key-pairs.js";
import { withOwnValues, withPrivateKeys } from "./stronger-attacker.js";
import { type Reliance, StrongerSearch, type MissingKnowledge } from "./stronger-search.js";

/** How many outcomes of `init` are tried to see whether the attacker is given a value there. */
const MAX_STARTS = 64;

type StateProbe = CaveatProbe & { readonly on: "state" };

interface MissingValue extends MissingKnowledge {
  readonly type: NominalType;
  readonly hasAny: StateProbe;
}

interface MissingKey extends MissingKnowledge {
  readonly pairs: KeyPairs;
}

export function attackerCaveats(interpreter: Interpreter): CaveatSource[] {
  const { machine } = interpreter;
  const { attacker, allowed = [] } = machine;
  if (attacker === undefined) return [];
  const keyPairs = keyPairsIn(machine);
  const isPrivate = ({ owner }: KeyPairs): boolean => "private" in owner && owner.private;
  const values = suppliesIn(deliveriesOf(machine)).map((type): MissingValue => ({
    type,
    hasAny: knowsAny(attacker, type),
  }));
  const keys = keyPairs.filter(isPrivate).map((pairs): MissingKey => ({
    type: pairs.owner,
    pairs,
    hasAny: pairs.isReceived ? knowsAnyKey(attacker, pairs) : undefined,
  }));

  // Each search is made when the first property passes, and serves them all.
  const withValues = once(() => {
    if (allowed.includes("attacker-lacks-value")) return undefined;
    const allMissing = values.filter((missing) => !isGivenAtStart(interpreter, missing));
    const types = allMissing.map(({ type }) => type);
    return allMissing.length > 0
      ? new StrongerSearch(machine, (depth) => withOwnValues(interpreter, types, keyPairs, depth), allMissing)
      : undefined;
  });
  const withKeys = once(() => {
    if (allowed.includes("attacker-lacks-private-key") || keys.length === 0) return undefined;
    return new StrongerSearch(
      machine,
      (depth) => withPrivateKeys(interpreter, keyPairs.filter(isPrivate), depth),
      keys,
    );
  });
  const searches: CaveatSource = {
    probes: [...values, ...keys].flatMap(({ hasAny }) => hasAny ?? []),
    caveatsOf(property, evidence, resources) {
      // A stronger attacker can only reach more.
      if (property?.kind === "reachable" || evidence.scope === "sample" || !resources) return [];
      const onKeys = withKeys()?.reliancesOf(property, evidence, resources) ?? [];
      // An added value comes with its private key, which may be all that was missing.
      const onValues = (withValues()?.reliancesOf(property, evidence, resources) ?? []).filter(
        (value) =>
          !onKeys.some((key) => !key.cutShort && isSameNominal(key.missing.type, value.missing.type)),
      );
      return [...onValues.map(lacksValue), ...onKeys.map(lacksKey)];
    },
  };
  const named = keyPairs.filter((pairs) => pairs.isReceived && !isPrivate(pairs));
  return [searches, ...named.map((pairs) => noKeyOfAnyName(attacker, pairs))];
}

function lacksValue({ missing: { type }, usedBy, isAttack, cutShort }: Reliance<MissingValue>): Caveat {
  if (cutShort) return unfinished("attacker-lacks-value", `a ${type.name} of its own`, cutShort);
  const taker = usedBy && !usedBy.disturbs ? `rule '${usedBy.name}'` : "a receive";
  return {
    code: "attacker-lacks-value",
    message:
      `the attacker has no ${type.name} of its own, though ${taker} would take one from it` +
      `${isAttack ? ", and this property would then fail" : ""}; ` +
      "write 'attacker fresh' in the machine",
  };
}

function lacksKey({ missing: { pairs }, isAttack, cutShort }: Reliance<MissingKey>): Caveat {
  if (cutShort)
    return unfinished(
      "attacker-lacks-private-key",
      `sk(x) for each ${ownerName(pairs)} x that it knows`,
      cutShort,
    );
  return {
    code: "attacker-lacks-private-key",
    message:
      `the attacker knows an x of type ${ownerName(pairs)} and can send pk(x), but lacks sk(x)` +
      `${isAttack ? ", with which this property would fail" : ""}; ` +
      "give it 'sk(x)' too, by 'leak' or 'knows', where it gets x",
  };
}

function unfinished(code: Caveat["code"], addition: string, reason: string): Caveat {
  const why =
    reason === NO_SIDE_SEARCH
      ? `${reason};`
      : `the search for that ended early (${reason}); let it finish, or`;
  return {
    code,
    message: `it is not known whether this holds if the attacker has ${addition}, since ${why} give the attacker that in the model`,
  };
}

/** Where key pairs have public names, no search can tell which name is the attacker's: the model must say. */
function noKeyOfAnyName(attacker: Variable, pairs: KeyPairs): CaveatSource {
  const hasAny = knowsAnyKey(attacker, pairs);
  const message =
    `a receive takes pk(x) for any x of type ${ownerName(pairs)} from the attacker, which has no sk(x) at all; ` +
    "give it a name of its own, as in 'knows Own: sk(eve)'";
  return {
    probes: [hasAny],
    caveatsOf(property, evidence) {
      const isClaim = property?.kind === "invariant" && isSecurityClaim(property);
      if (!isClaim || evidence.scope === "sample" || evidence.met(hasAny)) return [];
      return [{ code: "attacker-lacks-private-key", message }];
    },
  };
}

function ownerName({ term, tag }: KeyPairs): string {
  return term.variants[tag].name;
}

function holdsAny(attacker: Variable, type: Type, fits: (value: Expr, knowledge: Expr) => Expr): StateProbe {
  const { span } = attacker;
  const knowledge = read(attacker, [], span);
  const { clause, member } = eachHeld(knowledge, type);
  return { on: "state", condition: fold("any", [clause], fits(member, knowledge), BOOL, span) };
}

function knowsAny(attacker: Variable, type: Type): StateProbe {
  return holdsAny(attacker, type, (value, knowledge) => derivableFrom(knowledge, value));
}

function knowsAnyKey(attacker: Variable, pairs: KeyPairs): StateProbe {
  return holdsAny(attacker, pairs.term, (term) => isPrivateKey(pairs, term));
}

/** A value that `init` sends on a channel, rather than leaks, may be an honest agent's, and so does not count. */
function isGivenAtStart(interpreter: Interpreter, { type, hasAny }: MissingValue): boolean {
  const sends = [...nodesIn(interpreter.machine.init?.body ?? [], true)].flatMap((node) =>
    node.kind === "send" &&
    [...nodesIn([node.message])].some((part) => "type" in part && isSameNominal(part.type, type))
      ? node
      : [],
  );
  if (sends.length > 0 && !sends.some(({ channel }) => channel.hidden && channel.name === "leak"))
    return false;
  let tried = 0;
  for (const start of interpreter.starts()) {
    if (start.kind === "step" && interpreter.evaluate(hasAny.condition, start.state) === true) return true;
    if (++tried === MAX_STARTS) break;
  }
  return false;
}

function once<T>(make: () => T): () => T {
  let made: { readonly value: T } | undefined;
  return () => (made ??= { value: make() }).value;
}
