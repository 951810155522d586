// Stands in for GitHub's runner. It runs `run` steps and mcheck's Action as they are written, and imitates the other
// actions that the docs use. It throws on anything else, so a recipe cannot pass by being ignored.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parse } from "yaml";
import { folderWith } from "../helpers/cli.js";
import { shell } from "./shell.js";

const STEP_KEYS = ["name", "id", "if", "uses", "with", "run", "shell", "env"];

export class Runner {
  /** The entries of the cache, oldest first, each a folder with a copy of its paths. */
  cache = new Map();
  runs = 0;

  /** `origin` is the repository to check out, and `action` the folder that `OWNER/mcheck@REF` stands for. */
  constructor({ origin, action, env }) {
    Object.assign(this, { origin, action, env });
  }

  /** Runs a job in a new workspace. `code` is that of the first step that fails. */
  async job(steps) {
    this.runs++;
    this.temp = folderWith({ summary: "" });
    this.workspace = folderWith({});
    this.log = "";
    this.uploaded = undefined;
    const code = await this.steps(steps, {});
    const { log, uploaded, workspace } = this;
    return { code, log, uploaded, workspace, summary: fs.readFileSync(join(this.temp, "summary"), "utf8") };
  }

  async steps(steps, { inputs, env }) {
    const context = { inputs, steps: {}, github: { run_id: this.runs, run_attempt: 1 } };
    let code = 0;
    for (const step of steps) {
      const unknown = Object.keys(step).find((key) => !STEP_KEYS.includes(key));
      if (unknown) throw new Error(`a step has the unknown key '${unknown}'`);
      if (!this.isDue(step.if, context, code)) continue;
      const outputs = {};
      context.steps[step.id] = { outputs };
      const expanded = (values = {}) =>
        Object.fromEntries(Object.entries(values).map(([key, value]) => [key, this.expand(value, context)]));
      const own = step.uses
        ? await this.use(step.uses, expanded(step.with), outputs)
        : await this.run(this.expand(step.run, context), { ...env, ...expanded(step.env) }, outputs);
      code ||= own;
    }
    return code;
  }

  isDue(condition, context, code) {
    if (condition === "${{ !cancelled() }}") return true;
    if (code !== 0 || condition === undefined) return code === 0;
    const [, name, value] = /^(\S+) == '(\w+)'$/.exec(condition);
    return this.evaluate(name, context) === value;
  }

  expand(text, context) {
    return String(text).replace(/\$\{\{ (.+?) \}\}/g, (_, expression) => this.evaluate(expression, context));
  }

  evaluate(expression, context) {
    const folder = /^hashFiles\('(\w+)\/\*\*'\)$/.exec(expression)?.[1];
    if (folder) return hashOf(join(this.workspace, folder));
    return expression.split(".").reduce((value, key) => value[key], context) ?? "";
  }

  async run(script, env, outputs) {
    const file = join(this.temp, "outputs");
    fs.writeFileSync(file, "");
    const { code, output } = await shell(script, {
      cwd: this.workspace,
      env: {
        RUNNER_TEMP: this.temp,
        GITHUB_OUTPUT: file,
        GITHUB_STEP_SUMMARY: join(this.temp, "summary"),
        ...this.env,
        ...env,
      },
    });
    this.log += output;
    for (const [, name, value] of fs.readFileSync(file, "utf8").matchAll(/^(.+?)=(.*)$/gm))
      outputs[name] = value;
    return code;
  }

  async use(name, given, outputs) {
    switch (name.split("@")[0]) {
      case "OWNER/mcheck":
        return this.useMcheck(given);
      case "actions/checkout":
        return this.run(
          `git clone -q --depth ${given["fetch-depth"] ?? 1} "${pathToFileURL(this.origin)}" .`,
          {},
          {},
        );
      case "actions/setup-node":
        return 0;
      case "actions/cache/restore":
        outputs["cache-primary-key"] = given.key;
        return this.restore(given);
      case "actions/cache/save":
        return this.save(given);
      case "github/codeql-action/upload-sarif": {
        const file = join(this.workspace, given.sarif_file);
        if (!fs.existsSync(file)) return 1;
        this.uploaded = JSON.parse(fs.readFileSync(file, "utf8"));
        return 0;
      }
      default:
        throw new Error(`a step uses the unknown action '${name}'`);
    }
  }

  useMcheck(given) {
    const { inputs, runs } = parse(fs.readFileSync(join(this.action, "action.yml"), "utf8"));
    const unknown = Object.keys(given).find((name) => !(name in inputs));
    if (unknown) throw new Error(`the Action has no input '${unknown}'`);
    const defaults = Object.fromEntries(Object.entries(inputs).map(([name, input]) => [name, input.default]));
    return this.steps(runs.steps, {
      inputs: { ...defaults, ...given },
      env: { GITHUB_ACTION_PATH: this.action },
    });
  }

  restore({ key, path, "restore-keys": prefix }) {
    const latest = [...this.cache.keys()].findLast((other) => prefix && other.startsWith(prefix));
    const entry = this.cache.get(key) ?? this.cache.get(latest);
    if (entry) this.pathsOf(path).forEach((to, i) => copy(join(entry, String(i)), to));
    return 0;
  }

  /** As on GitHub, an entry is never replaced, and paths that do not exist are no failure. */
  save({ key, path }) {
    const paths = this.pathsOf(path);
    if (this.cache.has(key) || !paths.every((from) => fs.existsSync(from))) return 0;
    this.cache.set(key, folderWith({}));
    paths.forEach((from, i) => copy(from, join(this.cache.get(key), String(i))));
    return 0;
  }

  pathsOf(lines) {
    return lines
      .trim()
      .split("\n")
      .map((line) => resolve(this.workspace, line));
  }
}

function copy(from, to) {
  fs.cpSync(from, to, { recursive: true, verbatimSymlinks: true });
}

function hashOf(folder) {
  const hash = createHash("sha256");
  for (const name of fs.readdirSync(folder, { recursive: true }).sort())
    if (fs.statSync(join(folder, name)).isFile()) hash.update(fs.readFileSync(join(folder, name)));
  return hash.digest("hex");
}
