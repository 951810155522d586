// Loaded into mcheck with --import: the disk is full for the files whose names match FULL_AT.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";

const { openSync, writeFileSync } = fs;
const paths = new Map();

fs.openSync = (path, ...rest) => {
  const file = openSync(path, ...rest);
  paths.set(file, String(path));
  return file;
};
fs.writeFileSync = (file, bytes, ...rest) => {
  if (!new RegExp(process.env.FULL_AT).test(paths.get(file))) return writeFileSync(file, bytes, ...rest);
  writeFileSync(file, bytes.subarray(0, bytes.length >> 1));
  throw Object.assign(new Error("no space left on device"), { code: "ENOSPC", syscall: "write" });
};
syncBuiltinESMExports();
