// Compares the translation of a model's expressions with the interpreter, in one state that the solver is told of.
import { List } from "immutable";
import { Data, Sorted } from "../../../dist/asm/core/value.js";
import { textOf } from "../../../dist/asm/core/source.js";
import { localsIn, nodesIn } from "../../../dist/asm/core/walk.js";
import { cardinality, itemsOf, valueAt } from "../../../dist/asm/semantics/domain.js";
import { attempt, EvalError } from "../../../dist/asm/interpret/frame.js";
import { Interpreter } from "../../../dist/asm/interpret/interpreter.js";
import { instantiate } from "../../../dist/asm/interpret/instantiate.js";
import { forall } from "../../../dist/prover/smt/quantifiers.js";
import { declarationsOf, scriptOf } from "../../../dist/prover/smt/script.js";
import { any, constant, eq, not, or, variable } from "../../../dist/prover/smt/term.js";
import { SymFrame } from "../../../dist/prover/encode/expr/frame.js";
import { canBeOpen } from "../../../dist/prover/encode/expr/instance.js";
import { Translator } from "../../../dist/prover/encode/expr/translator.js";
import { freshState } from "../../../dist/prover/encode/steps/fresh-state.js";
import { Untranslatable } from "../../../dist/prover/encode/untranslatable.js";
import { bagOf } from "../../../dist/prover/encode/values/bags.js";
import { mapFrom, setOf } from "../../../dist/prover/encode/values/collections.js";
import { equal } from "../../../dist/prover/encode/values/compare.js";
import { lift } from "../../../dist/prover/encode/values/domains.js";
import { freshValue } from "../../../dist/prover/encode/values/fresh.js";
import { sortOf } from "../../../dist/prover/encode/values/types.js";
import { construct, listOf, member } from "../../../dist/prover/encode/values/value.js";

/** A value of the type, or undefined if it has none. Collections and numbers stay small. */
function randomValue(type, dice) {
  const some = (most) =>
    cardinality(type.element) === 0
      ? []
      : Array.from({ length: dice.pick([0, 1, 2, 3].filter((n) => n <= most)) }, () =>
          randomValue(type.element, dice),
        );
  const size = cardinality(type);
  if (size === 0) return undefined;
  if (type.kind === "int" && size > 100)
    return type.range
      ? dice.pick([type.range.low, type.range.high])
      : dice.pick([-7, -1, 0, 1, 2, 5, 2 ** 31 - 1]);
  if (type.kind === "set") return Sorted.set(some(3));
  if (type.kind === "seq") return List(some(type.capacity ?? 3));
  if (type.kind === "bag") return Sorted.bag(some(type.capacity ?? 3));
  if (type.kind === "map")
    return Sorted.set(new Map(some(3).map((entry) => [JSON.stringify(entry.fields[0]), entry])).values());
  if (type.kind !== "data") return valueAt(type, dice.pick([...Array(size).keys()]));
  const variants = type.variants.map(
    ({ fields }, tag) =>
      new Data(
        tag,
        fields.map((field) => randomValue(field.type, dice)),
      ),
  );
  return dice.pick(variants.filter(({ fields }) => !fields.includes(undefined)));
}

/** What the solver is told: the value of each param, location and local, and the members of each open sort. */
class Facts {
  terms = [];
  #elements = new Map();

  constructor(translator) {
    this.translator = translator;
    for (const param of translator.open)
      this.equate(translator.constant(param), translator.instance.constant(param), param.type);
  }

  equate(sym, value, type) {
    this.terms.push(equal(sym, this.lift(value, type)));
  }

  lift(value, type) {
    const symType = this.translator.symType(type);
    if (type.kind === "symmetric" && sortOf(symType).size)
      return this.#elementsOf(sortOf(symType), type)[value];
    if (typeof value !== "object") return lift(value, symType);
    if (type.kind === "data")
      return construct(
        value.tag,
        value.fields.map((field, i) => this.lift(field, type.variants[value.tag].fields[i].type)),
      );
    const items = itemsOf(value)
      .toArray()
      .map((item) => this.lift(item, type.element));
    const members = items.map((item) => member(item));
    if (type.kind === "map") return mapFrom(() => members).value;
    return type.kind === "seq" ? listOf(items) : type.kind === "bag" ? bagOf(members) : setOf(members);
  }

