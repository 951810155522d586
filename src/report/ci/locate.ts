/** Points findings at files of the user's repository, since CI can show a finding on no other file. */
import type { Position } from "../../result/result.js";
import type { Finding } from "./finding.js";

/** A file's path from the root of the repository, with `/`, or undefined if it is not one of the repository's files. */
type RepositoryPath = (file: string) => string | undefined;

/** A finding with no place in the repository loses its position, and names that place in its message. */
export function located(findings: readonly Finding[], pathOf: RepositoryPath): Finding[] {
  const inside = (position?: Position): Position | undefined => {
    const file = position && pathOf(position.file);
    return position && file !== undefined ? { ...position, file } : undefined;
  };
  return findings.map(({ position: own, fallback, related = [], ...finding }) => {
    const position = inside(own) ?? inside(fallback);
    return {
      ...finding,
      ...(own && !position && { message: `${own.file}:${own.line}: ${finding.message}` }),
      position,
      related: related.flatMap((note) => {
        const at = inside(note.position);
        return at ? [{ ...note, position: at }] : [];
      }),
    };
  });
}
