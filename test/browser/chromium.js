// Finds the browser. Run as a program, it says by its exit code whether there is one.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

// Chrome comes first because Ubuntu's `chromium` is often only a stub that asks for a snap.
const NAMES = ["google-chrome", "google-chrome-stable", "chromium", "chromium-browser"];

export function chromiumPath({ CHROMIUM, PATH = "" } = process.env) {
  const candidates = CHROMIUM
    ? [CHROMIUM]
    : NAMES.flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name)));
  const found = candidates.find((path) => existsSync(path));
  if (found) return found;
  throw new Error(
    `The browser tests need Chromium or Chrome, and found none ${CHROMIUM ? `at ${CHROMIUM}` : "on the PATH"}. ` +
      "Install one (on Debian: apt-get install chromium), or set CHROMIUM to its path.",
  );
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  try {
    console.log(chromiumPath());
  } catch (error) {
    console.error(error.message);
    process.exitCode = 1;
  }
}
