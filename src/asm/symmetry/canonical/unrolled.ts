/** Generates straight-line functions, for the loops of symmetry reduction that run on every successor. */

/** The most statements in one function. V8 does not optimise a very long one. */
const CHUNK = 128;

let loads = 0;

/** Makes a function from its name with its parameters, and a body that may use the fields of `links` as constants. */
export function generated<Result>(head: string, body: string, links: object): Result {
  // The counter makes each source unique. V8 shares the code of equal sources, and links are then not constants.
  const source = `"use strict"; const { ${Object.keys(links).join()} } = links;
    return function ${head} { ${body} }; // ${loads++}`;
  return new Function("links", source)(links) as Result;
}

/** Makes a function that runs the statements in order, however many they are. */
export function unrolled(name: string, statements: readonly string[], links: object): () => void {
  if (statements.length <= CHUNK) return generated(`${name}()`, statements.join("\n"), links);
  const parts: (() => void)[] = [];
  for (let i = 0; i < statements.length; i += CHUNK)
    parts.push(unrolled(name, statements.slice(i, i + CHUNK), links));
  return () => {
    for (const part of parts) part();
  };
}