  #elementsOf(sort, type) {
    if (!this.#elements.has(sort)) {
      const elements = Array.from({ length: this.translator.instance.groundType(type).size }, () =>
        constant(sort),
      );
      const x = variable(sort);
      this.terms.push(forall([x], any(elements.map((element) => eq(x, element)))));
      this.terms.push(...elements.flatMap((a, i) => elements.slice(0, i).map((b) => not(eq(a, b)))));
      this.#elements.set(sort, elements);
    }
    return this.#elements.get(sort);
  }
}

function translatable(translate) {
  try {
    return translate();
  } catch (error) {
    if (error instanceof Untranslatable) return undefined;
    throw error;
  }
}

/**
 * The expressions of the first checked machine, with their locals bound at random, on which the two differ.
 * With `open`, the params are unknown to the translator, and counts may be known only in part.
 */
export async function compareExpressions(model, dice, solver, open = false) {
  const instance = instantiate(model, new Map());
  const [machine] = model.checked;
  const interpreter = new Interpreter(instance, machine);
  const translator = new Translator(instance, new Set(open ? model.constants.filter(canBeOpen) : []));
  const facts = new Facts(translator);
  const { locations } = interpreter.layout;
  const state = List(locations.map(({ groundType }) => randomValue(groundType, dice)));
  if (state.includes(undefined)) return { compared: 0, differences: [] };
  const current = freshState(translator, machine);
  for (const { variable, args, index } of locations)
    translatable(() => {
      const lifted = args.map((arg, i) => facts.lift(arg, variable.params[i].type));
      facts.equate(current.read(variable, lifted), state.get(index), variable.type);
    });

  const roots = [
    ...machine.rules.flatMap((rule) => rule.body),
    ...machine.defs.map((def) => def.body),
    ...machine.properties.flatMap((property) => property.condition ?? []),
  ];
  const exprs = [...nodesIn(roots, true)].filter(
    (node) => node.type && !["literal", "local", "constant"].includes(node.kind),
  );
  const frame = interpreter.frame(state, { old: state });
  const symFrame = new SymFrame({ current, old: current });
  const unbound = new Set();
  for (const local of localsIn(exprs)) {
    const value = randomValue(instance.groundType(local.type), dice);
    if (value === undefined) {
      unbound.add(local);
      continue;
    }
    const fresh = translatable(() => freshValue(translator.symType(local.type)));
    if (fresh) facts.terms.push(fresh.guard);
    if (fresh) facts.equate(fresh.value, value, local.type);
    frame.bind(local, value);
    symFrame.bind(local, fresh?.value ?? facts.lift(value, local.type));
  }

  const cases = exprs.flatMap((expr) => {
    if ([...localsIn([expr])].some((local) => unbound.has(local))) return [];
    const differs = translatable(() => {
      const { value, error } = translator.evaluate(expr, symFrame.fork());
      const expected = attempt(() => interpreter.evaluator.evaluate(expr, frame.fork()));
      return expected instanceof EvalError
        ? not(error)
        : or(error, not(equal(value, facts.lift(expected, expr.type))));
    });
    return differs ? [{ expr, differs }] : [];
  });

  // With open params or an approximation, the translation may allow more than the interpreter's result, but must allow that.
  const known = [current.wellTyped, ...facts.terms];
  const flags = cases.map(({ differs }) => differs);
  const agrees = await solver.check(scriptOf([...known, not(any(flags))]).text, 3);
  const isExact = (flag) => !open && !declarationsOf([flag]).some(({ approximates }) => approximates);
  const suspects = agrees.kind === "unsat" ? flags : flags.filter(isExact);
  const script = scriptOf([...known, any(suspects)], suspects);
  const answer = await solver.check(script.text, 3);
  const valuation = answer.kind === "sat" && script.valuation((name) => answer.constants.get(name));
  const differences = cases
    .filter(({ differs }) => valuation && suspects.includes(differs) && valuation(differs) !== false)
    .map(({ expr }) => `${expr.kind}: ${textOf(expr.span)}`);
  if (agrees.kind === "unsat") differences.push("the interpreter's results are ruled out");
  const decided = agrees.kind === "sat" && answer.kind === "unsat";
  return {
    compared: decided ? cases.length : 0,
    refused: exprs.length - cases.length,
    differences,
    reason: agrees.reason ?? answer.reason,
  };
}
