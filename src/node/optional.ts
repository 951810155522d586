/** The packages that `npm install --omit=optional` leaves out. Ask here before importing a module that needs one. */
import { createRequire } from "node:module";
import type { Diagnostic } from "../asm/core/source.js";

const PACKAGES = {
  prove: ["z3-solver"],
  "--cluster": ["bullmq", "ioredis"],
  worker: ["bullmq", "ioredis"],
} as const;

const require = createRequire(import.meta.url);

/** The error that says what to install, if the feature lacks a package. */
export function missingPackages(feature: keyof typeof PACKAGES): Diagnostic | undefined {
  const missing = PACKAGES[feature].filter((name) => !isInstalled(name));
  if (missing.length === 0) return undefined;
  const manifest = require("../../package.json") as { optionalDependencies: Record<string, string> };
  const specs = missing.map((name) => `"${name}@${manifest.optionalDependencies[name]}"`);
  return {
    code: "missing-package",
    message: `'${feature}' needs ${missing.join(" and ")}, which ${missing.length === 1 ? "is" : "are"} not installed`,
    help: `install mcheck without --omit=optional, or run: npm install ${specs.join(" ")}`,
  };
}

function isInstalled(name: string): boolean {
  try {
    require.resolve(name);
    return true;
  } catch {
    return false;
  }
}
