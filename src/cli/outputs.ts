/** Everything that the flags of a command make it write. A new flag of that kind needs a row here. */
import { isSearchName } from "../node/scale/names.js";

export interface Output {
  /** What messages call it. */
  readonly name: string;
  readonly path: string;
  /** Set for a folder: whether the command may write or remove the entry that has this name. */
  readonly owns?: (entry: string) => boolean;
  /** Set for a file that is added to, whatever its kind. */
  readonly isAppended?: boolean;
}

type Settings = Readonly<Record<string, string | undefined>>;

export function outputsOf(flags: Settings, env: Settings): Output[] {
  const summary = flags.reporter === "github" ? env.GITHUB_STEP_SUMMARY : undefined;
  return [
    { name: "--output", path: flags.output },
    { name: "--trace-out", path: flags.traceOut },
    { name: "GITHUB_STEP_SUMMARY", path: summary, isAppended: true },
    { name: "--emit-smt", path: flags.emitSmt, owns: (entry: string) => entry.endsWith(".smt2") },
    { name: "--checkpoint", path: flags.checkpoint, owns: isSearchName },
    { name: "--spill", path: flags.spill, owns: isSearchName },
    { name: "--store", path: flags.store, owns: isSearchName },
  ].flatMap(({ path, ...output }) => (path ? { ...output, path } : []));
}
