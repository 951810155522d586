// Refinements, and the abstract machines that they lead to.
import { expr, stored, typedExpr } from "./expressions.js";
import { applied, bind, braced, fresh, hazard, option, parameters } from "./grammar.js";
import { bound, hasValue, rule, variable } from "./members.js";
import { binder } from "./patterns.js";
import * as T from "./types.js";

// Each of the first three lets one obligation hold; without it, that obligation usually fails.
const startsAnywhere = option("abstract machine that starts anywhere", 0.7);
const stepsAnywhere = option("abstract machine that steps anywhere", 0.55);
const easyEnd = option("finally that mostly holds", 0.7);
const partial = option("relation that may be partial", 0.2);
const manyValued = option("relation with a choice", 0.5);
const abstractBound = option("abstract machine with a bound", 0.1);
const noFinally = option("refinement without finally", 0.1);
const forward = option("forward simulation", 0.5);
const predicate = option("relation as a predicate", 0.3);
const abstractSteps = option("diagram with its own number of abstract steps", 0.3);
const concreteSteps = option("diagram with several concrete steps", 0.25);
const withoutDivergence = option("refinement without divergence", 0.2);
const wholeVar = option("relation that sets a whole var", 0.5);
const unset = hazard("abstract location left unset", 2.5);

/** Lines that run `body` for every location of `variable`; it gets the arguments and their scope. */
function everyLocation(cx, { params }, body) {
  const { names, scope } = parameters(cx, params);
  return names.reduceRight(
    (lines, name, i) => braced(`forall ${name} in ${params[i].name}`, lines),
    body(names, scope),
  );
}

function anyState(cx) {
  return cx.vars.flatMap((target) =>
    everyLocation(cx, target, (args, scope) => {
      const [value] = bind(scope, target.type);
      return [`choose ${value} in ${target.type.name}`, `${applied(target.name, args)} := ${value}`];
    }),
  );
}

function stateCount({ params, type }) {
  return T.cardinality(type) ** params.reduce((count, param) => count * T.cardinality(param), 1);
}

function abstractMachine(concrete) {
  const cx = {
    ...concrete,
    vars: [],
    statics: [],
    channels: [],
    defs: [],
    procs: [],
    supply: undefined,
    events: [],
    risk: concrete.risk / 4,
  };
  const small = cx.types.filter((type) => T.isSmall(type, 8));
  const candidates = cx.dice.several(1, 2, () => variable(cx, cx.dice.pick(small)));
  const few = candidates.filter((candidate) => stateCount(candidate) <= 9);
  cx.vars =
    few.length > 0 ? few : [{ name: "flag", params: [], type: T.BOOL, lines: ["var flag: Bool = false"] }];
  const members = [
    ...cx.vars.flatMap(({ lines }) => lines),
    ...(startsAnywhere(cx) ? braced("init", anyState(cx)) : []),
    ...(stepsAnywhere(cx) ? braced("rule jump()", anyState(cx)) : []),
    ...cx.dice.several(1, 2, () => rule(cx, cx.dice.pick(cx.vars)).lines).flat(),
    ...(abstractBound(cx) ? bound(cx) : []),
  ];
  return { vars: cx.vars, lines: braced("machine A", members) };
}

function qualified(machine, variables) {
  return variables.map((target) => ({ ...target, name: `${machine}.${target.name}` }));
}

/** `relation` is the lines of a body, or a predicate. */
function refinement(cx, machine, relation, end) {
  const tail = noFinally(cx) ? "" : ` finally ${end}`;
  const head = [
    `refinement ${fresh(cx, "R")}: ${forward(cx) ? "forward" : "backward"} to ${machine}`,
    ...(abstractSteps(cx) ? [`in ${cx.dice.pick(["0..0", "0..2", "1..1", "1..2", "2..2"])} steps`] : []),
    ...(concreteSteps(cx) ? [`for 1..${cx.dice.pick([2, 3])} steps`] : []),
    ...(withoutDivergence(cx) ? ["without divergence"] : []),
  ].join(" ");
  return Array.isArray(relation) ? braced(head, relation, tail) : [`${head} where ${relation}${tail}`];
}

/** Equations for some abstract variables, and a condition over both states. */
function predicateOver(cx, both, targets) {
  const equations = targets
    .filter(() => cx.dice.chance(0.6))
    .map((target) => {
      const { names, scope } = parameters(cx, target.params);
      const equation = `${applied(target.name, names)} == (${stored(scope, target.type)})`;
      const clauses = names.map((name, i) => ` for ${name} in ${target.params[i].name}`);
      return names.length === 0 ? equation : `all(${equation}${clauses.join("")})`;
    });
  return [...equations, `(${typedExpr(both, T.BOOL)} or ${typedExpr(both, T.BOOL)})`].join(" and ");
}

/** A small machine `A`, and a refinement to it by an arbitrary relation. */
export function refinementToSmallMachine(cx) {
  const abstract = abstractMachine(cx);
  const targets = qualified("A", abstract.vars);
  const small = cx.dice.pick(cx.types.filter((type) => T.isSmall(type, 4)));
  const domain = cx.dice.chance(0.7) ? { text: small.name, element: small } : undefined;
  const [choice, scope] = manyValued(cx) ? binder(cx, domain) : [undefined, cx];
  const body = [
    ...(choice ? [`choose ${choice}`] : []),
    ...(partial(cx) ? [`require not ${hasValue(scope)} or ${expr(scope, T.BOOL)}`] : []),
    ...targets.flatMap((target) =>
      everyLocation(scope, target, (args, inner) => {
        const lines = [`${applied(target.name, args)} := ${stored(inner, target.type)}`];
        return unset(cx) ? braced(`if ${expr(inner, T.BOOL)}`, lines) : lines;
      }),
    ),
  ];
  const both = { ...cx, vars: [...cx.vars, ...targets, ...targets] };
  const count = easyEnd(cx) ? 5 : 1;
  const end = cx.dice.several(count, count, () => typedExpr(both, T.BOOL)).join(" or ");
  const relation = predicate(cx) ? predicateOver(cx, both, targets) : body;
  return { machine: abstract.lines, lines: refinement(cx, "A", relation, end) };
}

/** A refinement by the identity to the machine that this one extends. It holds if no step is new. */
export function refinementToBase(cx, state) {
  const body = state.flatMap((target) =>
    cx.vars.includes(target) && wholeVar(cx)
      ? `Base.${target.name} := ${target.name}`
      : everyLocation(cx, target, (args) => [
          `Base.${applied(target.name, args)} := ${applied(target.name, args)}`,
        ]),
  );
  const end = expr({ ...cx, vars: [...cx.vars, ...qualified("Base", cx.vars)] }, T.BOOL);
  return refinement(cx, "Base", body, `${end} or ${easyEnd(cx)}`);
}
