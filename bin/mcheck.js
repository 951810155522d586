#!/usr/bin/env node
import { refuseOldNode } from "./node-version.js";

refuseOldNode();

// Left to Node, a failed import would end with exit code 1, which means that a property is violated.
import("../dist/cli/main.js").then(
  ({ main }) => main(process.argv.slice(2)),
  (error) => {
    console.error(`error: mcheck is not built, or not fully installed: ${error.message}`);
    console.error("  help: install it again; in a clone, run 'npm install'");
    process.exit(2);
  },
);
