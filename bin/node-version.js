// An old Node must be able to parse this file, so it uses no newer syntax than that of Node 12.
import { readFileSync } from "fs";

const manifest = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8"));
const oldest = manifest.engines.node.replace(">=", "");
const [major, minor] = process.versions.node.split(".").map(Number);
const [oldestMajor, oldestMinor] = oldest.split(".").map(Number);

export const oldNodeMessage =
  major < oldestMajor || (major === oldestMajor && minor < oldestMinor)
    ? `mcheck needs Node ${oldest} or later, and this is Node ${process.versions.node}`
    : undefined;

export function refuseOldNode() {
  if (oldNodeMessage === undefined) return;
  console.error(`error: ${oldNodeMessage}`);
  process.exit(2);
}
