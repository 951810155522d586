/** What the store's generated code has in common. It is generated so that V8 takes its width and its arrays for constants. */

/** States up to this wide get straight-line code; wider ones get loops. */
const UNROLLED_WIDTH = 24;

/** Code that runs `line` for the number of each word of a state. */
export function forEachWord(width: number, line: (word: string) => string): string {
  return width <= UNROLLED_WIDTH
    ? Array.from({ length: width }, (_, i) => line(String(i))).join(" ")
    : `for (let w = 0; w < ${width}; w++) { ${line("w")} }`;
}

export function oneUnlessZero(word: string): string {
  return `((${word} | 0 - ${word} | 0) >>> 31)`;
}

/**
 * Runs code in which each of `constants` is a variable, and gives what it returns.
 *
 * In a function with several loops, V8 learns too late that an outer variable is a constant, and checks an array's kind and length
 * at each access. So such a function begins with `asLocals`, which copies the constants.
 */
export function generate<Made>(constants: object, code: (asLocals: string) => string): Made {
  const names = Object.keys(constants);
  const asLocals = `const ${names.map((name) => `${name} = ${name}$`).join(", ")};`;
  const source = `"use strict";
    const { ${names.map((name) => `${name}: ${name}$`).join(", ")} } = constants;
    ${asLocals}
    ${code(asLocals)}
    // ${(sources += 1)}`;
  return new Function("constants", source)(constants) as Made;
}

/** V8 shares the code of equal sources, and then stops treating their closures' arrays as constants. */
let sources = 0;
