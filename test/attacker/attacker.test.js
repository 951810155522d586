import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { derivable, learn } from "../../dist/attacker/knowledge.js";
import { matches } from "../../dist/attacker/template.js";
import { synthesise } from "../../dist/attacker/synthesis.js";
import { subterms, TermTable } from "../../dist/attacker/term.js";

const table = new TermTable();
const label = (kind, name) => ({ kind, name });
const [NUMBER, PAIR, LIST, SET] = ["number", "pair", "list", "set"].map((name) => label("public", name));
const [KEY, NONCE, SEAL] = ["key", "nonce", "seal"].map((name) => label("private", name));
const ENC = label("enc", "enc");

const number = (n) => table.term(NUMBER, n);
const key = (n) => table.term(KEY, n);
const nonce = (n) => table.term(NONCE, n);
const pair = (a, b) => table.term(PAIR, 0, [a, b]);
const seal = (a) => table.term(SEAL, 0, [a]);
const enc = (k, m) => table.term(ENC, 0, [k, m]);

const knowing = (terms) => terms.reduce(learn, new Set());
const ids = (terms) => [...terms].map((term) => term.id).sort((a, b) => a - b);
const seeded = { seed: 2006, numRuns: 400 };

const small = fc.integer({ min: 0, max: 1 });
const { anyTerm } = fc.letrec((tie) => ({
  anyTerm: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(small.map(number), small.map(key), small.map(nonce)),
    fc.tuple(tie("anyTerm"), tie("anyTerm")).map(([a, b]) => pair(a, b)),
    fc.tuple(tie("anyTerm"), tie("anyTerm")).map(([k, m]) => enc(k, m)),
    fc.tuple(small.map(key), tie("anyTerm")).map(([k, m]) => enc(k, m)),
    tie("anyTerm").map(seal),
  ),
}));
const someTerms = fc.array(anyTerm, { maxLength: 6 });

/** The rules of deduction, applied blindly to the terms of `universe` until nothing is new. */
function closure(seen, universe) {
  const known = new Set(seen);
  for (let size = -1; size !== known.size;) {
    size = known.size;
    for (const term of universe) {
      const { kind } = term.label;
      if (kind !== "private" && term.args.every((arg) => known.has(arg))) known.add(term);
      if (known.has(term) && (kind !== "enc" || known.has(term.args[0]))) {
        for (const arg of term.args) known.add(arg);
      }
    }
  }
  return known;
}

describe("knowledge", () => {
  const [j, k] = [key(0), key(1)];
  const ciphers = [enc(k, pair(nonce(1), j)), enc(j, nonce(2))];

  test("keeps the ciphers that it cannot open", () => {
    expect(ids(knowing(ciphers))).toEqual(ids(ciphers));
  });

  test("opens a chain of ciphers with a late key, and drops them", () => {
    expect(ids(knowing([...ciphers, k]))).toEqual(ids([k, j, nonce(1), nonce(2)]));
  });

  test("needs every part of a compound key", () => {
    const cipher = enc(pair(j, pair(k, number(7))), nonce(1));
    expect(derivable(knowing([cipher, j]), nonce(1))).toBe(false);
    expect(derivable(knowing([cipher, j, k]), nonce(1))).toBe(true);
  });

  test("gets nothing from a key that is encrypted under itself", () => {
    expect(derivable(knowing([enc(k, k)]), k)).toBe(false);
  });

  test("splits a private term, but cannot build one", () => {
    expect(derivable(knowing([seal(k)]), k)).toBe(true);
    expect(derivable(knowing([k]), seal(k))).toBe(false);
  });

  test("is the same object when nothing is learnt", () => {
    const knowledge = knowing([k]);
    expect(learn(knowledge, enc(k, number(3)))).toBe(knowledge);
  });

  test("derives what a naive closure derives, and stores only what cannot be built", () => {
    const property = fc.property(someTerms, someTerms, (seen, asked) => {
      const universe = subterms([...seen, ...asked]);
      const closed = closure(seen, universe);
      const knowledge = knowing(seen);
      const buildable = (term) => term.label.kind !== "private" && term.args.every((arg) => closed.has(arg));
      expect(ids([...universe].filter((term) => derivable(knowledge, term)))).toEqual(ids(closed));
      expect(ids(knowledge)).toEqual(ids([...closed].filter((term) => !buildable(term))));
    });
    fc.assert(property, seeded);
  });

  test("does not depend on the order of learning", () => {
    const orders = someTerms.chain((terms) =>
      fc.tuple(fc.constant(terms), fc.shuffledSubarray(terms, { minLength: terms.length })),
    );
    const property = fc.property(orders, ([first, second]) => {
      expect(ids(knowing(first))).toEqual(ids(knowing(second)));
    });
    fc.assert(property, seeded);
  });
});

