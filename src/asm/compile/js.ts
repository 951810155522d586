/** Builds JavaScript expressions on small integers, and folds constants. Each result can be embedded in another. */

export function literal(value: number): string {
  return value < 0 ? `(${value})` : String(value + 0);
}

export function valueOf(code: string): number | undefined {
  const match = /^(\d+)$|^\((-\d+)\)$/.exec(code);
  return match ? Number(match[1] ?? match[2]) : undefined;
}

export function isAtom(code: string): boolean {
  return /^\w+$/.test(code) || valueOf(code) !== undefined;
}

export function plus(a: string, b: string | number): string {
  const right = typeof b === "number" ? literal(b) : b;
  const [x, y] = [valueOf(a), valueOf(right)];
  if (x !== undefined && y !== undefined) return literal(x + y);
  return x === 0 ? right : y === 0 ? a : `(${a} + ${right})`;
}

function scaled(a: string, k: number, fold: (x: number) => number, code: string): string {
  const x = valueOf(a);
  return x !== undefined ? literal(fold(x)) : k === 1 ? a : code;
}

export function times(a: string, k: number): string {
  return k === 0 ? "0" : scaled(a, k, (x) => x * k, `(${a} * ${k})`);
}

/** Integer division. `a` must not be negative, here or in `modulo`. */
export function over(a: string, k: number): string {
  const code = Number.isInteger(Math.log2(k)) ? `(${a} >> ${Math.log2(k)})` : `(${a} / ${k} | 0)`;
  return scaled(a, k, (x) => Math.floor(x / k), code);
}

export function modulo(a: string, k: number): string {
  const code = Number.isInteger(Math.log2(k)) ? `(${a} & ${k - 1})` : `(${a} % ${k})`;
  return k === 1 ? "0" : scaled(a, k, (x) => x % k, code);
}

export function bit(rank: string): string {
  const x = valueOf(rank);
  return x === undefined ? `(1 << ${rank})` : literal(1 << x);
}

/** A test is code whose truthiness counts; a known one is `TRUE` or `FALSE`. */
export const TRUE = "1";
export const FALSE = "0";

const comparisons = {
  "===": (x: number, y: number) => x === y,
  "!==": (x: number, y: number) => x !== y,
  "<": (x: number, y: number) => x < y,
  "<=": (x: number, y: number) => x <= y,
  ">": (x: number, y: number) => x > y,
  ">=": (x: number, y: number) => x >= y,
};

export function compare(a: string, op: keyof typeof comparisons, b: string | number): string {
  const right = typeof b === "number" ? literal(b) : b;
  const [x, y] = a === right ? [0, 0] : [valueOf(a), valueOf(right)];
  if (x === undefined || y === undefined) return `(${a} ${op} ${right})`;
  return comparisons[op](x, y) ? TRUE : FALSE;
}

export function not(test: string): string {
  return test === TRUE ? FALSE : test === FALSE ? TRUE : `(!${test})`;
}

function connect(tests: readonly string[], op: string, decisive: string): string {
  const open = tests.filter((test) => test !== not(decisive));
  if (open.includes(decisive)) return decisive;
  return open.length > 1 ? `(${open.join(` ${op} `)})` : (open[0] ?? not(decisive));
}

export function and(...tests: string[]): string {
  return connect(tests, "&&", FALSE);
}

export function or(...tests: string[]): string {
  return connect(tests, "||", TRUE);
}

export function pick(test: string, a: string, b: string): string {
  return test === TRUE ? a : test === FALSE ? b : `(${test} ? ${a} : ${b})`;
}
