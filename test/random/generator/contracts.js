// The clauses of rules and procs, rules without a body, and interfaces.
import { argumentsOf, expr } from "./expressions.js";
import { applied, braced, feature, forms, fresh, option, parameters } from "./grammar.js";
import { pattern } from "./patterns.js";
import * as T from "./types.js";

export const hasContracts = option("contracts", 0.25);
const named = option("named clause", 0.2);
const hasBodiless = option("rule without a body", 0.4);
const hasInterface = option("implements", 0.4);
const frameWithArguments = feature("modifies one location");

const likely = (cx) => cx.dice.several(1, 3, () => expr(cx, T.BOOL)).join(" or ");

/** A postcondition cannot read a channel, nor call a def that may. */
function atExit(cx) {
  return { ...cx, hasOld: true, channels: [], defs: cx.channels.length > 0 ? [] : cx.defs };
}

function place(cx, variable) {
  if (variable.params.length === 0 || !T.canBuildAll(cx, variable.params)) return variable.name;
  const args = argumentsOf({ ...atExit(cx), hasOld: false }, variable);
  return frameWithArguments(cx, applied(variable.name, args));
}

const clause = forms("clause", {
  requires: { weight: 2, make: (cx) => ["requires", `(${likely(cx)})`] },
  ensures: {
    weight: 3,
    make(cx) {
      const result = cx.routine?.result ? [{ name: "result", type: T.loose(cx.routine.result) }] : [];
      return ["ensures", `(${likely({ ...atExit(cx), locals: [...cx.locals, ...result] })})`];
    },
  },
  modifies: {
    weight: 2,
    make(cx) {
      const places = cx.vars.filter(() => cx.dice.chance(0.7)).map((variable) => place(cx, variable));
      return ["modifies", [...places, ...(cx.clocked ? ["clock"] : [])].join(", ") || "nothing"];
    },
  },
  throws: {
    weight: 2,
    when: (cx) => cx.exception,
    make: (cx) => ["throws", cx.dice.pick([...cx.exception.variants.slice(0, 2), { name: "nothing" }]).name],
  },
  "exceptional postcondition": {
    weight: 2,
    when: (cx) => cx.exception,
    make(cx) {
      const { name, fields } = cx.exception.variants[2];
      const [text, scope] = pattern(atExit(cx), fields[0]);
      return ["throws", `${name}(${text}) ensures (${likely(scope)})`];
    },
  },
});

/** What follows the head of a rule or proc, whose parameters `cx` has. */
export function contract(cx) {
  if (!cx.contracts) return "";
  const clauses = cx.dice.several(0, 2, () => {
    const [keyword, text] = clause({ ...cx, depth: 2 });
    return `\n    ${keyword} ${named(cx) ? `${fresh(cx, "C")}: ` : ""}${text}`;
  });
  return clauses.join("");
}

/** A rule that gives a small var every value that a condition allows. */
export function bodiless(cx) {
  const small = cx.vars.filter(({ params, type }) => params.length === 0 && T.isSmall(type, 5));
  if (!cx.contracts || cx.clocked || small.length === 0 || !hasBodiless(cx)) return [];
  const head = `rule ${fresh(cx, "r")} modifies ${cx.dice.pick(small).name}`;
  return [`${head} ensures (${likely({ ...atExit(cx), depth: 2 })})`];
}

/** An interface for a new rule, which the machine claims to implement. */
export function subtyping(cx, prelude = []) {
  if (!cx.contracts || !hasInterface(cx)) return { machine: [], lines: [] };
  const [machine, rule, view] = ["I", "r", "v"].map((prefix) => fresh(cx, prefix));
  const { names, list, scope } = parameters({ ...cx, depth: 2 }, [T.BOOL]);
  const promise = cx.dice.pick([`modifies nothing`, `ensures ${view} == (old(${view}) or ${names[0]})`]);
  return {
    machine: braced(`machine ${machine}`, [
      `var ${view}: Bool = false`,
      `rule ${rule}(${list}) requires ${names[0]} or ${view} ${promise}`,
    ]),
    lines: [
      `def ${view}: Bool = ${expr({ ...atExit(cx), hasOld: false, depth: 2 }, T.BOOL)}`,
      ...braced(`rule ${rule}(${list}) requires (${likely(scope)})`, prelude),
      `refinement ${fresh(cx, "S")}: implements ${machine}`,
    ],
  };
}
