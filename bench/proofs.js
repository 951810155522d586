/** Times `mcheck prove` with one solver process and with two, and checks that their results are the same. */
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { newFolder, ROOT } from "./tools.js";

const BINV = ["PurseOk", "EtherOk", "ExLogOk"].flatMap((name) => ["--property", name]);

function invariants(count) {
  const file = join(newFolder(), "model.mcheck");
  const claims = Array.from({ length: count }, (_, i) => `invariant Not${i}: x != ${i + 10}`);
  const members = [`var x: 0..${count + 10} = 0`, "rule up { require x < 5; x += 1 }", ...claims];
  writeFileSync(file, `machine M {\n${members.join("\n")}\n}\n`);
  return file;
}

/** Each case is its name, its verdict, and the arguments. */
const cases = () => [
  ["Mondex, four machines", "holds", ["mondex"]],
  ["Paxos", "holds", ["classics/paxos"]],
  ["the gap in Mondex's first proof", "violated", ["mondex/faults/original-invariant", ...BINV]],
  ["the same, closed by `--infer`", "holds", ["mondex/faults/original-invariant", ...BINV, "--infer"]],
  ["100 invariants", "holds", [invariants(100)]],
  ["1,000 invariants", "holds", [invariants(1000)]],
];

function prove(args, workers) {
  const command = [
    join(ROOT, "bin/mcheck.js"),
    "prove",
    ...args,
    "--unbounded",
    "--json",
    "--workers",
    workers,
  ];
  const began = performance.now();
  const { stdout } = spawnSync(process.execPath, command, { encoding: "utf8", maxBuffer: Infinity });
  return { stdout, seconds: `${((performance.now() - began) / 1000).toFixed(1)} s` };
}

export function proofs({ table, row }) {
  table("Proofs for every size", "proof", "cells", "1 solver", "2 solvers");
  for (const [name, expected, args] of cases()) {
    const [one, two] = [prove(args, "1"), prove(args, "2")];
    const { verdict, checks } = JSON.parse(one.stdout);
    if (verdict !== expected) throw new Error(`${name}: expected '${expected}', but found '${verdict}'`);
    if (one.stdout !== two.stdout) throw new Error(`${name}: the result depends on the number of solvers`);
    const rows = checks.flatMap(({ properties }) => properties.flatMap((property) => property.rows));
    row(name, rows.flatMap(({ cells }) => cells).length.toLocaleString("en-US"), one.seconds, two.seconds);
  }
}
