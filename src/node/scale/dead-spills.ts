/** Clears away the folders of spills whose process was killed. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { ownFiles, removeFiles, removeSearch } from "../../explorer/disk/files.js";
import { hasEnded, locksIn } from "./lock.js";
import { SEARCH_FOLDER } from "./names.js";

/**
 * A checkpoint or a cluster's search may lie in the same folder, and is meant to outlive its process. So a folder goes
 * only if its lock says that it is temporary, and that lock's holder has provably ended.
 */
export function removeDeadSpills(root: string): void {
  ignoringFailure(() => {
    for (const entry of readdirSync(root, { withFileTypes: true })) {
      if (entry.isDirectory() && SEARCH_FOLDER.test(entry.name))
        ignoringFailure(() => removeIfDead(join(root, entry.name)));
    }
  });
}

function removeIfDead(folder: string): void {
  const locks = locksIn(folder);
  if (locks.length === 0 || !locks.every((lock) => lock.record?.isTemporary === true && hasEnded(lock)))
    return;
  // The locks go last, so that the next search finishes this work if it is cut short.
  removeFiles([...ownFiles(folder), ...locks.map(({ path }) => path)]);
  removeSearch(folder);
}

/** Another user's spill cannot be removed, and another search may be removing the same one. Neither hinders this search. */
function ignoringFailure(action: () => void): void {
  try {
    action();
  } catch {
    // The files stay.
  }
}
