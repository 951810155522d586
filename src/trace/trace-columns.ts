/** Evaluates a machine's `column`s in the states of a trace. */
import type { Expr } from "../asm/core/expr.js";
import { LimitError } from "../asm/core/source.js";
import type { State } from "../asm/core/value.js";
import { EvalError } from "../asm/interpret/frame.js";
import type { Interpreter } from "../asm/interpret/interpreter.js";
import { jsonOf } from "../result/value-json.js";
import type { JsonValue, LedgerRow, Trace, TraceColumn } from "../result/result.js";
import type { TypeTable } from "../result/type-table.js";

export function columnsOf(
  interpreter: Interpreter,
  states: readonly State[],
  types: TypeTable,
): Pick<Trace, "columns" | "ledger"> {
  const columns = (interpreter.machine.columns ?? []).map(({ name, conserved, parts }): TraceColumn => ({
    name,
    conserved,
    parts: parts.map(({ heading, value: expr }) => ({
      heading,
      values: states.map((state) => {
        const groundType = interpreter.instance.groundType(expr.type);
        return unlessUndefined(() => types.typed({ value: interpreter.evaluate(expr, state), groundType }));
      }),
    })),
  }));
  const ledger = ledgerOf(interpreter, states);
  return { ...(columns.length > 0 && { columns }), ...(ledger && { ledger }) };
}

/**
 * The JSON field `ledger`, which no report reads. Programs rely on it for their own copies of Mondex, which declare
 * no column, so it is still made from the defs `cash`, `maybeLost` and `definitelyLost`.
 */
function ledgerOf(interpreter: Interpreter, states: readonly State[]): LedgerRow[] | undefined {
  const [cash, maybeLost, definitelyLost] = ["cash", "maybeLost", "definitelyLost"].map(
    (name) => interpreter.machine.defs.find((def) => def.name === name && def.params.length === 0)?.body,
  );
  if (!cash || !maybeLost || !definitelyLost) return undefined;
  const json = (expr: Expr, state: State): JsonValue =>
    jsonOf(interpreter.evaluate(expr, state), interpreter.instance.groundType(expr.type));
  const rows = unlessUndefined(() =>
    states.map((state) => ({
      purses: amount(json(cash, state)),
      maybeLost: worth(json(maybeLost, state)),
      definitelyLost: worth(json(definitelyLost, state)),
    })),
  );
  if (rows === null) return undefined;
  return rows.every((row) => Object.values(row).every(Number.isFinite)) ? rows : undefined;
}

/** Null if `compute` meets an error or one of the checker's limits, since neither may cost a trace its verdict. */
function unlessUndefined<T>(compute: () => T): T | null {
  try {
    return compute();
  } catch (thrown) {
    if ([EvalError, LimitError, RangeError].some((kind) => thrown instanceof kind)) return null;
    throw thrown;
  }
}

function amount(value: unknown): number {
  return typeof value === "number" ? value : NaN;
}

/** The sum of the `value` fields of a collection of records. It is NaN for anything else. */
function worth(payments: JsonValue): number {
  if (!Array.isArray(payments)) return NaN;
  return (payments as readonly ({ value?: unknown } | null)[]).reduce(
    (sum, payment) => sum + amount(payment?.value),
    0,
  );
}
