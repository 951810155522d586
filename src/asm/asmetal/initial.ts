/** Lowers an initial state to the initial values of variables and the statements of an `init`. */
import { collection, conditional, hoist, type Let, letStatements, setOf, use } from "../core/build.js";
import { fail } from "../core/diagnostics.js";
import type { Expr } from "../core/expr.js";
import type { Variable } from "../core/model.js";
import type { Block } from "../core/stmt.js";
import { BOOL } from "../core/types.js";
import { variablesRead } from "../core/walk.js";
import { equatedValue } from "./definitions.js";
import { anyValues, choice, forallLocations, ownArguments } from "./inputs.js";
import { allOf } from "./members.js";
import type { Lowering } from "./scope.js";
import { TableStore, update } from "./stores.js";
import { canBeUndef, coerce, isUndef } from "./values.js";

/**
 * Each function's initial value, as an expression over its variable's parameters. It is `undef` where none is given.
 */
export function initialValues(lowering: Lowering): Map<TableStore, Expr> {
  const values = new Map<TableStore, Expr>();
  // A value may read a function that has no store yet; the loop then gets to that one too.
  for (const [syntax, store] of lowering.stores) {
    const [equation] = lowering.equations.get(syntax) ?? [];
    if (syntax.kind === "monitored" && equation) {
      const message = `'${syntax.name.text}' is monitored, so it takes any value in the initial state too`;
      lowering.project.diagnostics.warn({
        code: "initialised-input",
        span: equation.syntax.name.span,
        message,
        help: "to restrict an input, use an INVAR",
      });
    }
    if (
      !(store instanceof TableStore) ||
      syntax.kind === "monitored" ||
      (syntax.kind === "shared" && !equation)
    )
      continue;
    lowering.project.diagnostics.attempt(() => {
      const value = equatedValue(lowering, store.declaration, store.arguments(), { keepsUndef: true });
      if (canBeUndef(value) && store.codomain.base.kind !== "bool") lowering.facts.note(syntax, "undef");
      values.set(store, value);
    });
  }
  return values;
}

/**
 * Stores each static initial value in its variable, and returns the stages of statements that set the other
 * variables. No verdict depends on a variable outside `read`, so one that could start with any value gets just one.
 */
export function initialise(
  lowering: Lowering,
  values: ReadonlyMap<TableStore, Expr>,
  read: ReadonlySet<Variable>,
): Block[] {
  const blocks = new Map<Variable, Block>();
  for (const store of lowering.stores.values()) {
    if (!(store instanceof TableStore)) continue;
    const value = values.get(store);
    const isRead = read.has(store.variable);
    const block = value ? assignment(store, value, isRead) : isRead ? anyValues(lowering, store, "") : [];
    if (block.length > 0) blocks.set(store.variable, block);
  }
  const stages: Block[] = [];
  while (blocks.size > 0) {
    const isReady = (block: Block): boolean =>
      [...(variablesRead(block) ?? [])].every((variable) => !blocks.has(variable));
    const ready = [...blocks].filter(([, block]) => isReady(block));
    if (ready.length === 0) {
      const [[{ name }, [{ span }]]] = blocks;
      fail("cycle", span, `the initial value of '${name}' depends on one that depends on itself`);
    }
    stages.push(ready.flatMap(([, block]) => block));
    for (const [variable] of ready) blocks.delete(variable);
  }
  return stages;
}

function assignment(store: TableStore, value: Expr, isRead: boolean): Block {
  const { variable, type } = store;
  const { span } = value;
  const lets: Let[] = [];
  const each = (block: Block, stored: Expr): Block =>
    forallLocations(variable, [
      ...letStatements(lets, span),
      ...block,
      update(variable, ownArguments(variable), stored, span),
    ]);
  if (type.kind === "bool" && canBeUndef(value)) {
    // A Boolean location without a value starts as either.
    const given = hoist(value, lets);
    const either = isRead ? allOf(BOOL, span) : collection(setOf(BOOL), [variable.initial], span);
    const local = { name: isRead ? variable.name : "", type };
    const options = conditional(
      isUndef(given, span),
      either,
      collection(setOf(BOOL), [coerce(given, BOOL)], span),
      span,
    );
    return each([choice(local, options)], use(local, span));
  }
  const { stored, check } = store.checked({ expr: value }, lets, span);
  if (check.length > 0 || variablesRead([stored])?.size !== 0) return each(check, stored);
  variable.initial = stored;
  return [];
}
