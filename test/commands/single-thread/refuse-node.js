/** A module hook that refuses each of Node's own modules. */
import { isBuiltin } from "node:module";

export function resolve(specifier, context, next) {
  if (isBuiltin(specifier)) throw new Error(`${context.parentURL} imports ${specifier}`);
  return next(specifier, context);
}
