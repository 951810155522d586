import { Option } from "commander";
import { requireWritable } from "../files.js";
import { invalid } from "../flags.js";

const EXTENSIONS = [".html", ".svg", ".mmd", ".itf.json"] as const;
const CHOICE = `${EXTENSIONS.slice(0, -1).join(", ")} or ${EXTENSIONS.at(-1)}`;

export function traceFormatOf(path: string): (typeof EXTENSIONS)[number] {
  const extension = EXTENSIONS.find((one) => path.toLowerCase().endsWith(one));
  if (extension === undefined) throw invalid("--trace-out", `a file that ends in ${CHOICE}`, path);
  return extension;
}

/** Refuses a file that could not be written, before any search. */
export function traceOutFlag(): Option {
  return new Option("--trace-out <file>", `save the trace as ${CHOICE}`).argParser((path) => {
    traceFormatOf(path);
    requireWritable(path);
    return path;
  });
}
