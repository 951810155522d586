#!/usr/bin/env node
import { refuseOldNode } from "./node-version.js";

refuseOldNode();

function endWithoutAnswer(cause) {
  console.error(`error[internal]: internal error: ${cause}`);
  process.exit(3);
}

// `main` ends the process itself. If it fails or never settles, Node would exit with 0, which means a pass.
process.on("beforeExit", () => endWithoutAnswer("the command ended without an answer"));

// Left to Node, a failed import would end with exit code 1, which means that a property is violated.
import("../dist/cli/main.js").then(
  ({ main }) => main(process.argv.slice(2)).catch(endWithoutAnswer),
  (error) => {
    console.error(`error: mcheck is not built, or not fully installed: ${error.message}`);
    console.error("  help: install it again; in a clone, run 'npm install'");
    process.exit(2);
  },
);
