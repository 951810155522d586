import type { TestResult } from "../commands/test/result.js";
import type { JsonValue, LedgerRow, PropertyResult, Result, Trace } from "../result/result.js";
import type { WatchedTrace } from "../trace/trace-columns.js";

/** The defs by which a Mondex machine says where its money is. The ledger uses the model's own definitions. */
export const LEDGER_DEFS = ["cash", "maybeLost", "definitelyLost"];

/** Turns the watched values of `LEDGER_DEFS` into a ledger beside each trace. */
export function withLedgers(result: Result): Result {
  const checks = result.checks.map((check) => ({
    ...check,
    properties: check.properties.map(propertyWithLedger),
  }));
  return { ...result, checks };
}

/** The same, for the traces that contradict `expect` lines. */
export function testsWithLedgers(result: TestResult): TestResult {
  const files = result.files.map((file) => ({
    ...file,
    expectations: file.expectations.map((line) =>
      line.property ? { ...line, property: propertyWithLedger(line.property) } : line,
    ),
  }));
  return { ...result, files };
}

function propertyWithLedger(property: PropertyResult): PropertyResult {
  return property.trace ? { ...property, trace: withLedger(property.trace) } : property;
}

function withLedger({ watched, ...trace }: WatchedTrace): Trace {
  const ledger = watched?.map(([cash, maybeLost, definitelyLost]): LedgerRow => ({
    purses: typeof cash === "number" ? cash : NaN,
    maybeLost: worth(maybeLost),
    definitelyLost: worth(definitelyLost),
  }));
  const isMondex = ledger?.every((row) => Object.values(row).every(Number.isFinite));
  return isMondex ? { ...trace, ledger } : trace;
}

/** NaN for anything but a set of payment details. */
function worth(payments: JsonValue): number {
  if (!Array.isArray(payments)) return NaN;
  return (payments as readonly ({ value?: unknown } | null)[]).reduce(
    (sum, details) => sum + (typeof details?.value === "number" ? details.value : NaN),
    0,
  );
}
