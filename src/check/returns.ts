/**
 * Lets a comparison of two machines see what their steps return and throw. The core keeps both in transient
 * variables, which a compiled system resets before it emits a step.
 */
import type { Expr, Type } from "../asm/core/expr.js";
import type { Machine, Rule, Variable } from "../asm/core/model.js";
import { mapBlock, rewriter } from "../asm/core/rewrite.js";
import type { Stmt } from "../asm/core/stmt.js";
import { NONE, optionOf, SOME, tupleOf } from "../asm/core/types.js";

/** The two ways in which a step can give its caller a value: as a result, or as an exception. */
export const EXITS = ["result", "thrown"] as const;

export type RuleExit = (typeof EXITS)[number];

/** A variable that is `none`, unless a step of one rule has just left by this exit. */
export interface Recorder {
  /** The index of the rule. */
  readonly rule: number;
  readonly exit: RuleExit;
  /** An optional tuple of the rule's arguments and then its own variable for the exit. */
  readonly variable: Variable;
}

/**
 * The machine with a recorder for each exit of each rule. The recorders are its first variables, and have one
 * location each. No rule resets them, so a system that runs the machine must: see `emitWithout`.
 */
export function withRecorders(machine: Machine): { machine: Machine; recorders: Recorder[] } {
  const recorders: Recorder[] = [];
  const rules = machine.rules.map((written, index) =>
    EXITS.reduce((rule, exit) => {
      const source = rule[exit];
      if (source === undefined) return rule;
      const recorded = recording(rule, source);
      recorders.push({ rule: index, exit, variable: recorded.variable });
      return recorded.rule;
    }, written),
  );
  const variables = [...recorders.map(({ variable }) => variable), ...machine.variables];
  return { machine: { ...machine, variables, rules }, recorders };
}

/** The rule with an update of a new variable beside each of its updates of `source`. */
function recording(rule: Rule, source: Variable): { rule: Rule; variable: Variable } {
  const { params, span } = rule;
  const tuple: Type = tupleOf([...params.map((param) => param.type), source.type]);
  const type = optionOf(tuple);
  const construct = (of: Type, tag: number, fields: Expr[]): Expr => ({
    kind: "construct",
    tag,
    fields,
    type: of,
    span,
  });
  const initial = construct(type, NONE, []);
  const variable: Variable = { name: source.name, span, params: [], type, initial, hidden: true };
  const args = params.map((local): Expr => ({ kind: "local", local, type: local.type, span }));
  const mapper = rewriter({
    expr: (expr) => expr,
    stmt: (stmt, descend): Stmt[] =>
      stmt.kind === "update" && stmt.variable === source
        ? [
            stmt,
            { ...stmt, variable, value: construct(type, SOME, [construct(tuple, 0, [...args, stmt.value])]) },
          ]
        : [descend()],
  });
  return { rule: { ...rule, body: mapBlock(rule.body, mapper) }, variable };
}

/** Emits `host.next` with the masked bits as they are in `host.current`, and leaves `host.next` as it was. */
export function emitWithout(
  host: { readonly current: Int32Array; readonly next: Int32Array; readonly emit: (label: number) => void },
  masks: readonly number[],
): (label: number) => void {
  const { current, next, emit } = host;
  const words = [...masks.keys()].filter((word) => masks[word] !== 0);
  if (words.length === 0) return emit;
  const kept = new Int32Array(masks.length);
  return (label) => {
    for (const word of words) {
      kept[word] = next[word];
      next[word] = (next[word] & ~masks[word]) | (current[word] & masks[word]);
    }
    emit(label);
    for (const word of words) next[word] = kept[word];
  };
}