describe("synthesis", () => {
  const ANY = { kind: "any" };
  const atoms = (label, high) => ({ kind: "atoms", label, low: 0, high });
  const node = (label, ...fields) => ({ kind: "variants", label, variants: [fields] });
  const offers = (knowledge, source, type, template = ANY) =>
    synthesise(table, { knowledge, source, type, template }, 100_000);

  const atomType = fc.constantFrom(atoms(NUMBER, 1), atoms(KEY, 1), atoms(NONCE, 1));
  const { anyType } = fc.letrec((tie) => ({
    anyType: fc.oneof(
      { maxDepth: 2 },
      atomType,
      fc.tuple(tie("anyType"), tie("anyType")).map((parts) => node(PAIR, ...parts)),
      fc.tuple(tie("anyType"), tie("anyType")).map((parts) => node(ENC, ...parts)),
      tie("anyType").map((part) => node(SEAL, part)),
      atomType.map((element) => ({ kind: "set", label: SET, element })),
      atomType.map((element) => ({ kind: "sequence", label: LIST, element, capacity: 1 })),
    ),
  }));

  const termOf = (type) => fc.constantFrom(...offers(new Set(), "any", type));
  function templateOf(type) {
    const simple = [fc.constant(ANY), termOf(type).map((term) => ({ kind: "equal", term }))];
    if (type.kind === "variants") {
      const parts = fc.tuple(...type.variants[0].map(templateOf));
      simple.push(parts.map((fields) => ({ kind: "construct", tag: 0, fields })));
    } else if (type.kind === "sequence") {
      const parts = fc.array(templateOf(type.element), { maxLength: 2 });
      simple.push(parts.map((items) => ({ kind: "sequence", items })));
    }
    const one = fc.oneof(...simple);
    return fc.oneof(
      one,
      fc.tuple(one, one).map((options) => ({ kind: "either", options })),
    );
  }
  const situation = anyType.chain((type) => {
    const heard = fc.array(fc.oneof(anyTerm, termOf(type)), { maxLength: 4 });
    return fc.record({ type: fc.constant(type), template: templateOf(type), seen: heard, more: heard });
  });

  test("gives what filtering all terms of the type gives", () => {
    const property = fc.property(situation, ({ type, template, seen }) => {
      const knowledge = knowing(seen);
      const inside = subterms(knowledge);
      const accepted = offers(knowledge, "any", type).filter((term) => matches(term, template));
      const filtered = (keep) => ids(accepted.filter(keep));
      expect(ids(offers(knowledge, "any", type, template))).toEqual(ids(accepted));
      expect(ids(offers(knowledge, "seen", type, template))).toEqual(filtered((term) => inside.has(term)));
      expect(ids(offers(knowledge, "derivable", type, template))).toEqual(
        filtered((term) => derivable(knowledge, term)),
      );
    });
    fc.assert(property, seeded);
  });

  test("an attacker who knows more can never deliver less", () => {
    const property = fc.property(situation, ({ type, template, seen, more }) => {
      const richer = new Set(offers(knowing([...seen, ...more]), "derivable", type, template));
      const missing = offers(knowing(seen), "derivable", type, template).filter((term) => !richer.has(term));
      expect(missing).toEqual([]);
    });
    fc.assert(property, seeded);
  });

  const huge = atoms(NUMBER, 2 ** 40);

  test("does not enumerate what the template fixes", () => {
    const template = { kind: "construct", tag: 0, fields: [{ kind: "equal", term: number(5) }, ANY] };
    const found = offers(knowing([key(1)]), "derivable", node(PAIR, huge, atoms(KEY, 1)), template);
    expect(found).toEqual([pair(number(5), key(1))]);
  });

  test("does not enumerate the contents of ciphers whose key it lacks", () => {
    const cipher = enc(key(0), number(9));
    expect(offers(knowing([cipher]), "derivable", node(ENC, atoms(KEY, 1), huge))).toEqual([cipher]);
  });

  test("gives up past the limit", () => {
    expect(offers(knowing([key(0)]), "derivable", node(ENC, atoms(KEY, 1), huge))).toBeUndefined();
    expect(offers(new Set(), "derivable", { kind: "set", label: SET, element: huge })).toBeUndefined();
  });

  test("leaves out known terms that are outside the bounds", () => {
    expect(offers(knowing([key(1), key(2)]), "derivable", atoms(KEY, 1))).toEqual([key(1)]);
  });
});
