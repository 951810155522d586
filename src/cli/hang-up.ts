import { closeSync } from "node:fs";
import { isatty } from "node:tty";

/** Calls `listener` at SIGHUP, which would otherwise end the process at once, and lets the process exit without its terminal. */
export function onHangUp(listener: () => void): void {
  process.on("SIGHUP", listener);
  const terminals = [0, 1, 2].filter((descriptor) => isatty(descriptor));
  // As it exits, Node restores the settings of each terminal that is still open, and aborts if one has hung up.
  process.on("exit", () => {
    for (const descriptor of terminals) if (!isatty(descriptor)) closeSync(descriptor);
  });
}
