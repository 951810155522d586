// Compares the translation of a machine with the interpreter, along one random run.
import { derivable } from "../../../dist/attacker/knowledge.js";
import { LimitError } from "../../../dist/asm/core/source.js";
import { instantiate } from "../../../dist/asm/interpret/instantiate.js";
import { Interpreter } from "../../../dist/asm/interpret/interpreter.js";
import { attackerOf, knownValues } from "../../../dist/asm/interpret/knowledge.js";
import { constructorsOf } from "../../../dist/prover/encode/attacker/decode.js";
import { SymKnowledge } from "../../../dist/prover/encode/attacker/knowledge.js";
import { reachableShapes } from "../../../dist/prover/encode/attacker/reachable-shapes.js";
import { valueDecoder } from "../../../dist/prover/encode/decode.js";
import { Translator } from "../../../dist/prover/encode/expr/translator.js";
import { SymMachine } from "../../../dist/prover/encode/steps/machine.js";
import { tryTranslate, Untranslatable } from "../../../dist/prover/encode/untranslatable.js";
import { equal } from "../../../dist/prover/encode/values/compare.js";
import { domainOf, lift } from "../../../dist/prover/encode/values/domains.js";
import { isExplicit } from "../../../dist/prover/encode/values/value.js";
import { scriptOf } from "../../../dist/prover/smt/script.js";
import { all, and, any, bool, eq, FALSE, not, or, TRUE } from "../../../dist/prover/smt/term.js";

const MAX_TERMS = 400;
const MAX_SUCCESSORS = 16;

/** `exact` and `approximated` count the steps that were compared. */
export async function compareRun(model, dice, solver, length) {
  const result = { exact: 0, approximated: 0, differences: [] };
  const [machine] = model.checked;
  const interpreter = new Interpreter(instantiate(model, new Map()), machine);
  const translator = new Translator(interpreter.instance);
  const symbolic = new SymMachine(translator, machine);
  const shapes = tryTranslate(() => reachableShapes(symbolic));
  if (shapes instanceof Untranslatable) return { ...result, refused: shapes.what };
  const values = shapes.held.flatMap((type) =>
    domainOf(type)
      .list(true)
      .map((m) => ({ ...m, type })),
  );
  if (!isExplicit(values) || values.length > MAX_TERMS)
    return { ...result, refused: "too many terms to list" };

  const attacker = interpreter.layout.locate(machine.attacker, []);
  const slots = machine.attacker.type.variants[0].fields.map(({ type }) => type.element);
  const symTypes = new Map(
    slots.map((type) => [interpreter.instance.groundType(type), translator.symType(type)]),
  );
  const holdable = values.map(({ value, type }) => {
    const groundType = constructorsOf(type);
    symTypes.set(groundType, type);
    return { groundType, value: valueDecoder(value, type).read((term) => term.value) };
  });

  /** The attacker derives the same terms in both states, and the other variables are equal. */
  function isState(store, state) {
    const known = state.get(attacker.index);
    const { terms, knowledge } = attackerOf(known, attacker.groundType);
    const symKnowledge = SymKnowledge.of(store(machine.attacker, []));
    const derivations = [...holdable, ...knownValues(known, attacker.groundType)].map(
      ({ value, groundType }) => {
        const type = symTypes.get(groundType);
        const isDerivable = derivable(knowledge, terms.termOf(value, groundType));
        return eq(symKnowledge.derives({ value: lift(value, type), type }), bool(isDerivable));
      },
    );
    const others = interpreter.layout.locations
      .filter((location) => location !== attacker)
      .map(({ variable, index }) =>
        equal(store(variable, []), lift(state.get(index), translator.symType(variable.type))),
      );
    return all([...derivations, ...others]);
  }

  async function compare(where, given, step, successors, misjudged) {
    const expected = successors.map((state) => isState(step.after, state));
    const check = async (script, answer, problem) => {
      const { kind } = await solver.check(script.text, 60);
      if (kind !== answer) result.differences.push(`${where}: ${problem} (${kind})`);
    };
    const missing = scriptOf([given, expected.length > 0 ? and(step.exists, dice.pick(expected)) : TRUE]);
    await check(missing, "sat", "a step or state is missing");
    const extra = scriptOf([given, or(misjudged, step.fails, and(step.exists, not(any(expected))))]);
    if (extra.approximations.length > 0) return void result.approximated++;
    await check(extra, "unsat", "a step is too many, or a condition is misjudged");
    result.exact++;
  }

  let [{ state }] = interpreter.starts();
  await compare("start", TRUE, symbolic.start(), [state], FALSE);
  const before = symbolic.anyState();
  for (let i = 0; i < length; i++) {
    const rule = dice.pick(machine.rules);
    try {
      const successors = [...interpreter.steps(state, rule)].map((outcome) => outcome.state);
      const misjudged = machine.properties.map(({ condition }) =>
        eq(symbolic.isTrue(condition, before.state), bool(!interpreter.evaluate(condition, state))),
      );
      if (successors.length <= MAX_SUCCESSORS) {
        const given = and(before.exists, isState(before.state, state));
        await compare(
          `step ${i}, ${rule.name}`,
          given,
          symbolic.step(rule, before.state),
          successors,
          any(misjudged),
        );
      }
      state = dice.pick(successors) ?? state;
    } catch (error) {
      // The attacker may put any term into the pattern. Only the translation may give up on that too soon.
      if (
        error instanceof LimitError &&
        !(tryTranslate(() => symbolic.step(rule, before.state)) instanceof Untranslatable)
      )
        result.differences.push(`step ${i}, ${rule.name}: only the interpreter gives up`);
      else if (!(error instanceof Untranslatable || error instanceof LimitError)) throw error;
    }
  }
  return result;
}
