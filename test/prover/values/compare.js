// Compares the translation of a model's expressions with the interpreter, in one state that the solver is told of.
import { List } from "immutable";
import { Data, Sorted } from "../../../dist/asm/core/value.js";
import { textOf } from "../../../dist/asm/core/source.js";
import { localsIn, nodesIn } from "../../../dist/asm/core/walk.js";
import { cardinality, itemsOf, valueAt } from "../../../dist/asm/semantics/domain.js";
import { attempt, EvalError } from "../../../dist/asm/interpret/frame.js";
import { Interpreter } from "../../../dist/asm/interpret/interpreter.js";
import { instantiate } from "../../../dist/asm/semantics/instance.js";
import { forall } from "../../../dist/prover/smt/quantifiers.js";
import { scriptOf } from "../../../dist/prover/smt/script.js";
import { any, constant, eq, FALSE, not, or, variable } from "../../../dist/prover/smt/term.js";
import * as values from "../../../dist/prover/encode/values/index.js";
import { sortOf } from "../../../dist/prover/encode/values/shapes.js";

/** A value of the sort, or undefined if it has none. Collections and numbers stay small. */
function randomValue(sort, dice) {
  const some = (most) =>
    cardinality(sort.element) === 0
      ? []
      : Array.from({ length: dice.pick([0, 1, 2, 3].filter((n) => n <= most)) }, () =>
          randomValue(sort.element, dice),
        );
  const size = cardinality(sort);
  if (size === 0) return undefined;
  if (sort.kind === "int" && size > 100)
    return sort.range
      ? dice.pick([sort.range.low, sort.range.high])
      : dice.pick([-7, -1, 0, 1, 2, 5, 2 ** 31 - 1]);
  if (sort.kind === "set") return Sorted.set(some(3));
  if (sort.kind === "seq") return List(some(sort.capacity ?? 3));
  if (sort.kind === "bag") return Sorted.bag(some(sort.capacity ?? 3));
  if (sort.kind === "map")
    return Sorted.set(new Map(some(3).map((entry) => [JSON.stringify(entry.fields[0]), entry])).values());
  if (sort.kind !== "data") return valueAt(sort, dice.pick([...Array(size).keys()]));
  const variants = sort.variants.map(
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
    this.terms.push(values.equal(sym, this.lift(value, type)));
  }

  lift(value, type) {
    const shape = this.translator.shape(type);
    if (type.kind === "symmetric" && sortOf(shape).size) return this.#elementsOf(sortOf(shape), type)[value];
    if (typeof value !== "object") return values.lift(value, shape);
    if (type.kind === "data")
      return values.construct(
        value.tag,
        value.fields.map((field, i) => this.lift(field, type.variants[value.tag].fields[i].type)),
      );
    const items = itemsOf(value)
      .toArray()
      .map((item) => this.lift(item, type.element));
    const members = items.map((item) => values.member(item));
    if (type.kind === "map") return values.mapFrom(() => members).value;
    return type.kind === "seq"
      ? values.listOf(items)
      : type.kind === "bag"
        ? values.bagOf(members)
        : values.setOf(members);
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
    if (error instanceof values.Untranslatable) return undefined;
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
  const translator = new values.Translator(
    instance,
    new Set(open ? model.constants.filter(values.canBeOpen) : []),
  );
  const facts = new Facts(translator);
  const { locations } = interpreter.layout;
  const state = List(locations.map(({ groundType }) => randomValue(groundType, dice)));
  if (state.includes(undefined)) return { compared: 0, differences: [] };
  const current = values.freshState(translator, machine);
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
  const symFrame = new values.SymFrame({ current, old: current });
  const unbound = new Set();
  for (const local of localsIn(exprs)) {
    const value = randomValue(instance.groundType(local.type), dice);
    if (value === undefined) {
      unbound.add(local);
      continue;
    }
    const fresh = translatable(() => values.freshValue(translator.shape(local.type)));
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
        : or(error, not(values.equal(value, facts.lift(expected, expr.type))));
    });
    return differs ? [{ expr, differs }] : [];
  });

  // With open params the translation may allow more than the interpreter's result, but must allow that.
  const known = [current.wellTyped, ...facts.terms];
  const flags = cases.map(({ differs }) => differs);
  const agrees = await solver.check(scriptOf([...known, not(any(flags))]).text, 3);
  const script = scriptOf([...known, open && agrees.kind !== "unsat" ? FALSE : any(flags)], flags);
  const answer = await solver.check(script.text, 3);
  const valuation = answer.kind === "sat" && script.valuation((name) => answer.constants.get(name));
  const differences = cases
    .filter(({ differs }) => valuation && valuation(differs) !== false)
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
