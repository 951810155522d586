import { spawn } from "node:child_process";
import { once } from "node:events";

/** `npm run` sets these for its own project, and they would steer an npm in another. */
const FROM_NPM_RUN =
  /^npm_(package_|lifecycle_|command|execpath|node_execpath|config_(local_prefix|global_prefix|prefix|globalconfig|user_agent|node_gyp|npm_version))/;

/** Starts a script that stops at its first failure, as a CI step does. `output` has both streams so far. */
export function startShell(script, { cwd, env = {} }) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !FROM_NPM_RUN.test(name) && !name.startsWith("GITHUB_"),
  );
  const child = spawn("bash", ["--noprofile", "--norc", "-eo", "pipefail", "-c", script], {
    cwd,
    env: { ...Object.fromEntries(inherited), NO_COLOR: "1", FORCE_COLOR: undefined, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const run = { child, output: "" };
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding("utf8").on("data", (text) => (run.output += text));
  run.done = once(child, "close").then(([code]) => ({ code, output: run.output }));
  return run;
}

export function shell(script, options) {
  return startShell(script, options).done;
}

/** Replaces a placeholder of a recipe. The test must not go on with a recipe that lacks it. */
export function filled(text, placeholder, value) {
  if (!text.includes(placeholder)) throw new Error(`no '${placeholder}' in:\n${text}`);
  return text.replaceAll(placeholder, value);
}
