/** A conformance result in words, plain enough for the message of an assertion. */
import { inspect, types } from "node:util";
import type { Problem } from "../result/result.js";
import { counted } from "../report/words.js";
import type { Driver } from "./driver.js";
import type { End } from "./protocol.js";
import type { Fault } from "./types.js";

const OWN_FOLDER = new URL(".", import.meta.url).pathname;

export function passText(driver: Driver, { complete, cuts, neverFired }: End, depth?: number): string {
  const extent = complete ? "" : `, to depth ${depth}`;
  return lines(
    `The implementation conforms to ${driver.outline.machine} on ${coverage(driver)}${extent}.`,
    `Observed: ${driver.comparer.observed?.join(", ")}.`,
    ...(cuts.length > 0 ? [`Steps were cut by: ${cuts.map(({ name }) => name).join(", ")}.`] : []),
    ...(neverFired.length > 0 ? [`Never fired: ${neverFired.join(", ")}.`] : []),
  );
}

export function stopText(why: string, driver?: Driver): string {
  return `Inconclusive: ${why}${driver ? `, with no difference on ${coverage(driver)}` : ""}.`;
}

export function problemsText(problems: readonly Problem[]): string {
  return lines(
    ...problems.map(({ file, line, column, message, help }) => {
      const place = file === null ? "" : `${file}:${line}:${column}: `;
      return `${place}${message}${help === undefined || message.endsWith(help) ? "" : `; ${help}`}`;
    }),
  );
}

export function faultText(fault: Fault, { run, outline }: Driver, callTimeout: number): string {
  const steps = run.length - 1;
  const when = steps === 0 ? "at the start" : `at step ${steps}`;
  const story = ["", ...run.map(({ label }, i) => `  ${String(i || "start").padStart(5)}  ${label}`), ""];
  switch (fault.kind) {
    case "difference":
      return lines(
        `The implementation differs from ${outline.machine} ${when}:`,
        ...story,
        ...fault.differences.flatMap(({ name, expected, actual }) => [
          `  ${name}`,
          `    model:          ${shown(expected)}`,
          `    implementation: ${shown(actual)}`,
        ]),
        "",
      );
    case "exception":
      return lines(`The adapter's ${fault.call}() threw ${when}:`, ...story, ...thrown(fault.error), "");
    case "hang":
      return lines(`The adapter's ${fault.call}() did not end within ${callTimeout} s ${when}:`, ...story);
    case "bad-observation":
      return lines(`The adapter's observation ${when} is not valid:`, ...story, `  ${fault.reason}`, "");
  }
}

function coverage({ steps, states }: Driver): string {
  return `${counted(steps, "step")} and ${counted(states, "state")}`;
}

function shown(value: unknown): string {
  return inspect(value, { depth: 20, breakLength: Infinity, compact: true });
}

/** An exception as lines of text. Its stack is cut off where it leaves the adapter's own code. */
function thrown(error: unknown): string[] {
  const text = (types.isNativeError(error) ? String(error.stack ?? error) : shown(error)).split("\n");
  const own = text.findIndex((line) => line.includes(OWN_FOLDER));
  return text.slice(0, own > 0 ? own : undefined).map((line) => `  ${line}`);
}

function lines(...parts: readonly string[]): string {
  return parts.join("\n");
}
