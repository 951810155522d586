/** Measures how time and memory grow with a model's text: each kind of `large-models.js` at one size and at ten times it. */
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { filesOf, KINDS } from "./large-models.js";
import { newFolder, ROOT } from "./tools.js";

const ENDINGS = ["holds", "violated", "refused", "inconclusive"];

const seconds = (run) => `${run.seconds.toFixed(1)} s`;
const megabytes = (run) => `${Math.round(run.bytes / 1e6).toLocaleString("en-US")} MB`;

/** The kinds on which the other commands are measured too. */
const OTHER_COMMANDS = {
  describe: ["vars", "rules", "params", "types", "heirs"],
  prove: [
    "vars",
    "def-chain",
    "proc-chain",
    "procs",
    "procs-with-arguments",
    "else-ifs",
    "stages",
    "updates",
  ],
};

/** The seconds are those of the processor, on all threads, which other programs disturb less than those of the clock. */
function measure(command, kind, n) {
  const folder = newFolder();
  const files = filesOf(kind, n);
  for (const [name, text] of files) writeFileSync(join(folder, name), text);
  const mcheck = [process.execPath, join(ROOT, "bin/mcheck.js"), command, files.at(-1)[0]];
  const { status } = spawnSync("time", ["-f", "%U %S %M", "-o", "usage", ...mcheck], {
    cwd: folder,
    stdio: "ignore",
  });
  const usage = readFileSync(join(folder, "usage"), "utf8").trim().split("\n").at(-1);
  const [user, system, kilobytes] = usage.split(" ").map(Number);
  return {
    seconds: user + system,
    bytes: 1024 * kilobytes,
    ending: ENDINGS[status] ?? `exit code ${status}`,
  };
}

export function textSizes({ table, row }) {
  const columns = [
    "kind",
    "command",
    "n",
    "time",
    "memory",
    "time at 10 n",
    "memory at 10 n",
    "growth",
    "result",
  ];
  table("Ten times the text; the growth is that of time, then of memory", ...columns);
  const runs = [
    ...Object.keys(KINDS).map((kind) => [kind.startsWith("expects") ? "test" : "check", kind]),
    ...Object.entries(OTHER_COMMANDS).flatMap(([command, kinds]) => kinds.map((kind) => [command, kind])),
  ];
  for (const [command, kind] of runs) {
    const [n] = KINDS[kind];
    const [small, large] = [n, 10 * n].map((size) => measure(command, kind, size));
    row(
      kind,
      command,
      n.toLocaleString("en-US"),
      ...[small, large].flatMap((run) => [seconds(run), megabytes(run)]),
      ["seconds", "bytes"].map((figure) => `${(large[figure] / small[figure]).toFixed(1)}×`).join(", "),
      [...new Set([small.ending, large.ending])].join(", then "),
    );
  }
}
