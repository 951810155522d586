/** Reads the width and abilities of a terminal from its stream and the environment. */
import type { Terminal } from "../report/text/line.js";

const PIPE_COLUMNS = 100;
const MIN_COLUMNS = 40;
const MAX_COLUMNS = 1000;

type Environment = Readonly<Record<string, string | undefined>>;

export function terminalOf(stream: { isTTY?: boolean; columns?: number }, env: Environment): Terminal {
  const capable = stream.isTTY === true && env.TERM !== "dumb";
  const widths = [Number(env.COLUMNS), stream.isTTY ? (stream.columns ?? 0) : 0];
  const width = widths.find((columns) => Number.isInteger(columns) && columns > 0);
  return {
    columns: Math.min(Math.max(width ?? PIPE_COLUMNS, MIN_COLUMNS), MAX_COLUMNS),
    measured: width !== undefined,
    color: !env.NO_COLOR && (env.FORCE_COLOR === undefined ? capable : isOn(env.FORCE_COLOR)),
    // Under CI ink draws only its last frame, which would show nothing of a long search.
    interactive: capable && !isOn(env.CI) && !isOn(env.CONTINUOUS_INTEGRATION),
  };
}

function isOn(setting: string | undefined): boolean {
  return setting !== undefined && setting !== "0" && setting !== "false";
}
