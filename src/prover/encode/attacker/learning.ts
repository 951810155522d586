/** What the attacker knows after it has seen more messages. */
import { cached } from "../../cached.js";
import { exists, substitute } from "../../smt/quantifiers.js";
import {
  all,
  and,
  any,
  apply,
  BOOL_SORT,
  declare,
  FALSE,
  not,
  type SmtTerm,
  TRUE,
  variable,
} from "../../smt/term.js";
import { approximation } from "../untranslatable.js";
import { equal } from "../values/compare.js";
import { flatten, sortsOf } from "../values/fresh.js";
import { substituteIn } from "../values/merge.js";
import { keyOf, type SymType, type SymValue } from "../values/value.js";
import type { SymKnowledge } from "./knowledge.js";
import {
  constructionsOf,
  convert,
  readableIn,
  type SymMessage,
  type SymMessages,
  within,
} from "./messages.js";

/** A part of a message, which the attacker gets if it can open the ciphers around it. */
export interface Extractable extends SymMessages {
  /** The keys of those ciphers. */
  readonly keys: readonly SymMessage[];
}

/** The parts that the attacker may get from the messages, except those that it only splits, such as pairs. */
export function extractableFrom(messages: SymMessages, keys: readonly SymMessage[] = []): Extractable[] {
  return constructionsOf(messages).flatMap((one) => {
    const whole = within(messages, one);
    if (whole.guard === FALSE) return [];
    const { parts, key } = readableIn(one);
    const inner = parts.flatMap((part) => extractableFrom(within(whole, part), key ? [...keys, key] : keys));
    return one.kind === "public" ? inner : [{ ...whole, keys }, ...inner];
  });
}

/** An extractable part, with its value in each of the shapes of some knowledge. */
class Candidate {
  private readonly forms: readonly { readonly value: SymValue; readonly guard: SmtTerm }[];
  private readonly answers = new Map<string, SmtTerm>();

  constructor(
    private readonly part: Extractable,
    shapes: readonly SymType[],
  ) {
    this.forms = shapes.map((shape) => convert(part, shape));
  }

  /** A part that has none of the shapes is never extracted, or else anybody can build it. */
  get hasShape(): boolean {
    return this.forms.some(({ guard }) => guard !== FALSE);
  }

  /** For which values of the part's variables an attacker with this knowledge gets the part. */
  obtainedWith(knowledge: SymKnowledge): SmtTerm {
    return all([this.part.guard, ...this.part.keys.map((key) => knowledge.opens(key))]);
  }

  /** Whether a value of one of the shapes is this part, for values of the part's variables that make `guard` true. */
  is(value: SymValue, shape: number, guard: SmtTerm): SmtTerm {
    const form = this.forms[shape];
    if (guard === FALSE || form.guard === FALSE) return FALSE;
    return cached(this.answers, `${shape} ${guard.id} ${keyOf(value)}`, () => {
      // The value may mention the part's own variables, so the quantifier gets new ones.
      const renaming = new Map(this.part.variables.map((x) => [x, variable(x.sort, x)]));
      const isSame = equal(substituteIn(form.value, renaming), value);
      return exists([...renaming.values()], and(substitute(and(guard, form.guard), renaming), isSame));
    });
  }
}

function candidatesOf(parts: readonly Extractable[], { shapes }: SymKnowledge): Candidate[] {
  return parts.map((part) => new Candidate(part, shapes)).filter(({ hasShape }) => hasShape);
}

function adding(
  before: SymKnowledge,
  candidates: readonly Candidate[],
  guards: readonly SmtTerm[],
): SymKnowledge {
  return before.with((value, shape) => any(candidates.map((one, i) => one.is(value, shape, guards[i]))));
}

/** Adds the parts of the messages that can be reached without a key. The result may not be analysed. */
export function withExposedParts(before: SymKnowledge, seen: readonly SymMessages[]): SymKnowledge {
  const parts = seen.flatMap((messages) => extractableFrom(messages)).filter(({ keys }) => keys.length === 0);
  const candidates = candidatesOf(parts, before);
  const guards = candidates.map((one) => one.obtainedWith(before));
  return adding(before, candidates, guards);
}

/** How long a chain of keys is followed, where each opens the cipher that holds the next. */
const MAX_ROUNDS = 4;

/**
 * Each round decrypts with what the round before it has learnt. Once a round leaves the conditions for opening the
 * ciphers as they are, the result is exact.
 */
export function afterLearning(before: SymKnowledge, seen: readonly SymMessages[]): SymKnowledge {
  const sent = candidatesOf(
    seen.flatMap((messages) => extractableFrom(messages)),
    before,
  );
  if (sent.length === 0) return before;
  const encrypted = before.held().flatMap((messages) => extractableFrom(messages));
  const old = candidatesOf(
    encrypted.filter(({ keys }) => keys.length > 0),
    before,
  );
  const alreadyRead = old.map((one) => one.obtainedWith(before));
  const guardsWith = (knowledge: SymKnowledge): SmtTerm[] => [
    ...sent.map((one) => one.obtainedWith(knowledge)),
    ...old
      .map((one) => one.obtainedWith(knowledge))
      .map((guard, i) => (guard === alreadyRead[i] ? FALSE : guard)),
  ];
  const knowledgeFrom = (guards: readonly SmtTerm[]): SymKnowledge =>
    adding(before, [...sent, ...old], guards);

  let guards = guardsWith(before);
  const first = knowledgeFrom(guards);
  const outright = guards.filter((guard) => guard === TRUE).length;
  for (let round = 1, known = first; ; round++) {
    const next = guardsWith(known);
    if (next.every((guard, i) => guard === guards[i])) return known;
    // A round that opens a cipher outright, as in a chain of constant keys, does not count.
    if (round >= MAX_ROUNDS + next.filter((guard) => guard === TRUE).length - outright) break;
    known = knowledgeFrom((guards = next));
  }
  // The true knowledge is one of the possibilities, and a round leaves it as it is. The two rounds rule out others:
  // what is learnt comes from a cipher, and so does the key that opened that.
  return knowledgeFrom(guardsWith(knowledgeFrom(guardsWith(possiblyMore(first)))));
}

/** The knowledge itself if it is analysed, and otherwise any knowledge that includes it. */
function possiblyMore(knowledge: SymKnowledge): SymKnowledge {
  const { shapes } = knowledge;
  const isIncomplete = not(knowledge.isAnalysed());
  // In a step whose choices are quantified, the solver must be able to pick for each of them.
  const free = knowledge
    .held()
    .flatMap(({ variables, guard }) => guard.free.filter((x) => !variables.includes(x)));
  const scope = [...new Set(free)];
  const unknowns = shapes.map((shape) => ({
    ...declare([...scope.map(({ sort }) => sort), ...sortsOf(shape)], BOOL_SORT),
    approximates: approximation("the decryption of keys that encrypt each other"),
  }));
  return knowledge.with((value, i) =>
    and(isIncomplete, apply(unknowns[i], [...scope, ...flatten(value, shapes[i])])),
  );
}
