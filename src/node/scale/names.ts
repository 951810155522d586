/** The names that searches on disk use in the folder that they are given. docs/reference/formats.md describes the files. */
export const POINTER_FILE = "mcheck-checkpoint.json";
export const STORE_FILE = "mcheck-store.json";
export const SEARCH_FOLDER = /^mcheck-[0-9a-f]{12}-[0-9a-f]{12}$/;
export const SEARCH_FILE = "search.json";
export const LOCK_FILE = /^mcheck-[0-9a-f]{12}\.lock$/;

export function isSearchName(name: string): boolean {
  return name === POINTER_FILE || name === STORE_FILE || SEARCH_FOLDER.test(name) || LOCK_FILE.test(name);
}
