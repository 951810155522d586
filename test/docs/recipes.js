// The blocks of the docs that a user copies into a shell, a workflow or a program. Each has a kind, and one file under
// test/system runs all the recipes of that kind.
import { sep } from "node:path";
import { blocksOf, readPages } from "./pages.js";

/** Undefined for a block that is no recipe. */
function kindOf(language, text) {
  if (language === "yaml") return "ci";
  if (language === "js") return "program";
  if (language !== "sh") return undefined;
  if (/^npm /m.test(text)) return "install";
  return /^redis-server /m.test(text) ? "cluster" : "commands";
}

/** Each recipe has the `heading` that it is under, its `text`, and the blocks `before` and `after` it on its page. */
export function recipesOf(kind) {
  return readPages().flatMap(([path, page]) => {
    const blocks = blocksOf(page);
    const isInBlock = (index) =>
      blocks.some(({ start, lines }) => index >= start && index < start + lines.length);
    const headings = page.split("\n").map((line, index) => !isInBlock(index) && /^#+ (.+)/.exec(line)?.[1]);
    return blocks.flatMap(({ language, start, lines }, index) => {
      const text = lines.join("\n");
      if (kindOf(language, text) !== kind) return [];
      const heading = headings.slice(0, start).findLast(Boolean);
      const [before, after] = [blocks.slice(0, index), blocks.slice(index + 1)];
      return [{ page: path.replaceAll(sep, "/"), heading, text, before, after }];
    });
  });
}
