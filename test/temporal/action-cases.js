/**
 * Random machines whose fairness and formulas speak of steps: their text, and their runs as a graph for brute-force.js.
 * A machine has the state `s`, and the rules `a(i, t)` and `b(i, t)`, whose steps `{ from, rule, i, to }` set `s := t`.
 */
import { Dice } from "../random/generator/dice.js";
import { times } from "./cases.js";

const BINARY = ["and", "or", "implies", "iff", "until", "leadsto", "AU", "EU"];

/** The ways to write the first argument of an action, and the values that each allows in a state. */
const ARGUMENTS = { _: () => [0, 1], 0: () => [0], 1: () => [1], "s % 2": (s) => [s % 2] };
const PATTERNS = { ...ARGUMENTS, "0 | 1": () => [0, 1] };

export function randomActionCase(seed, ops) {
  const dice = new Dice(seed);
  const size = dice.between(2, 4);
  const state = () => dice.between(0, size - 1);
  const rule = () => dice.pick(["a", "b"]);
  const steps = times(size, (from) =>
    dice.several(0, 3, () => ({ from, rule: rule(), i: dice.between(0, 1), to: state() })),
  ).flat();
  const action = (forms) => ({ rule: rule(), arg: dice.pick(Object.keys(forms)) });
  const fairness = dice.several(0, 3, () => ({
    kind: dice.pick(["weak", "strong"]),
    actions: dice.several(1, 2, () => action(ARGUMENTS)),
  }));
  const atoms = ["state", "fired", "enabled", dice.pick(["state", "fired"])].map((kind) =>
    kind === "state" ? { kind, states: [state(), state()] } : { kind, action: action(PATTERNS) },
  );
  const formulaOf = (depth, among = [...ops, "not", "and", "or", "implies"]) => {
    if (depth === 0) return { op: "atom", atom: dice.between(0, atoms.length - 1) };
    const op = dice.pick(among);
    const operands = [formulaOf(depth - 1), ...(BINARY.includes(op) ? [formulaOf(0)] : [])];
    return { op, operands: dice.chance(0.5) ? operands : operands.reverse() };
  };
  const formula = formulaOf(dice.between(1, 3), ops);
  return { size, steps, stuttering: dice.chance(0.7), fairness, atoms, formula };
}

export const actionText = ({ rule, arg }) => (arg === "_" ? rule : `${rule}(${arg}, _)`);

export function formulaText({ atoms, formula }) {
  const text = ({ op, atom, operands }) => {
    if (op === "atom") {
      const { kind, states, action } = atoms[atom];
      return kind === "state" ? `(s in {${states.join(", ")}})` : `(${kind} ${actionText(action)})`;
    }
    const [p, q] = operands.map(text);
    return op === "AU" || op === "EU" ? `${op}(${p}, ${q})` : q ? `(${p} ${op} ${q})` : `(${op} ${p})`;
  };
  return text(formula);
}

/** `check` is a statement that each rule runs. */
export function modelOf(machine, { members = "", formula = formulaText(machine), check = "skip" } = {}) {
  const { size, steps, stuttering, fairness } = machine;
  const rule = (name) => {
    const tests = steps
      .filter(({ rule }) => rule === name)
      .map(({ from, i, to }) => `(s == ${from} and i == ${i} and t == ${to})`);
    return `rule ${name}(i: 0..1, t: 0..${size - 1}) { require ${tests.join(" or ") || "false"}; ${check}; s := t }`;
  };
  return `machine M {
    ${stuttering ? "stuttering" : ""}
    var s: 0..${size - 1} = 0
    ${rule("a")}
    ${rule("b")}
    ${fairness.map(({ kind, actions }, i) => `fair F${i}: ${kind} ${actions.map(actionText).join(", ")}`).join("\n")}
    ${members}
    temporal T: ${formula}
  }`;
}

/** The step by which a run stands still. */
const still = (state) => ({ from: state, to: state });

/** The steps that a run can take in a state. */
function movesFrom({ steps, stuttering }, state) {
  const own = steps.filter(({ from }) => from === state);
  return stuttering || own.length === 0 ? [...own, still(state)] : own;
}

/**
 * The graph whose nodes are the given moves, each standing for the moment after it. The first is the start, and
 * `follows` says which can come after which.
 */
function graphOf(machine, moves, follows) {
  const { steps, stuttering, fairness, atoms } = machine;
  const belongs = ({ rule, arg }, step) =>
    step.rule === rule && PATTERNS[arg](step.from).includes(step.i) && !(stuttering && step.from === step.to);
  const isEnabled = (action, state) => steps.some((step) => step.from === state && belongs(action, step));
  const where = (test) => Uint8Array.from(moves, test);
  const truths = {
    state: ({ states }) => where(({ to }) => states.includes(to)),
    fired: ({ action }) => where((move) => belongs(action, move)),
    enabled: ({ action }) => where(({ to }) => isEnabled(action, to)),
  };
  const nodes = [...moves.keys()];
  return {
    size: moves.length,
    starts: [0],
    edges: nodes.flatMap((from) => nodes.filter((to) => follows(from, to)).map((to) => ({ from, to }))),
    atoms: atoms.map((atom) => truths[atom.kind](atom)),
    fairness: fairness.map(({ kind, actions }) => {
      const taken = where((move) => actions.some((action) => belongs(action, move)));
      const enabled = where(({ to }) => actions.some((action) => isEnabled(action, to)));
      return kind === "strong"
        ? { kind: "compassion", given: enabled, states: taken }
        : { kind: "justice", states: taken.map((isTaken, node) => isTaken || !enabled[node]) };
    }),
  };
}

/** All the runs of the machine. */
export function runsOf(machine) {
  const moves = [{ to: 0 }, ...times(machine.size, (state) => movesFrom(machine, state)).flat()];
  return graphOf(machine, moves, (before, after) => moves[before].to === moves[after].from);
}

/** The runs that a trace stands for: its lasso, or else all that begin with it. */
export function runsOfTrace(machine, { steps, loop, pauses = [] }) {
  const moves = [{ to: 0 }];
  const pause = (at) => moves.push(...pauses.filter((one) => one === at).map(() => still(moves.at(-1).to)));
  pause(0);
  const places = steps.map(({ rule, args }, index) => {
    const place = moves.push({ from: moves.at(-1).to, rule, i: args.i, to: args.t }) - 1;
    pause(index + 1);
    return place;
  });
  if (loop === steps.length) places.push(moves.push(still(moves.at(-1).to)) - 1);
  const last = moves.length - 1;
  if (loop === undefined) moves.push(...times(machine.size, (state) => movesFrom(machine, state)).flat());
  return graphOf(machine, moves, (before, after) => {
    if (before < last) return after === before + 1;
    return loop === undefined
      ? after > last && moves[before].to === moves[after].from
      : after === places[loop];
  });
}
