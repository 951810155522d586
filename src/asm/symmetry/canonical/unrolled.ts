/** Generates straight-line functions, for the loops of symmetry reduction that run on every successor. */
/** The most statements in one function. V8 does not optimise a very long one. */
const CHUNK = 128;

let loads = 0;

/**
 * Makes a function that runs the statements in order. They may use the parameters, and the fields of `links` by
 * name.
 */
export function unrolled<Result>(params: string, statements: readonly string[], links: object): Result {
  const chunks: string[] = [];
  for (let i = 0; i < statements.length; i += CHUNK)
    chunks.push(`function part${i}(${params}) { ${statements.slice(i, i + CHUNK).join("\n")} }`);
  const calls = chunks.map((_, i) => `part${i * CHUNK}(${params});`);
  // The counter makes each source unique. V8 shares the code of equal sources, and links are then not constants.
  const source = `"use strict"; const { ${Object.keys(links).join()} } = links; ${chunks.join("\n")}
    return ${chunks.length === 1 ? "part0" : `(${params}) => { ${calls.join(" ")} }`}; // ${loads++}`;
  return new Function("links", source)(links) as Result;
}
