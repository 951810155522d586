// An old Node must be able to parse this file, so it uses no newer syntax than that of Node 12.
import { readFileSync } from "fs";

/** Ends the process with exit code 2 if this Node is older than `engines` in package.json allows. */
export function refuseOldNode() {
  const manifest = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8"));
  const oldest = manifest.engines.node.replace(">=", "");
  const [major, minor] = process.versions.node.split(".").map(Number);
  const [oldestMajor, oldestMinor] = oldest.split(".").map(Number);
  if (major > oldestMajor || (major === oldestMajor && minor >= oldestMinor)) return;
  console.error(`error: mcheck needs Node ${oldest} or later, and this is Node ${process.versions.node}`);
  process.exit(2);
}
