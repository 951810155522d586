// Java's `int` as its specification defines it, on BigInt, so that it shares nothing with the checker.

const signed = (bits) => (value) => Number(BigInt.asIntN(bits, BigInt(value)));
const unsigned = (bits) => (value) => Number(BigInt.asUintN(bits, BigInt(value)));

export const CASTS = {
  int8: signed(8),
  int16: signed(16),
  int32: signed(32),
  uint8: unsigned(8),
  uint16: unsigned(16),
};

const operator = (f) => (a, b) => CASTS.int32(f(BigInt(a), BigInt(b)));
/** Undefined for a zero divisor. */
const division = (f) => (a, b) => (b === 0 ? undefined : operator(f)(a, b));
const floorMod = (a, b) => ((a % b) + b) % b;

export const OPERATORS = {
  "+": operator((a, b) => a + b),
  "-": operator((a, b) => a - b),
  "*": operator((a, b) => a * b),
  "/": division((a, b) => a / b),
  "%": division((a, b) => a % b),
  div: division((a, b) => (a - floorMod(a, b)) / b),
  mod: division(floorMod),
  "&": operator((a, b) => a & b),
  "|": operator((a, b) => a | b),
  "^": operator((a, b) => a ^ b),
  "<<": operator((a, b) => a << (b & 31n)),
  ">>": operator((a, b) => a >> (b & 31n)),
  ">>>": operator((a, b) => BigInt.asUintN(32, a) >> (b & 31n)),
};

export const EDGES = [-(2 ** 31), -129, -1, 0, 1, 31, 32, 0x5a5a5a5a, 2 ** 31 - 1];
